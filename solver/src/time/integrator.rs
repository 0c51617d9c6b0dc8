//! Symplectic Euler, leapfrog, and a leapfrog of fourth order.
//!
//! With `dE/dt = C H` and `dH/dt = -Cᵀ E`, leapfrog turns a mode of wavenumber `k` by `ω dt` in a step, where
//! `sin(ω dt / 2) = k dt / 2`. Replacing `C` by `C (1 - dt² CᵀC / 24)` cancels the leading error. The result is still a
//! leapfrog, so it still conserves an energy exactly. Symplectic Euler is leapfrog without the half step at the start.

use super::{Energy, Simulation};
use crate::case::Integrator;
use crate::operator::{Measure, Update};
use crate::physics::Waveform;

impl Integrator {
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

/// Sets the amplitudes to a combination of the sources' values at a step before `time`, at it, and a step after it.
fn sample(amplitudes: &mut [f64], sources: &[Option<(f64, Waveform)>], time: f64, step: f64, weights: [f64; 3]) {
    for (amplitude, source) in amplitudes.iter_mut().zip(sources) {
        let terms = [-step, 0.0, step].into_iter().zip(weights).filter(|&(_, weight)| weight != 0.0);
        *amplitude = source.as_ref().map_or(0.0, |(factor, waveform)| {
            terms.map(|(shift, weight)| factor * weight * waveform.at(time + shift)).sum()
        });
    }
}

impl Simulation<'_> {
    /// From both fields at the time zero to `H` half a step later.
    pub(super) fn start(&mut self) {
        let Self { operator, e, h, step, .. } = self;
        let electric = operator.advance(h, e, Update::new(1.0, 0.0).measured()).square / 2.0;
        match (&mut self.spare, self.case.timing.integrator) {
            (_, Integrator::SymplecticEuler) => {}
            (None, _) => drop(operator.advance(e, h, Update::new(1.0, -*step / 2.0))),
            // The Taylor series of `H` half a step back, to third order.
            (Some([spare_e, spare_h]), _) => {
                spare_h.copy_state(h);
                operator.advance(e, spare_h, Update::new(1.0, -*step / 6.0));
                spare_e.copy_state(e);
                operator.advance(spare_h, spare_e, Update::new(1.0, -*step / 4.0));
                operator.advance(spare_e, h, Update::new(1.0, -*step / 2.0));
            }
        }
        self.incident.inject(self.case, operator, e, 0.0);
        self.probes.start(&self.e, &self.h);
        let magnetic = self.advance_magnetic(true).cross / 2.0;
        self.energy = Energy { electric, magnetic, peak: (electric + magnetic).max(0.0) };
        self.observe();
    }

    pub(super) fn advance_electric(&mut self, measures: bool) -> Measure {
        let Self { operator, e, h, amplitudes, sources, .. } = self;
        let (step, time) = (self.step, (self.steps as f64 + 0.5) * self.step);
        sample(amplitudes, sources, time, step, [0.0, 1.0, 0.0]);
        let mut source = &*h;
        if let Some([spare_e, spare_h]) = &mut self.spare {
            operator.advance(h, spare_e, Update { amplitudes, ..Update::new(0.0, 1.0) });
            spare_h.copy_state(h);
            operator.advance(spare_e, spare_h, Update::new(1.0, step * step / 24.0));
            sample(amplitudes, sources, time, step, [1.0 / 24.0, 22.0 / 24.0, 1.0 / 24.0]);
            source = spare_h;
        }
        let measure =
            operator.advance(source, e, Update { amplitudes, measures, dissipates: true, ..Update::new(1.0, step) });
        self.incident.inject(self.case, operator, e, time + step / 2.0);
        measure
    }

    pub(super) fn advance_magnetic(&mut self, measures: bool) -> Measure {
        let Self { operator, e, h, amplitudes, sources, .. } = self;
        let (step, time) = (self.step, self.steps as f64 * self.step);
        let mut source = &*e;
        if let Some([spare_e, spare_h]) = &mut self.spare {
            operator.advance(e, spare_h, Update::new(0.0, 1.0));
            spare_e.copy_state(e);
            sample(amplitudes, sources, time, step / 2.0, [-step.recip(), 0.0, step.recip()]);
            operator.advance(spare_h, spare_e, Update { amplitudes, ..Update::new(1.0, step * step / 24.0) });
            source = spare_e;
        }
        let measure = operator.advance(source, h, Update { measures, dissipates: true, ..Update::new(1.0, step) });
        self.incident.inject(self.case, operator, h, time + step / 2.0);
        measure
    }
}
