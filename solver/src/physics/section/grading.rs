//! Cutting the triangles ever finer towards the corners of conductors, where the field is singular.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Section, Triangle};
use crate::mesh::{Mesh, Point};

/// The degrees of field around a corner from which on it is sharp. The facets of a round conductor stay below.
const SHARP: f64 = 220.0;
/// Each layer is so much smaller than the one around it.
const RATIO: f64 = 0.25;
const LAYERS: usize = 4;
/// Over the size of the section. In shorter edges, rounding would drown the static part of a field.
const SHORTEST: f64 = 2e-4;
/// The most corners that are graded.
const MAX_CORNERS: usize = 64;

impl Section {
    pub(super) fn sharp_corners(&self, mesh: &Mesh) -> Vec<u32> {
        // For each node on a conductor: its degrees, and the ends of its sectors that conduct.
        let mut sums = BTreeMap::<u32, [f64; 2]>::new();
        for (triangle, corner) in self.triangles.iter().cartesian_product(0..3) {
            let node = triangle.nodes[corner];
            if !self.conductor_of.contains_key(&node) {
                continue;
            }
            let tangents = triangle.point(mesh, Point::ith(corner, 1.0).into()).tangents;
            let towards = |other: usize| if other < 2 { tangents.column(other).into() } else { Point::zeros() };
            let [a, b] = [1, 2].map(|step| towards((corner + step) % 3) - towards(corner));
            let sum = sums.entry(node).or_default();
            sum[0] += a.angle(&b).to_degrees();
            sum[1] += triangle.edges().filter(|edge| edge.contains(&node) && self.conducting.contains_key(edge)).count()
                as f64;
        }
        // A sector that ends at a magnetic wall is half of one.
        let is_sharp = |[degrees, conducting]: [f64; 2]| 2.0 * degrees / conducting > SHARP;
        sums.into_iter().filter(|&(_, sum)| is_sharp(sum)).map(|(node, _)| node).collect()
    }

    pub(super) fn graded(&self, mesh: &Mesh, corners: &[u32]) -> Self {
        let mut graded = self.clone();
        let mut fresh = self.triangles.iter().map(|triangle| triangle.nodes[2]).max().unwrap_or(0) + 1..;
        for (_, &corner) in (0..LAYERS).cartesian_product(corners.iter().take(MAX_CORNERS)) {
            let around = graded.triangles.iter().filter(|triangle| triangle.nodes.contains(&corner));
            let shortest = |own: &Triangle| {
                own.point(mesh, [1.0 / 3.0; 3]).tangents.column_iter().map(|edge| edge.norm()).fold(f64::MAX, f64::min)
            };
            if around.clone().any(|triangle| RATIO * shortest(triangle) < SHORTEST * self.size) {
                continue;
            }
            let others = around.flat_map(|triangle| triangle.nodes).filter(|&node| node != corner).sorted().dedup();
            others.zip(&mut fresh).for_each(|(other, new)| graded.split([corner, other], new));
        }
        graded
    }

    /// Puts a node, which is higher than all others, on an edge near its first end.
    fn split(&mut self, ends: [u32; 2], new: u32) {
        let holds = |triangle: &mut Triangle| ends.iter().all(|end| triangle.nodes.contains(end));
        for whole in self.triangles.extract_if(.., holds).collect_vec() {
            let [near, far] = ends.map(|end| whole.nodes.partition_point(|&node| node < end));
            let place = whole.corners[near].lerp(&whole.corners[far], RATIO);
            self.triangles.extend([near, far].map(|dropped| {
                let [a, b] = [0, 1].map(|at| at + usize::from(at >= dropped));
                let (nodes, corners) =
                    ([whole.nodes[a], whole.nodes[b], new], [whole.corners[a], whole.corners[b], place]);
                Triangle { side: whole.side, nodes, corners }
            }));
        }
        if let Some(conductivity) = self.conducting.remove(&[ends[0].min(ends[1]), ends[0].max(ends[1])]) {
            self.conducting.extend(ends.map(|end| ([end, new], conductivity)));
            self.conductor_of.insert(new, self.conductor_of[&ends[0]]);
        }
    }
}
