//! Stability, conservation and convergence in the time domain.

use std::f64::consts::PI;

use holomax::{Case, Simulation};
use itertools::{Itertools, iproduct};

use crate::exact::IMPEDANCE;
use crate::grid::Grid;
use crate::{Folder, LIGHT, assert_mentions, deviation, each, read, reference, worst};

pub const SLAB: &str = "[[material]]\nregions = ['slab']\npermittivity = 4\npermeability = 2\n";
pub const ROUGH: &str =
    "[initial]\nelectric = ['sin(7*y) + z', 'cos(5*x*z)', 'x*y']\nmagnetic = ['z/Z0', 0, 'x^2/Z0']\n";
pub const PULSE: &str = "[[source]]\ntype = 'dipole'\nposition = [0.31, 0.27, 0.43]\ndirection = [1, 2, 3]\n\
    waveform = { type = 'modulated', frequency = '240 MHz', bandwidth = '200 MHz' }\n[[probe]]\nposition = [0.61, 0.53, 0.29]\n";

#[test]
fn the_step_limit_is_that_of_the_reference() {
    for (mesh, case) in [("box_coarse.msh", ""), ("layered_box.msh", SLAB)] {
        for (order, expected) in reference(mesh)["orders"].as_object().unwrap() {
            let found = Folder::with_mesh(mesh, case).json(&format!("check case.toml --order {order}"))["c_dt_max"]
                .as_f64()
                .unwrap();
            assert!(
                deviation(&[found], &[expected["c_dt_max"].as_f64().unwrap()]) < 5e-3,
                "{mesh} at order {order}: {found}"
            );
        }
    }
}

#[test]
fn stable_just_below_the_limit_and_stopped_just_above() {
    let folder = |courant| {
        Folder::with_mesh("layered_box.msh", &format!("{SLAB}{ROUGH}[time]\nsteps = 5000\ncourant = {courant}"))
    };
    let energy = &folder(0.99).json("run case.toml --out out")["energy"];
    assert!(deviation(&[energy["final"].as_f64().unwrap()], &[energy["initial"].as_f64().unwrap()]) < 1e-11);
    assert_mentions(
        &folder(1.02).fails("run case.toml --out out", 1),
        &["unstable", "1.020 times the stability limit", "courant"],
    );
}

#[test]
fn energy_is_conserved_over_100_000_steps() {
    let graded = "[[material]]\nregions = [1]\npermittivity = [['2+x', 0.3, 0], [0.3, 2, 'z/2'], [0, 'z/2', 3]]\npermeability = '1+y'\n";
    let cases = [
        ("box_coarse.msh", "", "symplectic-euler"),
        ("box_coarse.msh", graded, "fourth-order"),
        ("layered_box.msh", SLAB, "leapfrog"),
        ("sphere_30.msh", "", "leapfrog"),
    ];
    for (mesh, materials, integrator) in cases {
        let folder = Folder::with_mesh(
            mesh,
            &format!(
                "{materials}{ROUGH}[time]\nsteps = 100000\nintegrator = '{integrator}'\n[output]\nenergy_every = 500"
            ),
        );
        folder.json("run case.toml --out out --order 2");
        let energies = folder.table("out/energy.csv").iter().map(|row| row[2]).collect_vec();
        let drift = deviation(&energies, &[energies[0]; 201]);
        assert!(drift < 1e-11, "{mesh} with {integrator}: {drift}");
    }
}

/// The root mean square error of `E` in a mode of the unit cube, after light has crossed it.
fn mode_error(cells: usize, order: usize, timing: &str) -> f64 {
    let mode = |[x, y, z]: [f64; 3]| {
        let [(sx, cx), (sy, cy), (sz, cz)] = [x, y, z].map(|at| (PI * at).sin_cos());
        [cx * sy * sz, sx * cy * sz, -2.0 * sx * sy * cz]
    };
    let folder = Folder::new(Grid::cube(cells).text(), &format!("order = {order}\n[time]\n{timing}"));
    let case = Case::read(folder.file("case.toml")).unwrap();
    let mut simulation = Simulation::new(&case).unwrap();
    simulation.restart_from(mode, |_| [0.0; 3]).unwrap();
    simulation.advance((1.0 / (LIGHT * simulation.time_step())).round() as u64).unwrap();
    let (phase, mut random) = ((3f64.sqrt() * PI * LIGHT * simulation.time()).cos(), fastrand::Rng::with_seed(1));
    let square = |point| {
        simulation
            .electric_field(point)
            .unwrap()
            .iter()
            .zip(mode(point))
            .map(|(found, exact)| (found - exact * phase).powi(2))
            .sum::<f64>()
    };
    ((0..2000).map(|_| square([0; 3].map(|_| random.f64()))).sum::<f64>() / 2000.0).sqrt()
}

