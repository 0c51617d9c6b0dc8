//! The numbers that fields are stored and stepped in.

use serde::{Deserialize, Serialize};

/// The numbers that the fields are stored and stepped in. Energies, transforms and results are doubles with either.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    /// 64 bits.
    #[default]
    Double,
    /// 32 bits: faster, in half the memory, and good for about five digits of a frequency.
    Single,
}

impl Precision {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Double => "double",
            Self::Single => "single",
        }
    }

    /// The share of its peak by which rounding changes the field of a run.
    pub(crate) fn noise(self) -> f64 {
        match self {
            Self::Double => 1e-14,
            Self::Single => 1e-6,
        }
    }

    /// The distance from 1 to the next number.
    pub(crate) fn epsilon(self) -> f64 {
        match self {
            Self::Double => f64::EPSILON,
            Self::Single => f32::EPSILON.into(),
        }
    }
}
