//! Each kernel in double precision, against the same relations swept in exact arithmetic.

use std::collections::HashMap;

use itertools::Itertools;
use rug::Rational;

use super::KernelAudit;
use super::expansion::Expansion;
use crate::error::{Error, Result};
use crate::kernel::norm;
use crate::recurrence::{Map, Recurrences, Term};

pub(super) fn measure(all: &Recurrences, map: &Map, max_order: usize) -> Result<Vec<KernelAudit>> {
    let (basis, target, kernel) = (all.basis(), &all.bases[map.target], all.kernel(&map.name, max_order)?);
    let mut rng = fastrand::Rng::with_seed(0);
    let measure = |order: usize| {
        let space = basis.space(order as i64);
        let input = space.iter().map(|_| 2.0 * rng.f64() - 1.0).collect_vec();
        let unscaled = space.iter().zip(&input).map(|(index, value)| {
            Ok((index.clone(), Rational::from_f64(value / norm(all, basis, index)?).unwrap_or_default()))
        });
        let irrational = || Error::Input(format!("a coefficient of operator `{}` is not rational", map.name));
        let exact = sweep(all, map, unscaled.collect::<Result<_>>()?).ok_or_else(irrational)?;
        let outputs = exact.keys().map(|index| target.degree_of(index)).max().map(|degree| target.space(degree));
        let (mut error, mut size) = (0.0f64, f64::MIN_POSITIVE);
        for (index, computed) in outputs.iter().flatten().zip(kernel.apply(order, &input)) {
            let expected = exact.get(index).map_or(0.0, Rational::to_f64) * norm(all, target, index)?;
            (error, size) = (error.max((computed - expected).abs()), size.max(expected.abs()));
        }
        Ok(KernelAudit {
            order,
            inputs: space.len(),
            operations: kernel.operations(order),
            rounding_error: error / size,
        })
    };
    (1..=max_order).map(measure).collect()
}

fn sweep(
    all: &Recurrences,
    map: &Map,
    mut carried: HashMap<Vec<i64>, Rational>,
) -> Option<HashMap<Vec<i64>, Rational>> {
    let (basis, target, mut result) = (all.basis(), &all.bases[map.target], HashMap::<_, Rational>::new());
    for own in carried.keys().cloned().sorted_by_key(|index| basis.sweep_key(index)).rev() {
        let relation = map.relations.iter().find(|relation| relation.covers(&own))?;
        let value = |term: &Term| all.scope::<Expansion>(basis, &own).evaluate(term.coefficient.root())?.as_constant();
        let scale = carried[&own].clone() / value(&relation.source[0])?;
        for term in relation.source[1..].iter().filter(|term| basis.contains(&term.index(&own))) {
            *carried.get_mut(&term.index(&own))? -= value(term)? * &scale;
        }
        for term in relation.target.iter().filter(|term| target.contains(&term.index(&own))) {
            if let Some(value) = Some(value(term)?).filter(|value| !value.is_zero()) {
                *result.entry(term.index(&own)).or_default() += value * &scale;
            }
        }
    }
    Some(result)
}
