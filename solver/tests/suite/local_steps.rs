//! Local steps, on meshes with a few tiny elements.

use std::f64::consts::PI;

use holomax::{Case, Precision, Simulation};
use itertools::Itertools;
use num_complex::Complex64;
use serde_json::Value;

use crate::exact::IMPEDANCE;
use crate::grid::{Grid, Point, steps};
use crate::model::wall;
use crate::time::{PULSE, ROUGH};
use crate::validation::lumped;
use crate::{Folder, LIGHT, assert_mentions, deviation, each, read, two_port, worst};

const ASKED: &str = "local_steps = true\n";

impl Grid {
    /// Moves the node at `from` until only `gap` of its distance from `to` is left.
    pub fn pinched(mut self, from: Point, to: Point, gap: f64) -> Self {
        let is_there = |point: &Point| point.iter().zip(from).all(|(a, b)| (a - b).abs() < 1e-9);
        let node = self.nodes.iter_mut().map(|node| &mut node.1).find(|point| is_there(point)).unwrap();
        *node = [0, 1, 2].map(|axis| to[axis] + gap * (from[axis] - to[axis]));
        self
    }
}

pub fn pinched_cube(gap: f64, case: &str) -> Folder {
    Folder::new(Grid::cube(4).pinched([0.5; 3], [0.75, 0.5, 0.5], gap).text(), case)
}

/// The step over that without local steps.
#[track_caller]
pub fn gain(folder: &Folder) -> f64 {
    let check = folder.json("check case.toml");
    check["time_step_s"].as_f64().unwrap() * LIGHT / (0.9 * check["c_dt_max"].as_f64().unwrap())
}

fn steps_of(answer: &Value) -> f64 {
    answer["steps"].as_f64().unwrap()
}

fn column(folder: &Folder, name: &str, at: usize) -> Vec<f64> {
    folder.table(name).iter().map(|row| row[at]).collect()
}

#[test]
fn a_sliver_costs_few_steps_and_leaves_the_resonance_right() {
    let case = format!("order = 3\n{PULSE}[time]\nduration = '100 ns'");
    let [plain, pinched] = [1.0, 0.04].map(|gap| pinched_cube(gap, &case).json("run case.toml --out out"));
    assert!(steps_of(&pinched) < 1.6 * steps_of(&plain), "{} {}", pinched["steps"], plain["steps"]);
    assert!(deviation(&each(&pinched["resonances"], "wavenumber"), &[2f64.sqrt() * PI]) < 1e-4);
    assert!(gain(&pinched_cube(0.04, &case)) > 10.0);
}

#[test]
fn they_are_taken_only_where_they_pay_and_steps_are_not_counted() {
    let levels = |gap: f64, time: &str| {
        pinched_cube(gap, &format!("order = 2\n[time]\n{time}")).json("check case.toml")["local_levels"]
            .as_u64()
            .unwrap()
    };
    for time in ["steps = 10", "duration = 1e-9\nstep = 1e-13", "local_steps = false", "integrator = 'fourth-order'"] {
        assert_eq!(levels(0.02, time), 0, "{time}");
    }
    for time in ["duration = 1e-9", "steps = 10\nlocal_steps = true", "step = 2e-11\nlocal_steps = true"] {
        assert!(levels(0.02, time) > 2, "{time}");
    }
    assert_eq!(levels(1.0, "duration = 1e-9"), 0);
    let folder = pinched_cube(0.02, &format!("[time]\nintegrator = 'fourth-order'\n{ASKED}"));
    assert_mentions(&folder.fails("check case.toml", 2), &["local steps are of second order"]);

    let [unasked, asked] = ["", ASKED].map(|key| {
        let folder = pinched_cube(0.02, &format!("order = 2\n[time]\nduration = 1e-9\n{key}"));
        Simulation::new(&Case::read(folder.file("case.toml")).unwrap()).unwrap().time_step()
    });
    assert!(asked > 10.0 * unasked);
}

#[test]
fn energy_is_conserved_over_100_000_steps() {
    let graded = "[[material]]\nregions = [1]\npermittivity = '2+x'\npermeability = '1+y'\n";
    // The missing box leaves sharp edges, and one of them is pinched.
    let notched = Grid::new([0; 3].map(|_| steps(0.0, 1.0, 2)), |point| i32::from(point != [0.25; 3]));
    let notched = notched.pinched([0.5; 3], [0.5, 0.5, 0.0], 0.1);
    for (mesh, materials) in [(notched, ""), (Grid::cube(2).pinched([0.5; 3], [1.0; 3], 0.1), graded)] {
        let case = format!("order = 1\n{materials}{ROUGH}[time]\nsteps = 100000\n{ASKED}[output]\nenergy_every = 500");
        let folder = Folder::new(mesh.text(), &case);
        assert!(gain(&folder) > 1.8);
        folder.json("run case.toml --out out");
        let energies = column(&folder, "out/energy.csv", 2);
        assert!(deviation(&energies, &[energies[0]; 201]) < 1e-11, "{materials}");
    }
}

