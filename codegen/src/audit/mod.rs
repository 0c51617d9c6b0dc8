//! Checks of stored relations for those who do not trust the search.

mod expansion;
mod residual;
mod rounding;

use std::fmt;

use itertools::Itertools;
use rayon::prelude::*;

use crate::algebra::{Poly, RatFun, modular};
use crate::derive::Setting;
use crate::error::Result;
use crate::form::FormAudit;
use crate::kernel::CHECKED_MARGIN;
use crate::module::Defined;
use crate::norm::NormAudit;
use crate::number::{Modular, Prime};
use crate::ore;
use crate::recurrence::{Map, Part, Range, Recurrences, Relation, grid};
use crate::search::Search;
use residual::Expander;
pub use rounding::RoundingLoss;
pub(crate) use rounding::{TOLERATED, relative_error, wide};

/// How many of its lowest indices each relation is expanded at.
const EXPANSIONS: usize = 6;
/// At most so many functions of a basis are integrated one by one, for a norm without a proof.
const MAX_NORMS: usize = 2000;

/// What an audit found, when no relation and no norm fails. It prints as a report.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Audit {
    /// The name of the basis.
    pub basis: String,
    /// In file order.
    pub operators: Vec<OperatorAudit>,
    /// For the basis and for each target, if it has a `norm_squared`.
    pub norms: Vec<NormAudit>,
    /// In file order.
    pub forms: Vec<FormAudit>,
}

/// The part of an [`Audit`] on one operator.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct OperatorAudit {
    /// The name of the operator.
    pub name: String,
    /// Their ranges partition the index set.
    pub relations: Vec<RelationAudit>,
    /// By order.
    pub kernels: Vec<KernelAudit>,
    /// For the kernel and for its transpose, if they lose too much.
    pub losses: Vec<RoundingLoss>,
}

/// The part of an [`Audit`] on one relation, which has been proved.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct RelationAudit {
    /// The name of the relation.
    pub name: String,
    /// Where it is claimed.
    pub valid: String,
    /// On both sides together.
    pub terms: usize,
    /// At how many indices both sides were multiplied out and found equal.
    pub expansions: usize,
    /// A sentence for each factor of the leading coefficient that has a zero, and on what covers that zero.
    pub leading_zeros: Vec<String>,
}

/// The cost and the accuracy of one kernel.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct KernelAudit {
    /// The order.
    pub order: usize,
    /// The number of coefficients that go in.
    pub inputs: usize,
    /// Multiplications and multiply-adds.
    pub operations: usize,
    /// The largest error on a random input, against exact arithmetic, relative to the largest output.
    pub rounding_error: f64,
}

impl Recurrences {
    /// Proves every stored relation again, checks it by expanding the polynomials, checks each closed form and norm,
    /// and measures the kernels up to `max_order`. [`Error::Refuted`](crate::Error::Refuted) names the first relation
    /// or norm that fails, and an index.
    pub fn audit(&self, max_order: usize, search: &Search) -> Result<Audit> {
        // The quick checks go first, for all operators.
        let parts = self.parts().map(|(_, part)| part);
        parts.clone().try_for_each(Part::check_sweep)?;
        for (margin, part) in [1, CHECKED_MARGIN].into_iter().cartesian_product(parts) {
            if let Some((relation, index)) = self.first_failure(part, &part.corner_indices(margin)?)? {
                return Err(Expander::new(self, part).counterexample(relation, &index));
            }
        }
        let families: Vec<_> = self.families.iter().map(ore::define).try_collect()?;
        let operators = self.maps.par_iter().map(|map| {
            let relations = self.audit_relations(map, &families, search)?;
            search.report(&format!("making the kernels of `{}`", map.name))?;
            let kernel = self.lower(map, max_order, |_| Ok(()))?;
            let (kernels, losses) = rounding::measure(self, map, &kernel, &kernel.transposed()?, search)?;
            Ok((OperatorAudit { name: map.name.clone(), relations, kernels, losses }, kernel))
        });
        let (operators, kernels): (Vec<_>, Vec<_>) = operators.collect::<Vec<Result<_>>>().into_iter().try_collect()?;
        let norms = self.check_norms(&kernels, max_order, MAX_NORMS, search)?;
        Ok(Audit { basis: self.name().into(), operators, norms, forms: self.audit_forms(&families, search)? })
    }

    /// Proves the stored relations of one part of an operator again.
    pub(crate) fn prove(&self, part: &Part) -> Result<()> {
        let families: Vec<_> = self.families.iter().map(ore::define).try_collect()?;
        self.audit_part(part, &families, &Search::new()).map(drop)
    }

    fn audit_relations(&self, map: &Map, families: &[Defined], search: &Search) -> Result<Vec<RelationAudit>> {
        let parts: Vec<_> = map.parts.par_iter().map(|part| self.audit_part(part, families, search)).collect();
        parts.into_iter().flatten_ok().collect()
    }

    pub(crate) fn audit_part(&self, part: &Part, families: &[Defined], search: &Search) -> Result<Vec<RelationAudit>> {
        let setting = Setting::new(self, part, families, search)?;
        let audits = part.relations.par_iter().map(|relation| self.audit_relation(&setting, relation, search));
        audits.collect::<Vec<_>>().into_iter().collect()
    }

