//! What keeps a long run safe: CSV files that grow, and checkpoints that know how far they had grown.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::case::WITH_LINES;
use super::journal::{FarField, Journal, Layout, Patterns, Resumable};
use super::monitor::{CONFER_EVERY, Reporter};
use super::notebook::Notebook;
use super::request::Options;
use super::{Case, Simulation};
use crate::error::{Error, Result, refuse};
use crate::output::checkpoint::{self, Checkpoint, Record};
use crate::output::table::{self, Choice, Table};
use crate::output::{Folder, Header, Mark, Reuse, names, radiation};
use crate::parallel;
use crate::physics::Port;

struct Archive<'a, 'm> {
    folder: Folder,
    reporter: &'a Reporter<'m>,
    /// Without marks.
    header: Header,
    earlier: Option<Checkpoint>,
    /// Of the tables.
    names: Vec<&'static str>,
    /// On the root.
    tables: Vec<Table>,
    /// The first failure to write a row, until all ranks can be told.
    failure: Option<Error>,
    interval: Duration,
    saved: Instant,
    /// The step of the last checkpoint.
    saved_step: Option<u64>,
    keeps_patterns: bool,
}

/// `will_write` tells the files beside those of every run.
pub(super) fn claim_folder(path: &Path, reuse: Reuse, will_write: impl Fn(&str) -> bool) -> Result<Folder> {
    Folder::claim(path, reuse, |name| {
        [names::CHECKPOINT, names::ENERGY, names::REPORT].contains(&name) || will_write(name)
    })
}

/// The journal that the options ask for. Checks the folder and its checkpoint, before the set-up takes its time.
pub(super) fn journal<'a>(
    command: &str,
    case: &mut Case,
    options: &Options,
    will_write: impl Fn(&str) -> bool,
    reporter: &'a Reporter,
) -> Result<Box<dyn Journal + 'a>> {
    let keeps_patterns = options.keeps_values;
    let Some((path, reuse)) = &options.folder else { return Ok(Box::new(Notebook::new(reporter, keeps_patterns))) };
    let folder = claim_folder(path, *reuse, will_write)?;
    let earlier = if *reuse == Reuse::Resume { parallel::agree(Checkpoint::open(&folder))? } else { None };
    if let Some(Checkpoint { header, .. }) = &earlier {
        if let Some(difference) = difference(header, command, case) {
            refuse!(
                "{} belongs to another case: {difference}; resume with that case, or start again with --force",
                folder.file(names::CHECKPOINT).display()
            );
        }
        adopt(header, case, reporter);
    }
    let (problem, interval) = (&case.problem, case.settings.recording.checkpoint_every);
    let header = Header {
        command: command.into(),
        mesh: problem.mesh.checksum,
        case: case.checksum,
        order: problem.order,
        edges: problem.edges(),
        drives: case.drives,
        precision: problem.precision(),
        local_steps: case.settings.timing.local_steps,
        marks: Vec::new(),
    };
    let (names, tables, failure, saved_step) = Default::default();
    Ok(Box::new(Archive {
        folder,
        reporter,
        header,
        earlier,
        names,
        tables,
        failure,
        interval,
        saved: Instant::now(),
        saved_step,
        keeps_patterns,
    }))
}

fn difference(header: &Header, command: &str, Case { problem, settings, checksum, .. }: &Case) -> Option<String> {
    match header {
        _ if header.command != command => Some(format!("it was written by `{}`", header.command)),
        _ if header.mesh != problem.mesh.checksum => Some("its mesh differs".into()),
        _ if header.order != problem.order => Some(format!("its order is {}", header.order)),
        _ if problem.chosen_edges.is_some_and(|edges| edges != header.edges) => {
            Some(format!("its edges are \"{}\"", header.edges.name()))
        }
        _ if problem.chosen_precision.is_some_and(|precision| precision != header.precision) => {
            Some(format!("its precision is \"{}\"", header.precision.name()))
        }
        _ if settings.timing.local_steps.is_some_and(|wanted| Some(wanted) != header.local_steps) => Some(
            header
                .local_steps
                .map_or("it leaves `local_steps` open".into(), |own| format!("it has local_steps = {own}")),
        ),
        _ if header.drives < WITH_LINES && !problem.ports.iter().all(Port::is_simple) => {
            Some("an earlier release wrote it, which gave a port of this shape the wrong field".into())
        }
        _ => (header.case != *checksum).then(|| "its settings or waveforms differ".into()),
    }
}

