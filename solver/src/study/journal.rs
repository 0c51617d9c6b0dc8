//! Where a study in time keeps its rows and its patterns: in a folder, or in memory.

use super::Simulation;
use super::monitor::Reporter;
use crate::analysis::{Pattern, Radiation};
use crate::error::Result;
use crate::output::Folder;
use crate::output::radiation::Overview;
use crate::output::table::Choice;
use crate::physics::Waveform;

/// A table that grows by a row at a time.
pub(super) struct Layout {
    pub name: &'static str,
    pub columns: Vec<String>,
    /// So many of its first columns and rows are taken back from memory.
    pub wanted: [usize; 2],
}

/// What a checkpoint holds of a study beside its simulation, as lists of numbers.
pub(super) trait Resumable {
    fn save(&self) -> Vec<Vec<f64>>;
    /// `None` if they do not fit.
    fn load(&mut self, index: usize, numbers: &[f64]) -> Option<()>;
}

/// They fail only if the study is to stop.
pub(super) type Patterns<'a> = Box<dyn Iterator<Item = Result<Pattern>> + 'a>;

/// The far field of a run, or of one port.
#[derive(Default)]
pub(super) struct FarField {
    pub overview: Overview,
    /// Empty unless the result is to hold them.
    pub patterns: Vec<Pattern>,
}

impl FarField {
    pub fn gather(patterns: impl Iterator<Item = Result<Pattern>>, keeps: bool) -> Result<Self> {
        let mut far_field = Self::default();
        for pattern in patterns {
            let pattern = pattern?;
            far_field.overview.add(&pattern);
            far_field.patterns.extend(keeps.then_some(pattern));
        }
        Ok(far_field)
    }
}

/// All ranks make the same calls, but only the root gets anything back.
pub(super) trait Journal {
    fn folder(&self) -> Option<&Folder>;

    /// Returns whether the simulation and the study go on from a checkpoint.
    fn open(&mut self, tables: &[Layout], simulation: &mut Simulation, study: &mut dyn Resumable) -> Result<bool>;

    fn push(&mut self, table: &str, row: &mut dyn Iterator<Item = f64>);

    /// To follow every step. Fails if the study is to stop.
    fn tend(&mut self, simulation: &Simulation, study: &dyn Resumable) -> Result<()>;

    /// Before work other than steps.
    fn pause(&mut self, simulation: &Simulation, study: &dyn Resumable) -> Result<()>;

    /// Before the next step after a pause.
    fn proceed(&mut self) -> Result<()>;

    /// The first so many columns of a table, once it is complete. They can be taken once.
    fn take(&mut self, table: &str, columns: usize, rows: Choice) -> Result<Vec<Vec<f64>>>;

    fn put_patterns(&mut self, name: &str, patterns: Patterns) -> Result<()>;

    /// Those that were put under a name. A resumed sweep no longer has the fields of its earlier ports.
    fn take_far_field(&mut self, name: &str, intervals: usize) -> Result<FarField>;
}

/// Works out the patterns one frequency at a time, each divided by the spectrum of `waveform`.
pub(super) fn record_far_field(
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
