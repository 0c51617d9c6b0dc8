//! The frequencies of S-parameters, and the pulse that covers them.

use crate::physics::Waveform;
use crate::units::Units;

/// The share of its peak that the spectrum of a pulse should have throughout its sweep.
const FAINTEST: f64 = 0.01;
/// The default tolerance, and the decay of the energy that is sure to meet it.
const TOLERANCE: f64 = 1e-3;
const DECAY: f64 = 1e-10;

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
}

impl Sweep {
    /// The share of its peak at which the energy ends a run, whatever S does.
    pub fn decay(&self) -> f64 {
        self.decay.unwrap_or(DECAY * (self.tolerance.unwrap_or(TOLERANCE) / TOLERANCE).powi(2))
    }

    /// What drives each port in turn.
    pub fn pulse(&self, units: Units) -> Waveform {
        let [low, high] = self.ends().map(|hertz| units.wavenumber(hertz));
        // A narrow band would make the pulse long for nothing.
        let band = (1.3 * (high - low)).max(0.25 * high);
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
