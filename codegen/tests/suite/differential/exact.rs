//! Formulas in exact arithmetic, with square roots and with Taylor series in `x`. Only the parser is shared with the
//! generator.

use std::collections::BTreeMap;
use std::ops::{Add, Mul};

use holomax_formula::{Expr, Formula, Kind};
use rug::ops::Pow;
use rug::{Integer, Rational};

use crate::oracle::FUNCTIONS;

pub fn parse(text: &str) -> Formula {
    Formula::parse(text, &FUNCTIONS).unwrap()
}

/// A sum of terms `c * sqrt(s) * h^k`, by `(k, s)`, where `h` is the step in `x` and `s` is free of squares. A negative
/// `s` makes the term imaginary. No `c` is zero, and powers from `h^length` on are dropped.
#[derive(Clone, Debug)]
pub struct Exact {
    terms: BTreeMap<(u32, i64), Rational>,
    length: u32,
}

impl<T: Into<Rational>> From<T> for Exact {
    fn from(value: T) -> Self {
        Self::new([((0, 1), value.into())], u32::MAX)
    }
}

impl Exact {
    fn new(terms: impl IntoIterator<Item = ((u32, i64), Rational)>, length: u32) -> Self {
        let mut sum = BTreeMap::<_, Rational>::new();
        terms.into_iter().filter(|((k, _), _)| *k < length).for_each(|(key, c)| *sum.entry(key).or_default() += c);
        sum.retain(|_, c| !c.is_zero());
        Self { terms: sum, length }
    }

    pub fn variable(at: Rational, length: u32) -> Self {
        Self::new([((0, 1), at), ((1, 1), 1.into())], length)
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_real(&self) -> bool {
        self.terms.keys().all(|&(_, s)| s > 0)
    }

    /// The rational part of the coefficient of `h^k`.
    pub fn coefficient(&self, k: u32) -> Rational {
        self.terms.get(&(k, 1)).cloned().unwrap_or_default()
    }

    /// The value of a derivative.
    pub fn derivative(&self, order: u32) -> Self {
        assert!(order < self.length);
        let terms = self.terms.iter().filter(|((k, _), _)| *k == order);
        Self::new(terms.map(|(&(_, s), c)| ((0, s), c.clone() * Integer::from(Integer::factorial(order)))), u32::MAX)
    }

    fn constant(&self) -> Rational {
        assert!(self.terms.keys().all(|&key| key == (0, 1)));
        self.coefficient(0)
    }

    fn integer(&self) -> i64 {
        let value = self.constant();
        assert!(value.is_integer());
        value.numer().to_i64().unwrap()
    }

    /// The principal power, for a whole exponent or half of one.
    fn power(&self, exponent: &Rational) -> Option<Self> {
        let twice = (exponent.clone() * 2u32).numer().to_i32().unwrap();
        if twice >= 0 && twice % 2 == 0 {
            return Some((0..twice / 2).fold(1.into(), |power, _| power * self.clone()));
        }
        let (&(_, s), c) = self.terms.first_key_value().filter(|((k, _), _)| *k == 0)?;
        assert!(self.derivative(0).terms.len() == 1 && (s == 1 || twice % 2 == 0));
        let inverse = Self::new([((0, s), (c.clone() * s).recip())], u32::MAX);
        let whole = if twice < 0 { inverse.clone() } else { self.derivative(0) };
        let at_point =
            whole.power(&twice.div_euclid(2).abs().into())? * if twice % 2 == 0 { 1.into() } else { root(c) };
        let step = self.clone() * inverse + (-1).into();
        let (mut sum, mut term) = (Self::from(1), Self::from(1));
        for k in (1..self.length).take_while(|_| !step.is_zero()) {
            term = term * step.clone() * ((exponent.clone() + 1u32 - k) / k).into();
            sum = sum + term.clone();
        }
        Some(sum * at_point)
    }
}

fn root(value: &Rational) -> Exact {
    let (mut inside, mut outside) = ((value.numer().clone() * value.denom()).to_i64().unwrap(), 1);
    for divisor in 2..=inside.abs().isqrt() {
        while inside % (divisor * divisor) == 0 {
            (inside, outside) = (inside / (divisor * divisor), outside * divisor);
        }
    }
    Exact::new([((0, inside), (outside, value.denom()).into())], u32::MAX)
}

impl Add for Exact {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        let length = self.length.min(other.length);
        other.terms.into_iter().for_each(|(key, c)| *self.terms.entry(key).or_default() += c);
        self.terms.retain(|&(k, _), c| k < length && !c.is_zero());
        Self { length, ..self }
    }
}

