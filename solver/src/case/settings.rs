//! The tables of a case that set its unit, times, sweeps and outputs.

use std::time::Duration;

use super::quantity::{Length, Quantity};
use super::reader::Reader;
use super::schema;
use super::value::Datum;
use crate::analysis::Sweep;
use crate::error::Result;
use crate::mesh::{Mesh, Point};
use crate::operator::USUAL_COURANT;
use crate::output::Plane;
use crate::study::Recording;
use crate::time::{Integrator, MAX_STEPS, Span, Timing};
use crate::units::Units;

pub(super) fn timing(reader: &Reader, table: &schema::Timing) -> Result<Timing> {
    if table.duration.is_some() {
        reader.forbid(&table.steps, "give `duration` or `steps`, not both")?;
    }
    if table.step.is_some() {
        reader.forbid(&table.courant, "give `step` or `courant`, not both")?;
    }
    let steps = reader.within(&table.steps, "steps", 1..=MAX_STEPS)?.map(|steps| Span::Steps(steps as u64));
    let integrator = table.integrator.as_ref().map_or(Integrator::Leapfrog, |key| key.value);
    let local_steps = table.local_steps.as_ref().map(|key| key.value);
    if integrator == Integrator::FourthOrder && local_steps == Some(true) {
        reader.forbid(&table.local_steps, "local steps are of second order; use the leapfrog integrator with them")?;
    }
    Ok(Timing {
        span: reader.time(&table.duration)?.map(Span::Duration).or(steps),
        step: reader.time(&table.step)?,
        courant: reader.within(&table.courant, "courant", 1e-6..=10.0)?.unwrap_or(USUAL_COURANT),
        integrator,
        local_steps,
    })
}

pub(super) fn sweep(reader: &Reader, table: &schema::Sweep) -> Result<Sweep> {
    let (start, stop) = (reader.quantity(&table.start)?, reader.positive(&table.stop)?);
    if start < 0.0 {
        return Err(reader.blame(&table.start, "a frequency must not be negative"));
    }
    let points = reader.within(&table.points, "points", 1..=100_000)?.unwrap_or(if start == stop { 1 } else { 101 });
    if stop < start || (stop == start) != (points == 1) {
        return Err(reader.blame(&table.stop, "`stop` must be above `start`, or equal to it for one point"));
    }
    Ok(Sweep {
        hertz: (0..points).map(|at| start + (stop - start) * at as f64 / (points - 1).max(1) as f64).collect(),
        decay: reader.within(&table.decay, "decay", 1e-20..=0.1)?,
        tolerance: reader.within(&table.tolerance, "tolerance", 1e-8..=0.1)?,
        keeps_carrier: false,
        may_settle: true,
        noise: 0.0,
    })
}

pub(super) fn recording(reader: &Reader, table: &schema::Output, mesh: &Mesh) -> Result<Recording> {
    let [low, high] = mesh.extent;
    let axis = table
        .slice_axis
        .as_ref()
        .map_or_else(|| (high - low).component_mul(&Point::new(1.0, 0.99, 0.98)).imin(), |key| key.value as usize);
    let at = table.slice_at.as_ref().map_or((low[axis] + high[axis]) / 2.0, |key| reader.length(&key.value));
    if !(low[axis]..=high[axis]).contains(&at) {
        reader.forbid(&table.slice_at, "the slice misses the mesh")?;
    }
    let seconds = table.checkpoint_every.as_ref().map(|key| reader.positive(key)).transpose()?;
    Ok(Recording {
        probes_every: reader.within(&table.probes_every, "probes_every", 1..=MAX_STEPS)?.unwrap_or(1) as u64,
        energy_every: reader.within(&table.energy_every, "energy_every", 1..=MAX_STEPS)?.unwrap_or(10) as u64,
        snapshots: reader.within(&table.snapshots, "snapshots", 0..=99_999)?.unwrap_or(0) as u64,
        checkpoint_every: Duration::from_secs_f64(seconds.unwrap_or(300.0).min(1e9)),
        slice: Plane { axis, level: at },
    })
}

pub(super) fn units(reader: &Reader, file: &schema::File) -> Result<Units> {
    let Some(key) = &file.length_unit else { return Ok(Units { metres: 1.0 }) };
    let length = match &key.value {
        Datum::Text(text) if text.trim_start().starts_with(char::is_alphabetic) => {
            Quantity::<Length>::of_unit(1.0, text.trim())
        }
        Datum::Text(text) => text.parse(),
        Datum::Integer(number) => Ok(Quantity::bare(*number as f64)),
        Datum::Float(number) => Ok(Quantity::bare(*number)),
        _ => Err(Quantity::<Length>::expectation()),
    };
    match length.and_then(|length| length.checked()).map_err(|message| reader.blame(key, message))? {
        metres if metres > 0.0 => Ok(Units { metres }),
        _ => Err(reader.blame(key, "the unit must be positive")),
    }
}
