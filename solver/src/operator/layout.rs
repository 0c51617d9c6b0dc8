//! Which rank, batch and lane holds each element, and which records cross between ranks.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::Kind;
use super::constraint::Constraints;
use super::records::record_size;
use crate::basis::{Collapsed, face_size, volume_size};
use crate::case::Case;
use crate::error::Result;
use crate::kernels::{self, LANES};
use crate::mesh::Side;
use crate::parallel::{self, Graph, Peer};
use crate::physics::Wall;

const NONE: u32 = u32::MAX;

/// What an element needs beyond the plain step. Only elements of one class share a batch, so only they pay for it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Class {
    /// Whether the weight of the mass varies, for `E` and for `H`.
    pub varies: [bool; 2],
    pub layer: bool,
    pub sheet: bool,
    pub lossy: bool,
    pub constrained: bool,
}

/// The class of each element, and what follows from it before anything is allocated.
pub(crate) struct Census<'a> {
    case: &'a Case,
    order: usize,
    pub(super) classes: Vec<Class>,
}

impl<'a> Census<'a> {
    pub fn new(case: &'a Case) -> Self {
        Self::at_order(case, case.order)
    }

    pub fn at_order(case: &'a Case, order: usize) -> Self {
        let absorbing = case.walls.iter().filter(|(_, wall)| **wall == Wall::Absorbing).map(|(side, _)| side);
        let sheets: HashSet<_> =
            absorbing.chain(case.ports.iter().flat_map(|port| &port.sides)).map(|side| side.element()).collect();
        let class = |element| {
            let material = case.material(element);
            Class {
                varies: [&material.permittivity, &material.permeability]
                    .map(|tensor| tensor.varies() || case.mesh.is_curved(element)),
                layer: case.layers.rates.contains_key(&element),
                sheet: sheets.contains(&element),
                lossy: material.relaxation > 0.0,
                constrained: case.marks(element).is_some(),
            }
        };
        Self { case, order, classes: (0..case.elements()).map(class).collect() }
    }

    fn sum(&self, each: impl Fn(Class, Kind) -> usize) -> usize {
        self.classes
            .iter()
            .copied()
            .counts()
            .into_iter()
            .map(|(class, count)| count * Kind::BOTH.map(|kind| each(class, kind)).iter().sum::<usize>())
            .sum()
    }

    /// Those of `E` and `H`.
    pub fn unknowns(&self) -> usize {
        self.sum(|_, kind| 3 * volume_size(kind.degree(self.order)))
    }

    /// Of one `E` and one `H`, with their records.
    pub fn field_bytes(&self) -> usize {
        self.sum(|class, kind| {
            let degree = kind.degree(self.order);
            let copies = 1 + usize::from(class.varies[kind as usize]) + 2 * usize::from(class.layer);
            let face = if kind == Kind::Magnetic { 8 * face_size(degree + 1) } else { 0 };
            8 * (3 * copies * volume_size(degree) + 4 * LANES * record_size(degree) + face)
        })
    }

    /// Of the records of one side, for `E` and `H` together.
    pub fn record_bytes(&self) -> usize {
        Kind::BOTH.iter().map(|kind| 8 * LANES * record_size(kind.degree(self.order))).sum()
    }

    /// The bytes that a step reads and writes, if nothing stays in a cache from one half step to the next: each field is
    /// read as the source, and read and written as the target, except that records are only written then.
    pub fn traffic(&self) -> usize {
        3 * self.field_bytes() - 4 * self.classes.len() * self.record_bytes() + self.operator_bytes()
    }

    pub fn operator_bytes(&self) -> usize {
        let weights = self
            .sum(|class, kind| usize::from(class.varies[kind as usize]) * 48 * (kind.degree(self.order) + 1).pow(3));
        let constraints = self.classes.iter().enumerate().filter_map(|(element, class)| {
            let weights = Constraints::weights(self.case.marks(element)?, self.order, class.varies[0]);
            Some(8 * weights * (1 + usize::from(class.layer)))
        });
        weights + constraints.sum::<usize>() + self.classes.len() * size_of::<super::Batch>() / LANES
    }

    /// The multiply-adds of one step.
    pub fn operations(&self) -> usize {
        let costs = Costs::new(self.order);
        self.sum(|class, kind| costs.of(class, kind))
    }

