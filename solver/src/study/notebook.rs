//! The journal of a study that has no folder.

use std::collections::HashMap;

use itertools::Itertools;

use super::Simulation;
use super::journal::{FarField, Journal, Layout, Patterns, Resumable};
use super::monitor::Reporter;
use crate::error::Result;
use crate::output::Folder;
use crate::output::table::Choice;
use crate::parallel;

struct Page {
    name: &'static str,
    columns: Vec<Vec<f64>>,
    rows: usize,
}

pub(super) struct Notebook<'a, 'm> {
    reporter: &'a Reporter<'m>,
    pages: Vec<Page>,
    far_fields: HashMap<String, FarField>,
    keeps_patterns: bool,
}

impl<'a, 'm> Notebook<'a, 'm> {
    pub fn new(reporter: &'a Reporter<'m>, keeps_patterns: bool) -> Self {
        Self { reporter, pages: Vec::new(), far_fields: HashMap::new(), keeps_patterns }
    }
}

impl Journal for Notebook<'_, '_> {
    fn folder(&self) -> Option<&Folder> {
        None
    }

    fn open(&mut self, tables: &[Layout], _: &mut Simulation, _: &mut dyn Resumable) -> Result<bool> {
        let page = |&Layout { name, wanted: [columns, rows], .. }: &Layout| Page {
            name,
            columns: (0..columns).map(|_| Vec::with_capacity(rows)).collect(),
            rows,
        };
        self.pages = tables.iter().filter(|_| parallel::is_root()).map(page).collect();
        Ok(false)
    }

    fn push(&mut self, table: &str, row: &mut dyn Iterator<Item = f64>) {
        if let Some(Page { columns, rows, .. }) = self.pages.iter_mut().find(|page| page.name == table) {
            columns
                .iter_mut()
                .filter(|column| column.len() < *rows)
                .zip(row)
                .for_each(|(column, value)| column.push(value));
        }
    }

    fn tend(&mut self, _: &Simulation, _: &dyn Resumable) -> Result<()> {
        self.reporter.poll()
    }

    fn pause(&mut self, _: &Simulation, _: &dyn Resumable) -> Result<()> {
        Ok(())
    }

    fn proceed(&mut self) -> Result<()> {
        Ok(())
    }

    /// It holds what was wanted, and no more.
    fn take(&mut self, table: &str, _: usize, _: Choice) -> Result<Vec<Vec<f64>>> {
        let page = self.pages.iter_mut().find(|page| page.name == table);
        Ok(page.map(|page| std::mem::take(&mut page.columns)).unwrap_or_default())
    }

    fn put_patterns(&mut self, name: &str, patterns: Patterns) -> Result<()> {
        let on_root = patterns.filter_ok(|_| parallel::is_root());
        self.far_fields.insert(name.into(), FarField::gather(on_root, self.keeps_patterns)?);
        Ok(())
    }

    fn take_far_field(&mut self, name: &str, _: usize) -> Result<FarField> {
        Ok(self.far_fields.remove(name).unwrap_or_default())
    }
}
