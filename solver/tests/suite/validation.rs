//! The examples against results that do not come from the solver. The tests run them coarsely, and `make validate` as
//! they are.

use std::f64::consts::{PI, TAU};

use itertools::Itertools;
use num_complex::Complex64;

use crate::exact::{self, BESSEL_ZERO, IMPEDANCE};
use crate::grid::{Grid, steps};
use crate::{
    Folder, LIGHT, antennas, assert_mentions, boards, cavities, deviation, each, lines, losses, read, two_port, worst,
};

/// The Q of the lowest mode, from the ring-down and from `modes`.
fn lossy_cavity(options: &str) -> f64 {
    let folder = Folder::example("lossy_cavity/case", &[]);
    let rung = folder.json(&format!("run case.toml --out out {options}"))["resonances"][0]["q"].as_f64().unwrap();
    let found = each(&folder.json(&format!("modes case.toml --count 1 {options}"))["modes"], "q")[0];
    let wavenumber = PI * (0.1f64.powi(-2) + 0.08f64.powi(-2)).sqrt() / 1.5;
    deviation(&[rung, found], &[wavenumber * 2.25 / (2e-3 * IMPEDANCE); 2])
}

fn copper_pillbox(options: &str) -> f64 {
    let found = each(
        &Folder::example("pillbox/copper", &[]).json(&format!("modes case.toml --count 1 {options}"))["modes"],
        "q",
    );
    let (radius, height) = (0.05, 0.04);
    let skin_depth = (2.0 * radius / (BESSEL_ZERO * IMPEDANCE * 58e6)).sqrt();
    deviation(&found, &[height * radius / (skin_depth * (height + radius))])
}

/// In decibels, relative to the peak at each probe.
fn pml_echo(options: &str) -> f64 {
    let [small, large] = ["pml/case", "pml/larger"].map(|name| {
        let folder = Folder::example(name, &[]);
        folder.json(&format!("run case.toml --out out {options}"));
        folder.table("out/probes.csv")
    });
    let length = |values: &mut dyn Iterator<Item = f64>| values.map(|value| value * value).sum::<f64>().sqrt();
    let at_probe = |first: usize| {
        let echo =
            worst(small.iter().zip_eq(&large).map(|(a, b)| length(&mut (first..first + 3).map(|at| a[at] - b[at]))));
        echo / worst(large.iter().map(|row| length(&mut row[first..first + 3].iter().copied())))
    };
    20.0 * worst([2, 8].map(at_probe)).log10()
}

/// The highest energy in the last tenth of the steps, over that in the second tenth.
pub fn late_growth(folder: &Folder, options: &str) -> f64 {
    folder.json(&format!("run case.toml --out out {options}"));
    let tenths = folder.table("out/energy.csv").iter().map(|row| row[2]).collect_vec();
    assert!(tenths[tenths.len() - 1] < 1e-9 * worst(tenths.iter().copied()));
    worst(tenths[tenths.len() * 9 / 10..].iter().copied())
        / worst(tenths[tenths.len() / 10..tenths.len() / 5].iter().copied())
}

/// The error of the complex entries, the asymmetry, and the excess of the largest gain over 1.
pub fn sweep(folder: &Folder, options: &str, exact: impl Fn(f64) -> [Complex64; 4]) -> [f64; 3] {
    folder.json(&format!("sparams case.toml --out out {options}"));
    let rows = two_port(&read(folder.file("out/sparams.s2p")));
    let gain = |s: &[Complex64; 4]| {
        let (square, determinant) =
            (s.iter().map(Complex64::norm_sqr).sum::<f64>() / 2.0, (s[0] * s[3] - s[1] * s[2]).norm_sqr());
        (square + (square * square - determinant).max(0.0).sqrt()).sqrt()
    };
    [
        worst(rows.iter().flat_map(|(hertz, found)| {
            found.iter().zip(exact(TAU * hertz / LIGHT)).map(|(found, exact)| (found - exact).norm())
        })),
        worst(rows.iter().map(|(_, s)| (s[1] - s[2]).norm())),
        worst(rows.iter().map(|(_, s)| gain(s))) - 1.0,
    ]
}

fn waveguide(options: &str) -> [f64; 3] {
    sweep(&Folder::example("waveguide/case", &[]), options, |k| {
        let [empty, filled] = [1.0, 2.25].map(|permittivity| (permittivity * k * k - (PI / 0.02286).powi(2)).sqrt());
        exact::line(empty / filled, filled * 0.008, [1.0; 2]).map(|entry| entry * Complex64::cis(-empty * 0.032))
    })
}

