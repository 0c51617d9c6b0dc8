//! A tabulation in double precision, against the definition of the basis in exact arithmetic.

use std::f64::consts::PI;

use itertools::Itertools;
use rayon::prelude::*;
use rug::Rational;

use super::{Function, Tabulation};
use crate::audit::{TOLERATED, relative_error, wide};
use crate::kernel::norm;
use crate::naive::Series;
use crate::number::Wide;
use crate::recurrence::{PI_NAMES, Recurrences};

/// How far each sample lies between the bounds of every variable.
const SHARES: [f64; 3] = [0.07, 0.43, 0.91];
/// About so many functions of the highest order are compared.
const FUNCTIONS: usize = 24;

impl Recurrences {
    /// Sentences on where a tabulation of this basis divides by zero, or loses more than 1e-10 to rounding.
    pub fn tabulation_warnings(&self, tabulation: &Tabulation) -> Vec<String> {
        let divides = tabulation.steps.iter().any(|step| step.function == Some(Function::Reciprocal));
        let division = "the tabulation divides by a function of the variables, and gives no number where that is zero";
        let errors = SHARES.par_iter().filter_map(|&share| self.rounding_error(tabulation, &self.sample(share)?));
        let loss = errors.max_by(f64::total_cmp).filter(|&worst| worst > TOLERATED).map(|worst| {
            format!(
                "the tabulation loses {worst:.0e} of its largest output to rounding at order {}",
                tabulation.max_order()
            )
        });
        divides.then(|| division.into()).into_iter().chain(loss).collect()
    }

    /// A point of the domain, or without one a point near the origin. Its coordinates are short fractions.
    fn sample(&self, share: f64) -> Option<Vec<f64>> {
        let block = &self.basis().blocks[0];
        let (mut point, mut scope) =
            (vec![share / block.variables.len() as f64; block.variables.len()], self.scope::<Wide>(block, &[]));
        scope.values = PI_NAMES.map(|name| (name, PI.into())).into();
        for limits in block.domain.iter().flat_map(|domain| &domain.limits) {
            let [lower, upper] =
                [&limits.lower, &limits.upper].map(|bound| Some(scope.evaluate(bound.as_ref()?.root())?.to_f64()));
            let lower = lower.unwrap_or(upper.unwrap_or(4.0) - 8.0);
            point[limits.variable] = lower + share * (upper.unwrap_or(lower + 8.0) - lower);
            scope.values.push((&block.variables[limits.variable], point[limits.variable].into()));
        }
        point.into_iter().map(|value| Some(f64::from(value as f32)).filter(|value| value.is_finite())).collect()
    }

    /// The largest in any table, relative to the largest entry of that table, and at most 1.
    fn rounding_error(&self, tabulation: &Tabulation, point: &[f64]) -> Option<f64> {
        let (basis, order) = (self.basis(), tabulation.max_order());
        let exact: Vec<_> =
            point.iter().map(|&value| Rational::from_f64(value).map(Series::<256>::constant)).collect::<Option<_>>()?;
        let members = basis.space(order as i64);
        let chosen = members
            .iter()
            .enumerate()
            .rev()
            .step_by((members.len() / FUNCTIONS) | 1)
            .cartesian_product(0..basis.components());
        let errors = tabulation.at(order, point).into_iter().enumerate().map(|(table, computed)| {
            let pairs = chosen.clone().filter_map(|((position, member), component)| {
                let value = wide(self.defined(member, [table, component], &exact)?.value());
                let expected = value.over(norm(self, &basis.blocks[member.0], &member.1).ok()?).to_f64();
                Some((computed[position * basis.components() + component], expected))
            });
            let (computed, expected): (Vec<_>, Vec<_>) = pairs.unzip();
            relative_error(&computed, &expected)
        });
        errors.max_by(f64::total_cmp)
    }
}
