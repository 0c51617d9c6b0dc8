//! The elements around an edge, from one surface to the next, and the angle that they fill.

use nalgebra::Matrix3;

use super::shape::towards;
use super::{Mesh, Side};

/// The corners of the edges of an element. Edge `5 - n` lies opposite edge `n`.
pub(crate) const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

/// Curved elements leave kinks in a smooth surface. They are below this share of what the curvature takes out of the
/// angle between the flat elements.
const KINK: f64 = 0.25;

#[derive(Clone)]
pub(crate) struct Fan {
    /// Those of the edge, in rising order.
    pub nodes: [u32; 2],
    /// Each element, with its two corners on the edge.
    pub members: Vec<(usize, [usize; 2])>,
    pub start: Side,
    pub end: Side,
}

/// The other two corners, and so the two faces that hold an edge.
fn opposite(ends: [usize; 2]) -> [usize; 2] {
    EDGES[5 - EDGES.partition_point(|&edge| edge < ends)]
}

/// The angle between the two faces at an edge, where the map has this Jacobian.
fn dihedral(jacobian: &Matrix3<f64>, ends: [usize; 2]) -> f64 {
    let corner = |corner: usize| towards(jacobian, corner);
    let [from, to] = ends.map(corner);
    let [a, b] = opposite(ends).map(|other| (to - from).cross(&(corner(other) - from)));
    a.cross(&b).norm().atan2(a.dot(&b))
}

impl Mesh {
    /// Those that start at the three edges of a side. Each ends on the boundary, or at a face that `is_surface`, as that
    /// of `start` must be.
    pub fn fans(&self, start: Side, is_surface: impl Fn(Side) -> bool) -> impl Iterator<Item = Fan> {
        self.face_edges(start).map(move |nodes| {
            let (mut entry, mut members) = (start, Vec::new());
            loop {
                let (element, corners) = (entry.element(), self.elements[entry.element()].corners);
                let ends = nodes.map(|node| corners.partition_point(|&corner| corner < node));
                members.push((element, ends));
                let end = Side::new(element, opposite(ends).iter().sum::<usize>() - entry.face());
                match self.across(end).filter(|_| !is_surface(end)) {
                    Some(next) => entry = next,
                    None => return Fan { nodes, members, start, end },
                }
            }
        })
    }
}

impl Fan {
    /// Its two sides on the surface, each with the corners that the edge has in its element.
    pub fn ends(&self) -> [(Side, [usize; 2]); 2] {
        [(self.start, self.members[0].1), (self.end, self.members[self.members.len() - 1].1)]
    }

    /// The angle at this share of the way along the edge, and the largest kink that curved elements may add to it.
    pub fn opening(&self, mesh: &Mesh, along: f64) -> (f64, f64) {
        let (mut flat, mut curved) = (0.0, 0.0);
        for &(element, ends) in &self.members {
            let (shape, mut at) = (mesh.shape(element), [0.0; 4]);
            (at[ends[0]], at[ends[1]]) = (1.0 - along, along);
            flat += dihedral(&shape.flat_jacobian(), ends);
            curved += dihedral(&shape.map(at).1, ends);
        }
        (curved, KINK * (flat - curved).abs())
    }
}
