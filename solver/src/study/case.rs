//! What a study works on.

use std::sync::Arc;

use super::{Settings, review};
use crate::error::Result;
use crate::physics::{Precision, Problem, Waveform, checked_order};

/// The version of how ports are driven and loaded. In version 0, a wave port that only loads is matched to a plane
/// wave, and the pulse of a sweep always has a carrier. Before version 2, a sweep always waits for its energy to decay.
const DRIVES: u32 = 3;
/// Before this version, only simple ports have the right field, loss tangents and skins do not act in time, and a far
/// field has no gain.
pub(super) const WITH_LINES: u32 = 3;

/// A mesh with its materials, walls, sources and settings, all checked.
///
/// It comes from a case file, or from a [`CaseBuilder`](crate::build::CaseBuilder). Copies share the mesh.
#[derive(Clone)]
pub struct Case {
    pub(super) problem: Arc<Problem>,
    pub(super) settings: Settings,
    /// For the title of a report.
    pub(crate) name: String,
    /// Of the settings and waveforms. Comments, layout and the names of files do not enter it.
    pub(super) checksum: u32,
    /// [`DRIVES`], or the version that a checkpoint goes on with.
    pub(super) drives: u32,
    warnings: Vec<String>,
}

impl Case {
    /// Fits the ports, the losses and the PML to the frequencies, finds the sharp edges, and reviews the model.
    pub(crate) fn new(mut problem: Problem, settings: Settings, checksum: u32, warnings: Vec<String>) -> Result<Self> {
        let swept = settings.sweep.iter().map(|sweep| problem.units.wavenumber(sweep.centre()));
        let driven = problem.waveforms().map(|waveform| waveform.carrier().unwrap_or(waveform.highest() / 2.0));
        let lowest =
            settings.far_wavenumbers().iter().copied().chain(swept).chain(driven).fold(f64::INFINITY, f64::min);
        problem.layers.absorb(lowest);
        problem.find_sharp_edges();
        problem.solve_ports(settings.band(&problem))?;
        let mut case =
            Self { problem: problem.into(), settings, name: "case".into(), checksum, drives: DRIVES, warnings };
        case.set_drives(DRIVES);
        case.note_noise();
        case.warnings.extend(review::model(&case.problem, &case.settings)?);
        Ok(case)
    }

    /// What is doubtful about the mesh, the materials and the ports, though it can be solved.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of tetrahedra.
    pub fn elements(&self) -> usize {
        self.problem.elements()
    }

    /// The polynomial degree of the electric field.
    pub fn order(&self) -> usize {
        self.problem.order
    }

    /// Replaces the order that the case gives.
    pub fn set_order(&mut self, order: usize) -> Result<()> {
        if checked_order(order)? != self.order() {
            let mut problem = Problem { order, ..Problem::clone(&self.problem) };
            problem.solve_ports(self.settings.band(&problem))?;
            self.problem = problem.into();
            self.set_drives(self.drives);
        }
        Ok(())
    }

    /// That of the fields.
    pub fn precision(&self) -> Precision {
        self.problem.precision()
    }

    /// Replaces the precision that the case gives.
    pub fn set_precision(&mut self, precision: Precision) {
        self.problem_mut().chosen_precision = Some(precision);
        self.note_noise();
    }

    fn note_noise(&mut self) {
        self.settings.sweep.iter_mut().for_each(|sweep| sweep.noise = self.problem.precision().noise());
    }

    pub(super) fn problem_mut(&mut self) -> &mut Problem {
        Arc::make_mut(&mut self.problem)
    }

    /// Fits the losses. Matches each wave port at the middle of the sweep, or else to its own waveform, or else to that of
    /// a source.
    pub(super) fn set_drives(&mut self, drives: u32) {
        let swept = self.settings.sweep.as_ref().map(|sweep| self.problem.units.wavenumber(sweep.centre()));
        let any = self.problem.waveforms().find_map(Waveform::carrier).filter(|_| drives > 0);
        let band = self.settings.band(&self.problem);
        let problem = self.problem_mut();
        problem.fit_losses((drives >= WITH_LINES).then_some(band));
        let mut ports = problem.ports.clone();
        for port in &mut ports {
            port.match_at(
                problem.matter(),
                swept.or(port.drive.as_ref().map_or(any, |(_, waveform)| waveform.carrier())),
                band,
            );
        }
        problem.ports = ports;
        self.settings.radiation.iter_mut().for_each(|radiation| radiation.has_gains = drives >= WITH_LINES);
        if let Some(sweep) = &mut self.settings.sweep {
            (sweep.keeps_carrier, sweep.may_settle) = (drives == 0, drives >= 2 && self.settings.radiation.is_none());
        }
        self.drives = drives;
    }

    /// Modes are those without losses, in the permittivities as they are given.
    pub(super) fn for_modes(&self) -> Self {
        let mut case = self.clone();
        if case.problem.fitted_band.is_some() {
            case.problem_mut().fit_losses(None);
        }
        case
    }

    /// The warnings about a task, unless it is refused.
    pub(super) fn review(&self, task: review::Task) -> Result<Vec<String>> {
        review::task(&self.problem, &self.settings, task)
    }
}

impl std::fmt::Debug for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Case").field("elements", &self.elements()).field("order", &self.order()).finish_non_exhaustive()
    }
}
