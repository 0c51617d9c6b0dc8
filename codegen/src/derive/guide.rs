//! The exact expansion of the image at one index, modulo a prime. Its support shows which shifts a relation needs,
//! however long they are.

use std::ops::{Add, Mul, Neg, Sub};

use itertools::Itertools;
use rayon::prelude::*;

use crate::error::Result;
use crate::number::{Analytic, Fraction, MAX_DEGREE, Modular, Number, Residue};
use crate::recurrence::{Member, Part, Recurrences, Sample};
use crate::search::{Echelon, Search};

/// The values of a function at some points. A constant has just one.
#[derive(Clone)]
struct Values(Vec<Modular>);

impl Values {
    fn with(self, other: Self, operation: impl Fn(Modular, Modular) -> Modular) -> Self {
        let (mut long, short) = if self.0.len() >= other.0.len() { (self, other) } else { (other, self) };
        match short.0[..] {
            [constant] => long.0.iter_mut().for_each(|value| *value = operation(*value, constant)),
            _ => long.0.iter_mut().zip(short.0).for_each(|(value, own)| *value = operation(*value, own)),
        }
        long
    }

    fn each(&self, function: impl Fn(&Modular) -> Option<Modular>) -> Option<Self> {
        self.0.iter().map(function).collect::<Option<_>>().map(Self)
    }
}

impl Add for Values {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.with(other, Add::add)
    }
}

impl Mul for Values {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.with(other, Mul::mul)
    }
}

impl Neg for Values {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.into_iter().map(Neg::neg).collect())
    }
}

impl Sub for Values {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Number for Values {
    fn integer(value: i64) -> Self {
        Self(vec![Modular::integer(value)])
    }

    /// One inversion serves all: that of their product.
    fn reciprocal(&self) -> Option<Self> {
        let mut running = Modular::integer(1);
        let before = self.0.iter().map(|&value| (running, running = running * value).0).collect_vec();
        running = running.reciprocal()?;
        let inverses =
            self.0.iter().zip(before).rev().map(|(&value, before)| (before * running, running = running * value).0);
        Some(Self(inverses.collect_vec().into_iter().rev().collect()))
    }
}

impl Analytic for Values {
    fn exp(&self) -> Option<Self> {
        self.each(Modular::exp)
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        self.each(|value| value.root(exponent))
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Modular::factorial_of_part(part).map(|value| Self(vec![value]))
    }
}

pub(super) struct Guide<'a> {
    all: &'a Recurrences,
    /// The same with other values of the parameters, as a term may vanish at the given ones.
    generic: Option<Recurrences>,
    part: &'a Part,
    /// By how much the degree of the last expansion exceeded that of its function.
    gap: i64,
}

/// What an expansion has shown.
pub(super) enum Expansion {
    Support(Vec<Member>),
    /// The image is no combination of the target's functions up to this degree.
    Outside(i64),
    /// It would take too many functions, or one has no value.
    Unknown,
}

impl<'a> Guide<'a> {
    pub fn new(all: &'a Recurrences, part: &'a Part) -> Self {
        let generic = (!all.parameters.is_empty()).then(|| {
            let mut generic = all.clone();
            generic
                .parameters
                .iter_mut()
                .zip(3..)
                .for_each(|(own, number)| own.value += Fraction::new(number * number, 211));
            generic
        });
        Self { all, generic, part, gap: 0 }
    }

    /// Tries ever higher degrees of the target, with up to `limit` functions.
    pub fn expand(&mut self, index: &[i64], limit: usize, search: &Search) -> Result<Expansion> {
        let (own, target) = (self.part.source.degree_of(index), &self.part.target);
        let mut result = Expansion::Unknown;
        for degree in [0, 1, 2, 4, 8, 16, 32, 64, 128].map(|extra| own + self.gap + extra) {
            search.check_time()?;
            if degree > MAX_DEGREE || target.members(degree).nth(limit).is_some() {
                break;
            }
            let members = target.space(degree);
            let rows = self.generic.iter().chain([self.all]).find_map(|all| self.rows(all, index, &members, search));
            let Some(rows) = rows else { return search.check_time().map(|()| Expansion::Unknown) };
            if let Some(support) = Echelon::new(rows, search)?.support(members.len()) {
                let support = support.into_iter().map(|at| members[at].clone()).collect_vec();
                self.gap = support.last().map_or(self.gap, |highest| target.degree_of(highest) - own);
                return Ok(Expansion::Support(support));
            }
            result = Expansion::Outside(degree);
        }
        Ok(result)
    }

    /// The members and then the image, at as many random points.
    fn rows(&self, all: &Recurrences, index: &[i64], members: &[Member], search: &Search) -> Option<Vec<Vec<Residue>>> {
        let (mut rng, count) = (fastrand::Rng::with_seed(0), members.len() + 2);
        let draw = |_| Values((0..count).map(|_| Modular::random(&mut rng)).collect());
        let sample = Sample::new(all, self.part, draw).ok()?;
        let functions = members.par_iter().map(|(block, at)| (Some(*block), &at[..])).chain([(None, index)]);
        let columns: Vec<Values> = functions
            .map(|(side, at)| search.check_time().ok().and_then(|()| sample.function(side, at).ok()))
            .collect::<Option<_>>()?;
        let row = |point: usize| columns.iter().map(|column| column.0[point % column.0.len()].residue()).collect();
        Some((0..count).map(row).collect())
    }
}
