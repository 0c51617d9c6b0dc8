//! Ports on lines, and on guides with fins or several fillings.

use std::f64::consts::{PI, TAU};

use itertools::Itertools;
use num_complex::Complex64;

use crate::exact::{self, IMPEDANCE, scattering, section};
use crate::grid::{Grid, steps};
use crate::model::wall;
use crate::validation::{assert_below, sweep};
use crate::{Folder, LIGHT, assert_mentions, deviation, each, path, read, two_port, worst};

/// That of `examples/coax`.
pub fn coax_impedance() -> f64 {
    IMPEDANCE / TAU * (3.5f64 / 1.52).ln()
}

/// With so much air before and after the plug.
fn plug(k: f64, air: [f64; 2], reference: f64) -> [Complex64; 4] {
    let (line, index) = (coax_impedance(), 2.1f64.sqrt());
    scattering(
        section(line, k * air[0]) * section(line / index, k * index * 0.006) * section(line, k * air[1]),
        reference,
    )
}

pub fn wave(surface: impl std::fmt::Display, more: &str) -> String {
    format!("[[port]]\nsurfaces = [{surface}]\ntype = 'wave'\n{more}\n")
}

fn rows(folder: &Folder) -> Vec<(f64, [Complex64; 4])> {
    two_port(&read(folder.file("out/sparams.s2p")))
}

/// The largest reflection, and the largest error of the phase of S21 in degrees.
fn uniform_line(folder: &Folder, degrees: &[f64]) -> [f64; 2] {
    let errors =
        rows(folder).into_iter().zip(degrees).map(|((_, s), degrees)| s[1] * Complex64::cis(-degrees.to_radians()));
    [
        worst(rows(folder).iter().flat_map(|(_, s)| [s[0].norm(), s[3].norm()])),
        worst(errors.map(|own| own.arg().to_degrees())),
    ]
}

/// The errors of S and of the impedance.
pub fn coax(options: &str) -> [f64; 2] {
    let folder = Folder::example("coax/case", &[]);
    let [error, ..] = sweep(&folder, options, |k| plug(k, [0.009; 2], coax_impedance()));
    [
        error,
        deviation(
            &folder.table("out/sparams_impedance.csv").iter().map(|row| row[5]).collect_vec(),
            &[coax_impedance(); 82],
        ),
    ]
}

/// The largest reflection, the error of the phase in degrees, and that of the effective permittivity.
pub fn microstrip(options: &str) -> [f64; 3] {
    let folder = Folder::example("microstrip/line", &[]);
    let answer = folder.is_silent(&format!("sparams case.toml --out out {options}"));
    assert!(each(&answer["ports"], "impedance_ohm").iter().all(|ohms| (48.0..52.0).contains(ohms)));
    assert_mentions(&read(folder.file("out/report.html")), &["The mode of port 2", "Smith chart"]);
    // A quarter and a half of a wave fit into the line at the first two frequencies.
    let expected =
        [(1.655e9, 0.25), (3.2757e9, 0.5)].map(|(hertz, waves)| (waves * LIGHT / (hertz * 0.025f64)).powi(2));
    let [reflection, phase] = uniform_line(&folder, &[-90.0, -180.0]);
    [
        reflection,
        phase,
        deviation(&folder.table("out/sparams_impedance.csv").iter().map(|row| row[7]).collect_vec(), &expected),
    ]
}

#[test]
fn a_plug_in_a_coaxial_line() {
    assert_below(coax("--order 2"), [1e-2, 5e-3]);
}

#[test]
fn a_microstrip_has_its_dispersion() {
    assert_below(microstrip("--order 3"), [10f64.powf(-30.0 / 20.0), 1.0, 1e-3]);
}

#[test]
fn reference_planes_move_and_lines_are_renormalised() {
    let keys = [
        ("[\"in\"]", "[\"in\"]\nrenormalize = '75 ohm'\ndeembed = 9"),
        ("[\"out\"]", "[\"out\"]\nrenormalize = 75\ndeembed = '-1 cm'"),
    ];
    let folder = Folder::example("coax/case", &keys);
    assert_below([sweep(&folder, "--order 2", |k| plug(k, [0.0, 0.019], 75.0))[0]], [1e-2]);
    assert_mentions(&read(folder.file("out/sparams.s2p")), &["# Hz S RI R 75\n", "9.000000e-3 m further in"]);
    for row in &folder.table("out/sparams_impedance.csv")[..41] {
        let reflection = plug(TAU * row[1] / LIGHT, [0.0, 0.019], 75.0)[0];
        let (input, ratio) =
            (75.0 * (1.0 + reflection) / (1.0 - reflection), (1.0 + reflection.norm()) / (1.0 - reflection.norm()));
        assert_below([(Complex64::new(row[2], row[3]) / input - 1.0).norm(), (row[4] / ratio - 1.0).abs()], [0.02; 2]);
    }
}

