//! The tables of a case that say what fills the mesh and what bounds it.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use itertools::iproduct;
use toml::Value;

use super::Case;
use super::reader::{Reader, STRAY};
use super::schema::{self, BoundaryType, Key};
use crate::error::Result;
use crate::mesh::{self, Point, Side};
use crate::physics::{Expression, Layers, Material, SharpEdges, Tensor, Wall};

const DEFAULT_REFLECTION: f64 = 1e-5;
/// Order p resolves a skin of about the height of an element over (p + 1)². This is about that of order 10.
const THINNEST_SKIN: f64 = 1.0 / 100.0;
/// Where a formula is tried in each element: the centre, and near each corner.
const SAMPLES: [[f64; 4]; 5] =
    [[0.25; 4], [0.97, 0.01, 0.01, 0.01], [0.01, 0.97, 0.01, 0.01], [0.01, 0.01, 0.97, 0.01], [0.01, 0.01, 0.01, 0.97]];

/// A number or formula, three of them for a diagonal, or three rows of three.
fn tensor(reader: &Reader, key: &Key<Value>) -> Result<Tensor> {
    let Some(key) = key else { return Ok(Tensor::ONE) };
    let Value::Array(rows) = key.get_ref() else { return Ok(Tensor::Scalar(reader.expression(key.get_ref(), key)?)) };
    let is_matrix = rows.iter().all(|row| row.as_array().is_some_and(|row| row.len() == 3));
    if rows.len() != 3 || (!is_matrix && rows.iter().any(Value::is_array)) {
        return Err(reader.blame(key, "a tensor is its three diagonal entries, or three rows of three entries"));
    }
    let mut entries: [[Expression; 3]; 3] = std::array::from_fn(|_| std::array::from_fn(|_| Expression::Constant(0.0)));
    for (row, column) in itertools::iproduct!(0..3, 0..3).filter(|(row, column)| is_matrix || row == column) {
        entries[row][column] = reader.expression(if is_matrix { &rows[row][column] } else { &rows[row] }, key)?;
    }
    Ok(Tensor::Full(entries.into()))
}

impl Case {
    pub(super) fn read_materials(&mut self, reader: &Reader, file: &schema::File) -> Result<()> {
        for table in &file.material {
            let elements = reader.regions(&table.regions, &self.mesh)?;
            let checked = |key: &Key<Value>, name: &str| {
                let tensor = tensor(reader, key)?;
                // The set-up checks a formula again at every point where it is used.
                let checked = elements.iter().take(if tensor.varies() { usize::MAX } else { 1 });
                for (&element, at) in iproduct!(checked, SAMPLES) {
                    let point = self.mesh.shape(element).map(at).0;
                    if let (Err(cause), Some(key)) = (tensor.inverse(&point), key) {
                        let place =
                            if tensor.varies() { format!(" at {}", mesh::describe(&point)) } else { String::new() };
                        return Err(reader.blame(key, format_args!("the {name} {cause}{place}")));
                    }
                }
                Ok(tensor)
            };
            let mut material = Material {
                permittivity: checked(&table.permittivity, "permittivity")?,
                permeability: checked(&table.permeability, "permeability")?,
                relaxation: 0.0,
                loss_tangent: reader.within(&table.loss_tangent, "loss_tangent", 0.0..=1.0)?.unwrap_or(0.0),
                metal: None,
            };
            if let Some(key) = table.conductivity.as_ref().filter(|key| key.get_ref().value != 0.0) {
                let needs_number = || reader.blame(key, "a conductivity needs a permittivity that is one number");
                let conductivity = self.units.conductivity(reader.positive(key)?);
                material.relaxation = conductivity / material.permittivity.number().ok_or_else(needs_number)?;
                material.metal = (material.permeability.number())
                    .filter(|permeability| self.has_thin_skin(&elements, conductivity * permeability))
                    .map(|permeability| Wall::Electric { conductivity: conductivity / permeability });
            }
            for element in elements {
                if let Some(earlier) = (self.material_of[element] as usize).checked_sub(1) {
                    let line = reader.line(&file.material[earlier].regions.span());
                    let message = format!("{} already has the material of line {line}", self.mesh.describe(element));
                    return Err(reader.blame(&table.regions, message));
                }
                self.material_of[element] = self.materials.len() as u32;
            }
            self.materials.push(material);
        }
        file.pml.as_ref().map_or(Ok(()), |table| self.read_layers(reader, table))
    }

    /// Whether no order resolves the skin on half of these elements or more, even for a wave that is twice as long as the mesh.
    fn has_thin_skin(&self, elements: &BTreeSet<usize>, conductivity_times_permeability: f64) -> bool {
        let depth = (2.0 * self.mesh.diameter() / (PI * conductivity_times_permeability)).sqrt();
        let heights = iproduct!(elements, 0..4).map(|(&element, face)| self.mesh.height(Side::new(element, face)));
        heights.filter(|height| depth < THINNEST_SKIN * height).count() >= 2 * elements.len()
    }

