//! Far fields over a ground and with planes of symmetry, and the gain.

use std::f64::consts::TAU;

use itertools::Itertools;
use serde_json::Value;

use crate::grid::{Grid, Point};
use crate::model::wall;
use crate::validation::assert_below;
use crate::{Folder, LIGHT, assert_mentions, deviation, each, read, worst};

/// The octant of positive coordinates, or the quarter that also has negative y. A PML, region 2, lies beyond 1. The
/// planes through the origin are the surfaces 11 to 13, and 20 is a box of half that size.
fn corner(is_octant: bool, fine: &[f64]) -> Grid {
    let half = fine.iter().copied().chain([0.0, 0.5, 1.0, 1.6]).sorted_by(f64::total_cmp).collect_vec();
    let whole = half.iter().rev().map(|at| -at).chain(half[1..].iter().copied()).collect();
    let reach = |point: Point| worst(point);
    let mesh = Grid::new([half.clone(), if is_octant { half.clone() } else { whole }, half], |centre| {
        1 + i32::from(reach(centre) > 1.0)
    });
    let mesh = (0..3).fold(mesh, |mesh, axis| mesh.with_surface(11 + axis as i32, |point| point[axis] == 0.0));
    let faces = [(0, 0.5), (1, 0.5), (1, -0.5), (2, 0.5)];
    faces
        .into_iter()
        .fold(mesh, |mesh, (axis, at)| mesh.with_surface(20, |point| point[axis] == at && reach(point) == 0.5))
}

fn radiating(magnetic: &str, more: &str) -> String {
    format!(
        "[pml]\nregions = [2]\n[[boundary]]\nsurfaces = [{magnetic}]\ntype = 'pmc'\n\
         [far_field]\nsurfaces = [20]\nfrequencies = [1e8]\nresolution = 10\n{more}\n"
    )
}

fn dipole(position: &str, direction: &str) -> String {
    format!(
        "[time]\nduration = '70 ns'\n[[source]]\ntype = 'dipole'\nposition = {position}\ndirection = {direction}\n\
         waveform = {{ type = 'modulated', frequency = 1e8, bandwidth = 2e8 }}"
    )
}

/// The worst error of the directivity over its peak, against an intensity in each direction.
fn pattern_error(folder: &Folder, options: &str, directivity: impl Fn(Point) -> f64) -> f64 {
    folder.is_silent(&format!("run case.toml --out out {options}"));
    let rows = folder.table("out/far_field.csv");
    let exact = |row: &Vec<f64>| {
        let [(sine, z), (y, x)] = [row[1], row[2]].map(|degrees| degrees.to_radians().sin_cos());
        directivity([sine * x, sine * y, z])
    };
    worst(rows.iter().map(|row| row[7] - exact(row))) / worst(rows.iter().map(exact))
}

/// A quarter of a short monopole on its ground.
pub fn monopole(options: &str) -> f64 {
    let folder = Folder::new(corner(true, &[]).text(), &radiating("11, 12", &dipole("[0, 0, 0]", "[0, 0, 1]")));
    pattern_error(&folder, options, |[_, _, z]| if z > -1e-9 { 3.0 * (1.0 - z * z) } else { 0.0 })
}

#[test]
fn a_short_monopole_has_the_directivity_3() {
    assert_below([monopole("--order 4")], [0.01]);
}

#[test]
fn a_conducting_plane_of_symmetry_has_an_image_behind_it() {
    // The image of a dipole along x at the height h is opposite to it.
    let phase = 2.0 * 0.2 * TAU * 1e8 / LIGHT;
    let mean = 2.0 / 3.0 - (phase.sin() / phase + phase.cos() / phase.powi(2) - phase.sin() / phase.powi(3));
    let more = format!("symmetry = [11, 13]\n{}", dipole("[0, 0, 0.2]", "[1, 0, 0]"));
    let folder = Folder::new(corner(true, &[]).text(), &radiating("12", &more));
    assert_below(
        [pattern_error(&folder, "--order 4", |[x, _, z]| (1.0 - x * x) * (1.0 - (phase * z).cos()) / mean)],
        [0.01],
    );
}

pub const RESISTOR: &str = "[[lumped]]\nsurfaces = [15]\ndirection = [0, 0, 1]\nresistance = 30\n";

/// Half of a strip that stands on a ground in the plane y = 0. From the bottom it is a port, the part 15, and a conductor.
pub fn strip(more: &str) -> Folder {
    let parts = [(14, 0.0, 0.1), (15, 0.1, 0.2), (16, 0.2, 0.4)];
    let mesh = parts.into_iter().fold(corner(false, &[0.1, 0.2, 0.4]), |mesh, (group, low, high)| {
        mesh.with_surface(group, |[x, y, z]| y == 0.0 && x <= 0.1 && (low..=high).contains(&z))
    });
    let port = "[[port]]\nsurfaces = [14]\ntype = 'lumped'\ndirection = [0, 0, 1]\nresistance = 100";
    let sweep = "[sweep]\nstart = 5e7\nstop = 1.5e8\npoints = 3\ndecay = 1e-6";
    let case = format!("{}{sweep}\n{port}\n{more}", wall("pec", "16"));
    Folder::new(mesh.text(), &format!("order = 2\n{}", radiating("11", &case)))
}

fn peak(answer: &Value, key: &str) -> f64 {
    each(&answer["far_field"][0], key)[0]
}

#[test]
fn an_antenna_radiates_what_it_accepts_and_its_resistor_leaves() {
    let folder = strip(&wall("pec", "15"));
    let answer = folder.is_silent("sparams case.toml --out out");
    assert_eq!(peak(&answer, "frequency_hz"), 1e8);
    let reflected = read(folder.file("out/sparams.s1p"))
        .lines()
        .nth(3)
        .unwrap()
        .split(' ')
        .skip(1)
        .map(|part| part.parse::<f64>().unwrap().powi(2))
        .sum::<f64>();
    let expected = [1.0, peak(&answer, "directivity"), peak(&answer, "directivity") * (1.0 - reflected)];
    assert_below(
        [deviation(&["efficiency", "gain", "realized_gain"].map(|key| peak(&answer, key)), &expected)],
        [0.03],
    );

    // The current keeps nearly its shape, and so the resistance of radiation stays.
    let damped = strip(RESISTOR);
    let efficiency = peak(&damped.is_silent("sparams case.toml --out out"), "efficiency");
    let [radiating, whole] = [folder, damped].map(|own| own.table("out/sparams_impedance.csv")[1][2]);
    assert!(efficiency < 0.7);
    assert_below([deviation(&[efficiency], &[radiating / whole])], [0.05]);
}

#[test]
fn a_far_field_ends_only_on_planes() {
    let case = radiating("11, 12", &dipole("[0, 0, 0]", "[0, 0, 1]"));
    let mesh = corner(true, &[]).with_surface(21, |point| point[2] == 0.5 && worst(point) == 0.5);
    let folder = Folder::new(mesh.with_surface(22, |[x, ..]| x == 1.6).text(), &case.replace("[20]", "[21]"));
    assert_mentions(&folder.fails("check case.toml", 2), &["must be closed", "rim at"]);
    folder.set_case(&case.replace("resolution = 10", "symmetry = [22]"));
    assert_mentions(&folder.fails("check case.toml", 2), &["does not end on `22`"]);
}
