//! Losses among local steps.
//!
//! Elsewhere the current `D E` of conduction and sheets is implicit, element by element. The filter of the local steps
//! couples elements, so here the current is `D (Ẽ + T dE/dt)`, where `Ẽ + T dẼ/dt = E` follows the field with the lag
//! `T`. That is a coil in series with the resistor, and a capacitor across both. It is passive, and equals `D E` to
//! second order in `ω T`. The coil is stepped like `H`, and the capacitor makes the mass `M + T D`.

use super::batch::Target;
use crate::kernels::{Simd, Vector};

/// Takes `Ẽ` from half a step before the state to half a step after it.
#[inline(always)]
pub(super) fn follow<V: Vector>(s: impl Simd<Vector = V>, target: &mut Target<V>, lag: f64, step: f64) {
    let share = s.splat(2.0 * step / (2.0 * lag + step));
    for (delayed, state) in target.block.delayed.as_flattened_mut().iter_mut().zip(target.state.as_flattened()) {
        *delayed = s.mul_add(share, s.sub(*state, *delayed), *delayed);
    }
}

/// `M / (M + T D)` for conduction.
#[inline(always)]
pub(super) fn lightness<V: Vector>(relaxation: Option<&V>, lag: f64) -> V {
    relaxation.map_or(V::splat(1.0), |rates| V::splat(1.0) / (V::splat(1.0) + V::splat(lag) * *rates))
}
