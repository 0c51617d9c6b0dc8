//! The longest stable step of leapfrog, `2 / ω` for the highest frequency `ω` of the discretisation.

use nalgebra::DMatrix;

use super::{Census, Field, Kind, Measure, Nesting, Operator, Update, Wish};
use crate::error::{Poll, Result};
use crate::mesh::Side;
use crate::parallel;
use crate::physics::Problem;
use crate::units::to_digits;

/// The estimate is final once it has risen by less than this in `PATIENCE` iterations.
const TOLERANCE: f64 = 2e-4;
const PATIENCE: usize = 8;
const ITERATIONS: std::ops::Range<usize> = 24..200;

/// Local steps that lengthen the step by less than this are dropped, unless they were asked for.
const LEAST_GAIN: f64 = 1.1;

/// The longest stable steps.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// Without local steps.
    pub uniform: f64,
    /// Of the operator as it is.
    pub own: f64,
}

impl Operator {
    /// With local steps, if there is a wish for them and they pay.
    pub fn with_limits(problem: &Problem, wish: Option<Wish>, poll: Poll) -> Result<(Self, Limits)> {
        let limit_of = |operator: &Self, poll: Poll| {
            let [mut e, mut h] = Kind::BOTH.map(|kind| operator.field(kind));
            operator.step_limit(problem, &mut e, &mut h, poll)
        };
        let operator = Self::new(problem)?;
        let uniform = limit_of(&operator, poll)?;
        let choose = |wish| Some((wish, Nesting::choose(&Census::new(problem), to_digits(uniform, 2), wish)?));
        let Some((wish, nesting)) = wish.filter(|_| uniform.is_normal()).and_then(choose) else {
            return Ok((operator, Limits { uniform, own: uniform }));
        };
        drop(operator);
        let operator = Self::nested(problem, nesting, poll)?;
        let own = limit_of(&operator, poll)?;
        if own >= if wish.insists { uniform } else { LEAST_GAIN * uniform } {
            return Ok((operator, Limits { uniform, own }));
        }
        drop(operator);
        Ok((Self::new(problem)?, Limits { uniform, own: uniform }))
    }

    /// Noise that favours thin elements of fast materials, where the highest mode is likely to be.
    fn stir(&self, problem: &Problem, level: usize, e: &mut Field) {
        let crossing = |element: usize| {
            let height = (0..4).map(|face| problem.mesh.height(Side::new(element, face))).fold(f64::INFINITY, f64::min);
            height * problem.material(element).index(&problem.mesh.shape(element).middle().0)
        };
        let shortest = (0..problem.elements()).map(crossing).fold(f64::INFINITY, f64::min);
        // Local steps even out the stiffness, so there the highest mode may be anywhere.
        let (nesting, least) = (&self.layout.nesting, if e.is_local() { 1.0 } else { 0.03 });
        let amplitude =
            |element| f64::from(nesting.reach(element) >= level) * (shortest / crossing(element)).powi(4).max(least);
        self.randomize(e, 0, amplitude);
    }

    /// Golub–Kahan bidiagonalisation of the curl, which needs no vector beyond the two fields. Each step gives an entry of
    /// the diagonal and the one beside it. The matrix times its transpose is that of Lanczos on the side of `H`, started
    /// from the curl of `e`, so it sees no static field.
    pub fn bidiagonalize(&self, e: &mut Field, h: &mut Field) -> impl Iterator<Item = [f64; 2]> {
        self.bidiagonalize_level(0, e, h)
    }

    fn bidiagonalize_level(&self, level: usize, e: &mut Field, h: &mut Field) -> impl Iterator<Item = [f64; 2]> {
        let length = move |source: &Field, target: &mut Field, keep: f64, scale: f64| {
            let Measure { square, lagging, .. } =
                self.advance_level(level, source, target, Update::new(keep, scale).measured());
            (square + lagging).sqrt()
        };
        let (mut above, mut diagonal) = (length(h, e, 1.0, 0.0), f64::INFINITY);
        std::iter::from_fn(move || {
            diagonal = length(e, h, -above / diagonal, above.recip());
            above = length(h, e, -diagonal / above, -diagonal.recip());
            (above * diagonal).is_finite().then_some([diagonal, above])
        })
    }

    /// Leaves the fields zero. The estimate approaches the limit from above.
    pub fn step_limit(&self, problem: &Problem, e: &mut Field, h: &mut Field, poll: Poll) -> Result<f64> {
        let Nesting { lag_stiffness, longest_step, .. } = self.layout.nesting;
        let limit = 2.0 / self.highest_wavenumber(problem, 0, e, h, poll)?.hypot(lag_stiffness.sqrt());
        Ok(longest_step.filter(|&longest| longest < limit).unwrap_or(limit))
    }

    /// Of the stiffness of one level, with the filter of those within it.
    pub(super) fn highest_wavenumber(
        &self,
        problem: &Problem,
        level: usize,
        e: &mut Field,
        h: &mut Field,
        poll: Poll,
    ) -> Result<f64> {
        self.stir(problem, level, e);
        let (mut entries, mut estimates) = (Vec::new(), Vec::new());
        for (iteration, [diagonal, above]) in self.bidiagonalize_level(level, e, h).take(ITERATIONS.end).enumerate() {
            poll()?;
            entries.push([diagonal, above]);
            let estimate = largest_singular_value(&entries);
            estimates.push(estimate);
            let has_settled =
                iteration >= ITERATIONS.start && estimate < (1.0 + TOLERANCE) * estimates[iteration - PATIENCE];
            if has_settled || above.min(diagonal) < 1e-10 * estimate {
                break;
            }
        }
        e.clear();
        h.clear();
        Ok(estimates.last().copied().unwrap_or(f64::NAN))
    }

    /// The element that holds most of the highest modes, which uniform steps just beyond their limit single out.
    pub fn limiting_element(
        &self,
        problem: &Problem,
        e: &mut Field,
        h: &mut Field,
        limit: f64,
        poll: Poll,
    ) -> Result<usize> {
        if e.is_local() {
            let uniform = Self::new(problem)?;
            let [mut e, mut h] = Kind::BOTH.map(|kind| uniform.field(kind));
            return uniform.limiting_element(problem, &mut e, &mut h, limit, poll);
        }
        h.clear();
        self.stir(problem, 0, e);
        for _ in 0..40 {
            poll()?;
            self.advance(e, h, Update::new(1.0, 1.02 * limit));
            self.advance(h, e, Update::new(1.0, 1.02 * limit));
        }
        let (element, square) =
            self.squares(&e.filtered_state()).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, -1.0));
        e.clear();
        h.clear();
        let candidates = parallel::each(square).into_iter().zip(parallel::each(element as f64));
        Ok(candidates.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, element)| element as usize))
    }
}

/// Of the matrix with these entries on its diagonal and above it.
fn largest_singular_value(entries: &[[f64; 2]]) -> f64 {
    let product = DMatrix::from_fn(entries.len(), entries.len(), |row, column| match row.abs_diff(column) {
        0 => entries[row][0].powi(2) + entries[row][1].powi(2),
        1 => entries[row.min(column)][1] * entries[row.max(column)][0],
        _ => 0.0,
    });
    product.symmetric_eigenvalues().max().sqrt()
}
