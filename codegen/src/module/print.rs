//! Elements without special functions, as text that parses back to the same value.

use itertools::Itertools;

use super::element::{Element, Term};
use crate::algebra::{Affine, RatFun};
use crate::number::Number;

impl Element {
    /// Such as `3/4*pi^(1/2)`.
    pub fn text(&self, names: &[String]) -> String {
        let terms = self.terms().map(|(term, coefficient)| term_text(term, coefficient.clone(), names));
        if self.is_zero() { "0".into() } else { terms.format(" + ").to_string().replace("+ -", "- ") }
    }
}

fn term_text(term: &Term, mut coefficient: RatFun, names: &[String]) -> String {
    let enclosed = |text: String| if text.chars().all(char::is_alphanumeric) { text } else { format!("({text})") };
    let parity = term.signs.iter().map(|&index| &names[index]).join("+");
    let mut factors = Vec::from_iter((!parity.is_empty()).then(|| format!("(-1)^{}", enclosed(parity))));
    for (base, exponent) in &term.powers {
        factors.push(format!("{}^{}", enclosed(base.text(names)), enclosed(exponent.text(names))));
    }
    for (at, &count) in &term.gammas {
        let factorial = format!("Factorial({})", (absorbing(at.clone(), count, &mut coefficient) + -1).text(names));
        factors.push(if count == 1 { factorial } else { format!("{factorial}^{}", enclosed(count.to_string())) });
    }
    factors.extend((!term.exponential.is_zero()).then(|| format!("exp({})", term.exponential.text(names))));
    let number = coefficient.text_as_factor(names);
    match number.strip_suffix('1') {
        Some(sign @ ("" | "-")) if !factors.is_empty() => format!("{sign}{}", factors.join("*")),
        _ => [number].into_iter().chain(factors).join("*"),
    }
}

/// The argument of `Γ(at)^count`, once it has taken in the factors `at`, `at + 1`, … of the coefficient. So
/// `n*Γ(n)` becomes `n!`, which has a value at zero.
fn absorbing(mut at: Affine, count: i64, coefficient: &mut RatFun) -> Affine {
    loop {
        let factor = at.to_ratfun();
        let fits = |(own, exponent): (_, i32)| {
            factor.factors().any(|(other, _)| other == own) && i64::from(exponent) * count.signum() >= count.abs()
        };
        let Some(inverse) = factor.power(-count).filter(|_| coefficient.factors().any(fits)) else { return at };
        (*coefficient, at) = (&*coefficient * &inverse, at + 1);
    }
}