fn round_guide(options: &str) -> [f64; 3] {
    sweep(&Folder::example("round_guide/case", &[]), options, |k| {
        // The first zero of the derivative of the Bessel function J1.
        let through = Complex64::cis(-0.03 * (k * k - (1.841_183_781_34_f64 / 0.01).powi(2)).sqrt());
        [0.0.into(), through, through, 0.0.into()]
    })
}

fn parallel_plate(options: &str) -> [f64; 3] {
    let index = 2.2f64.sqrt();
    sweep(&Folder::example("parallel_plate/case", &[]), options, |k| {
        exact::line(IMPEDANCE / (3.0 * index), index * k * 0.06, [50.0, 200.0])
    })
}

/// The worst error in any direction relative to the peak, and the relative error of the echo.
fn sphere(name: &str, index: Option<f64>, options: &str) -> [f64; 2] {
    let folder = Folder::example(name, &[]);
    folder.json(&format!("run case.toml --out out {options}"));
    let rows = folder.table("out/far_field.csv");
    let exact = |row: &[f64]| {
        1e-4 * PI * exact::mie(0.01 * TAU * row[0] / LIGHT, index, row[1].to_radians(), row[2].to_radians())
    };
    let patterns = rows.chunk_by(|a, b| a[0] == b[0]);
    [
        worst(
            patterns.map(|rows| {
                worst(rows.iter().map(|row| row[8] - exact(row))) / worst(rows.iter().map(|row| exact(row)))
            }),
        ),
        worst(rows.iter().filter(|row| row[1] == 180.0).map(|row| row[8] / exact(row) - 1.0)),
    ]
}

/// The errors of the directivity in any direction, and of the complex field, relative to their peaks.
fn dipole(options: &str) -> [f64; 2] {
    let folder = Folder::example("dipole/case", &[]);
    folder.json(&format!("run case.toml --out out {options}"));
    let errors = |row: &Vec<f64>| {
        let (k, (sine, cosine), phi) = (TAU * row[0] / LIGHT, row[1].to_radians().sin_cos(), row[2].to_radians());
        let phase = Complex64::cis(0.01 * k * (0.1 * sine * phi.cos() + 0.05 * sine * phi.sin() + 0.07 * cosine));
        let field = Complex64::new(row[3], row[4]) / (Complex64::i() * IMPEDANCE * k * 1e-3 / (4.0 * PI));
        [row[7] / 1.5 - sine * sine, (field - phase * sine).norm()]
    };
    [0, 1].map(|which| worst(folder.table("out/far_field.csv").iter().map(|row| errors(row)[which])))
}

