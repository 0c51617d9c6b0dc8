//! The skin of walls at strong edges.
//!
//! Most of the current there is the [reaction](super::reaction) of the constraints. So the current is `K = L H`, where
//! `L` reaches into all the elements around the edge, and the voltage `u` of the skin acts back by `Lᵀ u`. That is the
//! `E` with the least energy which has `u` in place of the zeros of the constraints. It is added to the field for the
//! half step to `H`, and then taken away again.
//!
//! `K` is that before the step. This takes a little from the mass of `H`, in proportion to the impedance that a sudden
//! current meets. The step allows for it, and beyond a bound that impedance is capped.

use std::sync::PoisonError;

use itertools::Itertools;
use rayon::prelude::*;

use super::batch::Target;
use super::constants::Constants;
use super::mass::InverseMass;
use super::precision::{either, specialize};
use super::scratch::Scratch;
use super::stages::publish_traces;
use super::taps::EdgeSkins;
use super::unknowns::Unknowns;
use super::{Field, Kind, Measure, Operator, Update};
use crate::basis::volume_size;
use crate::error::{Poll, Result};
use crate::kernels::{Simd, Vector};
use crate::parallel;
use crate::physics::Problem;
use crate::units::to_digits;

/// The most that is taken from the mass.
const MOST_TAKEN: f64 = 0.35;
/// The power iteration for the norm of `L` takes so many steps, and its result is raised by this factor.
const ITERATIONS: usize = 16;
const MARGIN: f64 = 1.25;
/// The batches in a task.
const TASK: usize = 4;

impl Operator {
    /// A half step in time from `E` to `H`. It leaves `e` as it was.
    pub fn advance_magnetic(&self, e: &mut Field, h: &mut Field, update: Update) -> Measure {
        if either!(&self.constants, |constants| constants.edge_skins.is_none()) {
            return self.advance(e, h, update);
        }
        specialize!(self, |s, constants| constants.add_wall_voltages(s, e.unknowns.get_mut(), h.unknowns.get_mut()));
        let measure = self.advance(e, h, update);
        specialize!(self, |s, constants| constants.remove_wall_voltages(s, e.unknowns.get_mut()));
        measure
    }

    /// The limit of the step with these skins, from that without them.
    pub fn allow_for_edge_skins(&mut self, problem: &Problem, limit: f64, poll: Poll) -> Result<f64> {
        if either!(&self.constants, |constants| constants.edge_skins.is_none()) {
            return Ok(limit);
        }
        let steepest = either!(&mut self.constants, |constants| {
            let skins = constants.batches.iter_mut().flat_map(|batch| &mut batch.skins);
            skins.map(|skin| skin.gauge(limit)).fold(0.0, f64::max)
        });
        let norm = to_digits(MARGIN * self.edge_norm(problem, poll)?, 2);
        let taken = MOST_TAKEN.min(parallel::most(steepest) * norm * limit / 2.0);
        either!(&mut self.constants, |constants| constants
            .edge_skins
            .iter_mut()
            .for_each(|own| own.cap = 2.0 * taken / norm));
        Ok(limit * (1.0 - taken).sqrt())
    }

    /// The largest rate at which the skins damp `H`, once they are gauged.
    fn edge_norm(&self, problem: &Problem, poll: Poll) -> Result<f64> {
        let [mut e, mut h] = Kind::BOTH.map(|kind| self.field(kind));
        self.randomize(&mut e, 0, |element| f64::from(problem.marks(element).is_some()));
        let mut length = self.advance(&e, &mut h, Update::new(0.0, 1.0).measured()).square.sqrt();
        e.clear();
        for _ in 0..ITERATIONS {
            poll()?;
            self.advance(&e, &mut h, Update::new(length.recip(), 0.0));
            specialize!(self, |s, constants| constants.add_wall_voltages(
                s,
                e.unknowns.get_mut(),
                h.unknowns.get_mut()
            ));
            length = self
                .advance(&e, &mut h, Update { gauges_edges: true, ..Update::new(0.0, 1.0).measured() })
                .square
                .sqrt();
            e.clear();
        }
        Ok(length)
    }

