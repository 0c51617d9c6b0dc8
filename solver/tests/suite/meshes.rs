//! Meshes as people have them: those that must read like the clean file, and those that must be refused.

use holomax::Case;
use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::grid::{Grid, steps};
use crate::{Folder, assert_mentions, deviation, numbers, path, reference};

const BALLS: [&str; 8] =
    ["22", "22_binary", "22_parametric", "40", "41", "41_binary", "41_parametric", "41_partitioned"];

fn data(name: &str) -> Vec<u8> {
    std::fs::read(path("solver/tests/data").join(name)).unwrap()
}

fn spectrum(mesh: impl AsRef<[u8]>, case: &str) -> Vec<f64> {
    Folder::new(mesh, case).exact_wavenumbers("--count 3 --order 2")
}

fn changed(change: impl FnOnce(&mut Grid)) -> String {
    let mut grid =
        Grid::new([1.0, 0.9, 0.8].map(|side| steps(0.0, side, 2)), |_| 1).with_surface(1, |[x, ..]| x == 0.0);
    change(&mut grid);
    grid.text()
}

#[test]
fn every_format_of_gmsh_gives_the_same_spectrum() {
    let case =
        "[[material]]\nregions = ['Hohlraum ä']\npermittivity = 2\n[[boundary]]\nsurfaces = ['壁']\ntype = 'pmc'";
    let clean = spectrum(data("ball_22.msh"), case);
    for format in BALLS {
        assert!(deviation(&spectrum(data(&format!("ball_{format}.msh")), case), &clean) < 1e-9, "{format}");
    }
    assert!(
        deviation(
            &spectrum(String::from_utf8(data("ball_40.msh")).unwrap().replacen("4 0 8", "4.0 0 8", 1), case),
            &clean
        ) < 1e-9
    );
}

#[test]
fn netgen_files_give_the_spectrum_of_the_reference() {
    for name in ["box.vol", "box.vol.gz"] {
        assert!(
            deviation(
                &spectrum(data(name), ""),
                &numbers(&reference("box_coarse.msh")["orders"]["2"]["wavenumbers"])[..3]
            ) < 1e-8
        );
    }
}

#[test]
fn netgens_exports_for_gmsh_give_the_spectrum_of_its_own_file() {
    let own = spectrum(data("cell.vol"), "");
    for name in ["cell_netgen_1.msh", "cell_netgen_2.msh"] {
        assert!(deviation(&spectrum(data(name), ""), &own) < 1e-5, "{name}");
    }
}

#[test]
fn other_formats_are_refused_by_name() {
    let files = [
        ("a.inp", "** a comment\n*Heading\n", "Abaqus", "meshio convert -i abaqus"),
        ("a", "# vtk DataFile Version 2.0\n", "VTK", "gmsh a -save"),
        ("a.mesh", " MeshVersionFormatted 2\n", "Medit", "gmsh a.mesh -save"),
        ("b.mesh", "MFEM mesh v1.0\n", "MFEM", "export it"),
        ("a.BDF", "$ Created by Gmsh\nGRID 1\n", "Nastran", "gmsh"),
        ("a.msh", "(0 \"Fluent\")\n", "Fluent", "export it"),
        ("a.med", "\u{89}HDF\r\n\0\0", "MED", "gmsh"),
        ("a.step", "ISO-10303-21;\n", "geometry", "gmsh -3"),
    ];
    let folder = Folder::with_mesh("box_coarse.msh", "");
    for (name, content, format, remedy) in files {
        folder.write(name, content);
        folder.write("other.toml", format!("mesh = '{name}'"));
        for command in [&format!("check {name}"), &format!("init {name}"), "modes other.toml"] {
            assert_mentions(&folder.fails(command, 2), &[name, format, remedy, "Gmsh (.msh) and Netgen (.vol)"]);
        }
    }
    folder.write("case.inp", "mesh = 'mesh.msh'");
    folder.is_silent("check case.inp");
}

