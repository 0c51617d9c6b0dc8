//! Sharp edges: finding them, and the constraints along them.

use std::f64::consts::PI;

use itertools::{Itertools, iproduct};
use num_complex::Complex64;

use crate::grid::{Grid, Point, steps};
use crate::time::ROUGH;
use crate::validation::{assert_below, late_growth, lumped, sweep};
use crate::{Folder, LIGHT, assert_mentions, deviation, each, exact, numbers, reference, worst};

const SHEET: &str = "[[boundary]]\nsurfaces = [5]\ntype = 'pec'\n";

/// A corner and a pit are cut out, and two sheets stand in the rest, so that many elements are at several edges.
pub fn maze(head: &str) -> Folder {
    let lines = [vec![0.0, 0.5, 1.1, 1.5], vec![0.0, 0.4, 0.7, 1.3], vec![0.0, 0.6, 0.9, 1.4]];
    let region = |[x, y, z]: Point| {
        let is_pit = (0.5..1.1).contains(&x) && (0.4..0.7).contains(&y) && z > 0.6;
        if is_pit || (x < 0.5 && y < 0.4 && z < 0.6) { 0 } else { 1 + i32::from(x > 1.1) }
    };
    let mesh = Grid::new(lines, region)
        .with_surface(5, |[x, y, z]| z == 0.6 && y >= 0.7 && x <= 1.1)
        .with_surface(5, |[x, y, z]| x == 1.1 && y <= 0.4 && z <= 0.9);
    Folder::new(mesh.text(), &format!("{head}\n{SHEET}[[material]]\nregions = [2]\npermittivity = 3\n"))
}

/// An L of three boxes, with one sharp edge. `inner` is the group of the box that completes the square.
fn corner(inner: i32) -> Grid {
    Grid::new([steps(-1.0, 1.0, 2), steps(-1.0, 1.0, 2), steps(0.0, 1.0, 1)], |[x, y, _]| {
        if x < 0.0 && y < 0.0 { inner } else { 1 }
    })
}

#[test]
fn both_schemes_have_the_spectrum_of_the_sparse_matrices() {
    let reference = reference("maze");
    assert_eq!(maze("").json("check case.toml")["elements_at_sharp_edges"], reference["elements_at_sharp_edges"]);
    for ((edges, head), order) in iproduct!([("strong", ""), ("weak", "edges = 'weak'")], [2, 3]) {
        // A formula takes the path of curved elements.
        let (plain, varying) =
            (maze(head), maze(&format!("{head}\n[[material]]\nregions = [1]\npermittivity = '1 + 0x'")));
        for folder in [plain, varying] {
            let found = folder.exact_wavenumbers(&format!("--count 3 --order {order}"));
            assert!(deviation(&found, &numbers(&reference[edges][order - 2])) < 1e-10, "{edges}, {order}: {found:?}");
        }
    }
}

#[test]
fn a_search_for_all_modes_finds_none_beyond_the_constraints() {
    // The sparse matrix has the rank 195.
    let folder = Folder::new(corner(0).text(), "order = 1");
    assert_mentions(&folder.fails("modes case.toml --count 300", 1), &["only 195 modes"]);
}

#[test]
fn sharp_edges_are_counted() {
    let count = |folder: Folder| folder.json("check case.toml --order 1")["sharp_edges"].as_u64().unwrap();
    let metal = |regions| format!("[[material]]\nregions = [{regions}]\nconductivity = 58e6");
    let floor = |group| Grid::cube(2).with_surface(group, |[x, _, z]| z == 0.0 && x <= 0.5).text();
    let magnetic = "[[boundary]]\nsurfaces = [5]\ntype = 'pmc'";
    let cases = [
        (corner(0).text(), String::new(), 1),
        (corner(0).text(), "edges = 'weak'".into(), 1),
        (corner(2).text(), metal(2), 1),
        // Inside the metal, which has no field.
        (corner(2).text(), metal(1), 0),
        (Grid::cube(2).with_surface(5, |[x, _, z]| z == 0.5 && x <= 0.5).text(), SHEET.into(), 2),
        (Grid::cube(2).with_surface(5, |[x, _, z]| z == 0.5 && x <= 0.5).text(), magnetic.into(), 0),
        (floor(5), magnetic.into(), 2),
        (Grid::cube(2).with_surface(5, |[.., z]| z == 0.0).text(), magnetic.into(), 0),
    ];
    for (mesh, case, expected) in cases {
        assert_eq!(count(Folder::new(mesh, &case)), expected, "{case}");
    }
    for name in
        ["sphere/conducting", "pillbox/copper", "round_guide/case", "waveguide/case", "parallel_plate/case", "pml/case"]
    {
        assert_eq!(count(Folder::example(name, &[])), 0, "{name}");
    }
    // The mesh has seven edges on the rim of the post, and those on its mantle do not count.
    assert_eq!(count(Folder::example("round_post/case", &[])), 7);
    assert_mentions(
        &Folder::new(corner(0).text(), "edges = 'hard'").fails("check case.toml", 2),
        &["strong", "line 2"],
    );
}

