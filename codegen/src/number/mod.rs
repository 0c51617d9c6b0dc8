//! Values of formulas at a point, without big integers: all that a build script needs.

mod ball;
mod evaluate;
mod jet;
mod modular;
pub(crate) mod power_series;
mod residue;
pub(crate) mod sums;
mod wide;

use std::ops::{Add, Mul, Neg, Sub};

pub(crate) use ball::Ball;
pub(crate) use evaluate::{Analytic, Fraction, Scope};
#[cfg(feature = "exact")]
pub(crate) use jet::partial as by_jets;
pub(crate) use modular::Modular;
pub(crate) use residue::{Prime, Residue};
pub(crate) use wide::Wide;

/// The built-in functions, with their numbers of arguments.
pub(crate) const FUNCTIONS: &[(&str, usize)] = &[
    ("LegendreP", 2),
    ("JacobiP", 4),
    ("GegenbauerC", 3),
    ("ChebyshevT", 2),
    ("ChebyshevU", 2),
    ("HermiteH", 2),
    ("LaguerreL", 3),
    ("Binomial", 2),
    ("Factorial", 1),
    ("Pochhammer", 2),
    ("exp", 1),
    ("sqrt", 1),
];

/// The largest constant degree, exponent or number of factors in a formula.
pub(crate) const MAX_DEGREE: i64 = 200;

/// An element of a ring that contains the rationals.
pub(crate) trait Number:
    Clone + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    fn integer(value: i64) -> Self;

    /// `None` for zero.
    fn reciprocal(&self) -> Option<Self>;

    fn power(&self, exponent: i64) -> Option<Self> {
        let base = if exponent < 0 { self.reciprocal()? } else { self.clone() };
        Some((0..exponent.unsigned_abs()).fold(Self::integer(1), |product, _| product * base.clone()))
    }
}
