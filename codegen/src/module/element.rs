//! Sums of products of transcendental pieces, with rational functions as coefficients.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Mul, Sub};
use std::sync::Arc;

use itertools::Itertools;

use super::Family;
use crate::algebra::{Affine, Poly, RatFun, Symbol};
use crate::error::Error;
use crate::number::Number;
use crate::proof::{Region, Stop};

/// The members of a family at one argument whose indices differ by integers. Its rules connect them all.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Class {
    pub family: Arc<Family>,
    pub indices: Vec<Affine>,
    pub argument: RatFun,
}

impl Class {
    /// The values of the family's own symbols at a member.
    pub fn arguments(&self, offsets: &[i64]) -> Vec<RatFun> {
        let indices = self.indices.iter().zip(offsets).map(|(index, &offset)| (index.clone() + offset).to_ratfun());
        indices.chain([self.argument.clone()]).collect()
    }
}

/// One component, such as `P` or `P'`, of one member of a class.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Atom {
    pub class: Arc<Class>,
    pub offsets: Vec<i64>,
    pub component: usize,
}

/// A product with no rational part: the offsets of exponents and of gamma arguments lie in `[0, 1)`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Term {
    /// Sorted, with repeats.
    pub atoms: Vec<Atom>,
    /// The indices `n` that contribute `(-1)^n`.
    pub signs: BTreeSet<Symbol>,
    /// Principal values. The exponent of the base -1 is the phase.
    pub powers: BTreeMap<Poly, Affine>,
    /// `((-1)^phase)^exponent` for symbolic phases, where it is not known how often they wind around zero.
    pub windings: BTreeMap<Affine, Affine>,
    pub gammas: BTreeMap<Affine, i64>,
    /// The argument of `exp`.
    pub exponential: RatFun,
}

/// No coefficient is zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Element(BTreeMap<Term, RatFun>);

impl Element {
    /// Moves the whole parts of the exponents into the coefficient.
    pub fn single(mut term: Term, mut coefficient: RatFun) -> Self {
        for (phase, exponent) in std::mem::take(&mut term.windings) {
            let (part, whole) = exponent.split_floor();
            add_exponent(&mut term.powers, &Poly::constant(-1), &(phase.clone() * &whole.into()));
            term.windings.extend((!part.is_zero()).then_some((phase, part)));
        }
        for (base, exponent) in &mut term.powers {
            let (part, whole) = exponent.split_floor();
            if let Some(power) = whole.to_i32().and_then(|whole| RatFun::from(base.clone()).power(whole.into())) {
                (*exponent, coefficient) = (part, coefficient * power);
            }
        }
        term.powers.retain(|_, exponent| !exponent.is_zero());
        term.gammas.retain(|_, exponent| *exponent != 0);
        Self((!coefficient.is_zero()).then_some((term, coefficient)).into_iter().collect())
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Term, &RatFun)> {
        self.0.iter()
    }

    pub fn into_terms(self) -> impl Iterator<Item = (Term, RatFun)> {
        self.0.into_iter()
    }

    pub fn atoms(&self) -> impl Iterator<Item = &Atom> {
        self.0.keys().flat_map(|term| &term.atoms)
    }

    pub fn as_ratfun(&self) -> Option<RatFun> {
        let rational = self.0.keys().all(|term| *term == Term::default());
        rational.then(|| self.0.values().next().cloned().unwrap_or_default())
    }

    pub fn add_term(&mut self, term: Term, coefficient: RatFun) {
        let sum = match self.0.remove(&term) {
            Some(known) => known + coefficient,
            None => coefficient,
        };
        if !sum.is_zero() {
            self.0.insert(term, sum);
        }
    }

    pub fn scaled(&self, scale: &RatFun) -> Self {
        let terms = self.terms().filter(|_| !scale.is_zero());
        Self(terms.map(|(term, coefficient)| (term.clone(), coefficient * scale)).collect())
    }

    /// The same function, with its coefficients in lowest terms.
    pub fn factored(self) -> Self {
        Self(self.into_terms().map(|(term, coefficient)| (term, coefficient.factored())).collect())
    }

    /// A sufficient test that no value but zero is real, if all bases are positive: the element is one phase times a
    /// real function, or the negative of its conjugate.
    pub fn is_real_only_at_zeros(&self) -> bool {
        let has_known_phase =
            |term: &Term| term.windings.is_empty() && term.atoms.iter().all(|atom| atom.class.family.is_classical());
        let phases = self.0.keys().map(|term| term.clone().take_phase());
        let has_one_phase = phases.dedup().exactly_one().is_ok_and(|phase| phase.is_constant() && !phase.is_zero());
        let conjugates = self.clone().into_terms().map(|(mut term, coefficient)| {
            let phase = term.take_phase();
            term.powers.insert(Poly::constant(-1), -phase);
            Self::single(term, coefficient)
        });
        self.0.keys().all(has_known_phase) && (has_one_phase || conjugates.fold(self.clone(), Add::add).is_zero())
    }

