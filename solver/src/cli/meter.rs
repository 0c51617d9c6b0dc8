//! The progress bar, or lines in its place if standard error is a file.

use std::io::{IsTerminal, Write, stderr};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

use crate::{Counted, Progress};

/// How often progress is written to a file, as in a batch job.
const LOG_EVERY: Duration = Duration::from_secs(20);
/// How often the remark beside the bar is renewed.
const REMARK_EVERY: Duration = Duration::from_millis(50);

/// It leaves the terminal when it is dropped.
pub(super) struct Meter {
    bar: ProgressBar,
    /// Otherwise the count says little about the time.
    shows_time_left: bool,
    remarked: Instant,
    logged: Option<Instant>,
}

impl Meter {
    pub fn new(progress: &Progress) -> Self {
        let (unit, shows_time_left) = (progress.counted, progress.counted == Counted::Steps);
        let time = if shows_time_left { "{eta} left" } else { "{elapsed}" };
        let style = ProgressStyle::with_template(&format!("{{wide_bar}} {{pos}}/{{len}} {unit}, {time} {{msg}}"));
        let bar = ProgressBar::new(progress.total)
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_position(progress.done)
            .with_finish(ProgressFinish::AndClear);
        bar.reset_eta();
        Self { bar, shows_time_left, remarked: Instant::now(), logged: (!stderr().is_terminal()).then(Instant::now) }
    }

    pub fn show(&mut self, progress: &Progress) {
        let bar = &self.bar;
        bar.set_position(progress.done);
        if !self.shows_time_left && self.remarked.elapsed() > REMARK_EVERY {
            bar.set_message(progress.remark().unwrap_or_default());
            self.remarked = Instant::now();
        }
        if self.logged.is_some_and(|last| last.elapsed() > LOG_EVERY) {
            let left = self.shows_time_left.then(|| format!(", {} left", HumanDuration(bar.eta())));
            drop(writeln!(stderr(), "{progress}{}", left.unwrap_or_default()));
            self.logged = Some(Instant::now());
        }
    }
}
