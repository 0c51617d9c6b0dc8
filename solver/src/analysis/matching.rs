//! What each port is, and how well the structure is matched to it.

use itertools::Itertools;
use num_complex::Complex64;
use serde::Serialize;

use super::Matrix;
use crate::physics::Problem;
use crate::units::IMPEDANCE;

/// What a port is the end of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum PortKind {
    /// A resistor.
    Lumped,
    /// Two conductors or more.
    Line,
    /// One conductor.
    Guide,
}

/// One port of a sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PortFigures {
    /// What it is the end of.
    pub kind: PortKind,
    /// At the middle of the sweep: the real part of the impedance of a line, from its power and its current, or of the
    /// wave impedance of a guide. Of a lumped port, its resistance.
    pub impedance_ohm: f64,
    /// `(β / k)²` of a wave port, likewise.
    pub effective_permittivity: Option<f64>,
    /// The frequency of the sweep at which it reflects least.
    pub best_match_hz: f64,
    /// The voltage standing wave ratio there. Missing if all is reflected.
    pub best_vswr: Option<f64>,
    /// The real and the imaginary part of the input impedance there.
    pub best_input_impedance_ohm: [f64; 2],
}

/// One port at one frequency, with the others matched.
#[derive(Clone, Copy)]
pub(crate) struct Match {
    pub input_impedance: Complex64,
    /// Infinite if all is reflected.
    pub vswr: f64,
    /// These two are as in [`PortFigures`].
    pub impedance: Complex64,
    pub effective_permittivity: Option<f64>,
}

impl Match {
    fn new(problem: &Problem, port: usize, hertz: f64, reflection: Complex64) -> Self {
        let (port, wavenumber) = (&problem.ports[port], problem.units.wavenumber(hertz));
        let own = port.mode().map(|wave| wave.quoted_impedance(problem.matter(), wavenumber));
        let impedance = own.unwrap_or(port.resistance.unwrap_or(1.0).into()) * IMPEDANCE;
        let reference = port.reference.map_or(impedance, |resistance| (resistance * IMPEDANCE).into());
        Self {
            input_impedance: reference * (1.0 + reflection) / (1.0 - reflection),
            vswr: (1.0 + reflection.norm()) / (1.0 - reflection.norm()).max(0.0),
            impedance,
            effective_permittivity: port.mode().map(|wave| wave.index(problem.matter(), wavenumber).re.powi(2)),
        }
    }

    /// For each port and frequency.
    pub fn all(problem: &Problem, hertz: &[f64], matrices: &[Matrix]) -> Vec<Vec<Self>> {
        let of_port = |port: usize| {
            hertz
                .iter()
                .zip(matrices)
                .map(|(&hertz, matrix)| Self::new(problem, port, hertz, matrix[(port, port)]))
                .collect()
        };
        (0..problem.ports.len()).map(of_port).collect()
    }
}

impl PortFigures {
    pub(crate) fn new(problem: &Problem, port: usize, hertz: &[f64], matches: &[Match]) -> Self {
        let middle = Match::new(problem, port, hertz[0].midpoint(hertz[hertz.len() - 1]), Complex64::ZERO);
        let best = matches.iter().position_min_by(|a, b| a.vswr.total_cmp(&b.vswr)).unwrap_or(0);
        let Match { input_impedance, vswr, .. } = matches[best];
        Self {
            kind: match problem.ports[port].mode() {
                None => PortKind::Lumped,
                Some(wave) if wave.is_line() => PortKind::Line,
                Some(_) => PortKind::Guide,
            },
            impedance_ohm: middle.impedance.re,
            effective_permittivity: middle.effective_permittivity,
            best_match_hz: hertz[best],
            best_vswr: Some(vswr).filter(|vswr| vswr.is_finite()),
            best_input_impedance_ohm: [input_impedance.re, input_impedance.im],
        }
    }
}
