//! How a caller follows a study, and stops it.

use std::cell::{Cell, RefCell};
use std::fmt;

use crate::error::{Error, Result};
use crate::parallel;

/// With several ranks, asking all whether to stop costs a message, so it is done every so many steps.
pub(super) const CONFER_EVERY: u64 = 10;

/// Hears how a [`Study`](crate::Study) goes, on the thread that started it. By default, no method does anything.
///
/// ```
/// use holomax::{Error, Monitor, Progress, Study};
/// # use holomax::build::{CaseBuilder, Time};
/// # let case = CaseBuilder::new("../examples/meshes/box_coarse.msh").time(Time::new().steps(1000)).build()?;
///
/// struct Impatient {
///     steps: u64,
/// }
///
/// impl Monitor for Impatient {
///     fn progress(&mut self, progress: &Progress) {
///         self.steps = progress.steps;
///     }
///
///     fn should_stop(&mut self) -> bool {
///         self.steps >= 100
///     }
/// }
///
/// let mut monitor = Impatient { steps: 0 };
/// let outcome = Study::of(&case).monitor(&mut monitor).run();
/// assert!(matches!(outcome, Err(Error::Stopped { .. })) && monitor.steps == 100);
/// # Ok::<(), Error>(())
/// ```
#[expect(unused_variables)]
pub trait Monitor {
    /// Each warning once, as soon as it is known. The result lists them again.
    fn warn(&mut self, warning: &str) {}

    /// A remark that casts no doubt on the result, such as where a run resumes.
    fn note(&mut self, remark: &str) {}

    /// The set-up is done, and the rest takes about so long. The description says that in words.
    fn expect(&mut self, seconds: f64, description: &str) {}

    /// Called often, so it should be quick.
    fn progress(&mut self, progress: &Progress) {}

    /// Asked after each time step, or each tenth under MPI, and now and then in other long work. If it says so on any
    /// rank, the study saves a checkpoint if it has a folder, and fails with [`Error::Stopped`].
    fn should_stop(&mut self) -> bool {
        false
    }

    /// Whether the study now takes steps that its checkpoint lacks. If not, the process may end without loss.
    fn holds_unsaved_steps(&mut self, holds: bool) {}
}

/// How far a study has got. It prints as, for instance, `1/2 ports (step 300, energy at -12 dB)`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What the next two count.
    pub counted: Counted,
    /// So many are finished.
    pub done: u64,
    /// So many are wanted.
    pub total: u64,
    /// The time steps so far; in a sweep, those of the present port.
    pub steps: u64,
    /// In a sweep, the share of its peak that the energy has.
    pub energy_left: Option<f64>,
}

/// What [`Progress`] is measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counted {
    /// In a run. Each takes the same time.
    Steps,
    /// In a sweep.
    Ports,
    /// In a search.
    Modes,
}

impl Progress {
    /// What the count leaves unsaid.
    pub(crate) fn remark(&self) -> Option<String> {
        match (self.counted, self.steps, self.energy_left) {
            (Counted::Steps, ..) => None,
            (_, steps, Some(left)) => Some(format!("(step {steps}, energy at {:.0} dB)", 10.0 * left.log10())),
            (_, steps, None) => Some(format!("({steps} steps)")),
        }
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{} {}", self.done, self.total, self.counted)?;
        self.remark().map_or(Ok(()), |remark| write!(f, " {remark}"))
    }
}

impl fmt::Display for Counted {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Steps => "steps",
            Self::Ports => "ports",
            Self::Modes => "modes",
        })
    }
}

/// A study's end of a monitor. It keeps the warnings.
#[derive(Default)]
pub(super) struct Reporter<'a> {
    monitor: Option<RefCell<&'a mut dyn Monitor>>,
    warnings: RefCell<Vec<String>>,
    polls: Cell<u64>,
}

impl<'a> Reporter<'a> {
    pub fn new(monitor: Option<&'a mut dyn Monitor>) -> Self {
        Self { monitor: monitor.map(RefCell::new), ..Self::default() }
    }

    pub fn tell(&self, news: impl FnOnce(&mut dyn Monitor)) {
        if let Some(monitor) = &self.monitor {
            news(*monitor.borrow_mut());
        }
    }

    pub fn note(&self, remark: &str) {
        self.tell(|monitor| monitor.note(remark));
    }

    pub fn warn(&self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.borrow().contains(&warning) {
            self.tell(|monitor| monitor.warn(&warning));
            self.warnings.borrow_mut().push(warning);
        }
    }

    pub fn warn_all(&self, warnings: impl IntoIterator<Item = impl Into<String>>) {
        warnings.into_iter().for_each(|warning| self.warn(warning));
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.borrow().clone()
    }

    /// On this rank.
    pub fn should_stop(&self) -> bool {
        self.monitor.as_ref().is_some_and(|monitor| monitor.borrow_mut().should_stop())
    }

    /// Fails on all ranks if any is asked to stop.
    pub fn poll(&self) -> Result<()> {
        let confers = parallel::size() == 1 || self.polls.replace(self.polls.get() + 1).is_multiple_of(CONFER_EVERY);
        match confers && parallel::total(f64::from(self.should_stop())) > 0.0 {
            true => Err(Error::Stopped { message: "the work was stopped on request".into(), saved_step: None }),
            false => Ok(()),
        }
    }
}
