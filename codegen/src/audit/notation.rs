//! Formulas in the notation of other systems.

use holomax_formula::{Expr, Kind};
use itertools::Itertools;

/// A system that relations can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// A complete document.
    Latex,
    /// Definitions, the relations as equations, and a check of them.
    Mathematica,
    /// A Python script that checks the relations, and needs only SymPy.
    Sympy,
}

const GREEK: &str = "αalpha βbeta γgamma δdelta εepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu νnu ξxi πpi ρrho \
                     σsigma τtau υupsilon φphi χchi ψpsi ωomega";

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
            Self::Sympy => format!("v[{name:?}]"),
            Self::Mathematica => name.replace('_', "$"),
            Self::Latex => match (name.split_once('_'), GREEK.split(' ').find_map(|entry| entry.strip_prefix(name))) {
                (Some((letter, subscript)), _) => {
                    format!("{}_{{{}}}", self.name(letter), self.name(&subscript.replace('_', "")))
                }
                (_, Some(spelled)) if name.chars().count() == 1 => format!("\\{spelled}{{}}"),
                _ if name.chars().count() <= 1 => name.into(),
                _ => format!("\\mathit{{{name}}}"),
            },
        }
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
            Kind::Number(number) => match (self, &number.digits, number.exponent) {
                (Self::Sympy, digits, exponent) => (
                    Binding::Atom,
                    format!("S(\"{digits}e{exponent}\", rational=True)").replace("e0\", rational=True", "\""),
                ),
                (_, digits, 0) => (Binding::Atom, digits.clone()),
                (Self::Latex, digits, exponent) => (Binding::Product, format!("{digits}\\cdot 10^{{{exponent}}}")),
                (_, digits, exponent) => (Binding::Product, format!("{digits}*10^({exponent})")),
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

    fn call(self, name: &str, arguments: &[String]) -> String {
        match (self, name, arguments) {
            (Self::Sympy, ..) => format!("F[{name:?}]({})", arguments.join(", ")),
            (Self::Mathematica, "exp", [x]) => format!("Exp[{x}]"),
            (Self::Mathematica, "sqrt", [x]) => format!("Sqrt[{x}]"),
            (Self::Mathematica, "Binomial" | "Factorial" | "Pochhammer", _) => {
                format!("{name}[{}]", arguments.join(", "))
            }
            (Self::Mathematica, ..) => format!("finite{}[{}]", self.name(name), arguments.join(", ")),
            (_, "exp", [x]) => format!("e^{{{x}}}"),
            (_, "sqrt", [x]) => format!("\\sqrt{{{x}}}"),
            (_, "Factorial", [n]) => format!("({n})!"),
            (_, "Binomial", [a, k]) => format!("\\binom{{{a}}}{{{k}}}"),
            (_, "Pochhammer", [a, k]) => format!("({a})_{{{k}}}"),
            (_, _, [n, parameters @ .., x]) => {
                let is_classical = crate::number::FUNCTIONS.iter().any(|(known, _)| *known == name);
                let letter =
                    if is_classical { name[name.len() - 1..].into() } else { format!("{{{}}}", self.name(name)) };
                let parameters =
                    if parameters.is_empty() { String::new() } else { format!("^{{({})}}", parameters.join(",")) };
                format!("{letter}_{{{n}}}{parameters}({x})")
            }
            _ => format!("{}({})", self.name(name), arguments.join(", ")),
        }
    }
}
