//! Whether S-parameters keep the energy that they must.

use super::Matrix;
use crate::physics::Problem;
use crate::units::with_prefix;

/// The largest gain of an amplitude: for silence, and for a result that is of any use.
const GAINS: [f64; 2] = [1.005, 1.05];
/// The share of the power that a network without losses may lose to its ports.
const MOST_LOST: f64 = 0.1;

pub(crate) struct Passivity {
    /// The largest singular value at any frequency.
    pub gain: f64,
    pub warnings: Vec<String>,
}

impl Passivity {
    pub fn new(problem: &Problem, hertz: &[f64], matrices: &[Matrix]) -> Self {
        let (mut highest, mut lowest) = ((0.0, 0.0), (1.0, 0.0));
        // Above its cut-off, the next mode carries power away.
        let next = problem
            .ports
            .iter()
            .filter_map(|port| Some(problem.units.hertz(port.cut_offs()?[1])))
            .fold(f64::INFINITY, f64::min);
        for (matrix, &hertz) in matrices.iter().zip(hertz) {
            let power = matrix.ad_mul(matrix).symmetric_eigenvalues();
            highest = if power.max() > highest.0 { (power.max(), hertz) } else { highest };
            lowest = if power.min() < lowest.0 && hertz < next { (power.min(), hertz) } else { lowest };
        }
        let (gain, mut warnings) = (highest.0.sqrt(), Vec::new());
        if gain > GAINS[0] {
            warnings.push(format!(
                "the network gains energy, which no passive one can: {:.1}% of the power at {}. Lengthen the run, \
                 lower `tolerance`, `decay` or `courant`, or keep the sweep away from a cut-off",
                100.0 * (highest.0 - 1.0),
                with_prefix(highest.1, 5, "Hz")
            ));
        }
        if problem.loses_only_to_ports() && warnings.is_empty() && lowest.0 < 1.0 - MOST_LOST {
            warnings.push(format!(
                "the network has no losses, yet {:.0}% of the power is missing at {}: a port absorbs fields other than \
                 its own. Move wave ports away from obstacles, make lumped ones smaller, or raise the order",
                100.0 * (1.0 - lowest.0),
                with_prefix(lowest.1, 5, "Hz")
            ));
        }
        Self { gain, warnings }
    }

    pub fn has_failed(&self) -> bool {
        self.gain > GAINS[1]
    }
}
