//! Where a study in time keeps its rows and its patterns: in a folder, or in memory.

use super::Simulation;
use crate::analysis::Pattern;
use crate::error::Result;
use crate::output::Folder;
use crate::output::table::Choice;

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

pub(super) type Patterns<'a> = Box<dyn Iterator<Item = Result<Pattern>> + 'a>;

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

    /// Hands over those that were put under a name, also before the study was resumed.
    fn take_patterns(&mut self, name: &str, intervals: usize, each: &mut dyn FnMut(Pattern)) -> Result<()>;
}
