//! What a point of the mesh lies in and on.

use itertools::{Itertools, iproduct};
use nalgebra::Matrix3;

use super::{Problem, Wall};
use crate::basis::Barycentric;
use crate::mesh::{NEAR_WALL, Point, Side};

/// A point this close to a flat wall, in barycentric coordinates, lies on it.
const ON_WALL: f64 = 1e-6;
/// Walls whose normals differ by less than this sine are facets of one.
const SAME_WALL: f64 = 0.5;

#[derive(Clone)]
pub(crate) struct Site {
    /// Several on a face, an edge or a corner. On the surface of a metal, only those outside.
    pub elements: Vec<(usize, Barycentric)>,
    pub walls: Vec<Wall>,
    /// Projects on the components of `E` that the walls leave. The scheme cancels the others only in the limit.
    pub free: Matrix3<f64>,
    pub is_at_sharp_edge: bool,
    /// Whether it lies on a wall with a field on both sides.
    pub is_two_sided: bool,
}

impl Problem {
    pub fn site(&self, position: &Point) -> Site {
        self.site_within(position, ON_WALL)
    }

    /// For any numbers at all. `None` outside the mesh.
    pub fn find_site(&self, position: [f64; 3]) -> Option<Site> {
        let is_finite = position.iter().all(|coordinate| coordinate.is_finite());
        is_finite.then(|| self.site(&position.into())).filter(|site| !site.elements.is_empty())
    }

    /// Counts the walls within this share of an element.
    pub fn site_within(&self, position: &Point, reach: f64) -> Site {
        let (mesh, mut elements) = (&self.mesh, self.mesh.locate_near(position));
        let is_metal = |element: usize| self.material(element).metal.is_some();
        if !elements.iter().all(|found| is_metal(found.0)) {
            elements.retain(|found| !is_metal(found.0));
        }
        let is_on = |element: usize, weight: f64| weight < if mesh.is_curved(element) { NEAR_WALL } else { reach };
        let faces = iproduct!(&elements, 0..4).filter(|&(&(element, at), face)| is_on(element, at[face]));
        let walls = faces.filter_map(|(&(element, at), face)| {
            let side = Side::new(element, face);
            let on_face = std::array::from_fn(|corner| at[corner + usize::from(corner >= face)]);
            Some((side, self.wall(side)?, mesh.shape(element).face_point(face, on_face).normal.normalize()))
        });
        let walls = walls.collect_vec();
        let is_at_sharp_edge = elements.iter().any(|(element, at)| {
            let is_along =
                |ends: [usize; 2]| (0..4).all(|corner| ends.contains(&corner) || is_on(*element, at[corner]));
            self.sharp_edges.marks.get(element).is_some_and(|marks| marks.edges().any(is_along))
        });
        let cancelled = walls.iter().filter(|_| !is_at_sharp_edge).filter_map(|(_, wall, normal)| match wall {
            Wall::Electric { .. } => Some(Matrix3::identity() - normal * normal.transpose()),
            Wall::Magnetic => Some(normal * normal.transpose()),
            _ => None,
        });
        let holds = |side: Side| elements.iter().any(|found| found.0 == side.element());
        Site {
            free: free(&cancelled.collect_vec()),
            is_two_sided: walls.iter().any(|&(side, ..)| mesh.across(side).is_some_and(holds)),
            walls: walls.into_iter().map(|(_, wall, _)| wall).collect(),
            is_at_sharp_edge,
            elements,
        }
    }
}

/// The projection on what all these projections cancel.
fn free(projections: &[Matrix3<f64>]) -> Matrix3<f64> {
    if projections.is_empty() {
        return Matrix3::identity();
    }
    let axes = projections.iter().sum::<Matrix3<f64>>().symmetric_eigen().eigenvectors;
    let kept =
        axes.column_iter().filter(|axis| projections.iter().all(|projection| (projection * axis).norm() < SAME_WALL));
    kept.map(|axis| axis * axis.transpose()).sum()
}
