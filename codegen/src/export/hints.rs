//! How the derivative and the shifts of parameters act on a user's family, in terms of the shift of its degree.
//!
//! The script proves each hint before it uses it. So a wrong or missing one can lose a proof, but not forge one.

use holomax_formula::Formula;
use itertools::Itertools;

use crate::algebra::RatFun;
use crate::module::{Defined, Matrix};
use crate::number::Number;
use crate::ore;
use crate::recurrence::Definition;

/// A function, by its coefficients in the components of the family's module. The first is the member itself.
type Vector = Vec<RatFun>;

/// Generators such as `D_x`, each with an operator in `S_n` that acts alike. A faulty family has none.
pub(super) fn hints(definition: &Definition) -> Vec<(String, Formula)> {
    ore::define(definition).ok().and_then(|defined| hints_from_matrices(&defined)).unwrap_or_default()
}

fn hints_from_matrices(defined: &Defined) -> Option<Vec<(String, Formula)>> {
    let Defined { family, definition: Definition { arguments, initial, .. }, .. } = defined;
    let (degree_step, parameter_steps) = family.steps.split_first()?;
    let degree_step = degree_step.as_ref()?;
    let member = (0..degree_step.len()).map(|at| RatFun::integer((at == 0).into())).collect_vec();
    let neighbours = std::iter::successors(Some(member), |lower| raise_degree(lower, degree_step, arguments.len()));
    let neighbours = neighbours.take(initial.len()).collect_vec();

    let shifts = parameter_steps.iter().zip(&arguments[1..]).map(|(step, name)| (format!("S_{name}"), step));
    let generators = shifts.chain([(format!("D_{}", arguments.last()?), &family.derivative)]);
    let hint = |(generator, matrix): (String, &Option<Matrix>)| {
        let weights = combination(&neighbours, &matrix.as_ref()?[0])?;
        let term = |(power, weight): (usize, &RatFun)| {
            format!("({})*S_{}^{power}", weight.factored().text(arguments), arguments[0])
        };
        Some((generator, Formula::parse(&weights.iter().enumerate().map(term).join(" + "), &[]).ok()?))
    };
    Some(generators.filter_map(hint).collect())
}

fn raise_degree(vector: &Vector, step: &Matrix, arity: usize) -> Option<Vector> {
    let raised = (0..arity).map(|at| RatFun::symbol(at) + RatFun::integer((at == 0).into())).collect_vec();
    let weights: Vector = vector.iter().map(|weight| weight.substitute(&raised)).collect::<Option<_>>()?;
    let entry = |column: usize| weights.iter().zip(step).map(|(weight, row)| weight * &row[column]).sum();
    Some((0..vector.len()).map(entry).collect())
}

/// The weights with which `vectors` add up to `goal`, by Gauss–Jordan elimination.
fn combination(vectors: &[Vector], goal: &Vector) -> Option<Vector> {
    let equation = |at: usize| vectors.iter().chain([goal]).map(|vector| vector[at].clone()).collect_vec();
    let mut rows = (0..goal.len()).map(equation).collect_vec();
    let mut pivots = Vec::new();
    for column in 0..vectors.len() {
        let rank = pivots.len();
        let Some(found) = (rank..rows.len()).find(|&row| !rows[row][column].is_zero()) else { continue };
        rows.swap(rank, found);
        let scale = rows[rank][column].reciprocal()?;
        let pivot = rows[rank].iter().map(|entry| entry * &scale).collect_vec();
        for row in &mut rows {
            let factor = row[column].clone();
            *row = row.iter().zip(&pivot).map(|(entry, own)| (entry.clone() - own * &factor).factored()).collect();
        }
        rows[rank] = pivot;
        pivots.push(column);
    }
    let mut values = rows.into_iter().filter_map(|mut row| row.pop());
    let mut weights = vec![RatFun::default(); vectors.len()];
    for (&column, value) in pivots.iter().zip(&mut values) {
        weights[column] = value;
    }
    values.all(|value| value.is_zero()).then_some(weights)
}
