//! Fields for ParaView: one Lagrange tetrahedron for each element, with its own points, as the fields may jump.

use std::io::{self, Write};

use base64::engine::general_purpose::STANDARD;
use itertools::Itertools;

use super::{Folder, names};
use crate::basis::{self, Barycentric};
use crate::error::Result;
use crate::mesh::nested_nodes;
use crate::operator::{Field, Operator};
use crate::parallel;
use crate::physics::Problem;
use crate::units::IMPEDANCE;

const LAGRANGE_TETRAHEDRON: u8 = 71;
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];
const FACES: [[usize; 3]; 4] = [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]];

const POINTS: &str = r#"type="Float64" Name="Points" NumberOfComponents="3""#;
const FIELDS: [&str; 2] =
    [r#"type="Float64" Name="E" NumberOfComponents="3""#, r#"type="Float64" Name="H" NumberOfComponents="3""#];
const LABELS: [&str; 2] = [r#"type="Int64" Name="region""#, r#"type="Int64" Name="element""#];
const INDICATOR: &str = r#"type="Float64" Name="error_indicator""#;

/// What a file shows.
#[derive(Clone, Copy)]
pub(crate) struct Content<'a> {
    pub operator: &'a Operator,
    pub fields: [&'a Field; 2],
    /// The factor on the fields.
    pub scale: f64,
    /// For every element of the mesh, its part of the estimated error.
    pub indicator: Option<&'a [f64]>,
}

fn opening(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"2.2\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<{kind}>\n"
    )
}

fn array<const N: usize>(
    file: &mut dyn Write,
    attributes: &str,
    count: usize,
    values: impl Iterator<Item = [u8; N]>,
) -> io::Result<()> {
    write!(file, "<DataArray {attributes} format=\"binary\">")?;
    let mut encoder = io::BufWriter::new(base64::write::EncoderWriter::new(file, &STANDARD));
    encoder.write_all(&((N * count) as u64).to_le_bytes())?;
    values.into_iter().try_for_each(|bytes| encoder.write_all(&bytes))?;
    writeln!(encoder.into_inner().map_err(io::IntoInnerError::into_error)?.finish()?, "</DataArray>")
}

/// The name of the file that ParaView opens.
fn file_name(stem: &str) -> String {
    format!("{stem}.{}", if parallel::size() == 1 { "vtu" } else { "pvtu" })
}

/// Writes the fields in V/m and A/m. Each rank writes its own piece.
pub(crate) fn write_fields(folder: &Folder, stem: &str, problem: &Problem, content: Content) -> Result<()> {
    let piece = |file: &mut dyn Write| write_piece(file, problem, content);
    if parallel::size() == 1 {
        return folder.write(&file_name(stem), piece);
    }
    let name = |rank: usize| format!("{stem}_{rank}.vtu");
    folder.write_each(name, piece)?;
    folder.write(&file_name(stem), |file| {
        let declare = |arrays: &[&str]| arrays.iter().map(|attributes| format!("<PDataArray {attributes}/>")).join("");
        writeln!(file, "{}<PPoints>{}</PPoints>", opening("PUnstructuredGrid"), declare(&[POINTS]))?;
        writeln!(
            file,
            "<PPointData Vectors=\"E\">{}</PPointData>\n<PCellData>{}</PCellData>",
            declare(&FIELDS),
            declare(&LABELS) + &declare(content.indicator.map(|_| INDICATOR).as_slice())
        )?;
        (0..parallel::size()).try_for_each(|rank| writeln!(file, "<Piece Source=\"{}\"/>", name(rank)))?;
        writeln!(file, "</PUnstructuredGrid>\n</VTKFile>")
    })
}

fn write_piece(file: &mut dyn Write, problem: &Problem, content: Content) -> io::Result<()> {
    let Content { operator, fields, scale, indicator } = content;
    let (mesh, elements) = (&problem.mesh, operator.layout.elements());
    let order = (0..problem.elements()).map(|element| mesh.shape(element).order()).fold(problem.order, usize::max);
    // VTK wants its corners positively oriented, so there is one list of nodes for each orientation of ours.
    let lists = [[1, 2, 3, 0], [2, 1, 3, 0]].map(|corners| {
        let node = |weights: [usize; 4]| corners.map(|corner| weights[corner] as f64 / order as f64);
        nested_nodes(order, &EDGES, &FACES)
            .into_iter()
            .map(node)
            .map(|at: Barycentric| (at, basis::tetrahedron(problem.order, at)))
            .collect_vec()
    });
    let nodes = || {
        elements.clone().flat_map(|element| {
            let shape = mesh.shape(element);
            lists[usize::from(shape.sign() < 0.0)].iter().map(move |(at, basis)| (element, basis, shape.map(*at)))
        })
    };
    let (cells, each) = (elements.clone().count(), lists[0].len());
    let (points, integer) = (cells * each, |value: usize| (value as u64).to_le_bytes());

    writeln!(
        file,
        "{}<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<Points>",
        opening("UnstructuredGrid")
    )?;
    array(
        file,
        POINTS,
        3 * points,
        nodes().flat_map(|(_, _, (position, _))| <[f64; 3]>::from(position).map(f64::to_le_bytes)),
    )?;
    writeln!(file, "</Points>\n<Cells>")?;
    array(file, r#"type="Int64" Name="connectivity""#, points, (0..points).map(integer))?;
    array(file, r#"type="Int64" Name="offsets""#, cells, (1..=cells).map(|cell| integer(cell * each)))?;
    array(file, r#"type="UInt8" Name="types""#, cells, std::iter::repeat_n([LAGRANGE_TETRAHEDRON], cells))?;
    writeln!(file, "</Cells>\n<PointData Vectors=\"E\">")?;
    for ((attributes, field), scale) in FIELDS.into_iter().zip(fields).zip([scale, scale / IMPEDANCE]) {
        let values = nodes().map(|(element, basis, (_, jacobian))| {
            operator.evaluate(field, element, basis, &jacobian).unwrap_or_default() * scale
        });
        array(file, attributes, 3 * points, values.flat_map(|value| <[f64; 3]>::from(value).map(f64::to_le_bytes)))?;
    }
    writeln!(file, "</PointData>\n<CellData>")?;
    let mut regions = vec![0; problem.elements()];
    mesh.regions.iter().rev().for_each(|group| group.members.iter().for_each(|&element| regions[element] = group.tag));
    array(file, LABELS[0], cells, elements.clone().map(|element| integer(regions[element] as usize)))?;
    array(file, LABELS[1], cells, elements.clone().map(|element| mesh.elements[element].tag.to_le_bytes()))?;
    if let Some(indicator) = indicator {
        array(file, INDICATOR, cells, elements.clone().map(|element| indicator[element].to_le_bytes()))?;
    }
    writeln!(file, "</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// Lists those of these files, given by their stems and times, that exist. A resumed run may have both kinds.
pub(crate) fn write_series(folder: &Folder, files: impl Iterator<Item = (String, f64)>) -> Result<()> {
    folder.write(names::SNAPSHOT_LIST, |file| {
        write!(file, "{}", opening("Collection"))?;
        for (stem, seconds) in files {
            if let Some(name) = [file_name(&stem), format!("{stem}.vtu"), format!("{stem}.pvtu")]
                .into_iter()
                .find(|name| folder.file(name).exists())
            {
                writeln!(file, "<DataSet timestep=\"{seconds:e}\" file=\"{name}\"/>")?;
            }
        }
        writeln!(file, "</Collection>\n</VTKFile>")
    })
}
