//! Each kernel in double precision, against the same relations swept in exact arithmetic.

use std::collections::HashMap;
use std::fmt;

use itertools::Itertools;
use rayon::prelude::*;
use rug::{Integer, Rational};

use super::KernelAudit;
use crate::error::{Error, Result};
use crate::kernel::{Kernel, norm};
use crate::naive::Series;
use crate::number::Wide;
use crate::recurrence::{Basis, Map, Recurrences, Term};

/// A kernel that loses more than this, relative to its largest output, gets a warning.
const TOLERATED: f64 = 1e-10;

/// The warning that a kernel loses more than 1e-10 to rounding. It prints as a sentence.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct RoundingLoss {
    /// The name of the kernel.
    pub kernel: String,
    /// The lowest order at which it does.
    pub order: usize,
    /// The largest error at any order, relative to the largest output.
    pub worst: f64,
    /// The order of that error.
    pub worst_order: usize,
}

impl fmt::Display for RoundingLoss {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { kernel, order, worst, worst_order } = self;
        write!(
            f,
            "kernel `{kernel}` loses more than {TOLERATED:.0e} to rounding from order {order}, and {worst:.0e} of its \
             largest output at order {worst_order}"
        )
    }
}

impl Recurrences {
    /// [`Self::kernels`], and a warning for each that loses more than 1e-10 on a random input.
    pub fn kernels_with_losses(&self, max_order: usize) -> Result<(Vec<Kernel>, Vec<RoundingLoss>)> {
        let kernels = self.kernels(max_order)?;
        let pairs = self.maps.par_iter().zip(kernels.par_chunks(2));
        let measured = pairs.map(|(map, pair)| Ok(measure(self, map, &pair[0], &pair[1])?.1));
        let losses = measured.collect::<Vec<Result<_>>>().into_iter().flatten_ok().try_collect()?;
        Ok((kernels, losses))
    }
}

pub(super) fn measure(
    all: &Recurrences,
    map: &Map,
    kernel: &Kernel,
    transposed: &Kernel,
) -> Result<(Vec<KernelAudit>, Vec<RoundingLoss>)> {
    let bases = [all.basis(), &all.bases[map.target]];
    let orders = (0..=kernel.max_order()).collect_vec();
    let spaces = |order: usize| {
        let outputs = kernel.output_orders[order].map(|reached| bases[1].space(reached));
        [bases[0].space(order as i64), outputs.unwrap_or_default()]
    };
    let used = orders.iter().flat_map(|&order| bases[0].space(order as i64)).unique().collect_vec();
    let rules = used.into_par_iter().map(|own| Some((own.clone(), rule(all, map, &own)?))).collect::<Option<_>>();
    let irrational = || Error::Input(format!("a coefficient of operator `{}` is not rational", map.name));
    let sweep = Sweep { basis: bases[0], rules: rules.ok_or_else(irrational)? };
    let errors = orders.par_iter().map(|&order| {
        let (mut rng, spaces) = (fastrand::Rng::with_seed(order as u64), spaces(order));
        let norms = |side: usize| -> Result<Vec<Wide>> {
            spaces[side].iter().map(|index| norm(all, bases[side], index)).collect()
        };
        let norms = [norms(0)?, norms(1)?];
        let [x, y] = spaces.each_ref().map(|space| space.iter().map(|_| 2.0 * rng.f64() - 1.0).collect_vec());
        let exact = |side: usize, values: &[f64], scale: fn(Wide, Wide) -> Wide| -> Coefficients {
            let scaled = values.iter().zip(&norms[side]).map(|(&value, &norm)| rational(scale(value.into(), norm)));
            spaces[side].iter().map(Vec::as_slice).zip(scaled).collect()
        };
        let rounded = |side: usize, values: Coefficients, scale: fn(Wide, Wide) -> Wide| {
            let value = |index: &Vec<i64>| values.get(&index[..]).map_or(0.0.into(), wide);
            spaces[side].iter().zip(&norms[side]).map(|(index, &norm)| scale(value(index), norm).to_f64()).collect_vec()
        };
        let forward = rounded(1, sweep.forward(&spaces[0], exact(0, &x, Wide::over)), |a, b| a * b);
        let backward = rounded(0, sweep.backward(&spaces[0], &exact(1, &y, |a, b| a * b)), Wide::over);
        Ok([
            relative_error(&kernel.apply(order, &x), &forward),
            relative_error(&transposed.apply(order, &y), &backward),
        ])
    });
    let errors: Vec<[f64; 2]> = errors.collect::<Vec<Result<_>>>().into_iter().try_collect()?;
    let loss = |(side, kernel): (usize, &Kernel)| {
        let order = errors.iter().position(|error| error[side] > TOLERATED)?;
        let worst_order = errors.iter().position_max_by(|a, b| a[side].total_cmp(&b[side]))?;
        Some(RoundingLoss { kernel: kernel.name().into(), order, worst: errors[worst_order][side], worst_order })
    };
    let audit = |&order: &usize| KernelAudit {
        order,
        inputs: kernel.inputs(order),
        operations: kernel.operations(order),
        rounding_error: errors[order][0],
    };
    Ok((
        orders[1..].iter().map(audit).collect(),
        [kernel, transposed].into_iter().enumerate().filter_map(loss).collect(),
    ))
}

