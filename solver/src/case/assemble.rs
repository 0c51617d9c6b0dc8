//! From all the tables and the mesh to a case.

use super::reader::Reader;
use super::{media, observers, ports, schema, settings, sources};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::physics::{Problem, checked_order};
use crate::study::{Case, Settings};
use crate::time::Integrator;

/// `reader` has the units already.
pub(super) fn case(mut reader: Reader, file: &schema::File, mesh: Mesh) -> Result<Case> {
    let mut problem = Problem::new(mesh, reader.units);
    problem.penalty = reader.within(&file.penalty, "penalty", 0.0..=1e3)?.unwrap_or(problem.penalty);
    (problem.chosen_edges, problem.chosen_precision) = (file.edges, file.precision);
    let timing = settings::timing(&reader, &file.time)?;
    let sweep = file.sweep.as_ref().map(|table| settings::sweep(&reader, table)).transpose()?;
    let recording = settings::recording(&reader, &file.output, &problem.mesh)?;
    if let Some(key) = &file.order {
        problem.order =
            checked_order(usize::try_from(key.value).unwrap_or(0)).map_err(|error| reader.blame(key, error))?;
    }
    media::read_materials(&mut problem, &mut reader, file)?;
    media::read_walls(&mut problem, &mut reader, file)?;
    ports::read(&mut problem, &mut reader, file)?;
    sources::read(&mut problem, &mut reader, file)?;
    let probes = observers::probes(&problem, &mut reader, &file.probe)?;
    let radiation = file.far_field.as_ref().map(|table| observers::far_field(&problem, &reader, table)).transpose()?;
    let beam = file.beam.as_ref().map(|table| observers::beam(&problem, &reader, table)).transpose()?;
    let is_plain = problem.conserves_energy() && problem.plane_waves.is_empty() && !problem.has_circuits();
    if timing.integrator == Integrator::FourthOrder && !is_plain {
        let message = "the fourth-order integrator takes no conductivity, pole, lumped element, absorbing wall, PML, \
            port or plane wave; use \"leapfrog\"";
        reader.forbid(&file.time.integrator, message)?;
    }
    let settings = Settings { timing, sweep, probes, radiation, beam, recording };
    Case::new(problem, settings, reader.fingerprint.finalize(), reader.warnings)
}
