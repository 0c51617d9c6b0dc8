//! The tables of a case that drive the fields and observe them.

use std::collections::HashSet;

use itertools::Itertools;
use toml::Spanned;

use super::Case;
use super::reader::{Reader, read_text};
use super::schema::{self, Groups, PortType, SourceType, WaveformType};
use crate::error::Result;
use crate::physics::{Dipole, Enclosure, PlaneWave, Port, Probe, Radiation, Wall, Waveform};
use crate::units::IMPEDANCE;

const MAX_PORTS: usize = 99;
const MAX_FAR_FREQUENCIES: usize = 1000;

fn waveform(reader: &mut Reader, key: &Spanned<schema::Waveform>) -> Result<Waveform> {
    let table = key.get_ref();
    if table.r#type != WaveformType::Modulated {
        reader.forbid(&table.frequency, "only a \"modulated\" waveform has a frequency")?;
    }
    if table.r#type == WaveformType::Csv {
        const FIXED: &str = "a \"csv\" waveform takes its shape from its file alone";
        reader
            .forbid(&table.width, FIXED)
            .and(reader.forbid(&table.bandwidth, FIXED))
            .and(reader.forbid(&table.delay, FIXED))?;
        let name = reader.require(&table.file, "file", key)?;
        let path = reader.path(name);
        let text = read_text(&path).map_err(|error| reader.blame(name, error))?;
        reader.fingerprint.update(text.as_bytes());
        let (waveform, warning) =
            Waveform::from_csv(&text, reader.units).map_err(|error| error.within(path.display()))?;
        reader.warnings.extend(warning.map(|warning| format!("{}: {warning}", path.display())));
        return Ok(waveform);
    }
    reader.forbid(&table.file, "only a \"csv\" waveform has a file")?;
    let carrier = match table.r#type {
        WaveformType::Modulated => Some(reader.wavenumber(reader.require(&table.frequency, "frequency", key)?)?),
        _ => None,
    };
    let width = match (reader.time(&table.width)?, &table.bandwidth) {
        (Some(width), None) => width,
        // Without a carrier, half of the band is at negative frequencies.
        (None, Some(band)) => {
            Waveform::dual_width(reader.wavenumber(band)? * if carrier.is_some() { 1.0 } else { 2.0 })
        }
        _ => return Err(reader.blame(key, "a pulse needs either `width` or `bandwidth`")),
    };
    Ok(Waveform::pulse(width, table.delay.as_ref().map(|delay| reader.units.time(delay.get_ref().value)), carrier))
}

impl Case {
    /// In way 0, a wave port that only loads is matched to a plane wave, and the pulse of a sweep always has a carrier.
    pub(crate) const DRIVES: u32 = 1;

    /// Matches each wave port at the middle of the sweep, or else to its own waveform, or else to that of a source.
    pub(crate) fn set_drives(&mut self, drives: u32) {
        let swept = self.sweep.as_ref().map(|sweep| self.units.wavenumber(sweep.centre()));
        let any = self.waveforms().find_map(Waveform::carrier).filter(|_| drives > 0);
        for port in &mut self.ports {
            port.match_at(swept.or(port.drive.as_ref().map_or(any, |(_, waveform)| waveform.carrier())));
        }
        self.sweep.iter_mut().for_each(|sweep| sweep.keeps_carrier = drives == 0);
        self.drives = drives;
    }

    /// The permittivity and the permeability of an element in which a plane wave travels freely.
    pub(super) fn medium(&self, element: usize) -> Option<[f64; 2]> {
        let material = self.material(element);
        material.numbers().filter(|_| material.relaxation == 0.0 && !self.layers.rates.contains_key(&element))
    }

    fn enclosure(&self, reader: &Reader, surfaces: &Groups, may_absorb: bool) -> Result<Enclosure> {
        let sides = reader.surfaces(surfaces, &self.mesh)?;
        let is_blocked = |side: &&_| self.wall(**side).is_some_and(|wall| !(may_absorb && wall == Wall::Absorbing));
        if let Some(&side) = sides.iter().find(is_blocked) {
            return Err(reader.blame(
                surfaces,
                format_args!("the surface must lie in free space, but {} is a wall", self.mesh.describe_face(side)),
            ));
        }
        Enclosure::new(&self.mesh, &sides, |element| self.medium(element))
            .map_err(|error| reader.blame(surfaces, error))
    }

