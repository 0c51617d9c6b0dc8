//! The edges of conductors at which the field is singular.
//!
//! Around an edge of a conducting wall, the elements form a *fan* that ends at the next wall. If the fan opens by the
//! angle `α`, the field grows like `r^(π/α - 1)` towards the edge. A fan that ends at a magnetic wall is half of one
//! that opens twice as wide.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Wall;
use crate::mesh::{EDGES, Fan, Mesh, Side};

/// A fan that opens by more degrees than this is sharp. The margin keeps rounding from deciding on a regular polygon.
const SHARP: f64 = 200.0 + 1e-6;

/// How `E` is made to vanish along a sharp edge.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Edges {
    /// Exactly, in the elements at the edge.
    Strong,
    /// By the penalty alone, as on the rest of the wall.
    Weak,
}

impl Edges {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Strong => "strong",
            Self::Weak => "weak",
        }
    }
}

/// Where the tangential `E` of an element vanishes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Marks {
    faces: [bool; 4],
    /// By their two corners.
    edges: [[bool; 4]; 3],
}

impl Marks {
    pub fn faces(self) -> impl Iterator<Item = usize> {
        self.faces.into_iter().positions(|is_marked| is_marked)
    }

    /// The corners of each.
    pub fn edges(self) -> impl Iterator<Item = [usize; 2]> {
        EDGES.into_iter().filter(move |&[from, to]| self.edges[from][to])
    }

    /// The corners of those that lie in no marked face.
    pub fn lone_edges(self) -> impl Iterator<Item = [usize; 2]> {
        self.edges().filter(move |ends| self.faces().all(|face| ends.contains(&face)))
    }
}

#[derive(Clone, Default)]
pub(crate) struct SharpEdges {
    pub fans: Vec<Fan>,
    /// For each element at one.
    pub marks: BTreeMap<usize, Marks>,
    /// Of the lossy faces at one, that with the widest fan, and its degrees.
    pub lossiest: Option<(Side, f64)>,
}

impl SharpEdges {
    /// `conductors` are the conducting sides that face a field. `hold_one_field` tells whether two elements both hold
    /// the total field, or both the scattered one.
    pub fn find(
        mesh: &Mesh,
        conductors: impl Iterator<Item = Side>,
        wall: impl Fn(Side) -> Option<Wall>,
        hold_one_field: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let (mut found, mut seen) = (Self::default(), BTreeSet::new());
        for fan in conductors.flat_map(|side| mesh.fans(side, |side| wall(side).is_some())) {
            let ((angle, kink), is_half) = (fan.opening(mesh, 0.5), !wall(fan.end).is_some_and(Wall::conducts));
            let (opening, side) = ((angle - kink).to_degrees() * if is_half { 2.0 } else { 1.0 }, fan.start);
            if opening <= SHARP {
                continue;
            }
            found.marks.entry(side.element()).or_default().faces[side.face()] = true;
            for &(element, ends) in fan.members.iter().filter(|member| hold_one_field(member.0, side.element())) {
                found.marks.entry(element).or_default().edges[ends[0]][ends[1]] = true;
            }
            if wall(side) != Some(Wall::PERFECT) && found.lossiest.is_none_or(|(_, widest)| opening > widest) {
                found.lossiest = Some((side, opening));
            }
            // A fan between two conductors is met from both.
            if !seen.contains(&(fan.end, fan.nodes)) {
                seen.insert((side, fan.nodes));
                found.fans.push(fan);
            }
        }
        found
    }

    /// Of edges of the mesh.
    pub fn count(&self) -> usize {
        self.fans.iter().map(|fan| fan.nodes).unique().count()
    }
}