#[test]
fn the_field_along_an_edge_vanishes_on_curved_elements_too() {
    // A node inside one of the seven cubic edges of the rim, whose tangent is within 0.01 of that of the circle.
    let (sine, cosine) = (2.0 * PI / 21.0).sin_cos();
    let probe = format!("[[probe]]\nposition = [{}, {}, 25]\n[time]\nsteps = 50\n", 6.0 * cosine, 6.0 * sine);
    let [strong, weak] = ["strong", "weak"].map(|edges| {
        let folder =
            Folder::example("round_post/case", &[("\"mm\"", &format!("\"mm\"\nedges = '{edges}'\n{ROUGH}{probe}"))]);
        folder.json("run case.toml --out out --order 2");
        let rows = folder.table("out/probes.csv");
        worst(rows.iter().map(|row| cosine * row[3] - sine * row[2]))
            / worst(rows.iter().map(|row| row[2].hypot(row[3])))
    });
    assert!(strong < 0.01 && weak > 0.1, "{strong} {weak}");
}

#[test]
fn a_magnetic_wall_makes_half_a_strip() {
    let mesh = Grid::new([steps(0.0, 50.0, 3), vec![-10.0, -2.5, 2.5, 10.0], vec![0.0, 5.0]], |_| 1)
        .with_surface(5, |[_, y, z]| z == 0.0 && y > 0.0)
        .with_surface(5, |[_, y, z]| z == 0.0 && y < 0.0);
    let [strong, weak] = ["strong", "weak"].map(|edges| {
        let case = format!("edges = '{edges}'\n[[boundary]]\nsurfaces = [5]\ntype = 'pmc'");
        deviation(&Folder::new(mesh.text(), &case).wavenumbers("--count 1"), &[PI / 50.0])
    });
    assert!(strong < 4e-3 && weak > 0.02, "{strong} {weak}");
}

#[test]
fn energy_is_conserved_and_the_step_does_not_shrink() {
    let graded = "[[material]]\nregions = [1]\npermittivity = [['2+x', 0.3, 0], [0.3, 2, 'z/2'], [0, 'z/2', 3]]\n";
    for (materials, integrator) in [("", "leapfrog"), (graded, "leapfrog"), ("", "fourth-order")] {
        let case = format!(
            "{materials}{ROUGH}[time]\nsteps = 20000\nintegrator = '{integrator}'\n[output]\nenergy_every = 500"
        );
        let folder = maze(&format!("order = 2\n{case}"));
        let limit = folder.json("run case.toml --out out")["c_dt_max"].as_f64().unwrap();
        let energies = folder.table("out/energy.csv").iter().map(|row| row[2]).collect_vec();
        assert!(deviation(&energies, &[energies[0]; 41]) < 1e-11, "{case}");
        let weak = maze(&format!("order = 2\nedges = 'weak'\n{case}")).json("check case.toml");
        assert!(limit >= weak["c_dt_max"].as_f64().unwrap(), "{case}");
    }
}

#[test]
fn a_conducting_filling_damps_the_modes_of_strong_edges() {
    let case = "order = 2\n[[material]]\nregions = [1]\nconductivity = 1e-4\n[time]\nduration = '400 ns'\n";
    let folder = Folder::new(corner(0).text(), &format!("{case}{}", crate::time::PULSE.replace("240", "150")));
    let (rung, mode) = (folder.json("run case.toml --out out"), folder.json("modes case.toml --count 1"));
    let [rung, mode] =
        [&rung["resonances"], &mode["modes"]].map(|list| ["frequency_hz", "q"].map(|key| each(list, key)[0]));
    assert_below([rung[0] / mode[0] - 1.0, rung[1] / mode[1] - 1.0].map(f64::abs), [1e-4, 1e-3]);
}

/// A guide 1 m wide and 3 m long with a window of half its width in the middle, and its S-parameters.
pub fn window(head: &str) -> (Folder, impl Fn(f64) -> [Complex64; 4] + use<>) {
    let across = vec![0.0, 0.19, 0.25, 0.31, 0.5, 0.69, 0.75, 0.81, 1.0];
    let lines = [across, steps(0.0, 0.25, 1), vec![-1.5, -0.9, -0.35, -0.06, 0.0, 0.06, 0.35, 0.9, 1.5]];
    let mesh = Grid::new(lines, |_| 1)
        .with_surface(5, |[x, _, z]| z == 0.0 && x <= 0.25)
        .with_surface(5, |[x, _, z]| z == 0.0 && x >= 0.75)
        .with_surface(11, |[.., z]| z == -1.5)
        .with_surface(12, |[.., z]| z == 1.5);
    let ports = [11, 12].map(|surface| format!("[[port]]\nsurfaces = [{surface}]\ntype = 'wave'\n")).concat();
    let case = format!("{head}\n{SHEET}{ports}[sweep]\nstart = '200 MHz'\nstop = '280 MHz'\npoints = 3\ndecay = 1e-8");
    let exact = |k: f64| {
        let through = 2.0 / Complex64::new(2.0, exact::inductive_window(0.5, k));
        [through - 1.0, through, through, through - 1.0]
            .map(|entry| entry * Complex64::cis(-3.0 * (k * k - PI * PI).sqrt()))
    };
    (Folder::new(mesh.text(), &case), exact)
}

