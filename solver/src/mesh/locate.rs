//! Which elements hold a point.

use itertools::Itertools;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::{Mesh, Point};
use crate::basis::Barycentric;

/// A point this far outside an element, in barycentric coordinates, still counts as on its surface.
const ON_SURFACE: f64 = 1e-9;
/// How far outside the mesh a point on a curved wall may be, for the wall is only approximated.
pub(crate) const NEAR_WALL: f64 = 1e-3;

impl Mesh {
    fn candidates(&self, point: &Point) -> impl Iterator<Item = (usize, Barycentric)> {
        let index = self.index.get_or_init(|| {
            let boxes = (0..self.elements.len()).map(|element| {
                let [low, high] = self.bounds([element]);
                // A curved element can bulge between its nodes.
                let margin = (high - low).max() * if self.is_curved(element) { 0.1 } else { NEAR_WALL };
                GeomWithData::new(
                    Rectangle::from_corners(low.add_scalar(-margin).into(), high.add_scalar(margin).into()),
                    element as u32,
                )
            });
            RTree::bulk_load(boxes.collect())
        });
        let elements = index.locate_all_at_point((*point).into()).map(|entry| entry.data as usize).sorted();
        elements.filter_map(move |element| Some((element, self.shape(element).invert(point)?)))
    }

    /// The elements that hold a point: several if it lies on a face, an edge or a corner.
    pub fn locate(&self, point: &Point) -> Vec<(usize, Barycentric)> {
        self.candidates(point).filter(|(_, at)| depth(at) > -ON_SURFACE).collect()
    }

    /// Like [`Self::locate`], but a point just outside a wall goes to the nearest element.
    pub fn locate_near(&self, point: &Point) -> Vec<(usize, Barycentric)> {
        let mut found = self.locate(point);
        if found.is_empty() {
            found.extend(
                self.candidates(point)
                    .filter(|(_, at)| depth(at) > -NEAR_WALL)
                    .max_by(|a, b| depth(&a.1).total_cmp(&depth(&b.1))),
            );
        }
        found
    }
}

fn depth(at: &Barycentric) -> f64 {
    at.iter().copied().fold(f64::INFINITY, f64::min)
}
