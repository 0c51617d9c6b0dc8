//! The field in the gap of a lumped port or element: uniform on one gap or two, or else that of a resistive film.

use std::collections::HashSet;

use itertools::Itertools;

use super::{Matter, Section};
use crate::basis::triangle_rule;
use crate::error::{Result, refuse};
use crate::mesh::{Mesh, Point, Side, components};

/// The mean sine at which the direction may cross a gap: a plane one, and the facets of a mantle.
const TILTS: [f64; 2] = [0.02, 0.12];

/// Faces with one uniform field.
#[derive(Clone)]
pub(crate) struct Gap {
    /// In rising order.
    pub sides: Vec<Side>,
    pub field: Point,
}

/// The share of a face's sheet that one side carries.
pub(crate) fn share(mesh: &Mesh, side: Side) -> f64 {
    if mesh.across(side).is_some() { 0.5 } else { 1.0 }
}

pub(crate) fn is_plane(mesh: &Mesh, sides: &[Side]) -> bool {
    let first = mesh.flat_normal(sides[0]).normalize();
    sides.iter().all(|&side| mesh.flat_normal(side).normalize().cross(&first).norm() < 1e-3)
}

/// The lowest and the highest corner along a direction, each with its height.
fn ends(mesh: &Mesh, sides: &[Side], direction: Point) -> [(f64, u32); 2] {
    let nodes = sides.iter().flat_map(|&side| mesh.face_corners(side));
    let heights = nodes.map(|node| (mesh.nodes[node as usize].dot(&direction), node));
    heights.minmax().into_option().unwrap_or_default().into()
}

/// Refuses a direction that does not lie in the surface.
fn area(mesh: &Mesh, sides: &[Side], direction: Point) -> Result<f64> {
    let (mut area, mut crossing, is_plane) = (0.0, 0.0, is_plane(mesh, sides));
    for (&side, (at, weight)) in sides.iter().cartesian_product(triangle_rule(4)) {
        let normal = mesh.shape(side.element()).face_point(side.face(), at).normal;
        let part = weight * normal.norm() * share(mesh, side);
        (area, crossing) = (area + part, crossing + part * normal.normalize().dot(&direction).powi(2));
    }
    if (crossing / area).sqrt() > TILTS[usize::from(!is_plane)] {
        let tilt = |side: &&Side| mesh.flat_normal(**side).normalize().dot(&direction).abs();
        let worst = sides.iter().max_by(|a, b| tilt(a).total_cmp(&tilt(b))).unwrap_or(&sides[0]);
        let facets = "; if that is a facet of a mantle, mesh the mantle more finely, as with \
            Mesh.MeshSizeFromCurvature = 20";
        let (face, remedy) = (mesh.describe_face(*worst), if is_plane { "" } else { facets });
        refuse!("the direction must lie in the surface, but crosses {face}{remedy}");
    }
    Ok(area)
}

/// The faces before a conductor and those beyond it, if one parts the surface in that way.
fn either_side(matter: Matter, section: &Section, sides: &[Side], direction: Point) -> Option<[Vec<Side>; 2]> {
    let (mesh, pieces) = (matter.mesh, section.pieces());
    let spans = pieces.iter().map(|piece| ends(mesh, piece, direction)).collect_vec();
    let [(low, _), (top, below)] = *spans.iter().min_by(|a, b| a[1].0.total_cmp(&b[1].0))?;
    let is_beyond = |span: &[(f64, u32); 2]| span[0].0 > top - 1e-3 * (top - low);
    let above = spans.iter().find(|span| is_beyond(span))?[0].1;
    let conducting = mesh.sides().filter(|&side| matter.conducts(side));
    let (conductor_of, _) = components(conducting.flat_map(|side| mesh.face_edges(side)));
    (conductor_of.get(&below)? == conductor_of.get(&above)?).then_some(())?;
    let faces = pieces.iter().zip(&spans).filter(|(_, span)| is_beyond(span)).flat_map(|(piece, _)| piece);
    let beyond: HashSet<Side> = faces.flat_map(|&side| [side, mesh.across(side).unwrap_or(side)]).collect();
    Some(sides.iter().partition::<Vec<_>, _>(|side| !beyond.contains(side)).into())
}

impl Gap {
    /// One gap with its field along `direction`; or two, with their fields away from the conductor between them. The
    /// integral of the square of the field is 1. Also gives its line integral across a gap.
    pub fn all(matter: Matter, section: &Section, sides: &[Side], direction: Point) -> Result<(Vec<Self>, f64)> {
        let parts = match either_side(matter, section, sides, direction) {
            Some([before, beyond]) => vec![(before, -direction), (beyond, direction)],
            None => vec![(sides.to_vec(), direction)],
        };
        let (mut gaps, mut square) = (Vec::new(), 0.0);
        for (sides, direction) in parts {
            let [(low, _), (high, _)] = ends(matter.mesh, &sides, direction);
            square += area(matter.mesh, &sides, direction)? / (high - low).powi(2);
            gaps.push(Self { sides, field: direction / (high - low) });
        }
        gaps.iter_mut().for_each(|gap| gap.field /= square.sqrt());
        Ok((gaps, square.sqrt().recip()))
    }
}