#[test]
fn an_inductive_window_matches_its_modal_solution() {
    let (folder, exact) = window("order = 3");
    assert_below(sweep(&folder, "--threads 1", exact), [1.5e-2, 1e-4, 1e-3]);
}

#[test]
fn ports_at_the_edges_of_a_strip_lose_nothing() {
    // Both ports end on the strip's edges, where a sheet and the constraints act on the same elements.
    let mesh = Grid::new([steps(0.0, 1.0, 5), steps(-0.3, 0.3, 3), steps(0.0, 0.4, 2)], |_| 1)
        .with_surface(5, |[x, y, z]| z == 0.2 && y.abs() < 0.2 && (0.1..0.9).contains(&x))
        .with_surface(11, |[x, y, z]| x == 0.2 && y.abs() < 0.2 && z <= 0.2)
        .with_surface(12, |[x, y, z]| x == 0.8 && y.abs() < 0.2 && z <= 0.2);
    let case = format!(
        "order = 2\n{SHEET}{}{}[sweep]\nstart = 1e6\nstop = 2e8\npoints = 5\n",
        lumped(11, 50.0),
        lumped(12, 50.0)
    );
    let [plain, varying] = ["1", "'1 + 0x'"].map(|permittivity| {
        let probe = "[[probe]]\nposition = [0.2, 0.03, 0.2]\n[time]\nsteps = 200\n";
        let case = format!("{case}[[material]]\nregions = [1]\npermittivity = {permittivity}\n");
        let folder = Folder::new(mesh.text(), &format!("{case}{probe}{ROUGH}"));
        folder.json("run case.toml --out rung");
        let rows = folder.table("rung/probes.csv");
        assert!(worst(rows.iter().map(|row| row[3])) < 1e-12 * worst(rows.iter().map(|row| row[4])));
        folder.set_case(&format!("{case}[time]\nstep = '25 ps'"));
        folder.json("sparams case.toml --out out");
        crate::two_port(&crate::read(folder.file("out/sparams.s2p")))
    });
    assert!((plain[0].1[1] - 1.0).norm() < 0.05, "{plain:?}");
    for ((_, a), (_, b)) in plain.iter().zip(&varying) {
        assert_below([(a[1] - a[2]).norm(), (a[1] - b[1]).norm()], [1e-4, 1e-9]);
        assert!(a[0].norm_sqr() + a[1].norm_sqr() < 1.0 + 1e-4);
    }
}

/// A strip along x, into a layer that starts after `cells`. It rises by `slope`. A dipole at the first of the `points`
/// is heard at the second.
fn strip_into_layer(cells: usize, slope: f64, points: [Point; 2], rest: &str) -> Folder {
    let lines = [steps(0.0, 0.5 * (cells + 3) as f64, cells + 3), steps(0.0, 1.2, 3), steps(0.0, 0.8, 2)];
    let mut mesh = Grid::new(lines, |[x, ..]| 1 + i32::from(x > 0.5 * cells as f64))
        .with_surface(5, |[_, y, z]| z == 0.4 && (0.3..0.9).contains(&y));
    mesh.nodes.iter_mut().filter(|(_, [.., z])| *z == 0.4).for_each(|(_, [x, _, z])| *z += slope * (*x - 1.0));
    let [source, probe] = points;
    let case = format!(
        "order = 2\n{SHEET}[pml]\nregions = [2]\n[[source]]\ntype = 'dipole'\nposition = {source:?}\n\
         direction = [0, 0, 1]\nwaveform = {{ type = 'modulated', frequency = '90 MHz', bandwidth = '100 MHz' }}\n\
         [[probe]]\nposition = {probe:?}\n{rest}"
    );
    Folder::new(mesh.text(), &case)
}

const POINTS: [Point; 2] = [[0.3, 0.55, 0.1], [0.8, 0.5, 0.25]];

/// Its edges are askew to the stretch, which then does not commute with the constraints.
pub fn slanted_strip(rest: &str) -> Folder {
    strip_into_layer(2, 0.2, POINTS, rest)
}

