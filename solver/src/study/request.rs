//! The options that all studies share.

use std::path::PathBuf;

use super::monitor::Reporter;
use super::{Case, Monitor};
use crate::error::{Error, Result};
use crate::output::Reuse;

/// Does to a case what a command of the program does: [`check`](Self::check), [`run`](Self::run),
/// [`modes`](Self::modes) or [`sparams`](Self::sparams).
///
/// Each result has the keys of the command's JSON as its fields, serialises to that JSON, and displays as the command's
/// text. Read its `warnings`. Messages name the keys of a case file and the flags of the program.
///
/// ```
/// use holomax::{Case, Reuse, Study};
///
/// # let out = tempfile::tempdir().unwrap();
/// # let out = out.path();
/// let mut case = Case::read("../examples/waveguide/case.toml")?;
/// case.set_order(2)?;
/// let network = Study::of(&case).folder(out, Reuse::Resume).sparams()?;
/// println!("{network}");
/// assert!(out.join("sparams.s2p").exists());
/// # Ok::<(), holomax::Error>(())
/// ```
#[must_use]
pub struct Study<'a> {
    case: &'a Case,
    monitor: Option<&'a mut dyn Monitor>,
    options: Options,
}

#[derive(Clone, Debug)]
pub(super) struct Options {
    pub folder: Option<(PathBuf, Reuse)>,
    /// Whether the result holds the signals, the patterns and the snapshots.
    pub keeps_values: bool,
    pub wants_report: bool,
    accepts_failure: bool,
}

impl<'a> Study<'a> {
    /// By default, it writes no file and prints nothing.
    pub fn of(case: &'a Case) -> Self {
        let options = Options { folder: None, keeps_values: true, wants_report: false, accepts_failure: false };
        Self { case, monitor: None, options }
    }

    /// Also writes the program's files there, as with `--out`: tables, fields, checkpoints and the report. A check has
    /// none, and modes have no checkpoint to resume.
    pub fn folder(mut self, path: impl Into<PathBuf>, reuse: Reuse) -> Self {
        self.options.folder = Some((path.into(), reuse));
        self
    }

    /// Tells this monitor of the progress, and lets it stop the work.
    pub fn monitor<'m>(self, monitor: &'m mut dyn Monitor) -> Study<'m>
    where
        'a: 'm,
    {
        Study { case: self.case, monitor: Some(monitor), options: self.options }
    }

    /// Lets the result give its `report()`: one `div` of HTML with its own style, for a page or a notebook. Without a folder it
    /// lacks the picture of where modes need a finer mesh, and the energy of a sweep.
    pub fn with_report(mut self) -> Self {
        self.options.wants_report = true;
        self
    }

    /// Leaves the signals, the patterns, the snapshots and any report with pictures out of the result, so that they take no memory.
    pub fn summary_only(mut self) -> Self {
        self.options.keeps_values = false;
        self
    }

    /// Returns modes or S-parameters that are not to be trusted, with the reason as their `failure`, in place of that
    /// error. So it does with S-parameters whose estimate has failed or was stopped.
    pub fn accept_failure(mut self) -> Self {
        self.options.accepts_failure = true;
        self
    }

    /// Passes the warnings of the case on.
    pub(super) fn begin(self) -> (&'a Case, Options, Reporter<'a>) {
        let reporter = Reporter::new(self.monitor);
        reporter.warn_all(self.case.warnings());
        (self.case, self.options, reporter)
    }
}

impl Options {
    /// Snapshots go to the folder if there is one.
    pub fn keeps_snapshots(&self) -> bool {
        self.keeps_values && self.folder.is_none()
    }

    pub fn keeps_report(&self) -> bool {
        self.keeps_values && self.wants_report
    }

    pub fn makes_report(&self) -> bool {
        self.keeps_report() || self.folder.is_some()
    }

    /// Fails with the failure of a result, unless that is accepted.
    pub fn judge(&self, failure: Option<&Error>) -> Result<()> {
        failure.filter(|_| !self.accepts_failure).cloned().map_or(Ok(()), Err)
    }
}

impl std::fmt::Debug for Study<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Study").field("case", self.case).field("options", &self.options).finish_non_exhaustive()
    }
}
