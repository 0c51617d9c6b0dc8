//! Files that are taken for meshes, but that holomax does not read.

use std::path::Path;

/// How to get from a format to one that is read.
#[derive(Clone, Copy)]
enum Way {
    /// Gmsh opens it.
    Gmsh,
    /// meshio reads it, by this name.
    Meshio(&'static str),
    /// It holds no volume mesh.
    Geometry,
    Export,
}

/// What a format is called, its extensions, how its files start, and the way out of it.
const FORMATS: [(&str, &[&str], &[&str], Way); 20] = [
    ("an Abaqus mesh", &["inp"], &["*heading", "*node", "*part"], Way::Meshio("abaqus")),
    ("a VTK mesh", &["vtk"], &["# vtk datafile"], Way::Gmsh),
    ("a VTK XML mesh", &["vtu", "pvtu"], &[], Way::Meshio("vtu")),
    ("an MFEM mesh", &[], &["mfem "], Way::Export),
    ("a Medit mesh", &["mesh", "meshb"], &["meshversionformatted"], Way::Gmsh),
    ("an I-deas universal mesh", &["unv"], &[], Way::Gmsh),
    ("a MED mesh", &["med", "rmed"], &[], Way::Gmsh),
    ("a CGNS mesh", &["cgns"], &[], Way::Gmsh),
    ("a Nastran mesh", &["bdf", "nas", "fem"], &["begin bulk"], Way::Gmsh),
    ("an Exodus mesh", &["e", "exo", "ex2", "g", "gen"], &[], Way::Meshio("exodus")),
    ("an XDMF mesh", &["xdmf", "xmf"], &[], Way::Meshio("xdmf")),
    ("an SU2 mesh", &["su2"], &["ndime"], Way::Meshio("su2")),
    ("a TetGen mesh", &["node", "ele"], &[], Way::Meshio("tetgen")),
    ("a Fluent mesh", &["cas"], &["(0 ", "(1 ", "(2 "], Way::Export),
    ("an Ansys mesh", &["cdb"], &[], Way::Export),
    ("a COMSOL mesh", &["mphtxt", "mphbin"], &["# created by comsol"], Way::Export),
    ("a neutral mesh of Gambit or Netgen", &["neu", "neutral"], &[], Way::Export),
    ("an LS-DYNA mesh", &["k", "key"], &["*keyword"], Way::Export),
    ("a geometry", &["geo", "step", "stp", "iges", "igs", "brep"], &["iso-10303-21"], Way::Geometry),
    ("a geometry of triangles", &["stl", "obj", "ply", "off"], &["solid "], Way::Geometry),
];

/// What the file is and how to convert it, if its first bytes or else its name tell.
pub(super) fn explain(path: &Path, start: &[u8]) -> Option<String> {
    let start = start.trim_ascii_start();
    let opens_with =
        |words: &&str| start.get(..words.len()).is_some_and(|own| own.eq_ignore_ascii_case(words.as_bytes()));
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let extension = name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, extension)| extension);
    let by_start = FORMATS.iter().find(|format| format.2.iter().any(opens_with));
    let &(kind, .., way) = by_start.or_else(|| FORMATS.iter().find(|format| format.1.contains(&extension)))?;
    let file = path.display();
    let remedy = match way {
        Way::Gmsh => format!("convert it with `gmsh {file} -save -o converted.msh`"),
        Way::Meshio(name) => format!("convert it with `meshio convert -i {name} -o gmsh22 {file} converted.msh`"),
        Way::Geometry => "make a mesh of its volume with `gmsh -3`".into(),
        Way::Export => "export it from its mesher in one of those, or as Nastran, which Gmsh converts".into(),
    };
    Some(format!("this is {kind}, and holomax reads meshes of Gmsh (.msh) and Netgen (.vol); {remedy}"))
}
