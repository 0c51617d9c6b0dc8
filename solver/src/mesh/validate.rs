//! Elements that no solver should be given: flat, tangled, or folded over each other.

use itertools::Itertools;
use rayon::prelude::*;

use super::{Mesh, Side, lattice};
use crate::error::{Error, Result, refuse};
use crate::kernels::ORIENTATION;

/// The least volume of an element, relative to the cube of its longest edge.
const FLAT: f64 = 1e-12;

pub(super) fn check_volumes(mesh: &Mesh) -> Result<()> {
    let is_flat = |&element: &usize| {
        let shape = mesh.shape(element);
        let longest = shape.longest_edge();
        shape.flat_jacobian().determinant().abs() <= FLAT * longest.powi(3) || longest < 1e-30
    };
    let flat = (0..mesh.elements.len()).filter(is_flat).collect_vec();
    match flat.first() {
        Some(&first) => refuse!(
            "{} is flat: it has no volume{}; mesh again, with Mesh.Optimize = 1",
            mesh.describe(first),
            others(&flat)
        ),
        None => Ok(()),
    }
}

fn others<T>(all: &[T]) -> String {
    if all.len() > 1 { format!(" (likewise {} more)", all.len() - 1) } else { String::new() }
}

pub(super) fn check_shapes(mesh: &Mesh) -> Result<()> {
    // The determinant has degree 3 (order - 1). It is sampled, so the set-up checks its own quadrature points too.
    let is_tangled = |&element: &usize| {
        let shape = mesh.shape(element);
        let (samples, sign) = ((3 * shape.order()).min(14), shape.sign());
        lattice(samples).any(|weights| {
            shape.map(weights.map(|weight| weight as f64 / samples as f64)).1.determinant() * sign <= 0.0
        })
    };
    let tangled: Vec<usize> = (0..mesh.elements.len())
        .into_par_iter()
        .filter(|element| mesh.is_curved(*element) && is_tangled(element))
        .collect();
    if let Some(&first) = tangled.first() {
        return Err(mesh.tangled(first, &others(&tangled)));
    }
    let signs = (0..mesh.elements.len()).map(|element| mesh.shape(element).sign()).collect_vec();
    let turn = |side: Side| signs[side.element()] * ORIENTATION[side.face()];
    let overlaps = |side: &Side| mesh.across(*side).is_some_and(|other| turn(other) == turn(*side));
    // The element that is folded overlaps most of its neighbours.
    let counts = mesh.sides().filter(overlaps).map(Side::element).dedup_with_count();
    if let Some((_, element)) = counts.max_by_key(|&(count, element)| (count, std::cmp::Reverse(element))) {
        let neighbours =
            (0..4).map(|face| Side::new(element, face)).filter(overlaps).filter_map(|side| mesh.across(side));
        let tags = neighbours.map(|side| mesh.elements[side.element()].tag).collect_vec();
        refuse!(
            "{} is folded: it overlaps {}; move its nodes back, or mesh again",
            mesh.describe(element),
            super::raw::listing(&tags)
        );
    }
    Ok(())
}

impl Mesh {
    pub fn tangled(&self, element: usize, others: &str) -> Error {
        Error::Input(format!(
            "{} is tangled: its curved shape folds over itself{others}; refine the mesh there, or set Mesh.HighOrderOptimize = 2",
            self.describe(element)
        ))
    }
}
