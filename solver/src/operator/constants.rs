//! All that an operator holds.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::batch::Batch;
use super::field::{Block, record_size};
use super::layout::Layout;
use super::mass::InverseMass;
use super::scratch::Scratch;
use super::sheet::FaceRule;
use super::{Field, Kind, Measure};
use crate::basis::{Collapsed, face_size, volume_size};
use crate::kernels::Isa;
use crate::mesh::Side;
use crate::parallel::Peer;

pub(crate) struct Operator {
    pub order: usize,
    pub isa: Isa,
    pub layout: Arc<Layout>,
    pub(super) batches: Vec<Batch>,
    /// For `E` and for `H`, like the next.
    pub(super) quadrature: [Collapsed; 2],
    pub(super) peers: [Vec<Peer>; 2],
    pub(super) face_rule: FaceRule,
    /// The sides where an incident wave enters, each with the record of its neighbour. They read a corrected copy.
    pub(super) injections: Vec<(Side, u32)>,
    /// Whether the data are too large to stay in the cache of a core.
    pub(super) prefetches: bool,
    /// One for each thread.
    pub(super) scratch: Vec<Mutex<Scratch>>,
}

impl Operator {
    pub(super) fn scratch(&self) -> MutexGuard<'_, Scratch> {
        let own = &self.scratch[rayon::current_thread_index().unwrap_or(0) % self.scratch.len()];
        own.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A field that is zero.
    pub fn field(&self, kind: Kind) -> Field {
        let degree = kind.degree(self.order);
        let (size, ghosts) = (volume_size(degree), self.layout.outgoing.len());
        let block = |batch: &Batch| Block {
            values: bytemuck::zeroed_slice_box(
                if matches!(batch.inverse_mass[kind as usize], InverseMass::Pointwise(_)) { size } else { 0 },
            ),
            face: bytemuck::zeroed_slice_box(if kind == Kind::Magnetic { 4 * face_size(self.order) } else { 0 }),
            memory: bytemuck::zeroed_slice_box(if batch.layer.is_some() { size } else { 0 }),
            measure: Measure::default(),
        };
        Field {
            kind,
            degree,
            state: bytemuck::zeroed_vec(size * self.batches.len()),
            blocks: self.batches.iter().map(block).collect(),
            records: bytemuck::zeroed_vec(
                record_size(degree) * (self.layout.own_records() + ghosts + self.injections.len()),
            ),
            outgoing: bytemuck::zeroed_vec(record_size(degree) * ghosts),
        }
    }
}
