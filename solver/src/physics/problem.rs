//! All that decides the fields.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{
    Band, Dipole, Edges, Emitter, Expression, Fit, Layers, Lumped, Marks, Material, Matter, PlaneWave, Port, Precision,
    SharpEdges, Wall, Waveform,
};
use crate::error::{Result, refuse};
use crate::kernels::MAX_ORDER;
use crate::mesh::{Mesh, Pieces, Side};
use crate::units::Units;

pub(crate) const DEFAULT_ORDER: usize = if MAX_ORDER < 3 { MAX_ORDER } else { 3 };
const DEFAULT_PENALTY: f64 = 0.5;

/// A mesh with its materials, walls, ports and sources, and how it is discretised. Copies share the mesh.
#[derive(Clone)]
pub(crate) struct Problem {
    pub mesh: Arc<Mesh>,
    pub units: Units,
    pub order: usize,
    pub penalty: f64,
    /// `None` if that is left open.
    pub chosen_edges: Option<Edges>,
    pub chosen_precision: Option<Precision>,
    /// The first is the vacuum.
    pub materials: Vec<Material>,
    pub material_of: Vec<u32>,
    /// Those that are named.
    pub walls: BTreeMap<Side, Wall>,
    pub sharp_edges: SharpEdges,
    pub layers: Layers,
    pub ports: Vec<Port>,
    pub lumped: Vec<Lumped>,
    /// The admittance of a skin with the conductivity 1, if a wall has losses in time.
    pub skin: Option<Fit>,
    /// That in which loss tangents and skins hold in time, if there are any.
    pub fitted_band: Option<Band>,
    pub dipoles: Vec<Dipole>,
    pub plane_waves: Vec<PlaneWave>,
    /// `E` in V/m and `H` in A/m.
    pub initial: [Option<[Expression; 3]>; 2],
}

pub(crate) fn checked_order(order: usize) -> Result<usize> {
    match order {
        1..=MAX_ORDER => Ok(order),
        0 => refuse!("the order must be from 1 to {MAX_ORDER}"),
        _ => refuse!(
            "the order must be from 1 to {MAX_ORDER}; for more, build with the environment variable HOLOMAX_MAX_ORDER"
        ),
    }
}

impl Problem {
    /// A vacuum in conducting walls.
    pub fn new(mesh: Mesh, units: Units) -> Self {
        Self {
            units,
            order: DEFAULT_ORDER,
            penalty: DEFAULT_PENALTY,
            chosen_edges: None,
            chosen_precision: None,
            materials: vec![Material::VACUUM],
            material_of: vec![0; mesh.elements.len()],
            walls: BTreeMap::new(),
            sharp_edges: SharpEdges::default(),
            layers: Layers::default(),
            ports: Vec::new(),
            lumped: Vec::new(),
            skin: None,
            fitted_band: None,
            dipoles: Vec::new(),
            plane_waves: Vec::new(),
            initial: [None, None],
            mesh: mesh.into(),
        }
    }

    pub fn elements(&self) -> usize {
        self.mesh.elements.len()
    }

    pub fn curved_elements(&self) -> usize {
        (0..self.elements()).filter(|&element| self.mesh.is_curved(element)).count()
    }

    /// The order that results are compared with: the next, or the one before if this build has no next.
    pub fn neighbouring_order(&self) -> usize {
        if self.order < MAX_ORDER { self.order + 1 } else { (self.order - 1).max(1) }
    }

    pub fn matter(&self) -> Matter<'_> {
        let Self { mesh, materials, material_of, walls, skin, fitted_band, .. } = self;
        Matter { mesh, materials, material_of, walls, skin: skin.as_ref(), fitted_band: *fitted_band }
    }

    pub fn material(&self, element: usize) -> &Material {
        self.matter().material(element)
    }

    /// The permittivity and the permeability of an element in which a plane wave travels freely.
    pub fn medium(&self, element: usize) -> Option<[f64; 2]> {
        let material = self.material(element);
        material.numbers().filter(|_| material.is_plain() && !self.layers.rates.contains_key(&element))
    }

    /// `None` where the face joins two elements.
    pub fn wall(&self, side: Side) -> Option<Wall> {
        self.matter().wall(side)
    }

    pub fn conducts(&self, side: Side) -> bool {
        self.matter().conducts(side)
    }

    pub fn edges(&self) -> Edges {
        self.chosen_edges.unwrap_or(Edges::Strong)
    }

    pub fn precision(&self) -> Precision {
        self.chosen_precision.unwrap_or_default()
    }

    /// `None` unless the element is at a strong edge.
    pub fn marks(&self, element: usize) -> Option<Marks> {
        self.sharp_edges.marks.get(&element).copied().filter(|_| self.edges() == Edges::Strong)
    }

    /// The outer faces that conduct because nothing names them.
    pub fn default_walls(&self) -> impl Iterator<Item = Side> {
        self.mesh.boundary().filter(|side| !self.walls.contains_key(side))
    }

    /// The spaces that the walls part from each other.
    pub fn chambers(&self) -> Pieces {
        self.mesh.pieces(|side| self.walls.contains_key(&side))
    }

    /// Whether it has an absorbing wall or a PML.
    pub fn absorbs(&self) -> bool {
        !self.layers.rates.is_empty() || self.walls.values().any(|&wall| wall == Wall::Absorbing)
    }

    /// Whether energy can leave through a port, an absorbing wall or a PML.
    pub fn is_open(&self) -> bool {
        !self.ports.is_empty() || self.absorbs()
    }

    /// Whether a material or a conducting wall has losses, so that modes have a Q.
    pub fn is_lossy(&self) -> bool {
        self.materials.iter().any(|material| material.loss_tangent > 0.0 || material.relaxation > 0.0)
            || self.walls.values().any(|wall| wall.is_lossy())
    }

    /// Whether all the energy that enters a port comes out of one.
    pub fn loses_only_to_ports(&self) -> bool {
        !self.absorbs() && !self.heats()
    }

    /// Whether the energy stays the same in the time domain, once the sources are quiet.
    pub fn conserves_energy(&self) -> bool {
        !self.is_open() && !self.heats() && self.materials.iter().all(|material| material.relaxation == 0.0)
    }

    /// The highest wavenumber in the band of any of the waveforms.
    pub fn band_top(&self) -> Option<f64> {
        self.waveforms().map(Waveform::highest).reduce(f64::max)
    }

    /// When these waveforms have ended, and the plane waves have crossed the mesh.
    pub fn quiet_after<'w>(&self, waveforms: impl Iterator<Item = &'w Waveform>) -> f64 {
        let crossings = self.plane_waves.iter().map(|wave| wave.slowness.norm() * self.mesh.diameter());
        waveforms.map(Waveform::end).fold(0.0, f64::max) + crossings.fold(0.0, f64::max)
    }

    /// The sources, and the ports that a plain run drives.
    pub fn emitters(&self) -> impl Iterator<Item = (Emitter<'_>, &Waveform)> {
        let dipoles = self.dipoles.iter().map(|dipole| (Emitter::Dipole(dipole), &dipole.waveform));
        let waves = self.plane_waves.iter().map(|wave| (Emitter::PlaneWave(wave), &wave.waveform));
        let ports = self.ports.iter().zip(1..);
        dipoles
            .chain(waves)
            .chain(ports.filter_map(|(port, number)| Some((Emitter::Port(number), &port.drive.as_ref()?.1))))
    }

    pub fn waveforms(&self) -> impl Iterator<Item = &Waveform> {
        self.emitters().map(|(_, waveform)| waveform)
    }
}
