//! The error of a sweep, from the same sweep at the neighbouring order.

use itertools::Itertools;
use nalgebra::DMatrix;
use num_complex::Complex;

use super::monitor::Reporter;
use super::network::{self, Finished};
use super::request::Options;
use super::review::Task;
use super::{Case, Estimate, Sparams, archive, forecast};
use crate::error::{Error, Result, refuse};
use crate::operator::Census;
use crate::output::names::{ESTIMATE, ESTIMATE_COMMAND};
use crate::output::network::{change_plot, entry_name};
use crate::parallel;
use crate::units::with_prefix;

/// A larger change of S gets a warning.
const MOST_CHANGE: f64 = 0.05;

/// The second sweep has a folder within that of the first, and only its S is wanted.
fn second(mut case: Case, options: &Options) -> Result<(Case, Options)> {
    let mut options = options.clone();
    options.folder.iter_mut().for_each(|(path, _)| path.push(ESTIMATE));
    options.keeps_values = false;
    case.set_order(case.problem.neighbouring_order())?;
    Ok((case, options))
}

/// Refuses now what would otherwise stop the second sweep, once the first is done. Returns about the time of the second
/// over that of the first.
pub(super) fn prepare(case: &Case, options: &Options) -> Result<f64> {
    let (other, options) = second(case.clone(), options)?;
    if other.order() == case.order() {
        refuse!("--estimate needs a build with two orders; raise HOLOMAX_MAX_ORDER");
    }
    forecast::check_memory(&other, Task::Sweep, &options)?;
    if let Some((path, reuse)) = &options.folder
        && parallel::total(f64::from(path.exists())) > 0.0
    {
        archive::claim_folder(path, *reuse, network::will_write(case))?;
    }
    // The step shrinks roughly as this power of the order.
    let work = |case: &Case| Census::new(&case.problem).operations() as f64 * (case.order() as f64 + 1.0).powf(1.5);
    Ok(work(&other) / work(case))
}

/// Repeats the sweep `own`. If that fails, `own` keeps what it has, and gets the failure.
pub(super) fn add(own: &mut Finished, case: Case, options: &Options, reporter: &Reporter) -> Result<()> {
    let (first, state) = (case.order(), if options.folder.is_some() { "written" } else { "done" });
    let (mut case, options) = second(case, options)?;
    let order = case.order();
    reporter.note(&format!("The sweep at order {first} is {state}. Repeating it at order {order}."));
    case.settings.timing.generalize(own.step, own.limit);
    let failure = match network::solve(ESTIMATE_COMMAND, &mut case, &options, None, reporter).map(|other| other.result)
    {
        Ok(other @ Sparams { failure: None, .. }) => return compare(own, &other, order, reporter),
        Ok(other) => other.failure,
        Err(Error::Input(message)) => Some(Error::Failed(message)),
        Err(error) => Some(error),
    };
    own.result.failure = failure.map(|error| error.within(format_args!("no estimate at order {order}")));
    Ok(())
}

/// Adds the change of S from `own` to `other`, which is of that order, to the result and the report.
fn compare(
    Finished { result, journal, report, .. }: &mut Finished,
    other: &Sparams,
    order: usize,
    reporter: &Reporter,
) -> Result<()> {
    let pairs = result.matrices.iter().zip(&other.matrices);
    let changes = pairs.map(|(own, other)| (own - other).map(Complex::norm)).collect_vec();
    let at = changes.iter().map(DMatrix::max).position_max_by(f64::total_cmp).unwrap_or(0);
    let (largest_change, (port, driven), frequency_hz) =
        (changes[at].max(), changes[at].iamax_full(), result.frequencies_hz[at]);
    let (entry, frequency) = (entry_name(port, driven, result.ports), with_prefix(frequency_hz, 5, "Hz"));
    let finding = format!("at order {order}, S changes by up to {largest_change:.1e}, in {entry} at {frequency}");
    result.text += &format!("\nEstimate: {finding}\n");
    result.estimate = Some(Estimate { order, largest_change, entry, frequency_hz });
    let warning = (largest_change > MOST_CHANGE)
        .then(|| format!("the S-parameters have not converged: {finding}; raise --order or refine the mesh"));
    reporter.warn_all(&warning);

    let Some(report) = report else { return Ok(()) };
    report.heading("Estimated error");
    warning.iter().for_each(|warning| report.warning(warning));
    report.plot(
        &format!("The largest change of any entry: {finding}. At sharp edges, the error may be several times that."),
        &change_plot(&result.frequencies_hz, changes.iter().map(DMatrix::max)),
    );
    journal.folder().map_or(Ok(()), |folder| report.write(folder))
}
