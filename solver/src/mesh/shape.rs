//! The map from the reference tetrahedron to an element.

use std::array::from_fn;

use itertools::{Either, Itertools};
use nalgebra::{Matrix2, Matrix3, Matrix3x2};

use super::{Mesh, Point, Side};
use crate::basis::{Barycentric, CENTRE};
use crate::kernels::ORIENTATION;

/// The barycentric coordinates, times `order`, of equally spaced nodes, in lexicographic order.
pub(crate) fn lattice(order: usize) -> impl Iterator<Item = [usize; 4]> {
    (0..=order).flat_map(move |a| {
        (0..=order - a).flat_map(move |b| (0..=order - a - b).map(move |c| [a, b, c, order - a - b - c]))
    })
}

/// The nodes of a Lagrange tetrahedron as corners, edges, faces and interior, with the last two nested likewise.
pub(crate) fn nested_nodes(order: usize, edges: &[[usize; 2]], faces: &[[usize; 3]]) -> Vec<[usize; 4]> {
    /// The corners and the edges of a simplex of this order, whose lowest weights are `base`.
    fn frame(base: [usize; 4], order: usize, corners: &[usize], edges: &[[usize; 2]]) -> Vec<[usize; 4]> {
        let node = |from: usize, to: usize, step: usize| {
            from_fn(|c| base[c] + usize::from(c == from) * (order - step) + usize::from(c == to) * step)
        };
        let on_edges = edges.iter().cartesian_product(1..order).map(|(&[from, to], step)| node(from, to, step));
        corners.iter().map(|&corner| node(corner, corner, 0)).dedup().chain(on_edges).collect()
    }
    let mut nodes = Vec::new();
    for (shell, outer) in (0..=order).rev().step_by(4).enumerate() {
        nodes.extend(frame([shell; 4], outer, &[0, 1, 2, 3], edges));
        for (&[a, b, c], ring) in faces.iter().cartesian_product(1..=outer / 3) {
            let base = from_fn(|corner| shell + if [a, b, c].contains(&corner) { ring } else { 0 });
            nodes.extend(frame(base, outer - 3 * ring, &[a, b, c], &[[a, b], [b, c], [c, a]]));
        }
    }
    nodes
}

/// For each `n` up to `order`, Silvester's polynomial `binomial(order t, n)` and its derivative. A Lagrange function
/// is the product of one for each barycentric coordinate.
fn lagrange(order: usize, t: f64) -> impl Iterator<Item = (f64, f64)> {
    (0..=order).scan((1.0, 0.0), move |next, n| {
        let (value, slope) = *next;
        let (factor, rate) = ((order as f64 * t - n as f64) / (n + 1) as f64, order as f64 / (n + 1) as f64);
        *next = (value * factor, slope * factor + value * rate);
        Some((value, slope))
    })
}

/// The tangent from the last corner towards this one, where the map has this Jacobian.
pub(super) fn towards(jacobian: &Matrix3<f64>, corner: usize) -> Point {
    if corner < 3 { jacobian.column(corner).into() } else { Point::zeros() }
}

#[derive(Clone, Copy)]
pub(crate) struct Shape<'a> {
    points: &'a [Point],
    pub corners: [Point; 4],
    curved: Option<&'a (usize, Vec<u32>)>,
}

impl Mesh {
    pub fn shape(&self, element: usize) -> Shape<'_> {
        let element = &self.elements[element];
        Shape {
            points: &self.nodes,
            corners: element.corners.map(|node| self.nodes[node as usize]),
            curved: element.curved.as_deref(),
        }
    }

    /// The tangents of the flat triangle through the corners of a face.
    pub fn flat_tangents(&self, side: Side) -> Matrix3x2<f64> {
        let [a, b, c] = self.face_corners(side).map(|node| self.nodes[node as usize]);
        Matrix3x2::from_columns(&[a - c, b - c])
    }

    /// `W` such that `u · W v` is the product of two tangential fields with the covariant components `u` and `v`, times
    /// the area per unit of reference area, on the flat triangle.
    pub fn flat_metric(&self, side: Side) -> Matrix2<f64> {
        let tangents = self.flat_tangents(side);
        let (gram, area) = (tangents.tr_mul(&tangents), tangents.column(0).cross(&tangents.column(1)).norm());
        Matrix2::new(gram.m22, -gram.m12, -gram.m12, gram.m11) / area
    }

    /// Of the flat element.
    pub fn volume(&self, element: usize) -> f64 {
        self.shape(element).flat_jacobian().determinant().abs() / 6.0
    }

    /// Of the flat triangle. It points out of the element, and its length is the area.
    pub fn flat_normal(&self, side: Side) -> Point {
        let (tangents, corners) = (self.flat_tangents(side), self.shape(side.element()).corners);
        let normal = tangents.column(0).cross(&tangents.column(1)) / 2.0;
        normal * normal.dot(&(corners[(side.face() + 1) % 4] - corners[side.face()])).signum()
    }

    /// The height of the flat element over this face.
    pub fn height(&self, side: Side) -> f64 {
        let tangents = self.flat_tangents(side);
        self.shape(side.element()).flat_jacobian().determinant().abs()
            / tangents.column(0).cross(&tangents.column(1)).norm()
    }
}

