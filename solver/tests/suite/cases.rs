//! Case files, `init` and `check`.

use holomax::{Case, Simulation};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::grid::Grid;
use crate::time::{PULSE, SLAB};
use crate::{Folder, assert_mentions, path, read};

#[test]
fn mistakes_are_refused_with_their_line() {
    let material = |keys: &str| format!("[[material]]\nregions = ['slab']\n{keys}");
    let wall = |kind: &str| format!("[[boundary]]\nsurfaces = ['wall']\ntype = '{kind}'\n");
    let cases: [(String, &[&str]); 17] = [
        ("ordre = 3".into(), &["line 2", "did you mean `order`"]),
        ("order = 0".into(), &["line 2", "from 1 to"]),
        ("order = 99".into(), &["line 2", "HOLOMAX_MAX_ORDER"]),
        ("format = 2".into(), &["format 2", "upgrade"]),
        ("length_unit = 'furlong'".into(), &["line 2", "not a unit"]),
        (material("permitivity = 2"), &["line 4", "did you mean `permittivity`"]),
        (material("permittivity = -2"), &["line 4", "positive"]),
        (material("permittivity = 'x - 0.5'"), &["line 4", "positive", " at ("]),
        (material("permeability = [[1, 2, 0], [2, 1, 0], [0, 0, 1]]"), &["line 4", "positive definite"]),
        (material("permittivity = 'sqr(x)'"), &["line 4", "did you mean `sqrt`"]),
        (SLAB.replace("slab", "slap"), &["line 3", "did you mean `slab`"]),
        (SLAB.repeat(2), &["line 7", "material of line 3"]),
        (wall("pec") + &wall("pmc"), &["line 6", "two conditions", "line 3"]),
        (wall("pce"), &["line 4", "did you mean `pec`"]),
        ("[[probe]]\nposition = [0.5, 0.5, '3 km']".into(), &["line 3", "outside the mesh"]),
        ("[[probe]]\nposition = [0.5, 0.5, 0.5, 0.5]".into(), &["line 3", "three entries"]),
        ("[time]\nduration = '10 GHz'".into(), &["line 3", "not a unit of a time"]),
    ];
    for (case, phrases) in cases {
        let folder = Folder::with_mesh("layered_box.msh", &case);
        assert_mentions(&folder.fails("run case.toml --out out", 2), &[phrases, &["case.toml"]].concat());
        assert!(!folder.file("out").exists());
    }
    let mesh = Grid::cube(1).text().replace("$Nodes", "$PhysicalNames\n1\n3 8 \"void\"\n$EndPhysicalNames\n$Nodes");
    assert_mentions(
        &Folder::new(mesh, &SLAB.replace("slab", "void")).fails("check case.toml", 2),
        &["line 3", "empty"],
    );
}

#[test]
fn units_and_windows_files_mean_the_same() {
    let plain = format!("mesh = 'mesh.msh'\n{}[time]\nduration = 1e-8\n", PULSE.replace("'240 MHz'", "2.4e8"));
    let spelled = format!(
        "# Größe\nmesh = '.\\mesh.msh'\n{}[time]\nduration = '10ns'\n",
        PULSE.replace("0.31", "'310 mm'").replace("240 MHz", "0.24 GHz")
    )
    .replace('\n', "\r\n");
    let wide: Vec<u8> = [0xfeff].into_iter().chain(spelled.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let results = [plain.into_bytes(), format!("\u{feff}{spelled}").into_bytes(), wide].map(|case| {
        let folder = Folder::with_mesh("box_coarse.msh", "");
        folder.write("case.toml", case);
        folder.json("run case.toml --out out");
        read(folder.file("out/probes.csv"))
    });
    assert!(results[0] == results[1] && results[0] == results[2]);
}

#[test]
fn init_writes_a_case_that_runs_and_names_the_groups() {
    let folder = Folder::new(read(path("meshes/layered_box.msh")).replace("\"slab\"", "\"sl\\ab 'é'\""), "");
    folder.json("init mesh.msh --order 2");
    assert!(!folder.json("run mesh.toml --out out")["resonances"].as_array().unwrap().is_empty());
    assert_mentions(&folder.fails("init mesh.msh", 2), &["exists", "--force"]);
    let uncomment = |line: &str| {
        format!(
            "{}\n",
            line.strip_prefix("# ").filter(|rest| rest.contains(" = ") || rest.starts_with('[')).unwrap_or(line)
        )
    };
    folder.write("all.toml", read(folder.file("mesh.toml")).lines().map(uncomment).collect::<String>());
    assert_eq!(folder.json("check all.toml")["default_pec_faces"], 0);
}

#[test]
fn check_names_the_element_that_limits_the_step() {
    let mut grid = Grid::cube(3);
    grid.nodes[21].1[2] = 0.02;
    let folder = Folder::new(grid.text(), &format!("{PULSE}[time]\nsteps = 10"));
    let answer = folder.json("check case.toml");
    assert!(grid.cells[answer["limiting_element"].as_u64().unwrap() as usize - 1].2.contains(&22));
    assert_eq!((&answer["elements"], &answer["default_pec_faces"]), (&162.into(), &108.into()));
    let text = String::from_utf8(folder.command("check case.toml").output().unwrap().stdout).unwrap();
    assert_mentions(
        &text,
        &["108 faces, pec by default", "points per wavelength at 340 MHz", "memory", "10 steps in about"],
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_cannot_fit_is_refused() {
    let folder = Folder::new(Grid::cube(20).text(), "order = 10\n[time]\nsteps = 1");
    let output = folder
        .launch(&["sh", "-c", "ulimit -v 1000000; exec \"$@\"", "sh"], "run case.toml --out out")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["GB of memory", "lower the order"]);
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_run_as_copies() {
    let folder = Folder::with_mesh("box_coarse.msh", "[time]\nsteps = 1");
    for variable in ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"] {
        let output = folder.command("run case.toml --out out").env(variable, "2").output().unwrap();
        assert!(output.status.code() == Some(2) && !folder.file("out").exists());
        assert_mentions(&String::from_utf8_lossy(&output.stderr), &["--features mpi"]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn odd_values_never_panic(
        example in prop::sample::select(&["pillbox/ringdown.toml", "lossy_cavity/case.toml", "parallel_plate/case.toml", "pml/case.toml"]),
        place in any::<prop::sample::Index>(),
        value in r#"-?(0|1|nan|inf|1e-320|1e-29|1e29|1e308|9223372036854775807)|\[\]|\[0, 0, 0\]|\[1e300, nan, 1\]|\{\}|true|'[-0-9e.xGHzsµ/^( ]{0,6}'"#,
    ) {
        let file = path("examples").join(example);
        let mut lines: Vec<String> = read(&file).lines().filter(|line| !line.starts_with('#')).map(String::from).collect();
        let signs: Vec<(usize, usize)> = lines.iter().enumerate().flat_map(|(row, line)| line.match_indices(" = ").map(move |(at, _)| (row, at + 3))).collect();
        let &(row, start) = place.get(&signs);
        let end = if lines[row][..start].contains('{') { lines[row][start..].find([',', '}']).unwrap() + start } else { lines[row].len() };
        lines[row].replace_range(start..end, &value);
        let outcome = Case::parse(&lines.join("\n"), file.parent().unwrap()).and_then(|mut case| {
            case.set_order(1)?;
            let mut simulation = Simulation::new(&case)?;
            simulation.advance(3).map(|()| simulation.energy())
        });
        prop_assert!(outcome.is_err() || outcome.is_ok_and(f64::is_finite));
    }
}
