//! The half step: curl, fluxes, mass, update and traces in one pass over the elements.

use super::mass::InverseMass;
use super::records::{View, publish, record_size};
use super::sweep::Target;
use super::{Field, Kind, Measure, Operator, constraint, sheet};
use crate::basis::{Planes, face_size, volume_size};
use crate::kernels::{Buffer, LANES, Lanes, Pair, Simd, Triple, add_lift, dispatch, trace, vectorize_sized, weak_curl};
use crate::parallel;

/// `field = keep field + scale d(field)/dt`.
#[derive(Clone, Copy)]
pub(crate) struct Update<'a> {
    pub keep: f64,
    pub scale: f64,
    /// Whether losses, sheets and the PML act. Then `scale` is the time step.
    pub dissipates: bool,
    /// The amplitude of each source of `E`. Those that are missing are zero.
    pub amplitudes: &'a [f64],
    pub measures: bool,
}

impl Update<'_> {
    pub const fn new(keep: f64, scale: f64) -> Self {
        Self { keep, scale, dissipates: false, amplitudes: &[], measures: false }
    }

    pub const fn measured(self) -> Self {
        Self { measures: true, ..self }
    }
}

/// The work space of one thread.
#[repr(align(128))]
pub(super) struct Scratch {
    pub buffer: Buffer,
    pub planes: Planes,
    /// A trace or a flux, with room for whole records.
    pub face: Vec<Pair>,
    pub rate: Vec<Triple>,
    /// The coefficients before the update.
    pub previous: Vec<Triple>,
    pub previous_face: Vec<Pair>,
    pub sheets: sheet::Work,
    pub constraints: constraint::Work,
}

impl Scratch {
    pub fn new(order: usize) -> Self {
        Self {
            buffer: Buffer::new(),
            planes: Planes::new(order + 1),
            face: bytemuck::zeroed_vec(record_size(order) * LANES / 2),
            rate: bytemuck::zeroed_vec(volume_size(order)),
            previous: bytemuck::zeroed_vec(volume_size(order)),
            previous_face: bytemuck::zeroed_vec(4 * face_size(order)),
            sheets: sheet::Work::new(order),
            constraints: constraint::Work::new(order),
        }
    }
}

impl Operator {
    /// Updates `target` with the rate that `source`, of the other kind, gives it. The measure is zero unless asked for.
    pub fn advance(&self, source: &Field, target: &mut Field, update: Update) -> Measure {
        let degree = target.degree;
        dispatch!(self.isa, |s| self.sweep(Some(source), target, |target, scratch| {
            // At the lowest degrees, finding a kernel would take as long as running it.
            vectorize_sized!(s, degree in [0 1 2], self.half_step(s, degree, source, target, &update, scratch))
        }));
        if !update.measures {
            return Measure::default();
        }
        // In the order of the batches, so that the sums do not depend on the threads.
        let parts = target.blocks.iter().map(|block| block.measure);
        let mut sums = parts
            .fold([0.0; 3], |[square, cross, face], part| [square + part.square, cross + part.cross, face + part.face]);
        parallel::sum(&mut sums);
        Measure { square: sums[0], cross: sums[1], face: sums[2] }
    }

    /// Brings all that follows from the state up to date.
    pub fn refresh(&self, field: &mut Field) {
        let degree = field.degree;
        dispatch!(self.isa, |s| self.sweep(None, field, |target, scratch| {
            self.find_values(s, target, scratch);
            publish_traces(s, degree, target, scratch);
        }));
    }

    #[inline(always)]
    fn half_step<S: Simd>(
        &self,
        s: S,
        degree: usize,
        source: &Field,
        target: &mut Target,
        update: &Update,
        scratch: &mut Scratch,
    ) {
        let (batch, size) = (target.batch, volume_size(degree));
        let is_electric = target.kind == Kind::Electric;
        let has_sheets = is_electric && update.dissipates && !batch.sheets.is_empty();
        if update.measures || has_sheets {
            scratch.previous[..size].copy_from_slice(target.block.values(target.state));
            scratch.previous_face[..target.block.face.len()].copy_from_slice(&target.block.face);
        }

        weak_curl(s, degree, source.values(target.index), &mut scratch.rate[..size], &mut scratch.buffer);
        let next = self.batches.get(target.index + 1).filter(|_| self.prefetches);
        for face in 0..4 {
            scratch.buffer.ahead.keep_up(s);
            self.flux(s, source, target, face, update, &mut scratch.face);
            scratch.buffer.ahead.keep_up(s);
            if let Some(next) = next {
                next.faces[face].across.iter().for_each(|&record| s.prefetch_all(source.record(record)));
            }
            add_lift(s, face, degree, &scratch.face, &mut scratch.rate, &mut scratch.buffer);
        }
        for drive in batch.drives.iter().filter(|_| is_electric) {
            drive.add(update.amplitudes, &mut scratch.rate);
        }

        let (keep, gain) = match &batch.relaxation {
            Some(rates) if is_electric && update.dissipates => relaxed(rates, update.scale),
            _ => (Lanes::splat(update.keep), Lanes::splat(if is_electric { update.scale } else { -update.scale })),
        };
        integrate(s, target, keep, gain, update, &mut scratch.rate[..size]);
        self.find_values(s, target, scratch);
        if is_electric && batch.constraints.is_some() {
            self.constrain(s, target, update, scratch);
        }
        if has_sheets {
            self.drain(s, target, gain, scratch);
        }
        if update.measures {
            target.block.measure = self.measure(s, target, scratch);
        }
        publish_traces(s, degree, target, scratch);
    }

