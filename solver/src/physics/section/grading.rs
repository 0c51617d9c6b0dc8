//! Cutting the triangles ever finer towards the corners of conductors, where the field is singular.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Section, Triangle};
use crate::mesh::{Mesh, Point};

/// The degrees of field around a corner from which on it is sharp. The facets of a round conductor stay below.
const SHARP: f64 = 220.0;
/// A triangle is halved while its longest edge is so many times its distance from a corner.
const GRADE: f64 = 2.5;
/// That ends at this share of the shortest edge that the corner has, or of the size of the section. In shorter edges,
/// rounding would drown the static part of a field.
const FINEST: [f64; 2] = [0.03, 1e-4];
/// The most triangles that are added, and the most that a section may have for it.
const MAX_ADDED: usize = 1500;
const MAX_TRIANGLES: usize = 3000;

impl Triangle {
    /// Each edge, with its two places.
    fn segments(&self) -> impl Iterator<Item = ([u32; 2], [Point; 2])> + use<> {
        self.edges().zip(self.places.into_iter().array_combinations())
    }

    /// That of a point outside it.
    fn distance(&self, point: &Point) -> f64 {
        let to_segment = |[a, b]: [Point; 2]| {
            (a.lerp(&b, ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0)) - point).norm()
        };
        self.segments().map(|segment| to_segment(segment.1)).fold(f64::INFINITY, f64::min)
    }
}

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

    /// By halving longest edges, which also mends triangles that are long and thin.
    pub(super) fn graded(&self, mesh: &Mesh, corners: &[u32]) -> Self {
        let length = |[a, b]: [Point; 2]| (b - a).norm();
        let finest = |corner: &u32| {
            let edges = self.triangles.iter().flat_map(Triangle::segments).filter(|edge| edge.0.contains(corner));
            (FINEST[0] * edges.map(|edge| length(edge.1)).fold(f64::INFINITY, f64::min)).max(FINEST[1] * self.size)
        };
        let (mut graded, most) = (self.clone(), MAX_TRIANGLES.min(self.triangles.len() + MAX_ADDED));
        let corners = corners.iter().filter(|_| self.triangles.len() < most);
        let corners = corners.map(|corner| (mesh.nodes[*corner as usize], finest(corner))).collect_vec();
        let too_long = |triangle: &Triangle| {
            let (edge, ends) = triangle.segments().max_by(|a, b| length(a.1).total_cmp(&length(b.1)))?;
            corners
                .iter()
                .any(|(place, finest)| length(ends) > finest.max(GRADE * triangle.distance(place)))
                .then_some(edge)
        };
        let mut fresh = self.triangles.iter().map(|triangle| triangle.nodes[2]).max().unwrap_or(0) + 1..;
        loop {
            let edges = graded.triangles.iter().filter_map(too_long).sorted().dedup().collect_vec();
            if edges.is_empty() || graded.triangles.len() + 2 * edges.len() > most {
                return graded;
            }
            edges.into_iter().zip(&mut fresh).for_each(|(edge, new)| graded.halve(edge, new));
        }
    }

    /// Puts a node, which is higher than all others, in the middle of an edge.
    fn halve(&mut self, ends: [u32; 2], new: u32) {
        let holds = |triangle: &mut Triangle| ends.iter().all(|end| triangle.nodes.contains(end));
        for whole in self.triangles.extract_if(.., holds).collect_vec() {
            let [from, to] = ends.map(|end| whole.nodes.partition_point(|&node| node < end));
            self.triangles.extend([from, to].map(|dropped| {
                let [a, b] = [0, 1].map(|at| at + usize::from(at >= dropped));
                let [corners, places] =
                    [whole.corners, whole.places].map(|all| [all[a], all[b], (all[from] + all[to]) / 2.0]);
                Triangle { side: whole.side, nodes: [whole.nodes[a], whole.nodes[b], new], corners, places }
            }));
        }
        if let Some(conductivity) = self.conducting.remove(&ends) {
            self.conducting.extend(ends.map(|end| ([end, new], conductivity)));
            self.conductor_of.insert(new, self.conductor_of[&ends[0]]);
        }
    }
}
