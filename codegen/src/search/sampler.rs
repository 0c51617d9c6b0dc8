//! Elements at a random point modulo a prime, with no symbolic swell.
//!
//! Atoms at the anchors and distinct power products are linearly independent, so each gets a random value. All other
//! atoms follow by the steps of their families. A sample is then one linear equation that every relation satisfies.

use std::collections::BTreeMap;
use std::sync::Arc;

use rug::Rational;

use crate::algebra::{Poly, RatFun, Symbol, modular};
use crate::module::{Anchors, Atom, Element, Term};
use crate::number::{Prime, Residue};
use crate::proof::{Region, Stop};

/// A constant times powers of polynomials times earlier slots.
struct Product {
    unit: usize,
    polys: Vec<(usize, i32)>,
    slots: Vec<usize>,
}

/// A straight-line program for the columns. A slot is a sum of products, or `None` for a random value.
#[derive(Default)]
pub(super) struct Sampler {
    symbols: usize,
    eliminated: Vec<Symbol>,
    units: Vec<Rational>,
    /// With whether each is ever a divisor.
    polys: Vec<(Arc<Poly>, bool)>,
    slots: Vec<Option<Vec<Product>>>,
    columns: Vec<usize>,
}

struct Compiler<'a> {
    sampler: Sampler,
    anchors: Anchors,
    region: &'a Region,
    polys: BTreeMap<Arc<Poly>, usize>,
    atoms: BTreeMap<Atom, usize>,
    power_products: BTreeMap<Term, usize>,
}

impl Compiler<'_> {
    fn slot(&mut self, slot: Option<Vec<Product>>) -> usize {
        self.sampler.slots.push(slot);
        self.sampler.slots.len() - 1
    }

    fn product(&mut self, coefficient: &RatFun, slots: Vec<usize>) -> Product {
        let Sampler { units, polys, .. } = &mut self.sampler;
        units.push(coefficient.unit().clone());
        let powers = coefficient.factors().map(|(factor, exponent)| {
            let position = *self.polys.entry(factor.clone()).or_insert_with(|| {
                polys.push((factor.clone(), false));
                polys.len() - 1
            });
            polys[position].1 |= exponent < 0;
            (position, exponent)
        });
        Product { unit: units.len() - 1, polys: powers.collect(), slots }
    }

    fn atom(&mut self, atom: &Atom) -> Result<usize, Stop> {
        // Lower atoms first, without recursion: a chain of steps can be thousands long.
        let mut pending = vec![(atom.clone(), None)];
        while let Some((next, known_step)) = pending.pop() {
            if self.atoms.contains_key(&next) {
                continue;
            }
            let step: Option<Vec<(RatFun, Atom)>> = match known_step {
                Some(step) => Some(step),
                None => self.anchors.step(&next, self.region)?,
            };
            if let Some((_, missing)) = step.iter().flatten().find(|(_, lower)| !self.atoms.contains_key(lower)) {
                let missing = missing.clone();
                pending.extend([(next, step), (missing, None)]);
                continue;
            }
            let sum = step
                .map(|step| step.iter().map(|(scale, lower)| self.product(scale, vec![self.atoms[lower]])).collect());
            let slot = self.slot(sum);
            self.atoms.insert(next, slot);
        }
        Ok(self.atoms[atom])
    }

    fn term(&mut self, term: &Term, coefficient: &RatFun) -> Result<Product, Stop> {
        let mut slots = term.atoms.iter().map(|atom| self.atom(atom)).collect::<Result<Vec<_>, _>>()?;
        let powers = Term { atoms: Vec::new(), ..term.clone() };
        let slot = self.power_products.get(&powers).copied().unwrap_or_else(|| self.slot(None));
        self.power_products.insert(powers, slot);
        slots.push(slot);
        Ok(self.product(coefficient, slots))
    }
}

