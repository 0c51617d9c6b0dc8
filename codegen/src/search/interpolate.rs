//! The coefficients of one relation as polynomials modulo a prime.
//!
//! A sample gives only their ratios. On a line, rational reconstruction recovers them up to one constant. The lines
//! run along one axis through a grid in the others, and the same problem with one variable fewer supplies the
//! constants. The grid is a lower set, so Newton interpolation works on it axis by axis.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use rayon::prelude::*;

use super::sampler::Image;
use super::{Echelon, Search};
use crate::algebra::univariate::{self, Dense, Nodes};
use crate::algebra::{Monomial, Symbol};
use crate::error::{Error, Result};
use crate::number::Residue;

const MAX_SAMPLES_ON_LINE: usize = 1 << 11;
/// Of 16 bytes each.
const MAX_STORED_VALUES: f64 = 2e8;

/// The relation at a point, scaled so that its last coefficient is 1.
fn ratios(image: &Image, point: &[Residue], rng: &mut fastrand::Rng) -> Option<Vec<Residue>> {
    let last = image.width() - 1;
    let echelon = Echelon::new(image.rows(point, rng).take(last).collect::<Option<_>>()?, &Search::new()).ok()?;
    let solved = echelon.rows.iter().map(|row| -row[last]).chain([image.prime.residue(1)]);
    echelon.pivots.iter().copied().eq(0..last).then(|| solved.collect())
}

/// The coefficients along a line, and how many samples that took. `None` if `count` is too few, or by bad luck.
fn on_line(
    image: &Image,
    (nodes, count): (&Nodes, usize),
    point: impl Fn(Residue) -> Vec<Residue>,
    rng: &mut fastrand::Rng,
) -> Option<(Vec<Dense>, usize)> {
    let samples: Vec<_> = (0..count).map(|at| ratios(image, &point(nodes.get(at)), rng)).collect::<Option<_>>()?;
    let mixer = image.prime.sample(rng);
    let (denominator, enough) = nodes.denominator(samples.iter().map(|s| univariate::evaluate(s, mixer)).collect())?;
    let scales = (0..count).map(|at| univariate::evaluate(&denominator, nodes.get(at))).collect_vec();
    let cleared =
        |column| samples.iter().zip(&scales).map(|(sample, &scale): (&Vec<_>, _)| sample[column] * scale).collect();
    Some(((0..image.width()).map(|column| nodes.interpolate(cleared(column))).collect(), enough))
}

fn along(base: &[Residue], symbol: Symbol) -> impl Fn(Residue) -> Vec<Residue> {
    move |value| {
        let mut point = base.to_vec();
        point[symbol] = value;
        point
    }
}

struct Axis {
    symbol: Symbol,
    degree: usize,
    samples: usize,
}

/// The degrees of the coefficients in each symbol that occurs, highest first, and in all together.
pub(super) struct Degrees {
    axes: Vec<Axis>,
    total: usize,
}

impl Degrees {
    /// `None` by bad luck.
    pub fn probe(image: &Image, rng: &mut fastrand::Rng, search: &Search) -> Result<Option<Self>> {
        let (base, direction) = (image.random_point(rng), image.random_point(rng));
        if ratios(image, &base, rng).is_none() {
            return Ok(None);
        }
        let mut measure = |point: &dyn Fn(Residue) -> Vec<Residue>| {
            for count in
                std::iter::successors(Some(4), |count| Some(2 * count)).take_while(|&n| n <= MAX_SAMPLES_ON_LINE)
            {
                search.check_time()?;
                let nodes = Nodes::new(image.prime.sample(rng), count);
                if let Some((polys, samples)) = on_line(image, (&nodes, count), point, rng) {
                    return Ok((polys.iter().map(Vec::len).max().unwrap_or(1) - 1, samples));
                }
            }
            Err(Error::NotFound(format!(
                "the coefficients have a degree beyond {}, or the parameters are degenerate at every index",
                MAX_SAMPLES_ON_LINE / 2
            )))
        };
        let mut axes = Vec::new();
        for symbol in image.kept_symbols() {
            let (degree, samples) = measure(&along(&base, symbol))?;
            axes.extend((degree > 0).then_some(Axis { symbol, degree, samples }));
        }
        axes.sort_by_key(|axis| std::cmp::Reverse(axis.degree));
        let (total, _) = measure(&|t| base.iter().zip(&direction).map(|(&b, &d)| b + t * d).collect())?;
        Ok(Some(Self { axes, total }))
    }

    /// The number of monomials within the degrees.
    pub fn monomials(&self) -> f64 {
        let mut by_degree = vec![0.0; self.total + 1];
        by_degree[0] = 1.0;
        for axis in &self.axes {
            by_degree = (0..=self.total).map(|d| by_degree[d.saturating_sub(axis.degree)..=d].iter().sum()).collect();
        }
        by_degree.iter().sum()
    }

