//! Which rank, batch and lane holds each element, and which records cross between ranks.

use std::collections::HashMap;
use std::ops::Range;

use itertools::Itertools;

use super::Census;
use super::field::record_size;
use crate::error::Result;
use crate::kernels::LANES;
use crate::mesh::Side;
use crate::parallel::{self, Peer};

const NONE: u32 = u32::MAX;

pub(crate) struct Layout {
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
    ghosts: HashMap<Side, u32>,
}

/// The place on a curve that fills the unit cube, so that near elements are near in memory.
fn morton(shares: [f64; 3]) -> u64 {
    let cells = shares.map(|share| (share * f64::from(1 << 20)) as u64);
    (0..21).rev().fold(0, |key, bit| cells.iter().fold(key, |key, cell| key << 1 | cell >> bit & 1))
}

impl Layout {
    pub(super) fn new(census: &Census) -> Result<Self> {
        let (problem, mesh, rank) = (census.problem, &census.problem.mesh, parallel::rank() as u32);
        let owners: Vec<u32> = match parallel::size() {
            1 => vec![0; problem.elements()],
            ranks => {
                let owners = parallel::on_root(|| census.partition(ranks))?.unwrap_or_default();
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
            // With like marks side by side, a batch is constrained through few of its faces.
            ((is_interior, census.classes[element]), (problem.marks(element), place), element as u32)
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
            if let ((false, _), ..) = group[0] {
                border = elements.len() / LANES;
            }
        }

        let mut layout =
            Self { elements, slots, border, outgoing: Vec::new(), peers: Vec::new(), ghosts: HashMap::new() };
        let own_sides = mesh.sides().filter(|side| owners[side.element()] == rank);
        // Both ranks sort the faces between them by the same key.
        let shared = own_sides
            .filter_map(|side| foreign(side).map(|other| (owners[other.element()], side.min(other), side, other)));
        for group in shared.sorted_unstable().collect_vec().chunk_by(|a, b| a.0 == b.0) {
            let start = layout.outgoing.len();
            for &(_, _, side, other) in group {
                layout.ghosts.insert(other, (layout.own_records() + layout.outgoing.len()) as u32);
                layout.outgoing.push(layout.record(side));
            }
            layout.peers.push((group[0].0 as usize, start..layout.outgoing.len()));
        }
        Ok(layout)
    }

    /// For a field of this degree.
    pub(super) fn peers(&self, degree: usize) -> Vec<Peer> {
        let numbers = LANES * record_size(degree);
        let peer = |(rank, records): &(usize, Range<usize>)| Peer {
            rank: *rank,
            range: records.start * numbers..records.end * numbers,
        };
        self.peers.iter().map(peer).collect()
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
            Some((batch, lane)) => ((4 * batch + side.face()) * LANES + lane) as u32,
            None => self.ghosts[&side],
        }
    }
}
