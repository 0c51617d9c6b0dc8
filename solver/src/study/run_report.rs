//! What the text and the report show of a run.

use super::journal::Journal;
use super::monitor::Reporter;
use super::recorder::{Plan, Recorder};
use super::signals::{CLOCK, Signals};
use super::{Case, Simulation};
use crate::analysis::{Resonances, Ringdown};
use crate::error::Result;
use crate::output::radiation::Overview;
use crate::output::signals::TimeAxis;
use crate::output::table::{Choice, PLOTTED_ROWS};
use crate::output::text::{self, Facts};
use crate::output::{Report, names, resonances, summary};
use crate::units::with_prefix;

pub(super) const COMMAND: &str = "run";
const FAR_FIELD: &str = "Far field";

pub(super) fn facts(simulation: &Simulation, initial: f64) -> Facts {
    let (mut facts, [first, last]) = (
        summary::of_stepper(&simulation.stepper),
        [initial, simulation.energy()].map(|joules| with_prefix(joules, 7, "J")),
    );
    let Case { problem, settings, .. } = simulation.case;
    facts.extend(
        [summary::wave_ports(problem, settings.band(problem).middle), summary::mirrors(settings.mirrors())].concat(),
    );
    facts.push(("steps", format!("{}, to {}", simulation.steps(), with_prefix(simulation.time(), 4, "s"))));
    facts.push(("energy", format!("{first} at the start, {last} at the end")));
    facts
}

pub(super) struct Findings {
    pub facts: Facts,
    pub ringdown: Ringdown,
    pub resonances: Resonances,
    pub far_field: Option<Overview>,
}

impl Findings {
    pub fn text(&self, case: &Case, journal: &dyn Journal) -> String {
        let rest = journal.folder().map_or("the result", |_| names::RESONANCES);
        let resonances =
            (!case.settings.probes.is_empty()).then(|| format!("\n{}", resonances::list(&self.resonances, rest)));
        let far_field = self.far_field.as_ref().map(|overview| overview.list(FAR_FIELD));
        text::facts(&self.facts) + &resonances.unwrap_or_default() + &far_field.unwrap_or_default()
    }

    /// If the recorder has taken its picture for one.
    pub fn report(
        &self,
        Simulation { case, stepper, .. }: &Simulation,
        plan: &Plan,
        recorder: &Recorder,
        kept: &Signals,
        journal: &mut dyn Journal,
        reporter: &Reporter,
    ) -> Result<Option<Report>> {
        let mut plotted = |table, columns| match journal.folder() {
            Some(_) => journal.take(table, CLOCK.len() + columns, Choice::Spread(PLOTTED_ROWS)),
            None => Ok(kept.spread(table, [CLOCK.len() + columns, PLOTTED_ROWS])),
        };
        let (problem, probes) = (stepper.problem, &case.settings.probes);
        let (energy, ports) = (plotted(names::ENERGY, 1)?, plotted(names::PORTS, problem.ports.len())?);
        let Some(slice) = &recorder.slice else { return Ok(None) };

        let mut report = summary::report(COMMAND, &case.name, problem, self.facts.clone(), &reporter.warnings());
        let axis = TimeAxis::new(stepper);
        axis.energy(&mut report, problem, &energy);
        axis.ports(&mut report, &ports);
        axis.probes(&mut report, problem, probes, &self.ringdown);
        if !probes.is_empty() {
            resonances::illustrate(&mut report, &self.resonances);
        }
        self.far_field.iter().for_each(|overview| overview.illustrate(&mut report, FAR_FIELD));
        report.heading("Field");
        let caption = format!("|E| at {}", with_prefix(plan.slice as f64 * stepper.step_seconds(), 3, "s"));
        report.slice(&caption, slice, problem, &recorder.picture);
        Ok(Some(report))
    }
}
