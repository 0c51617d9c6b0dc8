//! Verdicts on random expressions and operators, against their values on a grid of indices.

use std::collections::HashMap;
use std::time::Duration;

use fastrand::Rng;
use holomax_codegen::{Error, Function, Operator, Query, Search};
use holomax_formula::Formula;
use itertools::{Itertools, iproduct};
use rug::Rational;

use super::exact::{Exact, evaluate, parse};
use super::expressions::expression;
use super::pick;

pub const PROVED: &str = "operators proved";
pub const REFUTED: &str = "operators refuted";

/// One point between each two zeros of the radicands.
const POINTS: [(i32, i32); 5] = [(2, 7), (-3, 5), (4, 3), (-5, 2), (7, 2)];
/// Where a proved claim must hold: beyond every offset that the expressions have, if all terms are real.
const PROMISED: Reach = Reach { n: 13, m: 4, is_complex: false };
/// Where a refuted claim must fail at least once.
const WIDE: Reach = Reach { n: 18, m: 18, is_complex: true };
const MAX_DERIVATIVE: u32 = 2;

#[derive(Clone, Copy)]
struct Reach {
    n: i64,
    m: i64,
    is_complex: bool,
}

/// Each term is a coefficient, the shift in `n` and the order of the derivative.
#[derive(Clone)]
struct Claim(Vec<(String, u32, u32)>);

impl Claim {
    fn new(operator: &Operator) -> Self {
        let power = |powers: &[(String, u32)]| powers.first().map_or(0, |(_, exponent)| *exponent);
        Self(
            operator
                .terms()
                .iter()
                .map(|term| (term.coefficient.clone(), power(&term.shift), power(&term.der)))
                .collect(),
        )
    }

    fn text(&self) -> String {
        let power = |generator: &str, exponent: u32| format!("*{generator}").repeat(exponent as usize);
        self.0
            .iter()
            .map(|(c, shift, order)| format!("({c}){}{}", power("S_n", *shift), power("D_x", *order)))
            .join("+")
    }

    /// A near miss, which may still be true.
    fn falsified(&self, rng: &mut Rng) -> Self {
        let (mut terms, k, kind) = (self.0.clone(), rng.u8(..7), rng.u8(..5));
        let factor = format!("(n-{})", k + 1);
        let has_factor = terms.iter().any(|(c, ..)| c.contains(&factor));
        let chosen = rng.usize(..terms.len());
        for (at, (c, shift, _)) in terms.iter_mut().enumerate() {
            match kind {
                // Such a factor is often there for the sake of one index.
                0 if has_factor => *c = c.replace(&factor, "1"),
                0 => *c = format!("({c})/{factor}"),
                1 if at == chosen => *c = format!("{c}+Binomial(n,{})", k + 1),
                2 if at == chosen => *c = format!("-({c})"),
                3 if at == chosen => *shift += 1,
                4 => *c = c.replace('n', "(n+1)"),
                _ => {}
            }
        }
        Self(terms.into_iter().unique_by(|&(_, shift, order)| (shift, order)).collect())
    }
}

/// An expression with its values at the points of the grid, as far as they have been asked for.
struct Grid {
    formula: Formula,
    /// The length of the Taylor series.
    length: u32,
    values: HashMap<(i64, i64, usize), Option<Exact>>,
}

