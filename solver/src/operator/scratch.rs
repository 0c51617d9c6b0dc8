//! What a thread works in, so that a step allocates nothing.

use super::{constraint, sheet};
use crate::basis::{Planes, face_size, volume_size};
use crate::kernels::{Buffer, Pair, Triple, Vector};

#[repr(align(128))]
pub(super) struct Scratch<V> {
    pub buffer: Buffer,
    pub planes: Planes<V>,
    /// A trace or a flux.
    pub face: Vec<Pair<V>>,
    pub rate: Vec<Triple<V>>,
    /// The field before the update.
    pub previous: Vec<Triple<V>>,
    pub previous_face: Vec<Pair<V>>,
    pub spare: Vec<Triple<V>>,
    /// For each sheet or skin of a batch, what is kept from before the update.
    pub on_faces: Vec<Pair<V>>,
    pub sheets: sheet::Work<V>,
    pub constraints: constraint::Work<V>,
}

impl<V: Vector> Scratch<V> {
    pub fn new(order: usize) -> Self {
        Self {
            buffer: Buffer::new(),
            planes: Planes::new(order + 1),
            face: bytemuck::zeroed_vec(face_size(order)),
            rate: bytemuck::zeroed_vec(volume_size(order)),
            previous: bytemuck::zeroed_vec(volume_size(order)),
            previous_face: bytemuck::zeroed_vec(4 * face_size(order)),
            spare: bytemuck::zeroed_vec(volume_size(order)),
            on_faces: bytemuck::zeroed_vec(4 * face_size(order)),
            sheets: sheet::Work::new(order),
            constraints: constraint::Work::new(order),
        }
    }
}
