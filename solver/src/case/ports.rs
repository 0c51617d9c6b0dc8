//! The tables of the ports.

use std::collections::HashSet;

use itertools::Itertools;

use super::place::Placed;
use super::reader::Reader;
use super::schema::{self, PortType};
use super::waveform;
use crate::error::Result;
use crate::physics::{Port, Problem, Wall};
use crate::units::IMPEDANCE;

const MAX_PORTS: usize = 99;

pub(super) fn read(problem: &mut Problem, reader: &mut Reader, tables: &[Placed<schema::Port>]) -> Result<()> {
    if let Some(table) = tables.get(MAX_PORTS) {
        return Err(reader.blame(table, format_args!("a case has {MAX_PORTS} ports at most")));
    }
    reader.each("port", tables, |reader, table| {
        let port = port(problem, reader, table)?;
        let outer = port.sides.iter().filter(|&&side| problem.mesh.across(side).is_none());
        problem.walls.extend(outer.map(|&side| (side, Wall::Port)));
        problem.ports.push(port);
        Ok(())
    })
}

fn port(problem: &Problem, reader: &mut Reader, key: &Placed<schema::Port>) -> Result<Port> {
    let (table, mesh) = (&key.value, &problem.mesh);
    let sides = reader.surfaces(&table.surfaces, mesh)?.into_iter().collect_vec();
    if sides.iter().any(|side| problem.layers.rates.contains_key(&side.element())) {
        return Err(reader.blame(&table.surfaces, "a port must not touch the PML"));
    }
    let drive = table.waveform.as_ref().map(|key| waveform::read(reader, key)).transpose()?;
    if drive.is_none() {
        reader.forbid(&table.voltage, "a `voltage` needs a `waveform`")?;
    }
    let port = match table.r#type {
        PortType::Lumped => {
            let direction = reader.direction(reader.require(&table.direction, "direction", key)?)?;
            let ohms = table.resistance.as_ref().map_or(Ok(50.0), |key| reader.positive(key))?;
            Port::lumped(mesh, sides, direction, ohms / IMPEDANCE)
        }
        PortType::Wave => {
            reader.forbid(&table.resistance, "a wave port has the impedance of its guide")?;
            let Ok(Some(medium)) = sides.iter().map(|side| problem.medium(side.element())).all_equal_value() else {
                return Err(reader.blame(
                    &table.surfaces,
                    "a wave port needs one material that is uniform, isotropic and free of loss",
                ));
            };
            let edges_of = |conducts: bool| -> HashSet<[u32; 2]> {
                let sides = problem
                    .walls
                    .iter()
                    .filter(|(_, wall)| if conducts { wall.conducts() } else { **wall == Wall::Magnetic });
                sides.flat_map(|(&side, _)| mesh.face_edges(side)).collect()
            };
            let magnetic = &edges_of(false) - &edges_of(true);
            let direction = table.direction.as_ref().map(|key| reader.direction(key)).transpose()?;
            Port::wave(mesh, sides, medium, direction, |edge| magnetic.contains(&edge))
        }
    };
    let (mut port, volts) = (port.map_err(|error| reader.blame(key, error))?, reader.quantity_or(&table.voltage, 1.0)?);
    port.drive = drive.map(|waveform| (volts, waveform));
    Ok(port)
}
