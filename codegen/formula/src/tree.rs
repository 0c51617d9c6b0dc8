//! The syntax tree.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::{Diagnostic, parser};

/// A parsed formula, with its text for messages.
#[derive(Clone, Debug)]
pub struct Formula {
    text: Arc<str>,
    root: Arc<Expr>,
}

impl Formula {
    /// Parses `text`. `functions` lists each function's name and number of arguments.
    pub fn parse(text: &str, functions: &[(&str, usize)]) -> Result<Self, Diagnostic> {
        Ok(Self { root: Arc::new(parser::parse(text, functions)?), text: text.into() })
    }

    /// For text that holomax wrote: without the limits on its length and on that of its numbers.
    #[doc(hidden)]
    pub fn parse_of_any_length(text: &str, functions: &[(&str, usize)]) -> Result<Self, Diagnostic> {
        Ok(Self::with_root(text, parser::parse_any(text, functions, usize::MAX)?))
    }

    /// A tree that was built from parsed ones. Its spans point into `text`.
    #[doc(hidden)]
    pub fn with_root(text: &str, root: Expr) -> Self {
        Self { text: text.into(), root: Arc::new(root) }
    }

    /// The text as it was typed.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The whole expression.
    pub fn root(&self) -> &Expr {
        &self.root
    }

    /// A message that points at one part of this formula.
    pub fn blame(&self, part: &Expr, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(&self.text, part.span.clone(), message)
    }

    /// Fails at the first name that is not `known`.
    pub fn check_names(&self, known: &[&str]) -> Result<(), Diagnostic> {
        for part in self.root.parts() {
            if let Kind::Name(name) = &part.kind
                && !known.contains(&name.as_str())
            {
                let hint = crate::suggestion(name, known.iter().copied());
                return Err(self.blame(part, format!("unknown name `{name}`; {hint}")));
            }
        }
        Ok(())
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// One node of a formula.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expr {
    /// What the node is.
    pub kind: Kind,
    /// Its bytes in the formula's text.
    pub span: Range<usize>,
}

/// The kinds of node. Sums and products are flat, so that only brackets and powers make a tree deep.
///
/// The set is closed: further notation is a [`Kind::Call`], as `n!` is `Factorial(n)`.
#[derive(Clone, Debug)]
pub enum Kind {
    /// A literal without sign.
    Number(Decimal),
    /// A variable, index, parameter or constant.
    Name(String),
    /// Two terms or more.
    Sum(Vec<Expr>),
    /// Two factors or more, in the order written.
    Product(Vec<Expr>),
    /// `-operand`.
    Negation(Box<Expr>),
    /// `1/operand`, always a factor of a product.
    Reciprocal(Box<Expr>),
    /// Base and exponent.
    Power(Box<Expr>, Box<Expr>),
    /// A function, spelled as the caller declared it, and its arguments.
    Call(String, Vec<Expr>),
}

impl Expr {
    #[doc(hidden)]
    pub fn new(kind: Kind, span: Range<usize>) -> Self {
        Self { kind, span }
    }

    /// This node and all below it, from left to right.
    pub fn parts(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match &next.kind {
                Kind::Number(_) | Kind::Name(_) => {}
                Kind::Sum(parts) | Kind::Product(parts) | Kind::Call(_, parts) => pending.extend(parts.iter().rev()),
                Kind::Negation(operand) | Kind::Reciprocal(operand) => pending.push(operand),
                Kind::Power(base, exponent) => pending.extend([&**exponent, &**base]),
            }
            Some(next)
        })
    }

    /// The names that occur, sorted, each once.
    pub fn names(&self) -> Vec<&str> {
        let all = self.parts().filter_map(|part| match &part.kind {
            Kind::Name(name) => Some(name.as_str()),
            _ => None,
        });
        all.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }
}

/// The exact value `digits * 10^exponent`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decimal {
    /// One ASCII digit or more.
    pub digits: String,
    /// The power of ten.
    pub exponent: i32,
}

impl From<u64> for Decimal {
    fn from(value: u64) -> Self {
        Self { digits: value.to_string(), exponent: 0 }
    }
}

impl Decimal {
    /// The nearest double.
    pub fn to_f64(&self) -> f64 {
        format!("{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::NAN)
    }
}
