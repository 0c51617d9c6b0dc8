//! A case that a program puts together.

use std::path::{Path, PathBuf};

use super::place::Placed;
use super::reader::{Reader, afford_parsing};
use super::tables::{
    Boundary, FarField, Lumped, Material, Output, Pml, Port, Source, Sweep, Time, count, list, position,
};
use super::value::{Datum, Value};
use super::{assemble, fingerprint, keys, schema, settings};
use crate::error::Result;
use crate::mesh::{self, Arrays};
use crate::parallel;
use crate::physics::{Edges, Precision};
use crate::study::Case;

/// Flat tetrahedra with their groups. Nodes and elements are counted from 0, and corners come in any order.
#[derive(Clone)]
#[must_use]
pub struct Mesh(Arrays);

impl Mesh {
    /// Elements that touch must share their nodes.
    pub fn new(nodes: impl IntoIterator<Item = [f64; 3]>, tetrahedra: impl IntoIterator<Item = [usize; 4]>) -> Self {
        Self(Arrays {
            nodes: nodes.into_iter().collect(),
            tetrahedra: tetrahedra.into_iter().collect(),
            ..Arrays::default()
        })
    }

    /// Names these elements. The regions are numbered from 1.
    pub fn region(mut self, name: impl Into<String>, elements: impl IntoIterator<Item = usize>) -> Self {
        self.0.regions.push((name.into(), elements.into_iter().collect()));
        self
    }

    /// Names the faces with these nodes. The surfaces are numbered from 1.
    pub fn surface(mut self, name: impl Into<String>, triangles: impl IntoIterator<Item = [usize; 3]>) -> Self {
        self.0.surfaces.push((name.into(), triangles.into_iter().collect()));
        self
    }
}

impl std::fmt::Debug for Mesh {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Mesh").field("tetrahedra", &self.0.tetrahedra.len()).finish_non_exhaustive()
    }
}

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    Arrays(Mesh),
}

/// Puts a [`Case`] together. It starts as a vacuum in conducting walls, in metres.
///
/// Materials, boundaries, ports, lumped elements, sources and probes are added to those before. The other methods replace.
#[derive(Clone, Debug)]
#[must_use]
pub struct CaseBuilder {
    mesh: Origin,
    tables: schema::File,
}

impl Origin {
    fn mesh(&self) -> Result<mesh::Mesh> {
        match self {
            Self::File(path) => mesh::Mesh::read(path),
            Self::Arrays(Mesh(arrays)) => arrays.assemble(),
        }
    }
}

impl CaseBuilder {
    /// On the mesh in a Gmsh or Netgen file.
    pub fn new(mesh: impl Into<PathBuf>) -> Self {
        Self { mesh: Origin::File(mesh.into()), tables: Default::default() }
    }

    /// On a mesh from arrays.
    pub fn with_mesh(mesh: Mesh) -> Self {
        Self { mesh: Origin::Arrays(mesh), tables: Default::default() }
    }

    fn set(mut self, change: impl FnOnce(&mut schema::File)) -> Self {
        change(&mut self.tables);
        self
    }

    /// The unit of the mesh and of all positions, in metres.
    pub fn length_unit(self, metres: f64) -> Self {
        self.set(|tables| tables.length_unit = Some(Placed::key("length_unit", Datum::Float(metres))))
    }

    /// The polynomial degree of the electric field, by default 3.
    pub fn order(self, order: usize) -> Self {
        self.set(|tables| tables.order = Some(Placed::key("order", count(order))))
    }

    /// More than the default of 0.5 moves spurious modes further up, and shortens the step.
    pub fn penalty(self, penalty: f64) -> Self {
        self.set(|tables| tables.penalty = Some(Placed::key("penalty", penalty)))
    }

    /// By default they are strong.
    pub fn edges(self, edges: Edges) -> Self {
        self.set(|tables| tables.edges = Some(edges))
    }

