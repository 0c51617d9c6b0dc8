//! Formulas in double precision, by explicit sums. Only the parser is shared with the generator.

use std::collections::HashMap;

use holomax_formula::{Expr, Formula, Kind};
use serde_json::Value;

pub type Values = HashMap<String, f64>;

const FUNCTIONS: [(&str, usize); 12] = [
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

fn rising(base: f64, count: f64) -> f64 {
    (0..count as i32).map(|step| base + f64::from(step)).product()
}

fn binomial(top: f64, count: f64) -> f64 {
    rising(top - count + 1.0, count) / rising(1.0, count)
}

fn sum(last: f64, term: impl Fn(f64) -> f64) -> f64 {
    (0..=last.floor() as i32).map(|k| term(k.into())).sum()
}

fn call(name: &str, arguments: &[f64]) -> f64 {
    let factorial = |n| rising(1.0, n);
    match (name, arguments) {
        ("JacobiP", &[n, a, b, x]) => sum(n, |k| {
            binomial(n + a, n - k) * binomial(n + b, k) * ((x - 1.0) / 2.0).powf(k) * ((x + 1.0) / 2.0).powf(n - k)
        }),
        ("LegendreP", &[n, x]) => call("GegenbauerC", &[n, 0.5, x]),
        ("ChebyshevU", &[n, x]) => call("GegenbauerC", &[n, 1.0, x]),
        ("GegenbauerC", &[n, a, x]) => sum(n / 2.0, |k| {
            (-1f64).powf(k) * rising(a, n - k) * (2.0 * x).powf(n - 2.0 * k) / factorial(k) / factorial(n - 2.0 * k)
        }),
        ("ChebyshevT", &[n, x]) => (n * x.acos()).cos(),
        ("HermiteH", &[n, x]) => sum(n / 2.0, |k| {
            (-1f64).powf(k) * factorial(n) * (2.0 * x).powf(n - 2.0 * k) / factorial(k) / factorial(n - 2.0 * k)
        }),
        ("LaguerreL", &[n, a, x]) => sum(n, |k| binomial(n + a, n - k) * (-x).powf(k) / factorial(k)),
        ("Binomial", &[top, count]) => binomial(top, count),
        ("Factorial", &[n]) => factorial(n),
        ("Pochhammer", &[base, count]) => rising(base, count),
        ("exp", &[x]) => x.exp(),
        ("sqrt", &[x]) => x.sqrt(),
        _ => panic!("unknown function {name}"),
    }
}

fn walk(part: &Expr, values: &Values) -> f64 {
    let all = |parts: &[Expr]| parts.iter().map(|part| walk(part, values)).collect::<Vec<_>>();
    match &part.kind {
        Kind::Number(number) => number.to_f64(),
        Kind::Name(name) if name == "pi" => std::f64::consts::PI,
        Kind::Name(name) => *values.get(name).unwrap_or_else(|| panic!("no value for {name}")),
        Kind::Sum(terms) => all(terms).iter().sum(),
        Kind::Product(factors) => all(factors).iter().product(),
        Kind::Negation(operand) => -walk(operand, values),
        Kind::Reciprocal(operand) => walk(operand, values).recip(),
        Kind::Power(base, exponent) => walk(base, values).powf(walk(exponent, values)),
        Kind::Call(name, arguments) => call(name, &all(arguments)),
    }
}

pub fn evaluate(text: &str, values: &Values) -> f64 {
    walk(Formula::parse(text, &FUNCTIONS).unwrap().root(), values)
}

fn moved(values: &Values, name: &str, by: f64) -> Values {
    let mut moved = values.clone();
    *moved.get_mut(name).unwrap() += by;
    moved
}

/// By central differences of eighth order, once for each name.
pub fn derivative(text: &str, values: &Values, names: &[&str]) -> f64 {
    const STEP: f64 = 4e-3;
    let Some((name, rest)) = names.split_first() else { return evaluate(text, values) };
    let at = |steps: f64| derivative(text, &moved(values, name, steps * STEP), rest);
    [(1.0, 0.8), (2.0, -0.2), (3.0, 4.0 / 105.0), (4.0, -1.0 / 280.0)]
        .iter()
        .map(|&(steps, weight)| weight * (at(steps) - at(-steps)) / STEP)
        .sum()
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
