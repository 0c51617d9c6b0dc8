//! What all parts of the review share.

use crate::physics::Problem;
use crate::study::settings::Settings;
use crate::units::with_prefix;

/// What is asked of a case. Each task ignores the tables that it does not use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Task {
    /// Those near a wavenumber.
    Modes {
        near: f64,
    },
    Run,
    Sweep,
}

pub(super) struct Review<'a> {
    pub problem: &'a Problem,
    pub settings: &'a Settings,
    pub warnings: Vec<String>,
}

impl Review<'_> {
    pub fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }

    /// One warning for all that share a fault, such as "probe `a` lies in the PML (likewise 3 more)".
    pub fn warn_of(&mut self, subjects: impl IntoIterator<Item = String>, fault: &str, remedy: &str) {
        let mut subjects = subjects.into_iter();
        if let Some(first) = subjects.next() {
            let more = Some(subjects.count()).filter(|&more| more > 0).map(|more| format!(" (likewise {more} more)"));
            self.warn(format!("{first} {fault}{}; {remedy}", more.unwrap_or_default()));
        }
    }

    pub fn hertz(&self, wavenumber: f64) -> String {
        with_prefix(self.problem.units.hertz(wavenumber), 3, "Hz")
    }

    pub fn seconds(&self, time: f64) -> String {
        with_prefix(self.problem.units.seconds(time), 3, "s")
    }
}
