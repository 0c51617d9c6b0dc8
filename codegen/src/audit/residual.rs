//! The difference of the two sides of a relation at one index, from the finite sums that define the polynomials.

use std::collections::HashMap;

use super::expansion::Expansion;
use crate::error::Error;
use crate::number::{Number, Scope};
use crate::recurrence::{Map, Recurrences, Relation};

/// The highest degree at which a counterexample is multiplied out, in one, two and more variables. Beyond that, its
/// terms are too many to read.
const MAX_SHOWN_DEGREES: [i64; 3] = [10, 5, 3];

pub(super) struct Expander<'a> {
    all: &'a Recurrences,
    map: &'a Map,
    known: HashMap<(bool, Vec<i64>), Option<Expansion>>,
}

impl<'a> Expander<'a> {
    pub fn new(all: &'a Recurrences, map: &'a Map) -> Self {
        Self { all, map, known: HashMap::new() }
    }

    /// `None` if a sum of unlike powers or exponentials keeps the terms from being multiplied out.
    pub fn holds(&mut self, relation: &Relation, index: &[i64]) -> Option<bool> {
        self.residual(relation, index)?.is_zero()
    }

    pub fn counterexample(&mut self, relation: &Relation, index: &[i64]) -> Error {
        let basis = self.all.basis();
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
        let (all, map) = (self.all, self.map);
        let (scope, mut sum) = (all.scope::<Expansion>(all.basis(), own), Expansion::integer(0));
        for (is_target, terms, basis) in
            [(false, &relation.source, all.basis()), (true, &relation.target, &all.bases[map.target])]
        {
            for term in terms.iter().filter(|term| basis.contains(&term.index(own))) {
                let entry = self.known.entry((is_target, term.index(own)));
                let function = entry.or_insert_with_key(|(_, index)| function(all, map, is_target, index)).clone()?;
                let product = scope.evaluate(term.coefficient.root())? * function;
                sum = if is_target { sum - product } else { sum + product };
            }
        }
        Some(sum)
    }
}

/// A function of the target basis, or the operator applied to one of the source basis.
fn function(all: &Recurrences, map: &Map, is_target: bool, index: &[i64]) -> Option<Expansion> {
    let variables = &all.basis().variables;
    let values = variables.iter().enumerate().map(|(axis, name)| (name.as_str(), Expansion::variable(axis)));
    let free = Scope { values: values.collect(), ..all.scope(all.basis(), &[]) };
    let (basis, point) = if is_target { (&all.bases[map.target], &map.arguments) } else { (all.basis(), &map.point) };
    let values =
        basis.variables.iter().zip(point).map(|(name, value)| Some((name.as_str(), free.evaluate(value.root())?)));
    let member = Scope { values: values.collect::<Option<_>>()?, ..all.scope(basis, index) }
        .evaluate(basis.expression.root())?;
    if is_target {
        return Some(member);
    }
    let (multiplier, slopes) = all.first_order_parts(map, &free)?;
    let mut slopes = slopes.into_iter().enumerate().filter(|(_, slope)| slope.is_zero() != Some(true));
    slopes.try_fold(multiplier * member.clone(), |sum, (axis, slope)| Some(sum + slope * member.derivative(axis)?))
}
