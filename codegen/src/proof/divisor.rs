//! Proofs that a divisor is zero at no index of a region.

use itertools::Itertools;

use super::{Region, Stop};
use crate::algebra::{Affine, MAX_SYMBOLS, Poly, RatFun};

/// How far from the origin a nonlinear divisor may start to keep its sign.
const MAX_START: i64 = 16;
/// The moduli in which a polynomial in one index is tried for a zero.
const MODULI: std::ops::Range<u32> = 2..100;

impl Region {
    /// Succeeds if `divisor` is not the zero function of the continuous symbols at any index.
    pub fn check_divisor(&self, divisor: &RatFun) -> Result<(), Stop> {
        if divisor.is_zero() {
            return Err(Stop::Singular);
        }
        if self.is_generic() {
            return Ok(());
        }
        let factored = divisor.factored();
        let mut above = factored.factors().filter(|&(_, exponent)| exponent > 0);
        above.try_for_each(|(factor, _)| self.check_factor(factor))
    }

    /// For what the formula itself divides by. Only a strict region asks for a value at every index.
    pub fn check_written_divisor(&self, divisor: &RatFun) -> Result<(), Stop> {
        if self.is_strict() { self.check_divisor(divisor) } else { Ok(()) }
    }

    /// The value of a rule's entry at `values`, if the rule divides by zero at no index. Each divisor is checked by
    /// itself, as it may cancel against a zero above.
    pub fn substitute(&self, entry: &RatFun, values: &[RatFun]) -> Result<RatFun, Stop> {
        for divisor in entry.divisors() {
            self.check_divisor(&divisor.substitute(values).ok_or(Stop::Singular)?)?;
        }
        entry.substitute(values).ok_or(Stop::Singular)
    }

    fn check_factor(&self, factor: &Poly) -> Result<(), Stop> {
        let symbols = (0..MAX_SYMBOLS).filter(|&symbol| factor.contains(symbol)).collect_vec();
        if !symbols.iter().all(|&symbol| self.is_discrete(symbol)) {
            return self.check_some_coefficient(factor);
        }
        let vanishes = match Affine::from_ratfun(&factor.clone().into()) {
            Some(form) if !self.admits([form.clone(), -form.clone()]) => false,
            Some(form) => self.is_nonnegative(&form)? && self.is_nonnegative(&-form)?,
            None if symbols.len() == 1 && MODULI.into_iter().any(|modulus| has_no_zero(factor, modulus)) => false,
            None => !self.keeps_its_sign(factor, &symbols)?,
        };
        if vanishes { Err(Stop::Singular) } else { Ok(()) }
    }

    /// A polynomial in the continuous symbols is the zero function only where all its coefficients vanish.
    fn check_some_coefficient(&self, factor: &Poly) -> Result<(), Stop> {
        let coefficients = factor.coefficients(|symbol| !self.is_discrete(symbol));
        let mut verdict = Err(Stop::Singular);
        for coefficient in coefficients.into_values().sorted_by_key(Poly::degree) {
            match (self.check_divisor(&coefficient.into()), &verdict) {
                (Ok(()), _) => return Ok(()),
                (cut, Err(Stop::Singular)) => verdict = cut,
                _ => {}
            }
        }
        verdict
    }

    /// Whether all coefficients are positive once the indices are counted from a corner below the region.
    fn keeps_its_sign(&self, factor: &Poly, symbols: &[usize]) -> Result<bool, Stop> {
        let is_positive_from = |&start: &i64| {
            let moved = (0..MAX_SYMBOLS).map(|symbol| (Affine::symbol(symbol) + start).to_ratfun()).collect_vec();
            let moved = RatFun::from(factor.clone()).substitute(&moved);
            moved.is_some_and(|moved| moved.numerator().is_positive_on_orthant())
        };
        let Some(start) = (0..=MAX_START).find(is_positive_from) else { return Ok(false) };
        let beyond = symbols.iter().map(|&symbol| self.is_nonnegative(&(Affine::symbol(symbol) + -start)));
        beyond.process_results(|mut all| all.all(|is| is))
    }
}

/// For a polynomial in one symbol.
fn has_no_zero(factor: &Poly, modulus: u32) -> bool {
    (0..modulus).all(|at| {
        let power = |degree: usize| (0..degree).fold(1, |power, _| power * at % modulus);
        factor.terms().iter().map(|(monomial, c)| c.mod_u(modulus) * power(monomial.degree()) % modulus).sum::<u32>()
            % modulus
            != 0
    })
}
