//! Picking the mode of a port, with its sign, among those that a solver has found.

use itertools::Itertools;
use nalgebra::Vector2;

use super::Polarity;
use super::modes::{Shape, Solver};
use crate::error::{Result, refuse};
use crate::mesh::Point;

/// Cut-offs that are closer than this belong to one degenerate mode, as in a square or round guide.
pub(super) const DEGENERATE: f64 = 1e-3;
/// Below this, the mean of a field tells no direction.
const LEAST_MEAN: f64 = 0.02;

pub(super) struct Choice<'a> {
    pub polarity: &'a Polarity,
    pub direction: Option<Point>,
    /// The number of modes without a cut-off.
    pub lines: usize,
}

impl Choice<'_> {
    /// The weights that give the conductors their voltages. The current of a mode is its charge times its speed, and
    /// the voltages of one mode do no work on the currents of another.
    fn by_voltages(&self, solver: &Solver) -> Vec<f64> {
        let weight = |Shape { square, fields, charges, .. }: Shape| {
            let charge: f64 = charges.iter().zip(&self.polarity.voltages).map(|(charge, volts)| charge * volts).sum();
            square / solver.axial * charge / fields[0].dot(&fields[1])
        };
        (0..self.lines).map(|number| weight(solver.mode(number))).collect()
    }

    /// The unit weights on one or two modes that turn the mean field along the direction. A mode that has none is positive
    /// where its potential is, like a line.
    fn by_direction(
        &self,
        [(one, potential), (other, _)]: [(Point, f64); 2],
        is_degenerate: bool,
    ) -> Result<Vector2<f64>> {
        let means = [one, other];
        if one.norm() < LEAST_MEAN && !is_degenerate && self.direction.is_none() {
            return Ok(Vector2::x() * potential.signum());
        }
        let along = match self.direction {
            Some(direction) => direction,
            None if is_degenerate => refuse!(
                "the guide has two lowest modes with the same cut-off; choose one with `direction`, that of its \
                 electric field"
            ),
            None => Point::ith(means[0].component_mul(&Point::new(1.0, 0.99, 0.98)).iamax(), 1.0),
        };
        let weights = Vector2::new(means[0].dot(&along), f64::from(is_degenerate) * means[1].dot(&along));
        if self.direction.is_some() && one.norm().max(f64::from(is_degenerate) * other.norm()) < LEAST_MEAN {
            refuse!("the field of the guide's lowest mode has no one direction, so leave `direction` out");
        } else if self.direction.is_some() && weights.norm() <= 1e-3 * one.norm() {
            refuse!("the `direction` is at right angles to the electric field of the guide's lowest mode");
        }
        Ok(weights.try_normalize(0.0).unwrap_or(Vector2::x()))
    }

    /// The weights of the mode, and the number of the next one.
    pub fn first(&self, solver: &Solver, cut_offs: &[f64]) -> Result<(Vec<f64>, usize)> {
        if self.lines == 0 {
            let is_degenerate = cut_offs[1] < (1.0 + DEGENERATE) * cut_offs[0];
            let weights = self.by_direction([0, 1].map(|number| solver.mode(number).mean), is_degenerate)?;
            return Ok((weights.as_slice().into(), 1 + usize::from(is_degenerate)));
        }
        let weights = self.by_voltages(solver);
        let sign =
            if self.polarity.is_open { self.by_direction([solver.shape(&weights).mean; 2], false)?.x } else { 1.0 };
        Ok((weights.into_iter().map(|weight| sign * weight).collect(), self.lines))
    }

    /// The weights that continue a shape. Modes may cross, so it is not always the lowest.
    pub fn next(&self, solver: &Solver, last: &Shape) -> Vec<f64> {
        let likeness = |own: &Shape| own.fields[0].dot(&last.fields[1]) / own.fields[0].norm();
        if self.lines > 0 {
            let weights = self.by_voltages(solver);
            let sign = if self.polarity.is_open { likeness(&solver.shape(&weights)).signum() } else { 1.0 };
            return weights.into_iter().map(|weight| sign * weight).collect();
        }
        let all = (0..solver.squares.len()).map(|number| likeness(&solver.mode(number))).collect_vec();
        let best = solver.squares[all.iter().position_max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0)];
        let is_same = |square: &f64| (square / best - 1.0).abs() < 2.0 * DEGENERATE;
        all.iter().zip(&solver.squares).map(|(own, square)| own * f64::from(is_same(square))).collect()
    }
}
