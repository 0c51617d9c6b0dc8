//! From the content of a file to elements with sorted corners, their neighbours and their groups.

use std::array::from_fn;
use std::collections::{BTreeMap, HashMap};

use itertools::{Itertools, iproduct};

use super::gmsh_types::node_order;
use super::raw::{Cell, Raw, listing};
use super::shape::lattice;
use super::{Element, Group, Mesh, Point, Side};
use crate::basis::volume_size;
use crate::error::{Result, refuse};
use crate::memory;

pub(super) const COARSEN: &str = "coarsen the mesh, or use a machine with more memory";
const MAX_ELEMENTS: usize = 200_000_000;
/// A node this close to its flat position, relative to the element's size, does not make the element curved.
const STRAIGHT: f64 = 1e-10;

/// About the most that assembling takes, with the index of the elements.
fn bytes(raw: &Raw) -> usize {
    400 * raw.tetrahedra.len() + 60 * raw.nodes.len() + 4 * raw.connectivity.len()
}

pub(super) fn assemble(mut raw: Raw, checksum: u32) -> Result<Mesh> {
    memory::afford(bytes(&raw), COARSEN)?;
    raw.check_kinds()?;
    if raw.tetrahedra.len().max(raw.nodes.len() / 8) > MAX_ELEMENTS {
        refuse!("the mesh has more than {MAX_ELEMENTS} elements, which is the limit");
    }
    raw.nodes.sort_by_key(|&(tag, _)| tag);
    raw.nodes.dedup();
    if let Some(((tag, _), _)) = raw.nodes.iter().tuple_windows().find(|(a, b)| a.0 == b.0) {
        refuse!("node {tag} is given twice, at different places; renumber the nodes");
    }
    let numbers: HashMap<u64, u32> = raw.nodes.iter().map(|&(tag, _)| tag).zip(0..).collect();
    let nodes_of = |cell: &Cell, count: usize| -> Result<Vec<u32>> {
        let number = |tag: &u64| match numbers.get(tag) {
            Some(&number) => Ok(number),
            None => refuse!(
                "element {} uses node {tag}, which is missing from the file; save the mesh again, with all its nodes",
                cell.tag
            ),
        };
        raw.connectivity[cell.start..][..count].iter().map(number).collect()
    };
    let nodes: Vec<Point> = raw.nodes.iter().map(|&(_, point)| point).collect();
    let mut mesh = Mesh {
        nodes,
        elements: Vec::new(),
        regions: Vec::new(),
        surfaces: Vec::new(),
        periodic: Vec::new(),
        extent: Default::default(),
        checksum,
        index: Default::default(),
    };

    let (mut known, mut regions, mut gmsh_orders) =
        (HashMap::new(), BTreeMap::<u32, Vec<usize>>::new(), HashMap::new());
    for cell in &raw.tetrahedra {
        let order = usize::from(cell.order);
        let nodes = nodes_of(cell, volume_size(order))?;
        let mut rank = [0, 1, 2, 3];
        rank.sort_by_key(|&corner| nodes[corner]);
        let corners = rank.map(|corner| nodes[corner]);
        let element = *known.entry(corners).or_insert_with(|| {
            let gmsh_order = gmsh_orders.entry(order).or_insert_with(|| node_order(order));
            let curved = curved_nodes(&mesh.nodes, &nodes, gmsh_order, rank).map(|nodes| Box::new((order, nodes)));
            let across = from_fn(|face| Side::new(mesh.elements.len(), face));
            mesh.elements.push(Element { tag: cell.tag, corners, across, curved });
            mesh.elements.len() - 1
        });
        regions.entry(cell.group).or_default().push(element);
    }
    drop(known);
    super::validate::check_volumes(&mesh)?;

    let faces = connect(&mut mesh)?;
    let [mut surfaces, mut strays] = [BTreeMap::<u32, Vec<Side>>::new(), BTreeMap::new()];
    for cell in raw.triangles.iter().filter(|cell| cell.group != 0) {
        let corners = nodes_of(cell, 3)?.into_iter().sorted().collect_vec();
        let matching = faces[faces.partition_point(|(face, _)| face[..] < corners[..])..]
            .iter()
            .take_while(|(face, _)| face[..] == corners[..]);
        let sides = matching.map(|&(_, side)| side).collect_vec();
        let centre = corners.iter().map(|&node| mesh.nodes[node as usize]).sum::<Point>() / 3.0;
        // A triangle outside belongs to a volume that was not saved, and does no harm.
        let holders = if sides.is_empty() { mesh.locate(&centre) } else { Vec::new() };
        if holders.iter().any(|(_, at)| at.iter().all(|&weight| weight > 1e-6)) {
            refuse!(
                "triangle {} of surface group {}, at {}, cuts through tetrahedra instead of being a face of them; embed the \
                 surface in the volume (BooleanFragments, or `Surface{{…}} In Volume`)",
                cell.tag,
                cell.group,
                super::describe(&centre)
            );
        }
        let below = holders
            .first()
            .and_then(|(element, at)| Some(Side::new(*element, at.iter().position_min_by(|a, b| a.total_cmp(b))?)));
        strays.entry(cell.group).or_default().extend(below);
        surfaces.entry(cell.group).or_default().extend(sides);
    }
    (mesh.regions, mesh.surfaces) = (groups(&raw, 3, regions), groups(&raw, 2, surfaces));
    mesh.surfaces.iter_mut().for_each(|group| group.strays = strays.remove(&group.tag).unwrap_or_default());
    let pairs = raw.periodic.iter().filter_map(|[node, image]| Some((*numbers.get(node)?, *numbers.get(image)?)));
    (mesh.periodic, mesh.extent) = (periodic(&mesh, pairs), mesh.bounds(0..mesh.elements.len()));
    drop((faces, numbers, raw));
    super::validate::check_shapes(&mesh)?;
    Ok(mesh)
}

