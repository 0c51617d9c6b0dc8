//! Derivatives as formulas, for where a variable has a value before it is differentiated, as in a trace.

use holomax_formula::{Expr, Kind};

use super::tree::{At, MAX_NODES, children, mentions, size, with_children};
use super::{CASE, DERIVATIVE};

/// The part that has no derivative, and why.
pub(crate) type Refusal = (Expr, String);

/// The same formula with no [`DERIVATIVE`] left. `guarded` keeps `n*x^(n-1)` defined where `n` and `x` are both zero.
pub(crate) fn worked_out(expr: &Expr, guarded: bool) -> Result<Expr, Refusal> {
    let parts = children(expr).into_iter().map(|part| worked_out(part, guarded)).collect::<Result<Vec<_>, _>>()?;
    match (&expr.kind, &parts[..]) {
        (Kind::Call(name, _), [operand, Expr { kind: Kind::Name(variable), .. }]) if name == DERIVATIVE => {
            Rules { variable, guarded }.slope(operand)
        }
        _ => Ok(with_children(expr, parts)),
    }
}

struct Rules<'a> {
    variable: &'a str,
    guarded: bool,
}

impl Rules<'_> {
    fn varies(&self, expr: &Expr) -> bool {
        mentions(expr, |name| name == self.variable)
    }

    fn slope(&self, expr: &Expr) -> Result<Expr, Refusal> {
        let at = At::of(expr);
        let refusal =
            |cause: &str| Err((expr.clone(), format!("this has no derivative in `{}`: {cause}", self.variable)));
        let chained = |outer: Expr, inner: &Expr| Ok(at.product([outer, self.slope(inner)?]));
        match &expr.kind {
            _ if !self.varies(expr) => Ok(at.integer(0)),
            Kind::Name(_) | Kind::Number(_) => Ok(at.integer(1)),
            Kind::Negation(operand) => Ok(at.negated(self.slope(operand)?)),
            Kind::Sum(terms) => {
                let slopes = terms.iter().filter(|term| self.varies(term)).map(|term| self.slope(term));
                Ok(at.sum(slopes.collect::<Result<Vec<_>, _>>()?))
            }
            Kind::Product(factors) if factors.len() * size(expr) > MAX_NODES => {
                refusal(&format!("it would have more than {MAX_NODES} parts, which is the limit"))
            }
            Kind::Product(factors) => {
                let term = |(position, factor): (usize, &Expr)| {
                    let mut factors = factors.clone();
                    factors[position] = self.slope(factor)?;
                    Ok(at.product(factors))
                };
                let varying = factors.iter().enumerate().filter(|(_, factor)| self.varies(factor));
                Ok(at.sum(varying.map(term).collect::<Result<Vec<_>, _>>()?))
            }
            Kind::Reciprocal(divisor) => chained(at.negated(at.power((**divisor).clone(), at.integer(-2))), divisor),
            Kind::Power(_, exponent) if self.varies(exponent) => refusal("an exponent must be free of it"),
            Kind::Power(base, exponent) => {
                let exponent = (**exponent).clone();
                let lowered = at.power((**base).clone(), at.sum([exponent.clone(), at.integer(-1)]));
                let outer = at.product([exponent.clone(), lowered]);
                chained(if self.guarded { at.call(CASE, [at.integer(0), outer, exponent]) } else { outer }, base)
            }
            Kind::Call(name, arguments) if name == CASE => {
                Ok(at.call(CASE, [&[self.slope(&arguments[0])?, self.slope(&arguments[1])?], &arguments[2..]].concat()))
            }
            Kind::Call(name, arguments) => match arguments.split_last() {
                Some((x, fixed)) if !fixed.iter().any(|argument| self.varies(argument)) => {
                    match outer_slope(&at, name, fixed, x) {
                        Some(outer) => chained(outer, x),
                        None => refusal(&format!("that of `{name}` is known only where all variables stay free")),
                    }
                }
                _ => refusal("a degree or a parameter must be free of it"),
            },
        }
    }
}

/// The derivative of a built-in function by its last argument (DLMF 18.9).
fn outer_slope(at: &At, name: &str, fixed: &[Expr], x: &Expr) -> Option<Expr> {
    let plus = |expr: &Expr, step: i64| at.sum([expr.clone(), at.integer(step)]);
    let half = || at.node(Kind::Reciprocal(at.integer(2).into()));
    let lower = |scale: Vec<Expr>, name: &str, parameters: Vec<Expr>| {
        let arguments = [vec![plus(&fixed[0], -1)], parameters, vec![x.clone()]].concat();
        at.product([scale, vec![at.call(name, arguments)]].concat())
    };
    Some(match (name, fixed) {
        ("exp", []) => at.call("exp", [x.clone()]),
        ("sqrt", []) => at.product([half(), at.power(x.clone(), at.negated(half()))]),
        ("JacobiP", [n, a, b]) => {
            let scale = at.sum([n.clone(), a.clone(), b.clone(), at.integer(1)]);
            lower(vec![scale, half()], name, vec![plus(a, 1), plus(b, 1)])
        }
        ("LegendreP", [n]) => lower(vec![plus(n, 1), half()], "JacobiP", vec![at.integer(1); 2]),
        ("ChebyshevT", [n]) => lower(vec![n.clone()], "ChebyshevU", Vec::new()),
        ("ChebyshevU", [_]) => lower(vec![at.integer(2)], "GegenbauerC", vec![at.integer(2)]),
        ("GegenbauerC", [_, lambda]) => lower(vec![at.integer(2), lambda.clone()], name, vec![plus(lambda, 1)]),
        ("HermiteH", [n]) => lower(vec![at.integer(2), n.clone()], name, Vec::new()),
        ("LaguerreL", [_, a]) => lower(vec![at.integer(-1)], name, vec![plus(a, 1)]),
        _ => return None,
    })
}
