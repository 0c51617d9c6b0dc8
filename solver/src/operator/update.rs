//! From the rate of a field to its next value.

use super::batch::{Batch, Target};
use super::constants::Constants;
use super::floor::FLOOR;
use super::mass::{InverseMass, quotient};
use super::scratch::Scratch;
use super::{Kind, lag};
use crate::kernels::{Simd, Triple, Vector};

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
    /// Whether the skins at strong edges act, though no other loss does.
    pub gauges_edges: bool,
}

impl Update<'_> {
    pub const fn new(keep: f64, scale: f64) -> Self {
        Self { keep, scale, dissipates: false, amplitudes: &[], measures: false, gauges_edges: false }
    }

    pub const fn measured(self) -> Self {
        Self { measures: true, ..self }
    }
}

/// The share of the field that is lost and the factor on its rate that solve `dE/dt = rate - relaxation E` exactly for a
/// constant rate, and so are stable however large the conductivity is.
fn relaxed<V: Vector>(relaxation: &V, step: f64) -> (Option<V>, V) {
    let lost = V::from_fn(|lane| -(-relaxation.get(lane) * step).exp_m1());
    (Some(lost), quotient(lost, *relaxation))
}

/// Those two for a batch of `E` that conducts or has poles.
#[inline(never)]
pub(super) fn lossy_factors<V: Vector>(s: impl Simd<Vector = V>, batch: &Batch<V>, update: &Update) -> (Option<V>, V) {
    s.vectorize(
        #[inline(always)]
        || {
            let (rates, scale) = (batch.relaxation.as_deref().filter(|_| update.dissipates), V::splat(update.scale));
            let lightness = lag::lightness(batch, batch.lag.unwrap_or(0.0));
            match (rates, batch.lag) {
                (None, None) if !update.dissipates => (None, scale),
                (Some(rates), None) => {
                    let (lost, gain) = relaxed(&(*rates * lightness), update.scale);
                    (lost, gain * lightness)
                }
                _ => (rates.map(|rates| scale * lightness * *rates), scale * lightness),
            }
        },
    )
}

/// `state = keep state + gain s rate - lost state`, with the rate through the inverse mass if that is uniform. Where
/// losses lag, the last state is the delayed one.
#[inline(never)]
pub(super) fn integrate<V: Vector>(
    s: impl Simd<Vector = V>,
    Target { kind, visit, batch, state, block, .. }: &mut Target<V>,
    lost: Option<V>,
    gain: V,
    update: &Update,
    rate: &[Triple<V>],
) {
    s.vectorize(
        #[inline(always)]
        || {
            let gain = gain * if *kind == Kind::Magnetic { visit.magnetic_sign } else { batch.sign };
            let (state, keep) = (&mut state[..rate.len()], s.splat(update.keep));
            macro_rules! add_to_state {
                ($floor:expr, |$at:ident| $change:expr) => {
                    for $at in 0..rate.len() {
                        let mut change = $change;
                        // As a part of the change, since a slight loss would be rounded away in `keep`.
                        if let Some(lost) = lost {
                            s.accumulate(
                                &mut change,
                                s.sub(V::ZERO, lost),
                                block.delayed.get($at).unwrap_or(&state[$at]),
                            );
                        }
                        state[$at] = kept(s, keep, $floor, &state[$at], change);
                    }
                };
            }
            let InverseMass::Uniform(inverse_mass) = &batch.inverse_mass[*kind as usize] else {
                add_to_state!(V::ZERO, |at| [
                    s.mul(gain, rate[at][0]),
                    s.mul(gain, rate[at][1]),
                    s.mul(gain, rate[at][2])
                ]);
                return;
            };
            let (matrix, floor) = (inverse_mass.scaled(gain), s.splat(if update.dissipates { FLOOR } else { 0.0 }));
            if let Some(layer) = batch.layer.as_ref().filter(|_| update.dissipates) {
                let stretch = layer.filter(update.scale);
                add_to_state!(floor, |at| stretch.apply(s, matrix.apply(s, rate[at]), &mut block.memory[at]));
            } else {
                add_to_state!(floor, |at| matrix.apply(s, rate[at]));
            }
        },
    );
}

#[inline(always)]
fn kept<V: Vector>(s: impl Simd<Vector = V>, keep: V, floor: V, state: &Triple<V>, mut sum: Triple<V>) -> Triple<V> {
    for axis in 0..3 {
        sum[axis] = s.mul_add(keep, state[axis], sum[axis]);
        if V::IS_SINGLE {
            sum[axis] = s.sub(s.add(sum[axis], floor), floor);
        }
    }
    sum
}

impl<V: Vector> Constants<V> {
    /// The coefficients from the state, where the mass varies.
    pub(super) fn find_values(&self, s: impl Simd<Vector = V>, target: &mut Target<V>, scratch: &mut Scratch<V>) {
        let kind = target.kind as usize;
        if let mass @ InverseMass::Pointwise(_) = &target.batch.inverse_mass[kind] {
            mass.apply(s, &self.quadrature[kind], target.state, &mut target.block.values, &mut scratch.planes);
        }
    }
}
