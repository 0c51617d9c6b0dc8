//! What a thread works in, so that a step allocates nothing.

use super::field::record_size;
use super::{constraint, sheet};
use crate::basis::{Planes, face_size, volume_size};
use crate::kernels::{Buffer, LANES, Pair, Triple};

#[repr(align(128))]
pub(super) struct Scratch {
    pub buffer: Buffer,
    pub planes: Planes,
    /// A trace or a flux, with room for whole records.
    pub face: Vec<Pair>,
    pub rate: Vec<Triple>,
    /// The coefficients before the update.
    pub previous: Vec<Triple>,
    pub previous_face: Vec<Pair>,
    pub sheets: sheet::Work,
    pub constraints: constraint::Work,
}

impl Scratch {
    pub fn new(order: usize) -> Self {
        Self {
            buffer: Buffer::new(),
            planes: Planes::new(order + 1),
            face: bytemuck::zeroed_vec(record_size(order) * LANES / 2),
            rate: bytemuck::zeroed_vec(volume_size(order)),
            previous: bytemuck::zeroed_vec(volume_size(order)),
            previous_face: bytemuck::zeroed_vec(4 * face_size(order)),
            sheets: sheet::Work::new(order),
            constraints: constraint::Work::new(order),
        }
    }
}
