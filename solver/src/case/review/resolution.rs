//! Whether the mesh and the step can carry the waves.

use std::f64::consts::TAU;

use super::Review;
use crate::case::{Case, Integrator};
use crate::error::{Result, refuse};
use crate::mesh::EDGES;

/// With fewer points in a wavelength, errors are of the order of ten per cent.
const FEWEST_POINTS: f64 = 4.0;
/// The stability limit of the fourth-order integrator over that of leapfrog: the root of `x³ / 6 - x = 1`.
const FOURTH_ORDER_LIMIT: f64 = 2.847;
/// The limit is estimated from above, and may be this much too high.
const LIMIT_ERROR: f64 = 0.005;
const REFINE: &str = "raise the order, refine the mesh, or check `length_unit`";

/// The highest wavenumber that the case asks about.
pub(crate) fn highest_wavenumber(case: &Case) -> Option<f64> {
    let far = case.radiation.iter().flat_map(|radiation| radiation.wavenumbers.iter().copied());
    let asked = case.sweep.iter().map(|sweep| case.units.wavenumber(sweep.ends()[1])).chain(far).reduce(f64::max);
    asked.or_else(|| case.band_top())
}

/// For each element outside the PML, the points in a wavelength at the wavenumber 1: the order for each mean edge.
fn points(case: &Case) -> impl Iterator<Item = f64> {
    (0..case.elements()).filter(|element| !case.layers.rates.contains_key(element)).map(|element| {
        let shape = case.mesh.shape(element);
        let edge = EDGES.iter().map(|&[a, b]| (shape.corners[a] - shape.corners[b]).norm() / 6.0).sum::<f64>();
        TAU * case.order as f64 / (edge * case.material(element).index(&shape.centre()))
    })
}

/// At the wavenumber 1, in the element that has the fewest.
pub(crate) fn points_per_wavelength(case: &Case) -> f64 {
    points(case).fold(f64::INFINITY, f64::min)
}

/// The highest wavenumber that most of the mesh can hold at all.
pub(crate) fn highest_held(case: &Case) -> f64 {
    let mut points: Vec<f64> = points(case).collect();
    let middle = points.len() / 2;
    *points.select_nth_unstable_by(middle, f64::total_cmp).1
}

/// The highest wavenumber that all of the mesh resolves.
pub(crate) fn highest_resolved(case: &Case) -> f64 {
    points_per_wavelength(case) / FEWEST_POINTS
}

impl Review<'_> {
    pub(super) fn resolution(&mut self) {
        let Some(wavenumber) = highest_wavenumber(self.case) else { return };
        let points = points_per_wavelength(self.case) / wavenumber;
        if points < FEWEST_POINTS {
            let frequency = self.hertz(wavenumber);
            self.warn(format!(
                "the coarsest element has only {points:.1} points per wavelength at {frequency}; {REFINE}"
            ));
        }
    }

    /// Refuses a wavenumber that most of the mesh cannot hold at all.
    pub(super) fn check_resolved(&self, wavenumber: f64) -> Result<()> {
        if wavenumber > highest_held(self.case) {
            refuse!("most elements have less than one point per wavelength at {}; {REFINE}", self.hertz(wavenumber));
        }
        Ok(())
    }

    pub(super) fn stability(&mut self, step: f64, limit: f64) {
        let limit =
            limit * if self.case.timing.integrator == Integrator::FourthOrder { FOURTH_ORDER_LIMIT } else { 1.0 };
        if step > (1.0 + LIMIT_ERROR) * limit {
            self.warn("the time step is above the stability limit, so the fields will grow without bound");
        } else if step > (1.0 - LIMIT_ERROR) * limit {
            self.warn("the time step is at the estimated stability limit, so the fields may grow; lower `courant`");
        }
    }
}