    /// The input of the lift from one face. On the way to `H`, this also advances `G`.
    #[inline(never)]
    fn flux<S: Simd>(
        &self,
        s: S,
        source: &Field,
        target: &mut Target,
        face: usize,
        update: &Update,
        flux: &mut [Pair],
    ) {
        let (order, index, sides) = (self.order, target.index, &target.batch.faces[face]);
        if target.kind == Kind::Electric {
            return vectorize_sized!(s, order in [1 2 3 4], {
                let unknowns = &source.blocks[index].face[face * face_size(order)..][..face_size(order)];
                View::new(source, order - 1, index, face, sides).magnetic_flux(s, unknowns, flux)
            });
        }
        vectorize_sized!(s, order in [1 2 3 4], {
            let (keep, scale) = match &target.batch.layer {
                Some(layer) if update.dissipates => layer.face_factors(face, update.scale),
                _ => (Lanes::splat(update.keep), Lanes::splat(update.scale)),
            };
            let unknowns = &mut target.block.face[face * face_size(order)..][..face_size(order)];
            View::new(source, order, index, face, sides).electric_flux(s, keep, scale, unknowns, flux)
        });
    }

    pub(super) fn find_values<S: Simd>(&self, s: S, target: &mut Target, scratch: &mut Scratch) {
        let kind = target.kind as usize;
        if let mass @ InverseMass::Pointwise(_) = &target.batch.inverse_mass[kind] {
            mass.apply(s, &self.quadrature[kind], target.state, &mut target.block.values, &mut scratch.planes);
        }
    }

    #[inline(never)]
    fn measure<S: Simd>(&self, s: S, target: &Target, scratch: &mut Scratch) -> Measure {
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

#[inline(always)]
fn publish_traces<S: Simd>(s: S, degree: usize, target: &mut Target, scratch: &mut Scratch) {
    let size = LANES * record_size(degree);
    for face in 0..4 {
        scratch.buffer.ahead.keep_up(s);
        trace(s, face, degree, target.block.values(target.state), &mut scratch.face, &mut scratch.buffer);
        scratch.buffer.ahead.keep_up(s);
        publish(s, degree, &scratch.face, &mut target.records[face * size..][..size]);
    }
}

/// The factors on the field and on its rate that solve `dE/dt = rate - relaxation E` exactly for a constant rate, and
/// so are stable however large the conductivity is.
fn relaxed(relaxation: &Lanes, step: f64) -> (Lanes, Lanes) {
    let lost = Lanes::from_fn(|lane| -(-relaxation.0[lane] * step).exp_m1());
    (Lanes::splat(1.0) - lost, super::mass::quotient(lost, *relaxation))
}

/// `state = keep state + gain s rate`, through the inverse mass if that is uniform.
#[inline(never)]
fn integrate<S: Simd>(s: S, target: &mut Target, keep: Lanes, gain: Lanes, update: &Update, rate: &mut [Triple]) {
    s.vectorize(
        #[inline(always)]
        || {
            let gain = gain * target.batch.sign;
            let InverseMass::Uniform(inverse_mass) = &target.batch.inverse_mass[target.kind as usize] else {
                for (state, rate) in target.state.as_flattened_mut().iter_mut().zip(rate.as_flattened()) {
                    *state = s.mul_add(gain, *rate, s.mul(keep, *state));
                }
                return;
            };
            let matrix = inverse_mass.scaled(gain);
            if let Some(layer) = target.batch.layer.as_ref().filter(|_| update.dissipates) {
                let stretch = layer.filter(update.scale);
                for ((state, rate), memory) in target.state.iter_mut().zip(rate).zip(&mut target.block.memory) {
                    *state = kept(s, keep, state, stretch.apply(s, matrix.apply(s, *rate), memory));
                }
            } else {
                for (state, rate) in target.state.iter_mut().zip(rate) {
                    *state = kept(s, keep, state, matrix.apply(s, *rate));
                }
            }
        },
    );
}

#[inline(always)]
fn kept<S: Simd>(s: S, keep: Lanes, state: &Triple, [x, y, z]: Triple) -> Triple {
    [s.mul_add(keep, state[0], x), s.mul_add(keep, state[1], y), s.mul_add(keep, state[2], z)]
}
