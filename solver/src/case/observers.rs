//! The tables of the probes, of the far field and of the beam.

use std::collections::HashSet;

use itertools::Itertools;

use super::reader::Reader;
use super::schema;
use super::sources::enclosure;
use crate::analysis::{Beam, Probe, Radiation};
use crate::error::Result;
use crate::physics::{Mirror, Problem};

const MAX_FAR_FREQUENCIES: usize = 1000;

pub(super) fn probes(problem: &Problem, reader: &mut Reader, tables: &[schema::Probe]) -> Result<Vec<Probe>> {
    let (mut probes, mut names) = (Vec::new(), HashSet::new());
    reader.each("probe", tables, |reader, table| {
        let name = table.name.as_ref().map_or_else(|| format!("probe{}", probes.len() + 1), |key| key.value.clone());
        if !names.insert(name.clone()) {
            let message = format!("two probes are named `{name}`");
            reader.forbid(&table.name, &message)?;
            return Err(reader.blame(&table.position, message));
        }
        probes.push(Probe { name, position: reader.position(&table.position, &problem.mesh)? });
        Ok(())
    })?;
    Ok(probes)
}

pub(super) fn far_field(problem: &Problem, reader: &Reader, table: &schema::FarField) -> Result<Radiation> {
    if !(1..=MAX_FAR_FREQUENCIES).contains(&table.frequencies.value.len()) {
        return Err(reader.blame(&table.frequencies, format_args!("give from 1 to {MAX_FAR_FREQUENCIES} frequencies")));
    }
    let mut surface = enclosure(problem, reader, &table.surfaces, true)?;
    if let Some(key) = &table.symmetry {
        for group in reader.surface_groups(key, &problem.mesh)? {
            let is_named =
                |mirror: &&mut Mirror| group.members.iter().any(|&side| mirror.holds(problem.matter(), side));
            if surface.mirrors.iter_mut().filter(is_named).map(|mirror| mirror.is_ground = false).count() == 0 {
                return Err(
                    reader.blame(key, format_args!("the far field's surface does not end on `{}`", group.label()))
                );
            }
        }
    }
    let is_outside = |element: usize| !surface.inside[element];
    let stray_dipole = problem
        .dipoles
        .iter()
        .any(|dipole| problem.mesh.locate_near(&dipole.position).iter().any(|found| is_outside(found.0)));
    let stray_sides = problem
        .plane_waves
        .iter()
        .flat_map(|wave| &wave.surface.sides)
        .chain(problem.ports.iter().flat_map(|port| &port.sides));
    if stray_dipole || stray_sides.map(|side| side.element()).any(is_outside) {
        return Err(reader.blame(&table.surfaces, "the surface of the far field must enclose every source and port"));
    }
    let degrees = reader.within(&table.resolution, "resolution", 0.25..=30.0)?.unwrap_or(5.0);
    let hertz: Vec<f64> = table.frequencies.value.iter().map(|key| reader.positive(key)).try_collect()?;
    let wavenumbers = hertz.iter().map(|&hertz| reader.units.wavenumber(hertz)).collect();
    Ok(Radiation { surface, wavenumbers, hertz, intervals: 2 * (90.0 / degrees).round() as usize, has_gains: true })
}

pub(super) fn beam(problem: &Problem, reader: &Reader, table: &schema::Beam) -> Result<Beam> {
    let (start, stop) = (reader.position(&table.start, &problem.mesh)?, reader.position(&table.stop, &problem.mesh)?);
    Beam::new(problem, start, stop).map_err(|error| reader.blame(&table.stop, error))
}
