//! Sets of integer indices between affine borders.

use std::sync::Arc;

use itertools::Itertools;
use rug::Rational;

use super::Stop;
use super::branch::{Cell, Home};
use crate::algebra::{Affine, MAX_SYMBOLS, RatFun, Symbol};
use crate::number::MAX_DEGREE;
use crate::recurrence::{Index, Range};
use crate::search::Search;

/// A form that can reach this value counts as unbounded.
const FAR: i64 = 1 << 40;
/// An index with at most this many values is worth enumerating.
const FEW: i64 = 64;

/// Which open questions a region answers for a typical point, where it would otherwise ask for a cut.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Guesses {
    Nothing,
    /// As for indices far from every border.
    Indices,
    IndicesAndSigns,
}

#[derive(Clone)]
pub(crate) struct Region {
    discrete: Vec<bool>,
    /// Each symbol in terms of those that are still free.
    values: Vec<Affine>,
    /// Forms in the free indices that are not negative.
    borders: Vec<Affine>,
    pub(super) cell: Cell,
    pub(super) home: Option<Arc<Home>>,
    guesses: Guesses,
    /// Whether a guess takes each count as positive that can be, so that a function of finite support is not zero.
    formal: bool,
    strict: bool,
    /// Whose time limit a proof on this region obeys.
    search: Search,
    depth: usize,
}

impl Region {
    /// The symbols marked in `discrete` range over 0, 1, 2, …; the others are continuous.
    pub fn orthant(discrete: Vec<bool>) -> Self {
        Self {
            values: (0..discrete.len()).map(Affine::symbol).collect(),
            borders: discrete.iter().positions(|&is| is).map(Affine::symbol).collect(),
            discrete,
            cell: Cell::default(),
            home: None,
            guesses: Guesses::Nothing,
            formal: false,
            strict: false,
            search: Search::new(),
            depth: 0,
        }
    }

    /// A typical point of the region. It never asks for a cut, so it serves a search, and proves nothing.
    pub fn generic(&self) -> Self {
        let cell = self.home.as_ref().filter(|_| self.cell.is_everywhere()).map_or(&self.cell, |home| &home.cell);
        Self { guesses: Guesses::IndicesAndSigns, cell: cell.clone(), ..self.clone() }
    }

    /// The same region, whose typical point lies within the support of a function that is zero far out.
    pub fn formal(&self) -> Self {
        Self { formal: true, ..self.clone() }
    }

    pub(super) fn generic_in_indices(&self) -> Self {
        Self { guesses: Guesses::Indices, ..self.clone() }
    }

    pub fn is_generic(&self) -> bool {
        self.guesses != Guesses::Nothing
    }

    pub(super) fn guesses_signs(&self) -> bool {
        self.guesses == Guesses::IndicesAndSigns
    }

    /// The same region, on which a claim also says that each of its terms has a value.
    pub fn strict(&self) -> Self {
        Self { strict: true, ..self.clone() }
    }

    /// The same region, on which proofs give up when the time of `search` is over.
    pub fn within(&self, search: &Search) -> Self {
        Self { search: search.clone(), ..self.clone() }
    }

    pub fn check_time(&self) -> Result<(), Stop> {
        self.search.check_time().map_err(Stop::Failed)
    }

    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// The same region, on which a claim must also hold where its terms are not real.
    pub fn complex(&self) -> Self {
        Self { home: None, ..self.clone() }
    }

    /// The region times 0, 1, 2, …, and the symbol of that new index.
    pub fn with_new_index(&self) -> Option<(Self, Symbol)> {
        let (mut wider, index) = (self.clone(), self.values.len());
        wider.discrete.push(true);
        wider.values.push(Affine::symbol(index));
        wider.borders.push(Affine::symbol(index));
        (index < MAX_SYMBOLS).then_some((wider, index))
    }

