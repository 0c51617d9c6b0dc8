//! Whether a wave port is the plain end of a line or a guide.

use std::collections::HashSet;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_6};

use itertools::Itertools;

use super::findings::Review;
use crate::error::{Result, refuse};
use crate::mesh::{PatchEdge, Side, describe};
use crate::physics::Port;

/// An obstacle is near if the next mode, in the middle of the band, decays by less than this exponent on the way.
const NEAR: f64 = 1.0;
/// Of the speeds of the modes that make up a drive, relative to their mean.
const MOST_SPREAD: f64 = 2e-3;
/// The impedance that the mesh gives a line, over the true one.
const LEAST_RESOLVED: f64 = 0.9;
/// By how much losses and poles may change the permittivity of a mixed filling: silently, and at all. The mode takes
/// them in to first order.
const CHANGES: [f64; 2] = [0.15, 0.5];
const LENGTHEN: &str = "put a straight guide of about its own width before it";

impl Review<'_> {
    pub(super) fn wave(&mut self, port: &Port, number: usize, edges: &[PatchEdge]) {
        let (problem, name) = (self.problem, format!("wave port {number}"));
        let rim = edges.iter().filter(|edge| edge.outward.is_some()).collect_vec();
        if let Some(spread) = port.mode().map(|wave| wave.spread()).filter(|&spread| spread > MOST_SPREAD) {
            self.warn(format!(
                "the voltages of {name} are not those of one mode of its line: they split into modes whose speeds differ \
                 by {:.1}%, and the port absorbs what arrives in another pattern; drive a symmetric pair as a whole, \
                 join the grounds to the walls, or part the lines before their ports",
                200.0 * spread
            ));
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
    }

    pub(super) fn lines(&mut self) {
        let (problem, middle) = (self.problem, self.settings.band(self.problem).middle);
        for (port, number) in problem.ports.iter().zip(1..) {
            let ratio = port.mode().map_or(1.0, |wave| wave.coarseness(problem.matter(), middle));
            if ratio < LEAST_RESOLVED {
                self.warn(format!(
                    "on the triangles of wave port {number}, fields of order {} give its line {:.0}% too little \
                     impedance, so whatever else is on that line is mismatched; refine the mesh at the edges of its \
                     conductors, or raise the order",
                    problem.order,
                    100.0 * (1.0 - ratio)
                ));
            }
        }
    }

    pub(super) fn fillings(&mut self) -> Result<()> {
        let (problem, band) = (self.problem, self.settings.band(self.problem));
        for (filling, number) in
            problem.ports.iter().zip(1..).filter_map(|(port, number)| Some((port.mode()?.filling(), number)))
        {
            let factors = |at: f64| filling.iter().map(move |&own| problem.materials[own as usize].factor(at));
            let change = |at: f64| factors(at).tuple_combinations().map(|(a, b)| (a - b).norm()).fold(0.0, f64::max);
            let Some((at, change)) = band.samples().map(|at| (at, change(at))).max_by(|a, b| a.1.total_cmp(&b.1))
            else {
                continue;
            };
            let message = format!(
                "losses or poles change a part of the filling of wave port {number} by {:.0}% at {}, which the shape of \
                 its mode leaves out; begin that material a little behind the port, or use a lumped port",
                100.0 * change,
                self.hertz(at)
            );
            if change > CHANGES[1] {
                refuse!("{message}");
            } else if change > CHANGES[0] {
                self.warn(message);
            }
        }
        Ok(())
    }

    /// A wall or an interface within the reach of the next mode, unless it is a plane across the whole guide.
    fn obstacle(&self, port: &Port) -> Option<Side> {
        let (problem, mesh, outlet) = (self.problem, &self.problem.mesh, port.outlet(&self.problem.mesh)?);
        let [lowest, next] = outlet.cut_offs;
        let reach = NEAR / (outlet.index * (next.powi(2) - ((lowest + next) / 2.0).powi(2)).sqrt());
        let (axis, origin) = (-mesh.flat_normal(port.sides[0]).normalize(), mesh.face_centre(port.sides[0]));
        let depth = |side: Side| (mesh.face_centre(side) - origin).dot(&axis);
        let is_same = |a: usize, b: usize| {
            problem.material_of[a] == problem.material_of[b]
                || problem.medium(a).is_some_and(|own| problem.medium(b) == Some(own))
        };
        let mut pending = port.sides.iter().map(|side| side.element()).collect_vec();
        let (mut seen, mut facing) = (pending.iter().copied().collect::<HashSet<_>>(), Vec::new());
        while let Some(element) = pending.pop() {
            for side in (0..4).map(|face| Side::new(element, face)).filter(|&side| (0.0..reach).contains(&depth(side)))
            {
                let beyond = mesh.across(side).map(Side::element).filter(|_| problem.wall(side).is_none());
                match beyond.filter(|&other| is_same(other, element)) {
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
