//! All that an operator holds.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bytemuck::{zeroed_slice_box, zeroed_vec};

use super::batch::Batch;
use super::layout::Layout;
use super::level::Level;
use super::mass::InverseMass;
use super::precision::Either;
use super::scratch::Scratch;
use super::sheet::FaceRule;
use super::taps::EdgeSkins;
use super::unknowns::{Block, Unknowns, record_size};
use super::{Field, Kind, Measure};
use crate::basis::{Collapsed, face_size, volume_size};
use crate::kernels::{Isa, Lanes, Singles, Vector};
use crate::mesh::Side;

pub(crate) struct Operator {
    pub order: usize,
    pub isa: Isa,
    pub layout: Arc<Layout>,
    pub(super) constants: Either<Constants<Lanes>, Constants<Singles>>,
}

pub(super) struct Constants<V> {
    pub order: usize,
    pub layout: Arc<Layout>,
    pub batches: Vec<Batch<V>>,
    pub levels: Vec<Level<V>>,
    /// For `E` and for `H`.
    pub quadrature: [Collapsed; 2],
    pub face_rule: FaceRule,
    /// If any rank has a lossy wall at a strong edge.
    pub edge_skins: Option<EdgeSkins>,
    /// The sides where an incident wave enters, each with the record of its neighbour. They read a corrected copy.
    pub injections: Vec<(Side, u32)>,
    /// Whether the data are too large to stay in the cache of a core.
    pub prefetches: bool,
    /// One for each thread.
    pub scratch: Vec<Mutex<Scratch<V>>>,
}

impl Operator {
    /// A field that is zero.
    pub fn field(&self, kind: Kind) -> Field {
        let is_local = kind == Kind::Electric && self.layout.nesting.levels > 0;
        let unknowns = match &self.constants {
            Either::Double(constants) => Either::Double(constants.unknowns(kind, is_local)),
            Either::Single(constants) => Either::Single(constants.unknowns(kind, is_local)),
        };
        Field { kind, degree: kind.degree(self.order), unknowns }
    }
}

impl<V: Vector> Constants<V> {
    pub fn scratch(&self) -> MutexGuard<'_, Scratch<V>> {
        let own = &self.scratch[rayon::current_thread_index().unwrap_or(0) % self.scratch.len()];
        own.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn unknowns(&self, kind: Kind, is_local: bool) -> Unknowns<V> {
        let degree = kind.degree(self.order);
        let (size, ghosts) = (volume_size(degree), self.layout.outgoing.len());
        let size_if = |is_needed: bool| usize::from(is_needed) * size;
        let block = |(index, batch): (usize, &Batch<V>)| Block {
            values: zeroed_slice_box(size_if(matches!(batch.inverse_mass[kind as usize], InverseMass::Pointwise(_)))),
            face: zeroed_slice_box(if kind == Kind::Magnetic { 4 * face_size(self.order) } else { 0 }),
            memory: zeroed_slice_box(size_if(batch.layer.is_some())),
            stash: zeroed_slice_box(size_if(is_local) * self.layout.reach(index)),
            delayed: zeroed_slice_box(size_if(kind == Kind::Electric && batch.lag.is_some())),
            polarization: zeroed_slice_box(batch.memory[kind as usize][0]),
            on_faces: zeroed_slice_box(batch.memory[kind as usize][1]),
            at_edges: zeroed_slice_box(usize::from(batch.is_at_lossy_edge) * 4 * face_size(self.order)),
            unbent: zeroed_slice_box(size_if(kind == Kind::Electric && batch.is_at_lossy_edge)),
            measure: Measure::default(),
        };
        Unknowns {
            kind,
            degree,
            unit: 1.0,
            state: zeroed_vec(size * self.batches.len()),
            blocks: self.batches.iter().enumerate().map(block).collect(),
            records: zeroed_vec(record_size(degree) * (self.layout.own_records() + ghosts + self.injections.len())),
            outgoing: zeroed_vec(record_size(degree) * ghosts),
            helper: is_local.then(|| self.helper().into()),
        }
    }

    fn helper(&self) -> Unknowns<V> {
        let mut helper = self.unknowns(Kind::Magnetic, false);
        let unvisited = helper.blocks.iter_mut().enumerate().filter(|&(batch, _)| self.layout.reach(batch) == 0);
        unvisited.for_each(|(_, block)| *block = Block::default());
        helper
    }
}
