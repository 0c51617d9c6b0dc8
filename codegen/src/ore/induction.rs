//! Proofs by a recurrence and initial values, for identities that the rules of one family do not give, such as
//! `T_2n = 2 T_n² - 1`.

use itertools::Itertools;

use super::Function;
use super::algebra::{Exponents, OrePoly, collect};
use crate::algebra::{Affine, RatFun, Symbol};
use crate::error::Result;
use crate::module::Element;
use crate::proof::Region;
use crate::recurrence::grid;
use crate::search::{Ansatz, Search};

/// The highest order of the recurrence, and the highest index from which it may start to determine the next value.
const MAX_ORDER: u32 = 16;
const MAX_START: i64 = 16;
/// A proof is tried only if the claim holds at all indices up to this.
const SAMPLED: i64 = 2;

fn fixed(region: &Region, symbol: Symbol, value: i64) -> Option<Region> {
    let above = Affine::symbol(symbol) + -value;
    region.with(above.clone())?.with(-above)
}

impl Function {
    /// Whether `operator` has been proved to annihilate the function, by induction on each shifted index in turn.
    pub(super) fn vanishes_by_induction(&self, operator: &OrePoly, search: &Search) -> Result<bool> {
        let region = self.region();
        let indices = self.algebra.shifts.iter().copied().filter(|&symbol| region.is_discrete(symbol)).collect_vec();
        for values in grid(indices.iter().map(|_| 0..=SAMPLED)) {
            let point =
                indices.iter().zip(values).try_fold(region.clone(), |part, (&at, value)| fixed(&part, at, value));
            if point.map_or(Ok(true), |point| self.gaps(operator, &point).map(|gaps| !gaps.is_empty()))? {
                return Ok(false);
            }
        }
        self.vanishes_on(operator, &region, &indices, search)
    }

    fn vanishes_on(&self, operator: &OrePoly, region: &Region, indices: &[Symbol], search: &Search) -> Result<bool> {
        let Some((&index, others)) = indices.split_first() else { return Ok(self.gaps(operator, region)?.is_empty()) };
        search.report(&format!("proving by induction on {}", self.algebra.names[index]))?;
        let Some(initial_values) = self.initial_values_needed(operator, region, index, search)? else {
            return Ok(false);
        };
        for part in (0..initial_values).filter_map(|value| fixed(region, index, value)) {
            if !self.vanishes_on(operator, &part, others, search)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// How many of its first values determine the operator's image, through a proved recurrence in `index`.
    fn initial_values_needed(
        &self,
        operator: &OrePoly,
        region: &Region,
        index: Symbol,
        search: &Search,
    ) -> Result<Option<i64>> {
        let (mut shifted, mut images) = (Vec::new(), Vec::<Element>::new());
        for order in 0..=MAX_ORDER {
            let steps = self.algebra.shifts.iter().map(|&symbol| if symbol == index { order } else { 0 });
            let monomial = Exponents(steps.chain(self.algebra.derivatives.iter().map(|_| 0)).collect());
            shifted.push(self.algebra.left_multiple(&monomial, operator));
            images.push(self.apply_operator(&shifted[order as usize], &region.generic())?);
            let ansatz = |chosen: &[usize]| {
                Ansatz::new(&chosen.iter().map(|&at| &images[at]).collect_vec(), &[], region, search)
            };
            let all = (0..images.len()).collect_vec();
            let Some(support) = ansatz(&all)?.shape()?.support(order as usize) else { continue };
            let support = [support, vec![order as usize]].concat();
            let coefficients = ansatz(&support)?.coefficients()?;
            let multiples = support.iter().zip(&coefficients).flat_map(|(&at, factor)| {
                shifted[at].iter().map(move |(monomial, coefficient)| (monomial.clone(), factor * coefficient))
            });
            let gaps = self.gaps(&collect(multiples), region)?;
            let is_sound = |&start: &i64| {
                gaps.iter().all(|gap| gap.with(Affine::symbol(index) + -start).is_none())
                    && self.never_vanishes(&coefficients[coefficients.len() - 1], index, start)
            };
            return Ok((0..=MAX_START).find(is_sound).map(|start| start + i64::from(order)));
        }
        Ok(None)
    }

    /// Whether, from `start` on, each factor has a monomial in the continuous symbols whose coefficient keeps one sign.
    fn never_vanishes(&self, polynomial: &RatFun, index: Symbol, start: i64) -> bool {
        let (mut values, region) = (self.algebra.symbols(), self.region());
        values[index] = &values[index] + &RatFun::constant(start);
        let Some(moved) = polynomial.substitute(&values).filter(|moved| !moved.is_zero()) else { return false };
        moved.factored().factors().all(|(factor, _)| {
            let by_monomial = factor.terms().iter().into_group_map_by(|(monomial, _)| {
                monomial.powers().filter(|&(symbol, _)| !region.is_discrete(symbol)).collect_vec()
            });
            by_monomial.iter().any(|(continuous, terms)| {
                terms.iter().map(|(_, coefficient)| coefficient.is_positive()).all_equal()
                    && terms.iter().any(|(monomial, _)| monomial.powers().count() == continuous.len())
            })
        })
    }
}
