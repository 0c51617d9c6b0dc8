//! The orthonormal Dubiner basis at points: for probes, sources, pictures and quadrature. A flat step needs none of it.
//!
//! Points are barycentric. A function is a product of one factor for each collapsed coordinate, and the factors here
//! are homogeneous, so that they have no singularity at the collapsed corners.

mod collapsed;
mod jacobi;
mod quadrature;

pub(crate) use collapsed::{Collapsed, Planes};
use jacobi::factors;
pub(crate) use quadrature::{segment_rule, tetrahedron_rule, triangle_rule};

/// Barycentric coordinates in a tetrahedron, by its sorted corners.
pub(crate) type Barycentric = [f64; 4];

pub(crate) const CENTRE: Barycentric = [0.25; 4];

/// The number of polynomials up to this degree on a tetrahedron.
pub(crate) const fn volume_size(degree: usize) -> usize {
    (degree + 1) * (degree + 2) * (degree + 3) / 6
}

/// The number of polynomials up to this degree on a triangle.
pub(crate) const fn face_size(degree: usize) -> usize {
    (degree + 1) * (degree + 2) / 2
}

/// The indices `[i, j, k]` in the order of the coefficients: by degree, then lexicographically.
fn indices(degree: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..=degree).flat_map(|n| (0..=n).flat_map(move |i| (0..=n - i).map(move |j| [i, j, n - i - j])))
}

pub(crate) fn tetrahedron(degree: usize, [origin, z, y, x]: Barycentric) -> Vec<f64> {
    let first = factors(degree + 1, 0, z, origin + z);
    let second: Vec<_> = (0..=degree).map(|i| factors(degree + 1 - i, 2 * i + 1, y, origin + z + y)).collect();
    let third: Vec<_> = (0..=degree).map(|sum| factors(degree + 1 - sum, 2 * sum + 2, x, 1.0)).collect();
    indices(degree).map(|[i, j, k]| first[i] * second[i][j] * third[i + j][k]).collect()
}

pub(crate) fn triangle(degree: usize, [origin, y, x]: [f64; 3]) -> Vec<f64> {
    let first = factors(degree + 1, 0, y, origin + y);
    let second: Vec<_> = (0..=degree).map(|i| factors(degree + 1 - i, 2 * i + 1, x, 1.0)).collect();
    (0..=degree).flat_map(|n| (0..=n).map(move |i| (i, n - i))).map(|(i, j)| first[i] * second[i][j]).collect()
}

/// The point of the tetrahedron that has these coordinates in one of its faces.
pub(crate) fn on_face(face: usize, point: [f64; 3]) -> Barycentric {
    std::array::from_fn(|corner| if corner == face { 0.0 } else { point[corner - usize::from(corner > face)] })
}
