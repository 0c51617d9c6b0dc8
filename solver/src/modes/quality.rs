//! The Q of a mode, from the losses that its loss-free fields would suffer.

use super::space::Space;
use crate::basis::{self, triangle_rule};
use crate::case::Case;
use crate::parallel;
use crate::physics::Wall;

/// `space` holds the mode, with `E` and `H` of unit norm. `None` if nothing is lossy.
pub(super) fn quality(case: &Case, space: &Space, wavenumber: f64) -> Option<f64> {
    let walls = case.walls.iter().filter_map(|(&side, wall)| match *wall {
        Wall::Electric { conductivity } if conductivity.is_finite() => {
            Some((side, (wavenumber / (2.0 * conductivity)).sqrt()))
        }
        _ => None,
    });
    let tangent = |material: &crate::physics::Material| material.loss_tangent + material.relaxation / wavenumber;
    if walls.clone().next().is_none() && case.materials.iter().all(|material| tangent(material) == 0.0) {
        return None;
    }
    let operator = &space.operator;
    let mut loss: f64 = operator
        .squares(&space.e.state)
        .into_iter()
        .map(|(element, square)| square * tangent(case.material(element)))
        .sum();
    let rule: Vec<_> = triangle_rule(case.order + 2)
        .into_iter()
        .map(|(at, weight)| (at, weight, basis::triangle(case.order, at)))
        .collect();
    let reactions = case.sharp_edges.lossiest.map(|_| operator.reactions(case, &space.h)).unwrap_or_default();
    for (side, resistance) in walls.filter(|(side, _)| operator.layout.place(side.element()).is_some()) {
        let mut coefficients: Vec<_> = operator.on_side(&space.h, side).collect();
        for ([a, b], [c, d]) in coefficients.iter_mut().zip(reactions.get(&side).into_iter().flatten()) {
            (*a, *b) = (*a + c, *b + d);
        }
        for (at, weight, basis) in &rule {
            let point = case.mesh.shape(side.element()).face_point(side.face(), *at);
            let field = point.vector(
                [0, 1].map(|part| coefficients.iter().zip(basis).map(|(pair, value)| pair[part] * value).sum()),
            );
            loss += resistance * weight * point.normal.norm() * field.norm_squared() / wavenumber;
        }
    }
    Some(parallel::total(loss).recip())
}
