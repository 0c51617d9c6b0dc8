//! Meshes of boxes cut into six tetrahedra each.

use std::collections::HashMap;

use holomax::build::Mesh;
use itertools::{Itertools, iproduct};

pub type Point = [f64; 3];

#[derive(Clone)]
pub struct Grid {
    /// Tags and positions.
    pub nodes: Vec<(usize, Point)>,
    /// Gmsh types, groups and node tags.
    pub cells: Vec<(u32, i32, Vec<usize>)>,
}

pub fn steps(from: f64, to: f64, count: usize) -> Vec<f64> {
    (0..=count).map(|at| from + (to - from) * at as f64 / count as f64).collect()
}

impl Grid {
    /// `region` gives the group of a box from its centre, or 0 to leave it out.
    pub fn new(lines: [Vec<f64>; 3], region: impl Fn(Point) -> i32) -> Self {
        let [nx, ny, nz] = lines.each_ref().map(Vec::len);
        let (tag, position) = (
            |[i, j, k]: [usize; 3]| 1 + i + nx * (j + ny * k),
            |at: [usize; 3]| [0, 1, 2].map(|axis| lines[axis][at[axis]]),
        );
        let nodes = iproduct!(0..nz, 0..ny, 0..nx).map(|(k, j, i)| (tag([i, j, k]), position([i, j, k]))).collect();
        let mut cells = Vec::new();
        for ((i, j, k), axes) in iproduct!(iproduct!(0..nx - 1, 0..ny - 1, 0..nz - 1), (0..3).permutations(3)) {
            let (mut at, far) = ([i, j, k], position([i + 1, j + 1, k + 1]));
            let (group, mut corners) =
                (region([0, 1, 2].map(|axis| (position(at)[axis] + far[axis]) / 2.0)), vec![tag(at)]);
            for axis in axes {
                at[axis] += 1;
                corners.push(tag(at));
            }
            cells.extend((group != 0).then_some((4, group, corners)));
        }
        Self { nodes, cells }
    }

    pub fn cube(count: usize) -> Self {
        Self::new([0; 3].map(|_| steps(0.0, 1.0, count)), |_| 1)
    }

    /// Puts the faces whose corners all pass a test into a group.
    pub fn with_surface(mut self, group: i32, holds: impl Fn(Point) -> bool) -> Self {
        let positions: HashMap<usize, Point> = self.nodes.iter().copied().collect();
        let faces = self
            .cells
            .iter()
            .filter(|cell| cell.0 == 4)
            .flat_map(|cell| cell.2.iter().copied().sorted().combinations(3));
        let faces = faces.filter(|face| face.iter().all(|node| holds(positions[node]))).unique().collect_vec();
        self.cells.extend(faces.into_iter().map(|face| (2, group, face)));
        self
    }

    /// Both in one file, sharing no node.
    pub fn beside(mut self, other: Self) -> Self {
        let shift = self.nodes.len();
        self.nodes.extend(other.nodes.iter().map(|&(tag, point)| (tag + shift, point)));
        let shifted = |(kind, group, nodes): (u32, i32, Vec<usize>)| {
            (kind, group, nodes.iter().map(|node| node + shift).collect())
        };
        self.cells.extend(other.cells.into_iter().map(shifted));
        self
    }

    /// As arrays. Each group is named by its number, and the tags of the nodes must count from 1.
    pub fn arrays(&self) -> Mesh {
        let of_kind = |kind: u32| self.cells.iter().filter(move |cell| cell.0 == kind);
        let indices = |cell: &(u32, i32, Vec<usize>)| cell.2.iter().map(|tag| tag - 1).collect_vec();
        let tetrahedra = of_kind(4).map(|cell| indices(cell).try_into().unwrap());
        let mut mesh = Mesh::new(self.nodes.iter().map(|node| node.1), tetrahedra);
        for group in of_kind(4).map(|cell| cell.1).unique() {
            mesh = mesh.region(group.to_string(), of_kind(4).positions(|cell| cell.1 == group));
        }
        for group in of_kind(2).map(|cell| cell.1).unique() {
            let triangles = of_kind(2).filter(|cell| cell.1 == group).map(|cell| indices(cell).try_into().unwrap());
            mesh = mesh.surface(group.to_string(), triangles);
        }
        mesh
    }

    /// As MSH 2.2.
    pub fn text(&self) -> String {
        let nodes = self.nodes.iter().map(|(tag, [x, y, z])| format!("{tag} {x} {y} {z}\n")).join("");
        let cells = self
            .cells
            .iter()
            .zip(1..)
            .map(|((kind, group, nodes), tag)| format!("{tag} {kind} 2 {group} 1 {}\n", nodes.iter().join(" ")))
            .join("");
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{nodes}$EndNodes\n$Elements\n{}\n{cells}$EndElements\n",
            self.nodes.len(),
            self.cells.len()
        )
    }
}
