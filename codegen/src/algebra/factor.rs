//! The linear factors of a polynomial.
//!
//! A line meets each linear factor in a root modulo a prime. There the gradient of the polynomial is normal to the
//! factor's hyperplane, which gives its coefficients. Exact division confirms each candidate.

use rug::Integer;

use super::{Affine, MAX_SYMBOLS, Poly, Symbol, modular, univariate};
use crate::number::{Prime, Residue};

const PRIME: Prime = Prime::LARGEST;

/// Factors of a primitive polynomial, with repeats. At most one is not linear.
pub(super) fn split_linear(poly: &Poly) -> Vec<Poly> {
    let mut rng = fastrand::Rng::with_seed(0);
    let (mut rest, mut factors) = (poly.clone(), Vec::new());
    for symbol in 0..MAX_SYMBOLS {
        if rest.degree() < 2 || !rest.contains(symbol) {
            continue;
        }
        let mut point: Vec<Residue> = (0..MAX_SYMBOLS).map(|_| PRIME.sample(&mut rng)).collect();
        for root in univariate::roots(&along(&rest, symbol, &point), PRIME, &mut rng) {
            point[symbol] = root;
            let Some(factor) = tangent(&rest, symbol, &point) else { continue };
            while let Some(quotient) = rest.divided_by(&factor) {
                factors.push(factor.clone());
                rest = quotient;
            }
        }
    }
    factors.extend((!rest.is_constant()).then_some(rest));
    factors
}

/// False if a linear `divisor` has a zero that `poly` has not.
pub(super) fn may_divide(divisor: &Poly, poly: &Poly) -> bool {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut point: Vec<Residue> = (0..MAX_SYMBOLS).map(|_| PRIME.sample(&mut rng)).collect();
    let Some(symbol) = (0..MAX_SYMBOLS).find(|&symbol| divisor.contains(symbol)) else { return true };
    let [offset, slope] = along(divisor, symbol, &point)[..] else { return true };
    let Some(scale) = slope.inverse() else { return true };
    point[symbol] = -offset * scale;
    modular::evaluate(poly, &point, PRIME).is_zero()
}

/// The polynomial on the line through `point` along the axis of `symbol`.
fn along(poly: &Poly, symbol: Symbol, point: &[Residue]) -> univariate::Dense {
    let mut line = vec![PRIME.residue(0); poly.degree() + 1];
    for (monomial, coefficient) in poly.terms() {
        let others = monomial.powers().filter(|&(other, _)| other != symbol);
        line[usize::from(monomial.exponent(symbol))] +=
            others.fold(modular::reduce(coefficient, PRIME), |value, (other, e)| value * point[other].pow(e.into()));
    }
    univariate::trimmed(line)
}

/// The tangent hyperplane at a zero, if its coefficients are small fractions.
fn tangent(poly: &Poly, symbol: Symbol, point: &[Residue]) -> Option<Poly> {
    let slope = poly.derivative(symbol);
    let Some(scale) = modular::evaluate(&slope, point, PRIME).inverse() else {
        // A repeated factor divides the derivative too.
        return if slope.is_zero() { None } else { tangent(&slope, symbol, point) };
    };
    let lift = |value: Residue| modular::reconstruct(&value.get().into(), &Integer::from(PRIME.get()));
    let (mut plane, mut offset) = (Affine::default(), PRIME.residue(0));
    for other in (0..MAX_SYMBOLS).filter(|&other| poly.contains(other)) {
        let normal = modular::evaluate(&poly.derivative(other), point, PRIME) * scale;
        plane = plane + Affine::symbol(other) * &lift(normal)?;
        offset -= normal * point[other];
    }
    Some((plane + Affine::constant(lift(offset)?)).to_ratfun().numerator())
}
