//! Surfaces made of faces of the mesh that are closed, by themselves or by plane walls.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use super::Mirror;
use crate::error::{Result, refuse};
use crate::mesh::{self, Mesh, Point, Side};

#[derive(Clone)]
pub(crate) struct Enclosure {
    /// The inner side of each face.
    pub sides: Vec<Side>,
    /// For each element of the mesh, whether it is enclosed.
    pub inside: Vec<bool>,
    /// The permittivity and the permeability at the surface.
    pub medium: [f64; 2],
    pub mirrors: Vec<Mirror>,
}

impl Enclosure {
    /// `sides` holds both sides of each face. `medium` gives that of an element, if a plane wave can travel in it.
    pub fn new(
        mesh: &Mesh,
        sides: &BTreeSet<Side>,
        mirrors: Vec<Mirror>,
        medium: impl Fn(usize) -> Option<[f64; 2]>,
    ) -> Result<Self> {
        let faces = || mesh.faces_of(sides);
        let edges: HashMap<[u32; 2], usize> = faces().flat_map(|side| mesh.face_edges(side)).counts();
        let is_open = |count: usize| count % 2 == 1 && (count > 1 || mirrors.is_empty());
        if let Some((&[a, b], _)) = edges.iter().filter(|&(_, &count)| is_open(count)).min() {
            let middle = (mesh.nodes[a as usize] + mesh.nodes[b as usize]) / 2.0;
            refuse!("the surface must be closed, but has a rim at {}", mesh::describe(&middle));
        }
        let inside = Self::fill(mesh, sides, faces().collect_vec(), &mirrors);
        let media = sides.iter().map(|side| medium(side.element())).dedup().collect_vec();
        let [Some(medium)] = media[..] else {
            refuse!(
                "the surface must lie in one material that is uniform, isotropic and free of loss, and touch no PML"
            );
        };
        let sides = sides.iter().copied().filter(|side| inside[side.element()]).collect_vec();
        if sides.len() != faces().count() {
            refuse!("the surface must enclose a part of the mesh");
        }
        Ok(Self { sides, inside, medium, mirrors })
    }

    /// Floods each connected part of the mesh from one element, changing sides at the surface.
    fn fill(mesh: &Mesh, sides: &BTreeSet<Side>, faces: Vec<Side>, mirrors: &[Mirror]) -> Vec<bool> {
        // No mesh is aligned with this ray. It starts beside the surface and leads away from the mirrors, to miss them.
        let ray = mirrors
            .iter()
            .fold(Point::new(0.577_215_664_9, 0.261_497_212_8, 0.915_965_594_2), |ray, Mirror { normal, .. }| {
                ray + normal * (normal.dot(&ray).abs() - normal.dot(&ray))
            });
        let mut inside = vec![None; mesh.elements.len()];
        for seed in faces.iter().map(|side| side.element()).chain(0..inside.len()) {
            if inside[seed].is_some() {
                continue;
            }
            let mut pending = vec![(seed, crossings(mesh, &faces, &mesh.shape(seed).centre(), ray) % 2 == 1)];
            while let Some((element, enclosed)) = pending.pop() {
                if inside[element].is_none() {
                    inside[element] = Some(enclosed);
                    let neighbours = (0..4).filter_map(|face| mesh.across(Side::new(element, face)));
                    pending.extend(neighbours.map(|other| (other.element(), enclosed != sides.contains(&other))));
                }
            }
        }
        inside.into_iter().flatten().collect()
    }
}

/// How many of the faces a ray from `start` crosses.
fn crossings(mesh: &Mesh, faces: &[Side], start: &Point, direction: Point) -> usize {
    let is_crossed = |&&side: &&Side| {
        let corners = mesh.face_corners(side).map(|node| mesh.nodes[node as usize] - start);
        nalgebra::Matrix3::from_columns(&corners).lu().solve(&direction).is_some_and(|weights| weights.min() > 0.0)
    };
    faces.iter().filter(is_crossed).count()
}
