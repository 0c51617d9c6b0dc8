//! Entries by multiplying the functions out. This uses no relation.

use std::collections::BTreeMap;

use holomax_formula::Formula;
use itertools::{Itertools, izip};
use rayon::prelude::*;
use rug::{Integer, Rational};

use super::{Entries, Integral, Product, add_entry, constants};
use crate::algebra::{Monomial, Poly, RatFun};
use crate::error::{Error, Result};
use crate::module::{Element, Term};
use crate::norm::Chart;
use crate::number::Number;
use crate::proof::Stop;
use crate::recurrence::{Member, applied};
use crate::syntax::Side;

/// The functions of the rows and of the columns, each with its position.
pub(super) type Sides<'a> = [&'a [(usize, &'a Member)]; 2];

/// A constant times a polynomial in the variables.
struct Polynomial {
    scale: Element,
    terms: Poly,
}

impl Integral<'_> {
    pub(super) fn integrated(&self, sides: Sides) -> Result<Entries> {
        self.search.report(&format!("integrating `{}`", self.form.name))?;
        let mut entries = Entries::new();
        for product in &self.products {
            // A sum may have an integral where its terms have none.
            let Some(part) = self.by_moments(product, sides) else { return self.one_by_one(sides) };
            part.into_iter().for_each(|(place, value)| add_entry(&mut entries, place, value));
        }
        Ok(entries)
    }

    /// What one side of a product makes of each function.
    fn images(&self, chart: &Chart, product: &Product, side: usize, sides: Sides) -> Result<Vec<Element>> {
        let blocks = &self.all.basis().blocks;
        let image = |block: &crate::recurrence::Block| {
            applied(&product.sides[side], [Side::U, Side::V][side], &block.components)
        };
        let formulas: Vec<Formula> = blocks.iter().map(image).collect();
        let at = |(_, (block, index)): &(usize, &Member)| {
            self.search.check_time()?;
            let value = chart.evaluate_in(&blocks[*block].indices, &formulas[*block], &constants(index), &self.region);
            value.map_err(|stop| Error::from(stop).within(blocks[*block].name_at(index)))
        };
        sides[side].par_iter().map(at).collect()
    }

    fn integral(&self, integrand: Element) -> Result<Element, Stop> {
        self.region.check_time()?;
        self.chart.canonical(self.chart.integrate(integrand, &self.region)?, &self.region)
    }

    fn one_by_one(&self, sides: Sides) -> Result<Entries> {
        let factors = |product: &Product| {
            let images = |side| self.images(&self.chart, product, side, sides);
            Ok((self.density(product)?, images(0)?, images(1)?))
        };
        let factors: Vec<_> = self.products.iter().map(factors).collect::<Result<_>>()?;
        let entry = |(row, column): (usize, usize)| {
            let terms = factors.iter().map(|(density, u, v)| density.clone() * u[row].clone() * v[column].clone());
            let [(row, u), (column, v)] = [sides[0][row], sides[1][column]];
            let value = self.integral(terms.fold(Element::default(), |sum, term| sum + term)).map_err(|stop| {
                let [u, v] = [u, v].map(|(block, index)| self.all.basis().blocks[*block].name_at(index));
                let error = match Error::from(stop) {
                    Error::Refuted(cause) => Error::Input(cause),
                    other => other,
                };
                error.within(format_args!("between {u} and {v}"))
            });
            Ok(([row, column], value?))
        };
        let places = (0..sides[0].len()).cartesian_product(0..sides[1].len()).collect_vec();
        let entries: Vec<_> = places.into_par_iter().map(entry).collect::<Result<_>>()?;
        Ok(entries.into_iter().filter(|(_, value)| !value.is_zero()).collect())
    }

    /// For polynomials, the matrix is `A G Bᵀ`, with their coefficients in `A` and `B`, and moments in `G`.
    fn by_moments(&self, product: &Product, sides: Sides) -> Option<Vec<([usize; 2], Element)>> {
        let plain = self.chart.cartesian();
        let polynomials = |side| -> Option<Vec<Polynomial>> {
            self.images(&plain, product, side, sides)
                .ok()?
                .into_par_iter()
                .map(|image| self.polynomial(image))
                .collect()
        };
        let (rows, columns) = (polynomials(0)?, polynomials(1)?);
        let [left, right] = [&rows, &columns].map(|all| {
            all.iter().flat_map(|own| own.terms.terms()).map(|(monomial, _)| *monomial).sorted().dedup().collect_vec()
        });
        let sums: std::collections::BTreeSet<_> =
            left.iter().cartesian_product(&right).map(|(a, b)| a.times(*b)).collect();
        let mut entries = Vec::new();
        for (unit, moments) in self.moments(product, &Vec::from_iter(sums))? {
            let denominator = moments.values().fold(Integer::from(1), |lcm, moment| lcm.lcm(moment.denom()));
            let whole: BTreeMap<_, _> =
                moments.into_iter().map(|(at, own)| (at, (own * &denominator).into_numer_denom().0)).collect();
            let gram = |a: &Monomial| right.iter().map(|b| whole.get(&a.times(*b))).collect_vec();
            let (gram, unit) =
                (left.iter().map(gram).collect_vec(), unit.scaled(&RatFun::constant((Integer::from(1), denominator))));
            let numbered = |own: &'_ Polynomial, among: &[Monomial]| {
                own.terms
                    .terms()
                    .iter()
                    .map(|(monomial, scale)| (among.partition_point(|own| own < monomial), scale.clone()))
                    .collect_vec()
            };
            let column_terms = columns.iter().map(|column| numbered(column, &right)).collect_vec();
            let row = |(u, (row, _)): (&Polynomial, &(usize, &Member))| {
                self.search.check_time().ok()?;
                let mut tested = vec![Integer::new(); right.len()];
                for (at, scale) in numbered(u, &left) {
                    let pairs = tested.iter_mut().zip(&gram[at]);
                    pairs.for_each(|(sum, moment)| moment.iter().for_each(|&moment| *sum += &scale * moment));
                }
                let entries = izip!(&column_terms, &columns, sides[1]).filter_map(|(terms, v, (column, _))| {
                    let sum = Integer::from(Integer::dot(terms.iter().map(|(at, scale)| (scale, &tested[*at]))));
                    (!sum.is_zero()).then(|| {
                        ([*row, *column], unit.scaled(&RatFun::constant(sum)) * u.scale.clone() * v.scale.clone())
                    })
                });
                Some(entries.collect_vec())
            };
            entries.extend(rows.par_iter().zip(sides[0]).map(row).collect::<Option<Vec<_>>>()?.into_iter().flatten());
        }
        entries
            .into_iter()
            .map(|(place, value)| Some((place, self.chart.canonical(value, &self.region).ok()?)))
            .collect()
    }

    fn polynomial(&self, image: Element) -> Option<Polynomial> {
        let (term, coefficient) = image.into_terms().at_most_one().ok()?.unwrap_or_default();
        let coefficient = coefficient.cancelled();
        let is_constant =
            term.atoms.is_empty() && term.exponential.is_zero() && term.powers.keys().all(Poly::is_constant);
        let terms = if coefficient.is_zero() { Poly::default() } else { coefficient.numerator() };
        let scale = Element::single(term, RatFun::constant(coefficient.unit()));
        (is_constant && coefficient.divisors().next().is_none()).then_some(Polynomial { scale, terms })
    }

    /// For each irrational number that occurs, such as 1 or π, its multiple in each moment.
    fn moments(
        &self,
        product: &Product,
        monomials: &[Monomial],
    ) -> Option<Vec<(Element, BTreeMap<Monomial, Rational>)>> {
        let density = self.density(product).ok()?;
        let moment = |monomial: &Monomial| {
            let mut powers = monomial.powers().map(|(symbol, power)| self.chart.values[symbol].power(power.into()));
            self.integral(density.scaled(&powers.try_fold(RatFun::integer(1), |all, own| Some(all * own?))?)).ok()
        };
        let mut by_unit = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (monomial, moment) in monomials.iter().zip(monomials.par_iter().map(moment).collect::<Option<Vec<_>>>()?) {
            for (unit, multiple) in units(moment) {
                by_unit.entry(unit).or_default().insert(*monomial, multiple);
            }
        }
        Some(by_unit.into_iter().map(|((term, factor), moments)| (Element::single(term, factor), moments)).collect())
    }
}

/// The terms of a number, each without its rational factor, and that factor.
pub(super) fn units(number: Element) -> impl Iterator<Item = ((Term, RatFun), Rational)> {
    number.into_terms().map(|(term, coefficient)| {
        let multiple = coefficient.unit().clone();
        ((term, coefficient * RatFun::constant(multiple.clone().recip())), multiple)
    })
}
