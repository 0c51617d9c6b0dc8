//! States of `E` as vectors, with the inner product of the mass matrix, in which `A = C Cᵀ` is symmetric.

use std::sync::Arc;
use std::time::Instant;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::filter::Filter;
use crate::error::{Poll, Result};
use crate::kernels::{Lanes, Simd, Triple, Vector as _, dispatch};
use crate::operator::{Field, Kind, Measure, Operator, Update};
use crate::parallel;
use crate::physics::{Precision, Problem};

/// Sums are taken over pieces of this size and then in order, so that they do not depend on the threads.
const PIECE: usize = 64;
/// The pieces in a task.
const TASK: usize = 16;

pub(super) type Vector = Vec<Triple>;

pub(crate) struct Space {
    pub operator: Arc<Operator>,
    pub e: Field,
    pub h: Field,
    partner: Vector,
    /// For each element. Walls part the metals from the rest, so vectors that are zero there stay so.
    is_metal: Vec<bool>,
    is_constrained: bool,
    pub precision: Precision,
    /// The number of time steps so far, which is the cost.
    pub steps: u64,
}

impl Space {
    pub fn new(problem: &Problem, operator: Arc<Operator>) -> Self {
        let is_metal = (0..problem.elements()).map(|element| problem.material(element).metal.is_some()).collect();
        let [e, h] = Kind::BOTH.map(|kind| operator.field(kind));
        let is_constrained = (0..problem.elements()).any(|element| problem.marks(element).is_some());
        Self { partner: e.state(), is_metal, is_constrained, precision: problem.precision(), operator, e, h, steps: 0 }
    }

    /// The shortest of a few that leave the fields as they are.
    pub fn seconds_per_step(&mut self) -> f64 {
        let step = |_| {
            let start = Instant::now();
            self.operator.advance(&self.e, &mut self.h, Update::new(1.0, 0.0));
            self.operator.advance(&self.h, &mut self.e, Update::new(1.0, 0.0));
            start.elapsed().as_secs_f64()
        };
        (0..3).map(step).fold(f64::INFINITY, f64::min)
    }

    pub fn zero(&self) -> Vector {
        bytemuck::zeroed_vec(self.partner.len())
    }

    pub fn noise(&self, seed: u64) -> Vector {
        self.operator.noise(seed, |element| f64::from(!self.is_metal[element]))
    }

    /// Sets `E` to `vector`, and `H` to `scale` times its rate.
    pub fn load(&mut self, vector: &Vector, scale: f64) -> Measure {
        self.e.set_state(vector);
        self.operator.refresh(&mut self.e);
        self.operator.advance(&self.e, &mut self.h, Update::new(0.0, scale).measured())
    }

    /// `A vector`, and the measure of `Cᵀ vector`.
    pub fn stiffness(&mut self, vector: &Vector) -> (Vector, Measure) {
        let measure = self.load(vector, 1.0);
        self.operator.advance(&self.h, &mut self.e, Update::new(0.0, -1.0));
        self.steps += 1;
        (self.e.state(), measure)
    }

    pub(super) fn filter(&mut self, filter: &Filter, vector: &Vector, poll: Poll) -> Result<Vector> {
        let mut sum = self.zero();
        add(&self.operator, &mut sum, &filter.weights[..1], &[vector]);
        self.load(vector, filter.step / 2.0);
        for (n, &weight) in filter.weights.iter().enumerate().skip(1) {
            poll()?;
            if n > 1 {
                self.operator.advance(&self.e, &mut self.h, Update::new(1.0, filter.step));
            }
            self.operator.advance(&self.h, &mut self.e, Update::new(1.0, filter.step));
            self.e.add_state_to(&mut sum, weight);
        }
        self.steps += filter.weights.len() as u64;
        Ok(sum)
    }

    /// The state of the field whose raw state this is.
    pub(super) fn filtered(&mut self, vector: &Vector) -> Vector {
        self.e.set_state(vector);
        self.operator.refresh(&mut self.e);
        self.e.filtered_state()
    }

    /// Those in which the operator is symmetric, with its local steps.
    pub fn products(&mut self, vector: &Vector, others: &[&Vector]) -> Vec<f64> {
        let filtered = self.e.is_local().then(|| self.filtered(vector));
        self.plain_products(filtered.as_ref().unwrap_or(vector), others)
    }

