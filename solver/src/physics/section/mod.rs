//! The triangles of a port as a problem in two dimensions: its conductors, its modes and its static field.

mod choice;
mod dispersion;
mod grading;
mod modes;
mod polarity;
mod profile;
mod space;
mod sparse;
mod wave;

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use nalgebra::Matrix2;
pub(crate) use polarity::Polarity;
pub(crate) use profile::Profiles;
pub(crate) use wave::{Gauge, Wave};

use super::{Matter, Wall};
use crate::mesh::{FacePoint, Mesh, PatchEdge, Point, Side, components, joined};

/// A face of the mesh, or a part of one.
#[derive(Clone)]
struct Triangle {
    side: Side,
    /// In rising order.
    nodes: [u32; 3],
    /// The barycentric coordinates of each in the face.
    corners: [Point; 3],
    /// Where they would lie if the face were flat.
    places: [Point; 3],
}

impl Triangle {
    fn edges(&self) -> impl Iterator<Item = [u32; 2]> + use<> {
        self.nodes.into_iter().array_combinations()
    }

    /// Its tangents are those of this triangle.
    fn point(&self, mesh: &Mesh, at: [f64; 3]) -> FacePoint {
        let in_face: Point = self.corners.iter().zip(at).map(|(corner, weight)| corner * weight).sum();
        let point = mesh.shape(self.side.element()).face_point(self.side.face(), in_face.into());
        let map = Matrix2::from_fn(|row, column| self.corners[column][row] - self.corners[2][row]);
        FacePoint { tangents: point.tangents * map, normal: point.normal * map.determinant().abs(), ..point }
    }
}

#[derive(Clone)]
pub(crate) struct Section {
    triangles: Vec<Triangle>,
    /// The edges on conductors, with their conductivity.
    conducting: BTreeMap<[u32; 2], f64>,
    /// The conductor that each of their nodes belongs to.
    conductor_of: BTreeMap<u32, usize>,
    pub conductors: usize,
    /// The root of the area. The solvers measure lengths in it.
    pub size: f64,
}

impl Section {
    /// `edges` are those of these sides.
    pub fn new(matter: Matter, sides: &[Side], edges: &[PatchEdge]) -> Self {
        let mesh = matter.mesh;
        let triangle = |side: Side| Triangle {
            side,
            nodes: mesh.face_corners(side),
            corners: std::array::from_fn(|corner| Point::ith(corner, 1.0)),
            places: mesh.face_corners(side).map(|node| mesh.nodes[node as usize]),
        };
        let conductivity = |edge: &PatchEdge| {
            let walls = edge.fans.iter().filter_map(|fan| match matter.wall(fan.end)? {
                Wall::Electric { conductivity } => Some(conductivity),
                _ => None,
            });
            Some((edge.fans[0].nodes, walls.reduce(f64::min)?))
        };
        let conducting: BTreeMap<_, _> = edges.iter().filter_map(conductivity).collect();
        let (conductor_of, conductors) = components(conducting.keys().copied());
        let faces = sides.iter().copied().unique_by(|&side| mesh.face_corners(side)).collect_vec();
        let size = mesh.flat_area(faces.iter().copied()).sqrt();
        Self { triangles: faces.into_iter().map(triangle).collect(), conducting, conductor_of, conductors, size }
    }

    fn rim(&self) -> BTreeSet<[u32; 2]> {
        let counts = self.triangles.iter().flat_map(Triangle::edges).counts();
        counts.into_iter().filter(|&(_, count)| count == 1).map(|(edge, _)| edge).collect()
    }

    /// Whether all of its rim conducts.
    pub fn is_shielded(&self) -> bool {
        self.rim().iter().all(|edge| self.conducting.contains_key(edge))
    }

    /// Whether it has one conductor at most, and that on its rim alone.
    pub fn is_hollow(&self) -> bool {
        let rim = self.rim();
        self.conductors < 2 && self.conducting.keys().all(|edge| rim.contains(edge))
    }

    /// The faces, in the sets that conductors and gaps part them into.
    pub fn pieces(&self) -> Vec<Vec<Side>> {
        let open = |triangle: &Triangle| triangle.edges().filter(|edge| !self.conducting.contains_key(edge));
        joined(self.triangles.iter().map(|triangle| (triangle.side, open(triangle))))
    }

    /// The conductors that have an edge on one of these faces.
    pub fn conductors_on(&self, mesh: &Mesh, sides: &BTreeSet<Side>) -> BTreeSet<usize> {
        let edges = sides.iter().flat_map(|&side| mesh.face_edges(side));
        edges.filter(|edge| self.conducting.contains_key(edge)).map(|[node, _]| self.conductor_of[&node]).collect()
    }

    /// Whether these faces touch two conductors whose voltages differ.
    pub fn has_current(&self, mesh: &Mesh, faces: &[Side], polarity: &Polarity) -> bool {
        !self
            .conductors_on(mesh, &faces.iter().copied().collect())
            .into_iter()
            .map(|at| polarity.voltages[at])
            .all_equal()
    }

    /// A point on each conductor.
    pub fn landmarks(&self, mesh: &Mesh) -> Vec<Point> {
        self.conductor_of.iter().unique_by(|entry| entry.1).map(|(&node, _)| mesh.nodes[node as usize]).collect()
    }
}
