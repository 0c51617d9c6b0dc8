//! The unknowns of `E`, or of `H` and `G`. Whatever their precision, they go in and out as doubles.

use rayon::prelude::*;

use super::Kind;
use super::precision::{Either, either};
use super::unknowns::Unknowns;
use crate::kernels::{Lanes, Singles, Triple, Vector};
use crate::mesh::Point;

/// In single precision, the largest numbers are stored at about this size. Their squares are then far from overflow,
/// and whatever matters beside them is far above the floor to which a step rounds.
const STORED_PEAK: f64 = 65536.0;
/// The batches in a task.
const TASK: usize = 64;

/// Its *state* is a vector that others may combine with other states. With local steps that is the raw one. After a
/// change of the state, the operator must `refresh` the field.
#[derive(Clone)]
pub(crate) struct Field {
    pub kind: Kind,
    pub(super) degree: usize,
    pub(super) unknowns: Either<Unknowns<Lanes>, Unknowns<Singles>>,
}

impl Field {
    /// The length of a state.
    pub fn len(&self) -> usize {
        either!(&self.unknowns, |own| own.state.len())
    }

    /// Whether it is stepped with local steps.
    pub fn is_local(&self) -> bool {
        either!(&self.unknowns, |own| own.helper.is_some())
    }

    pub fn state(&self) -> Vec<Triple> {
        let mut state = bytemuck::zeroed_vec(self.len());
        self.add_state_to(&mut state, 1.0);
        state
    }

    pub fn add_state_to(&self, sum: &mut [Triple], weight: f64) {
        either!(&self.unknowns, |own| {
            let weight = Lanes::splat(weight * own.unit);
            let batches = (sum.par_chunks_mut(own.size()), own.state.par_chunks(own.size()), &own.blocks);
            batches.into_par_iter().with_min_len(TASK).for_each(|(sum, state, block)| {
                for (sum, term) in sum.as_flattened_mut().iter_mut().zip(block.raw(state).as_flattened()) {
                    *sum = *sum + weight * term.convert();
                }
            });
        })
    }

    /// The state after the filter of the local steps: that of the field itself.
    pub fn filtered_state(&self) -> Vec<Triple> {
        either!(&self.unknowns, |own| {
            let unit = Lanes::splat(own.unit);
            own.state.iter().map(|value| value.map(|axis| unit * axis.convert())).collect()
        })
    }

    /// Takes the coefficients of a state of any degree, as far as both have them.
    pub fn set_state(&mut self, state: &[Triple]) {
        either!(&mut self.unknowns, |own| {
            let (scale, size) = (Lanes::splat(own.unit.recip()), state.len() / own.blocks.len().max(1));
            for ([to, ..], from) in own.parts_mut().zip(state.chunks(size.max(1))) {
                to.iter_mut().zip(from.as_flattened()).for_each(|(to, from)| *to = (scale * *from).convert());
            }
        })
    }

    /// Like [`Self::set_state`], with all else zero.
    pub fn adopt(&mut self, state: &[Triple]) {
        self.clear();
        self.set_state(state);
    }

    /// Copies what a half step without local steps builds on.
    pub fn copy_state(&mut self, other: &Self) {
        either!(&mut self.unknowns, |own| own.copy_state(other.unknowns.get()))
    }

    pub fn clear(&mut self) {
        either!(&mut self.unknowns, |own| own.clear())
    }

    /// The size of the coefficients that the storage is set for. In double precision that is any.
    pub fn range(&self) -> f64 {
        either!(&self.unknowns, |own| own.unit * STORED_PEAK)
    }

    /// Sets the storage for coefficients of about this size, and keeps the state. Fields that meet need the same range.
    pub fn set_range(&mut self, range: f64) {
        let Either::Single(own) = &mut self.unknowns else { return };
        let unit = Some((range / STORED_PEAK).log2().round().exp2()).filter(|unit| unit.is_normal()).unwrap_or(1.0);
        let factor = Lanes::splat((std::mem::replace(&mut own.unit, unit) / unit).min(f64::MAX));
        own.parts_mut().flatten().flatten().for_each(|value| *value = (factor * value.convert()).convert());
    }

    /// The covariant components of each coefficient of one element.
    #[inline]
    pub fn coefficients(&self, (batch, lane): (usize, usize)) -> impl Iterator<Item = Point> {
        fn of<V: Vector>(own: &Unknowns<V>, batch: usize, lane: usize) -> impl Iterator<Item = Point> {
            own.values(batch).iter().map(move |[x, y, z]| own.unit * Point::new(x.get(lane), y.get(lane), z.get(lane)))
        }
        match &self.unknowns {
            Either::Double(own) => itertools::Either::Left(of(own, batch, lane)),
            Either::Single(own) => itertools::Either::Right(of(own, batch, lane)),
        }
    }

    /// Appends the unknowns of one element.
    pub fn save(&self, (batch, lane): (usize, usize), numbers: &mut Vec<f64>) {
        either!(&self.unknowns, |own| {
            let parts = own.blocks[batch].parts(own.state(batch));
            numbers.extend(parts.into_iter().flatten().map(|value| own.unit * value.get(lane)));
        })
    }

    /// Takes back what [`Self::save`] gave. `None` if the numbers run out.
    pub fn load(&mut self, (batch, lane): (usize, usize), numbers: &mut &[f64]) -> Option<()> {
        either!(&mut self.unknowns, |own| {
            let size = own.size();
            for value in own.blocks[batch].parts_mut(&mut own.state[batch * size..][..size]).into_iter().flatten() {
                value.set(lane, numbers.split_off_first()? / own.unit);
            }
        });
        Some(())
    }
}
