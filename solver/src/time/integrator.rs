//! Symplectic Euler, leapfrog, and a leapfrog of fourth order.
//!
//! With `dE/dt = C H` and `dH/dt = -Cᵀ E`, leapfrog turns a mode of wavenumber `k` by `ω dt` in a step, where
//! `sin(ω dt / 2) = k dt / 2`. Replacing `C` by `C (1 - dt² CᵀC / 24)` cancels the leading error. The result is still a
//! leapfrog, so it still conserves an energy exactly. Symplectic Euler is leapfrog without the half step at the start.

use serde::{Deserialize, Serialize};

/// The stability limit of the fourth-order integrator over that of leapfrog: the root of `x³ / 6 - x = 1`.
const FOURTH_ORDER_LIMIT: f64 = 2.847;

/// How the fields are stepped in time.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Integrator {
    /// Of first order.
    SymplecticEuler,
    /// Of second order, and the default.
    Leapfrog,
    /// For closed cases without losses or plane waves.
    FourthOrder,
}

impl Integrator {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::SymplecticEuler => "symplectic-euler",
            Self::Leapfrog => "leapfrog",
            Self::FourthOrder => "fourth-order",
        }
    }

    /// Its longest stable step over that of leapfrog.
    pub(crate) fn reach(self) -> f64 {
        if self == Self::FourthOrder { FOURTH_ORDER_LIMIT } else { 1.0 }
    }

    /// The wavenumber of the mode that this integrator turns at `frequency`.
    pub(crate) fn wavenumber(self, frequency: f64, step: f64) -> f64 {
        let sine = (frequency * step / 2.0).sin();
        match self {
            // The least root of `x - x³ / 6 = sine`.
            Self::FourthOrder => 2.0 / step * 8f64.sqrt() * ((3.0 * sine / 8f64.sqrt()).min(1.0).asin() / 3.0).sin(),
            _ => 2.0 / step * sine,
        }
    }

    /// The frequency at which this integrator turns a mode.
    pub(crate) fn frequency(self, wavenumber: f64, step: f64) -> f64 {
        let half = wavenumber * step / 2.0;
        2.0 / step * if self == Self::FourthOrder { half - half.powi(3) / 6.0 } else { half }.clamp(-1.0, 1.0).asin()
    }
}