/// A run goes on with the schemes that wrote its checkpoint.
fn adopt(&Header { edges, precision, local_steps, drives, .. }: &Header, case: &mut Case, reporter: &Reporter) {
    if edges != case.problem.edges() {
        case.problem_mut().chosen_edges = Some(edges);
        let message =
            format!("the run goes on with edges = \"{}\", the scheme that wrote its checkpoint", edges.name());
        match case.problem.sharp_edges.count() {
            0 => reporter.note(&format!("Note: {message}; without sharp edges, both are the same.")),
            _ => reporter.warn(message + "; strong edges are more accurate, and --force starts again with them"),
        }
    }
    if precision != case.precision() {
        case.set_precision(precision);
        reporter.note(&format!("Note: the run goes on in {} precision, like its checkpoint.", precision.name()));
    }
    case.settings.timing.local_steps = local_steps;
    if drives != case.drives {
        if case.problem.fitted_band.is_some() {
            reporter.warn(
                "the run goes on without the losses of its loss tangents and walls, like the release that wrote its \
                 checkpoint; --force starts again with them",
            );
        }
        case.set_drives(drives);
    }
}

impl Archive<'_, '_> {
    fn marks(&mut self) -> Result<Vec<Mark>> {
        parallel::agree(self.failure.take().map_or_else(|| self.tables.iter_mut().map(Table::mark).try_collect(), Err))
    }

    fn note_tables(&self, marks: &[Mark], goes_on: bool) -> Result<()> {
        let marks = self.names.iter().copied().zip(marks.iter().copied());
        parallel::on_root(|| self.folder.note_tables(marks, goes_on)).map(drop)
    }

    fn go_on(&self, marks: &[Mark]) -> Result<()> {
        self.note_tables(marks, true).map(|()| self.reporter.tell(|monitor| monitor.holds_unsaved_steps(true)))
    }

    /// The error of a study that stops at its last checkpoint.
    fn stopped(&self) -> Error {
        let step = self.saved_step.unwrap_or(0);
        let message = format!("interrupted at step {step}; the checkpoint is saved, so go on with --resume");
        Error::Stopped { message, saved_step: self.saved_step }
    }

    fn save(&mut self, simulation: &Simulation, study: &dyn Resumable, goes_on: bool) -> Result<()> {
        // Apart from the failures below, because a folder that is gone has no checkpoint to go on from.
        parallel::on_root(|| self.folder.confirm())?;
        let lists = if parallel::is_root() { study.save() } else { Vec::new() };
        let progress = (0..).map(Record::Progress).zip(lists);
        let saved = self.marks().and_then(|marks| {
            self.note_tables(&marks, goes_on)?;
            checkpoint::write(
                &self.folder,
                &Header { marks, ..self.header.clone() },
                simulation.records().chain(progress),
            )
        });
        (self.saved, self.saved_step) = (Instant::now(), Some(simulation.steps()));
        saved.map_err(|error| {
            Error::Failed(format!("{error}; the last checkpoint is intact, and --resume goes on from it"))
        })
    }
}

impl Journal for Archive<'_, '_> {
    fn folder(&self) -> Option<&Folder> {
        Some(&self.folder)
    }

