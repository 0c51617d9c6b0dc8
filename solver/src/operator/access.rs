//! Fields as others see them: set from functions, read at points and on faces, and multiplied with each other.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::field::record_size;
use super::mass::InverseMass;
use super::{Field, Operator};
use crate::basis::{self, Barycentric, Collapsed, Planes, face_size, tetrahedron_rule, volume_size};
use crate::error::{Result, refuse};
use crate::kernels::{Lanes, ORIENTATION, Portable, Simd, Triple, dispatch};
use crate::mesh::{self, Point, Side};
use crate::parallel;
use crate::physics::{Problem, Site};

/// Beyond this, the square of a field would overflow in the energy.
const LARGEST_FIELD: f64 = 1e100;

/// From a flux, as the lift takes it, to the covariant components of `H`.
pub(super) fn turned(side: Side, [a, b]: [f64; 2]) -> [f64; 2] {
    [-ORIENTATION[side.face()] * b, ORIENTATION[side.face()] * a]
}

impl Operator {
    /// Sets `field` to the projection of a function.
    pub fn project(
        &self,
        problem: &Problem,
        field: &mut Field,
        function: impl Fn(&Point) -> Point + Sync,
    ) -> Result<()> {
        let (kind, size, points) = (field.kind, field.size(), field.degree + 3);
        let (rule, quadrature) = (tetrahedron_rule(points), Collapsed::new(field.degree, points));
        let on_batch = |(index, state): (usize, &mut [Triple])| {
            let mut samples = vec![[Lanes::ZERO; 3]; rule.len()];
            let is_weighted = matches!(self.batches[index].inverse_mass[kind as usize], InverseMass::Pointwise(_));
            for (lane, element) in self.layout.lanes(index).into_iter().flatten().enumerate() {
                let (shape, material) = (problem.mesh.shape(element), problem.material(element));
                for (sample, &(at, weight)) in samples.iter_mut().zip(&rule) {
                    let (position, jacobian) = shape.map(at);
                    let value = function(&position);
                    if !value.iter().all(|component| component.abs() < LARGEST_FIELD) {
                        refuse!(
                            "the initial field is not finite, or above {LARGEST_FIELD:e}, at {}",
                            mesh::describe(&position)
                        );
                    }
                    let tensor = [&material.permittivity, &material.permeability][kind as usize];
                    let components = match is_weighted {
                        true => {
                            jacobian.try_inverse().unwrap_or_default()
                                * (tensor.at(&position) * value)
                                * jacobian.determinant().abs()
                        }
                        false => jacobian.tr_mul(&value),
                    };
                    (0..3).for_each(|axis| sample[axis].0[lane] = weight * components[axis]);
                }
            }
            quadrature.integrate(
                Portable,
                &vec![[Lanes::ZERO; 3]; size],
                state,
                &mut Planes::new(points),
                |point, _| samples[point],
            );
            Ok(())
        };
        parallel::agree(
            field
                .state
                .par_chunks_mut(size)
                .enumerate()
                .find_map_first(|batch| on_batch(batch).err())
                .map_or(Ok(()), Err),
        )?;
        self.refresh(field);
        Ok(())
    }

    /// Fills a state of `E` with noise that depends on the seed and the element alone, not on where that is stored.
    pub fn randomize(&self, state: &mut [Triple], seed: u64, amplitude: impl Fn(usize) -> f64 + Sync) {
        state.par_chunks_mut(volume_size(self.order)).enumerate().for_each(|(index, state)| {
            for (lane, element) in self.layout.lanes(index).into_iter().flatten().enumerate() {
                let mut random = fastrand::Rng::with_seed(seed << 32 | element as u64).fork();
                let scale = amplitude(element) * self.batches[index].inverse_mass[0].unit(lane);
                state.as_flattened_mut().iter_mut().for_each(|lanes| lanes.0[lane] = scale * (random.f64() - 0.5));
            }
        });
    }

    /// The vector whose plain product with another state of `E` is the product of the two in the mass matrix.
    pub fn partner(&self, state: &[Triple], result: &mut [Triple]) {
        let size = volume_size(self.order);
        let batches = (&self.batches, state.par_chunks(size), result.par_chunks_mut(size)).into_par_iter();
        batches.with_min_len(4).for_each_init(
            || self.scratch(),
            |scratch, (batch, state, result)| {
                dispatch!(self.isa, |s| batch.inverse_mass[0].partner(
                    s,
                    &self.quadrature[0],
                    state,
                    result,
                    &mut scratch.planes
                ))
            },
        );
    }

