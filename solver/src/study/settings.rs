//! How a problem is stepped, and what is recorded of it.

use std::time::Duration;

use crate::analysis::{Beam, Probe, Radiation, Sweep};
use crate::operator::Wish;
use crate::output::Plane;
use crate::physics::{Band, Mirror, Problem};
use crate::time::Timing;

/// The points per wavelength of a frequency that the mesh resolves well.
const GUARDED_POINTS: f64 = 16.0;
/// Of `ω dt` at the limit of the step. Beyond it, the error of leapfrog itself shows in S and in a far field.
const LONGEST_TURN: f64 = 0.11;
/// How much further a pulse reaches than to a tenth of its peak: to a hundredth. And its top over the lowest wavenumber
/// that counts.
const PULSE_REACH: f64 = std::f64::consts::SQRT_2;
const PULSE_SPAN: f64 = 100.0;

/// Each study ignores those that it does not use.
#[derive(Clone)]
pub(crate) struct Settings {
    pub timing: Timing,
    pub sweep: Option<Sweep>,
    pub probes: Vec<Probe>,
    pub radiation: Option<Radiation>,
    pub beam: Option<Beam>,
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

    /// That for local steps, if `timing` allows them.
    pub fn wish(&self, problem: &Problem, timing @ Timing { step, courant, local_steps, .. }: Timing) -> Option<Wish> {
        let (asked, insists) = (self.highest_asked(problem), local_steps.is_some());
        // A pulse is faint at the top of its band, but a frequency that is asked about counts in full.
        let wavenumber = asked.map(|asked| 2.0 * asked).or_else(|| problem.band_top());
        // The phase error of an incident wave leaks into the scattered field. With a long step, that drowns a small body.
        (timing.allows_local_steps() && (insists || problem.plane_waves.is_empty())).then(|| Wish {
            wavenumber: wavenumber.unwrap_or_else(|| problem.points_per_wavelength() / GUARDED_POINTS),
            longest: asked.filter(|_| !insists).map_or(f64::INFINITY, |asked| LONGEST_TURN / asked),
            dissipates: true,
            insists,
            courant,
            step,
        })
    }

    /// All that is asked about or driven; for initial fields or without either, all that the mesh resolves. Its middle is
    /// that of the first of these.
    pub fn band(&self, problem: &Problem) -> Band {
        let swept = self.sweep.iter().map(|sweep| {
            let lowest = sweep.hertz.iter().copied().find(|&hertz| hertz > 0.0).unwrap_or(0.0);
            [lowest, sweep.centre(), sweep.ends()[1]].map(|hertz| problem.units.wavenumber(hertz))
        });
        let driven = problem.waveforms().filter(|waveform| waveform.highest() > 0.0).map(|waveform| {
            let (centre, top) = (waveform.carrier().unwrap_or(0.0), waveform.highest());
            let reach = PULSE_REACH * (top - centre);
            [(centre - reach).max(top / PULSE_SPAN), waveform.carrier().unwrap_or(top / 2.0), centre + reach]
        });
        let mut all: Vec<_> = swept.chain(driven).chain(self.far_wavenumbers().iter().map(|&own| [own; 3])).collect();
        if all.is_empty() || problem.initial.iter().any(Option::is_some) {
            let index = problem.materials.iter().map(|own| own.index(&problem.mesh.extent[0])).fold(1.0, f64::max);
            let low = (index * problem.mesh.diameter()).recip();
            let high = problem.highest_resolved().max(10.0 * low);
            all.push([low, (low * high).sqrt(), high]);
        }
        let [low, middle, high] = all.iter().fold(all[0], |sum, own| [sum[0].min(own[0]), sum[1], sum[2].max(own[2])]);
        Band::new(low, middle, high)
    }

    /// Those that close the surface of the far field.
    pub fn mirrors(&self) -> &[Mirror] {
        self.radiation.as_ref().map_or(&[], |radiation| &radiation.surface.mirrors)
    }

    fn highest_asked(&self, problem: &Problem) -> Option<f64> {
        let swept = self.sweep.iter().map(|sweep| problem.units.wavenumber(sweep.ends()[1]));
        swept.chain(self.far_wavenumbers().iter().copied()).reduce(f64::max)
    }

    /// The highest wavenumber that is asked about, or else driven.
    pub fn highest_wavenumber(&self, problem: &Problem) -> Option<f64> {
        self.highest_asked(problem).or_else(|| problem.band_top())
    }
}
