//! How far the search must take a mode.

use super::space::{self, Space, Vector};
use crate::physics::Precision;

/// The default for a frequency, and the share of its estimated error if that is less.
pub(super) const TOLERANCE: f64 = 1e-5;
const SHARE_OF_ESTIMATE: f64 = 0.01;
/// The error of a field, over the root of that of its frequency.
const FIELD_ERROR: f64 = 3.0;
/// A mode may keep a millionth of its energy where the losses are, and the next one all of it. Then a trace of that one
/// changes Q, as does a slight shift of it by local steps. So with losses, these bound the angle between a vector and its
/// mode, and the error of a frequency for which local steps are chosen.
pub(super) const LOSSY_ANGLE: f64 = 1e-5;
pub(super) const LOSSY_TOLERANCE: f64 = 1e-7;
/// Where the change to the next order vanished by chance, errors reached a quarter of the face share.
const FACE_PART: f64 = 1.0 / 3.0;
/// Rounding alone, in double precision.
const LEAST: f64 = 1e-13;

/// The least tolerance that rounding allows.
pub(crate) fn finest_tolerance(precision: Precision) -> f64 {
    8.0 * precision.epsilon()
}

/// No estimate is lower, for a mode with this share of the face unknowns.
pub(super) fn least_error(precision: Precision, face_share: f64) -> f64 {
    LEAST.max(finest_tolerance(precision)) + FACE_PART * face_share
}

/// The widest angle between a vector and its mode that a tolerance allows, for the sake of the written fields.
pub(super) fn widest_angle(tolerance: Option<f64>) -> f64 {
    FIELD_ERROR * tolerance.unwrap_or(TOLERANCE).min(TOLERANCE).sqrt()
}

/// That of the frequency of a mode with this share of the face unknowns.
pub(super) fn allowed_error(precision: Precision, face_share: f64, tolerance: Option<f64>) -> f64 {
    let deserved = SHARE_OF_ESTIMATE * least_error(precision, face_share);
    tolerance.unwrap_or(deserved.min(TOLERANCE)).max(finest_tolerance(precision))
}

/// What the operator says about a vector of unit length.
pub(super) struct Quality {
    pub wavenumber: f64,
    /// `‖A e - k² e‖ / ‖k² e‖`.
    pub residual: f64,
    /// Of the magnetic energy.
    pub face_share: f64,
}

impl Quality {
    pub fn of(space: &mut Space, vector: &Vector) -> Self {
        let (mut image, measure) = space.stiffness(vector);
        space::add(&space.operator, &mut image, &[-measure.square], &[vector]);
        let (residual, face_share) = (space.norm(&image) / measure.square, measure.face / measure.square);
        Self { wavenumber: measure.square.sqrt(), residual, face_share }
    }

    /// The most that the frequency is off, relatively, if the vector is within `angle` of its mode. The angle is a
    /// residual over a gap, so this is quadratic. It also holds for traces of stiff modes, which a filter hardly sees.
    pub fn error(&self, angle: f64) -> f64 {
        angle.min(1.0) * self.residual / 2.0
    }

    /// The factor by which `angle` is too wide.
    pub fn excess(&self, precision: Precision, angle: f64, tolerance: Option<f64>) -> f64 {
        let tolerance = allowed_error(precision, self.face_share, tolerance);
        (self.error(angle) / tolerance).sqrt().max(angle / widest_angle(Some(tolerance)))
    }
}
