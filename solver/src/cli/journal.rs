//! What keeps a long run safe: CSV files that grow, and checkpoints that know how far they had grown.

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Instant;

use itertools::Itertools;
use serde_json::json;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::Answer;
use super::console::Console;
use crate::case::Case;
use crate::error::{Error, Result};
use crate::output::checkpoint::{self, Checkpoint, Header};
use crate::output::table::Table;
use crate::output::{Folder, Reuse};
use crate::parallel;
use crate::time::{Record, Simulation};

/// With several ranks, asking all whether to stop costs a message, so it is done every so many steps.
const CONFER_EVERY: u64 = 10;

/// The signal that asks for a stop, or 0. One that comes between two runs stops the second.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// A CSV file's name and its columns.
pub(super) type Layout = (&'static str, Vec<String>);

pub(super) struct Journal<'a> {
    pub folder: Folder,
    command: &'static str,
    pub case: &'a Case,
    earlier: Option<Checkpoint>,
    /// On the root.
    tables: Vec<Table>,
    /// The first failure to write a row, until all ranks can be told.
    failure: Option<Error>,
    saved: Instant,
}

impl<'a> Journal<'a> {
    /// Checks the folder and its checkpoint, before the set-up takes its time. A case that does not choose its edges
    /// takes those of the checkpoint.
    pub fn claim(
        command: &'static str,
        case: &'a mut Case,
        out: &Path,
        reuse: Reuse,
        console: &mut Console,
    ) -> Result<Self> {
        let folder = Folder::claim(out, reuse)?;
        let earlier =
            if reuse == Reuse::Resume { parallel::agree(Checkpoint::open(&folder, command, case))? } else { None };
        if let Some(edges) = earlier.as_ref().map(|earlier| earlier.header.edges).filter(|&edges| edges != case.edges())
        {
            case.chosen_edges = Some(edges);
            let message =
                format!("the run goes on with edges = \"{}\", the scheme that wrote its checkpoint", edges.name());
            match case.sharp_edges.count() {
                0 => console.note(&format!("Note: {message}; without sharp edges, both are the same.")),
                _ => console.warn(message + "; strong edges are more accurate, and --force starts again with them"),
            }
        }
        Ok(Self { folder, command, case, earlier, tables: Vec::new(), failure: None, saved: Instant::now() })
    }

    /// Opens the tables. Returns whether the simulation goes on from a checkpoint, whose other records go to `progress`.
    pub fn open(
        &mut self,
        simulation: &mut Simulation,
        tables: &[Layout],
        console: &Console,
        mut progress: impl FnMut(usize, &[f64]) -> Option<()>,
    ) -> Result<bool> {
        let (mut marks, mut is_resumed) = (Vec::new(), false);
        if let Some(earlier) = self.earlier.take() {
            marks = earlier.header.marks.clone();
            parallel::on_root(|| {
                tables
                    .iter()
                    .zip(&marks)
                    .try_for_each(|((name, _), &mark)| Table::verify(&self.folder.file(name), mark))
            })?;
            is_resumed = parallel::agree(earlier.restore(|record, numbers| match record {
                Record::Progress(index) => progress(index, numbers),
                _ => simulation.restore(record, numbers),
            }))?;
        }
        Self::listen().map_err(|error| Error::Failed(format!("cannot listen for signals: {error}")))?;
        if is_resumed {
            simulation.resume();
            console.note(&format!("Resuming at step {}.", simulation.steps));
        } else {
            // An empty checkpoint comes first, so that whatever else is in the folder can be resumed.
            self.folder.clear()?;
            checkpoint::write(&self.folder, &Header::new(self.command, self.case, Vec::new()), std::iter::empty())?;
        }
        let open = |(at, (name, columns)): (usize, &Layout)| {
            Table::open(self.folder.file(name), columns, marks.get(at).copied().unwrap_or_default())
        };
        self.tables = parallel::on_root(|| tables.iter().enumerate().map(open).try_collect())?.unwrap_or_default();
        Ok(is_resumed)
    }

    fn listen() -> std::io::Result<()> {
        // A second Ctrl-C does not wait for the checkpoint.
        let is_impatient = Arc::new(AtomicBool::new(false));
        signal_hook::flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, is_impatient.clone())?;
        signal_hook::flag::register(SIGINT, is_impatient)?;
        // A limit on the size of files then shows as an error from `write`, like a full disk.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        [SIGINT, SIGTERM]
            .into_iter()
            .try_for_each(|signal| signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize).map(drop))
    }

    pub fn push(&mut self, table: usize, values: impl IntoIterator<Item = f64>) {
        if let Some(Err(error)) = self.tables.get_mut(table).map(|table| table.push(values)) {
            self.failure.get_or_insert(error);
        }
    }

    /// To follow every step. Saves if it is time to, and gives the answer of a run that was asked to stop.
    pub fn tend(
        &mut self,
        simulation: &Simulation,
        progress: impl FnOnce() -> Vec<Vec<f64>>,
    ) -> Result<Option<Answer>> {
        if parallel::size() > 1 && !simulation.steps.is_multiple_of(CONFER_EVERY) {
            return Ok(None);
        }
        let (signal, is_due) =
            (SIGNAL.load(Ordering::Relaxed), self.saved.elapsed() >= self.case.recording.checkpoint_every);
        let mut votes =
            [signal == SIGINT as usize, signal == SIGTERM as usize, is_due || self.failure.is_some()].map(f64::from);
        parallel::sum(&mut votes);
        if votes != [0.0; 3] {
            self.save(simulation, progress())?;
        }
        let stop = |(signal, _)| Answer {
            json: json!({"steps": simulation.steps}),
            text: String::new(),
            shortfall: Some((
                format!("interrupted at step {}; the checkpoint is saved, so go on with --resume", simulation.steps),
                128 + signal as u8,
            )),
        };
        Ok([SIGINT, SIGTERM].into_iter().zip(votes).find(|&(_, votes)| votes > 0.0).map(stop))
    }

    pub fn save(&mut self, simulation: &Simulation, progress: Vec<Vec<f64>>) -> Result<()> {
        let marks = self.failure.take().map_or_else(|| self.tables.iter_mut().map(Table::mark).try_collect(), Err);
        let progress = progress
            .into_iter()
            .enumerate()
            .map(|(index, numbers)| (Record::Progress(index), numbers))
            .filter(|_| parallel::is_root());
        let saved = parallel::agree(marks).and_then(|marks| {
            checkpoint::write(
                &self.folder,
                &Header::new(self.command, self.case, marks),
                simulation.records().chain(progress),
            )
        });
        self.saved = Instant::now();
        saved.map_err(|error| {
            Error::Failed(format!("{error}; the last checkpoint is intact, and --resume goes on from it"))
        })
    }
}
