//! Modes from a search with local steps.
//!
//! Local steps change the mass from `M` to `M P⁻¹`, which lowers each eigenvalue by a small *shift*. The search works on
//! raw states, in whose product `x M P y` its operator is symmetric. A last Rayleigh–Ritz with `M` itself then leaves an
//! error of second order in the shift.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::band::WIDEST_CLUSTER;
use super::space::{self, Space, Vector};

/// Of conjugate gradients on `P`.
const MAX_ITERATIONS: usize = 60;

/// The longest limit of the step at which a mode of this wavenumber is likely to be left with less than this error.
pub(super) fn longest_limit(wavenumber: f64, tolerance: f64) -> f64 {
    (30.0 * tolerance).powf(0.25) / wavenumber
}

/// Turns orthonormal modes of the local steps, with these wavenumbers in rising order, into those of the mesh. Returns
/// the wavenumber of each, and about how far that is off, relatively. `limit` is that of the step.
pub(super) fn correct(space: &mut Space, vectors: &mut Vec<Vector>, wavenumbers: &[f64], limit: f64) -> Vec<[f64; 2]> {
    let (count, fields) = (vectors.len(), vectors.iter().map(|vector| space.filtered(vector)).collect_vec());
    let column = |field| space.plain_products(field, &fields.iter().collect_vec());
    let mass = DMatrix::from_iterator(count, count, fields.iter().flat_map(column));
    // The stiffness is diagonal, so it is the one to scale away.
    let scale = DMatrix::from_diagonal(&DVector::from_column_slice(wavenumbers).map(f64::recip));
    let eigen = (&scale * &mass * &scale).symmetric_eigen();
    let order = (0..count).sorted_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a])).collect_vec();
    let corrected = order.iter().map(|&at| eigen.eigenvalues[at].sqrt().recip()).collect_vec();
    let mut weights = scale * eigen.eigenvectors.select_columns(&order);
    for (at, (mut column, wavenumber)) in weights.column_iter_mut().zip(&corrected).enumerate() {
        column *= wavenumber * column[at].signum();
    }
    space.combine(vectors, &weights);

    // The change of the mass couples a mode to all stiff ones, and to those just beyond the clusters at hand.
    let shifts = weights.column_iter().map(|column| (column.norm_squared() - 1.0).abs()).collect_vec();
    let near = shifts.iter().copied().fold(0.0, f64::max) / (2.0 * WIDEST_CLUSTER);
    let with_error =
        |(wavenumber, shift): (f64, f64)| [wavenumber, shift * ((wavenumber * limit / 2.0).powi(2) + near) / 2.0];
    corrected.into_iter().zip(shifts).map(with_error).collect()
}

/// The raw state of a field, by conjugate gradients; and the factor by which the local steps lower its wavenumber, to
/// about `tolerance`.
pub(super) fn unfilter(space: &mut Space, field: &Vector, tolerance: f64) -> (Vector, f64) {
    let product = |space: &mut Space, a: &Vector, b: &Vector| space.plain_products(a, &[b])[0];
    let (mut raw, mut residual, mut direction) = (space.zero(), field.clone(), field.clone());
    let square = product(space, field, field);
    let (mut left, mut local_square) = (square, 0.0);
    for _ in 0..MAX_ITERATIONS {
        let image = space.filtered(&direction);
        let length = left / product(space, &direction, &image);
        space::add(&space.operator, &mut raw, &[length], &[&direction]);
        space::add(&space.operator, &mut residual, &[-length], &[&image]);
        local_square += length * left;
        let last = std::mem::replace(&mut left, product(space, &residual, &residual));
        space.steps += 1;
        if (length * last).max(left) <= tolerance * square || left == 0.0 {
            break;
        }
        space::scale(&mut direction, left / last);
        space::add(&space.operator, &mut direction, &[1.0], &[&residual]);
    }
    (raw, (square / local_square).sqrt())
}