/// A point on a face of an element.
pub(crate) struct FacePoint {
    pub position: Point,
    pub tangents: Matrix3x2<f64>,
    /// Points out of the element. Its length is the area per unit of reference area.
    pub normal: Point,
}

impl FacePoint {
    fn inverse_gram(&self) -> nalgebra::Matrix2<f64> {
        self.tangents.tr_mul(&self.tangents).try_inverse().unwrap_or_default()
    }

    /// The product of two tangential vectors, by their covariant components, times the area.
    pub fn metric(&self) -> nalgebra::Matrix2<f64> {
        self.inverse_gram() * self.normal.norm()
    }

    /// The tangential vector with these covariant components.
    pub fn vector(&self, components: [f64; 2]) -> Point {
        self.tangents * (self.inverse_gram() * nalgebra::Vector2::from(components))
    }
}

impl<'a> Shape<'a> {
    pub fn order(&self) -> usize {
        self.curved.map_or(1, |&(order, _)| order)
    }

    pub fn nodes(self) -> impl Iterator<Item = Point> + use<'a> {
        match self.curved {
            Some((_, nodes)) => Either::Left(nodes.iter().map(move |&node| self.points[node as usize])),
            None => Either::Right(self.corners.into_iter()),
        }
    }

    /// The mean of the corners.
    pub fn centre(&self) -> Point {
        self.corners.iter().sum::<Point>() / 4.0
    }

    pub fn longest_edge(&self) -> f64 {
        self.corners.iter().tuple_combinations().map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
    }

    pub fn flat_jacobian(&self) -> Matrix3<f64> {
        Matrix3::from_columns(&from_fn::<_, 3, _>(|axis| self.corners[axis] - self.corners[3]))
    }

    /// The sign of the Jacobian determinant.
    pub fn sign(&self) -> f64 {
        self.middle().1.determinant().signum()
    }

    /// The position, and its derivatives by the first three coordinates.
    pub fn map(&self, at: Barycentric) -> (Point, Matrix3<f64>) {
        let origin = self.corners[3];
        let Some(&(order, _)) = self.curved else {
            return (origin + self.flat_jacobian() * Point::new(at[0], at[1], at[2]), self.flat_jacobian());
        };
        let mut tables = [[(0.0, 0.0); 11]; 4];
        for (table, t) in tables.iter_mut().zip(at) {
            table.iter_mut().zip(lagrange(order, t)).for_each(|(entry, value)| *entry = value);
        }
        let (mut position, mut jacobian) = (origin, Matrix3::zeros());
        lattice(order).zip(self.nodes()).for_each(|(weights, node)| {
            let [(a, da), (b, db), (c, dc), (d, dd)] = from_fn(|corner| tables[corner][weights[corner]]);
            position += (node - origin) * (a * b * c * d);
            jacobian += (node - origin)
                * Point::new(da * b * c * d, a * db * c * d, a * b * dc * d).add_scalar(-a * b * c * dd).transpose();
        });
        (position, jacobian)
    }

    /// The map at the centre of the reference element.
    pub fn middle(&self) -> (Point, Matrix3<f64>) {
        self.map(CENTRE)
    }

    pub fn face_point(&self, face: usize, at: [f64; 3]) -> FacePoint {
        let (position, jacobian) = self.map(crate::basis::on_face(face, at));
        let edge = |at: usize| towards(&jacobian, at + usize::from(at >= face));
        let (first, second) = (edge(0) - edge(2), edge(1) - edge(2));
        let normal = first.cross(&second) * (-ORIENTATION[face] * jacobian.determinant().signum());
        FacePoint { position, tangents: Matrix3x2::from_columns(&[first, second]), normal }
    }

    /// The coordinates of a point, by Newton's method. They may lie outside; `None` if they are far outside.
    pub fn invert(&self, point: &Point) -> Option<Barycentric> {
        let mut at = CENTRE;
        for _ in 0..30 {
            let (position, jacobian) = self.map(at);
            let step = jacobian.try_inverse()? * (point - position);
            // Far from the element its polynomial map is wild, so no step goes far.
            let step = if self.curved.is_some() { step.cap_magnitude(0.3) } else { step };
            at = [at[0] + step.x, at[1] + step.y, at[2] + step.z, at[3] - step.sum()];
            if at.iter().any(|&weight| weight < -0.5) {
                return None;
            }
            if self.curved.is_none() || step.amax() < 1e-9 {
                return Some(at);
            }
        }
        None
    }
}
