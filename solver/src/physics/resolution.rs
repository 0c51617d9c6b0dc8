//! The waves that the mesh can carry.

use std::f64::consts::TAU;

use super::Problem;
use crate::mesh::EDGES;

/// With fewer points in a wavelength, errors are of the order of ten per cent.
pub(crate) const FEWEST_POINTS: f64 = 4.0;

impl Problem {
    /// For each element outside the PML, the points in a wavelength at the wavenumber 1: the order for each mean edge.
    fn points(&self) -> impl Iterator<Item = f64> {
        (0..self.elements()).filter(|element| !self.layers.rates.contains_key(element)).map(|element| {
            let shape = self.mesh.shape(element);
            let edge = EDGES.iter().map(|&[a, b]| (shape.corners[a] - shape.corners[b]).norm() / 6.0).sum::<f64>();
            TAU * self.order as f64 / (edge * self.material(element).index(&shape.centre()))
        })
    }

    /// At the wavenumber 1, in the element that has the fewest.
    pub fn points_per_wavelength(&self) -> f64 {
        self.points().fold(f64::INFINITY, f64::min)
    }

    /// The highest wavenumber that most of the mesh can hold at all.
    pub fn highest_held(&self) -> f64 {
        let mut points: Vec<f64> = self.points().collect();
        let middle = points.len() / 2;
        *points.select_nth_unstable_by(middle, f64::total_cmp).1
    }

    /// The highest wavenumber that all of the mesh resolves.
    pub fn highest_resolved(&self) -> f64 {
        self.points_per_wavelength() / FEWEST_POINTS
    }
}
