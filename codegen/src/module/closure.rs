//! From a formula to an element: sums, products and substitution.

use holomax_formula::{Decimal, Expr, Formula, Kind};
use rug::ops::Pow;
use rug::{Integer, Rational};

use super::Defined;
use super::element::{Element, Term};
use crate::algebra::{Affine, RatFun, Symbol};
use crate::number::{MAX_DEGREE, Number};
use crate::proof::{Region, Stop};
use crate::syntax;

/// The most products of special functions in one expression, once it is multiplied out.
const MAX_TERMS: usize = 2000;
/// The most terms in one polynomial of a formula.
const MAX_EXPANDED: f64 = 50_000.0;
/// The largest degree of a rational function in a formula.
const MAX_TOTAL_DEGREE: usize = 1000;
/// The most bits in one number of a formula.
const MAX_BITS: u32 = 20_000;

/// A formula with values for its names, on a region that decides the signs of its indices.
#[derive(Clone, Copy)]
pub(crate) struct Closure<'a> {
    pub formula: &'a Formula,
    pub names: &'a [String],
    pub values: &'a [RatFun],
    pub region: &'a Region,
    pub families: &'a [Defined],
}

impl Closure<'_> {
    pub fn whole(&self) -> Result<Element, Stop> {
        self.element(self.formula.root())
    }

    pub(super) fn element(&self, expr: &Expr) -> Result<Element, Stop> {
        let element = match &expr.kind {
            Kind::Number(number) => RatFun::constant(self.number(expr, number)?).into(),
            Kind::Name(name) => match self.names.iter().position(|known| known == name) {
                Some(position) => self.values[position].clone().into(),
                None => return Err(self.invalid(expr, format!("`{name}` cannot stand here"))),
            },
            Kind::Sum(terms) => terms.iter().try_fold(Element::default(), |sum, term| {
                let term = self.element(term)?;
                self.check_expandable(expr, sum.terms().chain(term.terms()).map(|(_, coefficient)| coefficient))?;
                self.bounded(expr, sum + term)
            })?,
            Kind::Product(factors) => factors.iter().try_fold(RatFun::integer(1).into(), |product, factor| {
                self.product(expr, product, self.element(factor)?)
            })?,
            Kind::Negation(operand) => self.element(operand)?.scaled(&RatFun::integer(-1)),
            Kind::Reciprocal(operand) => self.power(operand, self.element(operand)?, Affine::constant(-1))?,
            Kind::Power(base, exponent) => {
                self.power(expr, self.element(base)?, self.affine(exponent, "an exponent")?)?
            }
            Kind::Call(name, arguments) => self.call(expr, name, arguments)?,
        };
        self.bounded(expr, element)
    }

    /// By the rules of the families if the variable has a symbol of its own. Else, as in a trace, the derivative is
    /// taken in the formula, before the variable gets its value.
    pub(super) fn derivative(&self, expr: &Expr, operand: &Expr, variable: &Expr) -> Result<Element, Stop> {
        let (value, used, own) = (self.rational(variable, "a variable")?, operand.names(), variable.names());
        let others = self.names.iter().zip(self.values);
        let others = others.filter(|(name, _)| used.contains(&name.as_str()) && !own.contains(&name.as_str()));
        let rate = |symbol: Symbol| {
            let is_own = !self.region.is_discrete(symbol) && others.clone().all(|(_, other)| !other.contains(symbol));
            Some((symbol, is_own.then(|| value.derivative(symbol).factored().reciprocal())??))
        };
        if let Some((symbol, scale)) =
            (0..self.region.values().len()).filter(|&symbol| value.contains(symbol)).find_map(rate)
        {
            let element = self.element(operand)?;
            if !element.terms().any(|(term, _)| term.counts_with(symbol)) {
                return Ok(element.derivative(symbol, self.region)?.scaled(&scale));
            }
        }
        self.element(&syntax::worked_out(expr, true).map_err(|(part, cause)| self.invalid(&part, cause))?)
    }

    pub(super) fn invalid(&self, expr: &Expr, message: impl Into<String>) -> Stop {
        self.formula.blame(expr, message).into()
    }

    pub(super) fn undefined(&self, expr: &Expr) -> Stop {
        Stop::Undefined(self.formula.blame(expr, "this has no value: it divides by zero, or sits on a pole"))
    }

    fn number(&self, expr: &Expr, number: &Decimal) -> Result<Rational, Stop> {
        let short = number.digits.len() + number.exponent.unsigned_abs() as usize <= 1000;
        let digits = short.then(|| number.digits.parse::<Integer>().ok()).flatten();
        let digits = digits.ok_or_else(|| self.invalid(expr, "a number may have at most 1000 digits"))?;
        Ok(Rational::from(10).pow(number.exponent) * digits)
    }

    fn bounded(&self, expr: &Expr, element: Element) -> Result<Element, Stop> {
        let too_large = |(term, coefficient): (&Term, &RatFun)| {
            let unit = coefficient.unit();
            coefficient.degree() + term.atoms.len() > MAX_TOTAL_DEGREE
                || unit.numer().significant_bits() + unit.denom().significant_bits() > MAX_BITS
                || term.gammas.values().any(|exponent| exponent.abs() > MAX_DEGREE)
        };
        if element.terms().len() > MAX_TERMS || element.terms().any(too_large) {
            let limits = format!("{MAX_TERMS} terms, degree {MAX_TOTAL_DEGREE}, or numbers of {MAX_BITS} bits");
            return Err(self.invalid(expr, format!("this is too large: it goes beyond {limits}")));
        }
        Ok(element)
    }

    pub fn check_expandable<'f>(&self, expr: &Expr, parts: impl IntoIterator<Item = &'f RatFun>) -> Result<(), Stop> {
        if parts.into_iter().any(|part| part.expanded_size() > MAX_EXPANDED) {
            return Err(
                self.invalid(expr, format!("this is too large: it may expand to more than {MAX_EXPANDED} terms"))
            );
        }
        Ok(())
    }

    pub(super) fn product(&self, expr: &Expr, a: Element, b: Element) -> Result<Element, Stop> {
        if a.terms().len() * b.terms().len() > MAX_TERMS {
            return Err(self.invalid(expr, format!("this is too large: it has more than {MAX_TERMS} terms")));
        }
        self.bounded(expr, a * b)
    }

    pub fn rational(&self, expr: &Expr, role: &str) -> Result<RatFun, Stop> {
        self.element(expr)?.as_ratfun().ok_or_else(|| self.invalid(expr, format!("{role} must be a rational function")))
    }

    pub fn affine(&self, expr: &Expr, role: &str) -> Result<Affine, Stop> {
        let form = self.element(expr)?.as_ratfun().and_then(|function| Affine::from_ratfun(&function.factored()));
        let form = form.ok_or_else(|| self.invalid(expr, format!("{role} must be linear, such as `2*n+a+1`")))?;
        if form.slopes().any(|(_, slope)| *slope.as_abs() > MAX_DEGREE) || *form.offset.as_abs() > 5 * MAX_DEGREE {
            let limit = 5 * MAX_DEGREE;
            return Err(
                self.invalid(expr, format!("{role} may have slopes up to {MAX_DEGREE} and a constant up to {limit}"))
            );
        }
        Ok(form)
    }
}
