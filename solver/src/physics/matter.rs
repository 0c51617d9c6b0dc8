//! What fills a mesh, and its walls: the part of a problem that ports and surfaces are fitted into.

use std::collections::BTreeMap;

use super::{Band, Fit, Material, Wall};
use crate::mesh::{Mesh, PatchEdge, Side};

/// A wave that turns by this angle across the mesh stands for a static field.
const SLOWEST: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(crate) struct Matter<'a> {
    pub mesh: &'a Mesh,
    pub materials: &'a [Material],
    pub material_of: &'a [u32],
    pub walls: &'a BTreeMap<Side, Wall>,
    /// The admittance of a skin with the conductivity 1, if lossy walls act in time.
    pub skin: Option<&'a Fit>,
    pub fitted_band: Option<Band>,
}

impl<'a> Matter<'a> {
    pub fn material(&self, element: usize) -> &'a Material {
        &self.materials[self.material_of[element] as usize]
    }

    /// `None` where the face joins two elements.
    pub fn wall(&self, side: Side) -> Option<Wall> {
        self.walls.get(&side).copied().or_else(|| self.mesh.across(side).is_none().then_some(Wall::PERFECT))
    }

    pub fn conducts(&self, side: Side) -> bool {
        self.wall(side).is_some_and(Wall::conducts)
    }

    /// Those of a surface, with their fans up to the next wall. Its sides are in rising order.
    pub fn edges_of(&self, sides: &[Side]) -> Vec<PatchEdge> {
        self.mesh.patch_edges(sides, |side| sides.binary_search(&side).is_ok() || self.wall(side).is_some())
    }

    /// Where the mode of a port takes its losses for a wavenumber. They have no finite limit at zero.
    pub fn for_losses(&self, wavenumber: f64) -> f64 {
        wavenumber.max(self.fitted_band.map_or(SLOWEST / self.mesh.diameter(), |band| band.low))
    }
}
