//! Sets of integer indices between affine borders.

use itertools::Itertools;
use rug::Rational;

use super::Stop;
use crate::algebra::{Affine, RatFun, Symbol};

/// A form that can reach this value counts as unbounded.
const FAR: i64 = 1 << 40;
/// An index with at most this many values is worth enumerating.
const FEW: i64 = 32;

#[derive(Clone, Debug)]
pub(crate) struct Region {
    discrete: Vec<bool>,
    /// Each symbol in terms of those that are still free.
    values: Vec<Affine>,
    /// Forms in the free indices that are not negative.
    borders: Vec<Affine>,
    /// Answer for indices far from every border, and never ask for a cut.
    generic: bool,
    depth: usize,
}

impl Region {
    /// The symbols marked in `discrete` range over 0, 1, 2, …; the others are continuous.
    pub fn orthant(discrete: Vec<bool>) -> Self {
        let borders = discrete.iter().positions(|&is| is).map(Affine::symbol).collect();
        Self { values: (0..discrete.len()).map(Affine::symbol).collect(), discrete, borders, generic: false, depth: 0 }
    }

    pub fn generic(&self) -> Self {
        Self { generic: true, ..self.clone() }
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn values(&self) -> &[Affine] {
        &self.values
    }

    /// The part where `form`, written in the original symbols, is not negative. `None` if that is empty.
    pub fn with(&self, form: Affine) -> Option<Self> {
        let form = self.values.iter().enumerate().fold(form, |form, (symbol, value)| form.substitute(symbol, value));
        let mut part = Self { depth: self.depth + 1, ..self.clone() };
        part.borders.push(tightened(form));
        if !part.admits([]) {
            return None;
        }
        while let Some((symbol, value)) = part.solved_equation() {
            part.values.iter_mut().for_each(|other| *other = other.substitute(symbol, &value));
            part.borders = part.borders.iter().map(|border| tightened(border.substitute(symbol, &value))).collect();
        }
        Some(part)
    }

    /// A border that the whole region lies on, solved for one index.
    fn solved_equation(&self) -> Option<(Symbol, Affine)> {
        self.borders.iter().filter(|&border| !self.admits([border.clone() + -1])).find_map(|border| {
            let (symbol, slope) = border.slopes().rfind(|(_, slope)| *slope.as_abs() == 1)?;
            Some((symbol, Affine::symbol(symbol) - border.clone() * slope))
        })
    }

    /// False only if no point of the region makes all `forms` non-negative. By Fourier–Motzkin elimination.
    pub fn admits(&self, forms: impl IntoIterator<Item = Affine>) -> bool {
        let mut system = self.borders.iter().cloned().chain(forms.into_iter().map(tightened)).collect_vec();
        for symbol in self.discrete.iter().positions(|&is| is) {
            let (bounds, free): (Vec<_>, Vec<_>) = system.into_iter().partition(|form| !form.slope(symbol).is_zero());
            let (lower, upper): (Vec<_>, Vec<_>) = bounds.iter().partition(|form| form.slope(symbol).is_positive());
            let gaps = lower
                .iter()
                .cartesian_product(&upper)
                .map(|(&low, &high)| tightened(high.clone() * &low.slope(symbol) - low.clone() * &high.slope(symbol)));
            system = gaps.chain(free).sorted().dedup().collect();
        }
        system.iter().all(|form| !form.offset.is_negative())
    }

    pub fn is_discrete(&self, symbol: Symbol) -> bool {
        self.discrete[symbol]
    }

    /// Whether the form is an integer at every index.
    pub fn is_integer(&self, form: &Affine) -> bool {
        form.offset.is_integer() && form.slopes().all(|(symbol, slope)| self.discrete[symbol] && slope.is_integer())
    }

    /// Whether the form is free of parameters, and an integer at some index.
    pub fn meets_integers(&self, form: &Affine) -> bool {
        let lattice = form.slopes().fold(rug::Integer::from(1), |lcm, (_, slope)| lcm.lcm(slope.denom()));
        form.slopes().all(|(symbol, _)| self.discrete[symbol]) && (form.offset.clone() * lattice).is_integer()
    }

    /// Decides the sign of a form in the free indices, or asks for the cut that would.
    pub fn is_nonnegative(&self, form: &Affine) -> Result<bool, Stop> {
        let form = tightened(form.clone());
        match (self.admits([form.clone()]), self.admits([-form.clone() + -1])) {
            (true, true) if self.generic => Ok(self.admits([form + -FAR])),
            (true, true) => Err(Stop::Split(form)),
            (nonnegative, _) => Ok(nonnegative),
        }
    }

    /// Like [`Self::is_nonnegative`], a generic region says yes if it can.
    pub fn is_positive(&self, form: &Affine) -> Result<bool, Stop> {
        Ok(self.generic && self.admits([form.clone() + -FAR]) || !self.is_nonnegative(&-form.clone())?)
    }

    /// Succeeds if `divisor` is not the zero function of the continuous symbols at any index.
    pub fn check_divisor(&self, divisor: &RatFun) -> Result<(), Stop> {
        if divisor.is_zero() {
            return Err(Stop::Singular);
        }
        if self.generic {
            return Ok(());
        }
        for (factor, _) in divisor.factored().factors().filter(|&(_, exponent)| exponent > 0) {
            if self.discrete.iter().positions(|&is| !is).any(|symbol| factor.contains(symbol)) {
                continue;
            }
            let vanishes = match Affine::from_ratfun(&(**factor).clone().into()) {
                Some(form) if !self.admits([form.clone(), -form.clone()]) => false,
                Some(form) => self.is_nonnegative(&form)? && self.is_nonnegative(&-form)?,
                None => !factor.is_positive_on_orthant(),
            };
            if vanishes {
                return Err(Stop::Singular);
            }
        }
        Ok(())
    }

    /// The cut that takes the lowest value off an index with few values.
    pub fn cut_of_bounded_index(&self) -> Option<Affine> {
        let free = (0..self.values.len()).filter(|&symbol| self.discrete[symbol]).map(Affine::symbol);
        free.filter(|index| self.values.contains(index) && !self.admits([index.clone() + -FEW])).find_map(|index| {
            let lowest = (0..FEW).find(|&value| self.admits([-index.clone() + value]))?;
            Some(index + (-lowest - 1)).filter(|cut| self.admits([cut.clone()]))
        })
    }

    /// Forms that vanish on the whole region.
    pub fn equations(&self) -> impl Iterator<Item = Affine> {
        let differences = self.values.iter().enumerate().map(|(symbol, value)| Affine::symbol(symbol) - value.clone());
        let tight = self.borders.iter().filter(|&border| !self.admits([border.clone() + -1]));
        differences.chain(tight.cloned()).filter(|form| !form.is_zero())
    }

    /// The equations and the borders that are needed, such as `i = 0, j-2 >= 0`.
    pub fn text(&self, names: &[String]) -> String {
        let relation = |form: &Affine, sign| {
            format!("{} {sign} {}", (form.clone() - Affine::constant(&form.offset)).text(names), -form.offset.clone())
        };
        let borders = self.borders.iter().filter(|border| !border.is_constant()).sorted();
        let tightest = borders.dedup_by(|&a, &b| (a.clone() - b.clone()).is_constant());
        self.equations().map(|form| relation(&form, "=")).chain(tightest.map(|form| relation(form, ">="))).join(", ")
    }
}

/// The strongest form that is non-negative at the same integer points.
fn tightened(form: Affine) -> Affine {
    let mut form = form.primitive();
    form.offset = Rational::from(form.offset.floor_ref());
    form
}
