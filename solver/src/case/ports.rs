//! The tables of the ports and of the lumped elements.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::place::Placed;
use super::reader::Reader;
use super::schema::{self, Circuit, Direction, Groups, PortType};
use super::waveform;
use crate::error::Result;
use crate::mesh::{PatchEdge, Side, describe};
use crate::physics::{Branch, Lumped, Polarity, Port, Problem, Section, Terminal, Wall, is_plane};
use crate::units::IMPEDANCE;

const MAX_PORTS: usize = 99;
/// The most conductors that a message lists.
const LISTED: usize = 6;

pub(super) fn read(problem: &mut Problem, reader: &mut Reader, file: &schema::File) -> Result<()> {
    if let Some(table) = file.port.get(MAX_PORTS) {
        return Err(reader.blame(table, format_args!("a case has {MAX_PORTS} ports at most")));
    }
    // First, so that none of them takes another for a conductor.
    let ports = file.port.iter().map(|table| &table.value.surfaces);
    for surfaces in ports.chain(file.lumped.iter().map(|table| &table.value.surfaces)) {
        let outer = sides(problem, reader, surfaces)?.into_iter().filter(|&side| problem.mesh.across(side).is_none());
        problem.walls.extend(outer.map(|side| (side, Wall::Port)).collect_vec());
    }
    reader
        .each("port", &file.port, |reader, table| port(problem, reader, table).map(|port| problem.ports.push(port)))?;
    reader.each("lumped", &file.lumped, |reader, table| {
        lumped(problem, reader, table).map(|own| problem.lumped.push(own))
    })
}

/// Without the faces of a metal, unless there are no others.
fn sides(problem: &Problem, reader: &Reader, surfaces: &Groups) -> Result<Vec<Side>> {
    let all = reader.surfaces(surfaces, &problem.mesh)?;
    let is_open =
        |side: &Side| problem.mesh.across(*side).is_some() || problem.material(side.element()).metal.is_none();
    Ok(if all.iter().any(is_open) { all.into_iter().filter(is_open).collect() } else { all.into_iter().collect() })
}

struct Surface<'a> {
    key: &'a Groups,
    sides: Vec<Side>,
    edges: Vec<PatchEdge>,
    section: Section,
}

impl<'a> Surface<'a> {
    fn read(problem: &Problem, reader: &Reader, key: &'a Groups) -> Result<Self> {
        let sides = sides(problem, reader, key)?;
        if sides.iter().any(|side| problem.layers.rates.contains_key(&side.element())) {
            return Err(reader.blame(key, "a port or a lumped element must not touch the PML"));
        }
        let edges = problem.matter().edges_of(&sides);
        Ok(Self { key, section: Section::new(problem.matter(), &sides, &edges), sides, edges })
    }

    /// That which the keys `positive` and `negative` give, if they do.
    fn named_polarity(&self, problem: &Problem, reader: &Reader, table: &schema::Port) -> Result<Option<Polarity>> {
        let Some(key) = &table.positive else {
            return reader.forbid(&table.negative, "`negative` needs `positive`").map(|()| None);
        };
        let conductors = |key: &Groups| {
            let found = self.section.conductors_on(&problem.mesh, &reader.surfaces(key, &problem.mesh)?);
            let message = "these surfaces are not those of a conductor that meets the port along an edge";
            Some(found).filter(|found| !found.is_empty()).ok_or_else(|| reader.blame(key, message))
        };
        let (positive, negative): (_, BTreeSet<_>) =
            (conductors(key)?, table.negative.as_ref().map(conductors).transpose()?.unwrap_or_default());
        if !positive.is_disjoint(&negative) {
            return Err(reader.blame(key, "one conductor is both `positive` and `negative`"));
        }
        if positive.len() == self.section.conductors {
            return Err(reader.blame(key, "these surfaces meet every conductor of the port, so none is left as ground"));
        }
        Ok(Some(Polarity::of(self.section.conductors, &positive, &negative)))
    }

    fn conductors(&self, problem: &Problem) -> String {
        let places = self.section.landmarks(&problem.mesh).iter().take(LISTED).map(describe).join(", ");
        format!("{} conductors meet this surface, at {places}", self.section.conductors)
    }

