//! Progress on Python's standard error: one line that is rewritten, or lines of their own in a log.

use std::fmt::Display;
use std::time::{Duration, Instant};

use holomax_formula::harmless;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

/// A call that ends sooner shows nothing, on a screen and in a log.
const SILENCE: [Duration; 2] = [Duration::from_millis(500), Duration::from_secs(2)];
const REDRAW_EVERY: Duration = Duration::from_millis(200);
/// The lines of a log grow rarer, up to this.
const LOG_EVERY: Duration = Duration::from_secs(60);
/// A line that wraps cannot be rewritten.
const WIDTH: usize = 79;

pub(crate) struct Meter<'py> {
    stream: Bound<'py, PyAny>,
    rewrites: bool,
    start: Instant,
    due: Duration,
    is_drawn: bool,
}

impl<'py> Meter<'py> {
    pub fn new(py: Python<'py>) -> PyResult<Self> {
        let system = py.import("sys")?;
        let stream = system.getattr("stderr")?;
        let is_terminal = stream.call_method0("isatty").and_then(|answer| answer.is_truthy()).unwrap_or(false);
        let rewrites = is_terminal || system.getattr("modules")?.contains("ipykernel")?;
        Ok(Self { stream, rewrites, start: Instant::now(), due: SILENCE[usize::from(!rewrites)], is_drawn: false })
    }

    /// A stream that is closed or missing does not stop the work, but Ctrl-C within its code does.
    fn write(&self, text: &str) -> PyResult<()> {
        match self.stream.call_method1("write", (text,)).and_then(|_| self.stream.call_method0("flush")) {
            Err(error) if !error.is_instance_of::<PyException>(self.stream.py()) => Err(error),
            _ => Ok(()),
        }
    }

    pub fn show(&mut self, progress: &dyn Display) -> PyResult<()> {
        let elapsed = self.start.elapsed();
        if elapsed < self.due {
            return Ok(());
        }
        let line = harmless(&format!("{} s: {progress}", elapsed.as_secs()));
        self.due = elapsed + if self.rewrites { REDRAW_EVERY } else { elapsed.min(LOG_EVERY) };
        self.is_drawn = self.rewrites;
        self.write(&if self.rewrites { format!("\r{line:WIDTH$.WIDTH$}") } else { line + "\n" })
    }

    pub fn clear(&mut self) -> PyResult<()> {
        if std::mem::take(&mut self.is_drawn) { self.write(&format!("\r{:WIDTH$}\r", "")) } else { Ok(()) }
    }

    pub fn note(&mut self, remark: &str) -> PyResult<()> {
        self.clear()?;
        self.write(&(harmless(remark) + "\n"))
    }
}