    /// By default it is double.
    pub fn precision(self, precision: Precision) -> Self {
        self.set(|tables| tables.precision = Some(precision))
    }

    /// Fills some regions.
    pub fn material(self, material: Material) -> Self {
        self.set(|tables| tables.material.push(material.0))
    }

    /// Makes walls of some surfaces.
    pub fn boundary(self, boundary: Boundary) -> Self {
        self.set(|tables| tables.boundary.push(boundary.0))
    }

    /// Makes some regions absorb.
    pub fn pml(self, pml: Pml) -> Self {
        self.set(|tables| tables.pml = Some(pml.0))
    }

    /// The ports are numbered from 1, in the order of these calls.
    pub fn port(self, port: Port) -> Self {
        self.set(|tables| tables.port.push(Placed::table(port.0)))
    }

    /// Puts a circuit across a gap.
    pub fn lumped(self, lumped: Lumped) -> Self {
        self.set(|tables| tables.lumped.push(Placed::table(lumped.0)))
    }

    /// The straight path for the R/Q of modes.
    pub fn beam(self, start: [f64; 3], stop: [f64; 3]) -> Self {
        let (start, stop) = (position("beam.start", start), position("beam.stop", stop));
        self.set(|tables| tables.beam = Some(schema::Beam { start, stop }))
    }

    /// Drives a run.
    pub fn source(self, source: Source) -> Self {
        self.set(|tables| tables.source.push(Placed::table(source.0)))
    }

    /// Records `E` and `H` at a point, as signals such as `name.Ex`.
    pub fn probe(self, name: impl Into<String>, at: [f64; 3]) -> Self {
        let probe = schema::Probe { name: Some(Placed::key("name", name.into())), position: position("position", at) };
        self.set(|tables| tables.probe.push(probe))
    }

    /// `E` in V/m at the start of a run, as numbers or formulas.
    pub fn initial_electric(self, components: [impl Into<Value>; 3]) -> Self {
        self.set(|tables| tables.initial.electric = Some(list("initial.electric", components)))
    }

    /// Likewise `H` in A/m.
    pub fn initial_magnetic(self, components: [impl Into<Value>; 3]) -> Self {
        self.set(|tables| tables.initial.magnetic = Some(list("initial.magnetic", components)))
    }

    /// A run needs its duration or its steps.
    pub fn time(self, time: Time) -> Self {
        self.set(|tables| tables.time = time.0)
    }

    /// S-parameters need it.
    pub fn sweep(self, sweep: Sweep) -> Self {
        self.set(|tables| tables.sweep = Some(sweep.0))
    }

    /// Of a run, or of each port in a sweep.
    pub fn far_field(self, far_field: FarField) -> Self {
        self.set(|tables| tables.far_field = Some(far_field.0))
    }

    /// What is recorded, and how often.
    pub fn output(self, output: Output) -> Self {
        self.set(|tables| tables.output = output.0)
    }

    /// Reads the mesh, and checks everything as it would a case file. An error names the table and the key.
    pub fn build(&self) -> Result<Case> {
        let build = || {
            let mut reader = Reader::new("", Path::new(""), fingerprint::of(&self.tables));
            reader.units = settings::units(&reader, &self.tables)?;
            assemble::case(reader, &self.tables, self.mesh.mesh()?)
        };
        parallel::agree(build())
    }

    /// For the Python package, and no part of the API: a case on this mesh, with the keys of a case file in place of
    /// all that was set here.
    #[doc(hidden)]
    pub fn build_from(&self, keys: &toml::Table) -> Result<Case> {
        let text = keys::text(keys)?;
        afford_parsing(&text)?;
        let tables: schema::File = keys::read(&text)?;
        let mut reader = Reader::new(&text, Path::new(""), fingerprint::of(keys));
        reader.names_keys = true;
        reader.within(&tables.format, "format", 1..=schema::FORMAT)?;
        reader.units = settings::units(&reader, &tables)?;
        assemble::case(reader, &tables, self.mesh.mesh()?)
    }
}
