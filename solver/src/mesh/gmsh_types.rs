//! Gmsh's element types, and the order of the nodes in its tetrahedra.

use crate::basis::{face_size, volume_size};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// With its geometric order.
    Tetrahedron(u8),
    Triangle,
    Quadrangle,
    PointOrLine,
    /// A volume element that is not supported, by its plural.
    Foreign(&'static str),
}

/// What an element type is, and how many nodes it has.
pub(super) fn element_type(code: i64) -> Option<(Kind, usize)> {
    let order = |codes: &[i64]| codes.iter().position(|&known| known == code).map(|position| position + 1);
    let listed = |kind: Kind, codes: &[(i64, usize)]| {
        codes.iter().find(|(known, _)| *known == code).map(|&(_, nodes)| (kind, nodes))
    };
    let family = |kind: Kind, codes: &[i64], nodes: fn(usize) -> usize| order(codes).map(|order| (kind, nodes(order)));
    let [hexahedra, prisms, pyramids] = ["hexahedra", "prisms", "pyramids"].map(Kind::Foreign);
    (order(&[4, 11, 29, 30, 31, 71, 72, 73, 74, 75]).map(|order| (Kind::Tetrahedron(order as u8), volume_size(order))))
        .or_else(|| family(Kind::Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], face_size))
        .or_else(|| family(Kind::Triangle, &[2, 9, 20, 22, 24, 52, 53, 54, 55, 56], |order| 3 * order))
        .or_else(|| family(Kind::PointOrLine, &[15, 1, 8, 26, 27, 28, 62, 63, 64, 65, 66], |nodes| nodes))
        .or_else(|| family(Kind::Quadrangle, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], |order| (order + 1).pow(2)))
        .or_else(|| family(Kind::Quadrangle, &[3, 16, 39, 40, 41, 57, 58, 59, 60, 61], |order| 4 * order))
        .or_else(|| family(hexahedra, &[5, 12, 92, 93, 94, 95, 96, 97, 98], |order| (order + 1).pow(3)))
        .or_else(|| family(hexahedra, &[5, 17, 99, 100, 101, 102, 103, 104, 105], |order| 12 * order - 4))
        .or_else(|| family(prisms, &[6, 13, 90, 91, 106, 107, 108, 109, 110], |order| (order + 1) * face_size(order)))
        .or_else(|| family(prisms, &[6, 18, 111, 112, 113, 114, 115, 116, 117], |order| 9 * order - 3))
        .or_else(|| {
            family(pyramids, &[7, 14, 118, 119, 120, 121, 122, 123, 124], |order| (1..=order + 1).map(|n| n * n).sum())
        })
        .or_else(|| family(pyramids, &[7, 19, 125, 126, 127, 128, 129, 130, 131], |order| 8 * order - 3))
        .or_else(|| {
            family(Kind::Foreign("incomplete tetrahedra"), &[4, 11, 137, 32, 33, 79, 80, 81, 82, 83], |order| {
                6 * order - 2
            })
        })
        .or_else(|| listed(Kind::Foreign("trihedra"), &[(140, 4)]))
}

/// For each node of a tetrahedron in Gmsh's order, its barycentric coordinates times the order.
pub(super) fn node_order(order: usize) -> Vec<[usize; 4]> {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];
    const FACES: [[usize; 3]; 4] = [[0, 2, 1], [0, 1, 3], [0, 3, 2], [3, 1, 2]];
    super::shape::nested_nodes(order, &EDGES, &FACES)
}
