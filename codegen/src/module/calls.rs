//! The named functions as elements. Legendre, Gegenbauer and Chebyshev polynomials become Jacobi polynomials, so that
//! the search sees the relations between them.

use std::sync::Arc;

use holomax_formula::Expr;
use rug::Rational;

use super::closure::Closure;
use super::element::{Atom, Class, Element, Term};
use super::explicit::{self, rising};
use super::family::{Family, GEGENBAUER, HERMITE, JACOBI, LAGUERRE};
use crate::algebra::{Affine, RatFun};
use crate::number::{MAX_DEGREE, Number};
use crate::proof::Stop;
use crate::syntax::{CASE, DERIVATIVE};

/// The most terms of a polynomial that is written out for a symbolic degree, less one.
const SHORT_SUM: i64 = 16;

fn half(numerator: i64) -> Affine {
    Affine::constant((numerator, 2))
}

impl Closure<'_> {
    pub(super) fn call(&self, expr: &Expr, name: &str, arguments: &[Expr]) -> Result<Element, Stop> {
        if let Some(defined) = self.families.iter().find(|defined| defined.family.name == name) {
            return defined.call(self, expr, arguments);
        }
        match (name, arguments) {
            (DERIVATIVE, [operand, variable]) => self.derivative(expr, operand, variable),
            (CASE, [special, other, conditions @ ..]) => {
                for condition in conditions {
                    let form = self.affine(condition, "a case")?;
                    if !self.region.meets_integers(&form)
                        || self.region.is_positive(&form)?
                        || self.region.is_positive(&-form)?
                    {
                        return self.element(other);
                    }
                }
                self.element(special)
            }
            ("exp", [x]) => {
                let exponential = self.rational(x, "the argument of `exp`")?.factored();
                Ok(Term { exponential, ..Term::default() }.into())
            }
            ("sqrt", [x]) => self.power(expr, self.element(x)?, half(1)),
            ("Factorial", [n]) => {
                let at = self.affine(n, "the argument of `Factorial`")? + 1;
                match self.is_regular(&at)? {
                    true => Ok(gamma(&at, 1)),
                    false if self.region.is_integer(&at) || self.region.is_generic() => Err(self.undefined(expr)),
                    // Between its poles it has values.
                    false => Err(Stop::Singular),
                }
            }
            ("Pochhammer", [a, count]) => self.pochhammer(
                expr,
                self.affine(a, "the start of a product")?,
                self.count(count, "a number of factors")?,
            ),
            ("Binomial", [a, k]) => self.binomial(
                expr,
                self.affine(a, "the top of a binomial")?,
                self.count(k, "the bottom of a binomial")?,
            ),
            (_, [degree, parameters @ .., x]) => {
                let parameters: Result<Vec<_>, _> = parameters.iter().map(|a| self.affine(a, "a parameter")).collect();
                let x = self.rational(x, "the argument of a polynomial")?.factored();
                self.polynomial(expr, name, self.count(degree, "a degree")?, &parameters?, x)
            }
            _ => Err(self.invalid(expr, format!("`{name}` cannot stand here"))),
        }
    }

    pub(super) fn count(&self, expr: &Expr, role: &str) -> Result<Affine, Stop> {
        let form = self.affine(expr, role)?;
        if !self.region.is_integer(&form) {
            return Err(self.invalid(expr, format!("{role} must be an integer at every index, such as `2*n+1`")));
        }
        if form.as_integer().is_some_and(|count| count.abs() > MAX_DEGREE) {
            return Err(self.invalid(expr, format!("{role} may be at most {MAX_DEGREE}")));
        }
        Ok(form)
    }

    fn polynomial(
        &self,
        expr: &Expr,
        name: &str,
        n: Affine,
        parameters: &[Affine],
        x: RatFun,
    ) -> Result<Element, Stop> {
        if !self.region.is_nonnegative(&n)? {
            return Ok(Element::default());
        }
        if let Some(degree) = n.as_integer() {
            let parts = parameters.iter().map(Affine::to_ratfun).chain([x.clone()]);
            let typical = parts.fold(RatFun::integer(1), |all, part| all * (part + RatFun::constant((1, 997))));
            self.check_expandable(expr, &typical.power(degree))?;
        }
        // The ultraspherical polynomial `(above)_n / (a+1)_n P_n^(a,a)`.
        let scaled_jacobi = |above: Affine, a: Affine| {
            let below = self.power(expr, self.pochhammer(expr, a.clone() + 1, n.clone())?, Affine::constant(-1))?;
            Ok(self.pochhammer(expr, above, n.clone())? * below * self.jacobi(expr, &n, &a, &a, x.clone())?)
        };
        match (name, parameters) {
            ("JacobiP", [a, b]) => self.jacobi(expr, &n, a, b, x),
            ("LegendreP", []) => self.jacobi(expr, &n, &half(0), &half(0), x),
            ("ChebyshevT", []) => scaled_jacobi(half(2), half(-1)),
            ("ChebyshevU", []) => scaled_jacobi(half(4), half(1)),
            ("GegenbauerC", [lambda]) if self.is_regular(&(lambda.clone() + half(1)))? => {
                scaled_jacobi(lambda.clone() * &2.into(), lambda.clone() + half(-1))
            }
            ("GegenbauerC", [lambda]) if steps_to_legendre(lambda).is_some() && !n.is_constant() => {
                self.gegenbauer_by_legendre(expr, &n, lambda, &x)
            }
            ("GegenbauerC", [lambda]) if x.as_constant().is_some_and(|x| *x.as_abs() == 1) => {
                let at_one = self.binomial(expr, n.clone() + lambda.clone() * &2.into() + -1, n.clone())?;
                Ok(if x.unit().is_negative() { at_one * self.sign(&n) } else { at_one })
            }
            ("GegenbauerC", [lambda]) => Ok(classical(&GEGENBAUER, &[&n, lambda], x)),
            ("LaguerreL", [a]) if x.is_zero() => self.binomial(expr, n.clone() + a.clone(), n),
            ("LaguerreL", [a]) => self.laguerre(expr, &n, a, x),
            ("HermiteH", []) if x.unit().is_negative() => Ok(self.sign(&n) * classical(&HERMITE, &[&n], -x)),
            ("HermiteH", []) => Ok(classical(&HERMITE, &[&n], x)),
            _ => Err(self.invalid(expr, format!("`{name}` cannot stand here"))),
        }
    }

    /// For λ = -1/2, -3/2, …, where Jacobi's polynomials are no multiples of Gegenbauer's. Each step raises λ by
    /// `(n + λ) C_n^λ = λ (C_n^(λ+1) - C_(n-2)^(λ+1))`.
    fn gegenbauer_by_legendre(&self, expr: &Expr, n: &Affine, lambda: &Affine, x: &RatFun) -> Result<Element, Stop> {
        let (steps, degree) = (steps_to_legendre(lambda).unwrap_or(0), |k: usize| n.clone() + -2 * k as i64);
        let legendre = |k: usize| self.polynomial(expr, "LegendreP", degree(k), &[], x.clone());
        let mut members: Vec<Element> = (0..=steps as usize).map(legendre).collect::<Result<_, _>>()?;
        for lambda in (0..steps).rev().map(|step| lambda.clone() + step) {
            let lowered = |(k, pair): (usize, &[Element])| {
                let divisor = (degree(k) + lambda.clone()).to_ratfun();
                let scale = lambda.to_ratfun() * divisor.reciprocal().expect("half an odd number is not zero");
                pair[0].scaled(&scale) + pair[1].scaled(&-scale)
            };
            members = members.windows(2).enumerate().map(lowered).collect();
        }
        Ok(members.swap_remove(0).factored())
    }

    fn jacobi(&self, expr: &Expr, n: &Affine, a: &Affine, b: &Affine, x: RatFun) -> Result<Element, Stop> {
        if x.unit().is_negative() {
            Ok(self.sign(n) * self.jacobi(expr, n, b, a, -x)?)
        } else if x.as_constant() == Some(Rational::ONE) {
            self.binomial(expr, n.clone() + a.clone(), n.clone())
        } else if let Some(sum) = self.short_jacobi(expr, n, [a, b], &x)? {
            Ok(sum)
        } else {
            Ok(classical(&JACOBI, &[n, a, b], x))
        }
    }

    fn short_jacobi(
        &self,
        expr: &Expr,
        n: &Affine,
        parameters: [&Affine; 2],
        x: &RatFun,
    ) -> Result<Option<Element>, Stop> {
        let tops = parameters.map(|parameter| n.clone() + parameter.clone());
        let short = |side: usize| Some((side, last_term(n, parameters[side])?));
        let Some((side, last)) = short(0).or_else(|| short(1)) else { return Ok(None) };
        let bases = [1, -1].map(|end| (x + &RatFun::integer(end)) * RatFun::constant((1, 2)));
        let factor = |side: usize, k: Affine| -> Result<Element, Stop> {
            Ok(self.binomial(expr, tops[side].clone(), k.clone())? * self.power(expr, bases[side].clone().into(), k)?)
        };
        let term = |k: i64| Ok::<_, Stop>(factor(side, Affine::constant(k))? * factor(1 - side, n.clone() + -k)?);
        (0..=last).try_fold(Element::default(), |sum, k| Ok(sum + term(k)?)).map(Some)
    }

    fn laguerre(&self, expr: &Expr, n: &Affine, a: &Affine, x: RatFun) -> Result<Element, Stop> {
        let Some(last) = last_term(n, a) else { return Ok(classical(&LAGUERRE, &[n, a], x)) };
        (0..=last).try_fold(Element::default(), |sum, k| {
            let rest = n.clone() + -k;
            if !self.region.is_nonnegative(&rest)? {
                return Ok(sum);
            }
            let weight =
                self.binomial(expr, Affine::constant(last), Affine::constant(k))? * gamma(&(rest.clone() + 1), -1);
            Ok(sum + weight * self.power(expr, (-x.clone()).into(), rest)?)
        })
    }

    fn binomial(&self, expr: &Expr, a: Affine, k: Affine) -> Result<Element, Stop> {
        if !self.region.is_nonnegative(&k)? {
            return Ok(Element::default());
        }
        Ok(self.pochhammer(expr, a - k.clone() + 1, k.clone())? * gamma(&(k + 1), -1))
    }

    fn pochhammer(&self, expr: &Expr, a: Affine, count: Affine) -> Result<Element, Stop> {
        if let Some(count) = count.as_integer() {
            let product = rising(&a, count).ok_or_else(|| self.undefined(expr))?;
            product.divisors().try_for_each(|divisor| self.region.check_written_divisor(&divisor))?;
            return Ok(product.into());
        }
        let end = a.clone() + count.clone();
        // Where the indices allow both, a generic region takes the branch on which the product is not zero.
        let starts_regular = self.is_regular(&a)?;
        let ends_at_pole = self.region.meets_integers(&end) && self.region.is_nonnegative(&-end.clone())?;
        match (starts_regular, if starts_regular { self.is_regular(&end)? } else { !ends_at_pole }) {
            (true, true) => Ok(gamma(&end, 1) * gamma(&a, -1)),
            (false, false) => Ok(self.sign(&count) * gamma(&(-a + 1), 1) * gamma(&(-end + 1), -1)),
            _ if !self.region.is_integer(&a) => Err(Stop::Singular),
            (false, true) => Ok(Element::default()),
            (true, false) => Err(self.undefined(expr)),
        }
    }

    /// Whether the gamma function is finite here. Poles at special values of a parameter do not count.
    fn is_regular(&self, at: &Affine) -> Result<bool, Stop> {
        Ok(!self.region.meets_integers(at) || self.region.is_positive(at)?)
    }
}

