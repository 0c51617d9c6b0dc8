//! Beta and Gamma integrals: a polynomial times `t^a (1-t^d)^b` on the unit interval, or times `t^a exp(-r t^d)`.
//!
//! With `u = t^d` and `s = (a+1)/d`, the power `t^a dt` is `u^(s-1) du / d`.

use std::cmp::Ordering;

use itertools::Itertools;

use super::chart::Extent;
use super::integral::Integral;
use super::unavailable;
use crate::algebra::{Poly, RatFun};
use crate::error::Error;
use crate::module::{Element, Term};
use crate::number::Number;
use crate::proof::Stop;

/// What multiplies `u^(s-1)`.
enum Density {
    /// `(1-u)^exponent`
    Beta { exponent: RatFun },
    /// `exp(-rate u)`
    Gamma { rate: RatFun },
}

/// A term of the integrand, from which factors are taken until a polynomial is left.
struct Rest {
    term: Term,
    /// With its linear factors split off.
    coefficient: RatFun,
}

impl Rest {
    /// Removes all powers of a linear polynomial, and returns their exponent.
    fn take_power(&mut self, base: &Poly) -> RatFun {
        let primitive = base.clone().primitive().1;
        let whole = self.coefficient.factors().find(|(factor, _)| ***factor == primitive).map_or(0, |(_, own)| own);
        self.multiply(base, -i64::from(whole));
        (self.term.powers.remove(base).unwrap_or_default() + i64::from(whole)).to_ratfun()
    }

    fn multiply(&mut self, base: &Poly, exponent: i64) {
        let power = RatFun::from(base.clone()).power(exponent).expect("the base is not zero");
        self.coefficient = &self.coefficient * &power;
    }
}

impl Integral<'_> {
    /// The linear factors of `coefficient` must be split off.
    pub fn by_moments(&self, term: Term, coefficient: RatFun) -> Result<Element, Stop> {
        let (mut rest, extent) = (Rest { term, coefficient }, self.over.extent);
        let at_zero = match extent {
            Extent::Line => self.centre(&mut rest).map(|()| RatFun::default())?,
            _ => rest.take_power(&Poly::symbol(self.over.symbol)),
        };
        let (step, density) = match extent {
            Extent::UnitInterval => self.take_beta(&mut rest)?,
            _ => self.take_gamma(&mut rest)?,
        };
        self.check_constant(&rest.term)?;
        let mut powers = self.powers(&rest.coefficient)?;
        let one = RatFun::integer(1);
        self.check_convergence(&(&at_zero + &one))?;
        self.check_convergence(&match &density {
            Density::Beta { exponent } => exponent + &one,
            Density::Gamma { .. } if extent == Extent::Line && step % 2 == 1 => RatFun::default(),
            Density::Gamma { rate } => rate.clone(),
        })?;
        if extent == Extent::Line {
            powers.retain(|power, _| power % 2 == 0);
        }
        let (scale, mut sum) = (RatFun::constant((1, step)), Element::default());
        // Within one class of powers, each moment is a rational multiple of the one before.
        for first in powers.keys().map(|power| power % step).unique() {
            let s = (&at_zero + &RatFun::constant(first + 1)) * scale.clone();
            let last = powers.keys().last().map_or(0, |highest| (highest - first) / step);
            let mut multiple = RatFun::default();
            for k in (0..=last).rev() {
                let ratio = density.ratio(&s + &RatFun::constant(k)).ok_or(Stop::Singular)?;
                multiple = multiple * ratio + powers.get(&(first + k * step)).cloned().unwrap_or_default();
            }
            sum = sum + self.moment(&density, &s)?.scaled(&multiple);
        }
        let halves = RatFun::integer(if extent == Extent::Line { 2 } else { 1 });
        Ok(sum * Element::single(rest.term, scale * halves))
    }

    /// Moves the peak of a Gaussian to zero.
    fn centre(&self, rest: &mut Rest) -> Result<(), Stop> {
        self.check_constant(&Term { exponential: RatFun::default(), ..rest.term.clone() })?;
        let powers = self.powers(&rest.term.exponential)?;
        if let (Some(linear), Some((2, quadratic))) = (powers.get(&1), powers.last_key_value()) {
            let peak = linear * &(quadratic * &RatFun::integer(-2)).reciprocal().ok_or(Stop::Singular)?;
            let moved = RatFun::symbol(self.over.symbol) + peak;
            rest.coefficient = self.at(&rest.coefficient, moved.clone())?;
            rest.term.exponential = self.at(&rest.term.exponential, moved)?;
        }
        Ok(())
    }

    /// Takes `(1-t^d)^b`, and gives `d` too.
    fn take_beta(&self, rest: &mut Rest) -> Result<(u16, Density), Stop> {
        let plus_one = (RatFun::symbol(self.over.symbol) + RatFun::integer(1)).numerator();
        let minus_one = (RatFun::symbol(self.over.symbol) - RatFun::integer(1)).numerator();
        let exponent = rest.take_power(&(&minus_one * &Poly::constant(-1)));
        if !rest.term.powers.contains_key(&plus_one) {
            return Ok((1, Density::Beta { exponent }));
        }
        let excess = rest.take_power(&plus_one) - exponent.clone();
        let excess = excess.as_constant().filter(|own| own.is_integer()).and_then(|own| own.numer().to_i64());
        rest.multiply(&plus_one, excess.ok_or_else(|| self.unknown())?);
        Ok((2, Density::Beta { exponent }))
    }

    /// Takes `exp(-r t^d)`, and gives `d` too.
    fn take_gamma(&self, rest: &mut Rest) -> Result<(u16, Density), Stop> {
        let mut powers = self.powers(&rest.term.exponential)?;
        rest.term.exponential = powers.remove(&0).unwrap_or_default().factored();
        let leading = powers.into_iter().at_most_one().map_err(|_| self.unknown())?;
        let (step, growth) = leading.unwrap_or((1, RatFun::default()));
        Ok((step, Density::Gamma { rate: -growth }))
    }

    /// The integral converges if and only if `margin` is positive.
    pub fn check_convergence(&self, margin: &RatFun) -> Result<(), Stop> {
        match self.chart.sign(margin) {
            Some(Ordering::Greater) => Ok(()),
            Some(_) => Err(Stop::Failed(Error::Refuted(format!("the integral over `{}` diverges", self.variable())))),
            None => Err(unavailable(format_args!("the integral over `{}` may diverge", self.variable()))),
        }
    }

    fn moment(&self, density: &Density, s: &RatFun) -> Result<Element, Stop> {
        let (formula, other) = match density {
            Density::Beta { exponent } => ("(s-1)! * b! / (s+b)!", ("b", exponent)),
            Density::Gamma { rate } => ("(s-1)! / r^s", ("r", rate)),
        };
        self.chart.tabulated(formula, &[("s", s), other], self.region)
    }
}

impl Density {
    /// The moment at `s + 1` over that at `s`.
    fn ratio(&self, s: RatFun) -> Option<RatFun> {
        let below = match self {
            Self::Beta { exponent } => &s + exponent + RatFun::integer(1),
            Self::Gamma { rate } => rate.clone(),
        };
        Some(s * below.reciprocal()?)
    }
}
