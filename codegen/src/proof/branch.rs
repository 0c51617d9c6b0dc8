//! The signs of what stands under a root.
//!
//! A power takes its principal value, so `sqrt(x^2)` is `x` on one side of zero and `-x` on the other. Real space falls
//! into cells, on each of which every factor of a radicand keeps its sign, and a claim is proved on each by itself.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Region, Stop};
use crate::algebra::{Affine, MAX_SYMBOLS, Poly, RatFun};
use crate::error::{Error, Result};
use crate::module::{Element, Term};

/// The most factors whose signs a proof tells apart.
const MAX_FACTORS: usize = 10;

/// Whether each of some factors is positive.
#[derive(Clone, Debug, Default)]
pub(super) struct Cell(BTreeMap<Poly, bool>);

/// The cell on which relations are sought: the first on which the expression is real, or else the first of all.
#[derive(Debug)]
pub(super) struct Home {
    pub cell: Cell,
    is_real: bool,
}

impl Cell {
    pub fn is_everywhere(&self) -> bool {
        self.0.is_empty()
    }

    fn sign(&self, factor: &Poly) -> Option<bool> {
        self.0.get(factor).copied().or_else(|| {
            let form = affine(factor).filter(|_| !self.is_everywhere())?;
            let (above, below) = (self.admits(form.clone()), self.admits(-form));
            (!above || !below).then_some(!below)
        })
    }

    /// Whether `form` is positive at a real point where the linear factors have their signs.
    fn admits(&self, form: Affine) -> bool {
        let signed = |(factor, &is_positive)| affine(factor).map(|form| if is_positive { form } else { -form });
        let mut system = self.0.iter().filter_map(signed).chain([form]).collect_vec();
        for symbol in 0..MAX_SYMBOLS {
            system = Affine::eliminate(system, symbol, Affine::primitive);
        }
        system.iter().all(|form| form.offset.is_positive())
    }

    pub fn conditions(&self, names: &[String]) -> impl Iterator<Item = String> {
        let condition = |(factor, &is_positive): (&Poly, &bool)| {
            format!("{} {} 0", RatFun::from(factor.clone()).text(names), if is_positive { '>' } else { '<' })
        };
        self.0.iter().map(condition)
    }
}

fn affine(factor: &Poly) -> Option<Affine> {
    Affine::from_ratfun(&factor.clone().into())
}

impl Region {
    /// Whether a factor of a rational function is positive, if that is the same all over the region.
    pub fn known_sign(&self, factor: &Poly) -> Option<bool> {
        if self.is_never_negative(factor) {
            return Some(true);
        }
        match affine(factor).filter(|form| self.is_integer(form)) {
            Some(form) => self.is_nonnegative(&form).ok(),
            None => self.cell.sign(factor),
        }
    }

    /// Decides whether a factor is positive, or asks for the cut that would.
    pub fn sign(&self, factor: &Poly) -> Result<bool, Stop> {
        match (self.known_sign(factor), affine(factor).filter(|form| self.is_integer(form))) {
            (Some(is_positive), _) => Ok(is_positive),
            (None, Some(form)) => Err(Stop::Split(form)),
            (None, None) if self.guesses_signs() => Ok(factor.is_positive_near_origin()),
            (None, None) => Err(Stop::Branch(factor.clone())),
        }
    }

    /// A sufficient test: a sum of squares, or a parabola with no real zero. A factor leads with a positive term.
    fn is_never_negative(&self, factor: &Poly) -> bool {
        let is_square = |(symbol, exponent): (usize, u16)| exponent % 2 == 0 || self.is_discrete(symbol);
        match factor.terms() {
            [(square, a), (linear, b), (one, c)] if *square == linear.times(*linear) && one.degree() == 0 => {
                b.clone().square() <= a.clone() * c * 4
            }
            terms => terms.iter().all(|(monomial, c)| c.is_positive() && monomial.powers().all(is_square)),
        }
    }

