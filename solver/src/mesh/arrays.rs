//! A mesh that a program holds as arrays.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::raw::{LARGEST, Raw};
use super::{Mesh, assemble};
use crate::error::{Result, refuse};

/// Nodes and elements are counted from 0, and groups of either kind from 1.
#[derive(Clone, Default)]
pub(crate) struct Arrays {
    pub nodes: Vec<[f64; 3]>,
    pub tetrahedra: Vec<[usize; 4]>,
    pub regions: Vec<(String, Vec<usize>)>,
    pub surfaces: Vec<(String, Vec<[usize; 3]>)>,
}

impl Arrays {
    pub fn assemble(&self) -> Result<Mesh> {
        self.check()?;
        let nodes = (0..).zip(self.nodes.iter().map(|&node| node.into())).collect();
        let (mut raw, mut groups) = (Raw { nodes, ..Raw::default() }, vec![Vec::new(); self.tetrahedra.len()]);
        for ((name, elements), tag) in self.regions.iter().zip(1..) {
            raw.names.insert((3, tag), name.clone());
            elements.iter().for_each(|&element| groups[element].push(tag));
        }
        for ((corners, groups), element) in self.tetrahedra.iter().zip(groups).zip(0..) {
            raw.add(true, element, 1, &corners.map(|node| node as u64), &groups);
        }
        for ((name, triangles), tag) in self.surfaces.iter().zip(1..) {
            raw.names.insert((2, tag), name.clone());
            for (corners, number) in triangles.iter().zip(0..) {
                raw.add(false, number, 1, &corners.map(|node| node as u64), &[tag]);
            }
        }
        let mesh = assemble::assemble(raw, self.checksum())?;
        self.check_faces(&mesh).map(|()| mesh)
    }

    fn check(&self) -> Result<()> {
        if self.tetrahedra.is_empty() {
            refuse!("the mesh has no tetrahedra");
        }
        if let Some(node) = self.nodes.iter().position(|node| !node.iter().all(|value| value.abs() < LARGEST)) {
            refuse!("node {node} has a coordinate that is not finite, or above {LARGEST:e}");
        }
        let (nodes, elements) = (self.nodes.len(), self.tetrahedra.len());
        for (element, corners) in self.tetrahedra.iter().enumerate() {
            if let Some(node) = corners.iter().find(|&&node| node >= nodes) {
                refuse!("element {element} uses node {node}, but there are {nodes} nodes, counted from 0");
            }
        }
        let sorted = self.tetrahedra.iter().map(|corners| corners.iter().sorted().collect_vec());
        if let Some((element, _)) = sorted.enumerate().duplicates_by(|(_, corners)| corners.clone()).next() {
            refuse!("element {element} has the corners of an earlier one");
        }
        for (name, members) in &self.regions {
            if let Some(element) = members.iter().find(|&&element| element >= elements) {
                refuse!("the region `{name}` has element {element}, but there are {elements} elements, counted from 0");
            }
        }
        for (name, triangles) in &self.surfaces {
            if let Some(node) = triangles.as_flattened().iter().find(|&&node| node >= nodes) {
                refuse!("the surface `{name}` uses node {node}, but there are {nodes} nodes, counted from 0");
            }
        }
        Ok(())
    }

    /// A file may hold the triangles of volumes that were not saved. Here, a triangle that is no face is a mistake.
    fn check_faces(&self, mesh: &Mesh) -> Result<()> {
        for ((name, triangles), group) in self.surfaces.iter().zip(&mesh.surfaces) {
            let faces: BTreeSet<_> = group.members.iter().map(|&side| mesh.face_corners(side)).collect();
            let is_face = |corners: &[usize; 3]| {
                let mut corners = corners.map(|node| node as u32);
                corners.sort_unstable();
                faces.contains(&corners)
            };
            if let Some(corners) = triangles.iter().find(|corners| !is_face(corners)) {
                refuse!("the triangle {corners:?} of the surface `{name}` is not a face of any tetrahedron");
            }
        }
        Ok(())
    }

    /// Checkpoints hold it, so what it covers must not change.
    fn checksum(&self) -> u32 {
        let mut hasher = crc32fast::Hasher::new();
        let mut list = |name: &str, numbers: &mut dyn ExactSizeIterator<Item = u64>| {
            hasher.update(name.as_bytes());
            std::iter::once(numbers.len() as u64)
                .chain(numbers)
                .for_each(|number| hasher.update(&number.to_le_bytes()));
        };
        let wide = |&index: &usize| index as u64;
        list("", &mut self.nodes.as_flattened().iter().map(|value| value.to_bits()));
        list("", &mut self.tetrahedra.as_flattened().iter().map(wide));
        self.regions.iter().for_each(|(name, elements)| list(name, &mut elements.iter().map(wide)));
        self.surfaces.iter().for_each(|(name, triangles)| list(name, &mut triangles.as_flattened().iter().map(wide)));
        hasher.finalize()
    }
}
