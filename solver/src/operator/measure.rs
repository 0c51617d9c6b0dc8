//! Products of the fields in the mass matrix, taken while a batch is in the cache.

use super::batch::Target;
use super::mass::InverseMass;
use super::scratch::Scratch;
use super::{Field, Measure, Operator};
use crate::basis::face_size;
use crate::kernels::{Lanes, Simd};
use crate::parallel;

/// Over all batches, in their order, so that the sums do not depend on the threads.
pub(super) fn total(field: &Field) -> Measure {
    let parts = field.blocks.iter().map(|block| block.measure);
    let mut sums = parts
        .fold([0.0; 3], |[square, cross, face], part| [square + part.square, cross + part.cross, face + part.face]);
    parallel::sum(&mut sums);
    Measure { square: sums[0], cross: sums[1], face: sums[2] }
}

impl Operator {
    /// Of a batch that has been updated, and whose earlier field is in `scratch`.
    #[inline(never)]
    pub(super) fn measure<S: Simd>(&self, s: S, target: &Target, scratch: &mut Scratch) -> Measure {
        let (kind, batch) = (target.kind as usize, target.batch);
        let weighted = match &batch.inverse_mass[kind] {
            InverseMass::Pointwise(_) => &*target.state,
            uniform => {
                uniform.partner(s, &self.quadrature[kind], target.state, &mut scratch.rate, &mut scratch.planes);
                &scratch.rate[..target.state.len()]
            }
        };
        s.vectorize(
            #[inline(always)]
            || {
                let square = s.dot(weighted.as_flattened(), target.block.values(target.state).as_flattened());
                let cross = s.dot(weighted.as_flattened(), scratch.previous.as_flattened());
                let (mut face_square, mut face_cross, count) = (Lanes::ZERO, Lanes::ZERO, face_size(self.order));
                for ((face, new), old) in batch
                    .faces
                    .iter()
                    .zip(target.block.face.chunks_exact(count))
                    .zip(scratch.previous_face.chunks_exact(count))
                {
                    // Each side holds half of the energy of a face. A wall has half the penalty, and so all of it.
                    let mass = face.penalty.inverse().scaled(batch.sign * Lanes::splat(-0.5));
                    for (new, old) in new.iter().zip(old) {
                        let weighted = mass.apply(s, *new, [Lanes::ZERO; 2]);
                        (face_square, face_cross) =
                            (s.add(face_square, s.dot(&weighted, new)), s.add(face_cross, s.dot(&weighted, old)));
                    }
                }
                Measure {
                    square: (square + face_square).sum(),
                    cross: (cross + face_cross).sum(),
                    face: face_square.sum(),
                }
            },
        )
    }
}
