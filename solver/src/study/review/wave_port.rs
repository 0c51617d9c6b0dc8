//! Whether a wave port is the plain end of a hollow guide.

use std::collections::HashSet;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_6};

use itertools::Itertools;

use super::findings::Review;
use crate::error::{Result, refuse};
use crate::mesh::{PatchEdge, Side, describe};
use crate::physics::{LINE_ADVICE, Port, Wall};

/// An obstacle is near if the next mode, in the middle of the band, decays by less than this exponent on the way.
const NEAR: f64 = 1.0;
const LENGTHEN: &str = "put a straight guide of about its own width before it";

impl Review<'_> {
    pub(super) fn wave(&mut self, port: &Port, number: usize, edges: &[PatchEdge]) -> Result<()> {
        let (problem, name) = (self.problem, format!("wave port {number}"));
        let is_walled = |edge: &PatchEdge| {
            edge.fans.iter().any(|fan| matches!(problem.wall(fan.end), Some(Wall::Electric { .. } | Wall::Magnetic)))
        };
        let (rim, inner): (Vec<_>, Vec<_>) = edges.iter().partition(|edge| edge.outward.is_some());
        if let Some(edge) = inner.iter().find(|edge| is_walled(edge)) {
            refuse!(
                "a sheet meets {name} at {}, and the port's mode would be that of the guide without it; give a fin or \
                 a ridge a thickness and leave it out of the mesh, or end it a guide's width before the port. \
                 {LINE_ADVICE}",
                describe(&edge.middle())
            );
        }
        if let Some(edge) = rim.iter().find(|edge| !is_walled(edge)) {
            refuse!(
                "{name} is not the end of a guide: its rim at {} lies on no \"pec\" or \"pmc\" wall; put a length of \
                 guide with such walls before it",
                describe(&edge.middle())
            );
        }
        let is_square = |edge: &PatchEdge| (edge.fans[0].opening(&problem.mesh, 0.5).0 - FRAC_PI_2).abs() < FRAC_PI_6;
        if let Some(edge) = rim.iter().find(|edge| !is_square(edge)) {
            self.warn(format!(
                "the walls do not leave {name} at right angles, at {}, so it absorbs the fields of that junction; \
                 {LENGTHEN}",
                describe(&edge.middle())
            ));
        // Without losses, the balance of the power tells better what a port absorbs.
        } else if !problem.loses_only_to_ports()
            && let Some(side) = self.obstacle(port)
        {
            let face = problem.mesh.describe_face(side);
            self.warn(format!("{name} lies so near an obstacle, {face}, that it absorbs its near field; {LENGTHEN}"));
        }
        Ok(())
    }

    /// A wall or an interface within the reach of the next mode, unless it is a plane across the whole guide.
    fn obstacle(&self, port: &Port) -> Option<Side> {
        let (problem, mesh, outlet) = (self.problem, &self.problem.mesh, port.outlet()?);
        let [lowest, next] = outlet.cut_offs;
        let reach = NEAR / (outlet.index * (next.powi(2) - ((lowest + next) / 2.0).powi(2)).sqrt());
        let (axis, origin) = (-mesh.flat_normal(port.sides[0]).normalize(), mesh.face_centre(port.sides[0]));
        let depth = |side: Side| (mesh.face_centre(side) - origin).dot(&axis);
        let mut pending = port.sides.iter().map(|side| side.element()).collect_vec();
        let (mut seen, mut facing) = (pending.iter().copied().collect::<HashSet<_>>(), Vec::new());
        while let Some(element) = pending.pop() {
            for side in (0..4).map(|face| Side::new(element, face)).filter(|&side| (0.0..reach).contains(&depth(side)))
            {
                let beyond = mesh.across(side).map(Side::element).filter(|_| problem.wall(side).is_none());
                match beyond.filter(|&other| problem.medium(other) == problem.medium(element)) {
                    Some(other) => pending.extend(seen.insert(other).then_some(other)),
                    None => facing.extend((mesh.flat_normal(side).normalize().dot(&axis) > 0.5).then_some(side)),
                }
            }
        }
        let [area, whole] = [&facing, &port.sides].map(|sides| mesh.flat_area(sides.iter().copied()));
        let is_alike = |&side: &Side| {
            let kind =
                |side: Side| (problem.wall(side), mesh.across(side).map(|other| problem.material_of[other.element()]));
            (depth(side) - depth(facing[0])).abs() < 1e-3 * reach && kind(side) == kind(facing[0])
        };
        let is_plane = area > 0.95 * whole && facing.iter().all(is_alike);
        facing.iter().copied().min_by(|&a, &b| depth(a).total_cmp(&depth(b))).filter(|_| !is_plane)
    }
}
