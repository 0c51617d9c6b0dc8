//! How the bodies of a mesh lie to each other: in which pieces, and where they touch or overlap without being joined.

use std::f64::consts::PI;
use std::sync::OnceLock;

use itertools::Itertools;
use rayon::prelude::*;

use super::{Mesh, Point, Side};

/// How far from a face its surroundings are tried, in heights of its element.
const SKIN: f64 = 1e-5;
/// Meshes that do not match on a curved interface cross each other, so the corners of a face are tried as well.
const AT_CORNERS: [[f64; 3]; 4] = [[0.31, 0.33, 0.36], [0.9, 0.05, 0.05], [0.05, 0.9, 0.05], [0.05, 0.05, 0.9]];
const INWARDS: [[f64; 3]; 4] = [[0.31, 0.33, 0.36], [0.6, 0.21, 0.19], [0.19, 0.6, 0.21], [0.21, 0.19, 0.6]];
/// A surface that turns by less than this at an edge may be smooth, and only cut into facets.
const FACETED: f64 = PI / 3.0;
/// A facet lies at most this share of its size from a smooth surface.
const SAG: f64 = 0.15;

/// Sets of elements that are joined through faces.
pub(crate) struct Pieces {
    /// For each element.
    pub of: Vec<u32>,
    /// The first element and the volume of each piece, the largest first.
    pub all: Vec<(usize, f64)>,
}

impl Mesh {
    /// Faces that are `closed` do not join their elements.
    pub fn pieces(&self, is_closed: impl Fn(Side) -> bool) -> Pieces {
        let (mut of, mut all) = (vec![u32::MAX; self.elements.len()], Vec::new());
        for seed in 0..of.len() {
            let (mut pending, mut volume) = (vec![seed], 0.0);
            while let Some(element) = pending.pop() {
                if of[element] == u32::MAX {
                    (of[element], volume) = (all.len() as u32, volume + self.volume(element));
                    let open = (0..4).map(|face| Side::new(element, face)).filter(|&side| !is_closed(side));
                    pending.extend(open.filter_map(|side| self.across(side)).map(Side::element));
                }
            }
            all.extend((volume > 0.0).then_some((seed, volume)));
        }
        let falling = (0..all.len()).sorted_by(|&a, &b| all[b].1.total_cmp(&all[a].1)).collect_vec();
        let ranks = (0..all.len() as u32).sorted_by_key(|&rank| falling[rank as usize]).collect_vec();
        of.iter_mut().for_each(|piece| *piece = ranks[*piece as usize]);
        Pieces { of, all: falling.into_iter().map(|piece| all[piece]).collect() }
    }

    /// The point so far outside a side, or inside it for a negative distance.
    fn off(&self, side: Side, at: [f64; 3], distance: f64) -> Point {
        let point = self.shape(side.element()).face_point(side.face(), at);
        point.position + point.normal.normalize() * distance
    }

    /// The first of these outer faces that has another element right behind it, and that element.
    pub fn first_contact(&self, sides: &[Side]) -> Option<(Side, usize)> {
        sides.par_iter().find_map_first(|&side| {
            let behind = AT_CORNERS.iter().flat_map(|&at| self.locate(&self.off(side, at, SKIN * self.height(side))));
            behind.map(|(other, _)| (side, other)).find(|&(_, other)| other != side.element())
        })
    }

    /// The first outer face that lies within other elements, deeper than the facets of one smooth surface may cross
    /// each other; and one of those elements.
    pub fn first_overlap(&self, pieces: &Pieces) -> Option<(Side, usize)> {
        let (outer, roughness) = (self.boundary().collect_vec(), OnceLock::new());
        let size = |element: usize| self.shape(element).longest_edge();
        // Of two elements that hold a point well inside, at least one should not.
        let holders = |point: Point| {
            let found = self.locate(&point).into_iter();
            found
                .filter(|(_, at)| at.iter().all(|&weight| weight > SKIN / 100.0))
                .map(|(element, _)| element)
                .collect_vec()
        };
        let overlap = |side: Side, at: [f64; 3]| {
            let own = side.element();
            let other =
                holders(self.off(side, at, -SKIN * self.height(side))).into_iter().find(|&other| other != own)?;
            let depth = roughness.get_or_init(|| self.roughness(&outer)).min(SAG * size(own).max(size(other)));
            let deeper = holders(self.off(side, at, -depth - 10.0 * SKIN * self.height(side)));
            (deeper.len() > 1 || deeper.iter().any(|&other| pieces.of[other] != pieces.of[own]))
                .then_some((side, other))
        };
        outer.par_iter().find_map_first(|&side| INWARDS.iter().find_map(|&at| overlap(side, at)))
    }

    /// How far these faces may lie from the smooth surfaces that they stand for.
    fn roughness(&self, outer: &[Side]) -> f64 {
        let fans = outer.iter().flat_map(|&side| self.fans(side, |_| false));
        let kinks = fans.map(|fan| ((fan.opening(self, 0.5).0 - PI).abs(), fan.start.element()));
        let smooth = kinks.filter(|&(kink, _)| kink < FACETED);
        smooth.map(|(kink, element)| kink * self.shape(element).longest_edge() / 2.0).fold(0.0, f64::max)
    }
}
