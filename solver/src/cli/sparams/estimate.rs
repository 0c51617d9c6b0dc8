//! `holomax sparams --estimate`: the same sweep at the neighbouring order.

use itertools::Itertools;
use nalgebra::DMatrix;
use num_complex::Complex;
use serde_json::json;

use super::{Finished, decibels, entry_name, sweep, will_write};
use crate::case::Case;
use crate::case::review::Study;
use crate::cli::console::Console;
use crate::cli::journal::Journal;
use crate::cli::signals::axis_unit;
use crate::cli::{Answer, Stepping, forecast};
use crate::error::{Result, refuse};
use crate::operator::Census;
use crate::output::{ESTIMATE, ESTIMATE_COMMAND, Plot};
use crate::parallel;
use crate::units::with_prefix;

/// A larger change of S gets a warning.
const MOST_CHANGE: f64 = 0.05;

/// Refuses now what would otherwise stop the second sweep, once the first is done.
pub(super) fn check(case: &mut Case, options: &Stepping) -> Result<()> {
    let (own, folder) = (case.order, options.out.join(ESTIMATE));
    if case.neighbouring_order() == own {
        refuse!("--estimate needs a build with two orders; raise HOLOMAX_MAX_ORDER");
    }
    case.order = case.neighbouring_order();
    let fits = forecast::check_memory(case, Study::Sweep);
    case.order = own;
    fits?;
    if parallel::total(f64::from(folder.exists())) > 0.0 {
        Journal::claim_folder(&folder, options.reuse(), will_write(case))?;
    }
    Ok(())
}

/// About the time of the second sweep over that of the first.
pub(super) fn cost(case: &Case) -> f64 {
    // The step shrinks roughly as this power of the order.
    let work = |order: usize| Census::at_order(case, order).operations() as f64 * (order as f64 + 1.0).powf(1.5);
    work(case.neighbouring_order()) / work(case.order)
}

/// Repeats the sweep `own`, and leaves the case at the other order. If that fails, the answer keeps what it has.
pub(super) fn add(
    case: &mut Case,
    options: &Stepping,
    own: &mut Finished,
    answer: &mut Answer,
    console: &mut Console,
) -> Result<()> {
    let order = case.neighbouring_order();
    console.note(&format!("The sweep at order {} is written. Repeating it at order {order}.", case.order));
    case.order = order;
    case.timing.generalize(own.step, own.limit);
    let shortfall = match sweep(ESTIMATE_COMMAND, case, options, &options.out.join(ESTIMATE), false, console) {
        Ok((Answer { shortfall: None, .. }, Some(other))) => return compare(own, &other, order, answer, console),
        Ok((other, _)) => other.shortfall,
        Err(error) => Some((error.to_string(), 1)),
    };
    answer.shortfall = shortfall.map(|(cause, status)| (format!("no estimate at order {order}: {cause}"), status));
    Ok(())
}

/// Adds the change of S from `own` to `other`, which is of that order, to the answer and the report.
fn compare(
    own: &mut Finished,
    other: &Finished,
    order: usize,
    answer: &mut Answer,
    console: &mut Console,
) -> Result<()> {
    let pairs = own.matrices.iter().zip(&other.matrices);
    let changes = pairs.map(|(own, other)| (own - other).map(Complex::norm)).collect_vec();
    let at = changes.iter().map(DMatrix::max).position_max_by(f64::total_cmp).unwrap_or(0);
    let (largest, (port, driven), hertz) = (changes[at].max(), changes[at].iamax_full(), own.hertz[at]);
    let (entry, frequency) = (entry_name(port, driven, changes[at].nrows()), with_prefix(hertz, 5, "Hz"));
    let finding = format!("at order {order}, S changes by up to {largest:.1e}, in {entry} at {frequency}");
    answer.text += &format!("\nEstimate: {finding}\n");
    answer.json["estimate"] = json!({"order": order, "largest_change": largest, "entry": entry, "frequency_hz": hertz});

    own.report.heading("Estimated error");
    if largest > MOST_CHANGE {
        let warning = format!("the S-parameters have not converged: {finding}; raise --order or refine the mesh");
        own.report.warning(&warning);
        console.warn(warning);
    }
    let (unit, name) = axis_unit(own.hertz[own.hertz.len() - 1], "Hz");
    let points = own.hertz.iter().zip(&changes).map(|(hertz, change)| (hertz / unit, decibels(change.max().into())));
    own.report.plot(
        &format!("The largest change of any entry: {finding}. At sharp edges, the error may be several times that."),
        &Plot::new(format!("frequency ({name})"), "change of S (dB)").with(String::new(), points),
    );
    own.report.write(&own.folder)
}
