//! From relations to a sweep.
//!
//! A relation solved for its first term reads `L φ_a = Σ s_ab L φ_b + Σ t_ac ψ_c`, with each `b` below `a`. To apply
//! `L` to `Σ u_a φ_a`, go from the highest index down: `w_a = u_a + Σ s_ba w_b` is then all that multiplies `L φ_a`,
//! and the result has the coefficients `Σ t_ac w_a`. The norms only rescale `s` and `t`.

use std::collections::HashMap;
use std::f64::consts::PI;

use itertools::Itertools;

use super::program::{Program, Sum};
use crate::error::{Result, refuse};
use crate::number::{Jet, Scope};
use crate::recurrence::{Basis, Map, Recurrences, Term};

/// The `s_ab` and the `t_ac` of one index `a`.
type Rule = [Vec<(Vec<i64>, f64)>; 2];

pub(super) fn sweeps(all: &Recurrences, map: &Map, max_order: usize) -> Result<Vec<Program>> {
    let (basis, target) = (all.basis(), &all.bases[map.target]);
    let mut rules: HashMap<Vec<i64>, Rule> = HashMap::new();
    let sweep = |order: usize| {
        let space = basis.space(order as i64);
        let (mut carried, mut results) = (HashMap::<_, Sum>::new(), HashMap::<_, Sum>::new());
        let mut temporaries = Vec::new();
        for (input, index) in space.iter().enumerate().sorted_by_key(|(_, index)| basis.sweep_key(index)).rev() {
            if !rules.contains_key(index) {
                rules.insert(index.clone(), rule(all, map, index)?);
            }
            let value = space.len() + temporaries.len();
            temporaries.push([vec![(input, 1.0)], carried.remove(index).unwrap_or_default()].concat());
            for (sums, terms) in [&mut carried, &mut results].into_iter().zip(&rules[index]) {
                terms.iter().for_each(|(at, weight)| sums.entry(at.clone()).or_default().push((value, *weight)));
            }
        }
        let reached = results.keys().map(|index| target.degree_of(index)).max();
        let outputs = reached.map(|degree| target.space(degree)).unwrap_or_default();
        let outputs = outputs.iter().map(|index| results.remove(index).unwrap_or_default()).collect();
        if !results.is_empty() {
            refuse!("at order {order} the result mixes degrees of `{}`, which is not hierarchical", target.name);
        }
        Ok(Program { inputs: space.len(), temporaries, outputs }.simplified())
    };
    (0..=max_order).map(sweep).collect()
}

fn rule(all: &Recurrences, map: &Map, own: &[i64]) -> Result<Rule> {
    let (basis, target) = (all.basis(), &all.bases[map.target]);
    let relation = map.relations.iter().find(|relation| relation.covers(own)).expect("the sweep has been checked");
    // Whether a coefficient is zero is decided exactly, not in floating point.
    let value = |term: &Term| {
        let exact = all.scope::<Jet>(basis, own).evaluate(term.coefficient.root())?;
        all.scope::<f64>(basis, own).evaluate(term.coefficient.root()).filter(|_| !exact.value.is_zero())
    };
    let Some(lead) = value(&relation.source[0]) else {
        refuse!(
            "the leading coefficient of `{}` vanishes at {} for these parameters",
            relation.name,
            basis.describe(own)
        );
    };
    let scale = lead * norm(all, basis, own)?;
    let weights = |terms: &[Term], basis: &Basis, sign: f64| {
        let present =
            terms.iter().filter_map(|term| Some((term.index(own), value(term)?))).filter(|(at, _)| basis.contains(at));
        let weight = |(at, value): (Vec<i64>, f64)| match sign * value * norm(all, basis, &at)? / scale {
            weight if weight.is_finite() => Ok((at, weight)),
            _ => refuse!("a constant of `{}` overflows at {}", relation.name, all.basis().describe(own)),
        };
        present.map(weight).collect::<Result<_>>()
    };
    Ok([weights(&relation.source[1..], basis, -1.0)?, weights(&relation.target, target, 1.0)?])
}

pub(crate) fn norm(all: &Recurrences, basis: &Basis, index: &[i64]) -> Result<f64> {
    let Some(formula) = &basis.norm_squared else { return Ok(1.0) };
    match (Scope { values: vec![("pi", PI), ("π", PI)], ..all.scope(basis, index) }).evaluate(formula.root()) {
        Some(square) if square.is_normal() && square > 0.0 => Ok(square.sqrt()),
        _ => refuse!("`norm_squared` of `{}` is not a positive double at {}", basis.name, basis.describe(index)),
    }
}
