//! Sparse polynomials over the integers.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::Mul;

use rug::Integer;

use super::Symbol;

pub(crate) const MAX_SYMBOLS: usize = 16;

/// Exponents of 16 bits each, packed so that the order of the words is the lexicographic order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Monomial(u128, u128);

impl Monomial {
    pub fn power(symbol: Symbol, exponent: u16) -> Self {
        let word = u128::from(exponent) << (112 - 16 * (symbol % 8));
        if symbol < 8 { Self(word, 0) } else { Self(0, word) }
    }

    pub fn exponent(self, symbol: Symbol) -> u16 {
        ((if symbol < 8 { self.0 } else { self.1 }) >> (112 - 16 * (symbol % 8))) as u16
    }

    /// The symbols that occur, with their exponents.
    pub fn powers(self) -> impl Iterator<Item = (Symbol, u16)> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let zeros = if rest.0 == 0 { 128 + rest.1.leading_zeros() } else { rest.0.leading_zeros() };
            let symbol = Some(zeros as usize / 16).filter(|&symbol| symbol < MAX_SYMBOLS)?;
            let exponent = rest.exponent(symbol);
            let power = Self::power(symbol, exponent);
            rest = Self(rest.0 - power.0, rest.1 - power.1);
            Some((symbol, exponent))
        })
    }

    pub fn degree(self) -> usize {
        self.powers().map(|(_, exponent)| usize::from(exponent)).sum()
    }

    pub fn times(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    fn over(self, other: Self) -> Option<Self> {
        let divides = other.powers().all(|(symbol, exponent)| exponent <= self.exponent(symbol));
        divides.then(|| Self(self.0 - other.0, self.1 - other.1))
    }
}

/// Terms in falling order, none of them zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Poly(Vec<(Monomial, Integer)>);

impl Poly {
    pub fn constant(value: impl Into<Integer>) -> Self {
        Self::from_iter([(Monomial::default(), value.into())])
    }

    pub fn symbol(symbol: Symbol) -> Self {
        Self(vec![(Monomial::power(symbol, 1), 1.into())])
    }

    pub fn terms(&self) -> &[(Monomial, Integer)] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn degree(&self) -> usize {
        self.0.iter().map(|(monomial, _)| monomial.degree()).max().unwrap_or(0)
    }

    pub fn is_constant(&self) -> bool {
        self.0.first().is_none_or(|(monomial, _)| *monomial == Monomial::default())
    }

    pub fn contains(&self, symbol: Symbol) -> bool {
        self.0.iter().any(|(monomial, _)| monomial.exponent(symbol) > 0)
    }

    /// A sufficient test for `self > 0` wherever no symbol is negative.
    pub fn is_positive_on_orthant(&self) -> bool {
        self.0.last().is_some_and(|(lowest, _)| lowest.degree() == 0) && self.0.iter().all(|(_, c)| c.is_positive())
    }

    /// Whether the lowest term is positive.
    pub fn is_positive_near_origin(&self) -> bool {
        self.0.last().is_some_and(|(_, lowest)| lowest.is_positive())
    }

    /// The polynomial as one in the chosen symbols, with polynomials in the others as coefficients.
    pub fn coefficients(&self, is_chosen: impl Fn(Symbol) -> bool) -> BTreeMap<Monomial, Self> {
        let mut coefficients = BTreeMap::<Monomial, Self>::new();
        for (monomial, coefficient) in &self.0 {
            let mut parts = [Monomial::default(); 2];
            for (symbol, exponent) in monomial.powers() {
                let part = &mut parts[usize::from(is_chosen(symbol))];
                *part = part.times(Monomial::power(symbol, exponent));
            }
            coefficients.entry(parts[1]).or_default().0.push((parts[0], coefficient.clone()));
        }
        coefficients
    }

    /// `self + scale * shift * other`, by one merge.
    pub fn plus_multiple(self, scale: &Integer, shift: Monomial, other: &Self) -> Self {
        let mut terms = Vec::with_capacity(self.0.len() + other.0.len());
        let mut own = self.0.into_iter().peekable();
        for (monomial, coefficient) in &other.0 {
            let monomial = monomial.times(shift);
            terms.extend(std::iter::from_fn(|| own.next_if(|(next, _)| *next > monomial)));
            let mut sum = own.next_if(|(next, _)| *next == monomial).map_or_else(Integer::new, |(_, value)| value);
            sum += scale * coefficient;
            if !sum.is_zero() {
                terms.push((monomial, sum));
            }
        }
        terms.extend(own);
        Self(terms)
    }

    /// The content, signed so that the primitive part leads with a positive coefficient, and that part.
    pub fn primitive(mut self) -> (Integer, Self) {
        let mut content = Integer::new();
        for (_, coefficient) in &self.0 {
            content.gcd_mut(coefficient);
            if content == 1 {
                break;
            }
        }
        if self.0.first().is_some_and(|(_, leading)| leading.cmp0() == Ordering::Less) {
            content = -content;
        }
        if content != 1 {
            self.0.iter_mut().for_each(|(_, coefficient)| coefficient.div_exact_mut(&content));
        }
        (content, self)
    }

    /// The quotient, if the division leaves no remainder.
    pub fn divided_by(&self, divisor: &Self) -> Option<Self> {
        let ((top, leading), tail) = divisor.0.split_first()?;
        let mut remainder: BTreeMap<Monomial, Integer> = self.0.iter().cloned().collect();
        let mut quotient = Vec::new();
        while let Some((monomial, coefficient)) = remainder.pop_last() {
            if coefficient.is_zero() {
                continue;
            }
            let shift = monomial.over(*top).filter(|_| coefficient.is_divisible(leading))?;
            let scale = coefficient.div_exact(leading);
            for (monomial, coefficient) in tail {
                *remainder.entry(monomial.times(shift)).or_default() -= &scale * coefficient;
            }
            quotient.push((shift, scale));
        }
        Some(Self(quotient))
    }

    pub fn derivative(&self, symbol: Symbol) -> Self {
        let lowered = |(monomial, coefficient): &(Monomial, Integer)| {
            Some((monomial.over(Monomial::power(symbol, 1))?, coefficient.clone() * monomial.exponent(symbol)))
        };
        Self(self.0.iter().filter_map(lowered).collect())
    }
}

impl FromIterator<(Monomial, Integer)> for Poly {
    fn from_iter<I: IntoIterator<Item = (Monomial, Integer)>>(terms: I) -> Self {
        let mut sums = BTreeMap::<Monomial, Integer>::new();
        terms.into_iter().for_each(|(monomial, coefficient)| *sums.entry(monomial).or_default() += coefficient);
        Self(sums.into_iter().rev().filter(|(_, coefficient)| !coefficient.is_zero()).collect())
    }
}

impl Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: Self) -> Poly {
        let (short, long) = if self.0.len() <= other.0.len() { (self, other) } else { (other, self) };
        short.0.iter().fold(Poly::default(), |sum, (shift, scale)| sum.plus_multiple(scale, *shift, long))
    }
}
