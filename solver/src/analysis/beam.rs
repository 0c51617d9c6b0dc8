//! The voltage that a charge gains on a straight path, at the speed of light.

use itertools::Itertools;
use num_complex::Complex;

use crate::basis::segment_rule;
use crate::eigen::Space;
use crate::error::{Result, refuse};
use crate::mesh::{Point, describe};
use crate::parallel;
use crate::physics::{Problem, Site, Wall};

/// The path is cut into so many parts, and those are halved up to so often where it passes into other elements.
const PARTS: usize = 64;
const HALVINGS: usize = 8;
/// In each part.
const POINTS: usize = 3;

#[derive(Clone)]
pub(crate) struct Beam {
    direction: Point,
    /// The distance from the start, the length that it stands for, and the place.
    points: Vec<(f64, f64, Site)>,
}

impl Beam {
    pub fn new(problem: &Problem, start: Point, stop: Point) -> Result<Self> {
        let length = (stop - start).norm();
        if length < 1e-9 * problem.mesh.diameter() {
            refuse!("the beam must stop at another point than it starts");
        }
        let (direction, rule, mut points) = ((stop - start) / length, segment_rule(POINTS), Vec::new());
        let site = |distance: f64| problem.site(&(start + direction * distance));
        let elements = |distance: f64| site(distance).elements.into_iter().map(|found| found.0).sorted().collect_vec();
        let mut pending =
            (0..PARTS).map(|part| (part as f64 * length / PARTS as f64, length / PARTS as f64, 0)).collect_vec();
        while let Some((from, width, depth)) = pending.pop() {
            if depth < HALVINGS && elements(from + 0.001 * width) != elements(from + 0.999 * width) {
                pending.extend([from, from + width / 2.0].map(|from| (from, width / 2.0, depth + 1)));
            } else {
                points.extend(
                    rule.iter().map(|(at, weight)| (from + at * width, weight * width, site(from + at * width))),
                );
            }
        }
        if let Some((distance, ..)) = points.iter().find(|point| point.2.elements.is_empty()) {
            refuse!("the beam leaves the mesh at {}", describe(&(start + direction * *distance)));
        }
        Ok(Self { direction, points })
    }

    /// Whether most of it runs along a magnetic wall, which is then a plane of symmetry.
    pub fn is_on_a_mirror(&self) -> bool {
        let along = |point: &(f64, f64, Site)| if point.2.walls.contains(&Wall::Magnetic) { point.1 } else { -point.1 };
        self.points.iter().map(along).sum::<f64>() > 0.0
    }

    /// Its size, for the `E` that `space` holds.
    pub(super) fn voltage(&self, problem: &Problem, Space { operator, e, .. }: &Space, wavenumber: f64) -> f64 {
        let term = |(distance, weight, Site { elements, free, .. }): &(f64, f64, Site)| {
            let field: Point =
                elements.iter().filter_map(|&(element, at)| operator.evaluate_at(problem, e, element, at)).sum();
            Complex::from_polar(
                (free * field).dot(&self.direction) * weight / elements.len() as f64,
                wavenumber * distance,
            )
        };
        let sum: Complex<f64> = self.points.iter().map(term).sum();
        parallel::total(sum.re).hypot(parallel::total(sum.im))
    }
}
