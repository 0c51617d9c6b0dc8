//! The resonances of a run: the poles of its signals, less those that the sampling or an open end makes up.

use std::f64::consts::PI;

use itertools::Itertools;
use num_complex::Complex;
use serde::Serialize;

use super::{Ringdown, harmonic};
use crate::physics::{Band, Outlet, Problem};
use crate::time::Stepper;
use crate::units::with_prefix;

/// A PML, and the space within absorbing walls, have modes of their own, with a Q below this.
const LAYER_Q: f64 = 2.0;
/// The share by which the end of a guide may change a Q.
const MOST_BIAS: f64 = 0.2;
/// Below this, a resonance that is left out is too broad to be missed.
const BROAD_Q: f64 = 8.0;
/// A mode with a higher Q hardly reaches the guide, mostly because of its symmetry.
const COUPLED_Q: f64 = 1e4;
/// Relative to the strongest, a resonance below this gets no warning.
const NOTABLE: f64 = 0.01;

/// A damped oscillation in the signals of the probes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Resonance {
    /// In hertz.
    pub frequency_hz: f64,
    /// `ω / c` in inverse mesh units.
    pub wavenumber: f64,
    /// Missing if the decay is too slow to measure.
    pub q: Option<f64>,
    /// In V/m, when the sources fall quiet.
    pub amplitude: f64,
    /// An estimate of that of the fit, relative to the frequency.
    pub error: f64,
}

impl Resonance {
    /// With the decay as its imaginary part.
    fn pole(&self) -> Complex<f64> {
        Complex::new(self.wavenumber, self.q.map_or(0.0, |q| self.wavenumber / (2.0 * q)))
    }
}

pub(crate) struct Resonances {
    pub found: Vec<Resonance>,
    pub warnings: Vec<String>,
    /// Why there are none or no more, and which are doubtful.
    pub remarks: Vec<String>,
}

fn notable(all: &[Resonance]) -> impl Iterator<Item = &Resonance> {
    let strongest = all.iter().map(|found| found.amplitude).fold(0.0, f64::max);
    all.iter().filter(move |found| found.amplitude > NOTABLE * strongest)
}

/// How far, in the vacuum, a wave goes from each outlet to what sends it back.
fn farthest(problem: &Problem, outlets: &[Outlet], is_enclosed: bool) -> Vec<f64> {
    let elements = (0..problem.elements()).filter(|element| !problem.layers.rates.contains_key(element));
    let (volume, optical) = elements.fold((0.0, 0.0), |(volume, optical), element| {
        let (own, centre) = (problem.mesh.volume(element), problem.mesh.shape(element).centre());
        (volume + own, optical + own * problem.material(element).index(&centre))
    });
    // A guide that winds is longer than its box.
    let length = |outlet: &Outlet| problem.mesh.diameter().max(if is_enclosed { volume / outlet.area } else { 0.0 });
    outlets.iter().map(|outlet| length(outlet) * outlet.index.max(optical / volume)).collect()
}

impl Resonances {
    pub fn find(stepper: &Stepper, signals: &Ringdown) -> Self {
        let (problem, step, spacing) = (stepper.problem, stepper.step, signals.spacing);
        let describe = |pole: harmonic::Pole| {
            let wavenumber = stepper.timing.integrator.wavenumber(pole.frequency / spacing, step);
            let decays = !problem.conserves_energy() && pole.decay > 3.0 * pole.error;
            Resonance {
                frequency_hz: problem.units.hertz(wavenumber),
                wavenumber,
                q: decays.then(|| wavenumber * spacing / (2.0 * pole.decay)),
                amplitude: pole.amplitude,
                error: pole.error / pole.frequency,
            }
        };
        let (poles, absorbs) = (signals.poles(problem), problem.absorbs());
        let found = poles
            .iter()
            .flatten()
            .copied()
            .map(describe)
            .filter(|found| !absorbs || found.q.is_none_or(|q| q > LAYER_Q));
        let mut resonances = Self { found: found.collect(), warnings: Vec::new(), remarks: Vec::new() };
        if !resonances.found.is_empty() && problem.is_open() {
            resonances.part_from_echoes(problem);
        }
        resonances.part_from_mesh(problem);
        resonances.warnings.extend(resonances.beyond_the_fit(problem));
        let band = problem.band_top().unwrap_or(0.0);
        // What lies in the band of the sources has had its warning.
        if let Some(found) =
            notable(&resonances.found).find(|found| found.wavenumber * spacing > PI && band * spacing <= PI)
        {
            resonances.warnings.push(format!(
                "the resonance at {} is listed rightly, but it is aliased in the rows of the probes and in their \
                 spectra; lower `probes_every`",
                with_prefix(found.frequency_hz, 3, "Hz")
            ));
        }
        if resonances.found.is_empty() && resonances.remarks.is_empty() {
            resonances.remarks.push(match poles {
                None => "No resonances were sought: the run has too few rows after its sources end.".into(),
                Some(_) => "No resonances were found in the probe signals.".into(),
            });
        }
        resonances
    }

