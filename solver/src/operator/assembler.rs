//! What the batches are filled from.

use std::collections::HashMap;

use nalgebra::Matrix3;

use super::Kind;
use super::layout::Layout;
use super::sheet::FaceRule;
use crate::basis::Barycentric;
use crate::error::{Error, Result};
use crate::mesh::{self, Side};
use crate::physics::{Lumped, Problem};

pub(super) struct Assembler<'a> {
    pub problem: &'a Problem,
    pub order: usize,
    pub layout: &'a Layout,
    pub rules: [Vec<(Barycentric, f64)>; 2],
    pub face_rule: FaceRule,
    /// The admittances of the ports' sheets.
    pub ports: HashMap<Side, f64>,
    pub lumped: HashMap<Side, &'a Lumped>,
    pub skin_poles: usize,
    /// The records that replace those of the neighbours.
    pub injected: HashMap<Side, u32>,
}

impl Assembler<'_> {
    /// `Fᵀ ε⁻¹ F / |det F|`, or the same with `μ`.
    pub fn inverse_weight(&self, element: usize, kind: Kind, sign: f64, at: Barycentric) -> Result<Matrix3<f64>> {
        let (mesh, material) = (&self.problem.mesh, self.problem.material(element));
        let (position, jacobian) = mesh.shape(element).map(at);
        let volume = sign * jacobian.determinant();
        if volume <= 0.0 {
            return Err(mesh.tangled(element, ""));
        }
        let (tensor, name) =
            [(&material.permittivity, "permittivity"), (&material.permeability, "permeability")][kind as usize];
        let in_element = |cause| {
            Error::Input(format!(
                "the {name} {cause} at {}, in element {}",
                mesh::describe(&position),
                mesh.elements[element].tag
            ))
        };
        Ok(jacobian.tr_mul(&(tensor.inverse(&position).map_err(in_element)? * jacobian))
            / (volume * [material.fit.constant, 1.0][kind as usize]))
    }

    /// `α (p + 1)² / (μ h)`, with the larger permeability and the smaller height.
    pub fn penalty(&self, sides: [Side; 2]) -> f64 {
        let (problem, mesh) = (self.problem, &self.problem.mesh);
        let [a, b] = sides
            .map(|side| problem.material(side.element()).permeability.largest(&mesh.shape(side.element()).middle().0));
        problem.penalty * ((self.order + 1) as f64).powi(2)
            / (a.max(b) * mesh.height(sides[0]).min(mesh.height(sides[1])))
    }
}