    /// The rank of each element, if there were so many ranks. It follows the case's own order.
    pub fn partition(&self, ranks: usize) -> Result<Vec<u32>> {
        let (mesh, costs) = (&self.case.mesh, Costs::new(self.case.order));
        let mut graph = Graph { starts: vec![0], neighbours: Vec::new(), costs: Vec::new() };
        for (element, &class) in self.classes.iter().enumerate() {
            let neighbours = (0..4).filter_map(|face| mesh.across(Side::new(element, face)));
            graph.neighbours.extend(neighbours.map(|side| side.element() as i32));
            graph.starts.push(graph.neighbours.len() as i32);
            graph.costs.push((4 * costs.of(class, Kind::Electric) / costs.plain[0]) as i32);
        }
        parallel::partition(&graph, ranks)
    }
}

/// The multiply-adds of a half step on one element.
struct Costs {
    order: usize,
    plain: [usize; 2],
    quadrature: [usize; 2],
}

impl Costs {
    fn new(order: usize) -> Self {
        let degrees = Kind::BOTH.map(|kind| kind.degree(order));
        Self {
            order,
            plain: degrees.map(|degree| kernels::operations(degree) + 12 * volume_size(degree) + 24 * face_size(order)),
            quadrature: degrees.map(|degree| Collapsed::new(degree, degree + 1).operations() + 9 * (degree + 1).pow(3)),
        }
    }

    fn of(&self, class: Class, kind: Kind) -> usize {
        let core =
            self.plain[kind as usize] + usize::from(class.varies[kind as usize]) * self.quadrature[kind as usize];
        let layer = usize::from(class.layer) * 48 * volume_size(kind.degree(self.order));
        // The constraints take about one trace and one lift in four, and the mass once more.
        let constraints = usize::from(class.constrained) * (core - 3 * self.plain[kind as usize] / 4);
        core + layer + usize::from(kind == Kind::Electric) * (usize::from(class.sheet) * core + constraints)
    }
}

pub(crate) struct Layout {
    /// The element in each slot, which is a lane of a batch.
    elements: Vec<u32>,
    /// The slot of each element of the mesh.
    slots: Vec<u32>,
    /// The batches that touch another rank come first.
    pub(super) border: usize,
    /// The records that go to other ranks, and so the number that come from them.
    pub(super) outgoing: Vec<u32>,
    /// For `E` and for `H`.
    pub(super) peers: [Vec<Peer>; 2],
    ghosts: HashMap<Side, u32>,
}

/// The place on a curve that fills the unit cube, so that near elements are near in memory.
fn morton(shares: [f64; 3]) -> u64 {
    let cells = shares.map(|share| (share * f64::from(1 << 20)) as u64);
    (0..21).rev().fold(0, |key, bit| cells.iter().fold(key, |key, cell| key << 1 | cell >> bit & 1))
}

impl Layout {
    pub(super) fn new(census: &Census) -> Result<Self> {
        let (case, mesh, rank) = (census.case, &census.case.mesh, parallel::rank() as u32);
        let owners: Vec<u32> = match parallel::size() {
            1 => vec![0; case.elements()],
            ranks => {
                let owners = parallel::on_root(|| census.partition(ranks))?.unwrap_or_default();
                bytemuck::pod_collect_to_vec(&parallel::broadcast(bytemuck::pod_collect_to_vec(&owners)))
            }
        };
        let foreign =
            |side: Side| mesh.across(side).filter(|other| owners[other.element()] != rank && case.wall(side).is_none());
        let [low, high] = mesh.extent;
        let key = |element: usize| {
            let is_interior = (0..4).all(|face| foreign(Side::new(element, face)).is_none());
            let place = morton(((mesh.shape(element).centre() - low) / (high - low).max()).into());
            // With like marks side by side, a batch is constrained through few of its faces.
            ((is_interior, census.classes[element]), (case.marks(element), place), element as u32)
        };
        let sorted =
            (0..case.elements()).filter(|&element| owners[element] == rank).map(key).sorted_unstable().collect_vec();
        let (mut elements, mut slots, mut border) = (Vec::new(), vec![NONE; case.elements()], 0);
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
            Self { elements, slots, border, outgoing: Vec::new(), peers: Default::default(), ghosts: HashMap::new() };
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
            for kind in Kind::BOTH {
                let numbers = LANES * record_size(kind.degree(census.order));
                layout.peers[kind as usize]
                    .push(Peer { rank: group[0].0 as usize, range: start * numbers..layout.outgoing.len() * numbers });
            }
        }
        Ok(layout)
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
