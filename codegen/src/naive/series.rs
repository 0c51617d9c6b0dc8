//! Truncated Taylor series with rational coefficients: a function and its derivatives at one point.

use std::ops::{Add, Mul, Neg, Sub};

use rug::ops::Pow;
use rug::{Integer, Rational};

use crate::number::{Analytic, Fraction, Number, Wide};

/// The largest argument of `exp`, and the largest denominator of an exponent, that are worth the work.
const MAX_GROWTH: u32 = 300;
const MAX_ROOT: u32 = 500;

/// Exact, but for roots and exponentials, which are rounded to about `BITS` bits.
#[derive(Clone, Debug)]
pub(crate) struct Series<const BITS: u32> {
    /// The highest power of each variable. Empty for a constant, and otherwise the same in all operands.
    orders: Vec<u32>,
    /// With the power of the first variable changing fastest.
    coefficients: Vec<Rational>,
}

impl<const BITS: u32> Series<BITS> {
    pub fn constant(value: Rational) -> Self {
        Self { orders: Vec::new(), coefficients: vec![value] }
    }

    /// The variable of `axis`, around `value`.
    pub fn variable(value: Rational, axis: usize, orders: &[u32]) -> Self {
        let size = |orders: &[u32]| orders.iter().map(|&order| order as usize + 1).product();
        if orders[axis] == 0 {
            return Self::constant(value);
        }
        let mut coefficients = vec![Rational::new(); size(orders)];
        (coefficients[0], coefficients[size(&orders[..axis])]) = (value, 1.into());
        Self { orders: orders.into(), coefficients }
    }

    pub fn value(&self) -> &Rational {
        &self.coefficients[0]
    }

    /// The derivative of the orders at which the variables were truncated.
    pub fn derivative(mut self, orders: &[u32]) -> Rational {
        let highest = self.coefficients.pop().filter(|_| !self.orders.is_empty() || orders.iter().all(|&o| o == 0));
        orders
            .iter()
            .fold(highest.unwrap_or_default(), |value, &order| value * Integer::from(Integer::factorial(order)))
    }

    /// Whether the product of the monomials at these positions survives the truncation.
    fn keeps(&self, mut a: usize, mut b: usize) -> bool {
        self.orders.iter().map(|&order| order as usize + 1).all(|size| {
            let fits = a % size + b % size < size;
            (a, b) = (a / size, b / size);
            fits
        })
    }

    /// A function of this series, given its value and the ratio of each Taylor coefficient to the one before.
    fn composed(&self, value: Rational, ratio: impl Fn(u32) -> Rational) -> Self {
        let (one, step) = (Self::integer(1), self.clone() - Self::constant(self.value().clone()));
        let degrees = (1..=self.orders.iter().sum()).rev();
        degrees.fold(one.clone(), |tail, k| one.clone() + Self::constant(ratio(k)) * step.clone() * tail)
            * Self::constant(value)
    }
}

impl<const BITS: u32> Add for Series<BITS> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let (mut long, short) = if self.orders.is_empty() { (other, self) } else { (self, other) };
        long.coefficients.iter_mut().zip(short.coefficients).for_each(|(sum, term)| *sum += term);
        long
    }
}

impl<const BITS: u32> Mul for Series<BITS> {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let (mut long, short) = if self.orders.is_empty() { (other, self) } else { (self, other) };
        if short.orders.is_empty() {
            long.coefficients.iter_mut().for_each(|coefficient| *coefficient *= short.value());
            return long;
        }
        let mut coefficients = vec![Rational::new(); long.coefficients.len()];
        for (a, left) in short.coefficients.iter().enumerate().filter(|(_, left)| !left.is_zero()) {
            for (b, right) in long.coefficients.iter().enumerate().filter(|&(b, _)| long.keeps(a, b)) {
                coefficients[a + b] += left.clone() * right;
            }
        }
        Self { coefficients, ..long }
    }
}

impl<const BITS: u32> Neg for Series<BITS> {
    type Output = Self;
    fn neg(self) -> Self {
        self * Self::integer(-1)
    }
}

impl<const BITS: u32> Sub for Series<BITS> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<const BITS: u32> Number for Series<BITS> {
    fn integer(value: i64) -> Self {
        Self::constant(value.into())
    }

    fn reciprocal(&self) -> Option<Self> {
        let inverse = (!self.value().is_zero()).then(|| self.value().clone().recip())?;
        Some(self.composed(inverse.clone(), |_| -inverse.clone()))
    }
}

impl<const BITS: u32> Analytic for Series<BITS> {
    fn exp(&self) -> Option<Self> {
        let size = Some(self.value().clone().abs()).filter(|size| *size <= MAX_GROWTH)?;
        let one = Integer::from(1) << BITS;
        let (mut sum, mut term) = (Integer::new(), one.clone());
        for k in 1u32.. {
            if term.is_zero() {
                break;
            }
            sum += &term;
            term = term * size.numer() / size.denom() / k;
        }
        let value = if self.value().is_negative() { (one, sum) } else { (sum, one) };
        Some(self.composed(value.into(), |k| (1, k).into()))
    }

    /// `None` where it is not real, or not smooth.
    fn root(&self, exponent: Fraction) -> Option<Self> {
        let base = self.value();
        if !base.is_positive() {
            return self.coefficients.iter().all(Rational::is_zero).then(|| self.clone());
        }
        let [above, below] = [exponent.numer(), exponent.denom()].map(|&n| u32::try_from(n).ok());
        let (above, below) = (above?, below.filter(|&below| below <= MAX_ROOT)?);
        let root = |whole: &Integer| (whole.clone().pow(above) << (BITS * below)).root(below);
        let ratio = |k: u32| (Rational::from((above, below)) + 1u32 - k) / k / base;
        Some(self.composed((root(base.numer()), root(base.denom())).into(), ratio))
    }

    /// A double will do, as proofs use no law of the factorial but its recurrence.
    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Rational::from_f64(Wide::factorial_of_part(part)?.to_f64()).map(Self::constant)
    }

    /// The blur makes the cut show as rounding, even if it falls on the same term at every precision.
    fn cut_off(&self, rest: &Self) -> Option<Self> {
        let blurred = self.coefficients.iter().map(|coefficient| coefficient + (Rational::from(1) >> BITS));
        let is_negligible = rest.coefficients.iter().all(|coefficient| (coefficient.clone() << BITS).abs() < 1);
        is_negligible.then(|| Self { orders: self.orders.clone(), coefficients: blurred.collect() })
    }
}