    /// The two sides of a factor's zeros, first the one where it has the sign that it has near the origin.
    pub fn sides(&self, factor: &Poly) -> Result<[Self; 2]> {
        if self.cell.0.len() == MAX_FACTORS {
            let limit = format!("the signs of more than {MAX_FACTORS} factors under roots matter, which is the limit");
            return Err(Error::Input(limit));
        }
        let near_origin = factor.is_positive_near_origin();
        Ok([near_origin, !near_origin].map(|is_positive| {
            let mut side = self.clone();
            side.cell.0.insert(factor.clone(), is_positive);
            side
        }))
    }

    /// The same region, whose generic points lie where `expression` is real, if it is real on any cell.
    pub fn at_home(&self, expression: &impl Fn(&Self) -> Result<Element, Stop>) -> Result<Self> {
        let (mut pending, mut home) = (vec![self.generic_in_indices()], None);
        while let Some(part) = pending.pop() {
            match expression(&part) {
                Err(Stop::Branch(factor)) => pending.extend(part.sides(&factor)?.into_iter().rev()),
                Ok(element) if element.terms().all(|(term, _)| term.is_free_of_phases()) => {
                    home = Some(Home { cell: part.cell, is_real: true });
                    break;
                }
                Ok(_) => home = home.or(Some(Home { cell: part.cell, is_real: false })),
                Err(Stop::Undefined(_)) if !part.cell.is_everywhere() => {}
                Err(stop) => return Err(stop.into()),
            }
        }
        let mut region = self.clone();
        region.home = home.map(Into::into);
        Ok(region)
    }

    /// Whether the factors under roots have the signs of this region at a point.
    pub fn has_signs_of(&self, point: &[RatFun]) -> bool {
        self.cell.0.iter().all(|(factor, &is_positive)| {
            let value = RatFun::from(factor.clone()).substitute(point).unwrap_or_default();
            !value.is_zero() && value.unit().is_positive() == is_positive
        })
    }

    /// Whether the expression has a root whose value depends on a sign.
    pub fn has_branches(&self) -> bool {
        self.home.as_ref().is_some_and(|home| !home.cell.is_everywhere())
    }

    /// Whether the region lies on another branch than the one on which relations are sought.
    pub fn is_away(&self) -> bool {
        let at_home = |factor: &Poly| self.home.as_ref()?.cell.sign(factor).or(Some(factor.is_positive_near_origin()));
        self.cell.0.iter().any(|(factor, &is_positive)| at_home(factor) == Some(!is_positive))
    }

    /// Whether a claim with this residual holds wherever its terms are real, because the residual is then real too,
    /// and so zero. That would be vacuous for an expression that is real nowhere.
    pub(super) fn excuses(&self, residual: &Element) -> Result<bool, Stop> {
        if !self.is_away() || self.home.as_ref().is_none_or(|home| !home.is_real) {
            return Ok(false);
        }
        for (term, _) in residual.terms() {
            self.make_bases_positive(term)?;
        }
        Ok(residual.is_real_only_at_zeros())
    }

    /// Asks for the sign of each base. A base whose sign is known has been turned so that it is positive.
    pub fn make_bases_positive(&self, term: &Term) -> Result<(), Stop> {
        let mut bases = term.powers.keys().filter(|base| !base.is_constant());
        bases.try_for_each(|base| self.sign(&base.clone().primitive().1).map(drop))
    }

    /// The refusal of a claim that holds on one branch, and has this gap on another.
    pub fn branch_refusal(&self, claim: &str, names: &[String]) -> Error {
        Error::Input(format!(
            "a branch decides: {claim} holds for some signs under the roots and powers, but not where {}, and the \
             expression may be real there; write each root so that its factors are taken apart in the same way, such \
             as `sqrt(1-x)*sqrt(1+x)`, and take squares out of it",
            self.cell.conditions(names).join(" and ")
        ))
    }
}