const FOURTH: &str = "integrator = 'fourth-order'";

#[test]
fn a_box_mode_converges_in_h_with_order_p_plus_one() {
    for order in 1..=3 {
        let rate = (mode_error(4, order, FOURTH) / mode_error(8, order, FOURTH)).log2();
        assert!(rate > order as f64 + 0.7, "order {order}: {rate}");
    }
}

#[test]
fn a_box_mode_converges_exponentially_in_p() {
    let errors = [2, 4, 6, 8, 10].map(|order| mode_error(2, order, FOURTH));
    assert!(errors.is_sorted_by(|coarse, fine| *coarse > 20.0 * fine) && errors[4] < 1e-8, "{errors:?}");
}

#[test]
fn integrators_have_their_orders_with_a_source() {
    let smooth = PULSE.replace("200 MHz", "400 MHz")
        + "[initial]\nelectric = [0, 0, 'sin(pi*x)*sin(pi*y/0.9)']\nmagnetic = ['sin(pi*x)*cos(pi*z/0.8)/Z0', 0, 0]\n";
    // Euler's error of first order does not grow with time, so its error in the phase would overtake it.
    for (integrator, expected, moment, steps) in
        [("symplectic-euler", 1.0, 0.0, 10), ("leapfrog", 2.0, 1e-3, 200), ("fourth-order", 4.0, 1e-3, 200)]
    {
        let [coarse, middle, fine] = [1, 2, 4].map(|parts| {
            let case = smooth.replace("direction", &format!("moment = {moment}\ndirection"));
            let folder = Folder::with_mesh(
                "box_coarse.msh",
                &format!(
                    "order = 1\n{case}[time]\nsteps = {}\nstep = {}\nintegrator = '{integrator}'",
                    steps * parts,
                    8e-11 / f64::from(parts)
                ),
            );
            folder.json("run case.toml --out out");
            folder.table("out/probes.csv").into_iter().step_by(parts as usize).skip(2).collect_vec()
        });
        for columns in [2..5, 5..8] {
            let distance = |a: &[Vec<f64>], b: &[Vec<f64>]| {
                worst(iproduct!(a.iter().zip(b), columns.clone()).map(|((a, b), at)| a[at] - b[at]))
            };
            let rate = (distance(&coarse, &middle) / distance(&middle, &fine)).log2();
            assert!((rate - expected).abs() < 0.3, "{integrator}, columns {columns:?}: {rate}");
        }
    }
}

#[test]
fn probes_and_energy_are_in_si_units() {
    let case = "length_unit = 'cm'\norder = 6\n[initial]\nelectric = [0, 0, 'sin(pi*x)*sin(pi*y)']\n[time]\nduration = '30 ps'\ncourant = 0.3\n[[probe]]\nposition = ['3 mm', 0.4, 0.6]";
    let folder = Folder::new(Grid::cube(2).text(), case);
    let energy = folder.json("run case.toml --out out")["energy"]["final"].as_f64().unwrap();
    assert!(deviation(&[energy], &[8.854_187_818_8e-12 * 1e-6 / 8.0]) < 1e-4);
    let (last, angle) = (folder.table("out/probes.csv").pop().unwrap(), 2f64.sqrt() * PI * LIGHT * 3e-9);
    let (electric, magnetic) =
        ((0.3 * PI).sin() * (0.4 * PI).sin(), -(0.3 * PI).sin() * (0.4 * PI).cos() / (2f64.sqrt() * IMPEDANCE));
    assert!(
        deviation(&[last[1], last[4], last[5]], &[3e-11, electric * angle.cos(), magnetic * angle.sin()]) < 1e-3,
        "{last:?}"
    );
}

