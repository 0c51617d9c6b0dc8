//! From relations to a sweep.
//!
//! A relation solved for its first term reads `L φ_a = Σ s_ab L φ_b + Σ t_ac ψ_c`, with each `b` below `a`. To apply
//! `L` to `Σ u_a φ_a`, go from the highest index down: `w_a = u_a + Σ s_ba w_b` is then all that multiplies `L φ_a`,
//! and the result has the coefficients `Σ t_ac w_a`. The norms only rescale `s` and `t`.

use std::collections::HashMap;
use std::f64::consts::PI;

use itertools::Itertools;

use super::MAX_INPUTS;
use super::program::{Program, Sum};
use crate::error::{Result, refuse};
use crate::number::{Ball, Modular, Wide};
use crate::recurrence::{Block, Map, Member, PI_NAMES, Part, Recurrences, Term};

/// The relative error that a norm may have. No later check would see it, as all share the rounded norms.
const NORM_ACCURACY: f64 = 1e-10;

/// The `s_ab` and the `t_ac` of one index `a`.
type Rule = [Vec<(Member, f64)>; 2];

/// For each order, the program and the order of the target space that it reaches.
pub(super) fn sweeps(all: &Recurrences, map: &Map, max_order: usize) -> Result<Vec<(Program, Option<i64>)>> {
    let (basis, target) = (all.basis(), &all.bases[map.target]);
    let mut rules: Vec<HashMap<Vec<i64>, Rule>> = vec![HashMap::new(); map.parts.len()];
    let sweep = |order: usize| {
        let space = basis.space(order as i64);
        let (mut results, mut temporaries) = (vec![HashMap::<_, Sum>::new(); map.copies], Vec::new());
        for (part, rules) in map.parts.iter().zip(&mut rules) {
            let mut carried = HashMap::<_, Sum>::new();
            let own = space.iter().enumerate().filter(|(_, (block, _))| *block == part.block);
            for (input, member @ (_, index)) in own.sorted_by_key(|(_, (_, index))| part.source.sweep_key(index)).rev()
            {
                if !rules.contains_key(index) {
                    rules.insert(index.clone(), rule(all, part, index)?);
                }
                let value = space.len() + temporaries.len();
                temporaries.push([vec![(input, 1.0)], carried.remove(member).unwrap_or_default()].concat());
                for (sums, terms) in [&mut carried, &mut results[part.copy]].into_iter().zip(&rules[index]) {
                    terms.iter().for_each(|(at, weight)| sums.entry(at.clone()).or_default().push((value, *weight)));
                }
            }
        }
        let reached = results.iter().flat_map(HashMap::keys).map(|member| target.degree_of(member)).max();
        if reached.is_some_and(|degree| target.members(degree).nth(MAX_INPUTS / map.copies).is_some()) {
            refuse!("at order {order} the result has more than {MAX_INPUTS} coefficients, which is the limit");
        }
        let members = reached.map(|degree| target.space(degree)).unwrap_or_default();
        let outputs = (0..map.copies).cartesian_product(&members);
        let outputs = outputs.map(|(copy, member)| results[copy].remove(member).unwrap_or_default()).collect();
        if !results.iter().all(HashMap::is_empty) {
            refuse!("at order {order} the result mixes degrees of `{}`, which is not hierarchical", target.name);
        }
        Ok((Program { inputs: space.len(), temporaries, outputs }.simplified(), reached))
    };
    (0..=max_order).map(sweep).collect()
}

fn rule(all: &Recurrences, part: &Part, own: &[i64]) -> Result<Rule> {
    let (source, relation) = (&part.source, part.relation_at(own).expect("the sweep has been checked"));
    // Whether a coefficient is zero is decided exactly, not in floating point.
    let exact = all.scope::<Modular>(source, own);
    let vanishes = |term: &Term| exact.evaluate(term.coefficient.root()).is_some_and(Modular::is_zero);
    if vanishes(&relation.source[0]) {
        refuse!(
            "the leading coefficient of `{}` vanishes at {} for these parameters",
            relation.name,
            source.describe(own)
        );
    }
    let rounded = all.scope::<Wide>(source, own);
    let value = |term: &Term| rounded.evaluate(term.coefficient.root()).unwrap_or(f64::NAN.into());
    let scale = value(&relation.source[0]) * norm(all, source, own)?;
    let weights = |terms: &[Term], sign: f64| {
        let weight = |(term, at): (&Term, Vec<i64>)| match sign
            * (value(term) * norm(all, part.side(term.block).0, &at)?).over(scale).to_f64()
        {
            weight if weight.is_finite() => Ok((part.member(term, at), weight)),
            _ => refuse!("a constant of `{}` overflows at {}", relation.name, source.describe(own)),
        };
        part.inside(terms, own).filter(|(term, _)| !vanishes(term)).map(weight).collect::<Result<_>>()
    };
    Ok([weights(&relation.source[1..], -1.0)?, weights(&relation.target, 1.0)?])
}

pub(crate) fn norm(all: &Recurrences, block: &Block, index: &[i64]) -> Result<Wide> {
    let Some(formula) = &block.norm_squared else { return Ok(1.0.into()) };
    let mut scope = all.scope::<Ball>(block, index);
    let is_free = |name: &&str| scope.exact.iter().all(|(declared, _)| declared != name);
    scope.values = PI_NAMES.into_iter().filter(is_free).map(|name| (name, Ball::around(PI))).collect();
    let (name, place) = (&block.name, || block.describe(index));
    match scope.evaluate(formula.root()) {
        Some(square) if square.radius.is_positive() && square.relative_radius() > NORM_ACCURACY => refuse!(
            "`norm_squared` of `{name}` cancels at {}, and may lose more than {NORM_ACCURACY:.0e} to rounding; write \
             it without a difference of nearly equal terms",
            place()
        ),
        Some(square) if square.centre.is_positive() => Ok(square.centre.sqrt()),
        Some(_) => refuse!("`norm_squared` of `{name}` is not a positive number at {}", place()),
        None => refuse!("`norm_squared` of `{name}` has no real value at {}, or an exponent above 1000", place()),
    }
}