/// The outer faces whose corners have those of another as their images, and those others.
fn periodic(mesh: &Mesh, pairs: impl Iterator<Item = (u32, u32)>) -> Vec<Side> {
    // A corner of a cell has an image along each axis.
    const MAX_IMAGES: usize = 8;
    let images = pairs.filter(|(node, image)| node != image).unique().into_group_map();
    if images.is_empty() {
        return Vec::new();
    }
    let outer: HashMap<_, _> = mesh.boundary().map(|side| (mesh.face_corners(side), side)).collect();
    let pair = |side: Side| {
        let [a, b, c] = mesh.face_corners(side).map(|node| images.get(&node).into_iter().flatten().take(MAX_IMAGES));
        let image = iproduct!(a, b, c).find_map(|(&a, &b, &c)| {
            let mut corners = [a, b, c];
            corners.sort_unstable();
            outer.get(&corners)
        });
        Some([side, *image?])
    };
    mesh.boundary().filter_map(pair).flatten().sorted().dedup().collect()
}

/// The nodes in lattice order for the sorted corners, unless they all lie where a flat element has them.
fn curved_nodes(points: &[Point], nodes: &[u32], gmsh_order: &[[usize; 4]], rank: [usize; 4]) -> Option<Vec<u32>> {
    let (order, corner) = (gmsh_order[0][0], |at: usize| points[nodes[at] as usize]);
    let size = (1..4).map(|at| (corner(at) - corner(0)).norm()).fold(0.0, f64::max);
    let tolerance = STRAIGHT * size + 1e-14 * corner(0).amax();
    let is_straight = |(at, weights): (usize, &[usize; 4])| {
        (corner(at) - (0..4).map(|c| corner(c) * (weights[c] as f64 / order as f64)).sum::<Point>()).norm() <= tolerance
    };
    if gmsh_order.iter().enumerate().all(is_straight) {
        return None;
    }
    let by_weights: HashMap<_, _> =
        gmsh_order.iter().map(|weights| rank.map(|corner| weights[corner])).zip(nodes).collect();
    Some(lattice(order).map(|weights| *by_weights[&weights]).collect())
}

/// Joins the elements, and returns all sides sorted by their corners.
fn connect(mesh: &mut Mesh) -> Result<Vec<([u32; 3], Side)>> {
    let mut faces = mesh.sides().map(|side| (mesh.face_corners(side), side)).collect_vec();
    faces.sort_unstable();
    for sides in faces.chunk_by(|a, b| a.0 == b.0) {
        match *sides {
            [_] => {}
            [(_, a), (_, b)] => {
                mesh.elements[a.element()].across[a.face()] = b;
                mesh.elements[b.element()].across[b.face()] = a;
            }
            _ => refuse!(
                "{} is shared by {}, but a face can have two elements at most; the volumes overlap, so fragment them \
                 (BooleanFragments) and mesh again",
                mesh.describe_face(sides[0].1),
                listing(&sides.iter().map(|(_, side)| mesh.elements[side.element()].tag).collect_vec())
            ),
        }
    }
    Ok(faces)
}

/// Groups that have a name and no members are kept, so that a case that uses one can be told so.
fn groups<T: Ord>(raw: &Raw, dimension: u8, mut members: BTreeMap<u32, Vec<T>>) -> Vec<Group<T>> {
    raw.names.keys().filter(|key| key.0 == dimension).for_each(|&(_, tag)| _ = members.entry(tag).or_default());
    let group = |(tag, members): (u32, Vec<T>)| Group {
        tag,
        name: raw.names.get(&(dimension, tag)).cloned(),
        members: members.into_iter().sorted().dedup().collect(),
        strays: Vec::new(),
    };
    members.into_iter().filter(|&(tag, _)| tag != 0).map(group).collect()
}
