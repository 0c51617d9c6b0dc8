//! Building and rewriting trees. A new node points at the text that it stems from.

use std::ops::Range;

use holomax_formula::{Expr, Formula, Kind};

use super::DERIVATIVE;

/// The most nodes that expanding one formula may make, and the deepest that they may lie.
pub(super) const MAX_NODES: usize = 1_000_000;
pub(super) const MAX_DEPTH: usize = 400;

/// A place in the text, and the nodes that point there.
#[derive(Clone)]
pub(crate) struct At(pub Range<usize>);

impl At {
    pub fn of(expr: &Expr) -> Self {
        Self(expr.span.clone())
    }

    pub fn node(&self, kind: Kind) -> Expr {
        Expr::new(kind, self.0.clone())
    }

    pub fn integer(&self, value: i64) -> Expr {
        let size = self.node(Kind::Number(value.unsigned_abs().into()));
        if value < 0 { self.negated(size) } else { size }
    }

    pub fn name(&self, name: &str) -> Expr {
        self.node(Kind::Name(name.into()))
    }

    pub fn call(&self, name: &str, arguments: impl Into<Vec<Expr>>) -> Expr {
        self.node(Kind::Call(name.into(), arguments.into()))
    }

    pub fn negated(&self, operand: Expr) -> Expr {
        self.node(Kind::Negation(operand.into()))
    }

    pub fn power(&self, base: Expr, exponent: Expr) -> Expr {
        self.node(Kind::Power(base.into(), exponent.into()))
    }

    pub fn derivative(&self, operand: Expr, variable: &str) -> Expr {
        self.call(DERIVATIVE, [operand, self.name(variable)])
    }

    pub fn difference(&self, first: Expr, second: Expr) -> Expr {
        self.sum([first, self.negated(second)])
    }

    pub fn sum(&self, terms: impl IntoIterator<Item = Expr>) -> Expr {
        self.chain(terms, Kind::Sum, 0)
    }

    pub fn product(&self, factors: impl IntoIterator<Item = Expr>) -> Expr {
        self.chain(factors, Kind::Product, 1)
    }

    fn chain(&self, parts: impl IntoIterator<Item = Expr>, kind: fn(Vec<Expr>) -> Kind, empty: i64) -> Expr {
        let mut parts = Vec::from_iter(parts);
        if parts.len() > 1 { self.node(kind(parts)) } else { parts.pop().unwrap_or_else(|| self.integer(empty)) }
    }
}

pub(super) fn children(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        Kind::Number(_) | Kind::Name(_) => Vec::new(),
        Kind::Sum(parts) | Kind::Product(parts) | Kind::Call(_, parts) => parts.iter().collect(),
        Kind::Negation(operand) | Kind::Reciprocal(operand) => vec![operand],
        Kind::Power(base, exponent) => vec![base, exponent],
    }
}

/// The same node over as many other children.
pub(super) fn with_children(expr: &Expr, mut parts: Vec<Expr>) -> Expr {
    let mut next = || Box::new(parts.remove(0));
    At::of(expr).node(match &expr.kind {
        Kind::Number(_) | Kind::Name(_) => expr.kind.clone(),
        Kind::Negation(_) => Kind::Negation(next()),
        Kind::Reciprocal(_) => Kind::Reciprocal(next()),
        Kind::Power(..) => Kind::Power(next(), next()),
        Kind::Sum(_) => Kind::Sum(parts),
        Kind::Product(_) => Kind::Product(parts),
        Kind::Call(name, _) => Kind::Call(name.clone(), parts),
    })
}

pub(super) fn size(expr: &Expr) -> usize {
    expr.parts().count()
}

pub(super) fn depth(expr: &Expr) -> usize {
    1 + children(expr).into_iter().map(depth).max().unwrap_or(0)
}

pub(super) fn mentions(expr: &Expr, is_meant: impl Fn(&str) -> bool) -> bool {
    expr.parts().any(|part| matches!(&part.kind, Kind::Name(name) if is_meant(name)))
}

/// With all the given names replaced at once.
pub(crate) fn substituted(expr: &Expr, values: &[(&str, &Expr)]) -> Expr {
    match values.iter().find(|(name, _)| matches!(&expr.kind, Kind::Name(own) if own == name)) {
        Some(&(_, value)) => value.clone(),
        None => with_children(expr, children(expr).into_iter().map(|part| substituted(part, values)).collect()),
    }
}

pub(super) fn moved(expr: &Expr, place: &impl Fn(&Range<usize>) -> Range<usize>) -> Expr {
    let parts = children(expr).into_iter().map(|part| moved(part, place)).collect();
    Expr::new(with_children(expr, parts).kind, place(&expr.span))
}

/// One text with a line for each formula, and their trees as they point into it.
pub(crate) fn joined<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> (String, Vec<Expr>) {
    let (mut text, mut roots, mut last) = (String::new(), Vec::new(), None);
    for formula in formulas {
        let start = match last {
            Some((known, start)) if known == formula.text() => start,
            _ => {
                text.extend(last.map(|_| '\n'));
                text += formula.text();
                text.len() - formula.text().len()
            }
        };
        last = Some((formula.text(), start));
        roots.push(moved(formula.root(), &|span| start + span.start..start + span.end));
    }
    (text, roots)
}
