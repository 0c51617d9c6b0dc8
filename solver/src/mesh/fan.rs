//! The elements around an edge, from one surface to the next, and the angle that they fill.

use itertools::Itertools;
use nalgebra::Matrix3;

use super::{Mesh, Point, Side};

/// The corners of the edges of an element. Edge `5 - n` lies opposite edge `n`.
pub(crate) const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

/// Curved elements leave kinks in a smooth surface. They are below this share of what the curvature takes out of the
/// angle between the flat elements.
const KINK: f64 = 0.25;

pub(crate) struct Fan {
    /// Those of the edge, in rising order.
    pub nodes: [u32; 2],
    /// Each element, with the number that the edge has in it.
    pub members: Vec<(usize, usize)>,
    pub end: Side,
}

/// The angle between the two faces at an edge, where the map has this Jacobian.
fn dihedral(jacobian: &Matrix3<f64>, edge: usize) -> f64 {
    let corner = |corner: usize| if corner < 3 { jacobian.column(corner).into() } else { Point::zeros() };
    let [from, to] = EDGES[edge].map(corner);
    let [a, b] = EDGES[5 - edge].map(|other| (to - from).cross(&(corner(other) - from)));
    a.cross(&b).norm().atan2(a.dot(&b))
}

impl Mesh {
    /// Those that start at the three edges of a side. Each ends on the boundary, or at a face that `is_surface`, as that
    /// of `start` must be.
    pub fn fans(&self, start: Side, is_surface: impl Fn(Side) -> bool) -> impl Iterator<Item = Fan> {
        self.face_corners(start).into_iter().array_combinations().map(move |nodes| {
            let (mut entry, mut members) = (start, Vec::new());
            loop {
                let (element, corners) = (entry.element(), self.elements[entry.element()].corners);
                let edge =
                    EDGES.iter().position(|ends| ends.map(|end| corners[end]) == nodes).expect("the side has it");
                members.push((element, edge));
                let end = Side::new(element, EDGES[5 - edge].iter().sum::<usize>() - entry.face());
                match self.across(end).filter(|_| !is_surface(end)) {
                    Some(next) => entry = next,
                    None => return Fan { nodes, members, end },
                }
            }
        })
    }
}

impl Fan {
    /// The angle at this share of the way along the edge, and the largest kink that curved elements may add to it.
    pub fn opening(&self, mesh: &Mesh, along: f64) -> (f64, f64) {
        let (mut flat, mut curved) = (0.0, 0.0);
        for &(element, edge) in &self.members {
            let (shape, [from, to], mut at) = (mesh.shape(element), EDGES[edge], [0.0; 4]);
            (at[from], at[to]) = (1.0 - along, along);
            flat += dihedral(&shape.flat_jacobian(), edge);
            curved += dihedral(&shape.map(at).1, edge);
        }
        (curved, KINK * (flat - curved).abs())
    }
}
