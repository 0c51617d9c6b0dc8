//! Holding the batches at strong edges to their constraints.

use rayon::prelude::*;

use super::batch::{Batch, Target};
use super::constants::Constants;
use super::constraint::{Constraints, Work};
use super::mass::InverseMass;
use super::precision::either;
use super::scratch::Scratch;
use super::{Operator, Update};
use crate::basis::Planes;
use crate::kernels::{Buffer, Isa, Lanes, Simd, Triple, Vector, dispatch};

impl<V: Vector> Constants<V> {
    /// Projects a batch of `E` that has just been updated without its constraints.
    #[inline(never)]
    pub(super) fn constrain<S: Simd<Vector = V>>(
        &self,
        s: S,
        target: &mut Target<V>,
        update: &Update,
        scratch: &mut Scratch<V>,
    ) {
        let Batch { constraints: Some(constraints), inverse_mass: [mass, _], layer, .. } = target.batch else { return };
        let (layer, values) = (layer.as_ref().filter(|_| update.dissipates), target.block.values(target.state));
        let load =
            constraints.reaction(s, self.order, layer.is_some(), values, &mut scratch.constraints, &mut scratch.buffer);
        s.vectorize(
            #[inline(always)]
            || match (mass, layer) {
                (InverseMass::Pointwise(_), _) => {
                    s.accumulate(target.state.as_flattened_mut(), V::splat(1.0), load.as_flattened());
                }
                (InverseMass::Uniform(matrix), None) => {
                    for (state, load) in target.state.iter_mut().zip(load) {
                        s.accumulate(state, V::splat(1.0), &matrix.apply(s, *load));
                    }
                }
                (InverseMass::Uniform(matrix), Some(layer)) => {
                    let stretch = layer.filter(update.scale);
                    for ((state, load), memory) in target.state.iter_mut().zip(load).zip(&mut target.block.memory) {
                        s.accumulate(state, V::splat(1.0), &stretch.amend(s, matrix.apply(s, *load), memory));
                    }
                }
            },
        );
        self.find_values(s, target, scratch);
    }

    fn orthonormalize_constraints(&mut self, isa: Isa, step: Option<f64>) {
        let Self { order, batches, quadrature: [quadrature, _], .. } = self;
        let constrained =
            |batch: &&mut Batch<V>| batch.constraints.is_some() && (step.is_none() || batch.layer.is_some());
        let room = || (Buffer::new(), Planes::new(*order + 1), Work::new(*order));
        batches.par_iter_mut().filter(constrained).for_each_init(room, |(buffer, planes, work), batch| {
            let Some(constraints) = &mut batch.constraints else { return };
            let (mass, layer) =
                (batch.inverse_mass[0].widened(), batch.layer.as_ref().map(|layer| layer.convert::<Lanes>()));
            let stretch = layer.as_ref().zip(step).map(|(layer, step)| layer.filter(step));
            let rows = dispatch!(isa, |s| {
                Constraints::new(constraints.marks).orthonormal_rows(
                    s,
                    *order,
                    work,
                    buffer,
                    |load, response: &mut [Triple]| {
                        mass.apply(s, quadrature, load, response, planes);
                        if let Some(stretch) = &stretch {
                            response
                                .iter_mut()
                                .for_each(|value| *value = stretch.amend(s, *value, &mut Default::default()));
                        }
                    },
                )
            });
            *if step.is_some() { &mut constraints.stretched } else { &mut constraints.rows } = rows.convert();
        });
    }
}

impl Operator {
    /// Works out the rows of all batches; or, for a time step, those that the batches of the PML need in it.
    pub(super) fn orthonormalize_constraints(&mut self, step: Option<f64>) {
        either!(&mut self.constants, |constants| constants.orthonormalize_constraints(self.isa, step));
    }
}
