//! The fields at the probes, with `H` brought to the time of `E`.

use crate::mesh::Point;
use crate::operator::{Field, Kind, Load};
use crate::parallel;
use crate::physics::Problem;
use crate::time::{Integrator, Stepper};
use crate::units::IMPEDANCE;

#[derive(Clone)]
pub(crate) struct Probe {
    pub name: String,
    pub position: Point,
}

pub(crate) struct Probes {
    /// For each probe, the three components of `E` and then of `H`.
    loads: Vec<Load>,
    /// Those components after each of the last four steps, the newest first.
    pub history: Vec<f64>,
    integrator: Integrator,
}

impl Probes {
    pub fn new(Stepper { problem, operator, timing, .. }: &Stepper, probes: &[Probe]) -> Self {
        let at_site = |site| {
            let components = itertools::iproduct!(Kind::BOTH, 0..3);
            components.map(move |(kind, axis)| operator.point_load(&problem.mesh, kind, &site, Point::ith(axis, 1.0)))
        };
        let loads: Vec<_> = probes.iter().map(|probe| problem.site(&probe.position)).flat_map(at_site).collect();
        Self { history: vec![0.0; 4 * loads.len()], loads, integrator: timing.integrator }
    }

    /// With the history, its copies in a checkpoint, and a row as text.
    pub fn bytes(problem: &Problem, probes: &[Probe]) -> usize {
        let at_site = |elements| Kind::BOTH.map(|kind| 3 * (Load::bytes(kind.degree(problem.order), elements) + 200));
        probes.iter().flat_map(|probe| at_site(problem.mesh.locate_near(&probe.position).len())).sum()
    }

    pub fn count(&self) -> usize {
        self.loads.len() / 6
    }

    /// One arbitrary mixture of the components of the first so many probes, now and a step ago.
    pub fn twins(&self, probes: usize) -> [f64; 2] {
        let mix = |row: &[f64]| {
            row.iter().take(6 * probes).zip(1..).map(|(value, at)| value * f64::from(at * at).sin()).sum()
        };
        [0, 1].map(|age| mix(&self.history[age * self.loads.len()..][..self.loads.len()]))
    }

    pub fn start(&mut self, e: &Field, h: &Field) {
        self.history.fill(0.0);
        self.observe(e, h);
    }

    pub fn observe(&mut self, e: &Field, h: &Field) {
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
