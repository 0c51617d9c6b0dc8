//! Gauss–Jacobi rules, and their collapsed products on the triangle and the tetrahedron.

use itertools::iproduct;
use nalgebra::DMatrix;

use super::Barycentric;

/// The diagonal entry `n` of the Jacobi matrix for the weight `(1-t)^alpha` on `[0, 1]`, and the entry beside it.
fn jacobi_matrix(n: usize, alpha: usize) -> (f64, f64) {
    let (n, alpha) = (n as f64, alpha as f64);
    let c = 2.0 * n + alpha;
    let centre = if c == 0.0 { 0.5 } else { 0.5 - 0.5 * alpha * alpha / (c * (c + 2.0)) };
    (centre, (n + 1.0) * (n + alpha + 1.0) / ((c + 2.0) * ((c + 1.0) * (c + 3.0)).sqrt()))
}

/// The weight at an eigenvalue. Solving the rows in turn for its eigenvector keeps even the smallest weights accurate.
fn weight_at(point: f64, count: usize, alpha: usize) -> f64 {
    let (mut below, mut current, mut coupling) = (0.0, (alpha as f64 + 1.0).sqrt(), 0.0);
    let squares = (0..count).map(|row| {
        let (centre, next_coupling) = jacobi_matrix(row, alpha);
        let next = ((point - centre) * current - coupling * below) / next_coupling;
        (below, current, coupling) = (current, next, next_coupling);
        below * below
    });
    1.0 / squares.sum::<f64>()
}

/// Points and weights on `[0, 1]` for the weight `(1-t)^alpha`, by Golub and Welsch.
pub(super) fn gauss_jacobi(count: usize, alpha: usize) -> Vec<(f64, f64)> {
    let matrix = DMatrix::from_fn(count, count, |row, column| match row.abs_diff(column) {
        0 => jacobi_matrix(row, alpha).0,
        1 => jacobi_matrix(row.min(column), alpha).1,
        _ => 0.0,
    });
    let mut points: Vec<f64> = matrix.symmetric_eigenvalues().iter().copied().collect();
    points.sort_by(f64::total_cmp);
    points.into_iter().map(|t| (t, weight_at(t, count, alpha))).collect()
}

/// `count` points on `[0, 1]`, exact below degree `2 count`.
pub(crate) fn segment_rule(count: usize) -> Vec<(f64, f64)> {
    gauss_jacobi(count, 0)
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