    fn open(&mut self, tables: &[Layout], simulation: &mut Simulation, study: &mut dyn Resumable) -> Result<bool> {
        let (mut marks, mut is_resumed) = (Vec::new(), false);
        self.names = tables.iter().map(|table| table.name).collect();
        if let Some(earlier) = self.earlier.take() {
            marks = earlier.header.marks.clone();
            let verify = |(name, &mark): (&&str, &Mark)| Table::verify(&self.folder.own_file(name)?, mark);
            parallel::on_root(|| self.names.iter().zip(&marks).try_for_each(verify))?;
            is_resumed = parallel::agree(earlier.restore(|record, numbers| match record {
                Record::Progress(index) => study.load(index, numbers),
                _ => simulation.restore(record, numbers),
            }))?;
        }
        marks.resize(tables.len(), Mark::default());
        if is_resumed {
            simulation.stepper.resume();
            self.folder.resume(self.names.iter().copied())?;
            self.reporter.note(&format!("Resuming at step {}.", simulation.steps()));
        } else {
            // An empty checkpoint comes first, so that whatever else is in the folder can be resumed.
            self.folder.clear()?;
            checkpoint::write(&self.folder, &self.header, std::iter::empty())?;
        }
        self.reporter.warn_all(self.folder.remarks());
        self.go_on(&marks)?;
        let open =
            |(table, mark): (&Layout, Mark)| Table::open(self.folder.own_file(table.name)?, &table.columns, mark);
        self.tables = parallel::on_root(|| tables.iter().zip(marks).map(open).try_collect())?.unwrap_or_default();
        Ok(is_resumed)
    }

    fn push(&mut self, table: &str, row: &mut dyn Iterator<Item = f64>) {
        if let Some((_, table)) = self.names.iter().zip(&mut self.tables).find(|(name, _)| **name == table)
            && let Err(error) = table.push(row)
        {
            self.failure.get_or_insert(error);
        }
    }

    fn tend(&mut self, simulation: &Simulation, study: &dyn Resumable) -> Result<()> {
        let step = simulation.steps();
        if parallel::size() > 1 && !step.is_multiple_of(CONFER_EVERY) {
            return Ok(());
        }
        let is_due = self.saved.elapsed() >= self.interval || self.failure.is_some();
        let mut votes = [self.reporter.should_stop(), is_due].map(f64::from);
        parallel::sum(&mut votes);
        let [stops, is_due] = votes.map(|votes| votes > 0.0);
        if stops || is_due {
            self.save(simulation, study, !stops)?;
        }
        if stops { Err(self.stopped()) } else { Ok(()) }
    }

    fn pause(&mut self, simulation: &Simulation, study: &dyn Resumable) -> Result<()> {
        self.save(simulation, study, false).map(|()| self.reporter.tell(|monitor| monitor.holds_unsaved_steps(false)))
    }

    fn proceed(&mut self) -> Result<()> {
        self.marks().and_then(|marks| self.go_on(&marks))
    }

    fn take(&mut self, table: &str, columns: usize, rows: Choice) -> Result<Vec<Vec<f64>>> {
        let read = || table::read(&self.folder.own_file(table)?, columns, rows);
        if self.names.contains(&table) {
            parallel::on_root(read).map(Option::unwrap_or_default)
        } else {
            Ok(Vec::new())
        }
    }

    fn put_patterns(&mut self, name: &str, mut patterns: Patterns) -> Result<()> {
        let mut is_stopped = false;
        let content = |file: &mut dyn io::Write| {
            let written = patterns.by_ref().process_results(|patterns| radiation::write(file, patterns));
            is_stopped = written.is_err();
            written.map_err(io::Error::other)?
        };
        let written = parallel::is_root().then(|| self.folder.write_alone(name, content));
        // All ranks take part in every pattern, also after a failure.
        if is_stopped || parallel::size() > 1 && patterns.any(|pattern| pattern.is_err()) {
            return Err(self.stopped());
        }
        parallel::agree(written.transpose()).map(drop)
    }

    fn take_far_field(&mut self, name: &str, intervals: usize) -> Result<FarField> {
        let read = || FarField::gather(radiation::read(&self.folder.own_file(name)?, intervals)?, self.keeps_patterns);
        parallel::on_root(read).map(Option::unwrap_or_default)
    }
}