    /// The mean share of their resistance at a wavenumber that the cap takes from these skins.
    pub fn edge_loss_missed(&self, wavenumber: f64) -> f64 {
        let missed = either!(&self.constants, |constants| {
            constants
                .batches
                .iter()
                .flat_map(|batch| &batch.skins)
                .flat_map(|skin| skin.missed(wavenumber))
                .collect_vec()
        });
        parallel::total(missed.iter().sum()) / parallel::total(missed.len() as f64).max(1.0)
    }
}

impl<V: Vector> Constants<V> {
    /// Also leaves the forces on the walls in the blocks of `h`, for its update.
    fn add_wall_voltages(&self, s: impl Simd<Vector = V>, e: &mut Unknowns<V>, h: &mut Unknowns<V>) {
        let Some(EdgeSkins { taps, lines, .. }) = &self.edge_skins else { return };
        let lines = &mut lines.lock().unwrap_or_else(PoisonError::into_inner);
        e.blocks
            .par_iter_mut()
            .enumerate()
            .with_min_len(TASK)
            .filter(|(_, block)| !block.at_edges.is_empty())
            .for_each(|(index, block)| {
                block
                    .at_edges
                    .copy_from_slice(self.reaction_fluxes(s, h, index, &mut self.scratch()).unwrap_or_default());
            });
        taps.pass(false, lines, &mut e.blocks, |block| &mut block.at_edges);
        let batches = (&self.batches, &mut e.blocks, &mut h.blocks, h.state.par_chunks(volume_size(h.degree)));
        batches.into_par_iter().with_min_len(TASK).filter(|own| !own.1.at_edges.is_empty()).for_each(
            |(batch, electric, magnetic, state)| {
                self.find_edge_forces(s, batch, &electric.at_edges, state, magnetic, &mut self.scratch());
                electric.at_edges.copy_from_slice(&magnetic.at_edges);
            },
        );
        taps.pass(true, lines, &mut e.blocks, |block| &mut block.at_edges);
        self.sweep(0, None, e, &|target, scratch| self.bend(s, target, scratch));
    }

    /// Gives a batch of `E` the values in its block, in place of the zeros of its constraints.
    #[inline(never)]
    fn bend(&self, s: impl Simd<Vector = V>, target: &mut Target<V>, scratch: &mut Scratch<V>) {
        let batch = target.batch;
        let Some(constraints) = batch.constraints.as_ref().filter(|_| batch.is_at_lossy_edge) else { return };
        target.block.unbent.copy_from_slice(target.state);
        let values = &target.block.at_edges;
        let load = constraints.reaction_to(s, self.order, values, &mut scratch.constraints, &mut scratch.buffer);
        s.vectorize(
            #[inline(always)]
            || match &batch.inverse_mass[0] {
                InverseMass::Pointwise(_) => {
                    s.accumulate(target.state.as_flattened_mut(), batch.sign, load.as_flattened())
                }
                InverseMass::Uniform(matrix) => target
                    .state
                    .iter_mut()
                    .zip(load)
                    .for_each(|(state, load)| s.accumulate(state, batch.sign, &matrix.apply(s, *load))),
            },
        );
        self.republish(s, target, scratch);
    }

    fn remove_wall_voltages(&self, s: impl Simd<Vector = V>, e: &mut Unknowns<V>) {
        self.sweep(0, None, e, &|target, scratch| {
            if target.batch.is_at_lossy_edge {
                target.state.copy_from_slice(&target.block.unbent);
                self.republish(s, target, scratch);
            }
        });
    }

    #[inline(never)]
    fn republish(&self, s: impl Simd<Vector = V>, target: &mut Target<V>, scratch: &mut Scratch<V>) {
        self.find_values(s, target, scratch);
        s.vectorize(
            #[inline(always)]
            || publish_traces(s, self.order, target, scratch),
        );
    }
}
