//! Gauss–Jacobi rules, and their collapsed products on the triangle and the tetrahedron.

use itertools::iproduct;
use nalgebra::DMatrix;

use super::Barycentric;
use super::jacobi::{factors, recurrence};

/// Points and weights on `[0, 1]` for the weight `(1-t)^alpha`, by Golub and Welsch.
pub(super) fn gauss_jacobi(count: usize, alpha: usize) -> Vec<(f64, f64)> {
    let matrix = DMatrix::from_fn(count, count, |row, column| match row.abs_diff(column) {
        0 => recurrence(row, alpha).0,
        1 => recurrence(row.min(column), alpha).1,
        _ => 0.0,
    });
    let mut points: Vec<f64> = matrix.symmetric_eigenvalues().iter().copied().collect();
    points.sort_by(f64::total_cmp);
    let christoffel = |t: f64| 1.0 / factors(count, alpha, t, 1.0).iter().map(|value| value * value).sum::<f64>();
    points.into_iter().map(|t| (t, christoffel(t))).collect()
}

/// `count` points on `[0, 1]`, each with its weight and the first `count` orthonormal polynomials.
pub(crate) fn segment_rule(count: usize) -> impl Iterator<Item = (f64, f64, Vec<f64>)> {
    gauss_jacobi(count, 0).into_iter().map(move |(at, weight)| (at, weight, factors(count, 0, at, 1.0)))
}

/// `count^2` points, exact below degree `2 count`. The weights add up to 1/2.
pub(crate) fn triangle_rule(count: usize) -> Vec<([f64; 3], f64)> {
    let rule = iproduct!(gauss_jacobi(count, 1), gauss_jacobi(count, 0));
    rule.map(|((x, v), (a, u))| ([(1.0 - x) * (1.0 - a), (1.0 - x) * a, x], u * v)).collect()
}

/// `count^3` points, exact below degree `2 count`, with the first collapsed coordinate running fastest. The weights add
/// up to 1/6.
pub(crate) fn tetrahedron_rule(count: usize) -> Vec<(Barycentric, f64)> {
    let rule = iproduct!(gauss_jacobi(count, 2), triangle_rule(count));
    rule.map(|((x, w), ([origin, z, y], v))| ([(1.0 - x) * origin, (1.0 - x) * z, (1.0 - x) * y, x], v * w)).collect()
}
