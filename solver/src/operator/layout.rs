//! Which rank, batch and lane holds each element, and which records cross between ranks.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;

use itertools::Itertools;

use super::visit::own_record;
use super::{Census, Nesting};
use crate::error::Result;
use crate::kernels::LANES;
use crate::mesh::Side;
use crate::parallel::{self, Peer};

const NONE: u32 = u32::MAX;

pub(crate) struct Layout {
    pub nesting: Nesting,
    /// The element in each slot, which is a lane of a batch.
    elements: Vec<u32>,
    /// The slot of each element of the mesh.
    slots: Vec<u32>,
    /// The batches that touch another rank come first.
    pub(super) border: usize,
    /// The records that go to other ranks, and so the number that come from them.
    pub(super) outgoing: Vec<u32>,
    /// Each of those ranks, with its part of these records.
    peers: Vec<(usize, Range<usize>)>,
    /// For each of these records, the deepest level that changes either side. It falls within each part.
    reaches: Vec<usize>,
    ghosts: HashMap<Side, u32>,
}

/// The place on a curve that fills the unit cube, so that near elements are near in memory.
fn morton(shares: [f64; 3]) -> u64 {
    let cells = shares.map(|share| (share * f64::from(1 << 20)) as u64);
    (0..21).rev().fold(0, |key, bit| cells.iter().fold(key, |key, cell| key << 1 | cell >> bit & 1))
}

impl Layout {
    pub(super) fn new(census: &Census, nesting: Nesting) -> Result<Self> {
        let (problem, mesh, rank) = (census.problem, &census.problem.mesh, parallel::rank() as u32);
        let owners: Vec<u32> = match parallel::size() {
            1 => vec![0; problem.elements()],
            ranks => {
                let owners = parallel::on_root(|| census.partition(ranks, &nesting))?.unwrap_or_default();
                bytemuck::pod_collect_to_vec(&parallel::broadcast(bytemuck::pod_collect_to_vec(&owners)))
            }
        };
        let foreign = |side: Side| {
            mesh.across(side).filter(|other| owners[other.element()] != rank && problem.wall(side).is_none())
        };
        let [low, high] = mesh.extent;
        let key = |element: usize| {
            let is_interior = (0..4).all(|face| foreign(Side::new(element, face)).is_none());
            let place = morton(((mesh.shape(element).centre() - low) / (high - low).max()).into());
            let (class, levels) = (census.classes[element], Reverse((nesting.reach(element), nesting.depth(element))));
            // A visit projects all lanes, and so would change the last bits of one that its level does not reach.
            let group = (is_interior, class, Reverse(class.constrained.then(|| nesting.reach(element))));
            // With like marks side by side, a batch is constrained through few of its faces.
            (group, (levels, problem.marks(element), place), element as u32)
        };
        let sorted =
            (0..problem.elements()).filter(|&element| owners[element] == rank).map(key).sorted_unstable().collect_vec();
        let (mut elements, mut slots, mut border) = (Vec::new(), vec![NONE; problem.elements()], 0);
        for group in sorted.chunk_by(|a, b| a.0 == b.0) {
            for &(_, _, element) in group {
                slots[element as usize] = elements.len() as u32;
                elements.push(element);
            }
            elements.resize(elements.len().next_multiple_of(LANES), NONE);
            if let ((false, ..), ..) = group[0] {
                border = elements.len() / LANES;
            }
        }

        let own_sides = mesh.sides().filter(|side| owners[side.element()] == rank);
        // Both ranks sort the faces between them by the same key.
        let shared = |side: Side| {
            let other = foreign(side)?;
            let reach = nesting.reach(side.element()).max(nesting.reach(other.element()));
            Some((owners[other.element()], (Reverse(reach), side.min(other)), side, other))
        };
        let shared = own_sides.filter_map(shared).sorted_unstable().collect_vec();
        let (outgoing, peers, reaches, ghosts) = Default::default();
        let mut layout = Self { nesting, elements, slots, border, outgoing, peers, reaches, ghosts };
        for group in shared.chunk_by(|a, b| a.0 == b.0) {
            let start = layout.outgoing.len();
            for &(_, (Reverse(reach), _), side, other) in group {
                layout.reaches.push(reach);
                layout.ghosts.insert(other, (layout.own_records() + layout.outgoing.len()) as u32);
                layout.outgoing.push(layout.record(side));
            }
            layout.peers.push((group[0].0 as usize, start..layout.outgoing.len()));
        }
        Ok(layout)
    }

    /// The ranks that a level must exchange records with, and those records.
    pub(super) fn peers(&self, level: usize) -> Vec<Peer> {
        let peer = |(rank, records): &(usize, Range<usize>)| {
            let count = self.reaches[records.clone()].partition_point(|&reach| reach >= level);
            (count > 0).then_some(Peer { rank: *rank, range: records.start..records.start + count })
        };
        self.peers.iter().filter_map(peer).collect()
    }

    /// The deepest level that visits a batch.
    pub(super) fn reach(&self, batch: usize) -> usize {
        self.nesting.reach(self.elements[LANES * batch] as usize)
    }

    pub fn batches(&self) -> usize {
        self.elements.len() / LANES
    }

    pub(super) fn own_records(&self) -> usize {
        4 * self.elements.len()
    }

    pub(super) fn lanes(&self, batch: usize) -> [Option<usize>; LANES] {
        std::array::from_fn(|lane| {
            Some(self.elements[LANES * batch + lane]).filter(|&element| element != NONE).map(|element| element as usize)
        })
    }

    /// The batch and the lane of an element, if this rank holds it.
    pub fn place(&self, element: usize) -> Option<(usize, usize)> {
        self.slots
            .get(element)
            .filter(|&&slot| slot != NONE)
            .map(|&slot| (slot as usize / LANES, slot as usize % LANES))
    }

    /// Those of this rank, in rising order.
    pub fn elements(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.slots.len()).filter(|&element| self.slots[element] != NONE)
    }

    /// The record of a side of this rank, or of one that faces it.
    pub(super) fn record(&self, side: Side) -> u32 {
        match self.place(side.element()) {
            Some((batch, lane)) => own_record(batch, side.face(), lane),
            None => self.ghosts[&side],
        }
    }
}