#[test]
fn a_lumped_port_on_a_ring_has_the_sign_of_a_wave_port() {
    for direction in ["", "direction = [1, 0, 0]"] {
        let lumped = format!("type = 'lumped'\nresistance = {}\n{direction}", coax_impedance());
        let folder = Folder::example("coax/case", &[("type = \"wave\"", &lumped), ("41", "3")]);
        assert_below([sweep(&folder, "--order 2", |k| plug(k, [0.009; 2], coax_impedance()))[0]], [1e-2]);
    }
}

#[test]
fn a_line_is_driven_in_volts() {
    let drive = "[\"in\"]\nvoltage = 3\nwaveform = { type = 'gaussian', width = '60 ps' }";
    let changes = [("[\"in\"]", drive), ("2.1", "1"), ("[sweep]", "[time]\nduration = '0.5 ns'\n[sweep]")];
    let folder = Folder::example("coax/case", &changes);
    folder.is_silent("run case.toml --out out --order 2");
    let pulse = |seconds: f64| 3.0 * (-(seconds / 60e-12 - 4.5).powi(2)).exp();
    let errors = |row: &Vec<f64>| [row[2] - pulse(row[1]), row[3] - pulse(row[1] - 0.024 / LIGHT)];
    assert_below([worst(folder.table("out/ports.csv").iter().flat_map(errors))], [0.02]);
}

#[test]
fn two_gaps_feed_a_stripline() {
    let port = |surface: &str, keys: &str| format!("[[port]]\nsurfaces = ['{surface}']\ntype = 'lumped'\n{keys}\n");
    let walls = "[[boundary]]\nsurfaces = ['strip']\ntype = 'pec'\n[[boundary]]\nsurfaces = ['ends']\ntype = 'pmc'\n";
    let start = format!("length_unit = 'mm'\norder = 2\n[sweep]\nstart = 1e9\nstop = 5e9\npoints = 3\n{walls}");
    let folder = Folder::new(read(path("solver/tests/data/two_gaps.msh")), "");
    for far in ["direction = [0, 0, -1]", ""] {
        folder.set_case(&format!("{start}{}{}", port("near", "direction = [0, 0, 1]"), port("far", far)));
        assert_eq!(folder.is_silent("sparams case.toml --out out --force")["ports"], 2);
        assert_below(uniform_line(&folder, &[-12.0, -36.0, -60.0]), [0.03, 2.0]);
    }
}

pub fn finned_guide() -> Folder {
    let case = "length_unit = 'mm'\n[sweep]\nstart = 8e9\nstop = 12e9\npoints = 3\n[[boundary]]\nsurfaces = ['fin']\ntype = 'pec'\n";
    Folder::new(read(path("solver/tests/data/fin.msh")), &format!("{case}{}{}", wave("'in'", ""), wave("'out'", "")))
}

#[test]
fn a_fin_lowers_the_cut_off() {
    let folder = finned_guide();
    let answer = folder.is_silent("sparams case.toml --out out");
    // The cut-off and the phases are from conforming elements in NGSolve.
    let cut_off = 10e9 * (1.0 - each(&answer["port_figures"], "effective_permittivity")[0]).sqrt();
    assert_below([deviation(&[cut_off], &[5.483e9])], [1e-3]);
    assert_below(uniform_line(&folder, &[150.1, 58.7, -24.5]), [0.015, 2.0]);
}

#[test]
fn a_guide_with_two_fillings_follows_its_transcendental_equation() {
    let mesh =
        Grid::new([steps(0.0, 1.0, 4), steps(0.0, 0.3, 1), steps(0.0, 0.6, 2)], |[x, ..]| 1 + i32::from(x < 0.25));
    let mesh = mesh.with_surface(11, |[.., z]| z == 0.0).with_surface(12, |[.., z]| z == 0.6);
    let case =
        "order = 4\n[sweep]\nstart = 1.3e8\nstop = 2.1e8\npoints = 5\n[[material]]\nregions = [2]\npermittivity = 6\n";
    let folder = Folder::new(mesh.text(), &format!("{case}{}{}", wave(11, ""), wave(12, "")));
    let beta = |k: f64| {
        let mismatch = |beta: f64| {
            let [a, b] = [6.0, 1.0].map(|permittivity| Complex64::from(permittivity * k * k - beta * beta).sqrt());
            ((a * 0.25).cos() * (b * 0.75).sin() / b + (b * 0.75).cos() * (a * 0.25).sin() / a).re
        };
        *exact::roots(mismatch, 0.01, 2.44 * k).last().unwrap()
    };
    let through = |k: f64| Complex64::cis(-0.6 * beta(k));
    assert_below([sweep(&folder, "--threads 1", |k| [0.0.into(), through(k), through(k), 0.0.into()])[0]], [2e-3]);
    let error = |row: &Vec<f64>| row[7].sqrt() * TAU * row[1] / LIGHT / beta(TAU * row[1] / LIGHT) - 1.0;
    assert_below([worst(folder.table("out/sparams_impedance.csv").iter().map(error))], [1e-3]);
}

