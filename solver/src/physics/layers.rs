//! Perfectly matched layers around a box.
//!
//! Beyond each face of the box, the coordinate across it is stretched by `1 + σ / (α + iω)`. The rate `σ` is constant
//! in each layer: a discontinuous method needs no grading, and a constant keeps the mass matrices diagonal.

use std::collections::BTreeMap;

use crate::error::{Result, refuse};
use crate::mesh::{Mesh, Point};

/// The shift `α` times the longest side of the domain. With less, the stretch of slow fields is more than the elements
/// resolve, and a pulse leaves a long tail.
const SHIFT: f64 = 1.5;
/// The shift is at most this share of a wavenumber of interest, where the layer then keeps nine tenths of its damping.
const SHIFT_SHARE: f64 = 1.0 / 3.0;

#[derive(Clone, Default)]
pub(crate) struct Layers {
    /// For each element in a layer, the rates in the three directions.
    pub rates: BTreeMap<usize, Point>,
    pub shift: f64,
    pub reflection: f64,
}

impl Layers {
    /// `reflection` is the amplitude that comes back from the outer wall at normal incidence, for the given index.
    pub fn new(mesh: &Mesh, elements: &[usize], reflection: f64, index: f64) -> Result<Self> {
        let mut rates: BTreeMap<usize, Point> = elements.iter().map(|&element| (element, Point::zeros())).collect();
        if rates.len() == mesh.elements.len() {
            refuse!("the PML covers the whole mesh");
        }
        let inner = mesh.bounds((0..mesh.elements.len()).filter(|element| !rates.contains_key(element)));
        let outer = mesh.extent;
        for (&element, rate) in &mut rates {
            let centre = mesh.shape(element).centre();
            for (axis, end) in itertools::iproduct!(0..3, 0..2) {
                if (centre[axis] - inner[end][axis]) * [-1.0, 1.0][end] > 0.0 {
                    rate[axis] = -reflection.ln() / (2.0 * index * (outer[end][axis] - inner[end][axis]).abs());
                }
            }
            if mesh.is_curved(element) {
                refuse!("{} is in the PML, and curved; the elements of a PML must be flat", mesh.describe(element));
            }
            if rate.max() == 0.0 {
                refuse!(
                    "{} is in the PML, but inside the box that holds the other regions; a PML is made of layers on the \
                     faces of a box that is parallel to the axes",
                    mesh.describe(element)
                );
            }
        }
        Ok(Self { rates, shift: SHIFT / (index * (outer[1] - outer[0]).max()), reflection })
    }

    /// Makes sure that waves of this wavenumber are absorbed.
    pub fn absorb(&mut self, wavenumber: f64) {
        self.shift = self.shift.min(SHIFT_SHARE * wavenumber);
    }
}
