//! S-parameters as a value.

use std::fmt;
use std::path::PathBuf;

use num_complex::Complex64;
use serde::{Serialize, Serializer};

use crate::analysis::{LoadedResonance, Match, Matrix, Pattern, Peak, PortFigures, PortKind};
use crate::error::Error;
use crate::output::Report;

/// What [`Study::sparams`](crate::Study::sparams) gives.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct Sparams {
    /// The file that holds them, if the study has a folder.
    #[serde(serialize_with = "as_text")]
    pub touchstone: Option<PathBuf>,
    /// The number of ports.
    #[serde(skip)]
    pub ports: usize,
    #[serde(rename = "ports")]
    pub(super) ports_key: PortsKey,
    /// The impedance of each, and its best match.
    pub port_figures: Vec<PortFigures>,
    /// The number of frequencies.
    pub points: usize,
    /// The time steps that each port took.
    pub steps: Vec<u64>,
    /// The largest entry of S less its transpose, which is zero for a reciprocal network.
    pub asymmetry: f64,
    /// The largest singular value of S, which is at most 1 for a passive network.
    pub largest_gain: f64,
    /// The poles of S within the sweep, in rising order. They need 9 frequencies or more, and runs that were not cut
    /// off.
    pub resonances: Vec<LoadedResonance>,
    /// For each port, and each frequency of the far field.
    pub far_field: Vec<Vec<Peak>>,
    /// Only from [`Study::sparams_with_estimate`](crate::Study::sparams_with_estimate).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<Estimate>,
    /// What is doubtful about the case or the result.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Why the result is not to be trusted, or lacks its estimate. Only after
    /// [`Study::accept_failure`](crate::Study::accept_failure).
    #[serde(rename = "error", serialize_with = "crate::error::as_message", skip_serializing_if = "Option::is_none")]
    pub failure: Option<Error>,
    /// In rising order.
    #[serde(skip)]
    pub frequencies_hz: Vec<f64>,
    /// What each port is normalised to. A wave port has none unless it is renormalised: it is normalised to its mode.
    #[serde(skip)]
    pub resistances_ohm: Vec<Option<f64>>,
    /// For each port, and each frequency of the far field: that of an incident wave of one volt.
    #[serde(skip)]
    pub patterns: Vec<Vec<Pattern>>,
    #[serde(skip)]
    pub(super) report: Option<Report>,
    #[serde(skip)]
    pub(super) matrices: Vec<Matrix>,
    #[serde(skip)]
    pub(super) matches: Vec<Vec<Match>>,
    #[serde(skip)]
    pub(super) text: String,
}

/// The key `ports` of the JSON. It is their number, as programs may rely on, unless there is a wave port on a line.
#[derive(Clone, Serialize)]
#[serde(untagged)]
pub(super) enum PortsKey {
    Count(usize),
    List(Vec<PortFigures>),
}

impl PortsKey {
    pub fn of(ports: &[PortFigures]) -> Self {
        match ports.iter().any(|port| port.kind == PortKind::Line) {
            true => Self::List(ports.into()),
            false => Self::Count(ports.len()),
        }
    }
}

/// How far S moves from the order of the case to the neighbouring one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The next order, or the one before if this build has no next.
    pub order: usize,
    /// Of any entry at any frequency. At sharp edges, the error may be several times that.
    pub largest_change: f64,
    /// The entry that has it, such as `S21`.
    pub entry: String,
    /// Where it has it.
    pub frequency_hz: f64,
}

/// JSON has no place for a name that is not Unicode.
fn as_text<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

impl Sparams {
    /// As HTML, after [`Study::with_report`](crate::Study::with_report).
    pub fn report(&self) -> Option<String> {
        self.report.as_ref().map(Report::fragment)
    }

    /// The entry of S at each frequency, with the ports counted from 1: `s(2, 1)` is S21. Phasors go with `exp(jωt)`.
    /// `None` if there is no such port.
    pub fn s(&self, to: usize, from: usize) -> Option<Vec<Complex64>> {
        let entry = (to.checked_sub(1)?, from.checked_sub(1)?);
        self.matrices.iter().map(|matrix| matrix.get(entry).copied()).collect()
    }

    /// The ohms that a port sees at each frequency, at its reference plane and with the other ports matched.
    pub fn input_impedance(&self, port: usize) -> Option<Vec<Complex64>> {
        self.at_port(port, |own| own.input_impedance)
    }

    /// Likewise its voltage standing wave ratio, which is infinite where all is reflected.
    pub fn vswr(&self, port: usize) -> Option<Vec<f64>> {
        self.at_port(port, |own| own.vswr)
    }

    /// Likewise the ohms of the port's own line, guide or resistor.
    pub fn port_impedance(&self, port: usize) -> Option<Vec<Complex64>> {
        self.at_port(port, |own| own.impedance)
    }

    /// Likewise `(β / k)²`. `None` also for a lumped port.
    pub fn effective_permittivity(&self, port: usize) -> Option<Vec<f64>> {
        self.at_port(port, |own| own.effective_permittivity)?.into_iter().collect()
    }

    fn at_port<T>(&self, port: usize, part: impl Fn(&Match) -> T) -> Option<Vec<T>> {
        Some(self.matches.get(port.checked_sub(1)?)?.iter().map(part).collect())
    }
}

impl fmt::Display for Sparams {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Sparams {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { ports, points, warnings, failure, .. } = self;
        let mut shown = f.debug_struct("Sparams");
        shown.field("ports", ports).field("points", points).field("warnings", warnings).field("failure", failure);
        shown.finish_non_exhaustive()
    }
}