/// Strips 21 and 22, from |y| = 0.25 to 1.25, midway between grounds that are 2 apart. Below them is region 2.
fn pair(case: &str) -> Folder {
    let lines = [steps(0.0, 2.0, 1), vec![-6.0, -3.0, -1.25, -0.25, 0.25, 1.25, 3.0, 6.0], steps(-1.0, 1.0, 2)];
    let on_strip = |y: f64, z: f64| z == 0.0 && (0.25..=1.25).contains(&y);
    let mesh = Grid::new(lines, |[.., z]| 1 + i32::from(z < 0.0));
    let mesh = mesh.with_surface(21, |[_, y, z]| on_strip(y, z)).with_surface(22, |[_, y, z]| on_strip(-y, z));
    let mesh = mesh
        .with_surface(11, |[x, ..]| x == 0.0)
        .with_surface(12, |[x, ..]| x == 2.0)
        .with_surface(13, |[.., z]| z == 1.0);
    let start =
        "order = 2\n[sweep]\nstart = 0\nstop = 2e6\npoints = 3\n[[boundary]]\nsurfaces = [21, 22]\ntype = 'pec'";
    Folder::new(mesh.text(), &format!("{start}\n{case}"))
}

#[test]
fn a_pair_has_the_impedances_of_its_conformal_map() {
    let [inner, outer] = [0.5, 0.75].map(|half: f64| (PI * half / 2.0).tanh());
    let [even, odd] = [inner * outer, inner / outer].map(|modulus| IMPEDANCE / 4.0 * exact::elliptic_ratio(modulus));
    // Two fillings that meet in the plane of the strips leave the field as it is.
    let (filling, index) = ("[[material]]\nregions = [2]\npermittivity = 3\n", 2f64.sqrt());
    for (keys, expected) in [("positive = [21, 22]", even / 2.0), ("positive = [21]\nnegative = [22]", 2.0 * odd)] {
        let folder = pair(&format!("{filling}{}{}", wave(11, keys), wave(12, keys)));
        folder.is_silent("sparams case.toml --out out");
        let at_rest = folder.table("out/sparams_impedance.csv").remove(0);
        assert_below([deviation(&[at_rest[5], at_rest[7]], &[expected / index, 2.0])], [2e-3]);
        assert_below(uniform_line(&folder, &[0.0, 1e6, 2e6].map(|hertz| -720.0 * index * hertz / LIGHT)), [0.01, 0.1]);
    }
}

#[test]
fn a_coplanar_line_has_the_impedance_of_its_conformal_map() {
    let both_ways = |half: &[f64]| half.iter().rev().map(|at| -at).chain([0.0]).chain(half.to_vec()).collect_vec();
    let lines = [vec![0.0, 2.0], both_ways(&[0.5, 0.8, 2.0, 6.0, 20.0]), both_ways(&[0.4, 2.0, 6.0, 20.0])];
    let mesh = Grid::new(lines, |[.., z]| 1 + i32::from(z < 0.0)).with_surface(11, |[x, ..]| x == 0.0);
    let mesh = mesh.with_surface(10, |[_, y, z]| z == 0.0 && y.abs() <= 0.5);
    let mesh = mesh.with_surface(13, |[_, y, z]| z == 0.0 && y.abs() >= 0.8);
    let case = "order = 1\n[sweep]\nstart = 1e5\nstop = 2e5\n[[material]]\nregions = [2]\npermittivity = 4\n";
    let folder = Folder::new(mesh.text(), &format!("{case}{}{}", wall("pec", "10, 13"), wave(11, "")));
    let text = String::from_utf8(folder.command("check case.toml").output().unwrap().stdout).unwrap();
    let after = |words: &str| text.split_once(words).unwrap().1.split(' ').next().unwrap().parse().unwrap();
    let expected = [IMPEDANCE / 4.0 / 2.5f64.sqrt() * exact::elliptic_ratio(0.5 / 0.8), 2.5];
    assert_below([deviation(&["a line of ", "effective permittivity "].map(after), &expected)], [5e-3]);
}

