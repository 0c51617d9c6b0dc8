//! Finding the guides through which waves leave a problem.

use itertools::Itertools;

use super::{Outlet, Problem, Section, Termination, Wall};
use crate::mesh::{PatchEdge, Side};

impl Problem {
    /// The hollow guides that end at a wave port, an absorbing wall or the PML; and whether no other loss is there.
    pub fn outlets(&self) -> (Vec<Outlet>, bool) {
        let in_layer = |side: Side| self.layers.rates.contains_key(&side.element());
        let absorbs = |&side: &Side| match self.wall(side) {
            None => !in_layer(side) && self.mesh.across(side).is_some_and(in_layer),
            wall => wall == Some(Wall::Absorbing),
        };
        let patches = self.mesh.patches(&self.mesh.sides().filter(absorbs).collect_vec());
        let ends =
            self.ports.iter().map(|port| port.outlet(&self.mesh)).chain(patches.iter().map(|sides| self.outlet(sides)));
        let ends = ends.collect_vec();
        let is_all = ends.iter().all(Option::is_some) && !self.heats();
        (ends.into_iter().flatten().collect(), is_all)
    }

    /// `None` unless these absorbing sides are the cross-section of a guide with one filling.
    fn outlet(&self, sides: &[Side]) -> Option<Outlet> {
        let mesh = &self.mesh;
        let medium = sides.iter().map(|side| self.material(side.element()).numbers()).all_equal_value().ok()??;
        let normal = |side: Side| mesh.flat_normal(side).normalize();
        if sides.iter().any(|&side| (normal(side) - normal(sides[0])).norm() > 1e-3) {
            return None;
        }
        let edges = self.matter().edges_of(sides);
        let is_of_a_guide = |edge: &PatchEdge| match edge.outward {
            None => sides.binary_search(&edge.fans[0].end).is_ok(),
            Some(_) => matches!(self.wall(edge.fans[0].end), Some(Wall::Magnetic | Wall::Electric { .. })),
        };
        edges.iter().all(is_of_a_guide).then_some(())?;
        let index = (medium[0] * medium[1]).sqrt();
        let termination = match mesh.across(sides[0]) {
            None => Termination::Sheet { admittance: 1.0 },
            Some(_) => Termination::Layer { reflection: self.layers.reflection },
        };
        let cut_offs = Section::new(self.matter(), sides, &edges).cut_offs(self.matter())?;
        Some(Outlet { cut_offs, index, area: mesh.flat_area(sides.iter().copied()), termination })
    }
}
