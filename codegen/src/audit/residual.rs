//! The difference of the two sides of a relation at one index, from the finite sums that define the polynomials.

use super::expansion::Expansion;
use crate::error::Error;
use crate::recurrence::{Part, Recurrences, Relation, Sample, sum};

/// The highest degree at which a counterexample is multiplied out, in one, two and more variables. Beyond that, its
/// terms are too many to read.
const MAX_SHOWN_DEGREES: [i64; 3] = [10, 5, 3];

pub(super) struct Expander<'a> {
    part: &'a Part,
    sample: Option<Sample<'a, Expansion>>,
}

impl<'a> Expander<'a> {
    pub fn new(all: &'a Recurrences, part: &'a Part) -> Self {
        Self { part, sample: Sample::new(all, part, Expansion::variable).ok() }
    }

    /// `None` if a sum of unlike powers or exponentials keeps the terms from being multiplied out.
    pub fn holds(&mut self, relation: &Relation, index: &[i64]) -> Option<bool> {
        self.residual(relation, index)?.is_zero()
    }

    pub fn counterexample(&mut self, relation: &Relation, index: &[i64]) -> Error {
        let basis = &self.part.source;
        let highest = MAX_SHOWN_DEGREES[basis.variables.len().clamp(1, 3) - 1];
        let residual = (basis.degree_of(index) <= highest).then(|| self.residual(relation, index)).flatten();
        let detail = match residual {
            Some(residual) if residual.is_zero() == Some(false) => {
                format!(": source less target is {}", residual.text(&basis.variables))
            }
            _ if relation.source.len() + relation.target.len() == 1 => {
                ": a lone term must have the coefficient 1".into()
            }
            _ => String::new(),
        };
        relation.refuted(format_args!("fails at {}{detail}", basis.describe(index)))
    }

    fn residual(&mut self, relation: &Relation, own: &[i64]) -> Option<Expansion> {
        self.sample.as_mut()?.terms(relation, own).ok()?.map(sum)
    }
}
