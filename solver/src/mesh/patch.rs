//! Surfaces made of faces of the mesh: their connected parts, their rims, and what meets them.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;

use super::{Fan, Mesh, Point, Side};

pub(crate) struct PatchEdge {
    pub ends: [Point; 2],
    /// On the rim, the unit vector in the surface that points out of it.
    pub outward: Option<Point>,
    /// From each side of the surface that holds the edge, to the next surface.
    pub fans: Vec<Fan>,
}

impl PatchEdge {
    pub fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).norm()
    }

    pub fn middle(&self) -> Point {
        (self.ends[0] + self.ends[1]) / 2.0
    }
}

impl Mesh {
    /// One side of each face, from sides that hold both of every inner one.
    pub fn faces_of<'s>(&self, sides: impl IntoIterator<Item = &'s Side>) -> impl Iterator<Item = Side> {
        sides.into_iter().copied().filter(|&side| self.across(side).is_none_or(|other| side < other))
    }

    /// Of the flat triangles.
    pub fn flat_area(&self, sides: impl IntoIterator<Item = Side>) -> f64 {
        sides.into_iter().map(|side| self.flat_normal(side).norm()).sum()
    }

    /// The sets of these sides that are joined through edges, each in rising order.
    pub fn patches(&self, sides: &[Side]) -> Vec<Vec<Side>> {
        let mut at_edges: HashMap<_, _> =
            sides.iter().flat_map(|&side| self.face_edges(side).map(move |edge| (edge, side))).into_group_map();
        let mut grow = |seed: Side| {
            let (mut patch, mut pending) = (Vec::new(), vec![seed]);
            while let Some(side) = pending.pop() {
                let found =
                    self.face_edges(side).flat_map(|edge| at_edges.remove(&edge).unwrap_or_default()).collect_vec();
                patch.extend(&found);
                pending.extend(found);
            }
            patch.into_iter().sorted().dedup().collect_vec()
        };
        sides.iter().map(|&seed| grow(seed)).filter(|patch| !patch.is_empty()).collect()
    }

    /// The edges of these sides, which are in rising order. `is_surface` must hold for them.
    pub fn patch_edges(&self, sides: &[Side], is_surface: impl Fn(Side) -> bool) -> Vec<PatchEdge> {
        let mut by_edge = BTreeMap::<_, Vec<Fan>>::new();
        sides
            .iter()
            .flat_map(|&side| self.fans(side, &is_surface))
            .for_each(|fan| by_edge.entry(fan.nodes).or_default().push(fan));
        let edge = |(nodes, fans): ([u32; 2], Vec<Fan>)| {
            let [a, b] = nodes.map(|node| self.nodes[node as usize]);
            let tips = fans.iter().flat_map(|fan| self.face_corners(fan.start)).filter(|node| !nodes.contains(node));
            let outward = tips
                .unique()
                .exactly_one()
                .ok()
                .map(|tip| (b - a).cross(&(a - self.nodes[tip as usize])).cross(&(b - a)).normalize());
            PatchEdge { ends: [a, b], outward, fans }
        };
        by_edge.into_iter().map(edge).collect()
    }
}