/// The largest difference of `Ez` at the probes of two cases, relative to its peak.
fn difference(folders: [Folder; 2], options: &str) -> f64 {
    let [a, b] = folders.map(|folder| {
        folder.json(&format!("run case.toml --out out {options}"));
        folder.table("out/probes.csv").iter().map(|row| row[4]).collect_vec()
    });
    worst(a.iter().zip_eq(&b).map(|(a, b)| a - b)) / worst(b)
}

#[test]
fn a_strip_ends_in_a_pml_without_an_echo() {
    let folders =
        [2, 24].map(|cells| strip_into_layer(cells, 0.0, POINTS, "[time]\nduration = '120 ns'\nstep = '25 ps'"));
    assert_below([difference(folders, "--order 4")], [1e-2]);
}

#[test]
fn a_slanted_strip_in_a_pml_is_reciprocal_and_stays_quiet() {
    let folders =
        [POINTS, [POINTS[1], POINTS[0]]].map(|points| strip_into_layer(2, 0.2, points, "[time]\nsteps = 4000"));
    assert_below([difference(folders, "--threads 1")], [1e-10]);
    assert_below([late_growth(&slanted_strip("[time]\nsteps = 50000"), "--threads 1")], [1.0]);
}

#[test]
fn a_plate_may_touch_the_surface_of_its_plane_wave() {
    let [touching, clear] = [0.5, 1.0].map(|half: f64| {
        let inside = |point: Point| point.iter().all(|x| x.abs() <= half);
        let mesh = Grid::new([0; 3].map(|_| steps(-1.5, 1.5, 6)), |_| 1)
            .with_surface(5, |[x, y, z]| z == 0.0 && x.abs() <= 0.5 && y.abs() <= 0.5);
        let mesh = iproduct!(0..3, [-half, half])
            .fold(mesh, |mesh, (axis, at)| mesh.with_surface(6, |point| point[axis] == at && inside(point)));
        let wave = format!(
            "[[source]]\ntype = 'plane-wave'\nsurfaces = [6]\ndirection = [0, 0, 1]\npolarization = [1, 0, 0]\n\
             waveform = {{ type = 'gaussian', width = '5 ns', delay = {} }}",
            25e-9 - half / LIGHT
        );
        let rest = "[[probe]]\nposition = [0.1, 1.2, 0.2]\n[time]\nduration = '40 ns'\nstep = '50 ps'";
        let folder = Folder::new(mesh.text(), &format!("order = 3\n{SHEET}{wave}\n{rest}"));
        folder.json("run case.toml --out out");
        folder.table("out/probes.csv").iter().map(|row| row[2]).collect_vec()
    });
    assert_below([worst(touching.iter().zip(&clear).map(|(a, b)| a - b)) / worst(clear)], [0.05]);
}

/// The thick L, with copper for the two walls at its edge.
pub fn copper_corner() -> Folder {
    let lines = [steps(-1.0, 1.0, 4), steps(-1.0, 1.0, 4), steps(0.0, 1.0, 2)];
    let mesh = Grid::new(lines, |[x, y, _]| 1 + i32::from(x < 0.0 && y < 0.0));
    Folder::new(mesh.text(), "[[material]]\nregions = [2]\nconductivity = 58e6")
}

#[test]
fn the_loss_at_a_corner_counts_the_current_of_the_constraints() {
    // By Hadamard's formula, the square of the current is the rate at which the eigenvalue moves with the walls.
    let reference = reference("thick_l");
    let (k, current) =
        (numbers(&reference["squared_wavenumbers"])[0].sqrt(), reference["first_by_corner"].as_f64().unwrap());
    let expected = k.powi(3) / (current * (k / (2.0 * 58e6 * exact::IMPEDANCE)).sqrt());
    for order in [2, 3, 5] {
        let found = each(&copper_corner().json(&format!("modes case.toml --count 1 --order {order}"))["modes"], "q");
        assert!(deviation(&found, &[expected]) < 0.05, "order {order}: {found:?} for {expected}");
    }
}

#[test]
fn the_q_of_a_strip_without_thickness_gets_a_warning() {
    let copper = "type = \"pec\"\nconductivity = 58e6";
    let modes = "modes case.toml --count 1";
    let strip = Folder::example("stripline/case", &[("type = \"pec\"", copper)]);
    assert_mentions(&strip.fails(modes, 0), &["Q does not converge", "no thickness", "element"]);
    let filled = "type = \"pec\"\n[[material]]\nregions = ['air']\nloss_tangent = 1e-3";
    let block = Folder::new(corner(2).text(), "order = 4\n[[material]]\nregions = [2]\nconductivity = 58e6");
    for sound in [Folder::example("stripline/case", &[("type = \"pec\"", filled)]), block] {
        assert_eq!(sound.fails(modes, 0), "");
    }
}
