//! Operators as callers see them.

use std::fmt;

use itertools::Itertools;

use super::algebra::{Algebra, Exponents, OrePoly};

/// A polynomial in shifts and derivatives. It prints in a form that [`Function::reduce`](super::Function::reduce)
/// reads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operator {
    terms: Vec<OperatorTerm>,
}

/// A coefficient, on the left of a product of shifts and derivatives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OperatorTerm {
    /// In factored form, with `+ - * / ^` and parentheses.
    pub coefficient: String,
    /// Each shifted name, and by how much. No entry is zero.
    pub shift: Vec<(String, u32)>,
    /// Each differentiated name, and how often. No entry is zero.
    pub der: Vec<(String, u32)>,
}

impl Operator {
    pub(super) fn new(algebra: &Algebra, operator: &OrePoly) -> Self {
        let named = |symbols: &[usize], exponents: &[u32]| {
            let used = symbols.iter().zip(exponents).filter(|&(_, &exponent)| exponent > 0);
            used.map(|(&symbol, &exponent)| (algebra.names[symbol].clone(), exponent)).collect()
        };
        let terms = operator.iter().rev().map(|(Exponents(exponents), coefficient)| OperatorTerm {
            coefficient: coefficient.text_as_factor(&algebra.names),
            shift: named(&algebra.shifts, exponents),
            der: named(&algebra.derivatives, &exponents[algebra.shifts.len()..]),
        });
        Self { terms: terms.collect() }
    }

    /// The terms, leading term first. The zero operator has none.
    pub fn terms(&self) -> &[OperatorTerm] {
        &self.terms
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.terms.is_empty() {
            return f.write_str("0");
        }
        for (position, term) in self.terms.iter().enumerate() {
            let generators =
                term.shift.iter().map(|power| ('S', power)).chain(term.der.iter().map(|power| ('D', power)));
            let mut factors = generators
                .map(|(kind, (name, exponent))| match exponent {
                    1 => format!("{kind}_{name}"),
                    _ => format!("{kind}_{name}^{exponent}"),
                })
                .collect_vec();
            let magnitude = term.coefficient.strip_prefix('-').unwrap_or(&term.coefficient);
            if magnitude != "1" || factors.is_empty() {
                factors.insert(0, magnitude.into());
            }
            let signs = if position == 0 { ["", "-"] } else { [" + ", " - "] };
            write!(f, "{}{}", signs[usize::from(term.coefficient.starts_with('-'))], factors.join("*"))?;
        }
        Ok(())
    }
}
