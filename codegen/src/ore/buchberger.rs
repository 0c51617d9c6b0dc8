//! Buchberger's algorithm for left ideals, for families that are given by operators.

use itertools::Itertools;

use super::algebra::{Algebra, Exponents, OrePoly, collect};
use crate::algebra::RatFun;
use crate::error::{Result, refuse};
use crate::number::Number;

const MAX_ELEMENTS: usize = 40;
/// The most terms in a coefficient on the way, multiplied out.
const MAX_SWELL: f64 = 20_000.0;

pub(super) struct GroebnerBasis<'a> {
    algebra: &'a Algebra,
    /// Each leading monomial, with its monic operator.
    elements: Vec<(Exponents, OrePoly)>,
    /// What was divided by. The basis need not hold where one of these vanishes.
    pub divisors: Vec<RatFun>,
}

impl<'a> GroebnerBasis<'a> {
    pub fn new(algebra: &'a Algebra, generators: &[OrePoly]) -> Result<Self> {
        let mut basis = Self { algebra, elements: Vec::new(), divisors: Vec::new() };
        let mut pending = generators.to_vec();
        // The lowest operator first, which keeps the coefficients small.
        while let Some(next) = pending.iter().position_min_by_key(|operator| operator.keys().last()) {
            let reduced = basis.normal_form(pending.swap_remove(next))?;
            let Some((lead, divisor)) = reduced.last_key_value() else { continue };
            let scale = divisor.reciprocal().expect("no coefficient is zero");
            let monic: OrePoly =
                reduced.iter().map(|(monomial, c)| (monomial.clone(), (c * &scale).factored())).collect();
            // Generators do not commute with coefficients, so even coprime leading monomials need their S-polynomial.
            for (other_lead, other) in &basis.elements {
                let lcm = Exponents(lead.0.iter().zip(&other_lead.0).map(|(a, b)| *a.max(b)).collect());
                let lifted = |lead, operator| {
                    lcm.over(lead).into_iter().flat_map(move |by| algebra.left_multiple(&by, operator))
                };
                pending.push(collect(lifted(lead, &monic).chain(lifted(other_lead, other).map(|(m, c)| (m, -c)))));
            }
            basis.divisors.push(divisor.clone());
            basis.elements.push((lead.clone(), monic));
            if basis.elements.len() > MAX_ELEMENTS {
                refuse!("the Gröbner basis of the operators has more than {MAX_ELEMENTS} elements, which is the limit");
            }
        }
        Ok(basis)
    }

    pub fn normal_form(&self, mut operator: OrePoly) -> Result<OrePoly> {
        let mut reduced = OrePoly::new();
        while let Some((monomial, coefficient)) = operator.pop_last() {
            let coefficient = coefficient.factored();
            if coefficient.expanded_size() > MAX_SWELL {
                refuse!("the Gröbner basis of the operators has coefficients of more than {MAX_SWELL} terms");
            }
            match self.elements.iter().find_map(|(lead, element)| Some((monomial.over(lead)?, element))) {
                None => drop(reduced.insert(monomial, coefficient)),
                Some((by, element)) => {
                    let tail = self.algebra.left_multiple(&by, element).into_iter().rev().skip(1);
                    operator = collect(operator.into_iter().chain(tail.map(|(m, c)| (m, -(&c * &coefficient)))));
                }
            }
        }
        Ok(reduced)
    }

    /// The monomials that no leading monomial divides, lowest first.
    pub fn staircase(&self) -> Result<Vec<Exponents>> {
        let leads = || self.elements.iter().map(|(lead, _)| lead);
        let mut under = vec![self.algebra.one()];
        for (generator, name) in self.algebra.generator_names().iter().enumerate() {
            let Some(bound) = leads().filter(|lead| lead.degree() == lead.0[generator]).map(Exponents::degree).min()
            else {
                refuse!(
                    "the ideal is not zero-dimensional: no power of {name} leads an operator in it; add one that does"
                );
            };
            let powers = |start| {
                std::iter::successors(Some(start), |m: &Exponents| Some(m.raised(generator))).take(bound as usize)
            };
            under = under.into_iter().flat_map(powers).filter(|m| leads().all(|lead| m.over(lead).is_none())).collect();
        }
        Ok(under.into_iter().sorted().collect())
    }
}