/// `n + parameter`, if that is a small natural number for a symbolic `n`. The defining sum then ends at this term, while
/// the rules of the family are singular.
fn last_term(n: &Affine, parameter: &Affine) -> Option<i64> {
    (n.clone() + parameter.clone()).as_integer().filter(|last| !n.is_constant() && (0..=SHORT_SUM).contains(last))
}

fn steps_to_legendre(lambda: &Affine) -> Option<i64> {
    (half(1) - lambda.clone()).as_integer().filter(|steps| (1..=SHORT_SUM).contains(steps))
}

/// `Γ(at)^exponent`, for an argument that is no pole.
fn gamma(at: &Affine, exponent: i64) -> Element {
    let (part, whole) = at.split_floor();
    let whole = whole.to_i64_wrapping();
    let (gammas, rational) = if part.is_zero() {
        (None, rising(&Affine::constant(1), whole - 1))
    } else {
        (Some((part.clone(), exponent)), rising(&part, whole))
    };
    let rational = rational.and_then(|value| value.power(exponent)).expect("the argument is no pole");
    Element::single(Term { gammas: gammas.into_iter().collect(), ..Term::default() }, rational)
}

fn classical(family: &Arc<Family>, indices: &[&Affine], x: RatFun) -> Element {
    match indices[0].as_integer() {
        Some(degree) => explicit::polynomial(&family.name, degree, &indices[1..], &x).into(),
        None => member(family, indices.iter().copied(), x),
    }
}

pub(super) fn member<'a>(
    family: &Arc<Family>,
    indices: impl IntoIterator<Item = &'a Affine>,
    argument: RatFun,
) -> Element {
    let (indices, offsets) = std::iter::zip(indices, &family.steps)
        .map(|(index, step)| match (step, index.split_floor()) {
            (Some(_), (part, whole)) => (part, whole.to_i64_wrapping()),
            (None, _) => (index.clone(), 0),
        })
        .unzip();
    let class = Arc::new(Class { family: family.clone(), indices, argument });
    Term { atoms: vec![Atom { class, offsets, component: 0 }], ..Term::default() }.into()
}
