//! Fields as others see them: set from functions, read at points and on faces, and multiplied with each other.

use itertools::Itertools;
use nalgebra::Matrix3;
use rayon::prelude::*;

use super::mass::InverseMass;
use super::precision::either;
use super::unknowns::{Unknowns, record_size};
use super::{Field, Kind, Operator};
use crate::basis::{self, Barycentric, Collapsed, Planes, face_size, tetrahedron_rule, volume_size};
use crate::error::{Result, refuse};
use crate::kernels::{Lanes, MAX_ORDER, ORIENTATION, Portable, Simd, Triple, Vector, dispatch};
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
    /// The state that is the projection of a function.
    pub fn project(
        &self,
        problem: &Problem,
        kind: Kind,
        function: impl Fn(&Point) -> Point + Sync,
    ) -> Result<Vec<Triple>> {
        let degree = kind.degree(self.order);
        let (size, points) = (volume_size(degree), degree + 3);
        let (rule, quadrature) = (tetrahedron_rule(points), Collapsed::new(degree, points));
        let on_batch = |(index, state): (usize, &mut [Triple])| {
            let mut samples = vec![[Lanes::ZERO; 3]; rule.len()];
            let is_weighted = either!(&self.constants, |constants| matches!(
                constants.batches[index].inverse_mass[kind as usize],
                InverseMass::Pointwise(_)
            ));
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
                                * (jacobian.determinant().abs() * [material.fit.constant, 1.0][kind as usize])
                        }
                        false => jacobian.tr_mul(&value),
                    };
                    (0..3).for_each(|axis| sample[axis].0[lane] = weight * components[axis]);
                }
            }
            quadrature.integrate(
                Portable::NEW,
                &vec![[Lanes::ZERO; 3]; size],
                state,
                &mut Planes::new(points),
                |point, _| samples[point],
            );
            Ok(())
        };
        let mut state = bytemuck::zeroed_vec(size * self.layout.batches());
        let failure = state.par_chunks_mut(size).enumerate().find_map_first(|batch| on_batch(batch).err());
        parallel::agree(failure.map_or(Ok(()), Err)).map(|()| state)
    }

    /// A state of `E` with noise that depends on the seed and the element alone, not on where that is stored.
    pub fn noise(&self, seed: u64, amplitude: impl Fn(usize) -> f64 + Sync) -> Vec<Triple> {
        let size = volume_size(self.order);
        let mut state: Vec<Triple> = bytemuck::zeroed_vec(size * self.layout.batches());
        let batches = state.par_chunks_mut(size).enumerate();
        batches.for_each(|(batch, state)| self.randomize_batch(batch, state.as_flattened_mut(), seed, &amplitude));
        state
    }

    /// Sets `e` to such noise. It takes no copy of the state, which would set the peak of a run's memory.
    pub fn randomize(&self, e: &mut Field, seed: u64, amplitude: impl Fn(usize) -> f64 + Sync) {
        either!(&mut e.unknowns, |own| {
            let (size, stored) = (own.size(), |element| amplitude(element) / own.unit);
            own.state.par_chunks_mut(size).zip(&mut own.blocks).enumerate().for_each(|(batch, (state, block))| {
                let [raw, ..] = block.parts_mut(state);
                self.randomize_batch(batch, raw, seed, stored);
            });
        });
        self.refresh(e);
    }

    fn randomize_batch(&self, batch: usize, state: &mut [impl Vector], seed: u64, amplitude: impl Fn(usize) -> f64) {
        for (lane, element) in self.layout.lanes(batch).into_iter().flatten().enumerate() {
            let mut random = fastrand::Rng::with_seed(seed << 32 | element as u64).fork();
            let unit = either!(&self.constants, |constants| constants.batches[batch].inverse_mass[0].unit(lane));
            let scale = amplitude(element) * unit;
            state.iter_mut().for_each(|lanes| lanes.set(lane, scale * (random.f64() - 0.5)));
        }
    }

    /// The vector whose plain product with another state of `E` is the product of the two in the mass matrix.
    pub fn partner(&self, state: &[Triple], result: &mut [Triple]) {
        let size = volume_size(self.order);
        either!(&self.constants, |constants| {
            let batches = (&constants.batches, state.par_chunks(size), result.par_chunks_mut(size)).into_par_iter();
            batches.with_min_len(4).for_each_init(
                || Planes::new(self.order + 1),
                |planes, (batch, state, result)| {
                    let mass = batch.inverse_mass[0].widened();
                    dispatch!(self.isa, |s| mass.partner(s, &constants.quadrature[0], state, result, planes))
                },
            );
        });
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
                .zip(Portable::NEW.dot(state.as_flattened(), partner.as_flattened()).0)
        };
        state.chunks(size).zip(partner.chunks(size)).enumerate().flat_map(on_batch).collect()
    }

    /// For each element of the mesh, on all ranks, the product of a field with itself there, without `G`.
    pub fn energies(&self, problem: &Problem, field: &Field) -> Vec<f64> {
        let mut energies = vec![0.0; problem.elements()];
        either!(&self.constants, |constants| {
            for index in 0..self.layout.batches() {
                let squares = constants.squares(field.unknowns.get(), index);
                self.layout
                    .lanes(index)
                    .into_iter()
                    .flatten()
                    .zip(squares.0)
                    .for_each(|(at, square)| energies[at] = square);
            }
        });
        parallel::sum(&mut energies);
        energies
    }

    /// About the square of `field`, less `other`, in an element: with the weight of its centre, and without `G`. The
    /// two may be of different orders. Zero if the element is on another rank.
    pub fn distance(&self, problem: &Problem, element: usize, field: &Field, other: Option<&Field>) -> f64 {
        let Some(place) = self.layout.place(element) else { return 0.0 };
        let ((position, jacobian), material) = (problem.mesh.shape(element).middle(), problem.material(element));
        let tensor = [&material.permittivity, &material.permeability][field.kind as usize].at(&position);
        let inverse = jacobian.try_inverse().unwrap_or_default();
        let mass = inverse * tensor * inverse.transpose() * jacobian.determinant().abs();
        let pairs =
            field.coefficients(place).zip_longest(other.into_iter().flat_map(|other| other.coefficients(place)));
        pairs.map(|pair| pair.reduce(|a, b| a - b)).map(|difference| difference.dot(&(mass * difference))).sum()
    }

    /// The Cartesian components in an element of this rank, from the basis functions and the Jacobian at a point.
    pub fn evaluate(&self, field: &Field, element: usize, basis: &[f64], jacobian: &Matrix3<f64>) -> Option<Point> {
        let covariant: Point =
            field.coefficients(self.layout.place(element)?).zip(basis).map(|(value, weight)| value * *weight).sum();
        Some(jacobian.try_inverse()?.tr_mul(&covariant))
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
        let across = either!(&self.constants, |constants| constants.levels[0].visits[batch].across[side.face()][lane]);
        let (records, count) = ([self.layout.record(side), across], face_size(self.order));
        (0..count).map(move |at| {
            either!(&field.unknowns, |field| {
                let [own, other] = records.map(|record| field.trace(record, at));
                let unknown = field.blocks[batch].face.get(side.face() * count + at);
                let turned = turned(side, unknown.map_or([0.0; 2], |pair| pair.map(|axis| axis.get(lane))));
                [0, 1].map(|axis| field.unit * ((own[axis] + other[axis]) / 2.0 + turned[axis]))
            })
        })
    }

    /// The sides of this rank where an incident wave enters.
    pub fn lit_sides(&self) -> impl Iterator<Item = Side> {
        self.injections().iter().map(|&(side, _)| side)
    }

    fn injections(&self) -> &[(Side, u32)] {
        either!(&self.constants, |constants| &constants.injections)
    }

    /// Lets `correct` add to what each of the [`Self::lit_sides`] sees of its neighbour's trace.
    pub fn inject(&self, field: &mut Field, correct: impl Fn(usize, &mut [[f64; 2]]) + Sync) {
        either!(&mut field.unknowns, |field| inject(field, self.injections(), &correct));
    }
}

fn inject<V: Vector>(
    field: &mut Unknowns<V>,
    injections: &[(Side, u32)],
    correct: &(impl Fn(usize, &mut [[f64; 2]]) + Sync),
) {
    let (size, count, unit) = (record_size(field.degree), face_size(field.degree), field.unit);
    let start = field.records.len() - size * injections.len();
    let (records, copies) = field.records.split_at_mut(start);
    copies.par_chunks_mut(size).zip(injections).enumerate().with_min_len(16).for_each(|(index, (copy, &(_, from)))| {
        let mut correction = [[0.0; 2]; face_size(MAX_ORDER)];
        correct(index, &mut correction[..count]);
        let own: &[V::Number] = bytemuck::cast_slice(&records[from as usize * size..][..size]);
        for (copy, own, extra) in
            itertools::izip!(bytemuck::cast_slice_mut(copy), own, correction[..count].as_flattened())
        {
            *copy = V::round((*own).into() + extra / unit);
        }
    });
}
