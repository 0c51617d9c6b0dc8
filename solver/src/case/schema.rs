//! The tables of a case, as they were given. `docs/case-file.md` explains the keys.

use serde::{Deserialize, Serialize};

use super::place::Placed;
use super::quantity::{
    Capacitance, Conductivity, FieldStrength, Frequency, Inductance, Length, Moment, Quantity, Resistance, Time,
    Voltage,
};
use super::value::Datum;
use crate::physics::{Edges, Precision};
use crate::time::Integrator;

/// The newest format of case files. A file without the key `format` has format 1.
pub(super) const FORMAT: u32 = 1;

/// An optional key, with its place.
pub(super) type Key<T> = Option<Placed<T>>;
/// Names or numbers of physical groups.
pub(super) type Groups = Placed<Vec<Placed<Datum>>>;
// Lists, not arrays, because serde would drop a fourth entry in silence.
pub(super) type Position = Placed<Vec<Quantity<Length>>>;
pub(super) type Direction = Placed<Vec<f64>>;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    pub format: Key<u32>,
    pub mesh: Key<String>,
    pub length_unit: Key<Datum>,
    pub order: Key<i64>,
    pub penalty: Key<f64>,
    pub edges: Option<Edges>,
    pub precision: Option<Precision>,
    pub material: Vec<Material>,
    pub boundary: Vec<Boundary>,
    pub pml: Option<Pml>,
    pub port: Vec<Placed<Port>>,
    pub lumped: Vec<Placed<Lumped>>,
    pub source: Vec<Placed<Source>>,
    pub probe: Vec<Probe>,
    pub initial: Initial,
    pub time: Timing,
    pub sweep: Option<Sweep>,
    pub far_field: Option<FarField>,
    pub beam: Option<Beam>,
    pub output: Output,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Material {
    pub regions: Groups,
    pub permittivity: Key<Datum>,
    pub permeability: Key<Datum>,
    pub conductivity: Key<Quantity<Conductivity>>,
    pub loss_tangent: Key<f64>,
    pub quoted_at: Key<Quantity<Frequency>>,
    #[serde(default)]
    pub debye: Vec<Debye>,
    #[serde(default)]
    pub drude: Vec<Drude>,
    #[serde(default)]
    pub lorentz: Vec<Lorentz>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Debye {
    pub strength: Placed<f64>,
    pub relaxation_time: Placed<Quantity<Time>>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Drude {
    pub plasma_frequency: Placed<Quantity<Frequency>>,
    pub damping: Key<Quantity<Frequency>>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lorentz {
    pub strength: Placed<f64>,
    pub frequency: Placed<Quantity<Frequency>>,
    pub damping: Key<Quantity<Frequency>>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Boundary {
    pub surfaces: Groups,
    pub r#type: BoundaryType,
    pub conductivity: Key<Quantity<Conductivity>>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum BoundaryType {
    #[default]
    Pec,
    Pmc,
    Absorbing,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pml {
    pub regions: Groups,
    pub reflection: Key<f64>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Port {
    pub surfaces: Groups,
    pub r#type: PortType,
    pub resistance: Key<Quantity<Resistance>>,
    pub direction: Option<Direction>,
    pub voltage: Key<Quantity<Voltage>>,
    pub waveform: Key<Waveform>,
    pub positive: Option<Groups>,
    pub negative: Option<Groups>,
    pub renormalize: Key<Quantity<Resistance>>,
    pub deembed: Key<Quantity<Length>>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Lumped {
    pub surfaces: Groups,
    pub direction: Option<Direction>,
    pub circuit: Option<Circuit>,
    pub resistance: Key<Quantity<Resistance>>,
    pub inductance: Key<Quantity<Inductance>>,
    pub capacitance: Key<Quantity<Capacitance>>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Circuit {
    Series,
    Parallel,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum PortType {
    #[default]
    Lumped,
    Wave,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Source {
    pub r#type: SourceType,
    pub direction: Direction,
    pub waveform: Placed<Waveform>,
    pub position: Option<Position>,
    pub moment: Key<Quantity<Moment>>,
    pub surfaces: Option<Groups>,
    pub polarization: Option<Direction>,
    pub amplitude: Key<Quantity<FieldStrength>>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum SourceType {
    #[default]
    Dipole,
    PlaneWave,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Waveform {
    pub r#type: WaveformType,
    pub frequency: Key<Quantity<Frequency>>,
    pub bandwidth: Key<Quantity<Frequency>>,
    pub width: Key<Quantity<Time>>,
    pub delay: Key<Quantity<Time>>,
    pub file: Key<String>,
    /// Pairs of seconds and a value, in place of a file.
    pub samples: Key<Vec<Vec<f64>>>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum WaveformType {
    #[default]
    Gaussian,
    Modulated,
    #[serde(alias = "samples")]
    Csv,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Probe {
    pub name: Key<String>,
    pub position: Position,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Initial {
    pub electric: Key<Vec<Placed<Datum>>>,
    pub magnetic: Key<Vec<Placed<Datum>>>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Timing {
    pub duration: Key<Quantity<Time>>,
    pub steps: Key<i64>,
    pub step: Key<Quantity<Time>>,
    pub courant: Key<f64>,
    pub integrator: Key<Integrator>,
    pub local_steps: Key<bool>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sweep {
    pub start: Placed<Quantity<Frequency>>,
    pub stop: Placed<Quantity<Frequency>>,
    pub points: Key<i64>,
    pub decay: Key<f64>,
    pub tolerance: Key<f64>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FarField {
    pub surfaces: Groups,
    pub frequencies: Placed<Vec<Placed<Quantity<Frequency>>>>,
    pub resolution: Key<f64>,
    pub symmetry: Option<Groups>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Beam {
    pub start: Position,
    pub stop: Position,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Output {
    pub probes_every: Key<i64>,
    pub energy_every: Key<i64>,
    pub snapshots: Key<i64>,
    pub checkpoint_every: Key<Quantity<Time>>,
    pub slice_axis: Key<Axis>,
    pub slice_at: Key<Quantity<Length>>,
}

/// One of the coordinates.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    /// The first.
    X,
    /// The second.
    Y,
    /// The third.
    Z,
}
