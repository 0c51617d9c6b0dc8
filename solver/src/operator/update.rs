//! From the rate of a field to its next value.

use super::Operator;
use super::batch::Target;
use super::mass::{InverseMass, quotient};
use super::scratch::Scratch;
use crate::kernels::{Lanes, Simd, Triple};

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

/// The factors on the field and on its rate that solve `dE/dt = rate - relaxation E` exactly for a constant rate, and
/// so are stable however large the conductivity is.
pub(super) fn relaxed(relaxation: &Lanes, step: f64) -> (Lanes, Lanes) {
    let lost = Lanes::from_fn(|lane| -(-relaxation.0[lane] * step).exp_m1());
    (Lanes::splat(1.0) - lost, quotient(lost, *relaxation))
}

/// `state = keep state + gain s rate`, through the inverse mass if that is uniform.
#[inline(never)]
pub(super) fn integrate<S: Simd>(
    s: S,
    target: &mut Target,
    keep: Lanes,
    gain: Lanes,
    update: &Update,
    rate: &mut [Triple],
) {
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

impl Operator {
    /// The coefficients from the state, where the mass varies.
    pub(super) fn find_values<S: Simd>(&self, s: S, target: &mut Target, scratch: &mut Scratch) {
        let kind = target.kind as usize;
        if let mass @ InverseMass::Pointwise(_) = &target.batch.inverse_mass[kind] {
            mass.apply(s, &self.quadrature[kind], target.state, &mut target.block.values, &mut scratch.planes);
        }
    }
}
