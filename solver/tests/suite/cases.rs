//! Case files, `init` and `check`.

use holomax::{Case, Simulation};
use itertools::iproduct;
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
    let folder = Folder::new(read(path("examples/meshes/layered_box.msh")).replace("\"slab\"", "\"sl\\ab 'é'\""), "");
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
    let far = "[[boundary]]\nsurfaces = [1]\ntype = 'absorbing'\n[far_field]\nsurfaces = [1]\nfrequencies = [1e8]\nresolution = 0.25";
    let open =
        iproduct!(0..3, [0.0, 1.0]).fold(Grid::cube(1), |grid, (axis, end)| grid.with_surface(1, |at| at[axis] == end));
    let probe = "[[probe]]\nposition = [0.1, 0.2, 0.3]\n";
    let cases = [
        (Grid::cube(20), "order = 10\n[time]\nsteps = 1".to_string(), "-v 1000000"),
        (open.clone(), format!("[time]\nsteps = 1\n{far}"), "-v 80000"),
        (open.clone(), format!("order = 8\n[time]\nsteps = 1\n{}", probe.repeat(10_000)), "-v 200000"),
        (open, format!("[time]\nsteps = 3000000\n{probe}"), "-d 200000"),
    ];
    for (grid, case, limit) in cases {
        let folder = Folder::new(grid.text(), &case);
        let output = folder.limited(limit, "run case.toml --out out");
        assert_mentions(&String::from_utf8_lossy(&output.stderr), &["B of memory", &limit[..2], "lower the order"]);
        assert!(output.status.code() == Some(2) && !folder.file("out/energy.csv").exists());
    }
    let small = Folder::new(Grid::cube(2).text(), &format!("{PULSE}[time]\nsteps = 1000"));
    assert!(small.limited("-v 80000", "run case.toml --out out").status.success());
}

#[test]
fn every_command_first_gives_its_expected_time() {
    let (sweep, run) = (Folder::example("parallel_plate/case", &[]), Folder::example("pillbox/ringdown", &[]));
    for (folder, command) in [(&sweep, "sparams --out out"), (&run, "run --out out"), (&run, "modes --count 1")] {
        let output = folder.command(&format!("{command} case.toml --order 1")).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        assert_mentions(text.lines().next().unwrap(), &["Expected: ", " in about "]);
        assert!(folder.json("check case.toml --order 1")["expected_seconds"].as_f64().unwrap() > 0.0);
    }
}

#[test]
fn a_shell_of_slurm_and_a_single_task_are_one_copy() {
    let folder = Folder::with_mesh("box_coarse.msh", "");
    let step = "SLURM_JOBID=7 SLURM_STEP_ID=0 SLURM_STEPID=0 SLURM_NODELIST=node SLURM_PROCID=0";
    let shell = "SLURM_STEP_NUM_TASKS=4 SLURM_PTY_PORT=40000";
    for more in ["SLURM_STEP_NUM_TASKS=1", shell, &format!("{shell} PMI_SIZE=4 PMI_JOBID=7.0 PMIX_RANK=0")] {
        let variables = step.split(' ').chain(more.split(' ')).filter_map(|pair| pair.split_once('='));
        crate::answer(folder.command("check case.toml --json").envs(variables).output().unwrap());
    }
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_to_run_as_copies() {
    let folder = Folder::with_mesh("box_coarse.msh", "[time]\nsteps = 1");
    let launches = [
        "OMPI_COMM_WORLD_SIZE=2",
        "PMI_SIZE=2",
        "SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=0",
        "SLURM_STEP_NUM_TASKS=2 SLURM_PROCID=0 SLURM_PTY_PORT=40000 OMPI_COMM_WORLD_SIZE=2",
    ];
    for launch in launches {
        let variables = launch.split(' ').filter_map(|pair| pair.split_once('='));
        let output = folder.command("run case.toml --out out").envs(variables).output().unwrap();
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
