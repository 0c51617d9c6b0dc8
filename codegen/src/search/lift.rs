//! From images modulo primes to integer coefficients.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rug::{Integer, Rational};

use super::sampler::{Image, Sampler};
use super::{Search, interpolate, unlucky};
use crate::algebra::{Monomial, Poly, RatFun, modular};
use crate::error::Result;
use crate::number::Residue;

type Key = (usize, Monomial);

/// The terms modulo a product of primes, scaled so that the last is 1.
struct Remainders {
    terms: BTreeMap<Key, Integer>,
    modulus: Integer,
}

impl Remainders {
    /// An unlucky prime loses terms. It is dropped if it comes late, and displaced if it came first.
    fn absorb(&mut self, image: &BTreeMap<Key, Residue>) -> Option<()> {
        if image.len() < self.terms.len() {
            return None;
        }
        if !image.keys().eq(self.terms.keys()) {
            *self = Self { terms: image.keys().map(|&key| (key, Integer::new())).collect(), modulus: 1.into() };
        }
        let scale = image.values().last()?.inverse()?;
        for (known, &residue) in self.terms.values_mut().zip(image.values()) {
            *known = modular::combine(known, &self.modulus, residue * scale)?;
        }
        self.modulus *= scale.prime().get();
        Some(())
    }

    fn reconstruct(&self, width: usize) -> Option<Vec<Poly>> {
        // Most terms share the denominator found so far, and are then short integers.
        let (mut common, mut fractions) = (Integer::from(1), Vec::new());
        for value in self.terms.values().rev() {
            let scaled = modular::reconstruct(&(value.clone() * &common % &self.modulus), &self.modulus)?;
            fractions.push(Rational::from(&scaled / &common));
            common *= scaled.denom();
        }
        let mut columns = vec![Vec::new(); width];
        for (&(column, monomial), fraction) in self.terms.keys().rev().zip(fractions) {
            columns[column].push((monomial, (fraction * &common).into_numer_denom().0));
        }
        Some(columns.into_iter().map(Poly::from_iter).collect())
    }
}

fn holds_at_a_sample(candidate: &[Poly], image: &Image, rng: &mut fastrand::Rng) -> bool {
    let point = image.random_point(rng);
    image.rows(&point, rng).next().flatten().is_some_and(|row| {
        let terms =
            candidate.iter().zip(&row).map(|(poly, &entry)| modular::evaluate(poly, &point, image.prime) * entry);
        terms.fold(image.prime.residue(0), |sum, term| sum + term).is_zero()
    })
}

pub(super) fn coefficients(sampler: &Sampler, search: &Search) -> Result<Vec<RatFun>> {
    let mut remainders = Remainders { terms: BTreeMap::new(), modulus: 1.into() };
    let mut candidate: Option<Vec<Poly>> = None;
    for (prime, mut rng) in search.primes() {
        let Some(image) = sampler.modulo(prime) else { continue };
        if let Some(polys) = candidate.take_if(|polys| holds_at_a_sample(polys, &image, &mut rng)) {
            return Ok(polys.into_par_iter().map(|poly| RatFun::from(poly).factored()).collect());
        }
        if interpolate::terms(&image, &mut rng, search)?.and_then(|terms| remainders.absorb(&terms)).is_some() {
            candidate = remainders.reconstruct(sampler.width());
        }
    }
    Err(unlucky())
}