#[test]
fn which_conductors_are_driven_is_not_guessed() {
    for (keys, phrase) in [
        ("", "3 conductors meet this surface"),
        ("negative = [21]", "needs `positive`"),
        ("positive = [21]\nnegative = [21]", "both"),
        ("positive = [21, 22, 13]", "none is left as ground"),
        ("positive = [12]", "not those of a conductor"),
        ("positive = [21]\ndeembed = '9 km'", "beyond the mesh"),
    ] {
        assert_mentions(&pair(&(wave(11, keys) + &wave(12, "positive = [21]"))).fails("check case.toml", 2), &[phrase]);
    }
    // With the lid as a magnetic wall, the even and the odd mode differ in speed, and one strip alone drives both.
    let uneven = "[[material]]\nregions = [2]\npermittivity = 9\n[[boundary]]\nsurfaces = [13]\ntype = 'pmc'\n";
    pair(&format!("{uneven}{}", wave(11, "positive = [21]"))).warns("check case.toml", &["not those of one mode"]);
    let silicon = "[[material]]\nregions = [2]\nconductivity = 1e-2\n";
    let folder = pair(&format!("{silicon}{}", wave(11, "positive = [21, 22]")));
    assert_mentions(&folder.fails("check case.toml", 2), &["change a part of the filling"]);
}

#[test]
fn a_mode_with_an_axial_field_has_its_cut_off() {
    // One wall conducts, and the other three are magnetic. The lowest mode has only Hy, and E along the guide.
    let mesh =
        Grid::new([steps(0.0, 1.0, 4), steps(0.0, 0.3, 1), steps(0.0, 0.6, 2)], |[x, ..]| 1 + i32::from(x < 0.5));
    let planes = [(10, 0, 1.0), (10, 1, 0.0), (10, 1, 0.3), (11, 2, 0.0), (12, 2, 0.6)];
    let mesh =
        planes.into_iter().fold(mesh, |mesh, (group, axis, at)| mesh.with_surface(group, |point| point[axis] == at));
    let case = "order = 4\n[sweep]\nstart = 7e7\nstop = 1.2e8\npoints = 5\n[[material]]\nregions = [2]\npermittivity = 4\n\
        [[boundary]]\nsurfaces = [10]\ntype = 'pmc'\n";
    let folder = Folder::new(mesh.text(), &format!("{case}{}{}", wave(11, ""), wave(12, "")));
    let mismatch = |k: f64, beta: f64| {
        let [a, b] = [4.0, 1.0].map(|permittivity| Complex64::from(permittivity * k * k - beta * beta).sqrt());
        (a / 4.0 * (a / 2.0).sin() * (b / 2.0).sin() / b - (a / 2.0).cos() * (b / 2.0).cos()).re
    };
    let through = |k: f64| Complex64::cis(-0.6 * exact::roots(|beta| mismatch(k, beta), 0.01, 1.99 * k)[0]);
    assert_below([sweep(&folder, "--threads 1", |k| [0.0.into(), through(k), through(k), 0.0.into()])[0]], [2e-3]);
    let cut_off = exact::roots(|k| mismatch(k, 0.0), 0.1, 2.0)[0] * LIGHT / TAU / 1e6;
    folder.set_case(&format!("{}{}", case.replace("7e7", "5e7"), wave(11, "")));
    assert_mentions(&folder.fails("check case.toml", 2), &["below the cut-off", &format!("{cut_off:.3}")[..4]]);
}

#[test]
fn poles_move_the_cut_off() {
    let filled = |poles: &str| {
        Folder::example("waveguide/case", &[("[\"slab\"]", &format!("[\"slab\", \"air\"]\n{poles}")), ("2.25", "1")])
    };
    assert_mentions(&filled("drude = [{ plasma_frequency = 5e9 }]").fails("check case.toml", 2), &["cut-off", "8.24"]);
    filled("debye = [{ strength = 3, relaxation_time = 1e-15 }]").warns("check case.toml", &["next mode", "6.55"]);
}

#[test]
fn a_narrow_strip_in_thin_triangles_has_its_impedance_and_a_warning() {
    let lines = [steps(0.0, 2.0, 1), vec![-6.0, -2.0, -0.005, 0.005, 2.0, 6.0], steps(-1.0, 1.0, 2)];
    let mesh = Grid::new(lines, |_| 1)
        .with_surface(21, |[_, y, z]| z == 0.0 && y.abs() < 0.01)
        .with_surface(11, |[x, ..]| x == 0.0);
    let case = "order = 1\n[sweep]\nstart = 1e6\nstop = 2e6\npoints = 2\n[[boundary]]\nsurfaces = [21]\ntype = 'pec'\n";
    let answer = Folder::new(mesh.text(), &format!("{case}{}", wave(11, "")))
        .warns("sparams case.toml --out out", &["too little impedance"]);
    let expected = IMPEDANCE / 4.0 * exact::elliptic_ratio((PI * 0.01 / 4.0).tanh());
    assert_below([deviation(&each(&answer["ports"], "impedance_ohm"), &[expected])], [3e-3]);
}
