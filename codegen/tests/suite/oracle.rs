//! Formulas in double precision, by explicit sums. Only the parser is shared with the generator.

use std::collections::HashMap;

use holomax_formula::{Expr, Formula, Kind};
use num_complex::Complex64;
use serde_json::Value;

pub type Values = HashMap<String, f64>;

pub const FUNCTIONS: [(&str, usize); 12] = [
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

pub fn values(pairs: &[(&str, f64)]) -> Values {
    pairs.iter().map(|&(name, value)| (name.to_string(), value)).collect()
}

type Point = HashMap<String, Complex64>;

fn rising(base: f64, count: f64) -> f64 {
    (0..count as i32).map(|step| base + f64::from(step)).product()
}

fn factorial(n: f64) -> f64 {
    rising(1.0, n)
}

fn binomial(top: f64, count: f64) -> f64 {
    rising(top - count + 1.0, count) / factorial(count)
}

fn power(base: Complex64, exponent: f64) -> Complex64 {
    if exponent.fract() == 0.0 { base.powi(exponent as i32) } else { base.powf(exponent) }
}

fn sum(last: f64, term: impl Fn(f64) -> Complex64) -> Complex64 {
    (0..=last.floor() as i32).map(|k| term(k.into())).sum()
}

/// Only the last argument, `x`, may be complex.
fn call(name: &str, others: &[f64], x: Complex64) -> Complex64 {
    let alternating =
        |n: f64, k: f64| (-1f64).powf(k) * power(2.0 * x, n - 2.0 * k) / (factorial(k) * factorial(n - 2.0 * k));
    match (name, others) {
        ("JacobiP", &[n, a, b]) => sum(n, |k| {
            binomial(n + a, n - k) * binomial(n + b, k) * power((x - 1.0) / 2.0, k) * power((x + 1.0) / 2.0, n - k)
        }),
        ("LegendreP", &[n]) => call("GegenbauerC", &[n, 0.5], x),
        ("ChebyshevU", &[n]) => call("GegenbauerC", &[n, 1.0], x),
        ("GegenbauerC", &[n, a]) => sum(n / 2.0, |k| rising(a, n - k) * alternating(n, k)),
        ("ChebyshevT", &[n]) => (n * x.acos()).cos(),
        ("HermiteH", &[n]) => sum(n / 2.0, |k| factorial(n) * alternating(n, k)),
        ("LaguerreL", &[n, a]) => sum(n, |k| binomial(n + a, n - k) * power(-x, k) / factorial(k)),
        ("Binomial", &[top]) => binomial(top, x.re).into(),
        ("Factorial", []) => factorial(x.re).into(),
        ("Pochhammer", &[base]) => rising(base, x.re).into(),
        ("exp", []) => x.exp(),
        ("sqrt", []) => x.sqrt(),
        _ => panic!("unknown function {name}"),
    }
}

fn walk(part: &Expr, point: &Point) -> Complex64 {
    match &part.kind {
        Kind::Number(number) => number.to_f64().into(),
        Kind::Name(name) if name == "pi" => std::f64::consts::PI.into(),
        Kind::Name(name) => *point.get(name).unwrap_or_else(|| panic!("no value for {name}")),
        Kind::Sum(terms) => terms.iter().map(|term| walk(term, point)).sum(),
        Kind::Product(factors) => factors.iter().map(|factor| walk(factor, point)).product(),
        Kind::Negation(operand) => -walk(operand, point),
        Kind::Reciprocal(operand) => walk(operand, point).inv(),
        Kind::Power(base, exponent) => power(walk(base, point), walk(exponent, point).re),
        Kind::Call(name, arguments) => {
            let (last, others) = arguments.split_last().unwrap();
            call(name, &others.iter().map(|other| walk(other, point).re).collect::<Vec<_>>(), walk(last, point))
        }
    }
}

pub fn evaluate(text: &str, values: &Values) -> f64 {
    derivative(text, values, &[])
}

fn moved(values: &Values, name: &str, by: f64) -> Values {
    let mut moved = values.clone();
    *moved.get_mut(name).unwrap() += by;
    moved
}

/// By Cauchy's integral over a small circle, once for each name.
fn differentiate(root: &Expr, point: &Point, names: &[&str]) -> Complex64 {
    const POINTS: i32 = 24;
    let Some(name) = names.first() else { return walk(root, point) };
    let count = names.iter().take_while(|other| *other == name).count();
    let term = |at: i32| {
        let (offset, mut moved) =
            (Complex64::from_polar(0.05, std::f64::consts::TAU * f64::from(at) / f64::from(POINTS)), point.clone());
        *moved.get_mut(*name).unwrap() += offset;
        differentiate(root, &moved, &names[count..]) / offset.powi(count as i32)
    };
    (0..POINTS).map(term).sum::<Complex64>() * (1..=count).product::<usize>() as f64 / f64::from(POINTS)
}

pub fn derivative(text: &str, values: &Values, names: &[&str]) -> f64 {
    let point = values.iter().map(|(name, &value)| (name.clone(), value.into())).collect();
    differentiate(Formula::parse(text, &FUNCTIONS).unwrap().root(), &point, names).re
}

/// Asserts that a relation, as the program prints it in JSON, annihilates the expression at this point.
#[track_caller]
pub fn assert_holds(relation: &Value, expression: &str, values: &Values) {
    let term = |term: &Value| {
        let powers = |key: &str| {
            term[key].as_object().unwrap().iter().map(|(name, power)| (name.as_str(), power.as_u64().unwrap()))
        };
        let shifted = powers("shift").fold(values.clone(), |values, (name, by)| moved(&values, name, by as f64));
        let names: Vec<_> = powers("der").flat_map(|(name, count)| std::iter::repeat_n(name, count as usize)).collect();
        evaluate(term["coefficient"].as_str().unwrap(), values) * derivative(expression, &shifted, &names)
    };
    let terms: Vec<f64> = relation["terms"].as_array().unwrap().iter().map(term).collect();
    let (total, size) = (terms.iter().sum::<f64>(), terms.iter().map(|term| term.abs()).sum::<f64>());
    assert!(total.abs() <= 1e-7 * size + 1e-8, "{expression} at {values:?}: {total} of {size} in {relation}");
}