    /// The derivative. The caller has ruled out `symbol` in exponents and indices.
    pub fn derivative(&self, symbol: Symbol, region: &Region) -> Result<Self, Stop> {
        let mut result = Self::default();
        for (term, coefficient) in self.terms() {
            let of_powers = term.powers.iter().filter_map(|(base, exponent)| {
                Some(exponent.to_ratfun() * base.derivative(symbol).into() * RatFun::from(base.clone()).reciprocal()?)
            });
            let logarithmic = of_powers.sum::<RatFun>() + term.exponential.derivative(symbol);
            result.add_term(term.clone(), coefficient.derivative(symbol) + coefficient * &logarithmic);
            for (position, atom) in
                term.atoms.iter().enumerate().filter(|(_, atom)| atom.class.argument.contains(symbol))
            {
                let Class { family, argument, .. } = &*atom.class;
                let Some(matrix) = &family.derivative else {
                    let name = &family.name;
                    return Err(Stop::Failed(Error::Input(format!(
                        "the ideal of `{name}` is not zero-dimensional: no operator bounds its derivatives"
                    ))));
                };
                let (inner, values) = (coefficient * &argument.derivative(symbol), atom.class.arguments(&atom.offsets));
                for (component, entry) in matrix[atom.component].iter().enumerate() {
                    let entry = region.substitute(entry, &values)?;
                    result.add_term(term.replacing(position, Atom { component, ..atom.clone() }), &inner * &entry);
                }
            }
        }
        Ok(result)
    }
}

impl Term {
    /// Removes the power of -1, and returns its exponent.
    pub fn take_phase(&mut self) -> Affine {
        self.powers.remove(&Poly::constant(-1)).unwrap_or_default()
    }

    /// Whether the symbol stands in an exponent, a factorial, a degree or a parameter.
    pub fn counts_with(&self, symbol: Symbol) -> bool {
        let exponents = self.powers.values().chain(self.windings.keys()).chain(self.windings.values());
        let mut forms =
            exponents.chain(self.gammas.keys()).chain(self.atoms.iter().flat_map(|atom| &atom.class.indices));
        self.signs.contains(&symbol) || forms.any(|form| !form.slope(symbol).is_zero())
    }

    pub fn is_free_of_phases(&self) -> bool {
        self.windings.is_empty() && !self.powers.contains_key(&Poly::constant(-1))
    }

    pub fn replacing(&self, position: usize, atom: Atom) -> Self {
        let mut term = self.clone();
        term.atoms[position] = atom;
        term.atoms.sort();
        term
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = self.clone();
        product.atoms.extend(other.atoms.iter().cloned());
        product.atoms.sort();
        product.signs = &self.signs ^ &other.signs;
        other.powers.iter().for_each(|(base, exponent)| add_exponent(&mut product.powers, base, exponent));
        other.windings.iter().for_each(|(phase, exponent)| add_exponent(&mut product.windings, phase, exponent));
        other.gammas.iter().for_each(|(at, exponent)| *product.gammas.entry(at.clone()).or_default() += exponent);
        if !other.exponential.is_zero() {
            product.exponential = (&self.exponential + &other.exponential).factored();
        }
        product
    }
}

pub(super) fn add_exponent<Base: Clone + Ord>(powers: &mut BTreeMap<Base, Affine>, base: &Base, exponent: &Affine) {
    let total = powers.entry(base.clone()).or_default();
    *total = total.clone() + exponent.clone();
}

impl From<RatFun> for Element {
    fn from(coefficient: RatFun) -> Self {
        Self::single(Term::default(), coefficient)
    }
}

impl From<Term> for Element {
    fn from(term: Term) -> Self {
        Self::single(term, RatFun::integer(1))
    }
}

impl Add for Element {
    type Output = Self;
    fn add(mut self, other: Self) -> Self {
        other.into_terms().for_each(|(term, coefficient)| self.add_term(term, coefficient));
        self
    }
}

impl Sub for Element {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other.scaled(&RatFun::integer(-1))
    }
}

impl Mul for Element {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let pairs = self.terms().flat_map(|own| other.terms().map(move |other| (own, other)));
        pairs.map(|((s, a), (t, b))| Self::single(s.times(t), a * b)).fold(Self::default(), Add::add)
    }
}
