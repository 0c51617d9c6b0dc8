//! The four commands.

use std::fmt;

use holomax::{Error, ModeSearch, Monitor, Precision, Reuse, Study};
use holomax_python_bridge::{Arguments, Call, Link};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::case::Case;
use crate::{PACKAGE, fault, results};

/// A study that is expected to take longer says so.
const NOTABLE_SECONDS: f64 = 5.0;

/// How far a study has got: `done` of `total` of what is `counted`, which is "steps", "ports" or "modes". `steps` are
/// the time steps so far, and in a sweep `energy_left` is the share of its peak that the energy has.
#[pyclass(frozen, module = "holomax", str)]
#[derive(Clone)]
pub(crate) struct Progress(holomax::Progress);

#[pymethods]
impl Progress {
    #[getter]
    fn counted(&self) -> String {
        self.0.counted.to_string()
    }

    #[getter]
    fn done(&self) -> u64 {
        self.0.done
    }

    #[getter]
    fn total(&self) -> u64 {
        self.0.total
    }

    #[getter]
    fn steps(&self) -> u64 {
        self.0.steps
    }

    #[getter]
    fn energy_left(&self) -> Option<f64> {
        self.0.energy_left
    }

    fn __repr__(&self) -> String {
        format!("<Progress: {self}>")
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

struct Relay(Link<Progress>);

impl Monitor for Relay {
    fn warn(&mut self, warning: &str) {
        self.0.warn(warning);
    }

    fn note(&mut self, remark: &str) {
        self.0.note(remark);
    }

    fn expect(&mut self, seconds: f64, description: &str) {
        if seconds > NOTABLE_SECONDS {
            self.0.note(format_args!("Expected: {description}."));
        }
    }

    fn progress(&mut self, progress: &holomax::Progress) {
        self.0.report(Progress(*progress));
    }

    fn should_stop(&mut self) -> bool {
        self.0.should_stop()
    }
}

/// With the arguments that the commands share.
fn solve<T: Send + 'static>(
    Case { case, path }: &Case,
    arguments: &Arguments,
    command: impl FnOnce(Study) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (order, precision) = (arguments.get("order")?, arguments.get::<Precision>("precision")?);
    // Another thread may change the working directory meanwhile.
    let out =
        arguments.path("out")?.map(std::path::absolute).transpose().map_err(|error| arguments.refusal("out", error))?;
    let reuse = match (arguments.flag("resume")?, arguments.flag("force")?, &out) {
        (true, true, _) => return Err(arguments.refusal("resume", "this cannot be used with `force`")),
        (true, _, None) => return Err(arguments.refusal("resume", "this needs the folder `out`")),
        (true, ..) => Reuse::Resume,
        (_, true, _) => Reuse::Replace,
        _ => Reuse::Refuse,
    };
    let (accepts_failure, is_summary) = (arguments.flag("accept_failure")?, arguments.flag("summary_only")?);
    let (mut case, path) = (case.clone(), path.clone());
    Call::new(arguments)?.writes(out.is_some()).run(move |link| {
        precision.into_iter().for_each(|precision| case.set_precision(precision));
        order.map_or(Ok(()), |order| case.set_order(order)).map_err(fault)?;
        let mut relay = Relay(link);
        let study = Study::of(&case).monitor(&mut relay).with_report();
        let study = out.into_iter().fold(study, |study, out| study.folder(out, reuse));
        let study = if accepts_failure { study.accept_failure() } else { study };
        command(if is_summary { study.summary_only() } else { study }).map_err(|error| match (error, path) {
            (Error::Input(message), Some(path)) => PACKAGE.refusal(format_args!("{}: {message}", path.display())),
            (error, _) => fault(error),
        })
    })
}

type Dict<'py> = Bound<'py, PyDict>;

#[pyfunction]
pub(crate) fn check<'py>(case: &Case, given: &Dict<'py>) -> PyResult<Dict<'py>> {
    results::check(given.py(), solve(case, &Arguments::new(PACKAGE, given), |study| study.summary_only().check())?)
}

#[pyfunction]
pub(crate) fn run<'py>(case: &Case, given: &Dict<'py>) -> PyResult<Dict<'py>> {
    results::run(given.py(), solve(case, &Arguments::new(PACKAGE, given), |study| study.run())?)
}

#[pyfunction]
pub(crate) fn modes<'py>(case: &Case, given: &Dict<'py>) -> PyResult<Dict<'py>> {
    let arguments = Arguments::new(PACKAGE, given);
    let near = arguments.get::<String>("near")?.map_or(Ok(0.0), |text| holomax::hertz(&text));
    let search = ModeSearch::near(near.map_err(|cause| arguments.refusal("near", cause))?, arguments.require("count")?);
    let search = arguments.get("tolerance")?.into_iter().fold(search, ModeSearch::tolerance);
    let search = arguments.get("max_iterations")?.into_iter().fold(search, ModeSearch::max_iterations);
    results::modes(given.py(), solve(case, &arguments, move |study| study.modes(&search))?)
}

#[pyfunction]
pub(crate) fn sparams<'py>(case: &Case, given: &Dict<'py>) -> PyResult<Dict<'py>> {
    let arguments = Arguments::new(PACKAGE, given);
    let estimates = arguments.flag("estimate")?;
    let sweep = move |study: Study| if estimates { study.sparams_with_estimate() } else { study.sparams() };
    results::sparams(given.py(), solve(case, &arguments, sweep)?)
}
