//! A problem, read from a case file or a bare mesh, and checked before any work starts.

mod excitation;
mod media;
mod outlets;
pub(crate) mod quantity;
mod reader;
pub(crate) mod review;
mod schema;
mod settings;
mod site;
pub(crate) mod template;

use std::collections::BTreeMap;
use std::path::Path;

use reader::{Reader, read_text};
pub(crate) use settings::{Integrator, Recording, Span, Sweep, Timing};
pub(crate) use site::Site;

use crate::error::{Error, Result, refuse};
use crate::kernels::MAX_ORDER;
use crate::mesh::{Mesh, Pieces, Side};
use crate::physics::{
    Dipole, EdgeScheme, Expression, Layers, Marks, Material, PlaneWave, Port, Probe, Radiation, SharpEdges, Wall,
    Waveform,
};
use crate::units::Units;

/// The newest format of case files. A file without the key `format` has format 1.
const FORMAT: u32 = 1;
const DEFAULT_ORDER: usize = if MAX_ORDER < 3 { MAX_ORDER } else { 3 };
const DEFAULT_PENALTY: f64 = 0.5;
/// About what parsing takes for each byte of TOML.
const BYTES_PER_BYTE: usize = 60;

/// A mesh with its materials, walls, sources and settings, all checked.
pub struct Case {
    pub(crate) mesh: Mesh,
    pub(crate) units: Units,
    pub(crate) order: usize,
    pub(crate) penalty: f64,
    /// `None` if the case leaves it open.
    pub(crate) chosen_edges: Option<EdgeScheme>,
    /// The first is the vacuum.
    pub(crate) materials: Vec<Material>,
    pub(crate) material_of: Vec<u32>,
    /// Those that the case names.
    pub(crate) walls: BTreeMap<Side, Wall>,
    pub(crate) sharp_edges: SharpEdges,
    pub(crate) layers: Layers,
    pub(crate) ports: Vec<Port>,
    pub(crate) dipoles: Vec<Dipole>,
    pub(crate) plane_waves: Vec<PlaneWave>,
    pub(crate) probes: Vec<Probe>,
    /// `E` in V/m and `H` in A/m.
    pub(crate) initial: [Option<[Expression; 3]>; 2],
    pub(crate) timing: Timing,
    pub(crate) sweep: Option<Sweep>,
    pub(crate) radiation: Option<Radiation>,
    pub(crate) recording: Recording,
    /// Of the settings and waveforms. Comments, layout and the names of files do not enter it.
    pub(crate) checksum: u32,
    /// How its ports are driven and loaded: [`Self::DRIVES`], or an earlier way that a checkpoint goes on with.
    pub(crate) drives: u32,
    warnings: Vec<String>,
}

