//! The far fields of a run, or of one port of a sweep.

use super::Simulation;
use super::journal::Journal;
use super::monitor::Reporter;
use super::request::Options;
use crate::analysis::{Pattern, Radiation};
use crate::error::Result;
use crate::output::radiation::Overview;
use crate::physics::Waveform;

/// Works them out one frequency at a time, each divided by the spectrum of `waveform`.
pub(super) fn record(
    simulation: &Simulation,
    waveform: Option<&Waveform>,
    journal: &mut dyn Journal,
    name: &str,
    reporter: &Reporter,
) -> Result<()> {
    let Some(collector) = &simulation.collector else { return Ok(()) };
    let Radiation { wavenumbers, intervals, .. } = collector.radiation;
    let pattern = |at| collector.pattern(&simulation.stepper, at, *intervals, waveform, &mut || reporter.poll());
    journal.put_patterns(name, Box::new((0..wavenumbers.len()).map(pattern)))
}

/// From the journal, because a resumed sweep no longer has the fields of its earlier ports. The patterns come too if
/// they are to be kept.
pub(super) fn recall(
    radiation: &Radiation,
    journal: &mut dyn Journal,
    name: &str,
    options: &Options,
) -> Result<(Overview, Vec<Pattern>)> {
    let (mut overview, mut patterns) = (Overview::default(), Vec::new());
    journal.take_patterns(name, radiation.intervals, &mut |pattern| {
        overview.add(&pattern);
        patterns.extend(options.keeps_values.then_some(pattern));
    })?;
    Ok((overview, patterns))
}
