//! The waves that the mesh can carry.

use std::f64::consts::TAU;

use super::{Band, Material, Problem};
use crate::mesh::EDGES;

/// With fewer points in a wavelength, errors are of the order of ten per cent.
pub(crate) const FEWEST_POINTS: f64 = 4.0;

impl Problem {
    /// For each element outside the PML, the points in a wavelength at the wavenumber 1: the order for each mean edge.
    fn points(&self) -> impl Iterator<Item = (usize, f64)> {
        (0..self.elements()).filter(|element| !self.layers.rates.contains_key(element)).map(|element| {
            let shape = self.mesh.shape(element);
            let edge = EDGES.iter().map(|&[a, b]| (shape.corners[a] - shape.corners[b]).norm() / 6.0).sum::<f64>();
            (element, TAU * self.order as f64 / (edge * self.material(element).index(&shape.centre())))
        })
    }

    /// At the wavenumber 1, in the element that has the fewest.
    pub fn points_per_wavelength(&self) -> f64 {
        self.points().map(|own| own.1).fold(f64::INFINITY, f64::min)
    }

    /// At a wavenumber; but where poles shorten the wave or its decay more at a lower one of the band, at that.
    pub fn fewest_points(&self, wavenumber: f64, band: Band) -> f64 {
        let shortest = |material: &Material| {
            let lower = band.samples().filter(|&at| at < wavenumber && !material.poles.is_empty());
            lower
                .chain([wavenumber])
                .map(|at| at * (1.0 + material.susceptibility(at)).norm().sqrt())
                .fold(wavenumber, f64::max)
        };
        let wavenumbers: Vec<f64> = self.materials.iter().map(shortest).collect();
        self.points()
            .map(|(element, points)| points / wavenumbers[self.material_of[element] as usize])
            .fold(f64::INFINITY, f64::min)
    }

    /// The highest wavenumber that most of the mesh can hold at all.
    pub fn highest_held(&self) -> f64 {
        let mut points: Vec<f64> = self.points().map(|own| own.1).collect();
        let middle = points.len() / 2;
        *points.select_nth_unstable_by(middle, f64::total_cmp).1
    }

    /// The highest wavenumber that all of the mesh resolves.
    pub fn highest_resolved(&self) -> f64 {
        self.points_per_wavelength() / FEWEST_POINTS
    }
}