#[test]
fn harmless_oddities_change_nothing() {
    let (case, clean) =
        ("[[material]]\nregions = [1]\npermittivity = 2\n[[boundary]]\nsurfaces = [1]\ntype = 'pmc'", changed(|_| ()));
    let variants = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace("$Nodes", "$Comments\nsays $Nodes\n$EndComments\n$Nodes") + "$NodeData\n1\n\"x\"\n$EndNodeData",
        changed(|grid| {
            let scramble = |tag: usize| tag * 7919 % 1009 * 1_000_003;
            grid.nodes.iter_mut().for_each(|node| node.0 = scramble(node.0));
            grid.cells.iter_mut().flat_map(|cell| &mut cell.2).for_each(|node| *node = scramble(*node));
        }),
        changed(|grid| {
            grid.nodes.push((99, [5.0; 3]));
            grid.cells.extend([(15, 1, vec![99]), (1, 1, vec![1, 2])]);
        }),
        changed(|grid| grid.cells.iter_mut().for_each(|cell| cell.1 = -cell.1)),
        changed(|grid| grid.cells.extend(grid.cells.clone().into_iter().map(|(kind, _, nodes)| (kind, 9, nodes)))),
        changed(|grid| grid.cells.iter_mut().step_by(3).for_each(|cell| cell.2.swap(0, 1))),
    ];
    let expected = spectrum(&clean, case);
    variants
        .iter()
        .enumerate()
        .for_each(|(number, variant)| assert!(deviation(&spectrum(variant, case), &expected) < 1e-10, "{number}"));
    assert!(
        deviation(
            &spectrum(changed(|grid| grid.cells.iter_mut().for_each(|cell| cell.1 = 0)), ""),
            &spectrum(&clean, "")
        ) < 1e-10
    );
}

#[test]
fn faulty_meshes_are_refused_with_cause_place_and_remedy() {
    let clean = changed(|_| ());
    let beside = |cells: usize| {
        changed(|grid| {
            let other = Grid::new([steps(1.0, 2.0, 1), steps(0.0, 0.9, cells), steps(0.0, 0.8, cells)], |_| 2);
            *grid = grid.clone().beside(other);
        })
    };
    let tangled = changed(|grid| {
        let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let middles =
            [[0.5, 0.8, 0.8], [0.5, 0.5, 0.0], [0.0, 0.5, 0.0], [0.0, 0.0, 0.5], [0.0, 0.5, 0.5], [0.5, 0.0, 0.5]];
        *grid = Grid {
            nodes: (1..).zip(corners.into_iter().chain(middles)).collect(),
            cells: vec![(11, 1, (1..=10).collect())],
        };
    });
    let cases: [(String, &[&str]); 14] = [
        (changed(|grid| grid.cells.push((5, 1, (1..=8).collect()))), &["hexahedra", "57", "mesh it again"]),
        (changed(|grid| grid.cells.push((6, 1, (1..=6).collect()))), &["prisms", "57"]),
        (changed(|grid| grid.cells.push((7, 1, (1..=5).collect()))), &["pyramids", "57"]),
        (changed(|grid| grid.cells.retain(|cell| cell.0 == 2)), &["2D", "gmsh -3"]),
        (changed(|grid| grid.cells[4].2[0] = 77), &["element 5", "node 77", "missing"]),
        (changed(|grid| grid.nodes[13].1[2] = 0.0), &["element", "flat", "mesh again"]),
        (changed(|grid| grid.nodes[13].1 = [1.3, 0.2, 0.3]), &["element", "folded"]),
        (changed(|grid| grid.cells.push((4, 1, vec![1, 2, 14, 16]))), &["two elements at most", "57"]),
        (tangled, &["element 1 at (0.25, 0.25, 0.25)", "tangled"]),
        (clean[..clean.len() * 2 / 3].into(), &["line", "truncated"]),
        (clean.replace("$Nodes\n27", "$Nodes\n99999999999999"), &["line 5", "99999999999999"]),
        (beside(2), &["without sharing", "Coherence"]),
        (beside(3), &["without sharing"]),
        (String::new(), &["empty"]),
    ];
    for (mesh, phrases) in cases {
        assert_mentions(&Folder::new(mesh, "").fails("check mesh.msh", 2), &[phrases, &["mesh.msh"]].concat());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn damaged_meshes_never_panic(file in 0..BALLS.len() + 1, edits in prop::collection::vec((0.0..1.0, 0..3usize, "[-0-9 .e\n$\u{0}\u{7f}é]{0,3}|9{19}|nan"), 1..3)) {
        let mut bytes = data(&BALLS.get(file).map_or("box.vol".into(), |format| format!("ball_{format}.msh")));
        for (place, cut, insert) in edits {
            let at = (place * place * (bytes.len() - 20) as f64) as usize;
            // Binary files are overwritten in place, or the rest would never be read.
            let cut = if cut == 0 { insert.len() } else { cut };
            bytes.splice(at..at + cut, insert.bytes()).collect_vec();
        }
        if let Err(error) = Case::read(Folder::new(bytes, "").file("mesh.msh")) {
            prop_assert!(error.to_string().contains("mesh.msh"));
        }
    }
}
