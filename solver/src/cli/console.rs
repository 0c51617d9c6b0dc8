//! The terminal. Answers go to standard output; progress, warnings and errors to standard error. One rank speaks.

use std::io::{IsTerminal, Write, stderr, stdout};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use itertools::Itertools;

use super::Answer;

/// How often progress is written when standard error is a file, as in a batch job.
const LOG_EVERY: Duration = Duration::from_secs(20);

pub(super) struct Console {
    speaks: bool,
    json: bool,
    pub warnings: Vec<String>,
}

/// Names come from users' files, and must not steer the terminal.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

impl Console {
    pub fn new(speaks: bool, json: bool) -> Self {
        Self { speaks, json, warnings: Vec::new() }
    }

    pub fn note(&self, text: &str) {
        if self.speaks {
            drop(writeln!(stderr(), "{}", harmless(text)));
        }
    }

    /// Says how long the work will take, before it starts.
    pub fn expect(&self, work: &str) {
        let line = format!("Expected: {work}.");
        match self.json {
            true => self.note(&line),
            false => drop(self.speaks.then(|| writeln!(stdout(), "{line}"))),
        }
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        let text = text.into();
        if !self.warnings.contains(&text) {
            self.note(&format!("warning: {text}"));
            self.warnings.push(text);
        }
    }

    pub fn warn_all(&mut self, texts: impl IntoIterator<Item = impl Into<String>>) {
        texts.into_iter().for_each(|text| self.warn(text));
    }

    /// `unit` names what is counted. Without `shows_time_left`, the count says little about the time.
    pub fn progress(&self, done: u64, total: u64, unit: &'static str, shows_time_left: bool) -> Progress {
        let target = if self.speaks { ProgressDrawTarget::stderr() } else { ProgressDrawTarget::hidden() };
        let template = format!(
            "{{wide_bar}} {{pos}}/{{len}} {unit}, {} {{msg}}",
            if shows_time_left { "{eta} left" } else { "{elapsed}" }
        );
        let style = ProgressStyle::with_template(&template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(Some(total), target)
            .with_style(style)
            .with_position(done)
            .with_finish(ProgressFinish::AndClear);
        bar.reset_eta();
        Progress { bar, unit, shows_time_left, logged: (self.speaks && !stderr().is_terminal()).then(Instant::now) }
    }

    pub fn finish(self, Answer { mut json, text, shortfall }: Answer) -> ExitCode {
        if !self.warnings.is_empty() {
            json["warnings"] = self.warnings.clone().into();
        }
        if let Some((message, _)) = &shortfall {
            json["error"] = message.as_str().into();
        }
        let output = if self.json { format!("{json:#}\n") } else { harmless(&text) };
        let written =
            if self.speaks { stdout().write_all(output.as_bytes()).and_then(|()| stdout().flush()) } else { Ok(()) };
        let lost = written.err().filter(|error| error.kind() != std::io::ErrorKind::BrokenPipe);
        let failure = shortfall.or(lost.map(|error| (format!("cannot write to standard output: {error}"), 1)));
        failure.map_or(ExitCode::SUCCESS, |(message, status)| {
            self.note(&format!("error: {message}"));
            ExitCode::from(status)
        })
    }
}

pub(super) struct Progress {
    bar: ProgressBar,
    unit: &'static str,
    shows_time_left: bool,
    logged: Option<Instant>,
}

impl Progress {
    pub fn set(&mut self, done: u64) {
        self.bar.set_position(done);
        if self.logged.is_some_and(|last| last.elapsed() > LOG_EVERY) {
            let left =
                if self.shows_time_left { format!(", {} left", HumanDuration(self.bar.eta())) } else { String::new() };
            drop(writeln!(
                stderr(),
                "{done}/{} {}{left} {}",
                self.bar.length().unwrap_or(0),
                self.unit,
                self.bar.message()
            ));
            self.logged = Some(Instant::now());
        }
    }

    pub fn remark(&self, text: String) {
        self.bar.set_message(text);
    }
}

/// Rows as aligned columns.
pub(super) fn columns(rows: &[Vec<String>]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max().unwrap_or(0).min(60)
    };
    let widths = (0..rows.first().map_or(0, Vec::len)).map(width).collect_vec();
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).join("  ").trim_end().to_string() + "\n"
    };
    rows.iter().map(line).collect()
}

pub(super) fn facts(facts: &[(&str, String)]) -> String {
    columns(&facts.iter().map(|(name, value)| vec![name.to_string(), value.clone()]).collect_vec())
}