#[test]
fn results_do_not_depend_on_threads_and_hardly_on_the_instruction_set() {
    let folder = Folder::with_mesh("layered_box.msh", &format!("order = 4\n{SLAB}{ROUGH}{PULSE}[time]\nsteps = 300"));
    let files = [1, 2, 5].map(|threads| {
        folder.json(&format!("run case.toml --out out --force --threads {threads}"));
        ["out/probes.csv", "out/energy.csv"].map(|name| read(folder.file(name)))
    });
    assert!(files.iter().all_equal());
    crate::answer(
        folder.command("run case.toml --out portable --json").env("HOLOMAX_SIMD", "portable").output().unwrap(),
    );
    let [native, portable] = ["out/probes.csv", "portable/probes.csv"].map(|name| folder.table(name).pop().unwrap());
    assert!(deviation(&portable, &native) < 1e-10);
}

#[test]
fn a_ring_down_agrees_with_modes() {
    for integrator in ["leapfrog", "fourth-order"] {
        let folder = Folder::with_mesh(
            "box_coarse.msh",
            &format!("{PULSE}[time]\nduration = '400 ns'\nintegrator = '{integrator}'"),
        );
        let (rung, modes) = (
            each(&folder.json("run case.toml --out out")["resonances"], "wavenumber"),
            folder.exact_wavenumbers("--count 3"),
        );
        assert!(deviation(&rung, &modes) < 1e-6, "{rung:?} {modes:?}");
    }
}

#[test]
fn a_waveform_from_a_file_acts_like_the_pulse_that_it_samples() {
    let [own, sampled] =
        ["type = 'gaussian', width = '2 ns', delay = '10 ns'", "type = 'csv', file = 'wave.csv'"].map(|waveform| {
            let source = PULSE.replace("type = 'modulated', frequency = '240 MHz', bandwidth = '200 MHz'", waveform);
            let folder = Folder::with_mesh("box_coarse.msh", &format!("{source}[time]\nduration = '25 ns'"));
            let rows = (0..4000).map(|at| {
                format!("{:e};{:e}\r\n", f64::from(at) * 5e-3, (-(f64::from(at - 2000) / 400.0).powi(2)).exp())
            });
            folder.write(
                "wave.csv",
                format!("\u{feff}Zeit (ns);Strom\r\n{}", rows.collect::<String>().replace('.', ",")),
            );
            folder.json("run case.toml --out out");
            folder.table("out/probes.csv").iter().map(|row| row[4]).collect_vec()
        });
    assert!(worst(own.iter().zip_eq(sampled).map(|(a, b)| a - b)) < 1e-5 * worst(own));
}

#[test]
fn a_plane_wave_exists_inside_its_surface_alone() {
    let inner = |x: f64| (0.25..=0.75).contains(&x);
    let mesh = iproduct!(0..3, [0.25, 0.75]).fold(Grid::cube(4), |mesh, (axis, at)| {
        mesh.with_surface(5, |point| point[axis] == at && point.into_iter().all(inner))
    });
    let case = "order = 4\n[[material]]\nregions = [1]\npermittivity = 4\n[time]\nduration = '28 ns'\n[[probe]]\nposition = [0.4, 0.55, 0.6]\n\
        [[probe]]\nposition = [0.9, 0.5, 0.4]\n[[source]]\ntype = 'plane-wave'\nsurfaces = [5]\ndirection = [3, 4, 0]\npolarization = [0, 0, 1]\n\
        amplitude = '2 V/m'\nwaveform = { type = 'gaussian', width = '3 ns', delay = '14 ns' }";
    let folder = Folder::new(mesh.text(), case);
    folder.json("run case.toml --out out");
    let incident =
        |seconds: f64| 2.0 * (-((seconds - 14e-9 - 2.0 * (0.6 * 0.15 + 0.8 * 0.3) / LIGHT) / 3e-9).powi(2)).exp();
    let errors = |row: &Vec<f64>| [row[4] - incident(row[1]), row[5] * IMPEDANCE - 1.6 * incident(row[1]), row[10]];
    assert!(worst(folder.table("out/probes.csv").iter().flat_map(errors)) < 2e-3);
}
