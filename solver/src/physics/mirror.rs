//! The plane walls that close an open surface: a ground, or a plane of symmetry.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Matter, Wall};
use crate::error::{Result, refuse};
use crate::mesh::{Point, Side, describe};

/// Of a sine, and of a distance over the size of the mesh.
const TOLERANCE: f64 = 1e-5;

#[derive(Clone, Copy)]
pub(crate) struct Mirror {
    /// It points to the fields.
    pub normal: Point,
    level: f64,
    pub conducts: bool,
    /// Whether nothing is behind it, rather than the image of what is before it.
    pub is_ground: bool,
}

impl Mirror {
    /// Those that the rim of a surface lies on. There are none if it is closed.
    pub fn around(matter: Matter, sides: &BTreeSet<Side>) -> Result<Vec<Self>> {
        let (mesh, mut mirrors) = (matter.mesh, Vec::<Self>::new());
        let edges = matter.edges_of(&sides.iter().copied().collect_vec());
        for (edge, fan) in edges
            .iter()
            .filter(|edge| edge.outward.is_some())
            .flat_map(|edge| edge.fans.iter().map(move |fan| (edge, fan)))
        {
            let is_solid = mesh.across(fan.end).is_none_or(|beyond| matter.material(beyond.element()).metal.is_some());
            let Some(wall @ (Wall::Electric { .. } | Wall::Magnetic)) = matter.wall(fan.end).filter(|_| is_solid)
            else {
                refuse!(
                    "the surface must be closed, or end on plane outer walls, but has a rim at {}",
                    describe(&edge.middle())
                );
            };
            if mirrors.iter().any(|mirror| mirror.holds(matter, fan.end)) {
                continue;
            }
            let (normal, conducts) = (-mesh.flat_normal(fan.end).normalize(), wall.conducts());
            let mirror = Self { normal, level: normal.dot(&mesh.face_centre(fan.end)), conducts, is_ground: conducts };
            let is_behind = |&side: &Side| mirror.height(&mesh.face_centre(side)) < -TOLERANCE * mesh.diameter();
            if mirrors.iter().any(|other| other.normal.dot(&normal).abs() > TOLERANCE) || sides.iter().any(is_behind) {
                refuse!(
                    "the surface must be closed, or end on planes at right angles that are each of one kind, but its rim \
                     at {} lies on another wall",
                    describe(&edge.middle())
                );
            }
            mirrors.push(mirror);
        }
        Ok(mirrors)
    }

    pub fn height(&self, point: &Point) -> f64 {
        self.normal.dot(point) - self.level
    }

    /// Whether a side is a wall of its kind, in its plane.
    pub fn holds(&self, matter: Matter, side: Side) -> bool {
        let mesh = matter.mesh;
        let is_on = |node: u32| self.height(&mesh.nodes[node as usize]).abs() < TOLERANCE * mesh.diameter();
        let is_alike = if self.conducts { matter.conducts(side) } else { matter.wall(side) == Some(Wall::Magnetic) };
        is_alike && mesh.face_corners(side).into_iter().all(is_on)
    }

    pub fn image(&self, point: &Point) -> Point {
        point - self.normal * (2.0 * self.height(point))
    }

    /// Whether it hides a direction.
    pub fn hides(&self, direction: &Point) -> bool {
        self.is_ground && self.normal.dot(direction) < -TOLERANCE
    }
}
