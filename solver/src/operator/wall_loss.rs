//! How the [skins](super::skin) of a batch enter the half step to `H`.

use super::Update;
use super::batch::{Batch, Target};
use super::constants::Constants;
use super::mass::InverseMass;
use super::scratch::Scratch;
use super::unknowns::Block;
use crate::basis::face_size;
use crate::kernels::{ORIENTATION, Pair, Simd, Triple, Vector, add_lift};

impl<V: Vector> Constants<V> {
    /// Before the update of `H`.
    #[inline(always)]
    pub(super) fn note_wall_currents(&self, s: impl Simd<Vector = V>, target: &Target<V>, scratch: &mut Scratch<V>) {
        for skin in target.batch.skins.iter().filter(|skin| !skin.is_held) {
            let mean = &mut scratch.on_faces[skin.metric.face * face_size(self.order)..][..face_size(self.order)];
            mean.fill([V::ZERO; 2]);
            skin.add_current(
                s,
                (self.order, 0.5),
                (target.state, target.block),
                mean,
                (&mut scratch.face, &mut scratch.buffer),
            );
        }
    }

    /// Sets those in a block of `H`, for its held faces. `reactions` are what the constraints add to their currents.
    #[inline(never)]
    pub(super) fn find_edge_forces(
        &self,
        s: impl Simd<Vector = V>,
        batch: &Batch<V>,
        reactions: &[Pair<V>],
        state: &[Triple<V>],
        block: &mut Block<V>,
        Scratch { face: work, buffer, on_faces, .. }: &mut Scratch<V>,
    ) {
        let (count, length) = (face_size(self.order), block.on_faces.len() / 4);
        s.vectorize(
            #[inline(always)]
            || {
                block.at_edges.fill([V::ZERO; 2]);
                for skin in batch.skins.iter().filter(|skin| skin.is_held) {
                    let (face, current) = (skin.metric.face, &mut on_faces[..count]);
                    current.copy_from_slice(&reactions[face * count..][..count]);
                    skin.add_current(s, (self.order, 1.0), (state, block), current, (work, buffer));
                    skin.advance(s, current.as_flattened_mut(), &mut block.on_faces[face * length..][..length]);
                    skin.metric.add_voltage(s, &self.face_rule, current, &mut block.at_edges[face * count..][..count]);
                }
            },
        );
    }

    /// Takes the losses out of a batch of `H` that has just been stepped without them. In a step that is not one in time,
    /// only those of the held faces.
    #[inline(never)]
    pub(super) fn drain_skins(
        &self,
        s: impl Simd<Vector = V>,
        target: &mut Target<V>,
        update: &Update,
        scratch: &mut Scratch<V>,
    ) {
        s.vectorize(
            #[inline(always)]
            || {
                let (order, count, batch, step) = (self.order, face_size(self.order), target.batch, update.scale);
                let Scratch { face: force, rate, buffer, on_faces, .. } = scratch;
                let (rate, length) = (&mut rate[..target.state.len()], target.block.on_faces.len() / 4);
                rate.fill([V::ZERO; 3]);
                for skin in batch.skins.iter().filter(|skin| skin.is_held || update.dissipates) {
                    let face = skin.metric.face;
                    if skin.is_held {
                        force.copy_from_slice(&target.block.at_edges[face * count..][..count]);
                    } else {
                        let mean = &mut on_faces[face * count..][..count];
                        skin.add_current(s, (order, 0.5), (target.state, target.block), mean, (force, buffer));
                        skin.advance(s, mean.as_flattened_mut(), &mut target.block.on_faces[face * length..][..length]);
                        force.fill([V::ZERO; 2]);
                        skin.metric.add_voltage(s, &self.face_rule, mean, force);
                    }
                    // A wall has half the penalty, with the opposite of the element's sign.
                    let yielding = target.visit.faces[face].penalty.scaled(batch.sign * V::splat(2.0 * step));
                    let [turn, back] = [step, -step].map(|step| s.splat(step * ORIENTATION[face]));
                    for (unknown, force) in target.block.face[face * count..][..count].iter_mut().zip(&mut *force) {
                        *unknown = yielding.apply(s, *force, *unknown);
                        *force = [s.mul(turn, force[1]), s.mul(back, force[0])];
                    }
                    add_lift(s, face, order - 1, force, rate, buffer);
                }
                if let InverseMass::Uniform(matrix) = &batch.inverse_mass[1] {
                    rate.iter_mut().for_each(|rate| *rate = matrix.apply(s, *rate));
                }
                s.accumulate(target.state.as_flattened_mut(), V::splat(1.0), rate.as_flattened());
            },
        );
        self.find_values(s, target, scratch);
    }
}
