//! Surfaces made of faces of the mesh: their connected parts, their rims, and what meets them.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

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

/// The numbers of the connected parts of a graph, counted in the order of its nodes, and how many there are.
pub(crate) fn components<T: Copy + Ord + Hash>(links: impl Iterator<Item = [T; 2]>) -> (BTreeMap<T, usize>, usize) {
    let mut neighbours: HashMap<T, Vec<T>> = links.flat_map(|[a, b]| [(a, b), (b, a)]).into_group_map();
    let (mut numbers, mut count) = (BTreeMap::new(), 0);
    for start in neighbours.keys().copied().sorted() {
        let mut pending = Vec::from_iter(neighbours.contains_key(&start).then_some(start));
        let is_new = !pending.is_empty();
        while let Some(node) = pending.pop() {
            numbers.insert(node, count);
            pending.extend(neighbours.remove(&node).unwrap_or_default());
        }
        count += usize::from(is_new);
    }
    (numbers, count)
}

/// The sets of these sides that the edges given with them join. The sets and their sides are in rising order.
pub(crate) fn joined(sides: impl Iterator<Item = (Side, impl Iterator<Item = [u32; 2]>)>) -> Vec<Vec<Side>> {
    let (mut first_at, mut links) = (HashMap::new(), Vec::new());
    for (side, edges) in sides {
        links.push([side; 2]);
        links.extend(edges.map(|edge| [*first_at.entry(edge).or_insert(side), side]));
    }
    let (set_of, count) = components(links.into_iter());
    let mut sets = vec![Vec::new(); count];
    set_of.into_iter().for_each(|(side, set)| sets[set].push(side));
    sets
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
        joined(sides.iter().map(|&side| (side, self.face_edges(side))))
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