#[test]
#[ignore = "takes minutes; `make validate` runs it"]
fn validate() {
    const ALL: &str = "--threads 2";
    let long = Folder::example("pml/case", &[("duration = \"32 ns\"\nstep = \"16 ps\"", "steps = 200000")]);
    let ([guide, asymmetry, gain], [plate, ..], [pattern, field]) = (waveguide(ALL), parallel_plate(ALL), dipole(ALL));
    let (conducting, dielectric) =
        (sphere("sphere/conducting", None, ALL), sphere("sphere/dielectric", Some(1.5), ALL));
    let ([plug, impedance], [reflection, phase, permittivity]) = (lines::coax(ALL), lines::microstrip(ALL));
    let ([filling, walls], [debye, drude, lorentz]) = (losses::lossy_coax(ALL), losses::slabs("--order 4"));
    let ([series, parallel], [r_over_q, geometry, peak_e, peak_h]) =
        (losses::circuits("--order 4"), cavities::pillbox(ALL));
    let [patch, efficiency] = boards::patch(ALL);
    let rows = [
        ("`lossy_cavity`", "Q from `run` and from `modes`", "ωε/σ", lossy_cavity(ALL), 5e-3),
        ("`pillbox/copper`", "Q of TM010", "the skin-effect formula", copper_pillbox(ALL), 5e-3),
        ("`pml`", "the echo at two probes, in dB", "a larger domain", pml_echo(ALL), -60.0),
        (
            "`pml`, 200,000 steps at order 3",
            "energy in the last tenth over the second",
            "no growth",
            late_growth(&long, "--order 3 --threads 2"),
            1.0,
        ),
        ("`waveguide`", "all complex S-parameters", "the slab's closed form", guide, 2e-3),
        ("`waveguide`", "S21 - S12", "reciprocity", asymmetry, 1e-4),
        ("`waveguide`", "the largest gain, less 1", "passivity", gain, 1e-4),
        ("`round_guide`", "all complex S-parameters", "the phase of TE11", round_guide(ALL)[0], 2e-3),
        ("`parallel_plate`", "all complex S-parameters", "transmission-line theory", plate, 1e-2),
        ("`sphere/conducting`", "bistatic cross-section, over its peak", "the Mie series", conducting[0], 0.02),
        ("`sphere/conducting`", "monostatic cross-section", "the Mie series", conducting[1], 0.02),
        ("`sphere/dielectric`", "bistatic cross-section, over its peak", "the Mie series", dielectric[0], 0.02),
        ("`sphere/dielectric`", "monostatic cross-section", "the Mie series", dielectric[1], 0.02),
        ("`dipole`", "directivity, over 1.5", "1.5 sin²θ", pattern, 0.01),
        ("`dipole`", "complex far field, over its peak", "Hertz's dipole", field, 0.01),
        ("A short monopole on a ground", "directivity, over 3", "3 sin²θ", antennas::monopole("--order 5"), 0.01),
        ("`coax`", "all complex S-parameters", "transmission-line theory", plug, 1e-2),
        ("`coax`", "the impedance", "its logarithm", impedance, 5e-3),
        ("`coax`, with a lossy filling", "attenuation from 2 to 10 GHz", "its closed form", filling, 0.03),
        ("`coax`, with lossy walls", "attenuation from 2 to 10 GHz", "its closed form", walls, 0.03),
        ("`microstrip/line`", "S11, in dB", "a uniform line", 20.0 * reflection.log10(), -30.0),
        ("`microstrip/line`", "the phase of S21, in degrees", "NGSolve, on a graded cross-section", phase, 1.0),
        ("`microstrip/line`", "the effective permittivity", "the same", permittivity, 1e-3),
        ("Debye's slab between plates", "all complex S-parameters", "its closed form", debye, 1e-2),
        ("Drude's", "all complex S-parameters", "its closed form", drude, 1e-2),
        ("Lorentz's", "all complex S-parameters", "its closed form", lorentz, 1e-2),
        ("R, L and C across plates, in series", "all complex S-parameters", "circuit theory", series, 1e-2),
        ("In parallel", "all complex S-parameters", "circuit theory", parallel, 1e-2),
        ("`pillbox/copper`", "R/Q of TM010", "its closed form", r_over_q, 2e-3),
        ("`pillbox/copper`", "the geometry factor", "its closed form", geometry, 2e-3),
        ("`pillbox/copper`", "the peak surface fields", "their closed forms", peak_e.max(peak_h), 1e-2),
        ("`probe_patch`", "the frequency of the best match", "Palace", patch, 0.01),
        ("`probe_patch`", "the efficiency", "Palace", efficiency, 0.1),
        ("`notch_filter`", "the frequency of the notch", "Palace", boards::notch(ALL), 0.01),
    ];
    println!("| Example | Quantity | Against | Worst error |\n|---|---|---|---|");
    for (example, quantity, against, error, _) in rows {
        println!(
            "| {example} | {quantity} | {against} | {} |",
            if error < -1.0 { format!("{error:.0}") } else { format!("{error:.1e}") }
        );
    }
    assert!(rows.iter().all(|row| row.3 < row.4), "{rows:?}");
}

#[track_caller]
pub fn assert_below<const N: usize>(errors: [f64; N], limits: [f64; N]) {
    assert!(errors.iter().zip(limits).all(|(&error, limit)| error < limit), "{errors:?} for {limits:?}");
}

#[test]
fn quality_factors() {
    assert_below([lossy_cavity("--order 3"), copper_pillbox("--order 3")], [5e-3; 2]);
}

#[test]
fn a_pml_is_like_a_larger_domain() {
    assert_below([pml_echo("--order 4")], [-55.0]);
}

#[test]
fn layers_of_unequal_thickness_stay_quiet() {
    let lines = [vec![-0.4, 0.0, 1.0, 2.1], vec![-1.0, 0.0, 1.0, 1.5], vec![-0.7, 0.0, 1.0, 1.3]];
    let mesh = Grid::new(lines, |centre| if centre.iter().all(|x| (0.0..1.0).contains(x)) { 1 } else { 2 });
    let source = "type = 'dipole'\nposition = [0.4, 0.3, 0.6]\ndirection = [1, 2, 3]\nwaveform = { type = 'modulated', frequency = 1e8, bandwidth = 2e8 }";
    let folder = Folder::new(
        mesh.text(),
        &format!("order = 2\n[pml]\nregions = [2]\n[time]\nsteps = 50000\n[[source]]\n{source}"),
    );
    assert_below([late_growth(&folder, "--threads 1")], [1.0]);
}

#[test]
fn slab_in_a_guide() {
    assert_below(waveguide("--order 3"), [1e-2, 1e-4, 1e-4]);
}

#[test]
fn a_port_with_a_curved_rim() {
    assert_below(round_guide("--order 3"), [2e-3, 1e-4, 1e-4]);
}

