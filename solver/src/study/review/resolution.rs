//! Whether the mesh and the step can carry the waves.

use super::findings::Review;
use crate::error::{Result, refuse};
use crate::physics::FEWEST_POINTS;
use crate::time::LIMIT_ERROR;

const REFINE: &str = "raise the order, refine the mesh, or check `length_unit`";

impl Review<'_> {
    pub(super) fn resolution(&mut self) {
        let Some(wavenumber) = self.settings.highest_wavenumber(self.problem) else { return };
        let points = self.problem.fewest_points(wavenumber, self.settings.band(self.problem));
        if points < FEWEST_POINTS {
            let frequency = self.hertz(wavenumber);
            self.warn(format!(
                "the coarsest element has only {points:.1} points per wavelength at {frequency}; {REFINE}"
            ));
        }
    }

    /// Refuses a wavenumber that most of the mesh cannot hold at all.
    pub(super) fn check_resolved(&self, wavenumber: f64) -> Result<()> {
        if wavenumber > self.problem.highest_held() {
            refuse!("most elements have less than one point per wavelength at {}; {REFINE}", self.hertz(wavenumber));
        }
        Ok(())
    }

    pub(super) fn stability(&mut self, step: f64, limit: f64) {
        let limit = limit * self.settings.timing.integrator.reach();
        if step > (1.0 + LIMIT_ERROR) * limit {
            self.warn("the time step is above the stability limit, so the fields will grow without bound");
        } else if step > (1.0 - LIMIT_ERROR) * limit {
            self.warn("the time step is at the estimated stability limit, so the fields may grow; lower `courant`");
        }
    }
}
