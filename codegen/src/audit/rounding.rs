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
use crate::recurrence::{Map, Member, Part, Recurrences, Term};
use crate::search::Search;

/// A kernel that loses more than this, relative to its largest output, gets a warning.
pub(crate) const TOLERATED: f64 = 1e-10;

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
        self.measured_kernels(max_order, &Search::new())
    }

    pub(crate) fn measured_kernels(
        &self,
        max_order: usize,
        search: &Search,
    ) -> Result<(Vec<Kernel>, Vec<RoundingLoss>)> {
        let kernels =
            self.kernels_while(max_order, |name| search.report(&format!("making the kernels of `{name}`")))?;
        let pairs = self.maps.par_iter().zip(kernels.par_chunks(2));
        let measured = pairs.map(|(map, pair)| Ok(measure(self, map, &pair[0], &pair[1], search)?.1));
        let losses = measured.collect::<Vec<Result<_>>>().into_iter().flatten_ok().try_collect()?;
        Ok((kernels, losses))
    }
}

pub(super) fn measure<'a>(
    all: &Recurrences,
    map: &'a Map,
    kernel: &Kernel,
    transposed: &Kernel,
    search: &Search,
) -> Result<(Vec<KernelAudit>, Vec<RoundingLoss>)> {
    search.report(&format!("measuring the kernels of `{}`", map.name))?;
    let bases = [all.basis(), &all.bases[map.target]];
    let orders = (0..=kernel.max_order()).collect_vec();
    let spaces = |order: usize| {
        let outputs = kernel.output_orders[order].map(|reached| bases[1].space(reached));
        [bases[0].space(order as i64), outputs.unwrap_or_default()]
    };
    let used = orders.iter().flat_map(|&order| bases[0].space(order as i64)).unique().collect_vec();
    let sweep = |part: &'a Part| {
        let own = used.par_iter().filter(|(block, _)| *block == part.block);
        Some(Sweep {
            part,
            rules: own.map(|own| Some((own.clone(), rule(all, part, &own.1)?))).collect::<Option<_>>()?,
        })
    };
    let irrational = || Error::Input(format!("a coefficient of operator `{}` is not rational", map.name));
    let sweeps: Vec<Sweep> = map.parts.iter().map(sweep).collect::<Option<_>>().ok_or_else(irrational)?;
    let errors = orders.par_iter().map(|&order| {
        search.check_time()?;
        let (mut rng, spaces) = (fastrand::Rng::with_seed(order as u64), spaces(order));
        let norms = |side: usize| -> Result<Vec<Wide>> {
            spaces[side].iter().map(|(block, index)| norm(all, &bases[side].blocks[*block], index)).collect()
        };
        let (norms, sizes) = ([norms(0)?, norms(1)?], spaces.each_ref().map(Vec::len));
        let [x, y] =
            [sizes[0], map.copies * sizes[1]].map(|size| (0..size).map(|_| 2.0 * rng.f64() - 1.0).collect_vec());
        let exact = |side: usize, values: &[f64], scale: fn(Wide, Wide) -> Wide| -> Coefficients {
            let scaled = values.iter().zip(&norms[side]).map(|(&value, &norm)| rational(scale(value.into(), norm)));
            spaces[side].iter().zip(scaled).collect()
        };
        let rounded = |side: usize, values: Coefficients, scale: fn(Wide, Wide) -> Wide| {
            let value = |member: &Member| values.get(member).map_or(0.0.into(), wide);
            spaces[side]
                .iter()
                .zip(&norms[side])
                .map(|(member, &norm)| scale(value(member), norm).to_f64())
                .collect_vec()
        };
        let (mut images, mut adjoint) = (vec![Coefficients::new(); map.copies], Coefficients::new());
        for sweep in &sweeps {
            sweep.forward(&spaces[0], exact(0, &x, Wide::over), &mut images[sweep.part.copy]);
            let weights = exact(1, &y[sweep.part.copy * sizes[1]..], |a, b| a * b);
            sweep
                .backward(&spaces[0], &weights)
                .into_iter()
                .for_each(|(at, value)| *adjoint.entry(at).or_default() += value);
        }
        let forward = images.into_iter().flat_map(|image| rounded(1, image, |a, b| a * b)).collect_vec();
        let backward = rounded(0, adjoint, Wide::over);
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
pub(crate) fn relative_error(computed: &[f64], expected: &[f64]) -> f64 {
    let size = expected.iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
    let errors = computed.iter().zip_eq(expected).map(|(computed, expected)| ((computed - expected) / size).abs());
    errors.map(|error| error.min(1.0)).fold(0.0, f64::max)
}

fn rational(value: Wide) -> Rational {
    let (mantissa, exponent) = value.parts();
    if mantissa == 0.0 { Rational::new() } else { Rational::from_f64(mantissa).unwrap_or_default() << exponent }
}

pub(crate) fn wide(value: &Rational) -> Wide {
    let wide = |whole: &Integer| {
        let (mantissa, exponent) = whole.to_f64_exp();
        Wide::new(mantissa, exponent as i32)
    };
    wide(value.numer()).over(wide(value.denom()))
}

type Coefficients<'a> = HashMap<&'a Member, Rational>;

/// The weights on lower source functions and on target functions, once a relation is solved for its first term.
type Rule = [Vec<(Member, Rational)>; 2];

fn rule(all: &Recurrences, part: &Part, own: &[i64]) -> Option<Rule> {
    let (relation, scope) = (part.relation_at(own)?, all.scope::<Series<256>>(&part.source, own));
    let value = |term: &Term| Some(scope.evaluate(term.coefficient.root())?.value().clone());
    let lead = value(&relation.source[0]).filter(|lead| !lead.is_zero())?;
    let weights = |terms: &[Term], sign: i32| {
        let weight = |(term, at)| Some((part.member(term, at), value(term)? * sign / &lead));
        part.inside(terms, own).map(weight).collect::<Option<_>>()
    };
    Some([weights(&relation.source[1..], -1)?, weights(&relation.target, 1)?])
}

struct Sweep<'a> {
    part: &'a Part,
    rules: HashMap<Member, Rule>,
}

impl Sweep<'_> {
    fn rising<'s>(&self, space: &'s [Member]) -> impl DoubleEndedIterator<Item = &'s Member> {
        let own = space.iter().filter(|(block, _)| *block == self.part.block);
        own.sorted_by_cached_key(|(_, index)| self.part.source.sweep_key(index))
    }

    fn forward<'s>(&'s self, space: &[Member], mut carried: Coefficients<'s>, result: &mut Coefficients<'s>) {
        for own in self.rising(space).rev() {
            let total = carried.remove(own).unwrap_or_default();
            for (sums, weights) in [&mut carried, &mut *result].into_iter().zip(&self.rules[own]) {
                weights.iter().for_each(|(at, weight)| *sums.entry(at).or_default() += weight.clone() * &total);
            }
        }
    }

    /// The transpose.
    fn backward<'s>(&self, space: &'s [Member], targets: &Coefficients) -> Coefficients<'s> {
        let mut result = Coefficients::new();
        for own in self.rising(space) {
            let sides = [&result, targets].into_iter().zip(&self.rules[own]);
            let terms = sides.flat_map(|(known, weights)| {
                weights.iter().filter_map(|(at, weight)| Some(weight.clone() * known.get(at)?))
            });
            let total = terms.sum();
            result.insert(own, total);
        }
        result
    }
}
