//! Inverse mass matrices. In the orthonormal basis they are a 3 x 3 matrix on a flat element of one material.
//! Otherwise they are taken to be the mass matrix of the inverse weight, `Fᵀ ε⁻¹ F / |det F|`.

use nalgebra::{Matrix2, Matrix3};

use crate::basis::{Collapsed, Planes};
use crate::kernels::{Lanes, Pair, Simd, Triple};

/// How many quadrature points ahead the weights are asked for.
const AHEAD: usize = 24;

/// A symmetric matrix in each lane: `xx, yy, xy`.
#[derive(Clone, Copy, Default)]
pub(super) struct Symmetric2(pub [Lanes; 3]);

impl Symmetric2 {
    pub fn set(&mut self, lane: usize, matrix: &Matrix2<f64>) {
        self.0.iter_mut().zip([matrix.m11, matrix.m22, matrix.m12]).for_each(|(entry, value)| entry.0[lane] = value);
    }

    #[inline(always)]
    pub fn scaled(&self, factor: Lanes) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }

    /// Zero where there is no inverse.
    #[inline(always)]
    pub fn inverse(&self) -> Self {
        let [xx, yy, xy] = self.0;
        Self([yy, xx, Lanes::ZERO - xy]).scaled(quotient(Lanes::splat(1.0), xx * yy - xy * xy))
    }

    /// `sum + self * [x, y]`.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, s: S, [x, y]: Pair, sum: Pair) -> Pair {
        let [xx, yy, xy] = self.0;
        [s.mul_add(xx, x, s.mul_add(xy, y, sum[0])), s.mul_add(xy, x, s.mul_add(yy, y, sum[1]))]
    }
}

/// Zero where the denominator is.
#[inline(always)]
pub(super) fn quotient(numerator: Lanes, denominator: Lanes) -> Lanes {
    Lanes::from_fn(|lane| if denominator.0[lane] == 0.0 { 0.0 } else { numerator.0[lane] / denominator.0[lane] })
}

/// A symmetric matrix in each lane: `xx, yy, zz, yz, xz, xy`.
#[derive(Clone, Copy, Default)]
pub(super) struct Symmetric3(pub [Lanes; 6]);

impl Symmetric3 {
    pub fn set(&mut self, lane: usize, m: &Matrix3<f64>) {
        self.0
            .iter_mut()
            .zip([m.m11, m.m22, m.m33, m.m23, m.m13, m.m12])
            .for_each(|(entry, value)| entry.0[lane] = value);
    }

    #[inline(always)]
    pub fn scaled(&self, factor: Lanes) -> Self {
        let [a, b, c, d, e, f] = self.0;
        Self([a * factor, b * factor, c * factor, d * factor, e * factor, f * factor])
    }

    /// Zero where there is no inverse.
    #[inline(always)]
    pub fn inverse(&self) -> Self {
        let [xx, yy, zz, yz, xz, xy] = self.0;
        let minors = [
            yy * zz - yz * yz,
            xx * zz - xz * xz,
            xx * yy - xy * xy,
            xy * xz - xx * yz,
            xy * yz - yy * xz,
            xz * yz - zz * xy,
        ];
        Self(minors).scaled(quotient(Lanes::splat(1.0), xx * minors[0] + xy * minors[5] + xz * minors[4]))
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, s: S, [x, y, z]: Triple) -> Triple {
        let [xx, yy, zz, yz, xz, xy] = self.0;
        [
            s.mul_add(xx, x, s.mul_add(xy, y, s.mul(xz, z))),
            s.mul_add(xy, x, s.mul_add(yy, y, s.mul(yz, z))),
            s.mul_add(xz, x, s.mul_add(yz, y, s.mul(zz, z))),
        ]
    }

    #[inline(always)]
    fn apply_to_all<S: Simd>(&self, s: S, field: &[Triple], result: &mut [Triple]) {
        for (result, value) in result.iter_mut().zip(field) {
            *result = self.apply(s, *value);
        }
    }
}

#[expect(clippy::large_enum_variant, reason = "the common case should need no pointer")]
pub(super) enum InverseMass {
    Uniform(Symmetric3),
    /// At each quadrature point, with the weight of the point.
    Pointwise(Box<[Symmetric3]>),
}

impl InverseMass {
    #[inline(never)]
    pub fn apply<S: Simd>(
        &self,
        s: S,
        quadrature: &Collapsed,
        field: &[Triple],
        result: &mut [Triple],
        work: &mut Planes,
    ) {
        match self {
            Self::Uniform(matrix) => s.vectorize(
                #[inline(always)]
                || matrix.apply_to_all(s, field, result),
            ),
            Self::Pointwise(matrices) => quadrature.integrate(
                s,
                field,
                result,
                work,
                #[inline(always)]
                |point, value| {
                    // The weights are most of what a curved element reads, and they come from main memory.
                    s.prefetch_all(&matrices[(point + AHEAD).min(matrices.len() - 1)].0);
                    matrices[point].apply(s, value)
                },
            ),
        }
    }

    /// The vector whose plain product with another state is the product of the two in the mass matrix.
    #[inline(never)]
    pub fn partner<S: Simd>(
        &self,
        s: S,
        quadrature: &Collapsed,
        state: &[Triple],
        result: &mut [Triple],
        work: &mut Planes,
    ) {
        match self {
            Self::Uniform(matrix) => s.vectorize(
                #[inline(always)]
                || matrix.inverse().apply_to_all(s, state, result),
            ),
            Self::Pointwise(_) => self.apply(s, quadrature, state, result, work),
        }
    }

    /// The size of a coefficient of the state that holds about one unit of energy.
    pub fn unit(&self, lane: usize) -> f64 {
        let trace = |matrix: &Symmetric3| matrix.0[..3].iter().map(|entry| entry.0[lane]).sum::<f64>();
        match self {
            Self::Uniform(matrix) => (trace(matrix) / 3.0).sqrt(),
            Self::Pointwise(matrices) => (2.0 * matrices.iter().map(trace).sum::<f64>()).sqrt().recip(),
        }
    }
}
