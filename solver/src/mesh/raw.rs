//! What the readers produce: the content of a file, with nothing checked yet.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::Point;
use crate::error::{Result, refuse};

/// About what a [`Raw`] takes for each byte of its file, while its lists grow.
pub(super) const BYTES_PER_BYTE: usize = 3;
/// Of a coordinate.
pub(super) const LARGEST: f64 = 1e30;

#[derive(Default)]
pub(super) struct Raw {
    pub nodes: Vec<(u64, Point)>,
    pub tetrahedra: Vec<Cell>,
    /// The corners alone.
    pub triangles: Vec<Cell>,
    /// The node tags of all cells. Those of a tetrahedron are in Gmsh's order.
    pub connectivity: Vec<u64>,
    /// By dimension and tag.
    pub names: BTreeMap<(u8, u32), String>,
    /// The tags of volume elements that are no tetrahedra, by what they are.
    pub foreign: BTreeMap<&'static str, Vec<u64>>,
    pub has_surface_elements: bool,
    /// The tags of nodes, each with that of its periodic image.
    pub periodic: Vec<[u64; 2]>,
}

/// A cell that belongs to several groups is listed once for each.
pub(super) struct Cell {
    pub tag: u64,
    pub order: u8,
    /// Where its nodes start in [`Raw::connectivity`].
    pub start: usize,
    /// Zero for none.
    pub group: u32,
}

impl Raw {
    pub fn add(&mut self, is_volume: bool, tag: u64, order: u8, nodes: &[u64], groups: &[u32]) {
        let (cells, nodes) = if is_volume { (&mut self.tetrahedra, nodes) } else { (&mut self.triangles, &nodes[..3]) };
        let groups = if groups.is_empty() { &[0] } else { groups };
        cells.extend(groups.iter().map(|&group| Cell { tag, order, start: self.connectivity.len(), group }));
        self.connectivity.extend_from_slice(nodes);
        self.has_surface_elements |= !is_volume;
    }

    pub fn check_kinds(&self) -> Result<()> {
        if !self.foreign.is_empty() {
            let kinds = self.foreign.iter().map(|(kind, tags)| format!("{kind} ({})", listing(tags))).join(" and ");
            refuse!(
                "the mesh has {kinds}, and only complete tetrahedra are supported; mesh it again without recombination, \
                 boundary layers or Mesh.SecondOrderIncomplete"
            );
        }
        match (self.tetrahedra.is_empty(), self.has_surface_elements) {
            (true, true) => refuse!(
                "the mesh is 2D, or a surface only: it has triangles or quadrangles but no tetrahedra; mesh the volume \
                 (gmsh -3), and if there are physical groups, give the volume one too"
            ),
            (true, false) => refuse!("the file holds no tetrahedra; mesh the volume (gmsh -3) before saving"),
            _ => Ok(()),
        }
    }
}

/// Such as `elements 3, 4, 9 and 20 more`.
pub(super) fn listing(tags: &[u64]) -> String {
    let more = if tags.len() > 5 { format!(" and {} more", tags.len() - 5) } else { String::new() };
    format!("element{} {}{more}", if tags.len() == 1 { "" } else { "s" }, tags.iter().take(5).join(", "))
}
