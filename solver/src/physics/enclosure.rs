//! Closed surfaces made of faces of the mesh.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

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
}

impl Enclosure {
    /// `sides` holds both sides of each face. `medium` gives that of an element, if a plane wave can travel in it.
    pub fn new(mesh: &Mesh, sides: &BTreeSet<Side>, medium: impl Fn(usize) -> Option<[f64; 2]>) -> Result<Self> {
        let faces = || mesh.faces_of(sides);
        let edges: HashMap<[u32; 2], usize> = faces().flat_map(|side| mesh.face_edges(side)).counts();
        if let Some((&[a, b], _)) = edges.iter().filter(|&(_, count)| count % 2 == 1).min() {
            let middle = (mesh.nodes[a as usize] + mesh.nodes[b as usize]) / 2.0;
            refuse!("the surface must be closed, but has a rim at {}", mesh::describe(&middle));
        }
        let inside = Self::fill(mesh, sides, faces().collect_vec());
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
        Ok(Self { sides, inside, medium })
    }

    /// Floods each connected part of the mesh from one element, changing sides at the surface.
    fn fill(mesh: &Mesh, sides: &BTreeSet<Side>, faces: Vec<Side>) -> Vec<bool> {
        let mut inside = vec![None; mesh.elements.len()];
        for seed in 0..inside.len() {
            if inside[seed].is_some() {
                continue;
            }
            let mut pending = vec![(seed, crossings(mesh, &faces, &mesh.shape(seed).centre()) % 2 == 1)];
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

/// How many of the faces a ray from `start` crosses. Its direction is one that no mesh is aligned with.
fn crossings(mesh: &Mesh, faces: &[Side], start: &Point) -> usize {
    let direction = Point::new(0.577_215_664_9, 0.261_497_212_8, 0.915_965_594_2);
    let is_crossed = |&&side: &&Side| {
        let corners = mesh.face_corners(side).map(|node| mesh.nodes[node as usize] - start);
        nalgebra::Matrix3::from_columns(&corners).lu().solve(&direction).is_some_and(|weights| weights.min() > 0.0)
    };
    faces.iter().filter(is_crossed).count()
}
