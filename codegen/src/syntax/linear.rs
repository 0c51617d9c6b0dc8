//! Formulas that are linear in a function `u`, and those that are linear in each of `u` and `v`.

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use super::DERIVATIVE;
use super::tree::{At, MAX_NODES, children, mentions, size};
use crate::error::Result;

/// The most products in an integrand.
const MAX_PRODUCTS: usize = 64;

/// The function that an operator acts on, or one of the two in an integrand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    U,
    V,
}

impl Side {
    fn letter(self) -> &'static str {
        if self == Self::U { "u" } else { "v" }
    }

    /// What stands for each component in an expanded formula. No user can spell these names.
    pub fn components(self, count: usize) -> Vec<String> {
        (1..=count).map(|number| format!("{} {number}", self.letter())).collect()
    }

    /// The names that users write, `u` and `u_1`, with the components that they stand for.
    pub fn names(self, count: usize) -> Vec<(String, Vec<String>)> {
        let single = self.components(count).into_iter().map(|name| (name.replace(' ', "_"), vec![name]));
        single.chain([(self.letter().into(), self.components(count))]).collect()
    }

    pub fn is_in(self, expr: &Expr) -> bool {
        mentions(expr, |name| name.split_once(' ').is_some_and(|(letter, _)| letter == self.letter()))
    }

    /// Fails at the first part that is not linear.
    pub fn check_linear(self, formula: &Formula, expr: &Expr) -> Result<()> {
        let holding = children(expr).into_iter().filter(|part| self.is_in(part)).collect_vec();
        match (&expr.kind, &holding[..]) {
            (Kind::Name(_), _) if self.is_in(expr) => Ok(()),
            (Kind::Number(number), _) if number.to_f64() == 0.0 => Ok(()),
            (Kind::Sum(terms), _) => terms.iter().try_for_each(|term| self.check_linear(formula, term)),
            (Kind::Negation(_) | Kind::Product(_), [part]) => self.check_linear(formula, part),
            (Kind::Call(name, _), [part]) if name == DERIVATIVE => self.check_linear(formula, part),
            _ => Err(formula.blame(expr, format!("this must be linear in `{}`", self.letter())).into()),
        }
    }
}

/// A polynomial in `D_x`, applied to `operand`. Factors act from right to left, so `D_x*x` is `x*D_x + 1`.
pub(crate) fn operator(formula: &Formula, expr: &Expr, operand: Expr) -> Result<Expr> {
    let at = At::of(expr);
    let refusal = |cause: &str| Err(formula.blame(expr, cause).into());
    if size(&operand) * size(expr) > MAX_NODES {
        return refusal("this operator is too large");
    }
    let is_operator = |expr: &Expr| mentions(expr, |name| name.starts_with("D_"));
    match &expr.kind {
        Kind::Number(number) if number.digits == "1" && number.exponent == 0 => Ok(operand),
        _ if !is_operator(expr) => Ok(at.product([expr.clone(), operand])),
        Kind::Name(name) => Ok(at.derivative(operand, &name[2..])),
        Kind::Negation(inner) => Ok(at.negated(operator(formula, inner, operand)?)),
        Kind::Sum(terms) => {
            Ok(at.sum(terms.iter().map(|term| operator(formula, term, operand.clone())).collect::<Result<Vec<_>>>()?))
        }
        Kind::Product(factors) if factors.len() <= MAX_PRODUCTS => {
            factors.iter().rev().try_fold(operand, |image, factor| operator(formula, factor, image))
        }
        Kind::Power(base, exponent) => match &exponent.kind {
            Kind::Number(count) if [0.0, 1.0, 2.0, 3.0, 4.0].contains(&count.to_f64()) => {
                (0..count.to_f64() as usize).try_fold(operand, |image, _| operator(formula, base, image))
            }
            _ => refusal("an operator can only be raised to 0, 1, 2, 3 or 4"),
        },
        _ => refusal("an operator must be a polynomial in the derivatives"),
    }
}

