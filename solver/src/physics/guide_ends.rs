//! Finding the guides through which waves leave a problem.

use std::collections::HashSet;

use itertools::Itertools;

use super::guide::cut_offs;
use super::{Outlet, Problem, Termination, Wall};
use crate::mesh::Side;

impl Problem {
    /// The hollow guides that end at a wave port, an absorbing wall or the PML; and whether no other loss is there.
    pub fn outlets(&self) -> (Vec<Outlet>, bool) {
        let in_layer = |side: Side| self.layers.rates.contains_key(&side.element());
        let absorbs = |&side: &Side| match self.wall(side) {
            None => !in_layer(side) && self.mesh.across(side).is_some_and(in_layer),
            wall => wall == Some(Wall::Absorbing),
        };
        let patches = self.mesh.patches(&self.mesh.sides().filter(absorbs).collect_vec());
        let ends = self.ports.iter().map(|port| port.outlet()).chain(patches.iter().map(|sides| self.outlet(sides)));
        let ends = ends.collect_vec();
        let is_all =
            ends.iter().all(Option::is_some) && self.materials.iter().all(|material| material.relaxation == 0.0);
        (ends.into_iter().flatten().collect(), is_all)
    }

    /// `None` unless these absorbing sides are the cross-section of a guide with one filling.
    fn outlet(&self, sides: &[Side]) -> Option<Outlet> {
        let (mesh, own) = (&self.mesh, sides.iter().copied().collect::<HashSet<_>>());
        let medium = sides.iter().map(|side| self.medium(side.element())).all_equal_value().ok()??;
        let normal = |side: Side| mesh.flat_normal(side).normalize();
        if sides.iter().any(|&side| (normal(side) - normal(sides[0])).norm() > 1e-3) {
            return None;
        }
        let [mut magnetic, mut conducting] = [Vec::new(), Vec::new()];
        for edge in mesh.patch_edges(sides, |side| own.contains(&side) || self.wall(side).is_some()) {
            match (edge.outward, self.wall(edge.fans[0].end)) {
                (None, _) if own.contains(&edge.fans[0].end) => {}
                (Some(_), Some(Wall::Magnetic)) => magnetic.push(edge.fans[0].nodes),
                (Some(_), Some(Wall::Electric { .. })) => conducting.push(edge.fans[0].nodes),
                _ => return None,
            }
        }
        let index = (medium[0] * medium[1]).sqrt();
        let termination = match mesh.across(sides[0]) {
            None => Termination::Sheet { admittance: 1.0 },
            Some(_) => Termination::Layer { reflection: self.layers.reflection },
        };
        let cut_offs = cut_offs(mesh, sides, &magnetic, &conducting).ok()?.map(|transverse| transverse / index);
        Some(Outlet { cut_offs, index, area: mesh.flat_area(sides.iter().copied()), termination })
    }
}