impl Grid {
    fn point(n: i64, m: i64, x: usize, length: u32) -> [(&'static str, Exact); 4] {
        let x = Exact::variable(Rational::from(POINTS[x]), length);
        [("n", n.into()), ("m", m.into()), ("a", (3, 11).into()), ("x", x)]
    }

    /// The first point with an image that is not zero; or else whether any point had an image.
    fn check(&mut self, claim: &Claim, reach: Reach) -> Result<bool, String> {
        let text = self.formula.text();
        let points = if text.contains("sqrt") || text.contains("/2)") { POINTS.len() } else { 1 };
        let last_m = if self.formula.root().names().contains(&"m") { reach.m } else { 0 };
        let terms = claim.0.iter().map(|(c, shift, order)| (parse(c), i64::from(*shift), *order)).collect_vec();
        let mut has_values = false;
        for (n, m, x) in iproduct!(0..=reach.n + last_m, 0..=last_m, 0..points) {
            let image = terms.iter().try_fold(Exact::from(0), |sum, (coefficient, shift, order)| {
                let series = || evaluate(self.formula.root(), &Self::point(n + shift, m, x, self.length));
                let series = self.values.entry((n + shift, m, x)).or_insert_with(series).as_ref();
                let value = series.filter(|series| reach.is_complex || series.is_real())?.derivative(*order);
                Some(sum + value * evaluate(coefficient.root(), &Self::point(n, m, x, 1))?)
            });
            if image.as_ref().is_some_and(|image| !image.is_zero()) {
                return Err(format!("n = {n}, m = {m}, x = {:?}", POINTS[x]));
            }
            has_values |= image.is_some();
        }
        Ok(has_values)
    }
}

pub fn trial(rng: &mut Rng) -> Result<Vec<&'static str>, String> {
    let text = expression(rng);
    let (shifts, derivatives): (&[_], &[_]) = pick(rng, &[(&["n"][..], &[][..]), (&["n"], &["x"]), (&[], &["x"])]);
    let fault = |what: String| format!("{what}, for '{text}' with {shifts:?} and {derivatives:?}");
    let search = || Search::new().timeout(Duration::from_secs(20));
    let function = match Function::new(&text, shifts, derivatives) {
        Err(Error::Input(_)) => return Ok(vec!["expressions refused"]),
        result => result.map_err(|error| fault(error.to_string()))?,
    };
    let length = if derivatives.is_empty() { 1 } else { MAX_DERIVATIVE + 1 };
    let (mut grid, mut outcomes) = (Grid { formula: parse(&text), length, values: HashMap::new() }, Vec::new());
    let pattern = [shifts.first().map(|_| "0|1|2|3"), derivatives.first().map(|_| pick(rng, &["0|1", "0|1|2"]))];
    let mut claims = vec![Claim(vec![("1".into(), 0, 0)])];
    match function.find(&Query::new().pattern(&pattern.into_iter().flatten().join(",")), &search()) {
        Ok(relations) => {
            for relation in &relations {
                grid.check(&Claim::new(relation), PROMISED)
                    .map_err(|place| fault(format!("found '{relation}' fails at {place}")))?;
                outcomes.push("relations found");
            }
            let found = Claim::new(&relations[rng.usize(..relations.len())]);
            claims.extend([found.clone()].into_iter().chain((!shifts.is_empty()).then(|| found.falsified(rng))));
        }
        Err(error @ Error::Internal(_)) => return Err(fault(error.to_string())),
        Err(_) => outcomes.push("searches without a relation"),
    }
    for claim in claims {
        let operator = claim.text();
        let verdict = function.reduce(&operator, &search()).map(|normal_form| normal_form.terms().is_empty());
        let seen =
            grid.check(&claim, if matches!(verdict, Ok(false) | Err(Error::Refuted(_))) { WIDE } else { PROMISED });
        outcomes.push(match (verdict, seen) {
            (Ok(true), Ok(_)) => PROVED,
            (Ok(true), Err(place)) => return Err(fault(format!("proved '{operator}' fails at {place}"))),
            (Ok(false) | Err(Error::Refuted(_)), Err(_)) => REFUTED,
            (Ok(false) | Err(Error::Refuted(_)), Ok(true)) => {
                // A name that stands in no degree is real, and the grid has integers only.
                let at_integers = Function::new(&format!("({text})*Binomial(n+m,n+m)"), shifts, derivatives);
                match at_integers.and_then(|function| function.reduce(&operator, &search())) {
                    Ok(normal_form) if normal_form.terms().is_empty() => "operators refuted between the integers",
                    // At integers it has a value at a few indices only.
                    Err(Error::Input(_)) => "operators refuted between the integers",
                    _ => return Err(fault(format!("refuted '{operator}' holds"))),
                }
            }
            (Ok(false) | Err(Error::Refuted(_)), Ok(false)) => "operators without a value",
            (Err(Error::Input(_)), Ok(_)) => "true operators refused",
            (Err(Error::Input(_)), Err(_)) => "false operators refused",
            (Err(Error::NotFound(_)), Ok(_)) => "true operators left undecided",
            (Err(Error::NotFound(_)), Err(_)) => "false operators left undecided",
            (Err(error), _) => return Err(fault(format!("'{operator}': {error}"))),
        });
    }
    Ok(outcomes)
}
