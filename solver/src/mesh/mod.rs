//! Tetrahedral meshes: reading, connectivity, geometry, and finding the element at a point.

mod arrays;
mod assemble;
mod contact;
mod cursor;
mod fan;
mod foreign;
mod gmsh;
mod gmsh_types;
mod locate;
mod netgen;
mod patch;
mod raw;
mod read;
mod shape;
mod validate;

use std::sync::OnceLock;

pub(crate) use arrays::Arrays;
pub(crate) use contact::Pieces;
pub(crate) use fan::{EDGES, Fan};
use itertools::Itertools;
pub(crate) use locate::NEAR_WALL;
use nalgebra::Vector3;
pub(crate) use patch::{PatchEdge, components, joined};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};
pub(crate) use shape::{FacePoint, lattice, nested_nodes};

pub(crate) type Point = Vector3<f64>;

/// For each element.
const INDEX_BYTES: usize = 120;

/// One face of one element. Face `a` lies opposite corner `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Side(u32);

impl Side {
    pub fn new(element: usize, face: usize) -> Self {
        Self((4 * element + face) as u32)
    }

    pub fn element(self) -> usize {
        self.0 as usize / 4
    }

    pub fn face(self) -> usize {
        self.0 as usize % 4
    }
}

pub(crate) struct Element {
    /// Its number in the file.
    pub tag: u64,
    /// In rising order.
    pub corners: [u32; 4],
    /// The other side of each face; on the boundary, the face itself.
    across: [Side; 4],
    /// The geometric order, and the nodes in the order of [`lattice`]. `None` if the element is flat.
    curved: Option<Box<(usize, Vec<u32>)>>,
}

/// A physical group. Its members are elements, or both sides of faces.
pub(crate) struct Group<T> {
    pub tag: u32,
    pub name: Option<String>,
    pub members: Vec<T>,
    /// The faces that its triangles lie on without sharing their nodes.
    pub strays: Vec<T>,
}

impl<T> Group<T> {
    pub fn label(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.tag.to_string())
    }
}

pub(crate) struct Mesh {
    pub nodes: Vec<Point>,
    pub elements: Vec<Element>,
    pub regions: Vec<Group<usize>>,
    pub surfaces: Vec<Group<Side>>,
    /// The outer faces that the file pairs with others as periodic.
    pub periodic: Vec<Side>,
    /// The lowest and the highest coordinates.
    pub extent: [Point; 2],
    /// Of the file, or of the arrays.
    pub checksum: u32,
    /// The box around each element.
    index: OnceLock<RTree<GeomWithData<Rectangle<[f64; 3]>, u32>>>,
}

impl Mesh {
    /// Of the nodes, the elements, their groups and their index.
    pub fn bytes(&self) -> usize {
        let curved = self.elements.iter().filter_map(|element| Some(48 + 4 * element.curved.as_ref()?.1.len()));
        let each = size_of::<Element>() + size_of::<usize>() + INDEX_BYTES;
        size_of_val(&self.nodes[..]) + each * self.elements.len() + curved.sum::<usize>()
    }

    /// The diagonal of the box around the mesh.
    pub fn diameter(&self) -> f64 {
        (self.extent[1] - self.extent[0]).norm()
    }

    /// The other side of a face, or `None` on the boundary.
    pub fn across(&self, side: Side) -> Option<Side> {
        Some(self.elements[side.element()].across[side.face()]).filter(|&other| other != side)
    }

    pub fn sides(&self) -> impl Iterator<Item = Side> + use<> {
        (0..4 * self.elements.len() as u32).map(Side)
    }

    pub fn boundary(&self) -> impl Iterator<Item = Side> {
        self.sides().filter(|&side| self.across(side).is_none())
    }

    pub fn is_curved(&self, element: usize) -> bool {
        self.elements[element].curved.is_some()
    }

    /// The corners of a face, in rising order.
    pub fn face_corners(&self, side: Side) -> [u32; 3] {
        std::array::from_fn(|at| self.elements[side.element()].corners[at + usize::from(at >= side.face())])
    }

    /// Each by its two nodes, in rising order.
    pub fn face_edges(&self, side: Side) -> impl Iterator<Item = [u32; 2]> + use<> {
        self.face_corners(side).into_iter().array_combinations()
    }

    /// The mean of the corners.
    pub fn face_centre(&self, side: Side) -> Point {
        self.face_corners(side).iter().map(|&node| self.nodes[node as usize]).sum::<Point>() / 3.0
    }

    /// Such as `element 17 at (0.5, 0, 1)`.
    pub fn describe(&self, element: usize) -> String {
        format!("element {} at {}", self.elements[element].tag, describe(&self.shape(element).centre()))
    }

    pub fn describe_face(&self, side: Side) -> String {
        format!("the face of element {} at {}", self.elements[side.element()].tag, describe(&self.face_centre(side)))
    }

    /// The lowest and the highest coordinates of these elements.
    pub fn bounds(&self, elements: impl IntoIterator<Item = usize>) -> [Point; 2] {
        let nodes = elements.into_iter().flat_map(|element| self.shape(element).nodes());
        nodes.fold([Point::repeat(f64::INFINITY), Point::repeat(f64::NEG_INFINITY)], |[low, high], node| {
            [low.inf(&node), high.sup(&node)]
        })
    }
}

/// To six digits of the largest coordinate.
pub(crate) fn describe(point: &Point) -> String {
    let short = |&value: &f64| {
        if value.abs() < 1e-9 * point.amax() { 0.0 } else { format!("{value:.5e}").parse().unwrap_or(value) }
    };
    format!("({})", point.iter().map(short).join(", "))
}