    /// For each element of this rank, the product of a state of `E` with itself there.
    pub fn squares(&self, state: &[Triple]) -> Vec<(usize, f64)> {
        let (size, mut partner) = (volume_size(self.order), state.to_vec());
        self.partner(state, &mut partner);
        let on_batch = |(index, (state, partner)): (usize, (&[Triple], &[Triple]))| {
            self.layout
                .lanes(index)
                .into_iter()
                .flatten()
                .zip(Portable.dot(state.as_flattened(), partner.as_flattened()).0)
        };
        state.chunks(size).zip(partner.chunks(size)).enumerate().flat_map(on_batch).collect()
    }

    /// About the square of `field`, less `other`, in an element: with the weight of its centre, and without `G`. The
    /// two may be of different orders. Zero if the element is on another rank.
    pub fn distance(&self, problem: &Problem, element: usize, field: &Field, other: Option<&Field>) -> f64 {
        let Some((batch, lane)) = self.layout.place(element) else { return 0.0 };
        let ((position, jacobian), material) = (problem.mesh.shape(element).map([0.25; 4]), problem.material(element));
        let tensor = [&material.permittivity, &material.permeability][field.kind as usize].at(&position);
        let inverse = jacobian.try_inverse().unwrap_or_default();
        let mass = inverse * tensor * inverse.transpose() * jacobian.determinant().abs();
        let values = [field.values(batch), other.map_or(&[], |other| other.values(batch))];
        let square = |at: usize| {
            let [a, b] = values
                .map(|values| values.get(at).map_or(Point::zeros(), |value| value.map(|axis| axis.0[lane]).into()));
            (a - b).dot(&(mass * (a - b)))
        };
        (0..values[0].len().max(values[1].len())).map(square).sum()
    }

    /// The Cartesian components in an element of this rank, from the basis functions and the Jacobian at a point.
    pub fn evaluate(&self, field: &Field, element: usize, basis: &[f64], jacobian: &Matrix3<f64>) -> Option<Point> {
        let (batch, lane) = self.layout.place(element)?;
        let terms = field
            .values(batch)
            .iter()
            .zip(basis)
            .map(|(value, weight)| Point::from_fn(|axis, _| value[axis].0[lane]) * *weight);
        Some(jacobian.try_inverse()?.tr_mul(&terms.sum::<Point>()))
    }

    pub fn evaluate_at(&self, problem: &Problem, field: &Field, element: usize, at: Barycentric) -> Option<Point> {
        self.evaluate(field, element, &basis::tetrahedron(field.degree, at), &problem.mesh.shape(element).map(at).1)
    }

    /// The mean over the elements of a site, on all ranks.
    pub fn field_at(&self, problem: &Problem, field: &Field, Site { elements, .. }: &Site) -> Point {
        let values = elements.iter().filter_map(|&(element, at)| self.evaluate_at(problem, field, element, at));
        let mut mean = values.sum::<Point>() / elements.len() as f64;
        parallel::sum(mean.as_mut_slice());
        mean
    }

    /// The tangential field on a side of this rank, as the coefficients of its covariant components: the mean of the
    /// two sides or the own side at a wall, and for `H` with `G` added.
    pub fn on_side<'a>(&self, field: &'a Field, side: Side) -> impl Iterator<Item = [f64; 2]> + use<'a> {
        let (batch, lane) = self.layout.place(side.element()).expect("the side is on this rank");
        let records = [self.layout.record(side), self.batches[batch].faces[side.face()].across[lane]];
        let [own, other]: [&[[f64; 2]]; 2] = records.map(|record| bytemuck::cast_slice(field.record(record)));
        let count = face_size(self.order);
        (0..count).map(move |at| {
            let mean = own
                .get(at)
                .zip(other.get(at))
                .map_or([0.0; 2], |(own, other)| [0, 1].map(|part| (own[part] + other[part]) / 2.0));
            let [a, b] = field.blocks[batch]
                .face
                .get(side.face() * count + at)
                .map_or([0.0; 2], |pair| pair.map(|lanes| lanes.0[lane]));
            let [c, d] = turned(side, [a, b]);
            [mean[0] + c, mean[1] + d]
        })
    }

    /// The sides of this rank where an incident wave enters.
    pub fn lit_sides(&self) -> impl Iterator<Item = Side> {
        self.injections.iter().map(|&(side, _)| side)
    }

    /// Lets `correct` change what each of the [`Self::lit_sides`] sees of its neighbour's trace.
    pub fn inject(&self, field: &mut Field, correct: impl Fn(usize, &mut [[f64; 2]]) + Sync) {
        let (size, count) = (record_size(field.degree), face_size(field.degree));
        let start = field.records.len() - size * self.injections.len();
        let (records, copies) = field.records.split_at_mut(start);
        copies.par_chunks_mut(size).zip(&self.injections).enumerate().with_min_len(16).for_each(
            |(index, (copy, &(_, from)))| {
                copy.copy_from_slice(&records[from as usize * size..][..size]);
                correct(index, &mut bytemuck::cast_slice_mut(copy)[..count]);
            },
        );
    }
}