    /// Through a plain flux, the field would sink into a metal as deep as the mesh resolves. A wall is nearer the truth.
    fn wall_off_metals(&mut self) {
        for side in self.mesh.sides() {
            if let (Some(wall), Some(outside)) = (self.material(side.element()).metal, self.mesh.across(side))
                && self.material(outside.element()).metal.is_none()
            {
                self.walls.entry(side).or_insert(Wall::PERFECT);
                self.walls.entry(outside).or_insert(wall);
            }
        }
    }

    /// To be called once all walls, ports and sources are known.
    pub(super) fn find_sharp_edges(&mut self) {
        let named = self.walls.iter().filter(|(_, wall)| wall.conducts()).map(|(&side, _)| side);
        let conductors = named.chain(self.default_walls()).filter(|side| self.material(side.element()).metal.is_none());
        let hold_one_field =
            |a: usize, b: usize| self.plane_waves.iter().all(|wave| wave.surface.inside[a] == wave.surface.inside[b]);
        self.sharp_edges = SharpEdges::find(&self.mesh, conductors, |side| self.wall(side), hold_one_field);
    }

    fn read_layers(&mut self, reader: &Reader, table: &schema::Pml) -> Result<()> {
        let elements: Vec<usize> = reader.regions(&table.regions, &self.mesh)?.into_iter().collect();
        if elements.iter().any(|&element| self.material(element).numbers().is_none()) {
            return Err(
                reader.blame(&table.regions, "in a PML, the permittivity and the permeability must be plain numbers")
            );
        }
        let index =
            elements.iter().map(|&element| self.material(element).index(&Point::zeros())).fold(f64::INFINITY, f64::min);
        let reflection = reader.within(&table.reflection, "reflection", 1e-16..=0.5)?.unwrap_or(DEFAULT_REFLECTION);
        self.layers = Layers::new(&self.mesh, &elements, reflection, index)
            .map_err(|error| reader.blame(&table.regions, error))?;
        Ok(())
    }

    pub(super) fn read_walls(&mut self, reader: &Reader, file: &schema::File) -> Result<()> {
        let mut claimed = std::collections::HashMap::new();
        let boundaries = file.boundary.iter().map(|table| &table.surfaces);
        for surfaces in boundaries.chain(file.port.iter().map(|port| &port.get_ref().surfaces)) {
            for side in reader.surfaces(surfaces, &self.mesh)? {
                if let Some(earlier) = claimed.insert(side, surfaces.span()) {
                    let (face, line) = (self.mesh.describe_face(side), reader.line(&earlier));
                    return Err(reader.blame(
                        surfaces,
                        format_args!("{face} has two conditions: this one, and that of line {line}"),
                    ));
                }
            }
        }
        for table in &file.boundary {
            let wall = match (table.r#type, &table.conductivity) {
                (BoundaryType::Pec, Some(key)) => {
                    Wall::Electric { conductivity: self.units.conductivity(reader.positive(key)?) }
                }
                (_, Some(key)) => return Err(reader.blame(key, "only a \"pec\" boundary has a conductivity")),
                (BoundaryType::Pec, None) => Wall::PERFECT,
                (BoundaryType::Pmc, None) => Wall::Magnetic,
                (BoundaryType::Absorbing, None) => Wall::Absorbing,
            };
            for side in reader.surfaces(&table.surfaces, &self.mesh)? {
                let fault = match wall {
                    Wall::Absorbing if self.mesh.across(side).is_some() => {
                        "is inside the mesh, and only an outer face can absorb"
                    }
                    Wall::Absorbing if self.layers.rates.contains_key(&side.element()) => {
                        "bounds the PML, which needs no absorbing wall; leave it \"pec\""
                    }
                    _ => {
                        self.walls.insert(side, wall);
                        continue;
                    }
                };
                return Err(reader.blame(&table.surfaces, format_args!("{} {fault}", self.mesh.describe_face(side))));
            }
        }
        self.wall_off_metals();
        // A part that is not joined does no harm where it lies on a face of the same kind.
        let boundaries = file.boundary.iter().map(|table| (&table.surfaces, table.r#type == BoundaryType::Pec));
        for (surfaces, conducts) in boundaries.chain(file.port.iter().map(|port| (&port.get_ref().surfaces, false))) {
            let is_lost =
                |side: &&Side| !(conducts && self.conducts(**side)) && claimed.get(side) != Some(&surfaces.span());
            if let Some(&side) =
                reader.surface_groups(surfaces, &self.mesh)?.iter().flat_map(|group| &group.strays).find(is_lost)
            {
                let place = self.mesh.describe_face(side);
                return Err(reader.blame(surfaces, format_args!("a part of this surface, on {place}, {STRAY}")));
            }
        }
        Ok(())
    }
}