/// At most 1, which is also the error of a result that overflows.
fn relative_error(computed: &[f64], expected: &[f64]) -> f64 {
    let size = expected.iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
    let errors = computed.iter().zip_eq(expected).map(|(computed, expected)| ((computed - expected) / size).abs());
    errors.map(|error| error.min(1.0)).fold(0.0, f64::max)
}

fn rational(value: Wide) -> Rational {
    let (mantissa, exponent) = value.parts();
    if mantissa == 0.0 { Rational::new() } else { Rational::from_f64(mantissa).unwrap_or_default() << exponent }
}

fn wide(value: &Rational) -> Wide {
    let wide = |whole: &Integer| {
        let (mantissa, exponent) = whole.to_f64_exp();
        Wide::new(mantissa, exponent as i32)
    };
    wide(value.numer()).over(wide(value.denom()))
}

type Coefficients<'a> = HashMap<&'a [i64], Rational>;

/// The weights on lower source functions and on target functions, once a relation is solved for its first term.
type Rule = [Vec<(Vec<i64>, Rational)>; 2];

fn rule(all: &Recurrences, map: &Map, own: &[i64]) -> Option<Rule> {
    let relation = map.relations.iter().find(|relation| relation.covers(own))?;
    let scope = all.scope::<Series<256>>(all.basis(), own);
    let value = |term: &Term| Some(scope.evaluate(term.coefficient.root())?.value().clone());
    let lead = value(&relation.source[0]).filter(|lead| !lead.is_zero())?;
    let weights = |terms: &[Term], basis: &Basis, sign: i32| {
        let inside = terms.iter().filter(|term| basis.contains(&term.index(own)));
        inside.map(|term| Some((term.index(own), value(term)? * sign / &lead))).collect::<Option<_>>()
    };
    Some([weights(&relation.source[1..], all.basis(), -1)?, weights(&relation.target, &all.bases[map.target], 1)?])
}

struct Sweep<'a> {
    basis: &'a Basis,
    rules: HashMap<Vec<i64>, Rule>,
}

impl Sweep<'_> {
    fn rising<'s>(&self, space: &'s [Vec<i64>]) -> impl DoubleEndedIterator<Item = &'s [i64]> {
        space.iter().map(Vec::as_slice).sorted_by_cached_key(|index| self.basis.sweep_key(index))
    }

    fn forward<'s>(&'s self, space: &[Vec<i64>], mut carried: Coefficients<'s>) -> Coefficients<'s> {
        let mut result = Coefficients::new();
        for own in self.rising(space).rev() {
            let total = carried.remove(own).unwrap_or_default();
            for (sums, weights) in [&mut carried, &mut result].into_iter().zip(&self.rules[own]) {
                weights.iter().for_each(|(at, weight)| *sums.entry(at).or_default() += weight.clone() * &total);
            }
        }
        result
    }

    /// The transpose.
    fn backward<'s>(&self, space: &'s [Vec<i64>], targets: &Coefficients) -> Coefficients<'s> {
        let mut result = Coefficients::new();
        for own in self.rising(space) {
            let sides = [&result, targets].into_iter().zip(&self.rules[own]);
            let terms = sides.flat_map(|(known, weights)| {
                weights.iter().filter_map(|(at, weight)| Some(weight.clone() * known.get(&at[..])?))
            });
            let total = terms.sum();
            result.insert(own, total);
        }
        result
    }
}