    /// Those in the mass matrix.
    pub(super) fn plain_products(&mut self, vector: &Vector, others: &[&Vector]) -> Vec<f64> {
        self.operator.partner(vector, &mut self.partner);
        let on_piece = |(piece, partner): (usize, &[Triple])| -> Vec<f64> {
            let mut products = Vec::with_capacity(others.len());
            dispatch!(self.operator.isa, |s| s.vectorize(
                #[inline(always)]
                || for other in others {
                    products.push(s.dot(partner.as_flattened(), other[piece * PIECE..].as_flattened()).sum());
                }
            ));
            products
        };
        let pieces: Vec<_> = self.partner.par_chunks(PIECE).enumerate().with_min_len(TASK).map(on_piece).collect();
        let mut sums: Vec<f64> = (0..others.len()).map(|at| pieces.iter().map(|piece| piece[at]).sum()).collect();
        parallel::sum(&mut sums);
        sums
    }

    pub fn norm(&mut self, vector: &Vector) -> f64 {
        self.products(vector, &[vector])[0].max(0.0).sqrt()
    }

    /// Takes out what rounding has put beyond the constraints of strong edges, before Lanczos makes it grow.
    fn constrain(&mut self, vector: &mut Vector) {
        self.e.set_state(vector);
        self.operator.advance(&self.h, &mut self.e, Update::new(1.0, 0.0));
        *vector = self.e.state();
    }

    /// Makes `vector` orthogonal to an orthonormal set, and of unit length. Returns what it had along each member, and
    /// the length that was left. Along the first `slight` members it has next to nothing, so one pass does for them.
    pub fn orthonormalize(&mut self, vector: &mut Vector, others: &[&Vector], slight: usize) -> (Vec<f64>, f64) {
        let mut parts = vec![0.0; others.len()];
        for (pass, first) in [slight, 0].into_iter().enumerate() {
            let others = &others[first..];
            if pass == 1 && self.is_constrained {
                self.constrain(vector);
            }
            let products = self.products(vector, others);
            add(&self.operator, vector, &products.iter().map(|product| -product).collect::<Vec<_>>(), others);
            parts[first..].iter_mut().zip(products).for_each(|(part, product)| *part += product);
        }
        let length = self.norm(vector);
        scale(vector, if length > 0.0 { length.recip() } else { 0.0 });
        (parts, length)
    }

    /// Replaces `vectors` by their combinations with the columns of `weights`, in place.
    pub fn combine(&self, vectors: &mut Vec<Vector>, weights: &DMatrix<f64>) {
        let mut pieces: Vec<Vec<&mut [Triple]>> = (0..self.partner.len().div_ceil(PIECE)).map(|_| Vec::new()).collect();
        vectors.iter_mut().for_each(|vector| {
            pieces.iter_mut().zip(vector.chunks_mut(PIECE)).for_each(|(all, piece)| all.push(piece))
        });
        pieces.into_par_iter().for_each(|mut pieces| {
            let old: Vec<Vector> = pieces.iter().map(|piece| piece.to_vec()).collect();
            for (piece, weights) in pieces.iter_mut().zip(weights.column_iter()) {
                bytemuck::fill_zeroes(piece);
                weights.iter().zip(&old).for_each(|(&weight, old)| add_piece(&self.operator, piece, weight, old));
            }
        });
        vectors.truncate(weights.ncols());
    }
}

pub(super) fn scale(vector: &mut Vector, factor: f64) {
    vector.as_flattened_mut().iter_mut().for_each(|lanes| *lanes = *lanes * Lanes::splat(factor));
}

/// Adds a combination of `terms` to `sum`.
pub(super) fn add(operator: &Operator, sum: &mut Vector, weights: &[f64], terms: &[&Vector]) {
    sum.par_chunks_mut(PIECE).enumerate().with_min_len(TASK).for_each(|(piece, sum)| {
        weights.iter().zip(terms).for_each(|(&weight, term)| add_piece(operator, sum, weight, &term[piece * PIECE..]));
    });
}

fn add_piece(operator: &Operator, sum: &mut [Triple], weight: f64, term: &[Triple]) {
    dispatch!(operator.isa, |s| s.vectorize(
        #[inline(always)]
        || s.accumulate(sum.as_flattened_mut(), Lanes::splat(weight), term.as_flattened())
    ));
}
