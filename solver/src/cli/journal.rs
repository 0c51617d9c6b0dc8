//! What keeps a long run safe: CSV files that grow, and checkpoints that know how far they had grown.

use std::path::Path;
use std::time::Instant;

use itertools::Itertools;
use serde_json::json;

use super::Answer;
use super::console::Console;
use super::interrupt::{self, SIGNALS};
use crate::case::Case;
use crate::error::{Error, Result};
use crate::output::checkpoint::{self, Checkpoint, Header};
use crate::output::table::Table;
use crate::output::{Folder, Mark, Reuse};
use crate::parallel;
use crate::time::{Record, Simulation};

/// With several ranks, asking all whether to stop costs a message, so it is done every so many steps.
const CONFER_EVERY: u64 = 10;

/// A CSV file's name and its columns.
pub(super) type Layout = (&'static str, Vec<String>);

pub(super) struct Journal<'a> {
    pub folder: Folder,
    command: &'static str,
    pub case: &'a Case,
    earlier: Option<Checkpoint>,
    /// Of the tables.
    names: Vec<&'static str>,
    /// On the root.
    tables: Vec<Table>,
    /// The first failure to write a row, until all ranks can be told.
    failure: Option<Error>,
    saved: Instant,
}

impl<'a> Journal<'a> {
    /// `will_write` tells the files beside those of every run.
    pub fn claim_folder(out: &Path, reuse: Reuse, will_write: impl Fn(&str) -> bool) -> Result<Folder> {
        Folder::claim(out, reuse, |name| {
            [checkpoint::NAME, "energy.csv", "report.html"].contains(&name) || will_write(name)
        })
    }

    /// Checks the folder and its checkpoint, before the set-up takes its time. A case that does not choose its edges
    /// takes those of the checkpoint.
    pub fn claim(
        command: &'static str,
        case: &'a mut Case,
        out: &Path,
        reuse: Reuse,
        will_write: impl Fn(&str) -> bool,
        console: &mut Console,
    ) -> Result<Self> {
        let folder = Self::claim_folder(out, reuse, will_write)?;
        let earlier =
            if reuse == Reuse::Resume { parallel::agree(Checkpoint::open(&folder, command, case))? } else { None };
        if let Some(edges) = earlier.as_ref().map(|earlier| earlier.header.edges).filter(|&edges| edges != case.edges())
        {
            case.chosen_edges = Some(edges);
            let message =
                format!("the run goes on with edges = \"{}\", the scheme that wrote its checkpoint", edges.name());
            match case.sharp_edges.count() {
                0 => console.note(&format!("Note: {message}; without sharp edges, both are the same.")),
                _ => console.warn(message + "; strong edges are more accurate, and --force starts again with them"),
            }
        }
        earlier.iter().for_each(|earlier| case.set_drives(earlier.header.drives));
        Ok(Self {
            folder,
            command,
            case,
            earlier,
            names: Vec::new(),
            tables: Vec::new(),
            failure: None,
            saved: Instant::now(),
        })
    }

    /// Opens the tables. Returns whether the simulation goes on from a checkpoint, whose other records go to `progress`.
    pub fn open(
        &mut self,
        simulation: &mut Simulation,
        tables: &[Layout],
        console: &mut Console,
        mut progress: impl FnMut(usize, &[f64]) -> Option<()>,
    ) -> Result<bool> {
        let (mut marks, mut is_resumed) = (Vec::new(), false);
        self.names = tables.iter().map(|table| table.0).collect();
        if let Some(earlier) = self.earlier.take() {
            marks = earlier.header.marks.clone();
            parallel::on_root(|| {
                tables
                    .iter()
                    .zip(&marks)
                    .try_for_each(|((name, _), &mark)| Table::verify(&self.folder.file(name), mark))
            })?;
            is_resumed = parallel::agree(earlier.restore(|record, numbers| match record {
                Record::Progress(index) => progress(index, numbers),
                _ => simulation.restore(record, numbers),
            }))?;
        }
        marks.resize(tables.len(), Mark::default());
        if is_resumed {
            simulation.resume();
            self.folder.resume(self.names.iter().copied())?;
            console.note(&format!("Resuming at step {}.", simulation.steps));
        } else {
            // An empty checkpoint comes first, so that whatever else is in the folder can be resumed.
            self.folder.clear()?;
            checkpoint::write(&self.folder, &Header::new(self.command, self.case, Vec::new()), std::iter::empty())?;
        }
        console.warn_all(self.folder.remarks());
        self.note_tables(&marks, true)?;
        interrupt::defer();
        let open = |((name, columns), mark): (&Layout, Mark)| Table::open(self.folder.file(name), columns, mark);
        self.tables = parallel::on_root(|| tables.iter().zip(marks).map(open).try_collect())?.unwrap_or_default();
        Ok(is_resumed)
    }