    pub(super) fn read_ports(&mut self, reader: &mut Reader, file: &schema::File) -> Result<()> {
        reader.forbid(
            &file.port.get(MAX_PORTS).map(|key| Spanned::new(key.span(), ())),
            &format!("a case has {MAX_PORTS} ports at most"),
        )?;
        for key in &file.port {
            let (table, mesh) = (key.get_ref(), &self.mesh);
            let sides = reader.surfaces(&table.surfaces, mesh)?.into_iter().collect_vec();
            if sides.iter().any(|side| self.layers.rates.contains_key(&side.element())) {
                return Err(reader.blame(&table.surfaces, "a port must not touch the PML"));
            }
            let drive = table.waveform.as_ref().map(|key| waveform(reader, key)).transpose()?;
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
                    let Ok(Some(medium)) = sides.iter().map(|side| self.medium(side.element())).all_equal_value()
                    else {
                        return Err(reader.blame(
                            &table.surfaces,
                            "a wave port needs one material that is uniform, isotropic and free of loss",
                        ));
                    };
                    let edges_of = |conducts: bool| -> HashSet<[u32; 2]> {
                        let sides = self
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
            let mut port = port.map_err(|error| reader.blame(key, error))?;
            let volts = table.voltage.as_ref().map_or(1.0, |key| key.get_ref().value);
            port.drive = drive.map(|waveform| (volts, waveform));
            self.walls
                .extend(port.sides.iter().filter(|&&side| mesh.across(side).is_none()).map(|&side| (side, Wall::Port)));
            self.ports.push(port);
        }
        Ok(())
    }

    pub(super) fn read_sources(&mut self, reader: &mut Reader, file: &schema::File) -> Result<()> {
        for key in &file.source {
            let table = key.get_ref();
            let (direction, waveform) = (reader.direction(&table.direction)?, waveform(reader, &table.waveform)?);
            match table.r#type {
                SourceType::Dipole => {
                    const OTHER: &str = "a dipole has `position`, `direction`, `moment` and `waveform`";
                    reader
                        .forbid(&table.surfaces, OTHER)
                        .and(reader.forbid(&table.polarization, OTHER))
                        .and(reader.forbid(&table.amplitude, OTHER))?;
                    let position = reader.position(reader.require(&table.position, "position", key)?, &self.mesh)?;
                    let moment = table.moment.as_ref().map_or(1.0, |key| key.get_ref().value) * IMPEDANCE
                        / self.units.metres.powi(2);
                    self.dipoles.push(Dipole { position, moment: direction * moment, waveform });
                }
                SourceType::PlaneWave => {
                    const OTHER: &str =
                        "a plane wave has `surfaces`, `direction`, `polarization`, `amplitude` and `waveform`";
                    reader.forbid(&table.position, OTHER).and(reader.forbid(&table.moment, OTHER))?;
                    let polarization = reader.direction(reader.require(&table.polarization, "polarization", key)?)?;
                    if polarization.dot(&direction).abs() > 1e-3 {
                        reader
                            .forbid(&table.polarization, "the polarization must be at right angles to the direction")?;
                    }
                    let surface = self.enclosure(reader, reader.require(&table.surfaces, "surfaces", key)?, false)?;
                    let nodes = surface.sides.iter().flat_map(|side| {
                        self.mesh.shape(side.element()).nodes().filter(|_| self.mesh.is_curved(side.element()))
                    });
                    let corners = surface
                        .sides
                        .iter()
                        .flat_map(|&side| self.mesh.face_corners(side))
                        .map(|node| self.mesh.nodes[node as usize]);
                    let origin = corners
                        .chain(nodes)
                        .min_by(|a, b| a.dot(&direction).total_cmp(&b.dot(&direction)))
                        .unwrap_or_default();
                    let [permittivity, permeability] = surface.medium;
                    let amplitude = table.amplitude.as_ref().map_or(1.0, |key| key.get_ref().value);
                    let electric = (polarization - direction * polarization.dot(&direction)).normalize() * amplitude;
                    let magnetic = direction.cross(&electric) * (permittivity / permeability).sqrt();
                    let slowness = direction * (permittivity * permeability).sqrt();
                    self.plane_waves.push(PlaneWave { surface, origin, slowness, electric, magnetic, waveform });
                }
            }
        }
        for (field, key) in self.initial.iter_mut().zip([&file.initial.electric, &file.initial.magnetic]) {
            if let Some(key) = key {
                let [x, y, z] = reader.three(key)?.each_ref().map(|entry| reader.expression(entry.get_ref(), entry));
                *field = Some([x?, y?, z?]);
            }
        }
        Ok(())
    }

    pub(super) fn read_observers(&mut self, reader: &Reader, file: &schema::File) -> Result<()> {
        let mut names = HashSet::new();
        for (table, number) in file.probe.iter().zip(1..) {
            let name = table.name.as_ref().map_or_else(|| format!("probe{number}"), |key| key.get_ref().clone());
            if !names.insert(name.clone()) {
                let place = Spanned::new(table.name.as_ref().map_or(table.position.span(), Spanned::span), ());
                return Err(reader.blame(&place, format_args!("two probes are named `{name}`")));
            }
            self.probes.push(Probe { name, position: reader.position(&table.position, &self.mesh)? });
        }
        let Some(table) = &file.far_field else { return Ok(()) };
        if !(1..=MAX_FAR_FREQUENCIES).contains(&table.frequencies.get_ref().len()) {
            return Err(
                reader.blame(&table.frequencies, format_args!("give from 1 to {MAX_FAR_FREQUENCIES} frequencies"))
            );
        }
        let surface = self.enclosure(reader, &table.surfaces, true)?;
        let is_outside = |element: usize| !surface.inside[element];
        let stray_dipole = self
            .dipoles
            .iter()
            .any(|dipole| self.mesh.locate_near(&dipole.position).iter().any(|found| is_outside(found.0)));
        let stray_sides = self
            .plane_waves
            .iter()
            .flat_map(|wave| &wave.surface.sides)
            .chain(self.ports.iter().flat_map(|port| &port.sides));
        if stray_dipole || stray_sides.map(|side| side.element()).any(is_outside) {
            return Err(
                reader.blame(&table.surfaces, "the surface of the far field must enclose every source and port")
            );
        }
        let degrees = reader.within(&table.resolution, "resolution", 0.25..=30.0)?.unwrap_or(5.0);
        let wavenumbers = table.frequencies.get_ref().iter().map(|key| reader.wavenumber(key)).try_collect()?;
        self.radiation = Some(Radiation { surface, wavenumbers, intervals: 2 * (90.0 / degrees).round() as usize });
        Ok(())
    }
}
