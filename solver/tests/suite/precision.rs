//! Single precision, against double.

use itertools::Itertools;

use crate::grid::Grid;
use crate::local_steps::pinched_cube;
use crate::time::{PULSE, ROUGH, SLAB};
use crate::{Folder, assert_mentions, deviation, each, read, two_port, worst};

const BOTH: [&str; 2] = ["--precision double", "--precision single"];

/// The largest difference of a column, relative to its peak.
fn difference(folder: &Folder, command: &str, table: &str, column: usize) -> f64 {
    let [double, single] = BOTH.map(|flag| {
        folder.json(&format!("{command} --out out --force {flag}"));
        folder.table(&format!("out/{table}")).iter().map(|row| row[column]).collect_vec()
    });
    worst(double.iter().zip_eq(single).map(|(a, b)| a - b)) / worst(double)
}

#[test]
fn frequencies_agree() {
    let folders = [
        Folder::with_mesh("layered_box.msh", SLAB),
        Folder::example("pillbox/copper", &[]),
        crate::edges::maze(""),
        pinched_cube(0.02, ""),
    ];
    for folder in folders {
        let [double, single] = BOTH.map(|flag| folder.wavenumbers(&format!("--count 3 --order 2 {flag}")));
        assert!(deviation(&single, &double) < 1e-5 && single != double, "{single:?} {double:?}");
    }
    let folder = Folder::example("sliver/case", &[("80 ns", "300 ns")]);
    let [double, single] = BOTH
        .map(|flag| each(&folder.json(&format!("run case.toml --out out --force {flag}"))["resonances"], "wavenumber"));
    assert!(deviation(&single, &double[..3]) < 1e-5, "{single:?} {double:?}");
}

#[test]
fn modes_at_a_sliver_fall_back_on_double() {
    let folder = Folder::example("sliver/case", &[]);
    assert_mentions(&folder.fails("modes case.toml --count 1 --precision single", 0), &["the search takes double"]);
    // That of the box.
    let exact = std::f64::consts::PI * 1f64.hypot(1.0 / 0.9);
    assert!(deviation(&folder.wavenumbers("--count 1 --precision single"), &[exact]) < 2e-5);
}

#[test]
fn s_agrees() {
    for example in ["waveguide/case", "round_guide/case", "parallel_plate/case"] {
        let folder = Folder::example(example, &[]);
        let [double, single] = BOTH.map(|flag| {
            folder.json(&format!("sparams case.toml --order 2 --out out --force {flag}"));
            two_port(&read(folder.file("out/sparams.s2p"))).into_iter().flat_map(|row| row.1).collect_vec()
        });
        let error = worst(double.iter().zip_eq(single).map(|(a, b)| (a - b).norm()));
        assert!(error > 0.0 && error < 1e-3, "{example}: {error}");
    }
}

#[test]
fn a_plane_wave_a_pml_and_strong_edges_agree() {
    let sphere = Folder::example("sphere/conducting", &[]);
    assert!(difference(&sphere, "run case.toml --order 1", "far_field.csv", 3) < 1e-4);
    let strip = crate::edges::slanted_strip("[time]\nsteps = 2000");
    assert!(difference(&strip, "run case.toml", "probes.csv", 4) < 1e-4);
}

#[test]
fn fields_beyond_its_range_are_right() {
    let time = "[time]\nsteps = 400\n";
    let sources = [1e-30, 1e30].map(|moment| PULSE.replace("direction", &format!("moment = {moment:e}\ndirection")));
    let initial = format!("[initial]\nelectric = [0, 0, '1e-70*x']\nmagnetic = ['1e70*y', 0, 0]\n{PULSE}");
    for case in sources.into_iter().chain([initial]) {
        let folder = Folder::with_mesh("box_coarse.msh", &format!("{case}{time}"));
        for (table, column) in [("probes.csv", 4), ("energy.csv", 2)] {
            assert!(difference(&folder, "run case.toml", table, column) < 1e-4, "{case}");
        }
    }
}

#[test]
fn energy_drifts_by_rounding_alone() {
    let case = format!("precision = 'single'\norder = 2\n{ROUGH}[time]\nsteps = 50000\n[output]\nenergy_every = 500");
    let folder = Folder::with_mesh("box_coarse.msh", &case);
    folder.json("run case.toml --out out");
    let energies = folder.table("out/energy.csv").iter().map(|row| row[2]).collect_vec();
    assert!((1e-12..1e-4).contains(&deviation(&energies, &[energies[0]; 101])));
}

#[test]
fn a_loss_below_the_rounding_of_a_step_still_acts() {
    // The field loses 2e-8 of itself in a step, which is less than half the distance between two numbers.
    let (conductivity, step, steps) = (2e-8, 1e-11, 50_000.0);
    let case = |key: &str| {
        format!(
            "precision = 'single'\norder = 1\n[[material]]\nregions = [1]\nconductivity = {conductivity}\n\
         [initial]\nelectric = [0, 0, 'sin(pi*x)*sin(pi*y)']\n[time]\nsteps = {steps}\nstep = {step}\n{key}"
        )
    };
    for folder in [pinched_cube(1.0, &case("")), pinched_cube(0.02, &case("local_steps = true"))] {
        let energy = folder.json("run case.toml --out out")["energy"].take();
        let lost = (energy["initial"].as_f64().unwrap() / energy["final"].as_f64().unwrap()).ln();
        assert!(deviation(&[lost], &[conductivity * step * steps / 8.854_187_818_8e-12]) < 0.05, "{lost}");
    }
}

#[test]
fn meshes_beyond_its_reach_are_refused() {
    let mut tiny = Grid::cube(1);
    tiny.nodes.iter_mut().for_each(|(_, point)| *point = point.map(|at| at * 1e-14));
    for (folder, cause) in [(pinched_cube(1e-5, ""), "too flat"), (Folder::new(tiny.text(), ""), "too small")] {
        let message = folder.fails("check case.toml --precision single", 2);
        assert_mentions(&message, &["element", cause, "precision = \"double\""]);
    }
}
