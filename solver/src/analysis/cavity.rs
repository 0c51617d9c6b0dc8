//! The figures of a mode. Its Q comes from the losses that its loss-free fields would suffer.

use crate::basis::{self, triangle_rule};
use crate::eigen::{Eigenpair, Space};
use crate::parallel;
use crate::physics::{Material, Problem, Wall};

/// The estimated error from which on a mode is not resolved.
const UNRESOLVED: f64 = 0.01;

/// One resonance.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Mode {
    /// The frequency in hertz.
    pub frequency_hz: f64,
    /// `ω / c` in inverse mesh units.
    pub wavenumber: f64,
    /// `‖A e - k² e‖ / ‖k² e‖` for the discrete operator `A`. The frequency is off by about its square, or less.
    pub residual: f64,
    /// The share of the magnetic energy that sits in the face unknowns. It grows with the error of the mode.
    pub face_energy_share: f64,
    /// Whether the estimated error is below 1%.
    pub resolved: bool,
    /// The quality factor by perturbation, if the case has losses.
    pub q: Option<f64>,
    /// How far the frequency may be from the true one, relatively. It takes flat facets for the true geometry, and
    /// leaves out the shift that losses cause.
    pub estimated_error: f64,
    #[serde(skip)]
    pub(crate) is_spurious: bool,
}

impl Mode {
    /// `space` holds its fields.
    pub(crate) fn new(problem: &Problem, space: &Space, pair: &Eigenpair, estimated_error: f64) -> Self {
        Self {
            frequency_hz: problem.units.hertz(pair.wavenumber),
            wavenumber: pair.wavenumber,
            residual: pair.residual,
            face_energy_share: pair.face_share,
            resolved: estimated_error < UNRESOLVED,
            q: problem.is_lossy().then(|| quality(problem, space, pair.wavenumber)),
            estimated_error,
            is_spurious: pair.is_spurious(),
        }
    }
}

/// `space` holds the mode, with `E` and `H` of unit norm.
fn quality(problem: &Problem, space: &Space, wavenumber: f64) -> f64 {
    let walls = problem.walls.iter().filter_map(|(&side, wall)| match *wall {
        Wall::Electric { conductivity } if conductivity.is_finite() => {
            Some((side, (wavenumber / (2.0 * conductivity)).sqrt()))
        }
        _ => None,
    });
    let tangent = |material: &Material| material.loss_tangent + material.relaxation / wavenumber;
    let operator = &space.operator;
    let mut loss: f64 = operator
        .squares(&space.e.filtered_state())
        .into_iter()
        .map(|(element, square)| square * tangent(problem.material(element)))
        .sum();
    let rule: Vec<_> = triangle_rule(problem.order + 2)
        .into_iter()
        .map(|(at, weight)| (at, weight, basis::triangle(problem.order, at)))
        .collect();
    let reactions = problem.sharp_edges.lossiest.map(|_| operator.reactions(problem, &space.h)).unwrap_or_default();
    for (side, resistance) in walls.filter(|(side, _)| operator.layout.place(side.element()).is_some()) {
        let mut coefficients: Vec<_> = operator.on_side(&space.h, side).collect();
        for ([a, b], [c, d]) in coefficients.iter_mut().zip(reactions.get(&side).into_iter().flatten()) {
            (*a, *b) = (*a + c, *b + d);
        }
        for (at, weight, basis) in &rule {
            let point = problem.mesh.shape(side.element()).face_point(side.face(), *at);
            let field = point.vector(
                [0, 1].map(|part| coefficients.iter().zip(basis).map(|(pair, value)| pair[part] * value).sum()),
            );
            loss += resistance * weight * point.normal.norm() * field.norm_squared() / wavenumber;
        }
    }
    parallel::total(loss).recip()
}
