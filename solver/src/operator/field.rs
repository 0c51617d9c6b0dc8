//! The unknowns of `E`, or of `H` and `G`.

use crate::basis::{face_size, volume_size};
use crate::kernels::{LANES, Lanes, Pair, Triple};

/// Those in a vector of a record.
pub(super) const PAIRS: usize = LANES / 2;

/// The number of vectors in a record.
pub(super) const fn record_size(degree: usize) -> usize {
    face_size(degree).div_ceil(PAIRS)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Electric,
    Magnetic,
}

impl Kind {
    pub const BOTH: [Self; 2] = [Self::Electric, Self::Magnetic];

    pub fn degree(self, order: usize) -> usize {
        order - self as usize
    }

    pub fn letter(self) -> char {
        ['E', 'H'][self as usize]
    }
}

/// Products in the mass matrix, taken during a half step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measure {
    /// The new field times itself.
    pub square: f64,
    /// The new field times the old one.
    pub cross: f64,
    /// The part of `square` that is in the face unknowns.
    pub face: f64,
}

/// What a batch holds beside its state. Parts that it does not need are empty.
#[derive(Clone)]
pub(super) struct Block {
    /// The inverse mass times the state, where the mass varies.
    pub values: Box<[Triple]>,
    /// `G`, face by face.
    pub face: Box<[Pair]>,
    /// The two filters of a PML.
    pub memory: Box<[[Triple; 2]]>,
    pub measure: Measure,
}

impl Block {
    /// The coefficients of the field.
    #[inline(always)]
    pub fn values<'a>(&'a self, state: &'a [Triple]) -> &'a [Triple] {
        if self.values.is_empty() { state } else { &self.values }
    }
}

#[derive(Clone)]
pub(crate) struct Field {
    pub kind: Kind,
    pub(super) degree: usize,
    /// Batch by batch, the coefficients; or the mass times them, where only the inverse of the mass is known. After a
    /// change, the operator must `refresh` the field.
    pub state: Vec<Triple>,
    pub(super) blocks: Vec<Block>,
    /// Those of this rank, then those of other ranks, then the corrected copies for incident waves.
    pub(super) records: Vec<Lanes>,
    pub(super) outgoing: Vec<Lanes>,
}

impl Field {
    /// The number of coefficients of one component on one element.
    pub(super) fn size(&self) -> usize {
        volume_size(self.degree)
    }

    pub(super) fn values(&self, batch: usize) -> &[Triple] {
        self.blocks[batch].values(&self.state[batch * self.size()..][..self.size()])
    }

    #[inline(always)]
    pub(super) fn record(&self, record: u32) -> &[Lanes] {
        &self.records[record as usize * record_size(self.degree)..][..record_size(self.degree)]
    }

    /// Those of the four faces of a batch.
    #[inline(always)]
    pub(super) fn batch_records(&self, batch: usize) -> &[Lanes] {
        let size = 4 * LANES * record_size(self.degree);
        &self.records[batch * size..][..size]
    }

    /// Copies what a half step builds on.
    pub fn copy_state(&mut self, other: &Self) {
        self.state.copy_from_slice(&other.state);
        self.blocks.iter_mut().zip(&other.blocks).for_each(|(own, other)| own.face.copy_from_slice(&other.face));
    }

    /// Takes the coefficients of a state of another degree, as far as both have them.
    pub fn adopt(&mut self, state: &[Triple]) {
        let (own, other) = (self.size(), state.len() / self.blocks.len().max(1));
        self.clear();
        for (to, from) in self.state.chunks_mut(own).zip(state.chunks(other.max(1))) {
            to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
        }
    }

    pub fn clear(&mut self) {
        bytemuck::fill_zeroes(&mut self.state);
        bytemuck::fill_zeroes(&mut self.records);
        for block in &mut self.blocks {
            bytemuck::fill_zeroes(&mut block.values);
            bytemuck::fill_zeroes(&mut block.face);
            bytemuck::fill_zeroes(&mut block.memory);
        }
    }

    /// The covariant components of each coefficient of one element.
    pub fn coefficients(&self, (batch, lane): (usize, usize)) -> impl Iterator<Item = nalgebra::Vector3<f64>> {
        self.values(batch).iter().map(move |[x, y, z]| [x.0[lane], y.0[lane], z.0[lane]].into())
    }

    /// Appends the unknowns of one element.
    pub fn save(&self, (batch, lane): (usize, usize), numbers: &mut Vec<f64>) {
        let (state, block) = (&self.state[batch * self.size()..][..self.size()], &self.blocks[batch]);
        let parts = [state.as_flattened(), block.face.as_flattened(), block.memory.as_flattened().as_flattened()];
        numbers.extend(parts.into_iter().flatten().map(|lanes| lanes.0[lane]));
    }

    /// Takes back what [`Self::save`] gave. `None` if the numbers run out.
    pub fn load(&mut self, (batch, lane): (usize, usize), numbers: &mut &[f64]) -> Option<()> {
        let size = self.size();
        let (state, block) = (&mut self.state[batch * size..][..size], &mut self.blocks[batch]);
        let parts = [
            state.as_flattened_mut(),
            block.face.as_flattened_mut(),
            block.memory.as_flattened_mut().as_flattened_mut(),
        ];
        for lanes in parts.into_iter().flatten() {
            lanes.0[lane] = *numbers.split_off_first()?;
        }
        Some(())
    }
}