    pub fn push(&mut self, table: usize, values: impl IntoIterator<Item = f64>) {
        if let Some(Err(error)) = self.tables.get_mut(table).map(|table| table.push(values)) {
            self.failure.get_or_insert(error);
        }
    }

    /// To follow every step. Saves if it is time to, and gives the answer of a run that was asked to stop.
    pub fn tend(
        &mut self,
        simulation: &Simulation,
        progress: impl FnOnce() -> Vec<Vec<f64>>,
    ) -> Result<Option<Answer>> {
        if parallel::size() > 1 && !simulation.steps.is_multiple_of(CONFER_EVERY) {
            return Ok(None);
        }
        let is_due = self.saved.elapsed() >= self.case.recording.checkpoint_every || self.failure.is_some();
        let [a, b, c] = SIGNALS.map(|signal| interrupt::pending() == signal);
        let mut votes = [a, b, c, is_due].map(f64::from);
        parallel::sum(&mut votes);
        let stop = SIGNALS.into_iter().zip(votes).find(|&(_, votes)| votes > 0.0);
        if votes != [0.0; 4] {
            self.save(simulation, progress(), stop.is_none())?;
        }
        Ok(stop.map(|(signal, _)| Answer {
            json: json!({"steps": simulation.steps}),
            text: String::new(),
            shortfall: Some((
                format!("interrupted at step {}; the checkpoint is saved, so go on with --resume", simulation.steps),
                128 + signal as u8,
            )),
        }))
    }

    /// Saves, and lets signals end the program at once from here on.
    pub fn pause(&mut self, simulation: &Simulation, progress: Vec<Vec<f64>>) -> Result<()> {
        self.save(simulation, progress, false).map(|()| interrupt::allow())
    }

    /// Before the next step after a pause.
    pub fn proceed(&mut self) -> Result<()> {
        let marks = self.marks()?;
        self.note_tables(&marks, true).map(|()| interrupt::defer())
    }

    fn marks(&mut self) -> Result<Vec<Mark>> {
        parallel::agree(self.failure.take().map_or_else(|| self.tables.iter_mut().map(Table::mark).try_collect(), Err))
    }

    fn note_tables(&self, marks: &[Mark], goes_on: bool) -> Result<()> {
        let marks = self.names.iter().copied().zip(marks.iter().copied());
        parallel::on_root(|| self.folder.note_tables(marks, goes_on)).map(drop)
    }

    fn save(&mut self, simulation: &Simulation, progress: Vec<Vec<f64>>, goes_on: bool) -> Result<()> {
        let progress = progress
            .into_iter()
            .enumerate()
            .map(|(index, numbers)| (Record::Progress(index), numbers))
            .filter(|_| parallel::is_root());
        let saved = self.marks().and_then(|marks| {
            self.note_tables(&marks, goes_on)?;
            let header = Header::new(self.command, self.case, marks);
            checkpoint::write(&self.folder, &header, simulation.records().chain(progress))
        });
        self.saved = Instant::now();
        saved.map_err(|error| {
            Error::Failed(format!("{error}; the last checkpoint is intact, and --resume goes on from it"))
        })
    }
}
