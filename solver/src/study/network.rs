//! One sweep, from its review to its files.

use itertools::{Itertools, iproduct, izip};

use super::journal::Journal;
use super::monitor::Reporter;
use super::request::Options;
use super::review::Task;
use super::s_matrix::PortsKey;
use super::sweep::{COLUMNS, Sweeping};
use super::{Case, Simulation, Sparams, archive, forecast};
use crate::analysis::{LoadedResonance, Match, Passivity, PortFigures, Radiation, Sweep};
use crate::error::{Error, Result};
use crate::output::radiation::Overview;
use crate::output::table::{Choice, PLOTTED_ROWS};
use crate::output::text::{self, Facts, about};
use crate::output::{Report, matching, names, network, summary, touchstone};
use crate::units::IMPEDANCE;

/// With more of its peak energy left, or more doubt about S, a run that ends too soon has failed.
const MOST_LEFT: f64 = 1e-2;
const MOST_DOUBT: f64 = 0.1;
const LONGER: &str = "give a longer `duration` in [time]";
const FINER: &str =
    "a large capacitor or coil needs a higher `start`, or double precision without `decay` or [far_field]";

/// A sweep that has come to its end, and whose files are written.
pub(super) struct Finished<'a> {
    pub result: Sparams,
    /// It keeps other programs out of the folder.
    pub journal: Box<dyn Journal + 'a>,
    pub report: Option<Report>,
    pub step: f64,
    pub limit: f64,
}

/// Beside those of every run.
pub(super) fn will_write(Case { problem, settings, .. }: &Case) -> impl Fn(&str) -> bool + use<> {
    let far_fields = iproduct!(&settings.radiation, 1..=problem.ports.len()).map(|(_, port)| names::far_field_of(port));
    let names = far_fields.chain([names::touchstone(problem.ports.len()), names::IMPEDANCE.into()]).collect_vec();
    move |name| names.iter().any(|own| own == name)
}

fn far_field_heading(port: usize) -> String {
    format!("Far field of port {port}")
}

/// The case takes on the schemes of the checkpoint, if there is one. `afterwards` is the cost of an estimate that is
/// to follow, over that of this sweep.
pub(super) fn solve<'a>(
    command: &str,
    case: &mut Case,
    options: &Options,
    afterwards: Option<f64>,
    reporter: &'a Reporter,
) -> Result<Finished<'a>> {
    reporter.warn_all(case.review(Task::Sweep)?);
    let mut journal = archive::journal(command, case, options, will_write(case), reporter)?;
    let (problem, sweep) = (&*case.problem, case.settings.sweep.as_ref().expect("the review asks for a sweep"));
    if let Some(asked) = sweep.tolerance.filter(|&asked| asked < sweep.tolerance()) {
        reporter.warn(format!(
            "rounding allows a `tolerance` of {:.0e}, not {asked:e}; use double precision",
            sweep.tolerance()
        ));
    }
    let (mut simulation, forecast) = forecast::set_up(case, Task::Sweep, options, reporter)?;
    let mut state = Sweeping::open(&mut simulation, sweep, options.makes_report(), &mut *journal)?;
    let (done, afterwards) = (state.steps_done(&simulation, sweep), afterwards.map(|cost| cost * forecast.seconds(0)));
    let then = afterwards.map(|seconds| format!("; then {} for the estimate", about(seconds))).unwrap_or_default();
    reporter.tell(|monitor| {
        monitor.expect(forecast.seconds(done) + afterwards.unwrap_or(0.0), &(forecast.describe(done) + &then))
    });
    state.finish(&mut simulation, &mut *journal, reporter)?;

    let unfinished = judge_endings(&state, sweep, reporter);
    let (hertz, (matrices, of_power), ports) =
        (&sweep.hertz, state.scattering.matrices(&simulation.stepper)?, problem.ports.len());
    let (name, resistances_ohm) = (
        names::touchstone(ports),
        problem.ports.iter().map(|port| Some(port.resistance.or(port.reference)? * IMPEDANCE)).collect_vec(),
    );
    let matches = Match::all(problem, hertz, &matrices);
    let port_figures =
        matches.iter().zip(0..).map(|(own, port)| PortFigures::new(problem, port, hertz, own)).collect_vec();
    if let Some(folder) = journal.folder() {
        let offsets = problem.ports.iter().map(|port| port.offset * problem.units.metres).collect_vec();
        folder.write(&name, |file| touchstone::write(file, &resistances_ohm, &offsets, hertz, &matrices))?;
        folder.write(names::IMPEDANCE, |file| matching::write(file, hertz, &matches))?;
    }
    let passivity = Passivity::new(problem, hertz, &of_power);
    reporter.warn_all(&passivity.warnings);
    let fault = unfinished.or(passivity.has_failed().then_some("the network gains energy"));
    let take =
        |(radiation, port): (&Radiation, _)| journal.take_far_field(&names::far_field_of(port), radiation.intervals);
    let far_fields = iproduct!(&case.settings.radiation, 1..=ports).map(take);
    let (overviews, patterns): (Vec<_>, _) = far_fields.map_ok(|own| (own.overview, own.patterns)).try_collect()?;
    reporter.warn_all(overviews.iter().filter_map(|overview: &Overview| overview.imbalance(problem)));
    let is_cut_off = state.endings.iter().any(|ending| ending[1] > 0.0);
    let mut result = Sparams {
        touchstone: journal.folder().map(|folder| folder.file(&name)),
        ports,
        ports_key: PortsKey::of(&port_figures),
        port_figures,
        resonances: if is_cut_off { Vec::new() } else { LoadedResonance::find(hertz, &of_power, sweep.errors()) },
        matches,
        points: hertz.len(),
        steps: state.endings.iter().map(|ending| ending[0] as u64).collect(),
        asymmetry: matrices.iter().map(|matrix| (matrix - matrix.transpose()).camax()).fold(0.0, f64::max),
        largest_gain: passivity.gain,
        far_field: overviews.iter().map(|overview: &Overview| overview.peaks.clone()).collect(),
        estimate: None,
        warnings: Vec::new(),
        failure: fault.map(|fault| Error::Failed(format!("{fault}, so the S-parameters are not to be trusted"))),
        frequencies_hz: hertz.clone(),
        resistances_ohm,
        patterns,
        report: None,
        matrices,
        text: String::new(),
    };
    let facts = facts(&simulation, &result);
    result.text = format!("{}\n{}", text::facts(&facts), text::columns(&network::listing(hertz, &result.matrices)));
    let resonances = (!result.resonances.is_empty()).then(|| matching::resonance_rows(&result.resonances));
    let tables = std::iter::once(matching::port_rows(&result.port_figures)).chain(resonances).collect_vec();
    result.text.extend(tables.iter().map(|rows| format!("\n{}", text::columns(rows))));
    result.text.extend(overviews.iter().zip(1..).map(|(overview, port)| overview.list(&far_field_heading(port))));

    let energy = journal.take(names::ENERGY, COLUMNS.len(), Choice::Spread(PLOTTED_ROWS))?;
    let mut report = None;
    if options.makes_report() {
        let report = report.insert(summary::report(command, &case.name, problem, facts, &reporter.warnings()));
        network::illustrate(report, hertz, &result.matrices);
        report.heading("Matching");
        tables.iter().for_each(|rows| report.table(rows));
        matching::illustrate(report, hertz, &result.matrices, &result.matches);
        illustrate_runs(report, &simulation, &state, &energy, &overviews);
    }
    if let (Some(report), Some(folder)) = (&report, journal.folder()) {
        report.write(folder)?;
        reporter.warn_all(folder.remarks());
    }
    Ok(Finished { result, journal, report, step: simulation.stepper.step, limit: simulation.stepper.limit })
}

