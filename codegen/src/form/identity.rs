//! Identities between integrands. A differential operator is known by its values on the monomials up to its order.

use holomax_formula::Formula;
use itertools::Itertools;

use super::Integral;
use crate::error::Result;
use crate::module::Element;
use crate::recurrence::{applied, grid};
use crate::syntax::{self, At, Side};

/// A density, and for `u` and for `v` a formula with the name that it is linear in.
type Term<'a> = (Element, [(&'a Formula, Side); 2]);

impl Integral<'_> {
    fn terms(&self) -> Result<Vec<Term<'_>>> {
        let terms = self
            .products
            .iter()
            .map(|own| Ok((self.density(own)?, [(&own.sides[0], Side::U), (&own.sides[1], Side::V)])));
        terms.collect()
    }

    pub(super) fn is_symmetric(&self) -> Result<bool> {
        let terms = self.terms()?;
        self.are_equal(&terms, &terms.iter().map(|(density, [u, v])| (density.clone(), [*v, *u])).collect_vec())
    }

    /// Whether the stored products add up to the weight times the integrand.
    pub(super) fn is_sum_of_its_pairs(&self) -> Result<bool> {
        let mut stored = Vec::new();
        for pair in &self.form.pairs {
            let factors = pair.factors.map(|at| &self.all.factors[at]);
            let domain = self.all.bases[factors[0].target].blocks[0].domain.as_ref().unwrap_or(self.chart.domain);
            let density = self.value(&pair.scale)? * self.value(&domain.weight)?;
            stored.push((density, factors.map(|factor| (&factor.apply[0], Side::U))));
        }
        self.are_equal(&self.terms()?, &stored)
    }

    fn are_equal(&self, first: &[Term], second: &[Term]) -> Result<bool> {
        let formulas = first.iter().chain(second).flat_map(|(_, sides)| sides);
        let probes = self.probes(formulas.map(|(formula, _)| syntax::order(formula.root())).max().unwrap_or(0) as i64);
        let table = |terms: &[Term]| -> Result<Vec<Element>> {
            let mut sums = vec![Element::default(); probes.len().pow(2)];
            for (density, sides) in terms {
                let [u, v] = sides.map(|(formula, side)| {
                    probes.iter().map(|probe| self.value(&applied(formula, side, probe))).collect::<Result<Vec<_>, _>>()
                });
                for (sum, (u, v)) in sums.iter_mut().zip(u?.into_iter().cartesian_product(v?)) {
                    *sum = std::mem::take(sum) + density.clone() * u * v;
                }
            }
            Ok(sums)
        };
        Ok(table(first)?.into_iter().zip(table(second)?).all(|(first, second)| (first - second).is_zero()))
    }

    /// The functions with one monomial in one component.
    fn probes(&self, order: i64) -> Vec<Vec<Formula>> {
        let (at, variables, count) = (At(0..0), self.all.basis().variables(), self.all.basis().components());
        let exponents =
            grid(variables.iter().map(|_| 0..=order)).into_iter().filter(|own| own.iter().sum::<i64>() <= order);
        let probe = |(exponents, component): (Vec<i64>, usize)| {
            let factors = variables.iter().zip(exponents).flat_map(|(name, power)| vec![at.name(name); power as usize]);
            let mut components = vec![at.integer(0); count];
            components[component] = at.product(factors);
            components.into_iter().map(|root| Formula::with_root("", root)).collect()
        };
        exponents.cartesian_product(0..count).map(probe).collect()
    }
}
