//! The keys of a case file, as typed. `docs/case-file.md` explains them.

use serde::Deserialize;
use toml::{Spanned, Value};

use super::Integrator;
use super::quantity::{Conductivity, FieldStrength, Frequency, Length, Moment, Quantity, Resistance, Time, Voltage};
use crate::physics::EdgeScheme;

/// An optional key, with its place in the file.
pub(super) type Key<T> = Option<Spanned<T>>;
/// Names or numbers of physical groups.
pub(super) type Groups = Spanned<Vec<Spanned<Value>>>;
// Lists, not arrays, because serde would drop a fourth entry in silence.
pub(super) type Position = Spanned<Vec<Quantity<Length>>>;
pub(super) type Direction = Spanned<Vec<f64>>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    pub format: Key<u32>,
    pub mesh: Key<String>,
    pub length_unit: Key<Value>,
    pub order: Key<i64>,
    pub penalty: Key<f64>,
    pub edges: Option<EdgeScheme>,
    pub material: Vec<Material>,
    pub boundary: Vec<Boundary>,
    pub pml: Option<Pml>,
    pub port: Vec<Spanned<Port>>,
    pub source: Vec<Spanned<Source>>,
    pub probe: Vec<Probe>,
    pub initial: Initial,
    pub time: Timing,
    pub sweep: Option<Sweep>,
    pub far_field: Option<FarField>,
    pub output: Output,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Material {
    pub regions: Groups,
    pub permittivity: Key<Value>,
    pub permeability: Key<Value>,
    pub conductivity: Key<Quantity<Conductivity>>,
    pub loss_tangent: Key<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Boundary {
    pub surfaces: Groups,
    pub r#type: BoundaryType,
    pub conductivity: Key<Quantity<Conductivity>>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum BoundaryType {
    Pec,
    Pmc,
    Absorbing,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Pml {
    pub regions: Groups,
    pub reflection: Key<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Port {
    pub surfaces: Groups,
    pub r#type: PortType,
    pub resistance: Key<Quantity<Resistance>>,
    pub direction: Option<Direction>,
    pub voltage: Key<Quantity<Voltage>>,
    pub waveform: Key<Waveform>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum PortType {
    Lumped,
    Wave,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Source {
    pub r#type: SourceType,
    pub direction: Direction,
    pub waveform: Spanned<Waveform>,
    pub position: Option<Position>,
    pub moment: Key<Quantity<Moment>>,
    pub surfaces: Option<Groups>,
    pub polarization: Option<Direction>,
    pub amplitude: Key<Quantity<FieldStrength>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum SourceType {
    Dipole,
    PlaneWave,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Waveform {
    pub r#type: WaveformType,
    pub frequency: Key<Quantity<Frequency>>,
    pub bandwidth: Key<Quantity<Frequency>>,
    pub width: Key<Quantity<Time>>,
    pub delay: Key<Quantity<Time>>,
    pub file: Key<String>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
pub(super) enum WaveformType {
    Gaussian,
    Modulated,
    Csv,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Probe {
    pub name: Key<String>,
    pub position: Position,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Initial {
    pub electric: Key<Vec<Spanned<Value>>>,
    pub magnetic: Key<Vec<Spanned<Value>>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Timing {
    pub duration: Key<Quantity<Time>>,
    pub steps: Key<i64>,
    pub step: Key<Quantity<Time>>,
    pub courant: Key<f64>,
    pub integrator: Key<Integrator>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sweep {
    pub start: Spanned<Quantity<Frequency>>,
    pub stop: Spanned<Quantity<Frequency>>,
    pub points: Key<i64>,
    pub decay: Key<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FarField {
    pub surfaces: Groups,
    pub frequencies: Spanned<Vec<Spanned<Quantity<Frequency>>>>,
    pub resolution: Key<f64>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Output {
    pub probes_every: Key<i64>,
    pub energy_every: Key<i64>,
    pub snapshots: Key<i64>,
    pub checkpoint_every: Key<Quantity<Time>>,
    pub slice_axis: Option<Axis>,
    pub slice_at: Key<Quantity<Length>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Axis {
    X,
    Y,
    Z,
}
