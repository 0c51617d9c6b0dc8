//! The tables of the sources and of the initial fields.

use super::place::Placed;
use super::reader::Reader;
use super::schema::{self, Groups, SourceType};
use super::waveform;
use crate::error::Result;
use crate::mesh::Point;
use crate::physics::{Dipole, Enclosure, Mirror, PlaneWave, Problem, Wall, Waveform};
use crate::units::IMPEDANCE;

type Table = Placed<schema::Source>;

pub(super) fn read(problem: &mut Problem, reader: &mut Reader, file: &schema::File) -> Result<()> {
    reader.each("source", &file.source, |reader, key| {
        let (direction, waveform) =
            (reader.direction(&key.value.direction)?, waveform::read(reader, &key.value.waveform)?);
        match key.value.r#type {
            SourceType::Dipole => problem.dipoles.push(dipole(problem, reader, key, direction, waveform)?),
            SourceType::PlaneWave => problem.plane_waves.push(plane_wave(problem, reader, key, direction, waveform)?),
        }
        Ok(())
    })?;
    for (field, key) in problem.initial.iter_mut().zip([&file.initial.electric, &file.initial.magnetic]) {
        if let Some(key) = key {
            let [x, y, z] = reader.three(key)?.each_ref().map(|entry| reader.expression(&entry.value, entry));
            *field = Some([x?, y?, z?]);
        }
    }
    Ok(())
}

fn dipole(problem: &Problem, reader: &Reader, key: &Table, direction: Point, waveform: Waveform) -> Result<Dipole> {
    const OTHER: &str = "a dipole has `position`, `direction`, `moment` and `waveform`";
    let table = &key.value;
    reader.forbid(&table.surfaces, OTHER)?;
    reader.forbid(&table.polarization, OTHER)?;
    reader.forbid(&table.amplitude, OTHER)?;
    let position = reader.position(reader.require(&table.position, "position", key)?, &problem.mesh)?;
    let moment = reader.quantity_or(&table.moment, 1.0)? * IMPEDANCE / problem.units.metres.powi(2);
    Ok(Dipole { position, moment: direction * moment, waveform })
}

fn plane_wave(
    problem: &Problem,
    reader: &Reader,
    key: &Table,
    direction: Point,
    waveform: Waveform,
) -> Result<PlaneWave> {
    const OTHER: &str = "a plane wave has `surfaces`, `direction`, `polarization`, `amplitude` and `waveform`";
    let table = &key.value;
    reader.forbid(&table.position, OTHER).and(reader.forbid(&table.moment, OTHER))?;
    let polarization = reader.direction(reader.require(&table.polarization, "polarization", key)?)?;
    if polarization.dot(&direction).abs() > 1e-3 {
        reader.forbid(&table.polarization, "the polarization must be at right angles to the direction")?;
    }
    let surface = enclosure(problem, reader, reader.require(&table.surfaces, "surfaces", key)?, false)?;
    let nodes = surface
        .sides
        .iter()
        .flat_map(|side| problem.mesh.shape(side.element()).nodes().filter(|_| problem.mesh.is_curved(side.element())));
    let corners = surface
        .sides
        .iter()
        .flat_map(|&side| problem.mesh.face_corners(side))
        .map(|node| problem.mesh.nodes[node as usize]);
    let origin =
        corners.chain(nodes).min_by(|a, b| a.dot(&direction).total_cmp(&b.dot(&direction))).unwrap_or_default();
    let [permittivity, permeability] = surface.medium;
    let amplitude = reader.quantity_or(&table.amplitude, 1.0)?;
    let electric = (polarization - direction * polarization.dot(&direction)).normalize() * amplitude;
    let magnetic = direction.cross(&electric) * (permittivity / permeability).sqrt();
    let slowness = direction * (permittivity * permeability).sqrt();
    Ok(PlaneWave { surface, origin, slowness, electric, magnetic, waveform })
}

/// That of a far field may be an absorbing wall, and may end on plane walls.
pub(super) fn enclosure(problem: &Problem, reader: &Reader, surfaces: &Groups, is_far: bool) -> Result<Enclosure> {
    let sides = reader.surfaces(surfaces, &problem.mesh)?;
    let is_blocked = |side: &&_| problem.wall(**side).is_some_and(|wall| !(is_far && wall == Wall::Absorbing));
    if let Some(&side) = sides.iter().find(is_blocked) {
        let advice = if is_far { "; leave out its part on a ground or a plane of symmetry" } else { "" };
        return Err(reader.blame(
            surfaces,
            format_args!(
                "the surface must lie in free space, but {} is a wall{advice}",
                problem.mesh.describe_face(side)
            ),
        ));
    }
    let mirrors = if is_far { Mirror::around(problem.matter(), &sides) } else { Ok(Vec::new()) };
    mirrors
        .and_then(|mirrors| Enclosure::new(&problem.mesh, &sides, mirrors, |element| problem.medium(element)))
        .map_err(|error| reader.blame(surfaces, error))
}
