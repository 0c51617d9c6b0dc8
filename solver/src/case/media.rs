//! The tables of a case that say what fills the mesh and what bounds it.

use std::collections::HashMap;

use itertools::iproduct;

use super::poles;
use super::reader::{Reader, STRAY};
use super::schema::{self, BoundaryType, Key};
use super::value::Datum;
use crate::error::Result;
use crate::mesh::{self, Point, Side};
use crate::physics::{Expression, Layers, Material, Problem, Tensor, Wall};

const DEFAULT_REFLECTION: f64 = 1e-5;
/// Where a formula is tried in each element: the centre, and near each corner.
const SAMPLES: [[f64; 4]; 5] =
    [[0.25; 4], [0.97, 0.01, 0.01, 0.01], [0.01, 0.97, 0.01, 0.01], [0.01, 0.01, 0.97, 0.01], [0.01, 0.01, 0.01, 0.97]];

/// A number or formula, three of them for a diagonal, or three rows of three.
fn tensor(reader: &Reader, key: &Key<Datum>) -> Result<Tensor> {
    let Some(key) = key else { return Ok(Tensor::ONE) };
    let Datum::List(rows) = &key.value else { return Ok(Tensor::Scalar(reader.expression(&key.value, key)?)) };
    let lists: Vec<_> =
        rows.iter().filter_map(|row| if let Datum::List(row) = row { Some(row) } else { None }).collect();
    let is_matrix = lists.len() == 3 && lists.iter().all(|row| row.len() == 3);
    if rows.len() != 3 || !(is_matrix || lists.is_empty()) {
        return Err(reader.blame(key, "a tensor is its three diagonal entries, or three rows of three entries"));
    }
    let mut entries: [[Expression; 3]; 3] = std::array::from_fn(|_| std::array::from_fn(|_| Expression::Constant(0.0)));
    for (row, column) in itertools::iproduct!(0..3, 0..3).filter(|(row, column)| is_matrix || row == column) {
        entries[row][column] = reader.expression(if is_matrix { &lists[row][column] } else { &rows[row] }, key)?;
    }
    Ok(Tensor::Full(entries.into()))
}

pub(super) fn read_materials(problem: &mut Problem, reader: &mut Reader, file: &schema::File) -> Result<()> {
    reader.each("material", &file.material, |reader, table| read_material(problem, reader, table, &file.material))?;
    file.pml.as_ref().map_or(Ok(()), |table| read_layers(problem, reader, table))
}

fn read_material(
    problem: &mut Problem,
    reader: &Reader,
    table: &schema::Material,
    all: &[schema::Material],
) -> Result<()> {
    let elements = reader.regions(&table.regions, &problem.mesh)?;
    let checked = |key: &Key<Datum>, name: &str| {
        let tensor = tensor(reader, key)?;
        // The set-up checks a formula again at every point where it is used.
        let checked = elements.iter().take(if tensor.varies() { usize::MAX } else { 1 });
        for (&element, at) in iproduct!(checked, SAMPLES) {
            let point = problem.mesh.shape(element).map(at).0;
            if let (Err(cause), Some(key)) = (tensor.inverse(&point), key) {
                let place = if tensor.varies() { format!(" at {}", mesh::describe(&point)) } else { String::new() };
                return Err(reader.blame(key, format_args!("the {name} {cause}{place}")));
            }
        }
        Ok(tensor)
    };
    let mut material = Material {
        permittivity: checked(&table.permittivity, "permittivity")?,
        permeability: checked(&table.permeability, "permeability")?,
        loss_tangent: reader.within(&table.loss_tangent, "loss_tangent", 0.0..=1.0)?.unwrap_or(0.0),
        quoted_at: table.quoted_at.as_ref().map(|key| reader.wavenumber(key)).transpose()?,
        ..Material::VACUUM
    };
    if table.loss_tangent.is_none() {
        reader.forbid(&table.quoted_at, "`quoted_at` needs a `loss_tangent`")?;
    }
    material.poles = poles::read(reader, table, material.permittivity.number())?;
    if let Some(key) = table.conductivity.as_ref().filter(|key| key.value.value != 0.0) {
        let needs_number = || reader.blame(key, "a conductivity needs a permittivity that is one number");
        let conductivity = problem.units.conductivity(reader.positive(key)?);
        material.relaxation = conductivity / material.permittivity.number().ok_or_else(needs_number)?;
        material.metal = (material.permeability.number())
            .filter(|permeability| problem.has_thin_skin(&elements, conductivity * permeability))
            .map(|permeability| Wall::Electric { conductivity: conductivity / permeability });
    }
    for element in elements {
        if let Some(earlier) = (problem.material_of[element] as usize).checked_sub(1) {
            let (element, earlier) =
                (problem.mesh.describe(element), reader.refer(&all[earlier].regions, "material", earlier));
            return Err(reader.blame(&table.regions, format_args!("{element} already has the material of {earlier}")));
        }
        problem.material_of[element] = problem.materials.len() as u32;
    }
    problem.materials.push(material);
    Ok(())
}

