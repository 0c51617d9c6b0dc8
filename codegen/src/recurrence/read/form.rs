//! The tables of forms, and of what `derive` stores for them.

use itertools::Itertools;

use super::{Reader, block_of, check_identifier, check_once, position};
use crate::error::{Result, refuse};
use crate::recurrence::form::{Band, Entry, Form, Pair};
use crate::recurrence::format::{BandEntry, File, FormEntry, PairEntry, Texts, ValueEntry};
use crate::recurrence::relation::{Index, Range};
use crate::recurrence::{Basis, Map, PI_NAMES};
use crate::syntax::{self, Side};

impl Reader<'_> {
    pub(super) fn forms(&self, file: &File, bases: &[Basis], factors: &[Map]) -> Result<Vec<Form>> {
        let form = |entry: &FormEntry| self.located(self.form(entry, file, &bases[0]), "form", &entry.name);
        let mut forms: Vec<Form> = file.form.iter().map(form).try_collect()?;
        let place = |name: &str| position("form", name, file.form.iter().map(|form| form.name.as_str()));
        for (entry, map) in file.factor.iter().zip(factors) {
            let target = &bases[map.target];
            let is_plain = entry.restrict.is_none() && entry.arguments.is_none() && map.copies == 1;
            let is_scalar = target.components() == 1 && target.blocks.len() == 1 && target.blocks[0].label.is_none();
            if !is_plain || !is_scalar || map.target <= file.target.len() || target.variables() != bases[0].variables()
            {
                refuse!(
                    "factor `{}` must be one scalar, in one `[[orthogonal]]` block in the same variables",
                    entry.name
                );
            }
        }
        check_once(file.closed_form.iter().map(|entry| entry.form.as_str()))?;
        for entry in &file.closed_form {
            let pairs = entry.products.iter().map(|pair| self.pair(pair, factors)).collect();
            forms[place(&entry.form)?].pairs = self.located(pairs, "form", &entry.form)?;
        }
        for entry in &file.band {
            let band = self.located(self.band(entry, &bases[0]), "form", &entry.form)?;
            let form = &mut forms[place(&entry.form)?];
            if form.pairs.is_empty() || form.bands.iter().any(|other| other.blocks == band.blocks) {
                refuse!("a band of form `{}` needs a `[[closed_form]]`, and blocks of its own", entry.form);
            }
            form.bands.push(band);
        }
        Ok(forms)
    }

    fn form(&self, entry: &FormEntry, file: &File, basis: &Basis) -> Result<Form> {
        check_identifier(&entry.name)?;
        if file.basis.domain.is_none() {
            refuse!("it is an integral, so `[basis]` needs a `domain`, such as [\"0 <= x <= 1\"]");
        }
        let bound = [Side::U, Side::V].map(|side| side.names(basis.components())).concat();
        let is_taken = |name: &&String| basis.variables().contains(name) || self.parameters.contains(name);
        if let Some(name) = bound.iter().map(|(name, _)| name).find(is_taken) {
            refuse!(
                "in an integrand, `{name}` is a function of the basis; give the variable or parameter another name"
            );
        }
        let components = self.expanded((&Texts(vec![entry.integrand.clone()]), &[]), basis.variables(), &[], &bound)?;
        let Ok(integrand) = components.into_iter().exactly_one() else {
            refuse!("the integrand is a vector; make it a scalar with `dot`");
        };
        syntax::products(&integrand, integrand.root())?;
        Ok(Form { name: entry.name.clone(), integrand, pairs: Vec::new(), bands: Vec::new() })
    }

    fn pair(&self, PairEntry { scale, u, v }: &PairEntry, factors: &[Map]) -> Result<Pair> {
        let [u, v] = [u, v].map(|name| position("factor", name, factors.iter().map(|map| map.name.as_str())));
        let (u, v) = (u?, v?);
        if factors[u].target != factors[v].target {
            refuse!("`{}` and `{}` must have the same target", factors[u].name, factors[v].name);
        }
        Ok(Pair { scale: self.formula(scale, &[])?, factors: [u, v] })
    }

    fn band(&self, entry: &BandEntry, basis: &Basis) -> Result<Band> {
        let blocks = [block_of(basis, entry.row.as_ref())?, block_of(basis, entry.column.as_ref())?];
        let [row, column] = blocks.map(|block| &basis.blocks[block]);
        let value = |ValueEntry { valid, at, value }: &ValueEntry| {
            let ranges = Range::parse_all(valid, &row.indices)?;
            if !row.contains(&ranges.iter().map(|range| range.from).collect_vec()) {
                refuse!("`{valid}` starts outside `{}`", row.name);
            }
            let at = Index::parse_all(at, column.indices.len(), &row.indices)?;
            Ok(Entry { valid: ranges, at, value: self.formula(value, &[&row.indices, &PI_NAMES.map(String::from)])? })
        };
        Ok(Band { blocks, mirrored: entry.mirrored, entries: entry.entries.iter().map(value).try_collect()? })
    }
}
