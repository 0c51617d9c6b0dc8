//! Which conductors of a port are driven.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Section;
use crate::mesh::{Mesh, Point, components};

/// Two conductors whose sizes differ by less than this share are alike, as a pair of plates is.
const ALIKE: f64 = 0.01;

#[derive(Clone, Default)]
pub(crate) struct Polarity {
    /// That of each conductor when the port has one volt.
    pub voltages: Vec<f64>,
    /// Whether the conductors are alike, so that the direction of the field has yet to tell the sign.
    pub is_open: bool,
}

impl Polarity {
    /// The other conductors are ground.
    pub fn of(conductors: usize, positive: &BTreeSet<usize>, negative: &BTreeSet<usize>) -> Self {
        let swing = if negative.is_empty() { 1.0 } else { 0.5 };
        let voltage = |at| swing * (f64::from(positive.contains(&at)) - f64::from(negative.contains(&at)));
        Self { voltages: (0..conductors).map(voltage).collect(), is_open: false }
    }
}

/// The largest distance between two of these nodes, to within a factor that is the same for alike sets.
fn spread(mesh: &Mesh, nodes: impl Iterator<Item = u32>) -> f64 {
    let points = nodes.map(|node| mesh.nodes[node as usize]).collect_vec();
    let farthest = |from: Point| points.iter().copied().max_by(|a, b| (a - from).norm().total_cmp(&(b - from).norm()));
    let ends = points.first().and_then(|&first| farthest(first)).and_then(|end| Some((end, farthest(end)?)));
    ends.map_or(0.0, |(a, b)| (a - b).norm())
}

impl Section {
    /// The one inner conductor is positive, or else the smaller of two. `None` if neither settles it.
    pub fn plain_polarity(&self, mesh: &Mesh) -> Option<Polarity> {
        let rim = self.rim();
        let (loop_of, loops) = components(rim.iter().copied());
        let size_of = |part: usize, parts: &std::collections::BTreeMap<u32, usize>| {
            spread(mesh, parts.iter().filter(|entry| *entry.1 == part).map(|entry| *entry.0))
        };
        let outer = (0..loops).map(|own| size_of(own, &loop_of)).position_max_by(f64::total_cmp)?;
        let shields = rim.iter().filter(|edge| loop_of[&edge[0]] == outer && self.conducting.contains_key(*edge));
        let shields: BTreeSet<usize> = shields.map(|edge| self.conductor_of[&edge[0]]).collect();
        let driven = |conductor: usize| Polarity::of(self.conductors, &[conductor].into(), &[].into());
        if self.conductors == 2 {
            let [first, second] = [0, 1].map(|conductor| size_of(conductor, &self.conductor_of));
            if shields.len() != 1 {
                let is_open = (first / second - 1.0).abs() < ALIKE;
                return Some(Polarity { is_open, ..driven(usize::from(second < first)) });
            }
        }
        let inner = (0..self.conductors).filter(|conductor| !shields.contains(conductor)).exactly_one().ok();
        inner.filter(|_| self.conductors > 1).map(driven)
    }
}
