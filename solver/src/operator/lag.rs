//! Losses among local steps.
//!
//! Elsewhere the current `D E` of conduction and sheets is implicit, element by element. The filter of the local steps
//! couples elements, so here the current is `D (Ẽ + T dE/dt)`, where `Ẽ + T dẼ/dt = E` follows the field with the lag
//! `T`. That is a coil in series with the resistor, and a capacitor across both. It is passive, and equals `D E` to
//! second order in `ω T`. The coil is stepped like `H`, and the capacitor makes the mass `M + T D`.

use super::batch::{Batch, Target};
use crate::kernels::{Simd, Vector};

/// Takes `Ẽ` from half a step before the state to half a step after it.
#[inline(always)]
pub(super) fn follow<V: Vector>(s: impl Simd<Vector = V>, target: &mut Target<V>, lag: f64, step: f64) {
    let share = s.splat(2.0 * step / (2.0 * lag + step));
    for (delayed, state) in target.block.delayed.as_flattened_mut().iter_mut().zip(target.state.as_flattened()) {
        *delayed = s.mul_add(share, s.sub(*state, *delayed), *delayed);
    }
}

/// What conduction with this lag, and the capacitors of the poles, add to the mass, relatively.
#[inline(always)]
pub(super) fn extra_mass<V: Vector>(batch: &Batch<V>, lag: f64) -> V {
    let conduction = batch.relaxation.as_deref().map_or(V::ZERO, |rates| V::splat(lag) * *rates);
    batch.medium.as_ref().map_or(conduction, |medium| conduction + medium.capacitance)
}

/// The mass without that, over the mass with it.
#[inline(always)]
pub(super) fn lightness<V: Vector>(batch: &Batch<V>, lag: f64) -> V {
    V::splat(1.0) / (V::splat(1.0) + extra_mass(batch, lag))
}
