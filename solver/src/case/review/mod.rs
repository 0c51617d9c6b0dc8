//! Whether a case asks what its author meant. Every command takes its refusals and warnings from here.
//!
//! What is sure to give a wrong answer is refused. What may be meant, or is only a little off, gets a warning.

mod bodies;
mod far_field;
mod lumped_port;
mod points;
mod resolution;
mod scale;
mod signals;
mod wave_port;

use std::collections::HashSet;

pub(crate) use bodies::solids;
pub(crate) use resolution::{highest_held, highest_resolved, highest_wavenumber, points_per_wavelength};

use super::Case;
use crate::error::Result;
use crate::mesh::Side;
use crate::units::with_prefix;

/// What is asked of a case. Each study ignores the tables that it does not use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Study {
    /// Those near a wavenumber.
    Modes {
        near: f64,
    },
    Run,
    Sweep,
}

struct Review<'a> {
    case: &'a Case,
    warnings: Vec<String>,
}

impl Review<'_> {
    fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }

    /// One warning for all that share a fault, such as "probe `a` lies in the PML (likewise 3 more)".
    fn warn_of(&mut self, subjects: impl IntoIterator<Item = String>, fault: &str, remedy: &str) {
        let mut subjects = subjects.into_iter();
        if let Some(first) = subjects.next() {
            let more = Some(subjects.count()).filter(|&more| more > 0).map(|more| format!(" (likewise {more} more)"));
            self.warn(format!("{first} {fault}{}; {remedy}", more.unwrap_or_default()));
        }
    }

    fn ports(&mut self) -> Result<()> {
        let case = self.case;
        let sheets: HashSet<Side> = case.ports.iter().flat_map(|port| &port.sides).copied().collect();
        for (port, number) in case.ports.iter().zip(1..) {
            let edges = case.mesh.patch_edges(&port.sides, |side| sheets.contains(&side) || case.wall(side).is_some());
            match port.direction() {
                Some(direction) => self.lumped(port, number, direction, &edges, &sheets)?,
                None => self.wave(port, number, &edges)?,
            }
        }
        Ok(())
    }

    fn hertz(&self, wavenumber: f64) -> String {
        with_prefix(self.case.units.hertz(wavenumber), 3, "Hz")
    }

    fn seconds(&self, time: f64) -> String {
        with_prefix(self.case.units.seconds(time), 3, "s")
    }
}

fn review(case: &Case, checks: impl FnOnce(&mut Review) -> Result<()>) -> Result<Vec<String>> {
    let mut review = Review { case, warnings: Vec::new() };
    checks(&mut review).map(|()| review.warnings)
}

/// What holds whatever is asked. A [`Case`] has passed it, and keeps the warnings.
pub(super) fn model(case: &Case) -> Result<Vec<String>> {
    review(case, |review| {
        review.bodies()?;
        review.materials();
        review.ports()
    })
}

/// What can be told of a study before any set-up.
pub(crate) fn study(case: &Case, study: Study) -> Result<Vec<String>> {
    review(case, |review| {
        match study {
            Study::Modes { near } => {
                review.target(near);
                return Ok(());
            }
            Study::Run => {
                review.sources();
                review.points();
            }
            Study::Sweep => review.sweep()?,
        }
        review.duration();
        review.far_field(study)?;
        review.resolution();
        review.losses();
        Ok(())
    })
}

/// What depends on the time step, and on the longest that is stable for leapfrog.
pub(crate) fn schedule(case: &Case, study: Study, step: f64, limit: f64) -> Vec<String> {
    let mut review = Review { case, warnings: Vec::new() };
    review.stability(step, limit);
    if study == Study::Run {
        review.sampling(step);
    }
    review.warnings
}
