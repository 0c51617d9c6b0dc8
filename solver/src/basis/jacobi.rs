//! Orthonormal Jacobi polynomials on the unit interval.

/// The diagonal entry `n` of the Jacobi matrix for the weight `(1-t)^alpha` on `[0, 1]`, and the entry beside it.
pub(super) fn recurrence(n: usize, alpha: usize) -> (f64, f64) {
    let (n, alpha) = (n as f64, alpha as f64);
    let c = 2.0 * n + alpha;
    let centre = if c == 0.0 { 0.5 } else { 0.5 - 0.5 * alpha * alpha / (c * (c + 2.0)) };
    (centre, (n + 1.0) * (n + alpha + 1.0) / ((c + 2.0) * ((c + 1.0) * (c + 3.0)).sqrt()))
}

/// `whole^n p_n(part / whole)` for `n` below `count`, with `p_n` orthonormal on `[0, 1]` for the weight `(1-t)^alpha`.
pub(super) fn factors(count: usize, alpha: usize, part: f64, whole: f64) -> Vec<f64> {
    let (mut below, mut current, mut coupling) = (0.0, (alpha as f64 + 1.0).sqrt(), 0.0);
    let values = (0..count).map(|n| {
        let (centre, next_coupling) = recurrence(n, alpha);
        let next = ((part - centre * whole) * current - coupling * whole * whole * below) / next_coupling;
        (below, current, coupling) = (current, next, next_coupling);
        below
    });
    values.collect()
}
