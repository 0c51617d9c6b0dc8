//! A far field at one frequency, on a grid of directions.

use std::f64::consts::PI;

use num_complex::Complex64;
use serde::Serialize;

use crate::mesh::Point;
use crate::physics::Mirror;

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
    /// That of radiation; and that times the share of the offered power that the ports deliver.
    pub(crate) efficiencies: Option<[f64; 2]>,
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
    /// The intensity over its mean on the whole sphere. Behind a ground it is zero.
    pub directivity: f64,
    /// The bistatic radar cross-section, if a plane wave is the only source.
    pub rcs_m2: Option<f64>,
    /// The directivity times the efficiency, if ports are the only sources.
    pub gain: Option<f64>,
    /// That, less what the driven ports reflect.
    pub realized_gain: Option<f64>,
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
    /// The directivity times the efficiency.
    pub gain: Option<f64>,
    /// That, less what the driven ports reflect.
    pub realized_gain: Option<f64>,
    /// The radiated power over itself and the losses, if ports are the only sources.
    pub efficiency: Option<f64>,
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

    pub(super) fn radial(intervals: usize, at: usize) -> Point {
        let [(sin_t, cos_t), (sin_p, cos_p)] =
            Self::angles(intervals, at).map(|degrees| degrees.to_radians().sin_cos());
        Point::new(sin_t * cos_p, sin_t * sin_p, cos_t)
    }

    /// The fields are those with all images. `incident_square` is `|E|²` of the plane wave that is the only source. If
    /// ports are, `fed` is the power that is lost inside, as the mean square of a far field, and the share of the offered
    /// power that is accepted.
    pub(super) fn new(
        hertz: f64,
        intervals: usize,
        mut fields: Vec<[Complex64; 2]>,
        mirrors: &[Mirror],
        incident_square: Option<f64>,
        fed: Option<[f64; 2]>,
    ) -> Self {
        let square = |fields: &[Complex64]| fields.iter().map(Complex64::norm_sqr).sum::<f64>();
        let rings = fields.chunks(2 * intervals).map(|ring| square(ring.as_flattened()) / ring.len() as f64);
        let mean: f64 = rings.enumerate().map(|(ring, mean)| mean * clenshaw_curtis(intervals, ring) / 2.0).sum();
        // Not over the accepted power, which lacks what an absorbing wall sends back.
        let efficiencies = fed.map(|[lost, accepted]| [1.0, accepted].map(|share| share * mean / (mean + lost)));
        let efficiencies = efficiencies.filter(|both| both.iter().all(|&own| own > 0.0 && own.is_finite()));
        let is_hidden = |at: usize| mirrors.iter().any(|mirror| mirror.hides(&Self::radial(intervals, at)));
        (0..fields.len()).filter(|&at| is_hidden(at)).for_each(|at| fields[at] = [Complex64::ZERO; 2]);
        let mean = mean / f64::from(1 << mirrors.iter().filter(|mirror| mirror.is_ground).count());
        let directivities = fields.iter().map(|field| if mean > 0.0 { square(field) / mean } else { 0.0 }).collect();
        let cross_sections =
            fields.iter().map_while(|field| Some(4.0 * PI * square(field) / incident_square?)).collect();
        Self { hertz, intervals, fields, directivities, cross_sections, efficiencies }
    }

    pub(crate) fn direction(&self, at: usize) -> Direction {
        let ([theta_deg, phi_deg], [e_theta, e_phi]) = (Self::angles(self.intervals, at), self.fields[at]);
        let rcs_m2 = self.cross_sections.get(at).copied().filter(|area| area.is_finite());
        let directivity = self.directivities[at];
        let [gain, realized_gain] = [0, 1].map(|which| Some(self.efficiencies?[which] * directivity));
        Direction { theta_deg, phi_deg, e_theta, e_phi, directivity, rcs_m2, gain, realized_gain }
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
        let Direction { theta_deg, phi_deg, directivity, rcs_m2, gain, realized_gain, .. } =
            self.direction(at.unwrap_or(0));
        let efficiency = gain.map(|gain| gain / directivity);
        Peak { frequency_hz: self.hertz, directivity, theta_deg, phi_deg, rcs_m2, gain, realized_gain, efficiency }
    }
}

impl std::fmt::Debug for Pattern {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Pattern").field("peak", &self.peak()).finish_non_exhaustive()
    }
}
