//! What follows from the conductors of a problem: the walls around metals, and the sharp edges.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use itertools::iproduct;

use super::{Problem, SharpEdges, Wall};
use crate::mesh::Side;

/// Order p resolves a skin of about the height of an element over (p + 1)². This is about that of order 10.
const THINNEST_SKIN: f64 = 1.0 / 100.0;

impl Problem {
    /// Whether no order resolves the skin on half of these elements or more, even for a wave that is twice as long as the
    /// mesh.
    pub fn has_thin_skin(&self, elements: &BTreeSet<usize>, conductivity_times_permeability: f64) -> bool {
        let depth = (2.0 * self.mesh.diameter() / (PI * conductivity_times_permeability)).sqrt();
        let heights = iproduct!(elements, 0..4).map(|(&element, face)| self.mesh.height(Side::new(element, face)));
        heights.filter(|height| depth < THINNEST_SKIN * height).count() >= 2 * elements.len()
    }

    /// Through a plain flux, the field would sink into a metal as deep as the mesh resolves. A wall is nearer the
    /// truth.
    pub fn wall_off_metals(&mut self) {
        for side in self.mesh.sides() {
            if let (Some(wall), Some(outside)) = (self.material(side.element()).metal, self.mesh.across(side))
                && self.material(outside.element()).metal.is_none()
            {
                self.walls.entry(side).or_insert(Wall::PERFECT);
                self.walls.entry(outside).or_insert(wall);
            }
        }
    }

    /// To be called once all walls, ports and sources are known.
    pub fn find_sharp_edges(&mut self) {
        let named = self.walls.iter().filter(|(_, wall)| wall.conducts()).map(|(&side, _)| side);
        let conductors = named.chain(self.default_walls()).filter(|side| self.material(side.element()).metal.is_none());
        let hold_one_field =
            |a: usize, b: usize| self.plane_waves.iter().all(|wave| wave.surface.inside[a] == wave.surface.inside[b]);
        self.sharp_edges = SharpEdges::find(&self.mesh, conductors, |side| self.wall(side), hold_one_field);
    }
}
