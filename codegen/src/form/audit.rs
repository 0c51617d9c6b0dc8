//! The proof of a stored closed form, and its comparison with integration.

use std::fmt;

use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use super::closed::Closed;
use super::{Entries, Integral, Parameters};
use crate::error::{Error, Result};
use crate::module::Defined;
use crate::recurrence::{Form, Member, Recurrences};
use crate::search::Search;

/// So many of the lowest functions of a basis are integrated one by one, and at least so many of each block.
const COMPARED: [usize; 2] = [12, 3];

/// The part of an [`Audit`](crate::Audit) on one form, which has not been refuted. It prints as a sentence.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct FormAudit {
    /// The name of the form.
    pub name: String,
    /// How many relations of its factors have been proved. Without any, the file has no closed form.
    pub relations: usize,
    /// The blocks on which it is not shown to be banded.
    pub unbanded: Vec<String>,
    /// How many formulas for entries have been proved.
    pub formulas: usize,
    /// Between how many pairs of blocks the entries are proved as sums, and not added up to formulas.
    pub sums: usize,
    /// Between how many functions each entry was found equal to its integral.
    pub integrated: usize,
}

impl fmt::Display for FormAudit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { name, relations, unbanded, formulas, sums, integrated } = self;
        if *relations == 0 {
            return write!(f, "form `{name}` has no closed form; `matrix` and `emit` integrate it");
        }
        write!(f, "form `{name}` is proved banded")?;
        if !unbanded.is_empty() {
            write!(f, " but for {}", unbanded.iter().map(|block| format!("`{block}`")).join(", "))?;
        }
        let plural = |count: &usize| if *count == 1 { "" } else { "s" };
        write!(f, ", with {formulas} formula{}", plural(formulas))?;
        if *sums > 0 {
            write!(f, " and with sums for {sums} pair{} of blocks", plural(sums))?;
        }
        write!(f, "; {integrated} functions were also integrated")
    }
}

impl Recurrences {
    pub(crate) fn audit_forms(&self, families: &[Defined], search: &Search) -> Result<Vec<FormAudit>> {
        let audits = self.forms.par_iter().map(|form| {
            self.audit_form(form, families, search).map_err(|error| error.within(format_args!("form `{}`", form.name)))
        });
        audits.collect::<Vec<_>>().into_iter().collect()
    }

    pub(super) fn audit_form(&self, form: &Form, families: &[Defined], search: &Search) -> Result<FormAudit> {
        let (name, blocks) = (form.name.clone(), &self.basis().blocks);
        if form.pairs.is_empty() {
            return Ok(FormAudit {
                name,
                unbanded: blocks.iter().map(|own| own.name.clone()).collect(),
                ..FormAudit::default()
            });
        }
        let factors = form.pairs.iter().flat_map(|pair| pair.factors).unique();
        let parts =
            factors.flat_map(|at| &self.factors[at].parts).filter(|part| !part.relations.is_empty()).collect_vec();
        for part in &parts {
            part.check_sweep()?;
            if let Some(implicit) = part.relations.iter().find(|own| own.source.len() > 1) {
                return Err(implicit.refuted("must have one source term, as it belongs to a factor"));
            }
        }
        let proofs: Vec<_> = parts.par_iter().map(|part| self.audit_part(part, families, search)).collect();
        let relations = proofs.into_iter().map_ok(|proved| proved.len()).sum::<Result<_>>()?;
        let closed = Closed::new(Integral::new(self, form, families, Parameters::Symbolic, search)?)?;
        for (&target, system) in &closed.systems {
            let block = &self.bases[target].blocks[0];
            if block.norm_squared.is_some() && !system.has_proved_norm {
                return Err(Error::Refuted(format!("`norm_squared` of `{}` is not its integral", block.name)));
            }
        }
        let integrated = self.compare_with_integration(form, families, search)?;
        search.report(&format!("proving the bands of `{name}`"))?;
        let is_symmetric = closed.integral.is_symmetric()?;
        form.bands
            .par_iter()
            .map(|band| closed.prove(band, is_symmetric))
            .collect::<Vec<_>>()
            .into_iter()
            .try_collect::<_, (), _>()?;
        let is_stated = |[row, column]: [usize; 2]| {
            form.bands.iter().any(|own| own.blocks == [row, column] || own.mirrored && own.blocks == [column, row])
        };
        let (sums, open): (Vec<_>, Vec<_>) = iproduct!(0..blocks.len(), 0..blocks.len())
            .map(Into::into)
            .filter(|&own| !is_stated(own))
            .partition(|&own| closed.overlaps(own).is_some());
        let is_unbanded = |&block: &usize| open.contains(&[block; 2]);
        let unbanded = (0..blocks.len()).filter(is_unbanded).map(|block| blocks[block].name.clone()).collect();
        let formulas = form.bands.iter().map(|band| band.entries.len()).sum();
        Ok(FormAudit { name, relations, unbanded, formulas, sums: sums.len(), integrated })
    }

    /// What `derive` has proved must agree with a method that shares none of the proof.
    pub(crate) fn spot_check_closed_forms(&self, families: &[Defined], search: &Search) -> Result<()> {
        for form in self.forms.iter().filter(|form| !form.pairs.is_empty()) {
            if let Err(Error::Refuted(cause)) = self.compare_with_integration(form, families, search) {
                return Err(Error::Internal(format!("form `{}` was proved, but {cause}", form.name)));
            }
        }
        Ok(())
    }

    /// Returns the number of functions, which is zero if their integrals are not known.
    fn compare_with_integration(&self, form: &Form, families: &[Defined], search: &Search) -> Result<usize> {
        let closed = Closed::new(Integral::new(self, form, families, Parameters::Given, search)?)?;
        let (integral, blocks) = (&closed.integral, &self.basis().blocks);
        let lowest = blocks.iter().enumerate().flat_map(|(at, block)| {
            let (first, count) = (block.degree_of(&block.lowest), (COMPARED[0] / blocks.len()).max(COMPARED[1]));
            (first..first + count as i64)
                .flat_map(|order| block.space(order))
                .unique()
                .take(count)
                .map(move |index| (at, index))
        });
        let members: Vec<Member> = lowest.collect();
        let numbered = members.iter().enumerate().collect_vec();
        let Ok(expected) = integral.integrated([&numbered; 2]) else { return search.check_time().map(|()| 0) };
        let compare = |stated: Entries, is_meant: &dyn Fn([usize; 2]) -> bool| {
            for &place in
                stated.keys().chain(expected.keys()).filter(|place| is_meant(place.map(|at| members[at].0))).sorted()
            {
                let [stated, expected] = [&stated, &expected].map(|own| own.get(&place).cloned().unwrap_or_default());
                if integral.chart.is_nonzero(&(stated.clone() - expected.clone())) {
                    let [u, v] = place.map(|at| blocks[members[at].0].name_at(&members[at].1));
                    let [stated, expected] = [stated, expected].map(|own| own.text(&integral.chart.names));
                    return Err(Error::Refuted(format!(
                        "the entry between {u} and {v} is stated as {stated}, and the integral is {expected}"
                    )));
                }
            }
            Ok(())
        };
        for band in &form.bands {
            // A formula may divide by zero at special parameters. The proof shows whether it does so at all.
            if let Ok(stated) = integral.stated(band, [&numbered; 2]) {
                compare(stated, &|[row, column]| {
                    band.blocks == [row, column] || band.mirrored && band.blocks == [column, row]
                })?;
            }
        }
        compare(closed.entries([&numbered; 2])?, &|_| true)?;
        Ok(members.len())
    }
}
