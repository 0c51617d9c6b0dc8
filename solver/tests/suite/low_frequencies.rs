//! The low end of a wide sweep, which is far slower than its run.

use std::f64::consts::TAU;

use num_complex::Complex64;

use crate::exact::{scattering, shunt};
use crate::lines::wave;
use crate::losses::{LINE, across, line};
use crate::validation::assert_below;
use crate::{Folder, assert_mentions, read, two_port, worst};

const SWEEP: &str = "sparams case.toml --out out --force";

fn swept(start: f64, keys: &str, first_port: &str, rest: &str) -> Folder {
    let ports = wave(11, &format!("renormalize = {LINE}\n{first_port}")) + &wave(12, &format!("renormalize = {LINE}"));
    line(false, &format!("order = 2\n{rest}\n{ports}[sweep]\nstart = {start}\nstop = 1e8\npoints = 2\n{keys}"))
}

fn lowest_row(folder: Folder, order: usize) -> [Complex64; 4] {
    folder.json(&format!("{SWEEP} --order {order} --threads 1"));
    two_port(&read(folder.file("out/sparams.s2p")))[0].1
}

/// A capacitor and a coil across the line, with their admittances at 10 Hz. They discharge in 94 and 5 ms.
fn large_circuits() -> [(String, Complex64); 2] {
    let s = Complex64::new(0.0, 10.0 * TAU);
    [(across("capacitance = '1 mF'"), s * 1e-3), (across("inductance = '0.5 H'"), 1.0 / (s * 0.5))]
}

#[test]
fn a_large_capacitor_or_coil_is_followed_down_to_where_it_acts() {
    for (circuit, admittance) in large_circuits() {
        let (found, exact) = (lowest_row(swept(10.0, "", "", &circuit), 1), scattering(shunt(admittance), LINE));
        assert_below([worst(found.iter().zip(exact).map(|(found, exact)| (found - exact).norm()))], [1e-3]);
    }
}

#[test]
fn a_run_that_cannot_follow_them_fails() {
    for (circuit, _) in large_circuits() {
        let waiting = swept(10.0, "decay = 1e-8", "", &circuit);
        assert_mentions(&waiting.fails(SWEEP, 1), &["large capacitor or coil", "not to be trusted"]);
        let rounded = swept(10.0, "[time]\nsteps = 5000", "", &circuit);
        assert_mentions(&rounded.fails(&format!("{SWEEP} --precision single"), 1), &["not to be trusted"]);
        swept(5e7, "decay = 1e-8", "", &circuit).is_silent(SWEEP);
    }
}

#[test]
fn the_rounding_of_a_slow_discharge_gets_a_warning() {
    let folder = swept(1e3, "", "", &across("capacitance = '30 nF'"));
    folder.warns(&format!("{SWEEP} --precision single"), &["cannot tell S", "double precision"]);
    folder.is_silent(SWEEP);
}

#[test]
fn a_lossy_line_is_taken_away_at_rest_too() {
    let conducting = "[[material]]\nregions = [1, 2]\nconductivity = 1e-3";
    let walls = "[[boundary]]\nsurfaces = [14]\ntype = 'pec'\nconductivity = 100";
    let at_rest = |folder| lowest_row(folder, 2);
    for (start, losses) in [(0.0, conducting), (0.0, walls), (1e3, &format!("{conducting}\n{walls}"))] {
        assert!(at_rest(swept(start, "", "", losses))[1].norm() < 0.995);
        let [reflected, passed, ..] = at_rest(swept(start, "", "deembed = 1", losses));
        assert_below([reflected.norm(), (passed - 1.0).norm()], [1e-3; 2]);
    }
    // Half of the line stays, with its conductance.
    let [_, passed, ..] = at_rest(swept(0.0, "", "deembed = 0.5", conducting));
    assert_below([(passed - 2.0 / (2.0 + 1e-3 * LINE)).norm()], [1e-3]);
}
