//! How a problem is stepped, and what is recorded of it.

use std::time::Duration;

use crate::analysis::{Probe, Radiation, Sweep};
use crate::output::Plane;
use crate::physics::Problem;
use crate::time::Timing;

/// The points per wavelength of a frequency that the mesh resolves well.
const GUARDED_POINTS: f64 = 16.0;

/// Each study ignores those that it does not use.
#[derive(Clone)]
pub(crate) struct Settings {
    pub timing: Timing,
    pub sweep: Option<Sweep>,
    pub probes: Vec<Probe>,
    pub radiation: Option<Radiation>,
    pub recording: Recording,
}

#[derive(Clone)]
pub(crate) struct Recording {
    /// In steps.
    pub probes_every: u64,
    pub energy_every: u64,
    /// The number of copies of the fields, evenly spread up to the end.
    pub snapshots: u64,
    pub checkpoint_every: Duration,
    /// Of the report's pictures.
    pub slice: Plane,
}

impl Settings {
    /// Those of the far field.
    pub fn far_wavenumbers(&self) -> &[f64] {
        self.radiation.as_ref().map_or(&[], |radiation| &radiation.wavenumbers)
    }

    /// The highest wavenumber that local steps must keep right. If the case names none, one that the mesh resolves well.
    pub fn guarded_wavenumber(&self, problem: &Problem) -> f64 {
        self.highest_wavenumber(problem).unwrap_or_else(|| problem.points_per_wavelength() / GUARDED_POINTS)
    }

    /// The highest wavenumber that is asked about, or else driven.
    pub fn highest_wavenumber(&self, problem: &Problem) -> Option<f64> {
        let swept = self.sweep.iter().map(|sweep| problem.units.wavenumber(sweep.ends()[1]));
        swept.chain(self.far_wavenumbers().iter().copied()).reduce(f64::max).or_else(|| problem.band_top())
    }
}
