//! The fields of a mode on the conducting walls.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::basis::{self, triangle_rule};
use crate::eigen::Space;
use crate::mesh::Side;
use crate::parallel;
use crate::physics::{Problem, Wall, skin_impedance};

/// On the lossy walls, or on all that conduct if none is lossy. Every rank has all of this.
pub(super) struct WallFields {
    /// The integral of the square of the current.
    pub square: f64,
    /// The largest normal `E`, and the largest current.
    pub peaks: [f64; 2],
    /// What each lossy side adds to `1 / Q`.
    pub losses: BTreeMap<Side, f64>,
}

impl WallFields {
    /// `space` holds the mode, with `E` and `H` of unit norm.
    pub fn new(problem: &Problem, Space { operator, e, h, .. }: &Space, wavenumber: f64) -> Self {
        let (order, is_any_lossy) = (problem.order, problem.walls.values().any(|wall| wall.is_lossy()));
        let walls = problem.mesh.sides().filter_map(|side| match problem.wall(side)? {
            wall @ Wall::Electric { conductivity } if wall.is_lossy() == is_any_lossy => Some((side, conductivity)),
            _ => None,
        });
        let functions = |at| {
            (basis::triangle(order, at), [0, 1, 2, 3].map(|face| basis::tetrahedron(order, basis::on_face(face, at))))
        };
        let rule = triangle_rule(order + 2).into_iter().map(|(at, weight)| (at, weight, functions(at))).collect_vec();
        let reactions = operator.reactions(problem, h);
        let (walls, mut peaks) = (walls.collect_vec(), [0.0f64; 2]);
        let on_side = |&(side, _): &(Side, f64)| {
            let (element, shape, mut square) = (side.element(), problem.mesh.shape(side.element()), 0.0);
            operator.layout.place(element)?;
            let mut coefficients: Vec<_> = operator.on_side(h, side).collect();
            for ([a, b], [c, d]) in coefficients.iter_mut().zip(reactions.get(&side).into_iter().flatten()) {
                (*a, *b) = (*a + c, *b + d);
            }
            for (at, weight, (on_face, in_volume)) in &rule {
                let (point, jacobian) =
                    (shape.face_point(side.face(), *at), shape.map(basis::on_face(side.face(), *at)).1);
                let part = |part: usize| coefficients.iter().zip(on_face).map(|(pair, value)| pair[part] * value).sum();
                let (current, field) = (
                    point.vector([0, 1].map(part)),
                    operator.evaluate(e, element, &in_volume[side.face()], &jacobian)?,
                );
                square += weight * point.normal.norm() * current.norm_squared();
                peaks = [peaks[0].max(field.dot(&point.normal.normalize()).abs()), peaks[1].max(current.norm())];
            }
            Some(square)
        };
        let mut squares = walls.iter().map(on_side).map(Option::unwrap_or_default).collect_vec();
        parallel::sum(&mut squares);
        let lossy = walls.iter().zip(&squares).filter(|_| is_any_lossy);
        let loss =
            |(&(side, conductivity), square)| (side, skin_impedance(conductivity, wavenumber).re * square / wavenumber);
        Self { square: squares.iter().sum(), peaks: peaks.map(parallel::most), losses: lossy.map(loss).collect() }
    }
}