impl Mul for Exact {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let length = self.length.min(other.length);
        let pairs = self.terms.iter().flat_map(|own| other.terms.iter().map(move |other| (own, other)));
        let products =
            pairs.filter(|((own, _), (other, _))| own.0 + other.0 < length).map(|((&(j, s), a), (&(k, t), b))| {
                if s == 1 || t == 1 {
                    return ((j + k, s * t), Rational::from(a * b));
                }
                let shared = Integer::from(s).gcd(&t.into()).to_i64().unwrap();
                let sign = if s < 0 && t < 0 { -1 } else { 1 };
                ((j + k, s / shared * (t / shared)), Rational::from(a * b) * (sign * shared))
            });
        Self::new(products, length)
    }
}

/// `None` where the formula has no value, or no Taylor series.
pub fn evaluate(expr: &Expr, point: &[(&str, Exact)]) -> Option<Exact> {
    let part = |expr| evaluate(expr, point);
    Some(match &expr.kind {
        Kind::Number(number) => {
            (Rational::from(10).pow(number.exponent) * number.digits.parse::<Integer>().unwrap()).into()
        }
        Kind::Name(name) => point.iter().find(|(own, _)| own == name).unwrap().1.clone(),
        Kind::Sum(terms) => terms.iter().try_fold(0.into(), |sum: Exact, term| Some(sum + part(term)?))?,
        Kind::Product(factors) => factors.iter().try_fold(1.into(), |all: Exact, factor| Some(all * part(factor)?))?,
        Kind::Negation(operand) => part(operand)? * (-1).into(),
        Kind::Reciprocal(operand) => part(operand)?.power(&(-1).into())?,
        Kind::Power(base, exponent) => part(base)?.power(&part(exponent)?.constant())?,
        Kind::Call(name, arguments) => {
            match (name.as_str(), &arguments.iter().map(part).collect::<Option<Vec<_>>>()?[..]) {
                ("sqrt", [x]) => x.power(&(1, 2).into())?,
                ("Factorial", [n]) => rising(1.into(), n.integer())?.into(),
                ("Pochhammer", [a, count]) => rising(a.constant(), count.integer())?.into(),
                ("Binomial", [top, k]) => binomial(top.constant(), k.integer()).into(),
                (_, [n, parameters @ .., x]) => {
                    polynomial(name, n.integer(), &parameters.iter().map(Exact::constant).collect::<Vec<_>>(), x)
                }
                _ => unreachable!(),
            }
        }
    })
}

fn rising(a: Rational, count: i64) -> Option<Rational> {
    let product: Rational = (count.min(0)..count.max(0)).map(|k| a.clone() + k).product();
    if count < 0 { (!product.is_zero()).then(|| product.recip()) } else { Some(product) }
}

fn binomial(top: Rational, k: i64) -> Rational {
    let (above, below) = top.into_numer_denom();
    let factors = (0..k).map(|j| (above.clone() - &below * j, below.clone() * (j + 1)));
    factors.fold((Integer::from(k >= 0), Integer::from(1)), |(p, q), (r, s)| (p * r, q * s)).into()
}

/// By three-term recurrences that divide by no parameter, or else by the hypergeometric sum.
fn polynomial(name: &str, n: i64, parameters: &[Rational], x: &Exact) -> Exact {
    // `[p, q, r]` of `f(k+1) = (p x + q) f(k) - r f(k-1)`.
    let recur = |step: &dyn Fn(i64) -> [Rational; 3]| {
        let next = |(before, last): (Exact, Exact), k| {
            let [p, q, r] = step(k);
            (last.clone(), (x.clone() * p.into() + q.into()) * last + before * (-r).into())
        };
        (0..n).fold((0.into(), 1.into()), next).1
    };
    match (name, parameters) {
        _ if n < 0 => 0.into(),
        ("LegendreP", []) => polynomial("GegenbauerC", n, &[(1, 2).into()], x),
        ("ChebyshevU", []) => recur(&|_| [2, 0, 1].map(Rational::from)),
        ("ChebyshevT", []) => recur(&|k| [1 + k.min(1), 0, 1].map(Rational::from)),
        ("HermiteH", []) => recur(&|k| [2, 0, 2 * k].map(Rational::from)),
        ("GegenbauerC", [a]) => {
            recur(&|k| [(a.clone() + k) * 2, 0.into(), a.clone() * 2 + k - 1].map(|c: Rational| c / (k + 1)))
        }
        ("LaguerreL", [a]) => {
            recur(&|k| [(-1).into(), a.clone() + 2 * k + 1, a.clone() + k].map(|c: Rational| c / (k + 1)))
        }
        ("JacobiP", [a, b]) => {
            let t = (x.clone() + (-1).into()) * (1, 2).into();
            let weight = |k| binomial(a.clone() + n, n - k) * binomial(a.clone() + b + n + k, k);
            (0..=n).rev().fold(0.into(), |sum: Exact, k| sum * t.clone() + weight(k).into())
        }
        _ => unreachable!(),
    }
}
