//! The skin of lossy walls.
//!
//! The wall stays a perfect one, and the tangential `E` that its current `K = H + G` causes acts back on `H` and `G`.
//! The admittance of the skin is a resistor beside resistors with coils, all stepped by the trapezoidal rule.
//!
//! That `E` changes `K` within the step, by `-dt A E`. A number that bounds `A` stands in for it, so nothing is solved.
//! The excess acts as one more resistor: it is passive, and changes the loss only with the square of the impedance.
//! Local steps leave the mass of `H` alone, so all this holds among them too.

use super::batch::Target;
use super::circuit::floored;
use super::constants::Constants;
use super::mass::InverseMass;
use super::scratch::Scratch;
use super::sheet::Sheet;
use crate::basis::face_size;
use crate::kernels::{Buffer, LANES, ORIENTATION, Pair, Simd, Vector, add_lift, trace};
use crate::physics::Fit;

/// A resistor with a coil. The square of its state is twice its energy.
struct Coil<V> {
    /// The mean current in a step, for each unit of the state.
    memory: V,
    /// The change of the state in a step, for each unit of it and of the voltage.
    decay: V,
    feed: V,
}

/// One face of a batch. Lanes without a skin there hold zeros.
pub(super) struct Skin<V> {
    /// A sheet of the admittance 1.
    pub metric: Sheet<V>,
    fit: Fit,
    /// For each lane, the root of the conductivity and the bound on `A`.
    lanes: [[f64; 2]; LANES],
    /// 0 where a strong edge holds `E` on the face, so that `G` has no part in the current.
    has_face_unknowns: V,
    resistance: V,
    coils: Vec<Coil<V>>,
}

impl<V: Vector> Skin<V> {
    pub fn new(metric: Sheet<V>, fit: Fit) -> Self {
        Self {
            metric,
            fit,
            lanes: [[0.0; 2]; LANES],
            has_face_unknowns: V::ZERO,
            resistance: V::ZERO,
            coils: Vec::new(),
        }
    }

    pub fn set(&mut self, lane: usize, conductivity: f64, yielding: f64, is_held: bool) {
        self.lanes[lane] = [conductivity.sqrt(), yielding];
        self.has_face_unknowns.set(lane, f64::from(!is_held));
    }

    pub fn covers(&self, lane: usize) -> bool {
        self.lanes[lane][0] > 0.0
    }

    pub fn tune(&mut self, step: f64) {
        let (half, lanes, poles) = (step / 2.0, self.lanes, &self.fit.poles);
        let admittance =
            self.fit.constant + poles.iter().map(|[weight, rate]| weight * half / (1.0 + rate * half)).sum::<f64>();
        self.resistance = V::from_fn(|lane| match lanes[lane] {
            [0.0, _] => 0.0,
            [root, yielding] => (root * admittance + half * yielding).recip(),
        });
        let coil = |&[weight, rate]: &[f64; 2]| {
            let memory = V::from_fn(|lane| (lanes[lane][0] * weight).sqrt() / (1.0 + rate * half));
            Coil { memory, decay: V::splat(-step * rate / (1.0 + rate * half)), feed: memory * V::splat(step) }
        };
        self.coils = poles.iter().map(coil).collect();
    }

    /// Adds half of `K` to `sum`. `work` has room for a trace.
    #[inline(always)]
    fn add_half_current(
        &self,
        s: impl Simd<Vector = V>,
        order: usize,
        target: &Target<V>,
        sum: &mut [Pair<V>],
        (work, buffer): (&mut [Pair<V>], &mut Buffer),
    ) {
        let (face, count) = (self.metric.face, face_size(order));
        trace(s, face, order - 1, target.block.values(target.state), work, buffer);
        let [turn, back] = [0.5, -0.5].map(|half| s.splat(half * ORIENTATION[face]));
        for (sum, [a, b]) in sum.iter_mut().zip(&work[..face_size(order - 1)]) {
            *sum = [s.mul_add(turn, *b, sum[0]), s.mul_add(back, *a, sum[1])];
        }
        s.accumulate(sum.as_flattened_mut(), s.splat(0.5), target.block.face[face * count..][..count].as_flattened());
    }

    /// Turns the mean current of the step without the skin into the mean voltage, and takes the states a step on.
    #[inline(always)]
    fn advance(&self, s: impl Simd<Vector = V>, values: &mut [V], states: &mut [V]) {
        for (coil, states) in self.coils.iter().zip(states.chunks_exact(values.len())) {
            s.accumulate(values, V::ZERO - coil.memory, states);
        }
        values.iter_mut().for_each(|value| *value = s.mul(self.resistance, *value));
        for (coil, states) in self.coils.iter().zip(states.chunks_exact_mut(values.len())) {
            for (state, voltage) in states.iter_mut().zip(&*values) {
                *state = floored(s, s.add(*state, s.mul_add(coil.decay, *state, s.mul(coil.feed, *voltage))));
            }
        }
    }
}

impl<V: Vector> Constants<V> {
    /// Before the update of `H`.
    #[inline(always)]
    pub(super) fn note_wall_currents(&self, s: impl Simd<Vector = V>, target: &Target<V>, scratch: &mut Scratch<V>) {
        for (skin, mean) in target.batch.skins.iter().zip(scratch.on_faces.chunks_exact_mut(face_size(self.order))) {
            mean.fill([V::ZERO; 2]);
            skin.add_half_current(s, self.order, target, mean, (&mut scratch.face, &mut scratch.buffer));
        }
    }

    /// Takes the losses out of a batch of `H` that has just been stepped without them.
    #[inline(never)]
    pub(super) fn drain_skins(
        &self,
        s: impl Simd<Vector = V>,
        target: &mut Target<V>,
        step: f64,
        scratch: &mut Scratch<V>,
    ) {
        s.vectorize(
            #[inline(always)]
            || {
                let (order, count, batch) = (self.order, face_size(self.order), target.batch);
                let Scratch { face: force, rate, buffer, on_faces, .. } = scratch;
                let (rate, length) = (&mut rate[..target.state.len()], target.block.on_faces.len() / 4);
                rate.fill([V::ZERO; 3]);
                for (skin, mean) in batch.skins.iter().zip(on_faces.chunks_exact_mut(count)) {
                    let face = skin.metric.face;
                    skin.add_half_current(s, order, target, mean, (force, buffer));
                    skin.advance(s, mean.as_flattened_mut(), &mut target.block.on_faces[face * length..][..length]);
                    force.fill([V::ZERO; 2]);
                    skin.metric.add_voltage(s, &self.face_rule, mean, force);
                    // A wall has half the penalty, with the opposite of the element's sign.
                    let yielding = target.visit.faces[face]
                        .penalty
                        .scaled(batch.sign * skin.has_face_unknowns * V::splat(2.0 * step));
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
