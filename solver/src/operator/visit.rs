//! How a batch meets its neighbours at one level.

use std::array::from_fn;

use super::Kind;
use super::mass::Symmetric2;
use crate::kernels::{LANES, Vector};

#[derive(Clone)]
pub(super) struct Visit<V> {
    pub batch: usize,
    /// Whether `H` takes part in none of the lanes, so that only their faces do.
    pub is_rim: bool,
    /// That of the batch where `H` takes part, and zero elsewhere.
    pub magnetic_sign: V,
    /// For each face, the record of the other side. A wall has its own here, and so has a face that takes no part.
    pub across: [[u32; LANES]; 4],
    pub faces: [Face<V>; 4],
}

#[derive(Clone)]
pub(super) struct Face<V> {
    /// The factor on the record across, for `E` and for `H`: -1 for the field that a wall cancels, else 1.
    pub mirror: [V; 2],
    /// `-s σ W`.
    pub penalty: Symmetric2<V>,
}

pub(super) fn own_record(batch: usize, face: usize, lane: usize) -> u32 {
    ((4 * batch + face) * LANES + lane) as u32
}

impl<V: Vector> Visit<V> {
    pub fn vacant(batch: usize) -> Self {
        let across = from_fn(|face| from_fn(|lane| own_record(batch, face, lane)));
        let faces = from_fn(|_| Face { mirror: Kind::BOTH.map(|_| V::splat(1.0)), penalty: Symmetric2::default() });
        Self { batch, is_rim: false, magnetic_sign: V::ZERO, across, faces }
    }
}
