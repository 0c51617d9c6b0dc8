//! The tables of the probes and of the far field.

use std::collections::HashSet;

use itertools::Itertools;

use super::reader::Reader;
use super::schema;
use super::sources::enclosure;
use crate::analysis::{Probe, Radiation};
use crate::error::Result;
use crate::physics::Problem;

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
    let surface = enclosure(problem, reader, &table.surfaces, true)?;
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
    let wavenumbers = table.frequencies.value.iter().map(|key| reader.wavenumber(key)).try_collect()?;
    Ok(Radiation { surface, wavenumbers, intervals: 2 * (90.0 / degrees).round() as usize })
}
