//! One step of each [`Integrator`].

use super::{Energy, Integrator, LIMIT_ERROR, Stepper};
use crate::error::{Error, Result};
use crate::operator::{Field, Measure, Update};
use crate::physics::{Material, Waveform};
use crate::units::with_prefix;

/// The electric energy of a stable run stays below the conserved energy over `1 - courant²`. This allows for a step
/// within 1e-6 of the limit.
const BLOW_UP: f64 = 1e6;
/// Once the sources are quiet, the energy stays below so many times its peak.
const REGROWTH: f64 = 2.0;
/// The most steps between two checks of that.
const CHECK_EVERY: u64 = 50;

/// Sets the amplitudes to a combination of the sources' values at a step before `time`, at it, and a step after it.
fn sample(amplitudes: &mut [f64], sources: &[Option<(f64, Waveform)>], time: f64, step: f64, weights: [f64; 3]) {
    for (amplitude, source) in amplitudes.iter_mut().zip(sources) {
        let terms = [-step, 0.0, step].into_iter().zip(weights).filter(|&(_, weight)| weight != 0.0);
        *amplitude = source.as_ref().map_or(0.0, |(factor, waveform)| {
            terms.map(|(shift, weight)| factor * weight * waveform.at(time + shift)).sum()
        });
    }
}

impl Stepper<'_> {
    /// From both fields at the time zero to `H` half a step later. On the way, `look` sees `H` half a step earlier.
    pub fn start(&mut self, look: impl FnOnce(&Field, &Field)) {
        self.take_up_fields();
        let Self { operator, e, h, step, .. } = self;
        let electric = operator.advance(h, e, Update::new(1.0, 0.0).measured()).energy();
        match (&mut self.spare, self.timing.integrator) {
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
        self.incident.inject(self.problem, operator, e, 0.0);
        look(&self.e, &self.h);
        let magnetic = self.advance_magnetic(true).energy();
        self.energy = Energy { electric, magnetic, peak: (electric + magnetic).max(0.0) };
    }

    /// The energy is measured if asked for, and at least every [`CHECK_EVERY`] steps. Fails if it has no bound.
    pub fn take_step(&mut self, measures: bool) -> Result<()> {
        let measures = measures || (self.steps + 1).is_multiple_of(CHECK_EVERY);
        let electric = self.advance_electric(measures).energy();
        self.steps += 1;
        let magnetic = self.advance_magnetic(measures).energy();
        if measures {
            let may_only_decay = self.may_only_decay();
            if may_only_decay && electric + magnetic > REGROWTH * self.energy.peak {
                return Err(Error::Failed(format!(
                    "the run is unstable: the energy grows again at step {}, as surface waves may that reach a PML; move \
                     it further from the `drude` and `lorentz` materials, or use an \"absorbing\" wall",
                    self.steps
                )));
            }
            let peak = if may_only_decay { self.energy.peak } else { self.energy.peak.max(electric + magnetic) };
            self.energy = Energy { electric, magnetic, peak };
            if !self.energy.total().is_finite() || electric > BLOW_UP * self.energy.peak.max(f64::MIN_POSITIVE.sqrt()) {
                return Err(self.blow_up());
            }
        }
        Ok(())
    }

    /// Whether the PML might feed surface waves, and the sources have long been quiet.
    fn may_only_decay(&self) -> bool {
        let Self { problem, sources, .. } = self;
        !problem.layers.rates.is_empty() && problem.materials.iter().any(Material::rings) && {
            let waveforms = sources
                .iter()
                .flatten()
                .map(|source| &source.1)
                .chain(problem.plane_waves.iter().map(|wave| &wave.waveform));
            self.steps as f64 > problem.quiet_after(waveforms) / self.step + 2.0 * CHECK_EVERY as f64
        }
    }

    fn blow_up(&self) -> Error {
        let [step, limit] = [self.step, self.limit].map(|time| with_prefix(self.problem.units.seconds(time), 4, "s"));
        let cause = match self.step > (1.0 - LIMIT_ERROR) * self.limit {
            true => format!(
                "the time step of {step} is {:.3} times the stability limit of {limit}; lower `courant` or \
                 `step` in [time]",
                self.step / self.limit
            ),
            false => {
                "check the size of the sources and, if there is a PML, that it is made of flat layers on a box".into()
            }
        };
        Error::Failed(format!(
            "the run is unstable: the fields grow without bound or are not finite at step {}; {cause}",
            self.steps
        ))
    }

    fn advance_electric(&mut self, measures: bool) -> Measure {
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
        self.incident.inject(self.problem, operator, e, time + step / 2.0);
        measure
    }

    fn advance_magnetic(&mut self, measures: bool) -> Measure {
        let Self { operator, e, h, amplitudes, sources, .. } = self;
        let (step, time) = (self.step, self.steps as f64 * self.step);
        let mut source = &mut *e;
        if let Some([spare_e, spare_h]) = &mut self.spare {
            operator.advance(source, spare_h, Update::new(0.0, 1.0));
            spare_e.copy_state(source);
            sample(amplitudes, sources, time, step / 2.0, [-step.recip(), 0.0, step.recip()]);
            operator.advance(spare_h, spare_e, Update { amplitudes, ..Update::new(1.0, step * step / 24.0) });
            source = spare_e;
        }
        let measure =
            operator.advance_magnetic(source, h, Update { measures, dissipates: true, ..Update::new(1.0, step) });
        self.incident.inject(self.problem, operator, h, time + step / 2.0);
        measure
    }
}
