//! The figures of a cavity.

use std::f64::consts::{PI, TAU};

use crate::exact::{BESSEL_ZERO, IMPEDANCE};
use crate::grid::{Grid, steps};
use crate::losses::line;
use crate::validation::assert_below;
use crate::{Folder, LIGHT, assert_mentions, deviation, each};

/// `J_1` at the first zero of `J_0`, and its own largest value.
const BESSEL_1: [f64; 2] = [0.519_147_497_289, 0.581_865_224_282];

/// The errors of R/Q, of the geometry factor, and of the peak E and H.
pub fn pillbox(options: &str) -> [f64; 4] {
    let modes =
        &Folder::example("pillbox/copper", &[]).is_silent(&format!("modes case.toml --count 1 {options}"))["modes"];
    let (radius, height, k) = (0.05, 0.04, BESSEL_ZERO / 0.05);
    // On the axis, for one joule.
    let field = (2.0 * IMPEDANCE * LIGHT / (PI * radius * radius * height)).sqrt() / BESSEL_1[0];
    [
        ("r_over_q_ohm", (2.0 * field * (k * height / 2.0).sin() / k).powi(2) / (k * LIGHT)),
        ("geometry_factor_ohm", IMPEDANCE * BESSEL_ZERO / (2.0 * (1.0 + radius / height))),
        ("peak_surface_e_v_per_m", field),
        ("peak_surface_h_a_per_m", field * BESSEL_1[1] / IMPEDANCE),
    ]
    .map(|(key, expected)| deviation(&each(modes, key), &[expected]))
}

#[test]
fn a_pillbox_has_its_figures() {
    assert_below(pillbox("--order 4"), [2e-3, 2e-3, 1e-2, 1e-2]);
}

/// Of 1 x 0.75 x 0.5. Region 2 is its first quarter in x, and the surfaces 11 and 12 are at x = 0 and z = 0.
fn cavity(case: &str) -> Folder {
    let mesh =
        Grid::new([steps(0.0, 1.0, 4), steps(0.0, 0.75, 2), steps(0.0, 0.5, 1)], |[x, ..]| 1 + i32::from(x < 0.25));
    Folder::new(
        mesh.with_surface(11, |[x, ..]| x == 0.0).with_surface(12, |[.., z]| z == 0.0).text(),
        &format!("order = 4\n{case}"),
    )
}

#[test]
fn energy_and_loss_are_shared_out_and_a_beam_may_be_askew() {
    let losses = "[[material]]\nregions = [2]\nloss_tangent = 1e-3\n[[boundary]]\nsurfaces = [12]\ntype = 'pec'\nconductivity = 1e6";
    let folder = cavity(&format!("{losses}\n[beam]\nstart = [0.1, 0.2, 0]\nstop = [0.8, 0.5, 0.5]"));
    let mode = &folder.is_silent("modes case.toml --count 1")["modes"][0];
    let (k, electric) = (PI * 1f64.hypot(1.0 / 0.75), 0.25 - 1.0 / TAU);
    let magnetic = (electric / 0.75f64.powi(2) + 0.25 + 1.0 / TAU) * (PI / k).powi(2);
    let (in_filling, in_floor) = (1e-3 * electric, (k / (2e6 * IMPEDANCE)).sqrt() / (0.5 * k));
    let term = |at: &f64| {
        let field = (PI * (0.1 + 0.7 * at)).sin() * (PI * (0.2 + 0.3 * at) / 0.75).sin();
        num_complex::Complex64::from_polar(field * 0.5 / 1000.0, k * 0.83f64.sqrt() * at)
    };
    let voltage = steps(0.0005, 0.9995, 999).iter().map(term).sum::<num_complex::Complex64>().norm();
    let pairs = [
        (&mode["regions"][1]["electric_energy"], electric),
        (&mode["regions"][1]["magnetic_energy"], magnetic),
        (&mode["regions"][1]["loss"], in_filling / (in_filling + in_floor)),
        (&mode["surfaces"][0]["loss"], in_floor / (in_filling + in_floor)),
        (&mode["geometry_factor_ohm"], 0.5 * k * IMPEDANCE),
        (&mode["r_over_q_ohm"], IMPEDANCE * voltage * voltage / (k * 0.375 / 8.0)),
    ];
    assert_below(pairs.map(|(found, expected)| deviation(&[found.as_f64().unwrap()], &[expected])), [2e-3; 6]);
}

#[test]
fn a_beam_must_lie_in_the_mesh_and_is_told_of_a_mirror() {
    let beam = "[beam]\nstart = [0, 0.3, 0]\nstop = [0, 0.3, 0.5]\n";
    let folder = cavity(&format!("{beam}[[boundary]]\nsurfaces = [11]\ntype = 'pmc'"));
    folder.warns("modes case.toml --count 1 --order 2", &["divide R/Q"]);
    assert_mentions(&cavity(&beam.replace("0.5]", "0]")).fails("check case.toml", 2), &["another point"]);
    let bent = Grid::new([0; 3].map(|_| steps(0.0, 1.0, 2)), |[x, y, _]| i32::from(x < 0.5 || y < 0.5));
    let folder = Folder::new(bent.text(), "[beam]\nstart = [0.9, 0.4, 0.5]\nstop = [0.4, 0.9, 0.5]");
    assert_mentions(&folder.fails("check case.toml", 2), &["leaves the mesh"]);
}

#[test]
fn a_sweep_and_a_run_give_the_loaded_q() {
    // A line of 0.5 m between a short and a small coil, beyond which the port takes what leaks out.
    let (henries, impedance) = (4e-9, IMPEDANCE / 2.0);
    let mut pole = num_complex::Complex64::from(TAU);
    for _ in 0..50 {
        let coil = num_complex::Complex64::I * pole * LIGHT * henries / impedance;
        pole = TAU + (1.0 + 2.0 * coil).ln() * num_complex::Complex64::I;
    }
    let case = format!(
        "order = 4\n[sweep]\nstart = 2e8\nstop = 4e8\npoints = 101\n[time]\nduration = '150 ns'\n[[probe]]\nposition = [0.7, 0.1, 0.05]\n\
         [[lumped]]\nsurfaces = [13]\ndirection = [0, 0, 1]\ninductance = {henries}\n{}",
        crate::lines::wave(11, "waveform = { type = 'modulated', frequency = 3e8, bandwidth = 2e8 }")
    );
    let folder = line(false, &case);
    for command in ["sparams", "run"] {
        let found = &folder.json(&format!("{command} case.toml --out {command}"))["resonances"];
        let errors = [
            deviation(&each(found, "frequency_hz"), &[pole.re * LIGHT / TAU]),
            deviation(&each(found, "q"), &[pole.re / (2.0 * pole.im)]),
        ];
        assert_below(errors, [1e-4, 5e-3]);
    }
    assert_mentions(&folder.fails("modes case.toml", 2), &["loaded Q", "`run`", "`sparams`"]);
}
