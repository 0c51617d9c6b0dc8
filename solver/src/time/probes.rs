//! The fields at the case's probes, with `H` brought to the time of `E`.

use crate::case::{Case, Integrator};
use crate::mesh::Point;
use crate::operator::{Field, Kind, Load, Operator};
use crate::parallel;
use crate::units::IMPEDANCE;

pub(crate) struct Probes {
    /// For each probe, the three components of `E` and then of `H`.
    loads: Vec<Load>,
    /// Those components after each of the last four steps, the newest first.
    pub(super) history: Vec<f64>,
    integrator: Integrator,
}

impl Probes {
    pub(super) fn new(case: &Case, operator: &Operator) -> Self {
        let components = itertools::iproduct!(&case.probes, Kind::BOTH, 0..3);
        let loads: Vec<_> = components
            .map(|(probe, kind, axis)| operator.point_load(&case.mesh, kind, &probe.position, &Point::ith(axis, 1.0)))
            .collect();
        Self { history: vec![0.0; 4 * loads.len()], loads, integrator: case.timing.integrator }
    }

    pub(super) fn start(&mut self, e: &Field, h: &Field) {
        self.history.fill(0.0);
        self.observe(e, h);
    }

    pub(super) fn observe(&mut self, e: &Field, h: &Field) {
        self.history.rotate_right(self.loads.len());
        for (at, (value, load)) in self.history.iter_mut().zip(&self.loads).enumerate() {
            *value = load.of(if at % 6 < 3 { e } else { h });
        }
        parallel::sum(&mut self.history[..self.loads.len()]);
    }

    /// For each probe, `E` in V/m and `H` in A/m after so many steps.
    pub fn values(&self, steps: u64) -> impl Iterator<Item = f64> {
        // Lagrange interpolation, of the integrator's order as soon as there is enough history.
        let weights: &[f64] = match (self.integrator, steps) {
            (Integrator::SymplecticEuler, _) => &[0.0, 1.0],
            (Integrator::Leapfrog, _) | (_, 0) => &[0.5, 0.5],
            (_, 1) => &[0.375, 0.75, -0.125],
            _ => &[0.3125, 0.9375, -0.3125, 0.0625],
        };
        let magnetic = move |at: usize| {
            self.history[at..]
                .iter()
                .step_by(self.loads.len())
                .zip(weights)
                .map(|(value, weight)| value * weight)
                .sum::<f64>()
        };
        (0..self.loads.len()).map(move |at| if at % 6 < 3 { self.history[at] } else { magnetic(at) / IMPEDANCE })
    }
}
