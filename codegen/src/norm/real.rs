//! Formulas as real functions on a domain, which decides the signs under their roots.

use std::cmp::Ordering;

use holomax_formula::Formula;

use super::chart::Chart;
use super::unavailable;
use crate::algebra::RatFun;
use crate::module::{Closure, Element, Term};
use crate::number::FUNCTIONS;
use crate::proof::{Region, Stop};

impl Chart<'_> {
    /// A formula of the basis file at `index`, in the coordinates.
    pub fn evaluate(&self, formula: &Formula, index: &[RatFun], region: &Region) -> Result<Element, Stop> {
        self.evaluate_in(&self.block.indices, formula, index, region)
    }

    /// The same for a formula in other indices.
    pub fn evaluate_in(
        &self,
        indices: &[String],
        formula: &Formula,
        index: &[RatFun],
        region: &Region,
    ) -> Result<Element, Stop> {
        let own = self.block.indices.len();
        let (names, values) = ([indices, &self.names[own..]].concat(), [index, &self.values[own..]].concat());
        self.real_value(Closure { formula, names: &names, values: &values, region, families: self.families })
    }

    /// A formula from a table of integrals, with a value for each of its names.
    pub fn tabulated(&self, text: &str, arguments: &[(&str, &RatFun)], region: &Region) -> Result<Element, Stop> {
        let formula = Formula::parse(text, FUNCTIONS)?;
        let (names, values): (Vec<_>, Vec<_>) =
            arguments.iter().map(|&(name, value)| (name.to_string(), value.clone())).unzip();
        self.real_value(Closure { formula: &formula, names: &names, values: &values, region, families: &[] })
    }

    /// The value on the branch that holds the whole domain. It fails unless that is plainly real.
    pub fn real_value(&self, closure: Closure) -> Result<Element, Stop> {
        let not_real = || unavailable(format_args!("in `{}`, a factor under a root may be negative", closure.formula));
        match closure.whole() {
            Err(Stop::Branch(factor)) => {
                let is_positive = self.sign(&factor.clone().into()).ok_or_else(not_real)? == Ordering::Greater;
                let [near_origin, beyond] = closure.region.sides(&factor).map_err(Stop::Failed)?;
                let side = if is_positive == factor.is_positive_near_origin() { near_origin } else { beyond };
                self.real_value(Closure { region: &side, ..closure })
            }
            Ok(value) if !value.terms().all(|(term, _)| self.is_real(term, closure.region)) => Err(not_real()),
            other => other,
        }
    }

    /// All terms of an integral pass through here, so no later step meets a phase.
    fn is_real(&self, term: &Term, region: &Region) -> bool {
        let mut roots = term.powers.iter().filter(|(_, exponent)| !region.is_integer(exponent));
        term.is_free_of_phases() && roots.all(|(base, _)| self.is_positive(&base.clone().into()))
    }
}
