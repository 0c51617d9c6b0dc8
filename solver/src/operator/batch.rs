//! What the half step needs to know of eight elements.

use super::Kind;
use super::circuit::Circuit;
use super::constraint::Constraints;
use super::layer::Layer;
use super::mass::InverseMass;
use super::sheet::Sheet;
use super::skin::Skin;
use super::unknowns::Block;
use super::visit::Visit;
use crate::kernels::{Triple, Vector};
use crate::mesh::Point;

/// The constants of eight elements. A vacant lane has the sign 0, so its fields stay zero.
pub(super) struct Batch<V> {
    pub sign: V,
    pub inverse_mass: [InverseMass<V>; 2],
    pub relaxation: Option<Box<V>>,
    pub layer: Option<Box<Layer<V>>>,
    pub constraints: Option<Box<Constraints<V>>>,
    pub sheets: Vec<Sheet<V>>,
    /// The poles of its medium.
    pub medium: Option<Box<Circuit<V>>>,
    pub skins: Vec<Skin<V>>,
    pub is_at_lossy_edge: bool,
    /// The lengths of what those remember, in the volume and on the faces, for `E` and for `H`.
    pub memory: [[usize; 2]; 2],
    pub drives: Vec<Drive>,
    /// The time by which its conduction, its poles and its sheets lag, if they do.
    pub lag: Option<f64>,
}

/// One batch of the field that is written.
pub(super) struct Target<'a, V: Vector> {
    pub kind: Kind,
    pub visit: &'a Visit<V>,
    /// The visits after this one.
    pub upcoming: &'a [Visit<V>],
    pub batch: &'a Batch<V>,
    pub state: &'a mut [Triple<V>],
    pub block: &'a mut Block<V>,
    pub records: &'a mut [V::Quad],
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
    pub fn add<V: Vector>(&self, amplitudes: &[f64], unit: f64, rate: &mut [Triple<V>]) {
        if let Some(amplitude) = amplitudes.get(self.source).filter(|&&amplitude| amplitude != 0.0) {
            let (amplitude, lane) = (amplitude / unit, self.lane);
            for (rate, weight) in rate.iter_mut().zip(&self.weights) {
                (0..3).for_each(|axis| rate[axis].set(lane, rate[axis].get(lane) + amplitude * weight[axis]));
            }
        }
    }
}
