//! The currents that hold `E` to its constraints. They are part of the current in a wall: at a strong edge they take
//! the place of `G`.
//!
//! An element that touches the wall with an edge alone gives a current on a line. On fields that are continuous, that
//! acts like a polynomial current on the faces that hold the edge, so it is shared out among them.

use std::collections::HashMap;

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::access::turned;
use super::constraint::{edge_moments, host};
use super::records::View;
use super::{Field, Operator};
use crate::basis::face_size;
use crate::case::Case;
use crate::kernels::{Pair, Portable, add_lift, weak_curl};
use crate::mesh::Side;
use crate::parallel;

impl Operator {
    /// The fluxes on the four faces of a batch whose lifts keep the rate of `E` within the constraints.
    fn reaction_fluxes(&self, h: &Field, index: usize) -> Option<Vec<Pair>> {
        let (batch, order, s) = (&self.batches[index], self.order, Portable);
        let (constraints, scratch) = (batch.constraints.as_ref()?, &mut *self.scratch());
        weak_curl(s, order, h.values(index), &mut scratch.rate, &mut scratch.buffer);
        for (face, unknowns) in h.blocks[index].face.chunks(face_size(order)).enumerate() {
            View::new(h, order - 1, index, face, &batch.faces[face]).magnetic_flux(s, unknowns, &mut scratch.face);
            add_lift(s, face, order, &scratch.face, &mut scratch.rate, &mut scratch.buffer);
        }
        batch.inverse_mass[0].apply(s, &self.quadrature[0], &scratch.rate, &mut scratch.previous, &mut scratch.planes);
        constraints.reaction(s, order, false, &scratch.previous, &mut scratch.constraints, &mut scratch.buffer);
        Some(scratch.constraints.fluxes.clone())
    }

    /// For the marked sides of this rank, what they add to `H` as [`Self::on_side`] gives it.
    pub fn reactions(&self, case: &Case, h: &Field) -> HashMap<Side, Vec<[f64; 2]>> {
        let (mesh, size, count) = (&case.mesh, 2 * face_size(self.order), self.order + 1);
        let fans = &case.sharp_edges.fans;
        let mut reactions = HashMap::new();
        // For each fan, the moments of the current on its edge.
        let mut lines = vec![0.0; count * fans.len()];
        let fan_of: HashMap<_, _> =
            fans.iter().zip(0..).flat_map(|(fan, at)| fan.members.iter().map(move |&member| (member, at))).collect();
        for (index, fluxes) in
            (0..self.batches.len()).filter_map(|index| Some((index, self.reaction_fluxes(h, index)?)))
        {
            for (lane, element) in self.layout.lanes(index).into_iter().flatten().enumerate() {
                let marks = case.marks(element).unwrap_or_default();
                let flux =
                    |face: usize| DVector::from_fn(size, |at, _| fluxes.as_flattened()[face * size + at].0[lane]);
                reactions.extend(marks.faces().map(|face| (Side::new(element, face), flux(face))));
                for (face, hosted) in marks.lone_edges().into_group_map_by(|&ends| host(ends)).into_iter().sorted() {
                    let rows = hosted.iter().map(|&ends| edge_moments(self.order, face, ends)).collect_vec();
                    let rows =
                        DMatrix::from_fn(count * rows.len(), size, |row, at| rows[row / count][(row % count, at)]);
                    let moments = (&rows * rows.transpose()).lu().solve(&(&rows * flux(face))).unwrap_or_default();
                    for (ends, moments) in hosted.into_iter().zip(moments.as_slice().chunks(count)) {
                        let line = lines[count * fan_of[&(element, ends)]..].iter_mut().zip(moments);
                        line.for_each(|(sum, moment)| *sum += mesh.shape(element).sign() * moment);
                    }
                }
            }
        }
        parallel::sum(&mut lines);
        for (fan, line) in fans.iter().zip(lines.chunks(count)) {
            let conductors = fan.ends().into_iter().filter(|&(side, _)| case.conducts(side)).collect_vec();
            for &(side, ends) in &conductors {
                if let Some(flux) = reactions.get_mut(&side) {
                    let share = mesh.shape(side.element()).sign() / conductors.len() as f64;
                    *flux +=
                        edge_moments(self.order, side.face(), ends).tr_mul(&DVector::from_column_slice(line)) * share;
                }
            }
        }
        let as_field =
            |side, flux: DVector<f64>| flux.as_slice().as_chunks().0.iter().map(|&pair| turned(side, pair)).collect();
        reactions.into_iter().map(|(side, flux)| (side, as_field(side, flux))).collect()
    }
}
