//! Whether the sources cover what is asked, and the records keep up with them.

use std::f64::consts::PI;

use super::findings::Review;
use crate::error::{Result, refuse};
use crate::mesh::describe;
use crate::physics::{Emitter, Problem, Waveform};
use crate::time::Span;
use crate::units::with_prefix;

/// The share of its peak that a waveform may have before the run starts, and that it must reach before the run ends.
const EARLIEST: f64 = 0.05;
const LATEST: f64 = 0.01;

fn named_waveforms(problem: &Problem) -> impl Iterator<Item = (String, &Waveform)> {
    problem.emitters().map(|(emitter, waveform)| {
        let name = match emitter {
            Emitter::Dipole(dipole) => format!("the dipole at {}", describe(&dipole.position)),
            Emitter::PlaneWave(_) => "the plane wave".into(),
            Emitter::Port(number) => format!("port {number}"),
        };
        (format!("the waveform of {name}"), waveform)
    })
}

impl Review<'_> {
    pub(super) fn sources(&mut self) {
        let problem = self.problem;
        if problem.waveforms().next().is_none() && problem.initial.iter().all(Option::is_none) {
            self.warn(
                "the case has no [[source]], no [initial] field and no port with a waveform, so the fields stay zero",
            );
        }
        let end = if let Some(Span::Duration(duration)) = self.settings.timing.span { duration } else { f64::INFINITY };
        let [mut early, mut late] = [Vec::new(), Vec::new()];
        let mut slow = None;
        for (name, waveform) in named_waveforms(problem) {
            let peak = waveform.peak(f64::NEG_INFINITY..f64::INFINITY);
            if peak > 0.0 && self.is_too_slow(waveform.carrier().unwrap_or(waveform.highest())) {
                slow.get_or_insert((name, waveform));
            } else if waveform.peak(0.0..end) <= LATEST * peak {
                late.push(name);
            } else if waveform.peak(f64::NEG_INFINITY..0.0) > EARLIEST * peak {
                early.push(name);
            }
        }
        slow.into_iter().for_each(|(name, waveform)| self.slow_waveform(&name, waveform));
        self.warn_of(
            late,
            "stays next to zero for the whole run",
            "check its `delay` or its times, and the `duration`",
        );
        self.warn_of(
            early,
            "is under way at the time zero, and what comes before is cut off",
            "give it a longer `delay`, or shift its times",
        );
        for (port, number) in problem.ports.iter().zip(1..) {
            let (Some([lowest, next]), Some((_, waveform))) = (port.cut_offs(), &port.drive) else { continue };
            let centre = waveform.carrier().unwrap_or(waveform.highest());
            if centre < lowest || waveform.carrier().is_some_and(|carrier| carrier > next) {
                self.warn(format!(
                    "port {number} is driven around {}, but its guide carries one mode only from its cut-off of {} to \
                     {}",
                    self.hertz(centre),
                    self.hertz(lowest),
                    self.hertz(next)
                ));
            }
        }
    }

    pub(super) fn sweep(&mut self) -> Result<()> {
        let problem = self.problem;
        let Some(sweep) = &self.settings.sweep else {
            refuse!("S-parameters need a [sweep] table, with `start`, `stop` and `points`")
        };
        if problem.ports.is_empty() {
            refuse!("S-parameters need a [[port]]");
        }
        if !problem.dipoles.is_empty() || !problem.plane_waves.is_empty() || problem.initial.iter().any(Option::is_some)
        {
            refuse!("for S-parameters only the ports are driven; take [[source]] and [initial] out of the case");
        }
        let [low, high] = sweep.ends().map(|hertz| problem.units.wavenumber(hertz));
        self.band([low, high])?;
        for (number, [lowest, next]) in
            problem.ports.iter().zip(1..).filter_map(|(port, number)| Some((number, port.cut_offs()?)))
        {
            let [cut_off, next_cut_off] =
                [lowest, next].map(|wavenumber| with_prefix(problem.units.hertz(wavenumber), 5, "Hz"));
            if low <= lowest && lowest > 0.0 {
                refuse!(
                    "the sweep reaches below the cut-off of port {number}, {cut_off}, where no wave travels; raise \
                     `start` to {} or so, or check `length_unit`",
                    self.hertz(1.1 * lowest)
                );
            }
            if high >= next {
                self.warn(format!(
                    "the sweep reaches the cut-off of the next mode of port {number}, {next_cut_off}; above it, the \
                     S-parameters leave that mode out"
                ));
            }
        }
        Ok(())
    }

    pub(super) fn sampling(&mut self, step: f64) {
        let problem = self.problem;
        let too_fast = named_waveforms(problem).filter(|(_, waveform)| waveform.highest() * step > PI / 2.0);
        let remedy = format!("slow it down, or give a `step` below the present {}", self.seconds(step));
        self.warn_of(too_fast.map(|(name, _)| name), "changes faster than the time steps can follow", &remedy);

        let (highest, every) = (problem.band_top().unwrap_or(0.0), self.settings.recording.probes_every);
        if every > 1
            && !(self.settings.probes.is_empty() && problem.ports.is_empty())
            && highest * step * every as f64 > PI
        {
            self.warn(format!(
                "the sources reach {}, but with probes_every = {every} the rows of the probes and the ports are \
                 aliased above {}; lower `probes_every` to {} or less",
                self.hertz(highest),
                self.hertz(PI / (step * every as f64)),
                (PI / (highest * step)).floor().max(1.0)
            ));
        }
    }
}