/// One term of an integrand. Sums within one side are kept, as their terms may cancel, like those of a curl.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "exact"), expect(dead_code))]
pub(crate) struct Product {
    /// Free of `u` and `v`.
    pub coefficient: Vec<Expr>,
    /// Linear in `u`, and linear in `v`.
    pub sides: [Expr; 2],
}

pub(crate) fn products(formula: &Formula, expr: &Expr) -> Result<Vec<Product>> {
    let at = At::of(expr);
    let scaled = |inner: &Expr, scale: &[Expr]| {
        let mut all = products(formula, inner)?;
        all.iter_mut().for_each(|product| product.coefficient.extend_from_slice(scale));
        Ok(all)
    };
    let refusal = |cause: &str| Err(formula.blame(expr, cause).into());
    let not_bilinear = "each term must be a product of one factor with `u` and one with `v`, as in `dot(u, v)`";
    match &expr.kind {
        Kind::Negation(operand) => scaled(operand, &[at.integer(-1)]),
        Kind::Sum(terms) => {
            match terms.iter().map(|term| products(formula, term)).flatten_ok().collect::<Result<Vec<_>>>()? {
                all if all.len() > MAX_PRODUCTS => refusal(&format!("an integrand may have {MAX_PRODUCTS} products")),
                all => Ok(all),
            }
        }
        Kind::Product(factors) => {
            let (held, mut free): (Vec<_>, Vec<_>) =
                factors.iter().cloned().partition(|factor| Side::U.is_in(factor) || Side::V.is_in(factor));
            let alone = |side: Side, other: Side| held.iter().find(|own| side.is_in(own) && !other.is_in(own));
            match (&held[..], alone(Side::U, Side::V), alone(Side::V, Side::U)) {
                ([both], None, None) => scaled(both, &free),
                ([_, _], Some(u), Some(v)) => {
                    Side::U.check_linear(formula, u)?;
                    Side::V.check_linear(formula, v)?;
                    let sides = [u, v].map(|side| without_coefficient(side, &mut free));
                    Ok(vec![Product { coefficient: free, sides }])
                }
                _ => refusal(not_bilinear),
            }
        }
        _ => refusal(not_bilinear),
    }
}

/// Moves the factors that are free of `u` and `v` to `coefficient`.
fn without_coefficient(side: &Expr, coefficient: &mut Vec<Expr>) -> Expr {
    let (held, free): (Vec<_>, Vec<_>) =
        children(side).into_iter().partition(|part| Side::U.is_in(part) || Side::V.is_in(part));
    match &side.kind {
        Kind::Product(_) => coefficient.extend(free.into_iter().cloned()),
        Kind::Negation(_) => coefficient.push(At::of(side).integer(-1)),
        _ => return side.clone(),
    }
    without_coefficient(held[0], coefficient)
}

/// Text that expands to the same formula, with `u` for either function, which has so many components.
#[cfg(feature = "exact")]
pub(crate) fn written(expr: &Expr, components: usize) -> String {
    let part = |part: &Expr| written(part, components);
    let enclosed = |inner: &Expr| match &inner.kind {
        Kind::Name(_) | Kind::Number(_) | Kind::Call(..) => part(inner),
        _ => format!("({})", part(inner)),
    };
    match &expr.kind {
        Kind::Number(number) if number.exponent == 0 => number.digits.clone(),
        Kind::Number(number) => format!("{}e{}", number.digits, number.exponent),
        Kind::Name(name) => match name.split_once(' ') {
            Some((_, number)) if components > 1 => format!("u_{number}"),
            Some(_) => "u".into(),
            None => name.clone(),
        },
        Kind::Sum(terms) => terms.iter().map(part).join(" + ").replace("+ -", "- "),
        Kind::Product(factors) => factors.iter().map(enclosed).join("*"),
        Kind::Negation(operand) => format!("-{}", enclosed(operand)),
        Kind::Reciprocal(operand) => format!("1/{}", enclosed(operand)),
        Kind::Power(base, exponent) => format!("{}^{}", enclosed(base), enclosed(exponent)),
        Kind::Call(name, arguments) => {
            format!("{}({})", if name == DERIVATIVE { "D" } else { name }, arguments.iter().map(part).join(", "))
        }
    }
}
