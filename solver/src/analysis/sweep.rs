//! The frequencies of S-parameters, and the pulse that covers them.

use crate::physics::Waveform;
use crate::time::{Integrator, Stepper};
use crate::units::Units;

/// The share of its peak that the spectrum of a pulse should have throughout its sweep.
const FAINTEST: f64 = 0.01;
/// The default tolerance, and the decay of the energy that is sure to meet it.
const TOLERANCE: f64 = 1e-3;
const DECAY: f64 = 1e-10;
/// How far above the noise a tolerance must be, and the field at which a run counts as decayed.
const ABOVE_NOISE: [f64; 2] = [100.0, 10.0];
/// The usual ripple of S over the root of the energy that is left, and the most.
const RIPPLES: [f64; 2] = [3.0, 6.0];
/// The least band of a pulse over the highest frequency. A run that predicts its tail gains from a short pulse. One that
/// waits has a long one, which spares what rings outside the sweep.
const SHORT_PULSE_BAND: f64 = 2.0;
const LONG_PULSE_BAND: f64 = 0.25;

#[derive(Clone)]
pub(crate) struct Sweep {
    /// In rising order.
    pub hertz: Vec<f64>,
    /// A run ends when the energy has fallen to this share of its peak.
    pub decay: Option<f64>,
    /// A run ends when S has settled to this.
    pub tolerance: Option<f64>,
    /// Even if the pulse is then faint at the start of the sweep.
    pub keeps_carrier: bool,
    /// Not with a far field, whose tail is not predicted, nor from a checkpoint that is older than `tolerance`.
    pub may_settle: bool,
    /// The share of its peak by which rounding changes the field.
    pub noise: f64,
}

impl Sweep {
    /// The share of its peak at which the energy ends a run, whatever S does.
    pub fn decay(&self) -> f64 {
        let decay = self.decay.unwrap_or(DECAY * (self.tolerance() / TOLERANCE).powi(2));
        decay.max((ABOVE_NOISE[1] * self.noise).powi(2))
    }

    pub fn tolerance(&self) -> f64 {
        self.tolerance.unwrap_or(TOLERANCE).max(ABOVE_NOISE[0] * self.noise)
    }

    /// The usual error of S that the end of a run leaves, and a bound.
    pub fn errors(&self) -> [f64; 2] {
        let ripples = RIPPLES.map(|factor| factor * self.decay().sqrt());
        match self.settles() {
            true => [ripples[0], ripples[1].max(self.tolerance())],
            false => ripples,
        }
    }

    /// How much stricter than the tolerance a run is with a field that it has not resolved. A faint resonance may hide
    /// in it, and change S by all of 1 however loose the tolerance is.
    pub fn caution(&self) -> f64 {
        (self.tolerance() / TOLERANCE).max(1.0).powf(0.8)
    }

    /// Whether a run predicts its tail, and ends when S has settled. A `decay` by itself asks to wait.
    pub fn settles(&self) -> bool {
        self.may_settle && (self.tolerance.is_some() || self.decay.is_none())
    }

    /// What drives each port in turn.
    pub fn pulse(&self, units: Units) -> Waveform {
        self.pulse_of(units, if self.settles() { SHORT_PULSE_BAND } else { LONG_PULSE_BAND })
    }

    /// That of a run which waits for its energy to decay.
    pub fn long_pulse(&self, units: Units) -> Waveform {
        self.pulse_of(units, LONG_PULSE_BAND)
    }

    fn pulse_of(&self, units: Units, least_band: f64) -> Waveform {
        let [low, high] = self.ends().map(|hertz| units.wavenumber(hertz));
        let band = (1.3 * (high - low)).max(least_band * high);
        let modulated = Waveform::pulse(Waveform::dual_width(band), None, Some((low + high) / 2.0));
        // A carrier leaves nothing at the frequency zero.
        match self.keeps_carrier || modulated.strength(low) >= FAINTEST {
            true => modulated,
            false => Waveform::pulse(Waveform::dual_width(2.0 * band), None, None),
        }
    }

    pub fn centre(&self) -> f64 {
        self.ends().iter().sum::<f64>() / 2.0
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.hertz[0], self.hertz[self.hertz.len() - 1]]
    }
}

/// How the steps of a run see a frequency.
#[derive(Clone, Copy)]
pub(super) struct Clock {
    pub step: f64,
    integrator: Integrator,
    units: Units,
}

impl Clock {
    pub fn of(stepper: &Stepper) -> Self {
        Self { step: stepper.step, integrator: stepper.timing.integrator, units: stepper.problem.units }
    }

    /// That at which the integrator turns a mode of so many hertz.
    pub fn frequency(self, hertz: f64) -> f64 {
        self.integrator.frequency(self.units.wavenumber(hertz), self.step)
    }
}