fn read_layers(problem: &mut Problem, reader: &Reader, table: &schema::Pml) -> Result<()> {
    let elements: Vec<usize> = reader.regions(&table.regions, &problem.mesh)?.into_iter().collect();
    if elements.iter().any(|&element| problem.material(element).numbers().is_none()) {
        return Err(
            reader.blame(&table.regions, "in a PML, the permittivity and the permeability must be plain numbers")
        );
    }
    if let Some(&element) = elements.iter().find(|&&element| problem.material(element).rings()) {
        let message = format!(
            "{} is in the PML and has a `drude` or `lorentz` pole, with which a PML is unstable; end that material \
             before the PML, or use an \"absorbing\" wall",
            problem.mesh.describe(element)
        );
        return Err(reader.blame(&table.regions, message));
    }
    let index =
        elements.iter().map(|&element| problem.material(element).index(&Point::zeros())).fold(f64::INFINITY, f64::min);
    let reflection = reader.within(&table.reflection, "reflection", 1e-16..=0.5)?.unwrap_or(DEFAULT_REFLECTION);
    problem.layers = Layers::new(&problem.mesh, &elements, reflection, index)
        .map_err(|error| reader.blame(&table.regions, error))?;
    Ok(())
}

/// Also checks the surfaces of the ports and the lumped elements, which are conditions on faces too.
pub(super) fn read_walls(problem: &mut Problem, reader: &mut Reader, file: &schema::File) -> Result<()> {
    let boundaries = file
        .boundary
        .iter()
        .enumerate()
        .map(|(at, table)| (("boundary", at), &table.surfaces, table.r#type == BoundaryType::Pec));
    let ports = file.port.iter().enumerate().map(|(at, table)| (("port", at), &table.value.surfaces, false));
    let lumped = file.lumped.iter().enumerate().map(|(at, table)| (("lumped", at), &table.value.surfaces, false));
    let (conditions, mut claimed) = (boundaries.chain(ports).chain(lumped), HashMap::new());
    for (table @ (kind, at), surfaces, _) in conditions.clone() {
        for side in reader.surfaces(surfaces, &problem.mesh).map_err(|error| reader.in_table(kind, at, error))? {
            if let Some(((other_kind, other), earlier)) = claimed.insert(side, (table, surfaces)) {
                let (face, earlier) = (problem.mesh.describe_face(side), reader.refer(earlier, other_kind, other));
                let error =
                    reader.blame(surfaces, format_args!("{face} has two conditions: this one, and that of {earlier}"));
                return Err(reader.in_table(kind, at, error));
            }
        }
    }
    reader.each("boundary", &file.boundary, |reader, table| read_wall(problem, reader, table))?;
    problem.wall_off_metals();
    // A part that is not joined does no harm where it lies on a face of the same kind.
    for (table @ (kind, at), surfaces, conducts) in conditions {
        let is_own = |side: &Side| claimed.get(side).is_some_and(|claim| claim.0 == table);
        let is_lost = |side: &&Side| !(conducts && problem.conducts(**side) || is_own(side));
        if let Some(&side) =
            reader.surface_groups(surfaces, &problem.mesh)?.iter().flat_map(|group| &group.strays).find(is_lost)
        {
            let message = format!("a part of this surface, on {}, {STRAY}", problem.mesh.describe_face(side));
            return Err(reader.in_table(kind, at, reader.blame(surfaces, message)));
        }
    }
    Ok(())
}

fn read_wall(problem: &mut Problem, reader: &Reader, table: &schema::Boundary) -> Result<()> {
    let wall = match (table.r#type, &table.conductivity) {
        (BoundaryType::Pec, Some(key)) => {
            Wall::Electric { conductivity: problem.units.conductivity(reader.positive(key)?) }
        }
        (_, Some(key)) => return Err(reader.blame(key, "only a \"pec\" boundary has a conductivity")),
        (BoundaryType::Pec, None) => Wall::PERFECT,
        (BoundaryType::Pmc, None) => Wall::Magnetic,
        (BoundaryType::Absorbing, None) => Wall::Absorbing,
    };
    for side in reader.surfaces(&table.surfaces, &problem.mesh)? {
        let fault = match wall {
            Wall::Absorbing if problem.mesh.across(side).is_some() => {
                "is inside the mesh, and only an outer face can absorb"
            }
            Wall::Absorbing if problem.layers.rates.contains_key(&side.element()) => {
                "bounds the PML, which needs no absorbing wall; leave it \"pec\""
            }
            _ => {
                problem.walls.insert(side, wall);
                continue;
            }
        };
        return Err(reader.blame(&table.surfaces, format_args!("{} {fault}", problem.mesh.describe_face(side))));
    }
    Ok(())
}