impl Case {
    /// Reads a case file, or a bare mesh, which stands for a vacuum in conducting walls, in metres.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if Mesh::is_in(path) {
            return Self::build(Reader::new("", Path::new("")), &schema::File::default(), Mesh::read(path)?)
                .map_err(|error| error.within(path.display()));
        }
        let text = read_text(path);
        let is_case = |text: &String| text.parse::<toml::Table>().is_ok_and(|table| table.contains_key("mesh"));
        if let Some(error) = Mesh::foreign(path).filter(|_| path.exists() && !text.as_ref().is_ok_and(is_case)) {
            return Err(error);
        }
        Self::parse(&text?, path.parent().unwrap_or(Path::new(""))).map_err(|error| error.within(path.display()))
    }

    /// Reads the text of a case file. The files that it names are relative to `folder`.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self> {
        let explain =
            |error: toml::de::Error| Error::Input(holomax_formula::explain_toml(text, error.message(), error.span()));
        crate::memory::afford(BYTES_PER_BYTE * text.len(), "shorten the case")?;
        let mut table: toml::Table = toml::from_str(text).map_err(explain)?;
        if let Some(format) =
            table.get("format").and_then(toml::Value::as_integer).filter(|&format| format > FORMAT.into())
        {
            refuse!("this case has format {format}, and this holomax reads up to format {FORMAT}; upgrade it");
        }
        let file: schema::File = toml::from_str(text).map_err(explain)?;
        let mut reader = Reader::new(text, folder.as_ref());
        reader.within(&file.format, "format", 1..=FORMAT)?;
        reader.units = settings::units(&reader, &file)?;
        // A checkpoint names these two by itself.
        table.retain(|key, _| !["mesh", "edges"].contains(&key));
        settings::fingerprint(&table.into(), &mut reader.fingerprint);
        let Some(name) = &file.mesh else {
            refuse!("the key `mesh` is missing; `holomax init MESH` writes a case to start from")
        };
        let mesh = Mesh::read(&reader.path(name))
            .map_err(|error| error.within(format_args!("line {}", reader.line(&name.span()))))?;
        Self::build(reader, &file, mesh)
    }

    fn build(mut reader: Reader, file: &schema::File, mesh: Mesh) -> Result<Self> {
        let mut case = Self {
            units: reader.units,
            order: DEFAULT_ORDER,
            penalty: reader.within(&file.penalty, "penalty", 0.0..=1e3)?.unwrap_or(DEFAULT_PENALTY),
            chosen_edges: file.edges,
            materials: vec![Material::VACUUM],
            material_of: vec![0; mesh.elements.len()],
            walls: BTreeMap::new(),
            sharp_edges: SharpEdges::default(),
            layers: Layers::default(),
            ports: Vec::new(),
            dipoles: Vec::new(),
            plane_waves: Vec::new(),
            probes: Vec::new(),
            initial: [None, None],
            timing: Timing::read(&reader, &file.time)?,
            sweep: file.sweep.as_ref().map(|sweep| Sweep::read(&reader, sweep)).transpose()?,
            radiation: None,
            recording: Recording::read(&reader, &file.output, &mesh)?,
            checksum: 0,
            drives: Self::DRIVES,
            warnings: Vec::new(),
            mesh,
        };
        if let Some(order) = &file.order {
            case.set_order(usize::try_from(*order.get_ref()).unwrap_or(0))
                .map_err(|error| reader.blame(order, error))?;
        }
        case.read_materials(&reader, file)?;
        case.read_walls(&reader, file)?;
        case.read_ports(&mut reader, file)?;
        case.read_sources(&mut reader, file)?;
        case.read_observers(&reader, file)?;
        let far = case.radiation.iter().flat_map(|radiation| radiation.wavenumbers.iter().copied());
        let swept = case.sweep.iter().map(|sweep| case.units.wavenumber(sweep.centre()));
        let driven = case.waveforms().map(|waveform| waveform.carrier().unwrap_or(waveform.highest() / 2.0));
        case.layers.absorb(far.chain(swept).chain(driven).fold(f64::INFINITY, f64::min));
        case.set_drives(Self::DRIVES);
        if let Some(key) = file.time.integrator.as_ref().filter(|key| *key.get_ref() == Integrator::FourthOrder)
            && (!case.conserves_energy() || !case.plane_waves.is_empty())
        {
            let message = "the fourth-order integrator takes no conductivity, absorbing wall, PML, port or plane wave; use \"leapfrog\"";
            return Err(reader.blame(key, message));
        }
        case.find_sharp_edges();
        case.warnings = [reader.warnings, review::model(&case)?].concat();
        case.checksum = reader.fingerprint.finalize();
        Ok(case)
    }

    /// What is doubtful about the mesh, the materials and the ports, though it can be solved.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of tetrahedra.
    pub fn elements(&self) -> usize {
        self.mesh.elements.len()
    }

    /// The polynomial degree of the electric field.
    pub fn order(&self) -> usize {
        self.order
    }

    /// Replaces the order that the case file gives.
    pub fn set_order(&mut self, order: usize) -> Result<()> {
        self.order = Self::checked_order(Some(order))?;
        Ok(())
    }

    /// The order that results are compared with: the next, or the one before if this build has no next.
    pub(crate) fn neighbouring_order(&self) -> usize {
        if self.order < MAX_ORDER { self.order + 1 } else { (self.order - 1).max(1) }
    }

    pub(crate) fn checked_order(order: Option<usize>) -> Result<usize> {
        match order.unwrap_or(DEFAULT_ORDER) {
            order @ 1..=MAX_ORDER => Ok(order),
            0 => refuse!("the order must be from 1 to {MAX_ORDER}"),
            _ => refuse!(
                "the order must be from 1 to {MAX_ORDER}; for more, build with the environment variable HOLOMAX_MAX_ORDER"
            ),
        }
    }

    pub(crate) fn material(&self, element: usize) -> &Material {
        &self.materials[self.material_of[element] as usize]
    }

    /// `None` where the face joins two elements.
    pub(crate) fn wall(&self, side: Side) -> Option<Wall> {
        self.walls.get(&side).copied().or_else(|| self.mesh.across(side).is_none().then_some(Wall::PERFECT))
    }

    pub(crate) fn conducts(&self, side: Side) -> bool {
        self.wall(side).is_some_and(Wall::conducts)
    }

    pub(crate) fn edges(&self) -> EdgeScheme {
        self.chosen_edges.unwrap_or(EdgeScheme::Strong)
    }

    /// `None` unless the element is at a strong edge.
    pub(crate) fn marks(&self, element: usize) -> Option<Marks> {
        self.sharp_edges.marks.get(&element).copied().filter(|_| self.edges() == EdgeScheme::Strong)
    }

    /// The outer faces that conduct because the case does not name them.
    pub(crate) fn default_walls(&self) -> impl Iterator<Item = Side> {
        self.mesh.boundary().filter(|side| !self.walls.contains_key(side))
    }

    /// The spaces that the walls part from each other.
    pub(crate) fn chambers(&self) -> Pieces {
        self.mesh.pieces(|side| self.walls.contains_key(&side))
    }

    /// Whether it has an absorbing wall or a PML.
    pub(crate) fn absorbs(&self) -> bool {
        !self.layers.rates.is_empty() || self.walls.values().any(|&wall| wall == Wall::Absorbing)
    }

    /// Whether energy can leave through a port, an absorbing wall or a PML.
    pub(crate) fn is_open(&self) -> bool {
        !self.ports.is_empty() || self.absorbs()
    }

    /// Whether all the energy that enters a port comes out of one.
    pub(crate) fn loses_only_to_ports(&self) -> bool {
        !self.absorbs() && self.materials.iter().all(|material| material.relaxation == 0.0 || material.metal.is_some())
    }

    /// Whether the energy stays the same in the time domain, once the sources are quiet.
    pub(crate) fn conserves_energy(&self) -> bool {
        !self.is_open() && self.materials.iter().all(|material| material.relaxation == 0.0)
    }

    /// The highest wavenumber in the band of any of the waveforms.
    pub(crate) fn band_top(&self) -> Option<f64> {
        self.waveforms().map(Waveform::highest).reduce(f64::max)
    }

    /// Those of the sources, and of the ports that a plain run drives.
    pub(crate) fn waveforms(&self) -> impl Iterator<Item = &Waveform> {
        let ports = self.ports.iter().filter_map(|port| port.drive.as_ref().map(|drive| &drive.1));
        self.dipoles
            .iter()
            .map(|dipole| &dipole.waveform)
            .chain(self.plane_waves.iter().map(|wave| &wave.waveform))
            .chain(ports)
    }
}

impl std::fmt::Debug for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Case").field("elements", &self.elements()).field("order", &self.order).finish_non_exhaustive()
    }
}