/// Warns of the runs that ended too soon. Returns the fault, if that makes the result useless.
fn judge_endings(
    Sweeping { endings, doubts, .. }: &Sweeping,
    sweep: &Sweep,
    reporter: &Reporter,
) -> Option<&'static str> {
    for (&[_, left], &doubt, port) in izip!(endings, doubts, 1..) {
        let state = match (left > 0.0, doubt > 0.0) {
            (true, true) => format!("was cut off before S had settled, so S may be off by {doubt:.1e}; {LONGER}"),
            (true, false) => format!(
                "was cut off with its energy at {:.0} dB, so the S-parameters have ripples; {LONGER}",
                10.0 * left.log10()
            ),
            (false, true) => format!("cannot tell S to better than {doubt:.1e}; {FINER}"),
            (false, false) => continue,
        };
        reporter.warn(format!("the run of port {port} {state}"));
    }
    let most_doubt = sweep.tolerance.unwrap_or(MOST_DOUBT);
    let undecayed = endings.iter().any(|&[_, left]| left > MOST_LEFT).then_some("the fields had not decayed");
    undecayed.or(doubts.iter().any(|&doubt| doubt > most_doubt).then_some("the run had not settled"))
}

fn facts(simulation: &Simulation, Sparams { steps, asymmetry, largest_gain, .. }: &Sparams) -> Facts {
    let mut facts = summary::of_stepper(&simulation.stepper);
    facts.extend(summary::mirrors(simulation.case.settings.mirrors()));
    facts.push(("steps", format!("{}, port by port", steps.iter().join(", "))));
    facts.push(("checks", format!("reciprocal to {asymmetry:.1e}; the largest gain is {largest_gain:.6}")));
    facts
}

fn illustrate_runs(
    report: &mut Report,
    Simulation { stepper, .. }: &Simulation,
    state: &Sweeping,
    energy: &[Vec<f64>],
    overviews: &[Overview],
) {
    let problem = stepper.problem;
    if !energy.is_empty() {
        report.heading("Energy");
        report.plot("", &network::energy_plot(energy, problem.ports.len(), problem.units.joules(stepper.energy.peak)));
    }
    overviews.iter().zip(1..).for_each(|(overview, port)| overview.illustrate(report, &far_field_heading(port)));
    if let Some(slice) = state.slice.as_ref().filter(|_| !state.picture.is_empty()) {
        report.heading("Field");
        report.slice("|E| during the pulse at port 1", slice, problem, &state.picture);
    }
}
