//! The longest stable step of leapfrog, `2 / ω` for the highest frequency `ω` of the discretisation.

use nalgebra::DMatrix;

use super::{Field, Operator, Update};
use crate::error::{Poll, Result};
use crate::mesh::Side;
use crate::parallel;
use crate::physics::Problem;

/// The estimate is final once it has risen by less than this in `PATIENCE` iterations.
const TOLERANCE: f64 = 2e-4;
const PATIENCE: usize = 8;
const ITERATIONS: std::ops::Range<usize> = 24..200;

impl Operator {
    /// Noise that favours thin elements of fast materials, where the highest mode is likely to be.
    fn stir(&self, problem: &Problem, e: &mut Field) {
        let crossing = |element: usize| {
            let height = (0..4).map(|face| problem.mesh.height(Side::new(element, face))).fold(f64::INFINITY, f64::min);
            height * problem.material(element).index(&problem.mesh.shape(element).map([0.25; 4]).0)
        };
        let shortest = (0..problem.elements()).map(crossing).fold(f64::INFINITY, f64::min);
        self.randomize(&mut e.state, 0, |element| (shortest / crossing(element)).powi(4).max(0.03));
        self.refresh(e);
    }

    /// Golub–Kahan bidiagonalisation of the curl, which needs no vector beyond the two fields. Each step gives an entry of
    /// the diagonal and the one beside it. The matrix times its transpose is that of Lanczos on the side of `H`, started
    /// from the curl of `e`, so it sees no static field.
    pub fn bidiagonalize(&self, e: &mut Field, h: &mut Field) -> impl Iterator<Item = [f64; 2]> {
        let (mut above, mut diagonal) =
            (self.advance(h, e, Update::new(1.0, 0.0).measured()).square.sqrt(), f64::INFINITY);
        std::iter::from_fn(move || {
            diagonal = self.advance(e, h, Update::new(-above / diagonal, above.recip()).measured()).square.sqrt();
            above = self.advance(h, e, Update::new(-diagonal / above, -diagonal.recip()).measured()).square.sqrt();
            (above * diagonal).is_finite().then_some([diagonal, above])
        })
    }

    /// Leaves the fields zero. The estimate approaches the limit from above.
    pub fn step_limit(&self, problem: &Problem, e: &mut Field, h: &mut Field, poll: Poll) -> Result<f64> {
        self.stir(problem, e);
        let (mut entries, mut estimates) = (Vec::new(), Vec::new());
        for (iteration, [diagonal, above]) in self.bidiagonalize(e, h).take(ITERATIONS.end).enumerate() {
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
        Ok(2.0 / estimates.last().unwrap_or(&f64::NAN))
    }

    /// The element that holds most of the highest modes, which steps just beyond the limit single out.
    pub fn limiting_element(
        &self,
        problem: &Problem,
        e: &mut Field,
        h: &mut Field,
        limit: f64,
        poll: Poll,
    ) -> Result<usize> {
        h.clear();
        self.stir(problem, e);
        for _ in 0..40 {
            poll()?;
            self.advance(e, h, Update::new(1.0, 1.02 * limit));
            self.advance(h, e, Update::new(1.0, 1.02 * limit));
        }
        let (element, square) =
            self.squares(&e.state).into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, -1.0));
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
