//! Formulas in the notation of other systems.

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use super::escape::{latex_name, mathematica_name, python_name};
use crate::number::FUNCTIONS;
use crate::recurrence::{Block, Index};
use crate::syntax::{CASE, DERIVATIVE};

/// A system that relations can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// A complete document.
    Latex,
    /// Definitions, the relations as equations, and a check of them.
    Mathematica,
    /// A Python script that proves the relations for all indices, and needs only SymPy.
    Sympy,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

impl Notation {
    pub(super) fn name(self, name: &str) -> String {
        match self {
            Self::Latex => latex_name(name),
            Self::Mathematica => mathematica_name(name),
            Self::Sympy => python_name(name),
        }
    }

    pub(super) fn names(self, names: &[String]) -> Vec<String> {
        names.iter().map(|name| self.name(name)).collect()
    }

    /// The indices of a term, with commas between them.
    pub(super) fn indices(self, basis: &Block, at: &[Index]) -> String {
        Index::text_of_all(at, &self.names(&basis.indices))
    }

    /// With commas between them.
    pub(super) fn formulas(self, formulas: &[Formula]) -> String {
        formulas.iter().map(|formula| self.formula(formula.root())).join(", ")
    }

    pub(super) fn formula(self, expr: &Expr) -> String {
        self.operand(expr, Binding::Sum)
    }

    /// In parentheses if it could not be a factor without them.
    pub(super) fn factor(self, expr: &Expr) -> String {
        self.operand(expr, Binding::Product)
    }

    fn operand(self, expr: &Expr, needed: Binding) -> String {
        let latex = self == Self::Latex;
        let (binding, text) = match &expr.kind {
            Kind::Number(number) => match (self, without_leading_zeros(&number.digits), number.exponent) {
                (_, digits, 0) => (Binding::Atom, digits.into()),
                (Self::Latex, digits, exponent) => (Binding::Product, format!("{digits}\\cdot 10^{{{exponent}}}")),
                (Self::Mathematica, digits, exponent) => (Binding::Product, format!("{digits}*10^({exponent})")),
                (Self::Sympy, digits, exponent) => (Binding::Product, format!("{digits}*10**({exponent})")),
            },
            Kind::Name(name) => (Binding::Atom, self.name(name)),
            Kind::Sum(terms) => {
                (Binding::Sum, terms.iter().map(|term| self.formula(term)).join(" + ").replace("+ -", "- "))
            }
            Kind::Negation(operand) => (Binding::Sum, format!("-{}", self.factor(operand))),
            Kind::Reciprocal(operand) => (Binding::Product, format!("1/{}", self.operand(operand, Binding::Power))),
            Kind::Product(factors) => {
                let factors = factors.iter().enumerate().map(|(position, factor)| match &factor.kind {
                    Kind::Reciprocal(operand) if position > 0 => format!("/{}", self.operand(operand, Binding::Power)),
                    Kind::Negation(_) if position == 0 => self.formula(factor),
                    _ if position == 0 => self.factor(factor),
                    Kind::Number(_) if latex => format!("\\cdot {}", self.factor(factor)),
                    _ => format!("{}{}", if latex { "\\," } else { "*" }, self.operand(factor, Binding::Power)),
                });
                let text: String = factors.collect();
                (if text.starts_with('-') { Binding::Sum } else { Binding::Product }, text)
            }
            Kind::Power(base, exponent) => {
                let base = self.operand(base, Binding::Atom);
                let text = match self {
                    Self::Latex => format!("{{{base}}}^{{{}}}", self.formula(exponent)),
                    Self::Mathematica => format!("{base}^{}", self.operand(exponent, Binding::Atom)),
                    Self::Sympy => format!("{base}**{}", self.operand(exponent, Binding::Atom)),
                };
                (Binding::Power, text)
            }
            Kind::Call(name, arguments) => {
                (Binding::Atom, self.call(name, &arguments.iter().map(|a| self.formula(a)).collect_vec()))
            }
        };
        if binding < needed { format!("({text})") } else { text }
    }

    pub(super) fn call(self, name: &str, arguments: &[String]) -> String {
        let is_built_in = FUNCTIONS.iter().any(|(known, _)| *known == name);
        match (self, name, arguments) {
            (Self::Sympy, DERIVATIVE, _) => format!("_derivative({})", arguments.join(", ")),
            (Self::Sympy, CASE, _) => format!("_case({})", arguments.join(", ")),
            (Self::Mathematica, DERIVATIVE, [operand, x]) => format!("D[Together[{operand}], {x}]"),
            (Self::Mathematica, CASE, [special, other, conditions @ ..]) => {
                format!("If[And[{} === 0], {special}, {other}]", conditions.join(" === 0, "))
            }
            (_, DERIVATIVE, [operand, x]) => format!("\\partial_{{{x}}}[{operand}]"),
            (_, CASE, [special, other, conditions @ ..]) => {
                format!("[{special}\\text{{ if }}{} = 0,\\text{{ else }}{other}]", conditions.join(" = "))
            }
            (Self::Sympy, ..) => format!("{}({})", self.name(name), arguments.join(", ")),
            (Self::Mathematica, "exp", [x]) => format!("Exp[{x}]"),
            (Self::Mathematica, "sqrt", [x]) => format!("Sqrt[{x}]"),
            (Self::Mathematica, "Binomial" | "Factorial" | "Pochhammer", _) => {
                format!("{name}[{}]", arguments.join(", "))
            }
            (Self::Mathematica, ..) if is_built_in => format!("finite{name}[{}]", arguments.join(", ")),
            (Self::Mathematica, ..) => format!("finite${}[{}]", self.name(name), arguments.join(", ")),
            (_, "exp", [x]) => format!("e^{{{x}}}"),
            (_, "sqrt", [x]) => format!("\\sqrt{{{x}}}"),
            (_, "Factorial", [n]) => format!("({n})!"),
            (_, "Binomial", [a, k]) => format!("\\binom{{{a}}}{{{k}}}"),
            (_, "Pochhammer", [a, k]) => format!("({a})_{{{k}}}"),
            (_, _, [n, parameters @ .., x]) => {
                let letter =
                    if is_built_in { name[name.len() - 1..].into() } else { format!("{{{}}}", self.name(name)) };
                let parameters =
                    if parameters.is_empty() { String::new() } else { format!("^{{({})}}", parameters.join(",")) };
                format!("{letter}_{{{n}}}{parameters}({x})")
            }
            _ => format!("{}({})", self.name(name), arguments.join(", ")),
        }
    }
}

/// Python refuses them.
fn without_leading_zeros(digits: &str) -> &str {
    Some(digits.trim_start_matches('0')).filter(|rest| !rest.is_empty()).unwrap_or("0")
}
