//! What the half step needs to know of eight elements.

use super::Kind;
use super::constraint::Constraints;
use super::field::Block;
use super::layer::Layer;
use super::mass::{InverseMass, Symmetric2};
use super::sheet::Sheet;
use crate::kernels::{LANES, Lanes, Triple};
use crate::mesh::Point;

/// The constants of eight elements. A vacant lane has the sign 0, so its fields stay zero.
pub(super) struct Batch {
    pub sign: Lanes,
    pub inverse_mass: [InverseMass; 2],
    pub faces: [Face; 4],
    pub relaxation: Option<Box<Lanes>>,
    pub layer: Option<Box<Layer>>,
    pub constraints: Option<Box<Constraints>>,
    pub sheets: Vec<Sheet>,
    pub drives: Vec<Drive>,
}

pub(super) struct Face {
    /// The record of the other side. A wall has its own record here.
    pub across: [u32; LANES],
    /// The factor on that record, for `E` and for `H`: -1 for the field that a wall cancels, else 1.
    pub mirror: [Lanes; 2],
    /// `-s σ W`.
    pub penalty: Symmetric2,
}

/// One batch of the field that is written.
pub(super) struct Target<'a> {
    pub kind: Kind,
    pub index: usize,
    pub batch: &'a Batch,
    pub state: &'a mut [Triple],
    pub block: &'a mut Block,
    pub records: &'a mut [Lanes],
}

/// A source in one lane of a batch.
pub(super) struct Drive {
    pub source: usize,
    pub lane: usize,
    /// Times the sign of the element, which the rate is yet to be multiplied by.
    pub weights: Vec<Point>,
}

impl Drive {
    #[inline]
    pub fn add(&self, amplitudes: &[f64], rate: &mut [Triple]) {
        if let Some(amplitude) = amplitudes.get(self.source).filter(|&&amplitude| amplitude != 0.0) {
            for (rate, weight) in rate.iter_mut().zip(&self.weights) {
                (0..3).for_each(|axis| rate[axis].0[self.lane] += amplitude * weight[axis]);
            }
        }
    }
}