impl Sampler {
    pub fn new(columns: &[&Element], eliminated: &[Symbol], region: &Region) -> Result<Self, Stop> {
        let mut compiler = Compiler {
            sampler: Self { symbols: region.values().len(), eliminated: eliminated.to_vec(), ..Self::default() },
            anchors: Anchors::below(columns.iter().flat_map(|column| column.atoms())),
            region,
            polys: BTreeMap::new(),
            atoms: BTreeMap::new(),
            power_products: BTreeMap::new(),
        };
        for column in columns {
            region.check_time()?;
            let sum: Result<_, _> =
                column.terms().map(|(term, coefficient)| compiler.term(term, coefficient)).collect();
            let slot = compiler.slot(Some(sum?));
            compiler.sampler.columns.push(slot);
        }
        Ok(compiler.sampler)
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// `None` if the prime divides a constant.
    pub fn modulo(&self, prime: Prime) -> Option<Image<'_>> {
        let unit = |unit: &Rational| modular::reduce_fraction(unit, prime).filter(|r| r.is_zero() == unit.is_zero());
        let flatten = |poly: &Poly| {
            let terms = poly.terms().iter().map(|(monomial, coefficient)| {
                let symbols =
                    monomial.powers().flat_map(|(symbol, exponent)| std::iter::repeat_n(symbol, exponent.into()));
                (modular::reduce(coefficient, prime), symbols.collect())
            });
            terms.collect()
        };
        let polys = self.polys.iter().map(|(poly, _)| flatten(poly)).collect();
        Some(Image { sampler: self, prime, units: self.units.iter().map(unit).collect::<Option<_>>()?, polys })
    }
}

/// A [`Sampler`] with its numbers reduced modulo one prime.
pub(super) struct Image<'a> {
    sampler: &'a Sampler,
    pub prime: Prime,
    units: Vec<Residue>,
    polys: Vec<Vec<(Residue, Vec<Symbol>)>>,
}

impl Image<'_> {
    pub fn width(&self) -> usize {
        self.sampler.width()
    }

    /// The symbols that the coefficients of a relation can depend on.
    pub fn kept_symbols(&self) -> impl Iterator<Item = Symbol> {
        let occurs = |symbol| self.sampler.polys.iter().any(|(poly, _)| poly.contains(symbol));
        (0..self.sampler.symbols).filter(move |symbol| !self.sampler.eliminated.contains(symbol) && occurs(*symbol))
    }

    pub fn random_point(&self, rng: &mut fastrand::Rng) -> Vec<Residue> {
        (0..self.sampler.symbols).map(|_| self.prime.sample(rng)).collect()
    }

    /// Samples of the columns at `point`, each with new values for the eliminated symbols. `None` at a pole.
    pub fn rows(&self, point: &[Residue], rng: &mut fastrand::Rng) -> impl Iterator<Item = Option<Vec<Residue>>> {
        let (mut point, mut powers) = (point.to_vec(), Vec::new());
        (0..).map(move |row| {
            if row == 0 || !self.sampler.eliminated.is_empty() {
                self.sampler.eliminated.iter().for_each(|&symbol| point[symbol] = self.prime.sample(rng));
                powers = self.products(&point)?;
            }
            Some(self.row(&powers, rng))
        })
    }

    /// The rational coefficient of each product.
    fn products(&self, point: &[Residue]) -> Option<Vec<Residue>> {
        let term =
            |(coefficient, symbols): &(Residue, Vec<Symbol>)| symbols.iter().fold(*coefficient, |p, &s| p * point[s]);
        let zero = self.prime.residue(0);
        let values: Vec<_> =
            self.polys.iter().map(|poly| poly.iter().fold(zero, |sum, next| sum + term(next))).collect();
        let inverses = self.invert_divisors(&values)?;
        let mut products = self.units.clone();
        for product in self.sampler.slots.iter().flatten().flatten() {
            for &(poly, exponent) in &product.polys {
                let base = if exponent < 0 { inverses[poly] } else { values[poly] };
                products[product.unit] *= base.pow(exponent.unsigned_abs().into());
            }
        }
        Some(products)
    }

    /// Montgomery's trick: one inversion serves all.
    fn invert_divisors(&self, values: &[Residue]) -> Option<Vec<Residue>> {
        let divisors = || (0..values.len()).filter(|&poly| self.sampler.polys[poly].1);
        let (mut inverses, mut running) = (values.to_vec(), self.prime.residue(1));
        for poly in divisors() {
            (inverses[poly], running) = (running, running * values[poly]);
        }
        running = running.inverse()?;
        for poly in divisors().rev() {
            (inverses[poly], running) = (inverses[poly] * running, running * values[poly]);
        }
        Some(inverses)
    }

    fn row(&self, products: &[Residue], rng: &mut fastrand::Rng) -> Vec<Residue> {
        let mut slots: Vec<Residue> = Vec::with_capacity(self.sampler.slots.len());
        for slot in &self.sampler.slots {
            let value =
                |product: &Product| product.slots.iter().fold(products[product.unit], |p, &slot| p * slots[slot]);
            slots.push(match slot {
                None => self.prime.sample(rng),
                Some(sum) => sum.iter().fold(self.prime.residue(0), |sum, product| sum + value(product)),
            });
        }
        self.sampler.columns.iter().map(|&slot| slots[slot]).collect()
    }
}
