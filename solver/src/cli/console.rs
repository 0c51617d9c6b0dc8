//! The terminal. Answers go to standard output; progress, warnings and errors to standard error. One rank speaks.

use std::fmt::Display;
use std::io::{Write, stderr, stdout};

use holomax_formula::harmless;
use serde::Serialize;
use serde_json::{Value, json};

use super::interrupt;
use super::meter::Meter;
use crate::{Error, Monitor, Progress};

/// What a command has to say, as JSON and as text.
pub(super) struct Answer {
    pub json: Value,
    pub text: String,
    /// Why it stopped short.
    pub failure: Option<Error>,
}

impl Answer {
    pub fn of(result: &(impl Serialize + Display), failure: Option<Error>) -> Self {
        Self { json: json!(result), text: result.to_string(), failure }
    }
}

impl From<Error> for Answer {
    fn from(error: Error) -> Self {
        let json = match error {
            Error::Stopped { saved_step: Some(step), .. } => json!({"steps": step}),
            _ => json!({}),
        };
        Self { json, text: String::new(), failure: Some(error) }
    }
}

pub(super) struct Console {
    speaks: bool,
    json: bool,
    /// A command that fails has them in its JSON too.
    warnings: Vec<String>,
    meter: Option<Meter>,
}

impl Console {
    pub fn new(speaks: bool, json: bool) -> Self {
        Self { speaks, json, warnings: Vec::new(), meter: None }
    }

    /// Returns the exit status.
    pub fn finish(mut self, Answer { mut json, text, failure }: Answer) -> u8 {
        self.meter = None;
        if !self.warnings.is_empty() {
            json["warnings"] = self.warnings.clone().into();
        }
        if let Some(error) = &failure {
            json["error"] = error.to_string().into();
        }
        let output = if self.json { format!("{json:#}\n") } else { harmless(&text) };
        let written =
            if self.speaks { stdout().write_all(output.as_bytes()).and_then(|()| stdout().flush()) } else { Ok(()) };
        let lost = written.err().filter(|error| error.kind() != std::io::ErrorKind::BrokenPipe);
        let lost = lost.map(|error| Error::Failed(format!("cannot write to standard output: {error}")));
        let Some(error) = failure.or(lost) else { return 0 };
        self.note(&format!("error: {error}"));
        match error {
            Error::Input(_) => 2,
            Error::Failed(_) => 1,
            Error::Stopped { .. } => interrupt::status(),
        }
    }
}

impl Monitor for Console {
    fn warn(&mut self, warning: &str) {
        self.note(&format!("warning: {warning}"));
        self.warnings.push(warning.into());
    }

    fn note(&mut self, remark: &str) {
        self.meter = None;
        if self.speaks {
            drop(writeln!(stderr(), "{}", harmless(remark)));
        }
    }

    fn expect(&mut self, _: f64, description: &str) {
        let line = format!("Expected: {description}.");
        match self.json {
            true => self.note(&line),
            false => drop(self.speaks.then(|| writeln!(stdout(), "{line}"))),
        }
    }

    fn progress(&mut self, progress: &Progress) {
        if self.speaks {
            self.meter.get_or_insert_with(|| Meter::new(progress)).show(progress);
        }
    }

    fn should_stop(&mut self) -> bool {
        interrupt::is_pending()
    }

    fn holds_unsaved_steps(&mut self, holds: bool) {
        self.meter = None;
        if holds { interrupt::defer() } else { interrupt::allow() }
    }
}
