//! The currents that hold `E` to its constraints. They are part of the current in a wall: at a strong edge they take
//! the place of `G`.
//!
//! An element that touches the wall with an edge alone gives a current on a line. On fields that are continuous, that
//! acts like a polynomial current on the faces that hold the edge, so it is shared out among them.

use std::collections::HashMap;

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::access::turned;
use super::constants::Constants;
use super::constraint::{edge_moments, host};
use super::precision::either;
use super::records::View;
use super::unknowns::Unknowns;
use super::{Field, Operator};
use crate::basis::face_size;
use crate::kernels::{Pair, Portable, Vector, add_lift, weak_curl};
use crate::mesh::Side;
use crate::parallel;
use crate::physics::Problem;

impl<V: Vector> Constants<V> {
    /// The fluxes on the four faces of a batch whose lifts keep the rate of `E` within the constraints.
    fn reaction_fluxes(&self, h: &Unknowns<V>, index: usize) -> Option<Vec<Pair>> {
        let (batch, order, s) = (&self.batches[index], self.order, Portable::NEW);
        let (constraints, scratch) = (batch.constraints.as_ref()?, &mut *self.scratch());
        scratch.rate.fill([V::ZERO; 3]);
        weak_curl(s, order, h.values(index), &mut scratch.rate, &mut scratch.buffer);
        for (face, unknowns) in h.blocks[index].face.chunks(face_size(order)).enumerate() {
            View::new(h, order - 1, &self.levels[0].visits[index], face).magnetic_flux(s, unknowns, &mut scratch.face);
            add_lift(s, face, order, &scratch.face, &mut scratch.rate, &mut scratch.buffer);
        }
        batch.inverse_mass[0].apply(s, &self.quadrature[0], &scratch.rate, &mut scratch.previous, &mut scratch.planes);
        constraints.reaction(s, order, false, &scratch.previous, &mut scratch.constraints, &mut scratch.buffer);
        Some(
            scratch
                .constraints
                .fluxes
                .iter()
                .map(|pair| pair.map(|axis| Vector::from_fn(|lane| h.unit * axis.get(lane))))
                .collect(),
        )
    }
}

impl Operator {
    /// For the marked sides of this rank, what they add to `H` as [`Self::on_side`] gives it.
    pub fn reactions(&self, problem: &Problem, h: &Field) -> HashMap<Side, Vec<[f64; 2]>> {
        let (fans, size, count) = (&problem.sharp_edges.fans, 2 * face_size(self.order), self.order + 1);
        let sign = |element: usize| problem.mesh.shape(element).sign();
        let members = fans.iter().zip(0..).flat_map(|(fan, at)| fan.members.iter().map(move |&member| (member, at)));
        let (fan_of, mut on_faces): (HashMap<_, _>, _) = (members.collect(), HashMap::new());
        // A column of moments for each fan.
        let mut on_lines = DMatrix::zeros(count, fans.len());
        for index in 0..self.layout.batches() {
            let Some(fluxes) = either!(&self.constants, |constants| constants.reaction_fluxes(h.unknowns.get(), index))
            else {
                continue;
            };
            for (lane, element) in self.layout.lanes(index).into_iter().flatten().enumerate() {
                let (marks, fluxes) = (problem.marks(element).unwrap_or_default(), fluxes.as_flattened());
                let flux = |face: usize| DVector::from_fn(size, |at, _| fluxes[face * size + at].0[lane]);
                on_faces.extend(marks.faces().map(|face| (Side::new(element, face), flux(face))));
                for (face, edges) in marks.lone_edges().into_group_map_by(|&ends| host(ends)) {
                    let moments = line_currents(self.order, face, &edges, &flux(face)) * sign(element);
                    for (ends, moments) in edges.into_iter().zip(moments.column_iter()) {
                        on_lines.column_mut(fan_of[&(element, ends)]).axpy(1.0, &moments, 1.0);
                    }
                }
            }
        }
        parallel::sum(on_lines.as_mut_slice());
        for (fan, line) in fans.iter().zip(on_lines.column_iter()) {
            let conductors = fan.ends().into_iter().filter(|&(side, _)| problem.conducts(side)).collect_vec();
            for &(side, ends) in &conductors {
                if let Some(flux) = on_faces.get_mut(&side) {
                    let share = sign(side.element()) / conductors.len() as f64;
                    *flux += edge_moments(self.order, side.face(), ends).tr_mul(&line) * share;
                }
            }
        }
        let as_field =
            |side, flux: DVector<f64>| flux.as_slice().as_chunks().0.iter().map(|&pair| turned(side, pair)).collect();
        on_faces.into_iter().map(|(side, flux)| (side, as_field(side, flux))).collect()
    }
}

/// The currents on these edges of a face that a flux stands for, as a column of moments for each.
fn line_currents(order: usize, face: usize, edges: &[[usize; 2]], flux: &DVector<f64>) -> DMatrix<f64> {
    let (count, blocks) = (order + 1, edges.iter().map(|&ends| edge_moments(order, face, ends)).collect_vec());
    let rows = DMatrix::from_fn(count * edges.len(), flux.len(), |row, at| blocks[row / count][(row % count, at)]);
    let moments = (&rows * rows.transpose()).lu().solve(&(&rows * flux)).expect("the edges are independent");
    DMatrix::from_column_slice(count, edges.len(), moments.as_slice())
}
