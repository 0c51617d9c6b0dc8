//! Products of the fields in the mass matrix, taken while a batch is in the cache, and always in double precision.

use super::batch::Target;
use super::constants::Constants;
use super::drain::Implicit;
use super::mass::InverseMass;
use super::scratch::Scratch;
use super::unknowns::Unknowns;
use super::{Kind, Measure, lag};
use crate::basis::face_size;
use crate::kernels::{Lanes, Pair, Portable, Simd, Triple, Vector};
use crate::parallel;

/// Plain operators on doubles, which take on the instruction set around them.
const WIDE: Portable<Lanes> = Portable::NEW;

#[inline(always)]
fn widen<V: Vector>([x, y, z]: &Triple<V>) -> Triple {
    [x.convert(), y.convert(), z.convert()]
}

/// That of a field given by its state with one given by its coefficients.
#[inline(always)]
pub(super) fn product<V: Vector>(inverse_mass: &InverseMass<V>, state: &[Triple<V>], values: &[Triple<V>]) -> f64 {
    products(inverse_mass, state, values).sum()
}

/// Lane by lane.
#[inline(always)]
fn products<V: Vector>(inverse_mass: &InverseMass<V>, state: &[Triple<V>], values: &[Triple<V>]) -> Lanes {
    let mass = match inverse_mass {
        InverseMass::Uniform(matrix) => Some(matrix.convert::<Lanes>().inverse()),
        InverseMass::Pointwise(_) => None,
    };
    let mut sum = Lanes::ZERO;
    for (state, value) in state.iter().zip(values) {
        let weighted = match &mass {
            Some(mass) => mass.apply(WIDE, widen(state)),
            None => widen(state),
        };
        sum = sum + WIDE.dot(&weighted, &widen(value));
    }
    sum
}

impl<V: Vector> Constants<V> {
    /// Of the elements of one batch.
    pub(super) fn squares(&self, field: &Unknowns<V>, batch: usize) -> Lanes {
        let mass = &self.batches[batch].inverse_mass[field.kind as usize];
        products(mass, field.state(batch), field.values(batch)) * Lanes::splat(field.unit * field.unit)
    }

    /// Over the batches of a level, in their order, so that the sums do not depend on the threads.
    pub(super) fn total_measure(&self, s: impl Simd<Vector = V>, level: usize, field: &mut Unknowns<V>) -> Measure {
        if field.helper.is_some() {
            self.sweep(level.max(1), None, field, &|target, scratch| {
                target.block.measure = self.measure(s, target, false, scratch)
            });
        }
        let mut sums = [0.0; 4];
        for visit in &self.levels[level].visits {
            let Measure { square, face, lagging, stored } = field.blocks[visit.batch].measure;
            sums.iter_mut().zip([square, face, lagging, stored]).for_each(|(sum, part)| *sum += part);
        }
        parallel::sum(&mut sums);
        let [square, face, lagging, stored] = sums.map(|sum| sum * field.unit * field.unit);
        Measure { square, face, lagging, stored }
    }

    /// Of a batch that has been updated. If it `is_step`, the earlier `H` is in `scratch`.
    #[inline(never)]
    pub(super) fn measure(
        &self,
        s: impl Simd<Vector = V>,
        target: &Target<V>,
        is_step: bool,
        scratch: &mut Scratch<V>,
    ) -> Measure {
        let measure = s.vectorize(
            #[inline(always)]
            || match target.kind {
                Kind::Electric => self.measure_electric(s, target, scratch),
                Kind::Magnetic if is_step => self.measure_magnetic(target, &scratch.previous, &scratch.previous_face),
                Kind::Magnetic => self.measure_magnetic(target, target.block.values(target.state), &target.block.face),
            },
        );
        Measure { stored: self.stored(s, target, scratch), ..measure }
    }

    #[inline(always)]
    fn measure_electric(&self, s: impl Simd<Vector = V>, target: &Target<V>, scratch: &mut Scratch<V>) -> Measure {
        let (batch, state) = (target.batch, &*target.state);
        let (mass, raw, values) = (&batch.inverse_mass[0], target.block.raw(state), target.block.values(state));
        let square = product(mass, raw, values);
        let Some(lag) = batch.lag else { return Measure { square, ..Measure::default() } };

        // The state of `T M⁻¹ D E`.
        let mut extra = std::mem::take(&mut scratch.spare);
        extra.fill([V::ZERO; 3]);
        s.accumulate(extra.as_flattened_mut(), lag::extra_mass(batch, lag), state.as_flattened());
        scratch.previous.copy_from_slice(state);
        self.drain(
            s,
            batch,
            Implicit { coupling: V::ZERO, step: V::splat(-lag), has_offsets: false },
            &mut extra,
            scratch,
        );
        let extra_values = match mass {
            InverseMass::Uniform(_) => &extra,
            InverseMass::Pointwise(_) => {
                mass.apply(s, &self.quadrature[0], &extra, &mut scratch.rate, &mut scratch.planes);
                &scratch.rate
            }
        };
        let [whole, lagging] = [raw, state].map(|state| product(mass, state, extra_values));
        scratch.spare = extra;
        Measure { square: square + whole - lagging, lagging, ..Measure::default() }
    }

    /// With another `H`, given by its coefficients and its `G`.
    #[inline(always)]
    fn measure_magnetic(&self, target: &Target<V>, values: &[Triple<V>], face_unknowns: &[Pair<V>]) -> Measure {
        let (count, mut sum) = (face_size(self.order), Lanes::ZERO);
        for (at, face) in target.visit.faces.iter().enumerate() {
            // Each side holds half of the energy of a face. A wall has half the penalty, and so all of it.
            let mass =
                face.penalty.convert().inverse().scaled(target.batch.sign.convert::<Lanes>() * Lanes::splat(-0.5));
            for ([a, b], [c, d]) in target.block.face[at * count..][..count].iter().zip(&face_unknowns[at * count..]) {
                let weighted = mass.apply(WIDE, [a.convert(), b.convert()], [Lanes::ZERO; 2]);
                sum = sum + WIDE.dot(&weighted, &[c.convert(), d.convert()]);
            }
        }
        let face = sum.sum();
        Measure {
            square: product(&target.batch.inverse_mass[1], target.state, values) + face,
            face,
            ..Measure::default()
        }
    }
}
