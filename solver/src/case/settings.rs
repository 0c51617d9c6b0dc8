//! The tables of a case that set times, sweeps and outputs.

use std::time::Duration;

use serde::Deserialize;
use toml::Value;

use super::quantity::{Length, Quantity};
use super::reader::Reader;
use super::schema;
use crate::error::Result;
use crate::mesh::{Mesh, Point};
use crate::physics::Waveform;
use crate::units::Units;

pub(crate) const MAX_STEPS: i64 = 1_000_000_000_000;
/// The share of its peak that the spectrum of a pulse should have throughout its sweep.
const FAINTEST: f64 = 0.01;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Integrator {
    SymplecticEuler,
    Leapfrog,
    FourthOrder,
}

impl Integrator {
    pub fn name(self) -> &'static str {
        match self {
            Self::SymplecticEuler => "symplectic-euler",
            Self::Leapfrog => "leapfrog",
            Self::FourthOrder => "fourth-order",
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Span {
    Duration(f64),
    Steps(u64),
}

pub(crate) struct Timing {
    pub span: Option<Span>,
    /// Replaces the step that `courant` gives.
    pub step: Option<f64>,
    /// The step over the stability limit of leapfrog.
    pub courant: f64,
    pub integrator: Integrator,
}

impl Timing {
    pub(super) fn read(reader: &Reader, table: &schema::Timing) -> Result<Self> {
        if table.duration.is_some() {
            reader.forbid(&table.steps, "give `duration` or `steps`, not both")?;
        }
        if table.step.is_some() {
            reader.forbid(&table.courant, "give `step` or `courant`, not both")?;
        }
        let steps = reader.within(&table.steps, "steps", 1..=MAX_STEPS)?.map(|steps| Span::Steps(steps as u64));
        Ok(Self {
            span: reader.time(&table.duration)?.map(Span::Duration).or(steps),
            step: reader.time(&table.step)?,
            courant: reader.within(&table.courant, "courant", 1e-6..=10.0)?.unwrap_or(0.9),
            integrator: table.integrator.as_ref().map_or(Integrator::Leapfrog, |key| *key.get_ref()),
        })
    }

    /// The number of steps of the length `other` that span as much as `steps` of the length `step`.
    pub fn steps_like(&self, steps: u64, step: f64, other: f64) -> u64 {
        if matches!(self.span, Some(Span::Duration(_))) { (steps as f64 * step / other).round() as u64 } else { steps }
    }

    /// Trades `step` and `steps` for a share of the limit and a duration, which suit any order.
    pub fn generalize(&mut self, step: f64, limit: f64) {
        if self.step.take().is_some() {
            self.courant = step / limit;
        }
        if let Some(Span::Steps(steps)) = self.span {
            self.span = Some(Span::Duration(steps as f64 * step));
        }
    }

    /// The step, and the number of steps if the case gives a span. A duration shortens the step so that it fits.
    pub fn schedule(&self, limit: f64) -> Result<(f64, Option<u64>)> {
        // Four digits, so that the last bits of the estimate, which depend on the partition, do not reach the results.
        let rounded: f64 = format!("{limit:.3e}").parse().unwrap_or(limit);
        let step = self.step.unwrap_or(self.courant * rounded);
        match self.span {
            None => Ok((step, None)),
            Some(Span::Steps(steps)) => Ok((step, Some(steps))),
            Some(Span::Duration(duration)) => match (duration / step * (1.0 - 1e-12)).ceil() {
                steps if steps <= MAX_STEPS as f64 => Ok((duration / steps, Some(steps as u64))),
                steps => crate::error::refuse!(
                    "the duration takes {steps:.1e} steps, and the limit is {MAX_STEPS:e}; check its unit and `length_unit`"
                ),
            },
        }
    }
}

pub(crate) struct Sweep {
    /// In rising order.
    pub hertz: Vec<f64>,
    /// A run ends when the energy has fallen to this share of its peak.
    pub decay: f64,
    /// Even if the pulse is then faint at the start of the sweep.
    pub keeps_carrier: bool,
}

impl Sweep {
    pub(super) fn read(reader: &Reader, table: &schema::Sweep) -> Result<Self> {
        let (start, stop) = (table.start.get_ref().value, reader.positive(&table.stop)?);
        if start < 0.0 {
            return Err(reader.blame(&table.start, "a frequency must not be negative"));
        }
        let points =
            reader.within(&table.points, "points", 1..=100_000)?.unwrap_or(if start == stop { 1 } else { 101 });
        if stop < start || (stop == start) != (points == 1) {
            return Err(reader.blame(&table.stop, "`stop` must be above `start`, or equal to it for one point"));
        }
        Ok(Self {
            hertz: (0..points).map(|at| start + (stop - start) * at as f64 / (points - 1).max(1) as f64).collect(),
            decay: reader.within(&table.decay, "decay", 1e-20..=0.1)?.unwrap_or(1e-10),
            keeps_carrier: false,
        })
    }

    /// What drives each port in turn.
    pub fn pulse(&self, units: Units) -> Waveform {
        let [low, high] = self.ends().map(|hertz| units.wavenumber(hertz));
        // A narrow band would make the pulse long for nothing.
        let band = (1.3 * (high - low)).max(0.25 * high);
        let modulated = Waveform::pulse(Waveform::dual_width(band), None, Some((low + high) / 2.0));
        // A carrier leaves nothing at the frequency zero.
        match self.keeps_carrier || modulated.strength(low) >= FAINTEST {
            true => modulated,
            false => Waveform::pulse(Waveform::dual_width(2.0 * band), None, None),
        }
    }

    pub fn centre(&self) -> f64 {
        self.ends().iter().sum::<f64>() / 2.0
    }

    pub fn ends(&self) -> [f64; 2] {
        [self.hertz[0], self.hertz[self.hertz.len() - 1]]
    }
}

pub(crate) struct Recording {
    /// In steps.
    pub probes_every: u64,
    pub energy_every: u64,
    /// The number of field files, evenly spread up to the end.
    pub snapshots: u64,
    pub checkpoint_every: Duration,
    /// The axis across the report's slice, and the coordinate on it.
    pub slice: (usize, f64),
}

impl Recording {
    pub(super) fn read(reader: &Reader, table: &schema::Output, mesh: &Mesh) -> Result<Self> {
        let [low, high] = mesh.extent;
        let axis = table
            .slice_axis
            .map_or_else(|| (high - low).component_mul(&Point::new(1.0, 0.99, 0.98)).imin(), |axis| axis as usize);
        let at = table.slice_at.as_ref().map_or((low[axis] + high[axis]) / 2.0, |key| reader.length(key.get_ref()));
        if !(low[axis]..=high[axis]).contains(&at) {
            reader.forbid(&table.slice_at, "the slice misses the mesh")?;
        }
        let seconds = table.checkpoint_every.as_ref().map(|key| reader.positive(key)).transpose()?;
        Ok(Self {
            probes_every: reader.within(&table.probes_every, "probes_every", 1..=MAX_STEPS)?.unwrap_or(1) as u64,
            energy_every: reader.within(&table.energy_every, "energy_every", 1..=MAX_STEPS)?.unwrap_or(10) as u64,
            snapshots: reader.within(&table.snapshots, "snapshots", 0..=99_999)?.unwrap_or(0) as u64,
            checkpoint_every: Duration::from_secs_f64(seconds.unwrap_or(300.0).min(1e9)),
            slice: (axis, at),
        })
    }
}

pub(super) fn units(reader: &Reader, file: &schema::File) -> Result<Units> {
    let Some(key) = &file.length_unit else { return Ok(Units { metres: 1.0 }) };
    let length = match key.get_ref() {
        Value::String(text) if text.trim_start().starts_with(char::is_alphabetic) => {
            Quantity::<Length>::of_unit(1.0, text.trim())
        }
        Value::String(text) => text.parse(),
        other => other.to_string().parse(),
    };
    match length.map_err(|message| reader.blame(key, message))?.value {
        metres if metres > 0.0 => Ok(Units { metres }),
        _ => Err(reader.blame(key, "the unit must be positive")),
    }
}

/// Hashes the settings that results depend on. Checkpoints hold the hash, so what it covers must not change.
pub(super) fn fingerprint(value: &Value, hasher: &mut crc32fast::Hasher) {
    match value {
        Value::Table(table) => {
            let mut entries: Vec<(&String, &Value)> = table.iter().collect();
            entries.retain(|(key, _)| !["checkpoint_every", "file", "order"].contains(&key.as_str()));
            entries.sort_by_key(|entry| entry.0);
            for (key, value) in entries {
                // The key goes with each value inside it, so that an empty table counts as an absent one.
                let mut inner = crc32fast::Hasher::new();
                fingerprint(value, &mut inner);
                if let digest @ 1.. = inner.finalize() {
                    hasher.update(&[key.as_bytes(), &digest.to_le_bytes()].concat());
                }
            }
        }
        Value::Array(entries) => entries.iter().for_each(|entry| {
            hasher.update(b",");
            fingerprint(entry, hasher);
        }),
        Value::Integer(number) => hasher.update(&(*number as f64).to_le_bytes()),
        Value::Float(number) => hasher.update(&number.to_le_bytes()),
        other => hasher.update(other.as_str().unwrap_or("?").as_bytes()),
    }
}
