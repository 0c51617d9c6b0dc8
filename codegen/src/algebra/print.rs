//! Text that parses back to the same value: `+ - * / ^`, with every product written out.

use itertools::Itertools;
use rug::Integer;

use super::{Affine, Poly, RatFun};

fn power(base: &str, exponent: u32) -> String {
    if exponent == 1 { base.into() } else { format!("{base}^{exponent}") }
}

/// A product whose number is left out if it is 1.
fn product(number: &Integer, factors: impl Iterator<Item = String>) -> Vec<String> {
    let mut all = factors.collect_vec();
    if all.is_empty() || *number.as_abs() != 1 {
        all.insert(0, number.as_abs().to_string());
    }
    all
}

impl Poly {
    pub fn text(&self, names: &[String]) -> String {
        let terms = self.terms().iter().map(|(monomial, coefficient)| {
            let powers = monomial.powers().map(|(symbol, exponent)| power(&names[symbol], exponent.into()));
            format!("{}{}", if coefficient.is_negative() { '-' } else { '+' }, product(coefficient, powers).join("*"))
        });
        if self.is_zero() { "0".into() } else { terms.collect::<String>().trim_start_matches('+').into() }
    }
}

impl RatFun {
    pub fn text(&self, names: &[String]) -> String {
        if *self.unit() == 1
            && let Ok((factor, 1)) = self.factors().exactly_one()
        {
            return factor.text(names);
        }
        self.text_as_factor(names)
    }

    /// Like [`Self::text`], with a lone sum in parentheses.
    pub fn text_as_factor(&self, names: &[String]) -> String {
        let side = |number, sign: i32| {
            let factors = self.factors().filter(|(_, exponent)| exponent.signum() == sign);
            let factors = factors.sorted_by_key(|(factor, _)| (factor.degree(), factor.terms().len())).map(
                |(factor, exponent)| {
                    let text = factor.text(names);
                    power(&if factor.terms().len() > 1 { format!("({text})") } else { text }, exponent.unsigned_abs())
                },
            );
            product(number, factors)
        };
        let sign = if self.unit().is_negative() { "-" } else { "" };
        let above = side(self.unit().numer(), 1).join("*");
        match &side(self.unit().denom(), -1)[..] {
            [one] if one == "1" => format!("{sign}{above}"),
            [below] => format!("{sign}{above}/{below}"),
            below => format!("{sign}{above}/({})", below.join("*")),
        }
    }
}

impl Affine {
    pub fn text(&self, names: &[String]) -> String {
        self.to_ratfun().text(names)
    }
}