    /// A uniform field along the direction; but a film if there is none, or if the surface is a ring.
    fn lumped<T>(
        self,
        (problem, reader): (&Problem, &Reader),
        table: &Placed<T>,
        direction: &Option<Direction>,
        named: Option<Polarity>,
        resistance: f64,
    ) -> Result<Port> {
        let (mesh, section) = (&problem.mesh, &self.section);
        let plain = section.plain_polarity(mesh).filter(|polarity| !polarity.is_open);
        let is_ring =
            section.conductors == 2 && section.is_shielded() && is_plane(mesh, &self.sides) && plain.is_some();
        if let Some(key) = direction {
            let direction = reader.direction(key)?;
            if named.is_some() {
                return Err(reader.blame(key, "give `direction` or `positive`, not both"));
            } else if !is_ring {
                return Port::uniform(problem.matter(), section, self.sides.clone(), direction, resistance)
                    .map_err(|error| reader.blame(table, error));
            }
        }
        let Some(polarity) = named.or(plain) else {
            let or = match section.conductors {
                0 | 1 => "the surface joins no two \"pec\" conductors".into(),
                _ => format!(
                    "{}, and none is the inner one; a port may also name the `positive` one",
                    self.conductors(problem)
                ),
            };
            return Err(reader.blame(table, format_args!("the key `direction` is missing, and is needed because {or}")));
        };
        if let Some(piece) = section.pieces().iter().find(|piece| !section.has_current(mesh, piece, &polarity)) {
            let face = mesh.describe_face(piece[0]);
            return Err(
                reader.blame(self.key, format_args!("{face} lies in no gap between the conductors that are driven"))
            );
        }
        Ok(Port::film(self.sides, Terminal { section: self.section, polarity, direction: None }, resistance))
    }

    /// Why it is not the plane end of one guide.
    fn wave_fault(&self, problem: &Problem) -> Option<String> {
        let (mesh, Self { sides, section, .. }) = (&problem.mesh, self);
        let centre = |side: Side| mesh.shape(side.element()).face_point(side.face(), [1.0 / 3.0; 3]);
        let (origin, normal) = (centre(sides[0]).position, centre(sides[0]).normal.normalize());
        for (&side, point) in sides.iter().map(|side| (side, centre(*side))) {
            let (face, material) = (mesh.describe_face(side), problem.material(side.element()));
            let is_askew = [&material.permittivity, &material.permeability].into_iter().any(|tensor| {
                let along = tensor.at(&point.position) * normal;
                along.cross(&normal).norm() > 1e-3 * along.norm()
            });
            if mesh.across(side).is_some() {
                return Some(format!("a wave port must lie on the outer boundary, but {face} is inside the mesh"));
            } else if (point.normal.normalize() - normal).norm() > 1e-3
                || (point.position - origin).dot(&normal).abs() > 1e-3 * section.size
            {
                return Some(format!(
                    "a wave port must be plane, but {face} leaves its plane; give each end its own [[port]]"
                ));
            } else if material.metal.is_some() {
                return Some(format!("{face} is that of a metal, which carries no wave"));
            } else if is_askew {
                return Some(format!("an axis of the material at {face} must be at right angles to a wave port"));
            }
        }
        let ends = |edge: &PatchEdge| edge.fans.iter().map(|fan| problem.wall(fan.end)).collect_vec();
        // The field of a line has faded at an absorbing wall.
        let is_wall = |wall: Wall| wall != Wall::Port && (wall != Wall::Absorbing || section.conductors > 1);
        let (rim, inner): (Vec<_>, Vec<_>) = self.edges.iter().partition(|edge| edge.outward.is_some());
        if let Some(edge) = rim.iter().find(|edge| !ends(edge).into_iter().flatten().any(is_wall)) {
            return Some(format!(
                "this is not the end of a guide: its rim at {} lies on no \"pec\" or \"pmc\" wall; put a length of guide \
                 with such walls before it",
                describe(&edge.middle())
            ));
        }
        if let Some(edge) = inner.iter().find(|edge| ends(edge).contains(&Some(Wall::Magnetic))) {
            return Some(format!(
                "a \"pmc\" sheet meets the wave port at {}; end it before the port",
                describe(&edge.middle())
            ));
        }
        match section.pieces()[..] {
            [_, ref second, ..] => Some(format!(
                "the wave port is in pieces, as {} is parted from the rest; give each guide its own [[port]]",
                mesh.describe_face(second[0])
            )),
            _ => (section.conductors == 0).then(|| "a wave port needs a conductor, and this one has none".into()),
        }
    }

