//! Exact integrals over a chart, one coordinate at a time.

use std::collections::BTreeMap;

use super::chart::{Chart, Coordinate};
use super::unavailable;
use crate::algebra::{RatFun, Symbol};
use crate::error::Error;
use crate::module::{Element, Term};
use crate::number::Number;
use crate::proof::{Region, Stop};

/// An integral over one coordinate, on a region of the indices.
#[derive(Clone, Copy)]
pub(super) struct Integral<'a> {
    pub chart: &'a Chart<'a>,
    pub over: Coordinate,
    pub region: &'a Region,
}

impl Chart<'_> {
    /// The integral over the domain. It fails with [`Error::Refuted`] only if it diverges.
    pub fn integrate(&self, integrand: Element, region: &Region) -> Result<Element, Stop> {
        let mut inward = self.coordinates.iter().rev();
        inward
            .try_fold(integrand.scaled(&self.jacobian), |inner, &over| Integral { chart: self, over, region }.of(inner))
    }
}

impl Integral<'_> {
    fn of(&self, integrand: Element) -> Result<Element, Stop> {
        let is_sum = integrand.terms().len() > 1;
        integrand.into_terms().try_fold(Element::default(), |sum, (term, coefficient)| {
            let integral = if term.atoms.iter().any(|atom| atom.class.argument.contains(self.over.symbol)) {
                self.by_orthogonality(term, coefficient)
            } else {
                self.by_moments(term, coefficient.factored())
            };
            match integral {
                // The singularities of several terms may cancel.
                Err(Stop::Failed(Error::Refuted(cause))) if is_sum => {
                    Err(unavailable(format_args!("for one term of the integrand, {cause}")))
                }
                other => Ok(sum + other?),
            }
        })
    }

    /// The name of the variable that the coordinate stands for.
    pub fn variable(&self) -> &str {
        &self.chart.names[self.over.symbol]
    }

    pub fn unknown(&self) -> Stop {
        unavailable(format_args!("the integral over `{}` is no Beta or Gamma integral", self.variable()))
    }

    /// A function with `value` in place of the coordinate.
    pub fn at(&self, function: &RatFun, value: RatFun) -> Result<RatFun, Stop> {
        function.substitute(&self.chart.replacing(self.over.symbol, value)).ok_or_else(|| self.unknown())
    }

    /// Fails unless the term is constant in the coordinate.
    pub fn check_constant(&self, term: &Term) -> Result<(), Stop> {
        let symbol = self.over.symbol;
        let mut forms = term.powers.values().chain(term.gammas.keys());
        let varies = term.exponential.contains(symbol)
            || term.powers.keys().any(|base| base.contains(symbol))
            || term.atoms.iter().flat_map(|atom| atom.class.arguments(&atom.offsets)).any(|own| own.contains(symbol))
            || forms.any(|form| !form.slope(symbol).is_zero());
        if varies { Err(self.unknown()) } else { Ok(()) }
    }

    /// The coefficient of each power of the coordinate that occurs in a polynomial.
    pub fn powers(&self, polynomial: &RatFun) -> Result<BTreeMap<u16, RatFun>, Stop> {
        by_powers(polynomial, self.over.symbol).ok_or_else(|| self.unknown())
    }
}

fn by_powers(function: &RatFun, symbol: Symbol) -> Option<BTreeMap<u16, RatFun>> {
    let (mut varying, mut constant) = (RatFun::integer(1), RatFun::constant(function.unit()));
    for (factor, exponent) in function.factors() {
        if exponent < 0 && factor.contains(symbol) {
            return None;
        }
        let side = if factor.contains(symbol) { &mut varying } else { &mut constant };
        *side = &*side * &RatFun::from((**factor).clone()).power(exponent.into())?;
    }
    let parts = varying.numerator().coefficients(|own| own == symbol).into_iter().filter(|_| !function.is_zero());
    Some(parts.map(|(power, part)| (power.exponent(symbol), &constant * &part.into())).collect())
}
