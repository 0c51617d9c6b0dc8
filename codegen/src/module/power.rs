//! Powers as elements, with their principal values.
//!
//! A base is split into primes and polynomial factors, so that `4^n` meets `2^n`. For an exponent that is no integer,
//! `(u v)^e = u^e v^e` and `(u^d)^e = u^(d e)` need positive `u` and `v`. So each factor is turned to be positive, and
//! the signs are gathered in one power of -1, the phase.

use std::collections::BTreeMap;

use holomax_formula::Expr;
use itertools::Itertools;
use rug::{Integer, Rational};

use super::closure::Closure;
use super::element::{Element, Term, add_exponent};
use crate::algebra::{Affine, Poly, RatFun};
use crate::number::Number;
use crate::proof::{Region, Stop};

/// Numbers are split by trial division up to here.
const LARGEST_DIVISOR: u32 = 1 << 16;

impl Closure<'_> {
    pub(super) fn power(&self, expr: &Expr, base: Element, exponent: Affine) -> Result<Element, Stop> {
        if let Some(count @ 0..) = exponent.as_integer() {
            return (0..count).try_fold(RatFun::integer(1).into(), |power, _| self.product(expr, power, base.clone()));
        }
        if base.is_zero() {
            return self.power_of_zero(expr, exponent);
        }
        let single = base.into_terms().exactly_one().ok().filter(|(term, _)| term.atoms.is_empty());
        let Some((mut term, coefficient)) = single else {
            let cause = "this satisfies no linear recurrence in general: a special function, or a sum of unlike powers, \
                         can only be raised to 0, 1, 2, …";
            return Err(self.invalid(expr, cause));
        };
        self.region.check_written_divisor(&coefficient)?;
        let coefficient = coefficient.factored();
        if let Some(count) = exponent.as_integer() {
            term.gammas.values_mut().for_each(|inner| *inner *= count);
            term.signs.retain(|_| count % 2 != 0);
            let coefficient = coefficient.power(count).ok_or_else(|| self.undefined(expr))?;
            return Ok(Element::single(self.raised(expr, term, &exponent)?, coefficient));
        }
        if !term.gammas.is_empty() {
            return Err(self.invalid(expr, "a factorial can only be raised to a constant integer"));
        }
        let is_root = !self.region.is_integer(&exponent);
        if is_root {
            self.region.make_bases_positive(&term)?;
        }
        let is_alone = term.powers.is_empty() && term.signs.is_empty() && term.windings.is_empty();
        let (bases, is_negative) = self.positive_bases(&coefficient, is_root, is_alone)?;
        let signs = std::mem::take(&mut term.signs).into_iter().map(Affine::symbol);
        let phase = signs.fold(term.take_phase() + i64::from(is_negative), |phase, index| phase + index);
        for (base, times) in bases {
            add_exponent(&mut term.powers, &base, &Affine::constant(times));
        }
        let of_phase = match is_root {
            false => self.sign(&self.times(expr, &phase, &exponent)?),
            true if term.windings.is_empty() => self.root_of_phase(phase, &exponent),
            true => return Err(self.invalid(expr, "a branch decides: these powers of a negative base nest too deeply")),
        };
        Ok(Element::from(self.raised(expr, term, &exponent)?) * of_phase)
    }

    /// Multiplies the exponents of the powers and of `exp`.
    fn raised(&self, expr: &Expr, mut term: Term, exponent: &Affine) -> Result<Term, Stop> {
        for inner in term.powers.values_mut().chain(term.windings.values_mut()) {
            *inner = self.times(expr, inner, exponent)?;
        }
        term.exponential = (&term.exponential * &exponent.to_ratfun()).factored();
        Ok(term)
    }

    fn times(&self, expr: &Expr, inner: &Affine, outer: &Affine) -> Result<Affine, Stop> {
        let product = Affine::from_ratfun(&(inner.to_ratfun() * outer.to_ratfun()));
        product.ok_or_else(|| self.invalid(expr, "this power of a power has an exponent that is not linear"))
    }

    fn power_of_zero(&self, expr: &Expr, exponent: Affine) -> Result<Element, Stop> {
        if exponent.slopes().any(|(symbol, _)| !self.region.is_discrete(symbol)) {
            return Err(self.invalid(expr, "whether this power of zero vanishes depends on a parameter"));
        }
        match (self.region.is_nonnegative(&exponent)?, self.region.is_nonnegative(&-exponent)?) {
            (true, true) => Ok(RatFun::integer(1).into()),
            (true, false) => Ok(Element::default()),
            (false, _) => Err(self.undefined(expr)),
        }
    }

    /// The primes and factors of `value` with their exponents, and whether a minus sign is left over. A factor of
    /// unknown sign is turned to be positive near the origin, which will do if no root takes it apart from others.
    fn positive_bases(&self, value: &RatFun, is_root: bool, is_alone: bool) -> Result<(Vec<(Poly, i32)>, bool), Stop> {
        let mut is_negative = value.unit().is_negative();
        let stays_whole = is_alone
            && matches!(value.factors().exactly_one(), Ok((factor, 1)) if factor.is_positive_near_origin() != is_negative);
        let mut bases = Vec::new();
        for (factor, times) in value.factors() {
            let is_positive = match is_root && !stays_whole {
                true => self.region.sign(factor)?,
                false => self.region.known_sign(factor).unwrap_or_else(|| factor.is_positive_near_origin()),
            };
            is_negative ^= !is_positive && times % 2 != 0;
            bases.push((&**factor * &Poly::constant(if is_positive { 1 } else { -1 }), times));
        }
        for (number, sign) in [(value.unit().numer(), 1), (value.unit().denom(), -1)] {
            let primes = primes(number.clone().abs());
            bases.extend(primes.into_iter().map(|(prime, times)| (Poly::constant(prime), sign * times as i32)));
        }
        Ok((bases, is_negative))
    }

    /// `((-1)^phase)^exponent`, for which the phase counts as its value modulo 2 in `(-1, 1]`.
    fn root_of_phase(&self, mut phase: Affine, exponent: &Affine) -> Element {
        phase.offset -= ((phase.offset.clone() - 1u32) / 2u32).ceil() * 2u32;
        if phase.is_constant() {
            return self.sign(&(exponent.clone() * &phase.offset));
        }
        Term { windings: [(phase, exponent.clone())].into(), ..Term::default() }.into()
    }

    pub(super) fn sign(&self, exponent: &Affine) -> Element {
        Element::sign(exponent, self.region)
    }
}

impl Element {
    /// `(-1)^exponent`.
    pub fn sign(exponent: &Affine, region: &Region) -> Self {
        let (mut term, mut phase) = (Term::default(), exponent.clone());
        for (index, slope) in exponent.slopes().filter(|&(symbol, _)| region.is_discrete(symbol)) {
            let whole = Rational::from(slope.floor_ref());
            term.signs.extend(whole.numer().is_odd().then_some(index));
            phase = phase - Affine::symbol(index) * &whole;
        }
        term.powers.insert(Poly::constant(-1), phase);
        term.into()
    }
}

/// The small primes of a number with their exponents, and the rest.
fn primes(mut rest: Integer) -> BTreeMap<Integer, u32> {
    let mut primes = BTreeMap::new();
    for divisor in 2..LARGEST_DIVISOR {
        if rest < divisor * divisor {
            break;
        }
        if rest.is_divisible_u(divisor) {
            primes.insert(divisor.into(), rest.remove_factor_mut(&divisor.into()));
        }
    }
    primes.extend((rest != 1).then_some((rest, 1)));
    primes
}
