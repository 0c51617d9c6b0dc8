//! How the numbers of a field are stored.

use super::Kind;
use crate::basis::{face_size, volume_size};
use crate::kernels::{LANES, Pair, Triple, Vector};

/// Those in a quad of a record.
pub(super) const PAIRS: usize = 2;

/// The number of quads in a record.
pub(super) const fn record_size(degree: usize) -> usize {
    face_size(degree).div_ceil(PAIRS)
}

/// Products in the mass matrix, taken during a half step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measure {
    /// The new field times itself. But in a step in time, the new `H` times the old one.
    pub square: f64,
    /// The part of `square` that is in the face unknowns.
    pub face: f64,
    /// What the mass of lagging losses would add to `square`.
    pub lagging: f64,
    /// Twice the energy in dispersive media, lumped elements and skins.
    pub stored: f64,
}

impl Measure {
    pub fn energy(self) -> f64 {
        (self.square + self.stored) / 2.0
    }
}

/// What a batch holds beside its state. Parts that it does not need are empty.
#[derive(Clone, Default)]
pub(super) struct Block<V> {
    /// The inverse mass times the state, where the mass varies.
    pub values: Box<[Triple<V>]>,
    /// `G`, face by face.
    pub face: Box<[Pair<V>]>,
    /// The two filters of a PML.
    pub memory: Box<[[Triple<V>; 2]]>,
    /// A state for each level of local steps that reaches the batch. The first is the raw one.
    pub stash: Box<[Triple<V>]>,
    /// The state that drives the losses, where they lag.
    pub delayed: Box<[Triple<V>]>,
    /// The states of the poles of a medium.
    pub polarization: Box<[V]>,
    /// Face by face, those of lumped elements for `E`, and of skins for `H`.
    pub on_faces: Box<[V]>,
    /// At a lossy strong edge and within a step: fluxes on the four faces, and for `E` the state without their voltage.
    pub at_edges: Box<[Pair<V>]>,
    pub unbent: Box<[Triple<V>]>,
    pub measure: Measure,
}

impl<V: Vector> Block<V> {
    /// The coefficients of the field.
    #[inline(always)]
    pub fn values<'a>(&'a self, state: &'a [Triple<V>]) -> &'a [Triple<V>] {
        if self.values.is_empty() { state } else { &self.values }
    }

    /// The state before the filter of the local steps.
    #[inline(always)]
    pub fn raw<'a>(&'a self, state: &'a [Triple<V>]) -> &'a [Triple<V>] {
        self.stash.get(..state.len()).unwrap_or(state)
    }

    /// All that a step builds on.
    pub fn parts<'a>(&'a self, state: &'a [Triple<V>]) -> [&'a [V]; 6] {
        let memory = self.memory.as_flattened().as_flattened();
        [
            self.raw(state).as_flattened(),
            self.face.as_flattened(),
            memory,
            self.delayed.as_flattened(),
            &self.polarization,
            &self.on_faces,
        ]
    }

    pub fn parts_mut<'a>(&'a mut self, state: &'a mut [Triple<V>]) -> [&'a mut [V]; 6] {
        let raw = self.stash.get_mut(..state.len()).unwrap_or(state).as_flattened_mut();
        let memory = self.memory.as_flattened_mut().as_flattened_mut();
        [
            raw,
            self.face.as_flattened_mut(),
            memory,
            self.delayed.as_flattened_mut(),
            &mut self.polarization,
            &mut self.on_faces,
        ]
    }
}

#[derive(Clone)]
pub(super) struct Unknowns<V: Vector> {
    pub kind: Kind,
    pub degree: usize,
    /// What a stored 1 stands for: a power of two, which keeps single precision within its range.
    pub unit: f64,
    /// Batch by batch, the coefficients; or the mass times them, where only the inverse of the mass is known.
    pub state: Vec<Triple<V>>,
    pub blocks: Vec<Block<V>>,
    /// Those of this rank, then those of other ranks, then the corrected copies for incident waves.
    pub records: Vec<V::Quad>,
    pub outgoing: Vec<V::Quad>,
    /// The `H` that the local steps of an `E` work in.
    pub helper: Option<Box<Self>>,
}

impl<V: Vector> Unknowns<V> {
    /// The number of coefficients of one component on one element.
    #[inline(always)]
    pub fn size(&self) -> usize {
        volume_size(self.degree)
    }

    #[inline(always)]
    pub fn state(&self, batch: usize) -> &[Triple<V>] {
        &self.state[batch * self.size()..][..self.size()]
    }

    #[inline(always)]
    pub fn values(&self, batch: usize) -> &[Triple<V>] {
        self.blocks[batch].values(self.state(batch))
    }

    #[inline(always)]
    pub fn record(&self, record: u32) -> &[V::Quad] {
        &self.records[record as usize * record_size(self.degree)..][..record_size(self.degree)]
    }

    /// A coefficient of a record, or zero beyond the degree.
    pub fn trace(&self, record: u32, at: usize) -> [f64; 2] {
        let pairs: &[[V::Number; 2]] = bytemuck::cast_slice(self.record(record));
        pairs[..face_size(self.degree)].get(at).map_or([0.0; 2], |pair| pair.map(Into::into))
    }

    /// Those of the four faces of a batch.
    #[inline(always)]
    pub fn batch_records(&self, batch: usize) -> &[V::Quad] {
        let size = 4 * LANES * record_size(self.degree);
        &self.records[batch * size..][..size]
    }

    /// The [`Block::parts`] of each batch.
    pub fn parts_mut(&mut self) -> impl Iterator<Item = [&mut [V]; 6]> {
        let states = self.state.chunks_mut(volume_size(self.degree));
        self.blocks.iter_mut().zip(states).map(|(block, state)| block.parts_mut(state))
    }

    pub fn clear(&mut self) {
        bytemuck::fill_zeroes(&mut self.state);
        bytemuck::fill_zeroes(&mut self.records);
        self.blocks.iter_mut().for_each(|block| bytemuck::fill_zeroes(&mut block.values));
        self.parts_mut().flatten().for_each(bytemuck::fill_zeroes);
        self.helper.iter_mut().for_each(|helper| helper.clear());
    }

    pub fn copy_state(&mut self, other: &Self) {
        self.state.copy_from_slice(&other.state);
        self.blocks.iter_mut().zip(&other.blocks).for_each(|(own, other)| own.face.copy_from_slice(&other.face));
    }
}
