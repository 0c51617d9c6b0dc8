//! The batches that a half step visits: all of them at level 0, and fewer at each level of local steps.

use super::layout::Layout;
use super::visit::{Visit, own_record};
use crate::kernels::Vector;
use crate::mesh::{Mesh, Side};
use crate::parallel::Peer;

pub(super) struct Level<V> {
    /// In the order of their batches.
    pub visits: Vec<Visit<V>>,
    /// So many of them touch another rank.
    pub border: usize,
    /// With the numbers of the records that change.
    pub peers: Vec<Peer>,
    /// The factor on the stiffness in the filter of this level.
    pub weight: f64,
}

impl<V: Vector> Visit<V> {
    /// With only those elements that are so deep, and their faces.
    fn at_depth(&self, mesh: &Mesh, layout: &Layout, depth: usize) -> Self {
        let (mut visit, is_deep) = (self.clone(), |element| layout.nesting.depth(element) >= depth);
        let lanes = layout.lanes(self.batch).into_iter().flatten().enumerate();
        for (lane, element) in lanes.filter(|&(_, element)| !is_deep(element)) {
            visit.magnetic_sign.set(lane, 0.0);
            for (number, face) in visit.faces.iter_mut().enumerate() {
                if !mesh.across(Side::new(element, number)).is_some_and(|other| is_deep(other.element())) {
                    visit.across[number][lane] = own_record(self.batch, number, lane);
                    face.penalty.set(lane, &Default::default());
                }
            }
        }
        Self { is_rim: visit.magnetic_sign == V::ZERO, ..visit }
    }
}

impl<V: Vector> Level<V> {
    /// From the visits of level 0. Their weights have yet to be found.
    pub fn all(mesh: &Mesh, layout: &Layout, whole: Vec<Visit<V>>) -> Vec<Self> {
        let level = |depth, visits: Vec<Visit<V>>| Self {
            border: visits.partition_point(|visit| visit.batch < layout.border),
            peers: layout.peers(depth),
            weight: 0.0,
            visits,
        };
        let local = |depth| {
            let reached = whole.iter().filter(|visit| layout.reach(visit.batch) >= depth);
            level(depth, reached.map(|visit| visit.at_depth(mesh, layout, depth)).collect())
        };
        let mut levels: Vec<_> = (1..=layout.nesting.levels).map(local).collect();
        levels.insert(0, level(0, whole));
        levels
    }
}