    /// The same region with more continuous symbols, so that there are `count` symbols in all.
    pub fn with_parameters(&self, count: usize) -> Self {
        let mut wider = self.clone();
        wider.values.extend((self.values.len()..count).map(Affine::symbol));
        wider.discrete.resize(count, false);
        wider
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn values(&self) -> &[Affine] {
        &self.values
    }

    /// The value of each symbol, for [`RatFun::substitute`].
    pub fn point(&self) -> Vec<RatFun> {
        self.values.iter().map(Affine::to_ratfun).collect()
    }

    /// The indices that no equation of the region has fixed.
    pub fn free_indices(&self) -> Vec<Symbol> {
        let is_free = |&symbol: &Symbol| self.discrete[symbol] && self.values[symbol] == Affine::symbol(symbol);
        (0..self.values.len()).filter(is_free).collect()
    }

    /// The same points, at each of which the symbols take the values that they have `steps` further on.
    pub fn looking_ahead(&self, direction: &[Rational], steps: i64) -> Self {
        let moved = self
            .values
            .iter()
            .zip(direction)
            .map(|(value, slope)| value.clone() + Affine::constant(slope.clone() * steps));
        Self { values: moved.collect(), ..self.clone() }
    }

    /// Forms that are all non-negative on the region, and nowhere else.
    pub fn constraints(&self) -> Vec<Affine> {
        let borders = self.borders.iter().filter(|border| !border.is_constant()).cloned();
        self.equations().flat_map(|form| [-form.clone(), form]).chain(borders).sorted().dedup().collect()
    }

    /// The part where no form is negative.
    pub fn with_all(&self, forms: impl IntoIterator<Item = Affine>) -> Option<Self> {
        let part = forms.into_iter().try_fold(self.clone(), |part, form| part.with(form))?;
        Some(Self { depth: self.depth, ..part })
    }

    /// The part in a box of the first symbols. The caller has checked that it is not empty.
    pub fn in_box(&self, cell: &[Range]) -> Self {
        self.with_all(sides(cell, Affine::symbol)).expect("a box is not empty")
    }

    /// Decides whether the region is inside a box or outside, or asks for a cut.
    pub fn lies_in(&self, cell: &[Range]) -> Result<bool, Stop> {
        let sides = sides(cell, |axis| self.values[axis].clone());
        sides.iter().try_fold(self.admits(sides.clone()), |inside, side| Ok(inside && self.is_nonnegative(side)?))
    }

    pub fn index(&self, index: Index) -> Affine {
        index.position.map(|axis| self.values[axis].clone()).unwrap_or_default() + index.offset
    }

    /// The values of some indices of a term, unless one is below its `lowest`.
    pub fn index_within(&self, at: &[Index], lowest: &[i64]) -> Result<Option<Vec<RatFun>>, Stop> {
        let mut values = Vec::new();
        for (&index, lowest) in at.iter().zip(lowest) {
            let form = self.index(index);
            if !self.is_nonnegative(&(form.clone() + -lowest))? {
                return Ok(None);
            }
            values.push(form.to_ratfun());
        }
        Ok(Some(values))
    }

    /// The part where `form` is zero.
    pub fn on(&self, form: Affine) -> Option<Self> {
        self.with_all([form.clone(), -form])
    }

    /// The hyperplanes that make up the region, if it is thin in some direction.
    pub fn slices(&self) -> Option<Vec<Self>> {
        let thin = self.borders.iter().filter(|&border| !border.is_constant() && !self.admits([border.clone() + -FEW]));
        let slices = |border: &Affine| (0..FEW).filter_map(|height| self.on(border.clone() + -height)).collect_vec();
        thin.map(slices).min_by_key(Vec::len)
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
            system = Affine::eliminate(system, symbol, tightened);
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
            (true, true) if self.is_generic() => Ok(self.formal || self.admits([form + -FAR])),
            (true, true) => Err(Stop::Split(form)),
            (nonnegative, _) => Ok(nonnegative),
        }
    }

    /// Like [`Self::is_nonnegative`], a generic region says yes if it can.
    pub fn is_positive(&self, form: &Affine) -> Result<bool, Stop> {
        Ok(self.is_generic() && self.admits([form.clone() + if self.formal { -1 } else { -FAR }])
            || !self.is_nonnegative(&-form.clone())?)
    }

    /// The cut that takes the lowest value off an index with few values.
    pub fn cut_of_bounded_index(&self) -> Option<Affine> {
        let free = self.free_indices().into_iter().map(Affine::symbol);
        free.filter(|index| !self.admits([index.clone() + -FEW])).find_map(|index| {
            let lowest = (0..FEW).find(|&value| self.admits([-index.clone() + value]))?;
            Some(index + (-lowest - 1)).filter(|cut| self.admits([cut.clone()]))
        })
    }

    /// Indices in the region: each free one in turn takes its lowest value, and rises by `rise` as far as it can.
    /// Continuous symbols get `None`.
    pub fn sample(&self, mut rise: impl FnMut() -> i64) -> Option<Vec<Option<i64>>> {
        let mut point = self.clone();
        while let Some(index) = point.free_indices().first().copied().map(Affine::symbol) {
            let lowest = (0..=5 * MAX_DEGREE).find(|&value| point.admits([-index.clone() + value]))?;
            point = (lowest..=lowest + rise())
                .rev()
                .chain([lowest + 1])
                .find_map(|value| point.on(index.clone() + -value))?;
        }
        Some(point.values.iter().map(Affine::as_integer).collect())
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
        let of_indices =
            self.equations().map(|form| relation(&form, "=")).chain(tightest.map(|form| relation(form, ">=")));
        of_indices.chain(self.cell.conditions(names)).join(", ")
    }
}

/// Forms that are all non-negative in a box, and nowhere else.
fn sides(cell: &[Range], index: impl Fn(usize) -> Affine) -> Vec<Affine> {
    let pairs = cell.iter().enumerate().flat_map(|(axis, range)| {
        let above = index(axis) + -range.from;
        [range.fixed.then(|| -above.clone()), Some(above)]
    });
    pairs.flatten().collect()
}

/// The strongest form that is non-negative at the same integer points.
fn tightened(form: Affine) -> Affine {
    let mut form = form.primitive();
    form.offset = Rational::from(form.offset.floor_ref());
    form
}
