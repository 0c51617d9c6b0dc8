//! Resistive sheets, for absorbing walls and ports.
//!
//! A sheet carries the current `c = Y W T Ē`, with `T` the trace and `Ē` the mean of `E` before and after the step. As
//! that is implicit, no admittance shortens the stable step. With `Ē*` the mean that the step gives without the sheet,
//!
//! ```text
//! ((Y W)⁻¹ + dt/2 T M⁻¹ Tᵀ) c = T Ē*.
//! ```
//!
//! Conjugate gradients solve this in each lane. On one face of a flat element, `T M⁻¹ Tᵀ` is a 2 x 2 matrix times a
//! number for each degree. That is the preconditioner, so one iteration is the rule. On a curved face the metric `W`
//! varies, and its inverse is taken point by point, as that of the mass is. At a strong edge, `M⁻¹` is the constrained
//! one.

use nalgebra::Matrix2;

use super::Operator;
use super::mass::{InverseMass, Symmetric2, quotient};
use super::pass::Scratch;
use super::sweep::Target;
use crate::basis::{face_size, triangle, triangle_rule, volume_size};
use crate::kernels::{Lanes, Pair, Simd, Triple, add_lift, trace};

/// On the square of the preconditioned residual, relative to its start.
const TOLERANCE: f64 = 1e-26;
const MAX_ITERATIONS: usize = 100;

/// A quadrature rule on a face.
pub(super) struct FaceRule {
    pub points: Vec<([f64; 3], f64)>,
    /// The basis, point by point.
    functions: Vec<f64>,
}

impl FaceRule {
    pub fn new(order: usize) -> Self {
        let points = triangle_rule(order + 1);
        Self { functions: points.iter().flat_map(|&(at, _)| triangle(order, at)).collect(), points }
    }
}

/// One face of a batch. Lanes without a sheet there hold zeros.
#[derive(Default)]
pub(super) struct Sheet {
    pub face: usize,
    /// `(Y W)⁻¹` of the flat face.
    resistance: Symmetric2,
    /// In a batch that may be curved, that of the true face at each point of a [`FaceRule`], with its weight.
    pointwise: Box<[Symmetric2]>,
    /// The inverse mass, restricted to the face's tangents.
    inverse_mass: Symmetric2,
}

impl Sheet {
    pub fn new(face: usize, points: usize) -> Self {
        Self { face, pointwise: vec![Symmetric2::default(); points].into(), ..Self::default() }
    }

    /// `admittance` gives `Y W` at a point of the face.
    pub fn set_pointwise(&mut self, lane: usize, rule: &FaceRule, admittance: impl Fn([f64; 3]) -> Matrix2<f64>) {
        for (resistance, &(at, weight)) in self.pointwise.iter_mut().zip(&rule.points) {
            resistance.set(lane, &(admittance(at).try_inverse().unwrap_or_default() * weight));
        }
    }

    /// `sum += (Y W)⁻¹ current`.
    #[inline(always)]
    fn add_voltage<S: Simd>(&self, s: S, rule: &FaceRule, current: &[Pair], sum: &mut [Pair]) {
        if self.pointwise.is_empty() {
            for (sum, current) in sum.iter_mut().zip(current) {
                *sum = self.resistance.apply(s, *current, *sum);
            }
        }
        for (resistance, functions) in self.pointwise.iter().zip(rule.functions.chunks_exact(current.len())) {
            let mut value = [Lanes::ZERO; 2];
            for (&function, current) in functions.iter().zip(current) {
                s.accumulate(&mut value, Lanes::splat(function), current);
            }
            let voltage = resistance.apply(s, value, [Lanes::ZERO; 2]);
            for (&function, sum) in functions.iter().zip(&mut *sum) {
                s.accumulate(sum, Lanes::splat(function), &voltage);
            }
        }
    }

    pub fn set(&mut self, lane: usize, admittance: &Matrix2<f64>, inverse_mass: &Matrix2<f64>) {
        self.resistance.set(lane, &admittance.try_inverse().unwrap_or_default());
        self.inverse_mass.set(lane, inverse_mass);
    }

    #[inline(always)]
    fn precondition<S: Simd>(&self, s: S, order: usize, half_step: Lanes, residual: &[Pair], result: &mut [Pair]) {
        for degree in 0..=order {
            // The squares of the traces of all basis functions that have one function of this degree as their trace.
            let coupling = self
                .inverse_mass
                .scaled(half_step * Lanes::splat(((order + 1 - degree) * (order + degree + 3)) as f64));
            let [a, b] = [self.resistance.0, coupling.0];
            let inverse = Symmetric2([a[0] + b[0], a[1] + b[1], a[2] + b[2]]).inverse();
            for at in face_size(degree) - degree - 1..face_size(degree) {
                result[at] = inverse.apply(s, residual[at], [Lanes::ZERO; 2]);
            }
        }
    }
}

