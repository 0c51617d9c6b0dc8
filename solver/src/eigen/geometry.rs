//! How well curved elements follow a smooth surface. The mesh does not hold that surface, but the kinks between the
//! elements betray the distance from it.

use std::f64::consts::PI;

use itertools::Itertools;

use crate::mesh::Side;
use crate::physics::Problem;

/// Where along an edge the kink is taken.
const SAMPLES: [f64; 3] = [0.15, 0.5, 0.85];
/// Between arcs of degree q and width h on a circle, a kink δ goes with a mean distance of about `δ h / (15 q²)`.
/// Edges that run askew add half as much.
const KINKS_PER_DISTANCE: f64 = 10.0;

/// For the curved elements at a wall or between materials, the share of their volume that may be on the wrong side.
pub(super) fn volume_errors(problem: &Problem) -> Vec<(usize, f64)> {
    let mesh = &problem.mesh;
    let is_surface = |side: Side| {
        let beyond = mesh.across(side).filter(|_| problem.wall(side).is_none());
        beyond.is_none_or(|other| problem.material_of[other.element()] != problem.material_of[side.element()])
    };
    let on_side = |side: Side| {
        let kinks = mesh.fans(side, is_surface).map(|fan| {
            let kinks = SAMPLES.map(|along| fan.opening(mesh, along)).map(|(angle, most)| ((angle - PI).abs(), most));
            // A larger kink is a crease of the body.
            let is_smooth = kinks.iter().all(|(kink, most)| kink < most);
            f64::from(is_smooth) * kinks.iter().map(|(kink, _)| kink).sum::<f64>() / SAMPLES.len() as f64
        });
        let width = mesh.flat_tangents(side).column_iter().map(|tangent| tangent.norm()).fold(0.0, f64::max);
        let degree = mesh.shape(side.element()).order() as f64;
        let distance = kinks.fold(0.0, f64::max) * width / (KINKS_PER_DISTANCE * degree * degree);
        (side.element(), 3.0 * distance / mesh.height(side))
    };
    mesh.sides().filter(|&side| mesh.is_curved(side.element()) && is_surface(side)).map(on_side).collect_vec()
}
