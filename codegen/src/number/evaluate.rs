//! A formula at one point. Indices and parameters are exact fractions, because they decide degrees and exponents.

use holomax_formula::{Decimal, Expr, Kind};
use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, One, Zero, checked_pow};

use super::{MAX_DEGREE, Number, jet, sums};
use crate::recurrence::Definition;
use crate::syntax::{CASE, DERIVATIVE};

pub(crate) type Fraction = Ratio<i64>;

/// A [`Number`] with values for the functions that leave the rationals.
pub(crate) trait Analytic: Number {
    fn exp(&self) -> Option<Self>;

    /// The power for an exponent between 0 and 1.
    fn root(&self, exponent: Fraction) -> Option<Self>;

    /// The factorial of a number between 0 and 1.
    fn factorial_of_part(part: Fraction) -> Option<Self>;

    /// The sum of a power series that has come to this, if a term like `rest` is too small to matter.
    fn cut_off(&self, _rest: &Self) -> Option<Self> {
        None
    }

    /// The derivative of `operand` by the name `variable`.
    fn partial(scope: &Scope<Self>, operand: &Expr, variable: &str) -> Option<Self> {
        jet::partial(scope, operand, variable)
    }

    /// A classical polynomial; `rest` holds its parameters and then its argument.
    fn polynomial(name: &str, degree: i64, rest: &[Self]) -> Option<Self> {
        sums::polynomial(name, degree, rest)
    }

    fn fraction(value: Fraction) -> Option<Self> {
        let numerator = Self::integer(*value.numer());
        if value.is_integer() { Some(numerator) } else { Some(numerator * Self::integer(*value.denom()).reciprocal()?) }
    }
}

/// The values of names.
#[derive(Clone)]
pub(crate) struct Scope<'a, N> {
    pub exact: Vec<(&'a str, Fraction)>,
    pub values: Vec<(&'a str, N)>,
    pub families: &'a [Definition],
}

impl<N> Default for Scope<'_, N> {
    fn default() -> Self {
        Self { exact: Vec::new(), values: Vec::new(), families: &[] }
    }
}

impl<N: Analytic> Scope<'_, N> {
    /// `None` where the formula has no value, or a degree is beyond the limit.
    pub fn evaluate(&self, expr: &Expr) -> Option<N> {
        match &expr.kind {
            Kind::Number(number) => decimal(number),
            Kind::Name(name) => find(&self.values, name).or_else(|| N::fraction(find(&self.exact, name)?)),
            Kind::Sum(terms) => terms.iter().try_fold(N::integer(0), |sum, term| Some(sum + self.evaluate(term)?)),
            Kind::Product(factors) => {
                factors.iter().try_fold(N::integer(1), |product, factor| Some(product * self.evaluate(factor)?))
            }
            Kind::Negation(operand) => Some(-self.evaluate(operand)?),
            Kind::Reciprocal(operand) => self.evaluate(operand)?.reciprocal(),
            Kind::Power(base, exponent) => {
                let (base, (whole, part)) = (self.evaluate(base)?, self.split(exponent)?);
                if part.is_zero() { base.power(whole) } else { Some(base.power(whole)? * base.root(part)?) }
            }
            Kind::Call(name, arguments) => self.call(name, arguments),
        }
    }

    fn call(&self, name: &str, arguments: &[Expr]) -> Option<N> {
        match (name, arguments) {
            (DERIVATIVE, [operand, Expr { kind: Kind::Name(variable), .. }]) => N::partial(self, operand, variable),
            (CASE, [special, other, conditions @ ..]) => {
                let is_special = conditions.iter().all(|own| self.fraction(own).is_some_and(|value| value.is_zero()));
                self.evaluate(if is_special { special } else { other })
            }
            ("exp", [x]) => self.evaluate(x)?.exp(),
            ("sqrt", [x]) => self.evaluate(x)?.root(Fraction::new(1, 2)),
            ("Pochhammer", [a, count]) => sums::pochhammer(&self.evaluate(a)?, self.integer(count)?),
            ("Binomial", [a, k]) => sums::binomial(&self.evaluate(a)?, self.integer(k)?),
            ("Factorial", [n]) => match self.split(n)? {
                (whole, part) if part.is_zero() => sums::factorial(whole),
                (whole, part) => Some(N::factorial_of_part(part)? * sums::pochhammer(&N::fraction(part + 1)?, whole)?),
            },
            (_, [degree, rest @ ..]) => match self.families.iter().find(|family| family.name == name) {
                Some(family) => family.value(self, arguments),
                None => {
                    let rest: Option<Vec<N>> = rest.iter().map(|argument| self.evaluate(argument)).collect();
                    N::polynomial(name, self.integer(degree)?, &rest?)
                }
            },
            _ => None,
        }
    }

    pub fn integer(&self, expr: &Expr) -> Option<i64> {
        self.split(expr).and_then(|(whole, part)| part.is_zero().then_some(whole))
    }

    /// The floor and the rest.
    fn split(&self, expr: &Expr) -> Option<(i64, Fraction)> {
        let value = self.fraction(expr)?;
        let whole = value.numer().div_euclid(*value.denom());
        let part = Fraction::new(value.numer().rem_euclid(*value.denom()), *value.denom());
        (whole.unsigned_abs() <= 5 * MAX_DEGREE as u64 && *part.denom() < 1 << 60).then_some((whole, part))
    }

    /// The exact value of a rational formula in the exact names; `None` on overflow too.
    pub fn fraction(&self, expr: &Expr) -> Option<Fraction> {
        let power = |base: Fraction, exponent: i64| {
            let base = if exponent < 0 { Fraction::one().checked_div(&base)? } else { base };
            checked_pow(base, exponent.unsigned_abs() as usize)
        };
        match &expr.kind {
            Kind::Number(number) => Fraction::from(number.digits.parse::<i64>().ok()?)
                .checked_mul(&power(10.into(), number.exponent.into())?),
            Kind::Name(name) => find(&self.exact, name),
            Kind::Sum(terms) => {
                terms.iter().try_fold(Fraction::zero(), |sum, term| sum.checked_add(&self.fraction(term)?))
            }
            Kind::Product(factors) => {
                factors.iter().try_fold(Fraction::one(), |product, factor| product.checked_mul(&self.fraction(factor)?))
            }
            Kind::Negation(operand) => Fraction::zero().checked_sub(&self.fraction(operand)?),
            Kind::Reciprocal(operand) => power(self.fraction(operand)?, -1),
            Kind::Power(base, exponent) => power(self.fraction(base)?, self.integer(exponent)?),
            Kind::Call(..) => None,
        }
    }
}

fn find<T: Clone>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|(key, _)| *key == name).map(|(_, value)| value.clone())
}

fn decimal<N: Number>(number: &Decimal) -> Option<N> {
    let digit = |byte: u8| N::integer((byte - b'0').into());
    let whole = number.digits.bytes().fold(N::integer(0), |value, byte| value * N::integer(10) + digit(byte));
    Some(whole * N::integer(10).power(number.exponent.into())?)
}