#[test]
fn an_initial_field_is_right_within_the_tiny_elements() {
    let mode = |[x, y, _]: Point| [0.0, 0.0, (PI * x).sin() * (PI * y).sin()];
    let folder = pinched_cube(0.01, &format!("order = 4\n[time]\n{ASKED}"));
    let mut case = Case::read(folder.file("case.toml")).unwrap();
    for precision in [Precision::Double, Precision::Single] {
        case.set_precision(precision);
        let mut simulation = Simulation::new(&case).unwrap();
        simulation.restart_from(mode, |_| [0.0; 3]).unwrap();
        for steps in [0, 1, 100] {
            simulation.advance(steps).unwrap();
            let phase = (2f64.sqrt() * PI * LIGHT * simulation.time()).cos();
            for point in [[0.749, 0.5, 0.5], [0.748, 0.51, 0.52], [0.6, 0.45, 0.55], [0.2, 0.3, 0.4]] {
                let error = worst(
                    (0..3).map(|axis| simulation.electric_field(point).unwrap()[axis] - phase * mode(point)[axis]),
                );
                assert!(error < 2e-3, "{point:?} after {steps} steps in {precision:?}: {error}");
            }
        }
    }
}

/// A line along x of half the impedance of vacuum, whose first cells are thin. It has a port at each end.
pub fn graded_line(cells: usize, rest: &str) -> Folder {
    let along = [vec![0.0, 0.004], steps(0.0, 1.0, cells)[1..].to_vec()].concat();
    let mesh = Grid::new([along, steps(0.0, 0.2, 1), steps(0.0, 0.1, 1)], |[x, ..]| 1 + i32::from(x > 0.5));
    let mesh = mesh.with_surface(10, |[_, y, _]| y == 0.0).with_surface(10, |[_, y, _]| y == 0.2);
    let mesh = mesh.with_surface(11, |[x, ..]| x == 0.0).with_surface(12, |[x, ..]| x == 1.0);
    Folder::new(mesh.text(), &format!("{}{}{rest}", wall("pmc", "10"), lumped(11, 50.0)))
}

pub const SWEEP: &str = "[sweep]\nstart = 1e8\nstop = 5e8\npoints = 9\n";

#[test]
fn thin_elements_at_a_port_leave_s_right() {
    let line = IMPEDANCE / 2.0;
    for (conductivity, far) in [(0.0, 300.0), (2e-3, 300.0), (0.5, line)] {
        let filling = format!("[[material]]\nregions = [1, 2]\nconductivity = {conductivity}\n");
        let folder = graded_line(16, &format!("{}{filling}{SWEEP}tolerance = 1e-5\n[time]\n{ASKED}", lumped(12, far)));
        assert!(gain(&folder) > 3.0, "{}", gain(&folder));
        folder.json("sparams case.toml --out out");
        for (hertz, [found, ..]) in two_port(&read(folder.file("out/sparams.s2p"))) {
            let wavenumber = 2.0 * PI * hertz / LIGHT;
            let index = Complex64::new(1.0, -conductivity * IMPEDANCE / wavenumber).sqrt();
            let (own, tangent) = (line / index, (Complex64::i() * wavenumber * index).tanh());
            let input = own * (far + own * tangent) / (own + far * tangent);
            let error = (found - (input - 50.0) / (input + 50.0)).norm();
            assert!(error < 2e-3, "{conductivity} S/m at {hertz}: {error}");
        }
    }
}

#[test]
fn a_thin_conducting_layer_leaves_a_resonance_right() {
    let lines = [vec![0.0, 0.25, 0.5, 0.503, 0.75, 1.0], steps(0.0, 0.9, 3), steps(0.0, 0.6, 2)];
    let mesh = Grid::new(lines, |[x, ..]| 1 + i32::from((0.5..0.503).contains(&x))).text();
    let pulse = PULSE.replace("240 MHz", "300 MHz").replace("200 MHz", "100 MHz").replace("0.61", "0.21");
    // So much conduction makes a metal of it.
    let case =
        format!("order = 2\n[[material]]\nregions = [2]\nconductivity = 3000\n{pulse}[time]\nduration = '200 ns'");
    let folder = Folder::new(mesh, &case);
    assert!(gain(&folder) > 10.0);
    let rung = each(&folder.json("run case.toml --out out")["resonances"], "wavenumber");
    // A skin has as much reactance as resistance.
    let modes = &folder.json("modes case.toml --count 1")["modes"];
    let lowered = each(modes, "wavenumber")[0] * (1.0 - 0.5 / each(modes, "q")[0]);
    assert!(deviation(&rung, &[lowered]) < 1e-4, "{rung:?} for {lowered}");
}

/// The largest electric energy in the last tenth of a run, over that in its second tenth.
fn late_growth(folder: &Folder) -> f64 {
    folder.json("run case.toml --out out");
    let energies = column(folder, "out/energy.csv", 2);
    let tenths = energies.chunks(energies.len() / 10).map(|tenth| worst(tenth.to_vec())).collect_vec();
    tenths[9] / tenths[1]
}

