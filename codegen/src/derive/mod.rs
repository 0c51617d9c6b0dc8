//! Every relation and every closed form that a basis file asks for.

mod candidates;
mod cover;
mod guide;
mod setting;

use std::fmt;

pub(crate) use cover::{Effort, avoids, boxes, slabs};
use itertools::Itertools;
use rayon::prelude::*;
pub(crate) use setting::{Claim, Setting};

use crate::algebra::RatFun;
use crate::error::{Error, Result, refuse};
use crate::kernel::CHECKED_MARGIN;
use crate::module::Defined;
use crate::ore;
use crate::recurrence::format::{RelationEntry, TermEntry};
use crate::recurrence::{Index, Part, Range, Recurrences};
use crate::search::Search;
use setting::Place;

const FULL: Effort = Effort { columns: 2500, depth: i64::MAX, implicit: true };
/// Without a time limit and with several indices, where a full search that fails would take many minutes.
const BOUNDED: Effort = Effort { depth: 16, ..FULL };
/// Under a time limit, every operator gets this before any gets a full search, and the time left goes to a wide one.
const QUICK: Effort = Effort { depth: 4, ..FULL };
const WIDE: Effort = Effort { columns: 6000, ..FULL };

/// What [`Recurrences::derive_partly`] has found. It prints as the file, with the failures as comments at its end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Derivation {
    /// Without the operators that have failed.
    pub recurrences: Recurrences,
    /// For each of those, and for each form that ran out of time, what was tried.
    pub failures: Vec<String>,
    /// For each form that lacks closed forms because none was found, a sentence on why.
    pub notes: Vec<String>,
}

impl fmt::Display for Derivation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.recurrences)?;
        let mut lines = self.failures.iter().chain(&self.notes).map(|text| text.replace(char::is_control, " "));
        lines.try_for_each(|line| writeln!(f, "\n# Left out: {line}"))
    }
}

impl Recurrences {
    /// The same basis with a proved relation for every operator at every index, and with the closed forms that its
    /// matrices have. Stored ones are replaced.
    pub fn derive(&self, search: &Search) -> Result<Self> {
        let Derivation { recurrences, failures, .. } = self.derive_partly(search)?;
        failures.into_iter().next().map_or(Ok(recurrences), |failure| Err(Error::NotFound(failure)))
    }

    /// Like [`Self::derive`], but an operator for which the search fails is left out, and the others are kept.
    pub fn derive_partly(&self, search: &Search) -> Result<Derivation> {
        if self.maps.is_empty() && self.forms.is_empty() {
            refuse!("the file has no `[[operator]]` and no `[[form]]`, so there is nothing to derive");
        }
        let families: Vec<_> = self.families.iter().map(ore::define).try_collect()?;
        let parts = self.maps.iter().flat_map(|map| &map.parts).collect_vec();
        let first = |part: &Part| match (search.has_time_limit(), part.source.indices.len()) {
            (true, _) => QUICK,
            (false, ..2) => FULL,
            (false, _) => BOUNDED,
        };
        let mut found: Vec<_> =
            parts.par_iter().map(|part| self.relations(part, &families, first(part), search)).collect();
        if let Some(Err(error)) =
            found.iter().find(|own| own.as_ref().is_err_and(|own| !matches!(own, Error::NotFound(_))))
        {
            return Err(error.clone());
        }
        let (mut file, notes, mut failures) = self.with_closed_forms(&families, search)?;
        for effort in [FULL, WIDE].into_iter().filter(|_| search.has_time_limit()) {
            found.par_iter_mut().zip(&parts).for_each(|(result, part)| {
                if matches!(result, Err(Error::NotFound(_))) && search.check_time().is_ok() {
                    *result = self.relations(part, &families, effort, search);
                }
            });
        }
        let (mut found, mut relations) = (found.into_iter(), Vec::new());
        for map in &self.maps {
            match found.by_ref().take(map.parts.len()).collect_vec().into_iter().flatten_ok().try_collect() {
                Ok(entries) => relations.extend(named(&map.name, map.copies, entries)),
                Err(Error::NotFound(failure)) => {
                    file.operator.retain(|entry| entry.name != map.name);
                    failures.push(failure);
                }
                Err(other) => return Err(other),
            }
        }
        file.relation.splice(..0, relations);
        let recurrences = Self::parse(&file.to_string())?;
        recurrences.parts().collect_vec().into_par_iter().try_for_each(|(_, part)| recurrences.spot_check(part))?;
        recurrences.spot_check_closed_forms(&families, search)?;
        Ok(Derivation { recurrences, failures, notes })
    }

    /// Those of one part. [`named`] completes them.
    pub(crate) fn relations(
        &self,
        part: &Part,
        families: &[Defined],
        effort: Effort,
        search: &Search,
    ) -> Result<Vec<RelationEntry>> {
        let within = |error: Error| error.within(&part.title);
        let setting = Setting::new(self, part, families, search).map_err(within)?;
        let term = |(place, coefficient): &(Place, RatFun)| TermEntry {
            block: place.block.and_then(|block| part.target.blocks[block].label.clone()),
            at: Index::text_of_all(&place.at, &part.source.indices),
            coefficient: setting.text(coefficient, &place.signs),
        };
        let entry = |claim: &Claim| RelationEntry {
            name: String::new(),
            operator: String::new(),
            block: part.source.label.clone(),
            component: Some(part.copy + 1),
            valid: Range::text_of_all(&claim.valid, &part.source.indices),
            source: claim.source.iter().map(term).collect(),
            target: claim.target.iter().map(term).collect(),
        };
        Ok(cover::cover(&setting, &part.source.whole(), effort, search).map_err(within)?.iter().map(entry).collect())
    }

    /// Evaluates proved relations from the definition of the basis, where that has values in exact numbers.
    fn spot_check(&self, part: &Part) -> Result<()> {
        let Ok(Some((relation, index))) = self.first_failure(part, &part.corner_indices(CHECKED_MARGIN)?) else {
            return Ok(());
        };
        let (name, place) = (&relation.name, part.source.describe(&index));
        Err(Error::Internal(format!("`{name}` was proved, but evaluation shows that it fails at {place}")))
    }
}

/// Numbers the relations of an operator.
pub(crate) fn named(operator: &str, copies: usize, entries: Vec<RelationEntry>) -> impl Iterator<Item = RelationEntry> {
    entries.into_iter().zip(1..).map(move |(entry, number)| RelationEntry {
        name: format!("{operator}.{number}"),
        operator: operator.into(),
        component: entry.component.filter(|_| copies > 1),
        ..entry
    })
}