    fn wave(self, problem: &Problem, reader: &mut Reader, key: &Placed<schema::Port>) -> Result<Port> {
        let (table, is_line) = (&key.value, self.section.conductors > 1);
        if let Some(fault) = self.wave_fault(problem) {
            return Err(reader.blame(self.key, fault));
        }
        reader.forbid(
            &table.resistance,
            "a wave port has the impedance of its guide; `renormalize` refers a line to a resistance",
        )?;
        let plain = if is_line { self.section.plain_polarity(&problem.mesh) } else { Some(Polarity::default()) };
        let Some(polarity) = self.named_polarity(problem, reader, table)?.or(plain) else {
            let remedy = "name the surfaces of those that are driven as `positive`, and for a differential pair the \
                others as `negative`; the rest are ground";
            return Err(reader.blame(key, format_args!("{}; {remedy}", self.conductors(problem))));
        };
        let direction = table.direction.as_ref().map(|key| reader.direction(key)).transpose()?;
        if is_line && !polarity.is_open && direction.is_some() {
            let number = problem.ports.len() + 1;
            reader.warnings.push(format!(
                "the `direction` of wave port {number} has no effect, as a line is positive at its inner conductor; take it out"
            ));
        }
        if !is_line {
            reader.forbid(
                &table.renormalize,
                "only a line has an impedance to renormalise; this guide has one conductor",
            )?;
        }
        let mut port = Port::wave(self.sides, Terminal { section: self.section, polarity, direction });
        port.reference =
            table.renormalize.as_ref().map(|key| reader.positive(key)).transpose()?.map(|ohms| ohms / IMPEDANCE);
        if let Some(key) = &table.deembed {
            port.offset = reader.quantity(key).map(|_| reader.length(&key.value))?;
            if port.offset > problem.mesh.diameter() {
                return Err(reader
                    .blame(key, "the reference plane would lie beyond the mesh; bare numbers are in `length_unit`"));
            }
        }
        Ok(port)
    }
}

fn port(problem: &Problem, reader: &mut Reader, key: &Placed<schema::Port>) -> Result<Port> {
    let table = &key.value;
    let surface = Surface::read(problem, reader, &table.surfaces)?;
    let drive = table.waveform.as_ref().map(|key| waveform::read(reader, key)).transpose()?;
    if drive.is_none() {
        reader.forbid(&table.voltage, "a `voltage` needs a `waveform`")?;
    }
    let mut port = match table.r#type {
        PortType::Lumped => {
            reader.forbid(&table.renormalize, "a lumped port is referred to its `resistance`")?;
            reader.forbid(&table.deembed, "only the reference plane of a wave port can be moved")?;
            let ohms = table.resistance.as_ref().map_or(Ok(50.0), |key| reader.positive(key))?;
            let named = surface.named_polarity(problem, reader, table)?;
            surface.lumped((problem, reader), key, &table.direction, named, ohms / IMPEDANCE)?
        }
        PortType::Wave => surface.wave(problem, reader, key)?,
    };
    let volts = reader.quantity_or(&table.voltage, 1.0)?;
    port.drive = drive.map(|waveform| (volts, waveform));
    Ok(port)
}

fn lumped(problem: &Problem, reader: &Reader, key: &Placed<schema::Lumped>) -> Result<Lumped> {
    let (table, units, none) = (&key.value, problem.units, Branch::default());
    let ohms = table.resistance.as_ref().map(|key| reader.positive(key)).transpose()?;
    let henries = table.inductance.as_ref().map(|key| reader.positive(key)).transpose()?;
    let farads = table.capacitance.as_ref().map(|key| reader.positive(key)).transpose()?;
    let all = Branch {
        resistance: ohms.map_or(0.0, |ohms| ohms / IMPEDANCE),
        inductance: henries.map_or(0.0, |henries| units.time(henries / IMPEDANCE)),
        elastance: farads.map_or(0.0, |farads| units.time(farads * IMPEDANCE).recip()),
    };
    let Branch { resistance, inductance, elastance } = all;
    let each = [Branch { resistance, ..none }, Branch { inductance, ..none }, Branch { elastance, ..none }];
    let each = each.into_iter().filter(|&part| part != none).collect_vec();
    let branches = match (each.len(), table.circuit) {
        (0, _) => return Err(reader.blame(key, "give a `resistance`, an `inductance` or a `capacitance`")),
        (1, _) | (_, Some(Circuit::Parallel)) => each,
        (_, Some(Circuit::Series)) => vec![all],
        (_, None) => return Err(reader.blame(key, "the key `circuit` is missing; it is \"series\" or \"parallel\"")),
    };
    let sheet =
        Surface::read(problem, reader, &table.surfaces)?.lumped((problem, reader), key, &table.direction, None, 1.0)?;
    Ok(Lumped { sheet, branches })
}
