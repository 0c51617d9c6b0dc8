//! Inverse mass matrices. In the orthonormal basis they are a 3 x 3 matrix on a flat element of one material.
//! Otherwise they are taken to be the mass matrix of the inverse weight, `Fᵀ ε⁻¹ F / |det F|`.

use std::any::Any;
use std::borrow::Cow;

use nalgebra::{Matrix2, Matrix3};

use crate::basis::{Collapsed, Planes};
use crate::kernels::{Lanes, Pair, Simd, Triple, Vector};

/// How many quadrature points ahead the weights are asked for.
const AHEAD: usize = 24;

/// A symmetric matrix in each lane: `xx, yy, xy`.
#[derive(Clone, Copy, Default)]
pub(super) struct Symmetric2<V>(pub [V; 3]);

impl<V: Vector> Symmetric2<V> {
    pub fn set(&mut self, lane: usize, matrix: &Matrix2<f64>) {
        self.0.iter_mut().zip([matrix.m11, matrix.m22, matrix.m12]).for_each(|(entry, value)| entry.set(lane, value));
    }

    #[inline(always)]
    pub fn convert<W: Vector>(&self) -> Symmetric2<W> {
        Symmetric2(self.0.map(V::convert))
    }

    #[inline(always)]
    pub fn scaled(&self, factor: V) -> Self {
        Self([self.0[0] * factor, self.0[1] * factor, self.0[2] * factor])
    }

    /// Zero where there is no inverse.
    #[inline(always)]
    pub fn inverse(&self) -> Self {
        let [xx, yy, xy] = self.0;
        Self([yy, xx, V::ZERO - xy]).scaled(quotient(V::splat(1.0), xx * yy - xy * xy))
    }

    /// `sum + self * [x, y]`.
    #[inline(always)]
    pub fn apply<S: Simd<Vector = V>>(&self, s: S, [x, y]: Pair<V>, sum: Pair<V>) -> Pair<V> {
        let [xx, yy, xy] = self.0;
        [s.mul_add(xx, x, s.mul_add(xy, y, sum[0])), s.mul_add(xy, x, s.mul_add(yy, y, sum[1]))]
    }
}

/// Zero where the denominator is.
#[inline(always)]
pub(super) fn quotient<V: Vector>(numerator: V, denominator: V) -> V {
    V::from_fn(|lane| if denominator.get(lane) == 0.0 { 0.0 } else { numerator.get(lane) / denominator.get(lane) })
}

/// A symmetric matrix in each lane: `xx, yy, zz, yz, xz, xy`.
#[derive(Clone, Copy, Default)]
pub(super) struct Symmetric3<V>(pub [V; 6]);

impl<V: Vector> Symmetric3<V> {
    pub fn set(&mut self, lane: usize, m: &Matrix3<f64>) {
        self.0
            .iter_mut()
            .zip([m.m11, m.m22, m.m33, m.m23, m.m13, m.m12])
            .for_each(|(entry, value)| entry.set(lane, value));
    }

    #[inline(always)]
    pub fn convert<W: Vector>(&self) -> Symmetric3<W> {
        Symmetric3(self.0.map(V::convert))
    }

    #[inline(always)]
    pub fn scaled(&self, factor: V) -> Self {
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
        Self(minors).scaled(quotient(V::splat(1.0), xx * minors[0] + xy * minors[5] + xz * minors[4]))
    }

    #[inline(always)]
    pub fn apply<S: Simd<Vector = V>>(&self, s: S, [x, y, z]: Triple<V>) -> Triple<V> {
        let [xx, yy, zz, yz, xz, xy] = self.0;
        [
            s.mul_add(xx, x, s.mul_add(xy, y, s.mul(xz, z))),
            s.mul_add(xy, x, s.mul_add(yy, y, s.mul(yz, z))),
            s.mul_add(xz, x, s.mul_add(yz, y, s.mul(zz, z))),
        ]
    }

    #[inline(always)]
    fn apply_to_all<S: Simd<Vector = V>>(&self, s: S, field: &[Triple<V>], result: &mut [Triple<V>]) {
        for (result, value) in result.iter_mut().zip(field) {
            *result = self.apply(s, *value);
        }
    }
}

#[derive(Clone)]
pub(super) enum InverseMass<V> {
    Uniform(Symmetric3<V>),
    /// At each quadrature point, with the weight of the point.
    Pointwise(Box<[Symmetric3<V>]>),
}

impl<V: Vector> InverseMass<V> {
    /// Those that [`Self::apply`] reads before it has asked for them.
    pub fn first_weights(&self) -> &[Symmetric3<V>] {
        match self {
            Self::Uniform(_) => &[],
            Self::Pointwise(matrices) => &matrices[..AHEAD.min(matrices.len())],
        }
    }

    /// The same numbers in double precision.
    pub fn widened(&self) -> Cow<'_, InverseMass<Lanes>> {
        match ((self as &dyn Any).downcast_ref(), self) {
            (Some(same), _) => Cow::Borrowed(same),
            (_, Self::Uniform(matrix)) => Cow::Owned(InverseMass::Uniform(matrix.convert())),
            (_, Self::Pointwise(all)) => {
                Cow::Owned(InverseMass::Pointwise(all.iter().map(Symmetric3::convert).collect()))
            }
        }
    }

    #[inline(never)]
    pub fn apply<S: Simd<Vector = V>>(
        &self,
        s: S,
        quadrature: &Collapsed,
        field: &[Triple<V>],
        result: &mut [Triple<V>],
        work: &mut Planes<V>,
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
    pub fn partner<S: Simd<Vector = V>>(
        &self,
        s: S,
        quadrature: &Collapsed,
        state: &[Triple<V>],
        result: &mut [Triple<V>],
        work: &mut Planes<V>,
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
        let trace = |matrix: &Symmetric3<V>| matrix.0[..3].iter().map(|entry| entry.get(lane)).sum::<f64>();
        match self {
            Self::Uniform(matrix) => (trace(matrix) / 3.0).sqrt(),
            Self::Pointwise(matrices) => (2.0 * matrices.iter().map(trace).sum::<f64>()).sqrt().recip(),
        }
    }
}
