//! Holding the batches at strong edges to their constraints.

use rayon::prelude::*;

use super::batch::{Batch, Target};
use super::mass::InverseMass;
use super::scratch::Scratch;
use super::{Operator, Update};
use crate::kernels::{Lanes, Simd, Triple, dispatch};

impl Operator {
    /// Projects a batch of `E` that has just been updated without its constraints.
    #[inline(never)]
    pub(super) fn constrain<S: Simd>(&self, s: S, target: &mut Target, update: &Update, scratch: &mut Scratch) {
        let Batch { constraints: Some(constraints), inverse_mass: [mass, _], layer, .. } = target.batch else { return };
        let (layer, values) = (layer.as_ref().filter(|_| update.dissipates), target.block.values(target.state));
        let load =
            constraints.reaction(s, self.order, layer.is_some(), values, &mut scratch.constraints, &mut scratch.buffer);
        s.vectorize(
            #[inline(always)]
            || match (mass, layer) {
                (InverseMass::Pointwise(_), _) => {
                    s.accumulate(target.state.as_flattened_mut(), Lanes::splat(1.0), load.as_flattened());
                }
                (InverseMass::Uniform(matrix), None) => {
                    for (state, load) in target.state.iter_mut().zip(load) {
                        s.accumulate(state, Lanes::splat(1.0), &matrix.apply(s, *load));
                    }
                }
                (InverseMass::Uniform(matrix), Some(layer)) => {
                    let stretch = layer.filter(update.scale);
                    for ((state, load), memory) in target.state.iter_mut().zip(load).zip(&mut target.block.memory) {
                        s.accumulate(state, Lanes::splat(1.0), &stretch.amend(s, matrix.apply(s, *load), memory));
                    }
                }
            },
        );
        self.find_values(s, target, scratch);
    }

    /// Works out the rows of all batches; or, for a time step, those that the batches of the PML need in it.
    pub fn orthonormalize_constraints(&mut self, step: Option<f64>) {
        let rows = |batch: &Batch| {
            let constraints = batch.constraints.as_ref().filter(|_| step.is_none() || batch.layer.is_some())?;
            let stretch = batch.layer.as_ref().zip(step).map(|(layer, step)| layer.filter(step));
            let Scratch { buffer, planes, constraints: work, .. } = &mut *self.scratch();
            Some(dispatch!(self.isa, |s| {
                constraints.orthonormal_rows(s, self.order, work, buffer, |load, response: &mut [Triple]| {
                    batch.inverse_mass[0].apply(s, &self.quadrature[0], load, response, planes);
                    if let Some(stretch) = &stretch {
                        response
                            .iter_mut()
                            .for_each(|value| *value = stretch.amend(s, *value, &mut Default::default()));
                    }
                })
            }))
        };
        let rows: Vec<_> = self.batches.par_iter().map(rows).collect();
        for (constraints, rows) in self.batches.iter_mut().map(|batch| &mut batch.constraints).zip(rows) {
            if let (Some(constraints), Some(rows)) = (constraints, rows) {
                *if step.is_some() { &mut constraints.stretched } else { &mut constraints.rows } = rows;
            }
        }
    }
}
