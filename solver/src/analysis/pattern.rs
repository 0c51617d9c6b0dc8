//! A far field at one frequency, on a grid of directions.

use std::f64::consts::PI;

use num_complex::Complex64;
use serde::Serialize;

/// The far field at one frequency.
#[derive(Clone)]
pub struct Pattern {
    pub(crate) hertz: f64,
    /// The grid has one more polar angle, and twice as many azimuths.
    pub(crate) intervals: usize,
    /// These are by direction, with the azimuth running fastest.
    pub(crate) fields: Vec<[Complex64; 2]>,
    pub(crate) directivities: Vec<f64>,
    /// Empty unless a plane wave is the only source.
    pub(crate) cross_sections: Vec<f64>,
}

/// The far field in one direction.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Direction {
    /// The angle from the z axis.
    pub theta_deg: f64,
    /// The angle from the x axis, towards y.
    pub phi_deg: f64,
    /// `r E exp(jkr)` along θ in volts, over the spectrum of the waveform. `r` counts from the origin of the mesh,
    /// and phasors go with `exp(jωt)`.
    pub e_theta: Complex64,
    /// Likewise along φ.
    pub e_phi: Complex64,
    /// The intensity over its mean.
    pub directivity: f64,
    /// The bistatic radar cross-section, if a plane wave is the only source.
    pub rcs_m2: Option<f64>,
}

/// The direction of the highest directivity at one frequency.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Peak {
    /// In hertz.
    pub frequency_hz: f64,
    /// As in [`Direction`], like the rest.
    pub directivity: f64,
    /// The angle from the z axis.
    pub theta_deg: f64,
    /// The angle from the x axis, towards y.
    pub phi_deg: f64,
    /// The radar cross-section in that direction.
    pub rcs_m2: Option<f64>,
}

/// The weight of the point `cos(π at / intervals)` in an integral over `[-1, 1]`, for an even number of intervals.
fn clenshaw_curtis(intervals: usize, at: usize) -> f64 {
    let ends = |at: usize, last: usize| if at == 0 || at == last { 1.0 } else { 2.0 };
    let term = |j: usize| {
        ends(j, intervals / 2) * (2.0 * PI * (j * at) as f64 / intervals as f64).cos() / (1.0 - 4.0 * (j * j) as f64)
    };
    ends(at, intervals) / intervals as f64 * (0..=intervals / 2).map(term).sum::<f64>()
}

impl Pattern {
    /// For each direction.
    pub(crate) const BYTES: usize = size_of::<[Complex64; 2]>() + 2 * size_of::<f64>();

    /// The number of directions.
    pub(crate) fn size(intervals: usize) -> usize {
        2 * intervals * (intervals + 1)
    }

    /// θ and φ in degrees.
    pub(super) fn angles(intervals: usize, at: usize) -> [f64; 2] {
        [at / (2 * intervals), at % (2 * intervals)].map(|count| 180.0 * count as f64 / intervals as f64)
    }

    /// `incident_square` is `|E|²` of the plane wave that is the only source.
    pub(super) fn new(hertz: f64, intervals: usize, fields: Vec<[Complex64; 2]>, incident_square: Option<f64>) -> Self {
        let square = |fields: &[Complex64]| fields.iter().map(Complex64::norm_sqr).sum::<f64>();
        let rings = fields.chunks(2 * intervals).map(|ring| square(ring.as_flattened()) / ring.len() as f64);
        let mean: f64 = rings.enumerate().map(|(ring, mean)| mean * clenshaw_curtis(intervals, ring) / 2.0).sum();
        let directivities = fields.iter().map(|field| if mean > 0.0 { square(field) / mean } else { 0.0 }).collect();
        let cross_sections =
            fields.iter().map_while(|field| Some(4.0 * PI * square(field) / incident_square?)).collect();
        Self { hertz, intervals, fields, directivities, cross_sections }
    }

    pub(crate) fn direction(&self, at: usize) -> Direction {
        let ([theta_deg, phi_deg], [e_theta, e_phi]) = (Self::angles(self.intervals, at), self.fields[at]);
        let rcs_m2 = self.cross_sections.get(at).copied().filter(|area| area.is_finite());
        Direction { theta_deg, phi_deg, e_theta, e_phi, directivity: self.directivities[at], rcs_m2 }
    }

    /// In hertz: that which was asked for, to rounding.
    pub fn frequency_hz(&self) -> f64 {
        self.hertz
    }

    /// From θ = 0 to 180 degrees, and at each from φ = 0 to just below 360.
    pub fn directions(&self) -> impl ExactSizeIterator<Item = Direction> {
        (0..self.fields.len()).map(|at| self.direction(at))
    }

    /// The first direction that has the highest directivity, to rounding.
    pub fn peak(&self) -> Peak {
        let highest = self.directivities.iter().copied().fold(0.0, f64::max);
        let at = self.directivities.iter().position(|&directivity| directivity >= (1.0 - 1e-12) * highest);
        let Direction { theta_deg, phi_deg, directivity, rcs_m2, .. } = self.direction(at.unwrap_or(0));
        Peak { frequency_hz: self.hertz, directivity, theta_deg, phi_deg, rcs_m2 }
    }
}

impl std::fmt::Debug for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Pattern").field("peak", &self.peak()).finish_non_exhaustive()
    }
}
