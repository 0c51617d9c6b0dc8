//! The orthonormal Dubiner basis at points: for probes, sources, pictures and quadrature. A flat step needs none of it.
//!
//! Points are barycentric. The generator emits the evaluation, which has no singularity at the collapsed corners.

mod collapsed;
mod quadrature;
mod generated {
    include!(concat!(env!("OUT_DIR"), "/values.rs"));
}

pub(crate) use collapsed::{Collapsed, Planes};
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

pub(crate) fn tetrahedron(degree: usize, [_, z, y, x]: Barycentric) -> Vec<f64> {
    let mut values = vec![0.0; volume_size(degree)];
    generated::tetrahedron::tabulate::at(degree, 0, &[[x, y, z]], &mut values);
    values
}

pub(crate) fn triangle(degree: usize, [_, y, x]: [f64; 3]) -> Vec<f64> {
    let mut values = vec![0.0; face_size(degree)];
    generated::triangle::tabulate::at(degree, 0, &[[x, y]], &mut values);
    values
}

/// On `[0, 1]`.
pub(crate) fn interval(degree: usize, x: f64) -> Vec<f64> {
    let mut values = vec![0.0; degree + 1];
    generated::interval::tabulate::at(degree, 0, &[[x]], &mut values);
    values
}

/// The point of the tetrahedron that has these coordinates in one of its faces.
pub(crate) fn on_face(face: usize, point: [f64; 3]) -> Barycentric {
    std::array::from_fn(|corner| if corner == face { 0.0 } else { point[corner - usize::from(corner > face)] })
}