    fn beyond_the_fit(&self, problem: &Problem) -> Option<String> {
        let Band { low, high, .. } = problem.fitted_band?;
        let found = notable(&self.found).find(|found| found.q.is_some() && !(low..high).contains(&found.wavenumber))?;
        let [at, low, high] = [found.wavenumber, low, high].map(|own| with_prefix(problem.units.hertz(own), 3, "Hz"));
        Some(format!(
            "the Q of the resonance at {at} is inexact, as loss tangents and skins hold only from {low} to {high}; centre \
             the waveform on it"
        ))
    }

    /// A jump or a corner in a source also rings the mesh itself.
    fn part_from_mesh(&mut self, problem: &Problem) {
        let (held, resolved) = (problem.highest_held(), problem.highest_resolved());
        self.found.retain(|found| found.wavenumber < held);
        if self.found.iter().any(|found| found.wavenumber > resolved) {
            let hertz = with_prefix(problem.units.hertz(resolved), 3, "Hz");
            self.remarks.push(format!("Those above {hertz} are not resolved in the coarsest elements."));
        }
    }

    fn part_from_echoes(&mut self, problem: &Problem) {
        let (outlets, is_enclosed) = problem.outlets();
        let outlets = outlets.iter().zip(farthest(problem, &outlets, is_enclosed)).collect_vec();
        let band = problem.band_top().unwrap_or(f64::INFINITY);
        let is_echo = |found: &mut Resonance| {
            let sustains = |&(outlet, distance): &(&Outlet, f64)| outlet.sustains(found.pole(), distance);
            outlets.iter().any(|end| sustains(end) || found.wavenumber > end.0.cut_offs[1].max(band))
        };
        let left_out = self.found.extract_if(.., is_echo).collect_vec();
        if !left_out.is_empty() {
            self.remarks
                .push(format!("Left out: {} that the echo from the end of an open guide could cause.", left_out.len()));
        }
        // Below every cut-off, all that a mode loses is what the ends take of its tails.
        let is_trapped = |found: &&mut Resonance| is_enclosed && outlets.iter().all(|end| !end.0.carries(found.pole()));
        self.found.iter_mut().filter(is_trapped).for_each(|found| found.q = None);

        let hertz = |found: &Resonance| with_prefix(found.frequency_hz, 4, "Hz");
        let is_matched = |found: &&Resonance| outlets.iter().all(|end| end.0.bias(found.pole(), 0.0) < MOST_BIAS);
        let is_sharp = |found: &&Resonance| found.wavenumber < band && found.q.is_some_and(|q| q > BROAD_Q);
        let doubtful =
            notable(&left_out).filter(is_matched).filter(is_sharp).max_by(|a, b| a.amplitude.total_cmp(&b.amplitude));
        if let Some(found) = doubtful.filter(|found| self.found.iter().all(|listed| listed.amplitude < found.amplitude))
        {
            self.warnings.push(format!(
                "a resonance near {} is left out, as it cannot be told from the echo in so long a guide; if a true \
                 one may lie there, shorten the guides, or use `sparams`",
                hertz(found)
            ));
        }
        let is_overmoded = |found: &&Resonance| outlets.iter().any(|end| end.0.is_overmoded(found.pole()));
        if let Some(found) = self.found.iter().find(is_overmoded) {
            self.warnings.push(format!(
                "the resonances from {} on may be false: an open guide carries a second mode there, which its end \
                 reflects",
                hertz(found)
            ));
        }
        let is_biased = |found: &&Resonance| {
            let is_coupled = found.q.is_some_and(|q| q < COUPLED_Q);
            is_coupled
                && outlets.iter().any(|&(outlet, distance)| outlet.bias(found.pole(), distance / 2.0) > MOST_BIAS)
        };
        if let Some(found) = notable(&self.found).find(is_biased) {
            self.warnings.push(format!(
                "the end of an open guide reflects at {}, which changes the Q of that resonance by a fifth or more; \
                 end the guide with a wave port, and centre the waveform on the resonance",
                hertz(found)
            ));
        }
    }
}