pub(super) struct Work {
    faces: [Vec<Pair>; 4],
    lifted: Vec<Triple>,
}

impl Work {
    pub fn new(order: usize) -> Self {
        Self {
            faces: std::array::from_fn(|_| bytemuck::zeroed_vec(4 * face_size(order))),
            lifted: bytemuck::zeroed_vec(volume_size(order)),
        }
    }
}

impl Operator {
    /// Takes the currents of the sheets out of a batch of `E` that has just been stepped without them.
    #[inline(never)]
    pub(super) fn drain<S: Simd>(&self, s: S, target: &mut Target, step: Lanes, scratch: &mut Scratch) {
        s.vectorize(
            #[inline(always)]
            || {
                let (order, count, sheets, mass) =
                    (self.order, face_size(self.order), &target.batch.sheets, &target.batch.inverse_mass[0]);
                let Scratch {
                    buffer,
                    planes,
                    rate: response,
                    previous: mean,
                    sheets: Work { faces: [a, b, c, d], lifted },
                    constraints: work,
                    ..
                } = scratch;
                let all = sheets.len() * count;
                let (residual, preconditioned, direction, image) =
                    (&mut a[..all], &mut b[..all], &mut c[..all], &mut d[..all]);
                let (half, half_step) = (Lanes::splat(0.5), step * Lanes::splat(0.5));
                for (mean, new) in
                    mean.as_flattened_mut().iter_mut().zip(target.block.values(target.state).as_flattened())
                {
                    *mean = s.mul(half, s.add(*mean, *new));
                }
                for (sheet, residual) in sheets.iter().zip(residual.chunks_exact_mut(count)) {
                    trace(s, sheet.face, order, mean, residual, buffer);
                }
                direction.fill([Lanes::ZERO; 2]);
                let (mut first, mut last) = (None, Lanes::ZERO);
                for _ in 0..MAX_ITERATIONS {
                    for (at, sheet) in sheets.iter().enumerate() {
                        sheet.precondition(
                            s,
                            order,
                            half_step,
                            &residual[at * count..],
                            &mut preconditioned[at * count..],
                        );
                    }
                    let size = s.dot(residual.as_flattened(), preconditioned.as_flattened());
                    let first = *first.get_or_insert(size);
                    // A lane that is done stands still, so that its result does not depend on its batch.
                    let size =
                        Lanes::from_fn(
                            |lane| if size.0[lane] > TOLERANCE * first.0[lane] { size.0[lane] } else { 0.0 },
                        );
                    if size == Lanes::ZERO {
                        break;
                    }
                    let memory = quotient(size, std::mem::replace(&mut last, size));
                    for (direction, fresh) in direction.as_flattened_mut().iter_mut().zip(preconditioned.as_flattened())
                    {
                        *direction = s.mul_add(memory, *direction, *fresh);
                    }

                    lifted.fill([Lanes::ZERO; 3]);
                    for (sheet, direction) in sheets.iter().zip(direction.chunks_exact(count)) {
                        add_lift(s, sheet.face, order, direction, lifted, buffer);
                    }
                    mass.apply(s, &self.quadrature[0], lifted, response, planes);
                    if let Some(constraints) = &target.batch.constraints {
                        let reaction = constraints.reaction(s, order, false, response, work, buffer);
                        s.accumulate(lifted.as_flattened_mut(), Lanes::splat(1.0), reaction.as_flattened());
                        mass.apply(s, &self.quadrature[0], lifted, response, planes);
                    }
                    for (at, sheet) in sheets.iter().enumerate() {
                        trace(s, sheet.face, order, response, &mut image[at * count..], buffer);
                        let image = &mut image[at * count..][..count];
                        for value in image.as_flattened_mut() {
                            *value = s.mul(half_step, *value);
                        }
                        sheet.add_voltage(s, &self.face_rule, &direction[at * count..][..count], image);
                    }

                    let length = Lanes::ZERO - quotient(size, s.dot(direction.as_flattened(), image.as_flattened()));
                    s.accumulate(residual.as_flattened_mut(), length, image.as_flattened());
                    let change = if matches!(mass, InverseMass::Uniform(_)) { &*response } else { &*lifted };
                    s.accumulate(target.state.as_flattened_mut(), length * step, change.as_flattened());
                }
            },
        );
        // From the state, not by updates, so that a resumed run has the same bits.
        self.find_values(s, target, scratch);
    }
}