#[test]
fn a_sweep_that_ends_within_its_pulse_fails() {
    let folder = Folder::example("waveguide/case", &[("[sweep]", "[time]\nduration = '0.8 ns'\n[sweep]")]);
    assert_mentions(&folder.fails("sparams case.toml --out out --order 2", 1), &["cut off", "not decayed"]);
}

#[test]
fn mismatched_lumped_ports() {
    assert_below(parallel_plate("--order 2"), [1e-2, 1e-4, 1e-4]);
}

#[test]
fn conducting_sphere() {
    assert_below(sphere("sphere/conducting", None, "--order 2"), [0.05; 2]);
}

#[test]
fn dielectric_sphere() {
    assert_below(sphere("sphere/dielectric", Some(1.5), "--order 2"), [0.05; 2]);
}

#[test]
fn short_dipole() {
    assert_below(dipole("--order 3"), [0.01; 2]);
}

/// A unit line along x, in groups 1 and 2 on either side of its middle. Its sides are 10, its ends 11 and 12, and the
/// plane in the middle 13.
pub fn plates() -> String {
    let mesh =
        Grid::new([steps(0.0, 1.0, 8), steps(0.0, 0.2, 1), steps(0.0, 0.1, 1)], |[x, ..]| 1 + i32::from(x > 0.5));
    let mesh = mesh.with_surface(10, |[_, y, _]| y == 0.0).with_surface(10, |[_, y, _]| y == 0.2);
    [(11, 0.0), (12, 1.0), (13, 0.5)]
        .into_iter()
        .fold(mesh, |mesh, (group, at)| mesh.with_surface(group, |[x, ..]| x == at))
        .text()
}

const LINE: &str =
    "order = 4\n[sweep]\nstart = 1e8\nstop = 5e8\npoints = 9\n[[boundary]]\nsurfaces = [10]\ntype = 'pmc'\n";

pub fn lumped(surface: u32, ohms: f64) -> String {
    format!("[[port]]\nsurfaces = [{surface}]\ntype = 'lumped'\ndirection = [0, 0, 1]\nresistance = {ohms}\n")
}

#[test]
fn an_inner_port_sees_both_halves_of_the_line() {
    // Beyond the port an absorbing wall matches the line, so the port is in parallel with the line's impedance.
    let line = IMPEDANCE / 2.0;
    let case =
        format!("{LINE}[[boundary]]\nsurfaces = [12]\ntype = 'absorbing'\n{}{}", lumped(11, line), lumped(13, 30.0));
    let [error, asymmetry, _] = sweep(&Folder::new(plates(), &case), "--threads 1", |k| {
        let (load, delay) = (1.0 / (1.0 / line + 1.0 / 30.0), Complex64::cis(-0.5 * k));
        let reflection = (load - line) / (load + line);
        let through = (1.0 + reflection) * (line / 30.0).sqrt() * delay;
        [reflection * delay * delay, through, through, ((line / 2.0 - 30.0) / (line / 2.0 + 30.0)).into()]
    });
    assert_below([error, asymmetry], [2e-3, 1e-4]);
}

#[test]
fn a_sheet_or_a_huge_conductivity_shorts_the_line() {
    let ports = lumped(11, IMPEDANCE / 2.0) + &lumped(12, IMPEDANCE / 2.0);
    let short = |k: f64| -Complex64::cis(-k);
    let sheet = Folder::new(plates(), &format!("{LINE}[[boundary]]\nsurfaces = [13]\ntype = 'pec'\n{ports}"));
    assert_below([sweep(&sheet, "--threads 1", |k| [short(k), 0.0.into(), 0.0.into(), short(k)])[0]], [1e-3]);
    let metal = Folder::new(plates(), &format!("{LINE}[[material]]\nregions = [2]\nconductivity = 1e20\n{ports}"));
    assert_below([sweep(&metal, "--threads 1", |k| [short(k), 0.0.into(), 0.0.into(), (-1.0).into()])[0]], [1e-3]);
}

#[test]
fn cut_offs_are_named() {
    let below = Folder::example("waveguide/case", &[("8 GHz", "6 GHz")]);
    assert_mentions(&below.fails("sparams case.toml --out out", 2), &["cut-off", "6.557"]);
    let above = Folder::example("waveguide/case", &[("12 GHz", "14 GHz")]);
    assert_mentions(&above.fails("check case.toml", 0), &["cut-off", "13.11"]);
    // In a round guide, the next mode is TM01.
    let round = Folder::example("round_guide/case", &[("11 GHz", "12 GHz")]);
    assert_mentions(&round.fails("check case.toml", 0), &["cut-off", "11.47"]);
}