#[test]
fn nothing_grows_in_200_000_steps_at_a_port_or_in_a_pml() {
    let long = format!("{ROUGH}[time]\nsteps = 200000\n{ASKED}[output]\nenergy_every = 200\n");
    let port = graded_line(4, &format!("{}{long}", wall("absorbing", "12")));
    port.write("case.toml", format!("order = 1\n{}", read(port.file("case.toml"))));
    // One node is pinched beside the layer, and one less so within it.
    let lines = [steps(0.0, 3.0, 6), steps(0.0, 1.0, 2), steps(0.0, 1.0, 2)];
    let mesh = Grid::new(lines, |[x, ..]| 1 + i32::from(x > 2.0)).pinched([0.5; 3], [1.0, 0.5, 0.5], 0.05);
    let mesh = mesh.pinched([2.5, 0.5, 0.5], [2.5, 0.5, 1.0], 0.4);
    let layer = Folder::new(mesh.text(), &format!("order = 1\n[pml]\nregions = [2]\n{PULSE}{long}"));
    for folder in [port, layer] {
        assert!(gain(&folder) > 3.0, "{}", gain(&folder));
        let growth = late_growth(&folder);
        assert!(growth < 1.0 + 1e-6, "{growth}");
    }
}

#[test]
fn a_plane_wave_passes_tiny_elements_and_leaves_nothing_outside() {
    let inner = |point: Point| point.iter().all(|at| (0.2..0.8).contains(at));
    let mesh = Grid::new([0; 3].map(|_| steps(0.0, 1.0, 5)), |point| 1 + i32::from(inner(point)));
    let on_plane = |axis: usize, at: f64| {
        move |point: Point| (point[axis] - at).abs() < 1e-9 && point.iter().all(|at| (0.19..0.81).contains(at))
    };
    let mesh =
        itertools::iproduct!(0..3, [0.2, 0.8]).fold(mesh, |mesh, (axis, at)| mesh.with_surface(5, on_plane(axis, at)));
    let mesh = mesh.pinched([0.4; 3], [0.6; 3], 0.05);
    // Unasked, the step stays short, or its phase error would drown what a small body scatters.
    let peaks = ["", ASKED].map(|key| {
        let case = format!(
            "[[source]]\ntype = 'plane-wave'\nsurfaces = [5]\ndirection = [1, 0, 0]\npolarization = [0, 0, 1]\n\
             waveform = {{ type = 'gaussian', width = '1.5 ns' }}\n[[probe]]\nposition = [0.59, 0.58, 0.6]\n\
             [[probe]]\nposition = [0.9, 0.5, 0.45]\n[time]\nduration = '12 ns'\n{key}"
        );
        let folder = Folder::new(mesh.text(), &case);
        assert_eq!(gain(&folder) > 1.5, key == ASKED);
        folder.json("run case.toml --out out");
        [4, 10].map(|at| worst(column(&folder, "out/probes.csv", at)))
    });
    assert!(peaks.iter().all(|[inside, outside]| (inside - 1.0).abs() < 2e-3 && *outside < 1e-3), "{peaks:?}");
}

#[test]
fn results_do_not_depend_on_threads() {
    let mesh = Grid::new([vec![0.0, 0.02, 0.25, 0.5, 0.75, 1.0], steps(0.0, 1.0, 6), steps(0.0, 1.0, 6)], |_| 1);
    let folder = Folder::new(mesh.text(), &format!("order = 4\n{ROUGH}{PULSE}[time]\nsteps = 30\n{ASKED}"));
    assert!(gain(&folder) > 1.8);
    let files = [1, 2, 5].map(|threads| {
        folder.json(&format!("run case.toml --out out --force --threads {threads}"));
        ["out/probes.csv", "out/energy.csv"].map(|name| read(folder.file(name)))
    });
    assert!(files.iter().all_equal());
}

#[test]
fn modes_are_those_of_the_mesh_and_take_few_steps() {
    let [uniform, local] = ["local_steps = false", ""].map(|key| {
        let folder = pinched_cube(0.04, &format!("order = 2\n[time]\n{key}"));
        ["", " --tolerance 1e-10"].map(|flag| folder.json(&format!("modes case.toml --count 3{flag}")))
    });
    let [exact, estimates] = ["wavenumber", "estimated_error"].map(|key| each(&uniform[1]["modes"], key));
    for (local, tolerance) in local.iter().zip([worst(estimates.clone()) / 100.0, 1e-10]) {
        assert!(deviation(&each(&local["modes"], "wavenumber"), &exact) < tolerance);
        assert!(deviation(&each(&local["modes"], "estimated_error"), &estimates) < 0.2);
    }
    assert!(steps_of(&local[0]) < steps_of(&uniform[0]) / 3.0, "{} {}", local[0]["steps"], uniform[0]["steps"]);
}