    /// The exponents on the axes from `first` on, in lexicographic order.
    fn grid(&self, first: usize) -> Vec<Vec<usize>> {
        self.axes[first..].iter().fold(vec![Vec::new()], |grid, axis| {
            let extend = |start: Vec<usize>| {
                let room = self.total - start.iter().sum::<usize>();
                (0..=axis.degree.min(room)).map(move |exponent| [&start[..], &[exponent]].concat())
            };
            grid.into_iter().flat_map(extend).collect()
        })
    }
}

/// The non-zero terms of each column's coefficient, up to one common constant. `None` by bad luck.
pub(super) fn terms(
    image: &Image,
    rng: &mut fastrand::Rng,
    search: &Search,
) -> Result<Option<BTreeMap<(usize, Monomial), Residue>>> {
    let Some(degrees) = Degrees::probe(image, rng, search)? else { return Ok(None) };
    if degrees.monomials() * image.width() as f64 > MAX_STORED_VALUES {
        return Err(Error::NotFound(format!(
            "each coefficient may have {:.1e} terms, which is too many",
            degrees.monomials()
        )));
    }
    let (axes, base) = (&degrees.axes, image.random_point(rng));
    let nodes = axes.iter().map(|axis| Nodes::new(base[axis.symbol], axis.samples.max(axis.degree + 1))).collect_vec();
    let Some(at_base) = ratios(image, &base, rng) else { return Ok(None) };
    let mut grid = vec![Vec::new()];
    let mut lines: Vec<Vec<Dense>> = vec![at_base.into_iter().map(|value| vec![value]).collect()];
    for (level, axis) in axes.iter().enumerate().rev() {
        let known: HashMap<_, _> = grid.into_iter().zip(lines.into_iter().filter_map(|mut line| line.pop())).collect();
        grid = degrees.grid(level + 1);
        let seeds = grid.iter().map(|_| rng.u64(..)).collect_vec();
        let line_through = |(place, seed): (&Vec<usize>, u64)| {
            let mut point = base.clone();
            (level + 1..).zip(place).for_each(|(other, &at)| point[axes[other].symbol] = nodes[other].get(at));
            let wanted = match place.split_first() {
                Some((&at, rest)) => univariate::evaluate(&known[rest], nodes[level + 1].get(at)),
                None => image.prime.residue(1),
            };
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (mut line, _) = on_line(image, (&nodes[level], axis.samples), along(&point, axis.symbol), rng)?;
            let scale = wanted * univariate::evaluate(line.last()?, base[axis.symbol]).inverse()?;
            line.iter_mut().flatten().for_each(|value| *value *= scale);
            Some(line)
        };
        let found = grid.par_iter().zip(seeds).map(|job| search.check_time().map(|()| line_through(job)));
        let Some(found) = found.collect::<Result<Option<_>>>()? else { return Ok(None) };
        lines = found;
    }
    let fibres = (1..axes.len()).map(|level| fibres(&grid, level - 1)).collect_vec();
    let parts = (0..image.width()).cartesian_product(0..=axes.first().map_or(0, |axis| axis.degree)).collect_vec();
    let terms = parts.into_par_iter().flat_map_iter(|(column, power)| {
        let mut values =
            lines.iter().map(|line| line[column].get(power).copied().unwrap_or(image.prime.residue(0))).collect_vec();
        for pass in [Nodes::divide_differences, Nodes::expand] {
            for (fibre, nodes) in
                fibres.iter().zip(nodes.iter().skip(1)).flat_map(|(all, n)| all.iter().map(move |f| (f, n)))
            {
                let mut run = fibre.iter().map(|&at| values[at]).collect_vec();
                pass(nodes, &mut run);
                fibre.iter().zip(run).for_each(|(&at, value)| values[at] = value);
            }
        }
        grid.iter().zip(values).filter(|(_, value)| !value.is_zero()).map(move |(place, value)| {
            let powers = axes.iter().zip([&power].into_iter().chain(place));
            let monomial =
                powers.fold(Monomial::default(), |m, (axis, &e)| m.times(Monomial::power(axis.symbol, e as u16)));
            ((column, monomial), value)
        })
    });
    Ok(Some(terms.collect()))
}

/// The positions in `grid`, grouped into runs along one coordinate.
fn fibres(grid: &[Vec<usize>], coordinate: usize) -> Vec<Vec<usize>> {
    let others = |at: &usize| (&grid[*at][..coordinate], &grid[*at][coordinate + 1..]);
    (0..grid.len()).into_group_map_by(others).into_values().collect()
}
