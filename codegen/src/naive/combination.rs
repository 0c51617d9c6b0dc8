//! Whether a combination of the shifts and derivatives of a formula is zero at some seeded points.

use holomax_formula::Formula;
use itertools::Itertools;
use rug::Rational;

use super::Series;
use crate::number::{Fraction, Scope};
use crate::recurrence::Definition;

/// How many values of the continuous names are tried at each index, in search of one where all terms are real.
const ATTEMPTS: i64 = 24;
/// The denominators of the continuous names. They are small, as they become the degrees of roots.
const DENOMINATORS: [i64; 2] = [23, 29];
/// Rounded values are believed if doubling the precision keeps this many of their bits.
const AGREED_BITS: u32 = 32;

/// What evaluation says about a claim that something is zero.
pub(crate) enum Evidence {
    /// No point had a real value.
    None,
    Zero,
    /// With the point, as text.
    NotZero(String),
}

/// A coefficient, and for each name how far it is shifted and how often it is differentiated.
pub(crate) struct Term {
    pub coefficient: Rational,
    pub shifts: Vec<u32>,
    pub orders: Vec<u32>,
}

pub(crate) struct Combination<'a> {
    pub formula: &'a Formula,
    pub names: &'a [String],
    pub families: &'a [Definition],
    /// The terms at a point, if their coefficients have values.
    pub terms: &'a dyn Fn(&[Fraction]) -> Option<Vec<Term>>,
}

impl Combination<'_> {
    /// Each of `indices` gives a value to some names. The others are drawn, ever further from the origin.
    pub fn evidence(&self, indices: impl Iterator<Item = Vec<Option<i64>>>) -> Evidence {
        let (mut rng, mut evidence) = (fastrand::Rng::with_seed(0), Evidence::None);
        for (sample, index) in indices.enumerate() {
            let denominator = DENOMINATORS[sample % DENOMINATORS.len()];
            let verdict = (0..ATTEMPTS).find_map(|attempt| {
                let reach = denominator * (1 + sample as i64 % 4) * (1 + attempt * attempt / 16);
                let mut draw = || Fraction::new(rng.i64(-reach..reach), denominator);
                let point = index.iter().map(|value| value.map_or_else(&mut draw, Fraction::from)).collect_vec();
                Some((self.is_zero(&point)?, point))
            });
            match verdict {
                Some((true, _)) => evidence = Evidence::Zero,
                Some((false, point)) => {
                    let values = self.names.iter().zip(point).map(|(name, value)| format!("{name} = {value}"));
                    return Evidence::NotZero(values.collect_vec().join(", "));
                }
                None => {}
            }
        }
        evidence
    }

    /// What rounding leaves of a zero shrinks with the precision, and a true value stays.
    fn is_zero(&self, point: &[Fraction]) -> Option<bool> {
        let terms = (self.terms)(point)?;
        let coarse = self.value::<128>(&terms, point)?;
        if coarse.is_zero() {
            return Some(true);
        }
        let fine = self.value::<256>(&terms, point)?;
        Some(((coarse - &fine) << AGREED_BITS).abs() > fine.abs())
    }

    fn value<const BITS: u32>(&self, terms: &[Term], point: &[Fraction]) -> Option<Rational> {
        let term = |Term { coefficient, shifts, orders }: &Term| {
            let shifted = point.iter().zip(shifts).map(|(value, &shift)| value + i64::from(shift));
            let exact = self.names.iter().map(String::as_str).zip(shifted).collect_vec();
            let variable = |(axis, &(name, value)): (usize, &(_, Fraction))| {
                (name, Series::<BITS>::variable((*value.numer(), *value.denom()).into(), axis, orders))
            };
            let values = exact.iter().enumerate().map(variable).collect();
            let series = Scope { exact, values, families: self.families }.evaluate(self.formula.root())?;
            Some(series.derivative(orders) * coefficient)
        };
        terms.iter().map(term).sum()
    }
}