    fn audit_relation(&self, setting: &Setting, relation: &Relation, search: &Search) -> Result<RelationAudit> {
        search.report(&format!("proving `{}`", relation.name))?;
        let (basis, part) = (&setting.part.source, setting.part);
        let near = |reach: i64| {
            let ranges =
                relation.valid.iter().map(|range| range.from..=range.from + if range.fixed { 0 } else { reach });
            grid(ranges).into_iter().sorted_by_key(|index| basis.degree_of(index)).collect_vec()
        };
        let mut expander = Expander::new(self, part);
        let mut expansions = 0;
        for index in near(EXPANSIONS as i64).iter().take(EXPANSIONS) {
            match expander.holds(relation, index) {
                Some(true) => expansions += 1,
                Some(false) => return Err(expander.counterexample(relation, index)),
                None => {}
            }
        }
        if let Some(divisor) = setting.doubtful_divisor(relation)? {
            return Err(relation.refuted(format_args!("divides by {divisor}, which may be 0 in its range")));
        }
        let claim = setting.claim(relation)?;
        if let Some(gap) = setting.gaps(&claim)?.iter().min_by_key(|gap| gap.is_away()) {
            let reach = [24, 24, 24, 12, 6][basis.indices.len()];
            return Err(match self.first_failure(part, &near(reach))? {
                Some((relation, index)) => expander.counterexample(relation, &index),
                None if gap.is_away() => gap.branch_refusal(&format!("`{}`", relation.name), setting.names()),
                None => relation.refuted(format_args!(
                    "does not reduce to zero for all parameters where {}",
                    gap.text(setting.names())
                )),
            });
        }
        let lead = &claim.source[0].1;
        if lead.is_zero() || !setting.has_no_zero(lead, &relation.valid) {
            let vanishes = |index: &&Vec<i64>| {
                self.scope::<Modular>(basis, index)
                    .evaluate(relation.source[0].coefficient.root())
                    .is_none_or(Modular::is_zero)
            };
            let place = near(8)
                .iter()
                .find(vanishes)
                .map_or("in its range".into(), |index| format!("at {}", basis.describe(index)));
            return Err(relation
                .refuted(format_args!("cannot be solved for its first term, whose coefficient may vanish {place}")));
        }
        Ok(RelationAudit {
            name: relation.name.clone(),
            valid: Range::text_of_all(&relation.valid, &basis.indices),
            terms: relation.source.len() + relation.target.len(),
            expansions,
            leading_zeros: self.leading_zeros(setting, relation, lead)?,
        })
    }

    fn leading_zeros(&self, setting: &Setting, relation: &Relation, lead: &RatFun) -> Result<Vec<String>> {
        let (basis, part, prime) = (&setting.part.source, setting.part, Prime::LARGEST);
        let mut indices = part.corner_indices(1)?;
        indices.retain(|index| {
            relation.valid.iter().zip(index).all(|(range, &value)| !range.fixed || value == range.from)
        });
        let whole = basis.whole();
        let count = basis.indices.len();
        let describe = |factor: &Poly| {
            let text = factor.text(setting.names());
            if (count..setting.names().len()).any(|symbol| factor.contains(symbol)) {
                let free = (0..count).all(|symbol| !factor.contains(symbol))
                    || !setting.has_no_zero(&factor.clone().into(), &whole);
                let unbounded =
                    (count..).zip(&self.parameters).any(|(symbol, p)| p.above.is_none() && factor.contains(symbol));
                return (free || unbounded).then(|| {
                    format!("{text} = 0 needs special parameters; `emit` refuses those that reach this range")
                });
            }
            let is_zero = |index: &&Vec<i64>| {
                modular::evaluate(factor, &index.iter().map(|&i| prime.residue(i)).collect_vec(), prime).is_zero()
            };
            let zeros = indices.iter().filter(is_zero).collect_vec();
            let mut covering = part
                .relations
                .iter()
                .filter(|other| zeros.iter().any(|index| other.covers(index)))
                .map(|other| &other.name);
            zeros.first().map(|first| {
                format!("{text} = 0, first at {}: covered by {}", basis.describe(first), covering.join(", "))
            })
        };
        Ok(lead.factored().factors().filter_map(|(factor, _)| describe(factor)).collect())
    }
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let count: usize = self.operators.iter().map(|operator| operator.relations.len()).sum();
        let count = count + self.forms.iter().map(|form| form.relations).sum::<usize>();
        writeln!(f, "{}: all {count} relations are proved", self.basis)?;
        self.norms.iter().try_for_each(|norm| writeln!(f, "  {norm}"))?;
        self.forms.iter().try_for_each(|form| writeln!(f, "  {form}"))?;
        for OperatorAudit { name, relations, kernels, .. } in &self.operators {
            writeln!(f, "\n  {name}")?;
            for RelationAudit { name, valid, terms, expansions, leading_zeros } in relations {
                writeln!(f, "    {name:<16} {valid:<26} {terms:>3} terms, proved, expanded at {expansions} indices")?;
                leading_zeros.iter().try_for_each(|zero| writeln!(f, "      leading coefficient: {zero}"))?;
            }
            let row =
                |cell: fn(&KernelAudit) -> String| kernels.iter().map(|kernel| format!("{:>8}", cell(kernel))).join("");
            writeln!(f, "    order      {}", row(|kernel| kernel.order.to_string()))?;
            writeln!(f, "    operations {}", row(|kernel| kernel.operations.to_string()))?;
            writeln!(f, "    rounding   {}", row(|kernel| format!("{:.0e}", kernel.rounding_error)))?;
        }
        Ok(())
    }
}
