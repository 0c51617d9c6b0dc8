//! Resistive sheets, for absorbing walls and ports, and the capacitors of lumped elements.
//!
//! A sheet carries the current `c = Y W T Ē`, with `T` the trace and `Ē` the mean of `E` before and after the step. As
//! that is implicit, no admittance shortens the stable step. With `Ē*` the mean that the step gives without the sheet,
//!
//! ```text
//! ((Y W)⁻¹ + dt/2 T M⁻¹ Tᵀ) c = T Ē*.
//! ```

use nalgebra::Matrix2;

use super::Kind;
use super::circuit::Circuit;
use super::mass::Symmetric2;
use crate::basis::{face_size, triangle, triangle_rule, volume_size};
use crate::kernels::{Lanes, Pair, Portable, Simd, Triple, Vector};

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
pub(super) struct Sheet<V> {
    pub face: usize,
    /// `(Y W)⁻¹` of the flat face.
    resistance: Symmetric2<V>,
    /// In a batch that may be curved, that of the true face at each point of a [`FaceRule`], with its weight.
    pointwise: Box<[Symmetric2<V>]>,
    /// The inverse mass, restricted to the face's tangents.
    inverse_mass: Symmetric2<V>,
    /// The factor on the resistance. That of a lumped element depends on the step.
    pub factor: V,
    /// The branches of the lanes that have one.
    pub circuit: Option<Box<Circuit<V>>>,
}

impl<V: Vector> Sheet<V> {
    pub fn new(face: usize, points: usize) -> Self {
        Self { face, pointwise: vec![Symmetric2::default(); points].into(), factor: V::splat(1.0), ..Self::default() }
    }

    /// `admittance` gives `Y W` at a point of the face.
    pub fn set_pointwise(&mut self, lane: usize, rule: &FaceRule, admittance: impl Fn([f64; 3]) -> Matrix2<f64>) {
        for (resistance, &(at, weight)) in self.pointwise.iter_mut().zip(&rule.points) {
            resistance.set(lane, &(admittance(at).try_inverse().unwrap_or_default() * weight));
        }
    }

    /// `sum += (Y W)⁻¹ current`.
    #[inline(always)]
    pub fn add_voltage<S: Simd<Vector = V>>(&self, s: S, rule: &FaceRule, current: &[Pair<V>], sum: &mut [Pair<V>]) {
        if self.pointwise.is_empty() {
            let resistance = self.resistance.scaled(self.factor);
            for (sum, current) in sum.iter_mut().zip(current) {
                *sum = resistance.apply(s, *current, *sum);
            }
        }
        for (resistance, functions) in self.pointwise.iter().zip(rule.functions.chunks_exact(current.len())) {
            let mut value = [V::ZERO; 2];
            for (&function, current) in functions.iter().zip(current) {
                s.accumulate(&mut value, V::splat(function), current);
            }
            let voltage = resistance.scaled(self.factor).apply(s, value, [V::ZERO; 2]);
            for (&function, sum) in functions.iter().zip(&mut *sum) {
                s.accumulate(sum, V::splat(function), &voltage);
            }
        }
    }

    /// For a sheet of the admittance 1: the metric of the flat face times a trace of `E`, or its inverse times a current.
    #[inline(always)]
    pub fn weigh(&self, kind: Kind, pair: Pair) -> Pair {
        let inverse = self.resistance.convert::<Lanes>();
        let metric = if kind == Kind::Electric { inverse.inverse() } else { inverse };
        metric.apply(Portable::NEW, pair, [Lanes::ZERO; 2])
    }

    pub fn set(&mut self, lane: usize, admittance: &Matrix2<f64>, inverse_mass: &Matrix2<f64>) {
        self.resistance.set(lane, &admittance.try_inverse().unwrap_or_default());
        self.inverse_mass.set(lane, inverse_mass);
    }

    #[inline(always)]
    pub fn precondition<S: Simd<Vector = V>>(
        &self,
        s: S,
        order: usize,
        half_step: V,
        residual: &[Pair<V>],
        result: &mut [Pair<V>],
    ) {
        for degree in 0..=order {
            // The squares of the traces of all basis functions that have one function of this degree as their trace.
            let coupling =
                self.inverse_mass.scaled(half_step * V::splat(((order + 1 - degree) * (order + degree + 3)) as f64));
            let [a, b] = [self.resistance.scaled(self.factor).0, coupling.0];
            let inverse = Symmetric2([a[0] + b[0], a[1] + b[1], a[2] + b[2]]).inverse();
            for at in face_size(degree) - degree - 1..face_size(degree) {
                result[at] = inverse.apply(s, residual[at], [V::ZERO; 2]);
            }
        }
    }
}

pub(super) struct Work<V> {
    pub faces: [Vec<Pair<V>>; 4],
    pub lifted: Vec<Triple<V>>,
}

impl<V: Vector> Work<V> {
    pub fn new(order: usize) -> Self {
        Self {
            faces: std::array::from_fn(|_| bytemuck::zeroed_vec(4 * face_size(order))),
            lifted: bytemuck::zeroed_vec(volume_size(order)),
        }
    }
}
