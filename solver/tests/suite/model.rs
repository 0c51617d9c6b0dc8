//! The model is what was drawn, and a port what it claims to be.

use std::f64::consts::PI;

use itertools::iproduct;
use num_complex::Complex64;

use crate::exact::IMPEDANCE;
use crate::grid::{Grid, Point, steps};
use crate::two_port;
use crate::validation::{assert_below, lumped, plates, sweep};
use crate::{Folder, LIGHT, assert_mentions, deviation, path, read};

pub fn wall(kind: &str, groups: &str) -> String {
    format!("[[boundary]]\nsurfaces = [{groups}]\ntype = '{kind}'\n")
}

/// A box from these corners, with all its faces in one group.
fn block(low: Point, high: Point, cells: usize, group: i32) -> Grid {
    let grid = Grid::new([0, 1, 2].map(|axis| steps(low[axis], high[axis], cells)), |_| group);
    iproduct!(0..3, [low, high])
        .fold(grid, |grid, (axis, end)| grid.with_surface(group, |at| (at[axis] - end[axis]).abs() < 1e-12))
}

#[test]
fn overlaps_are_refused_whatever_their_surfaces_are_named() {
    let others = [
        ([0.4, 0.3, 0.0], [0.6, 0.5, 0.4]),
        ([0.42, 0.43, 0.44], [0.44, 0.45, 0.46]),
        ([0.0; 3], [1.0; 3]),
        ([0.999, 0.0, 0.0], [2.0, 1.0, 1.0]),
        ([-1.0; 3], [2.0; 3]),
    ];
    let names = [String::new(), wall("pec", "2"), wall("pec", "1, 2"), wall("pmc", "1, 2"), wall("absorbing", "1, 2")];
    for ((low, high), case) in iproduct!(others, &names) {
        let folder = Folder::new(block([0.0; 3], [1.0; 3], 2, 1).beside(block(low, high, 2, 2)).text(), case);
        assert_mentions(&folder.fails("check case.toml", 2), &["overlap", "element", "BooleanFragments"]);
    }
}

#[test]
fn pieces_get_a_warning_from_every_command() {
    let halves =
        |gap: f64| block([0.0; 3], [1.0; 3], 1, 1).beside(block([1.0 + gap, 0.0, 0.0], [2.0, 1.0, 1.0], 2, 1)).text();
    let case = "[initial]\nelectric = [0, 0, 1]\n[time]\nsteps = 1\n";
    for command in ["check", "modes --count 1", "run --out out", "bench --seconds 0"] {
        Folder::new(halves(1e-3), case).warns(&format!("{command} case.toml"), &["2 pieces"]);
    }
    let named = Folder::new(halves(0.0), &wall("pec", "1"));
    named.warns("check case.toml", &["2 pieces", "without sharing its nodes"]);
    assert_mentions(&holomax::Case::read(named.file("case.toml")).unwrap().warnings()[0], &["2 pieces"]);
}

#[test]
fn a_crack_and_a_sheet_are_sound() {
    let mut grid = Grid::cube(4).with_surface(2, |[x, y, z]| z == 0.5 && x.max(y) <= 0.5);
    let whole = Folder::new(grid.text(), &wall("pec", "2"));
    // The elements above the sheet get their own nodes, except on its free rim.
    let positions = grid.nodes.clone();
    let is_split = |tag: usize| matches!(positions[tag - 1].1, [x, y, 0.5] if x.max(y) < 0.5);
    grid.nodes.extend(positions.iter().filter(|node| is_split(node.0)).map(|&(tag, at)| (tag + 1000, at)));
    grid.cells.extend(grid.cells.clone().into_iter().filter(|cell| cell.0 == 2));
    let faces = grid.cells.iter().filter(|cell| cell.0 == 2).count() / 2;
    let first_copy = grid.cells.len() - faces;
    for (at, (_, _, nodes)) in grid.cells.iter_mut().enumerate() {
        if at >= first_copy || nodes.iter().any(|&tag| positions[tag - 1].1[2] > 0.5) {
            nodes.iter_mut().filter(|tag| is_split(**tag)).for_each(|tag| *tag += 1000);
        }
    }
    let cracked = Folder::new(grid.text(), &wall("pec", "2"));
    let [whole, cracked] = [whole, cracked].map(|folder| {
        folder.is_silent("check case.toml");
        folder.wavenumbers("--count 1")
    });
    assert!(deviation(&cracked, &whole) < 1e-3);
}

#[test]
fn a_sheet_that_was_not_fragmented_is_not_lost() {
    let with_patch = |level: f64, joined: i32| {
        let nodes = vec![(1, [0.2, 0.2, level]), (2, [0.7, 0.25, level]), (3, [0.3, 0.8, level])];
        let patch = Grid { nodes, cells: vec![(2, 2, vec![1, 2, 3])] };
        Grid::cube(2).with_surface(joined, |[.., z]| z == 0.0).beside(patch).text()
    };
    for (level, joined, kind) in [(0.5, 2, "pec"), (0.5, 3, "pec"), (1.0, 2, "pmc")] {
        let folder = Folder::new(with_patch(level, joined), &wall(kind, "2"));
        assert_mentions(&folder.fails("check case.toml", 2), &["line 3", "without sharing its nodes"]);
        folder.is_silent("check mesh.msh");
    }
    for (level, kind) in [(1.0, "pec"), (0.0, "pmc"), (1.5, "pmc")] {
        Folder::new(with_patch(level, 2), &wall(kind, "2")).is_silent("check case.toml");
    }
}

#[test]
fn a_pml_has_the_material_before_it() {
    let filled = |regions: &str| format!("[pml]\nregions = [2]\n[[material]]\nregions = [{regions}]\npermittivity = 4");
    Folder::new(plates(), &filled("1")).warns("check case.toml", &["parts the PML from another material"]);
    Folder::new(plates(), &filled("1, 2")).is_silent("check case.toml");
}

#[test]
fn a_lumped_port_is_short_unless_it_ends_a_pair_of_plates() {
    let case = |sides: &str| format!("order = 6\n[sweep]\nstart = 0\nstop = 2e8\n{sides}{}", lumped(1, 50.0));
    let feed = Grid::cube(3).with_surface(1, |[x, y, _]| x == 1.0 / 3.0 && (0.3..0.7).contains(&y));
    Folder::new(feed.text(), &case("")).warns("check case.toml", &["0.7 wavelengths long"]);
    let end = Grid::cube(2).with_surface(1, |[x, ..]| x == 0.0).with_surface(2, |[_, y, _]| y == 0.0);
    Folder::new(end.with_surface(2, |[_, y, _]| y == 1.0).text(), &case(&wall("pmc", "2")))
        .is_silent("check case.toml");
}

#[test]
fn periodic_faces_do_not_become_walls_in_silence() {
    let grid = Grid::cube(1).with_surface(1, |[x, ..]| x == 0.0).with_surface(1, |[x, ..]| x == 1.0);
    let pairs = "4\n2 1\n4 3\n6 5\n8 7\n$EndPeriodic\n";
    for map in ["", "Affine 1 0 0 1 0 1 0 0 0 0 1 0 0 0 0 1\n"] {
        let mesh = format!("{}$Periodic\n1\n2 2 1\n{map}{pairs}", grid.text());
        Folder::new(&mesh, "").warns("check case.toml", &["periodic", "likewise 3 more"]);
        Folder::new(&mesh, &wall("pmc", "1")).is_silent("check case.toml");
    }
    for name in ["cell_41.msh", "cell_41_binary.msh", "cell.vol"] {
        Folder::new(std::fs::read(path("solver/tests/data").join(name)).unwrap(), "")
            .warns("check case.toml", &["periodic"]);
    }
}

#[test]
fn what_walls_shut_in_is_pointed_out() {
    let is_inner = |x: f64| (0.25..=0.75).contains(&x);
    let grid = Grid::new([0; 3].map(|_| vec![0.0, 0.25, 0.75, 1.0]), |at| 1 + i32::from(at.into_iter().all(is_inner)));
    let skin = |grid: Grid, group| {
        iproduct!(0..3, [0.25, 0.75]).fold(grid, |grid, (axis, end)| {
            grid.with_surface(group, |at| at[axis] == end && at.into_iter().all(is_inner))
        })
    };
    let mesh = skin(skin(grid, 3), 4).with_surface(4, |[x, ..]| x == 0.0).text();
    let filled = "[[material]]\nregions = [2]\npermittivity = 9\n";
    Folder::new(&mesh, &(wall("pec", "4") + filled)).warns("check case.toml", &["walled off", "`4`"]);
    let solid = Folder::new(&mesh, &wall("pec", "3"));
    solid.is_silent("check case.toml");
    // The lowest mode of the inner cube.
    solid.warns(&format!("modes case.toml --count 6 --near {}", 2f64.sqrt() * LIGHT), &["inside a closed"]);
    Folder::new(&mesh, &filled.replace('9', "8e-11")).warns("check case.toml", &["permittivity", "relative"]);
}

const SWEEP: &str = "[sweep]\nstart = 1e7\nstop = 1e8\npoints = 3\n";

/// A strip of 0.2 between two grounds, along x. At the near end, 11 and 12 are the gaps below and above it, 13 lies
/// beside them, 14 is the rest, and 15, 18 and 19 are the parts of 13. At the far end, 16 is the gap below and 17 the
/// rest.
fn stripline() -> String {
    let grid = Grid::new([steps(0.0, 1.0, 4), vec![-0.3, -0.2, -0.12, -0.1, 0.1, 0.3], vec![-0.1, 0.0, 0.1]], |_| 1);
    let patches = [
        (11, 0.0, [-0.1, 0.1], [-0.1, 0.0]),
        (12, 0.0, [-0.1, 0.1], [0.0, 0.1]),
        (13, 0.0, [-0.3, -0.1], [-0.1, 0.0]),
        (14, 0.0, [-0.3, -0.1], [0.0, 0.1]),
        (14, 0.0, [0.1, 0.3], [-0.1, 0.1]),
        (15, 0.0, [-0.12, -0.1], [-0.1, 0.0]),
        (16, 1.0, [-0.1, 0.1], [-0.1, 0.0]),
        (17, 1.0, [-0.3, 0.3], [0.0, 0.1]),
        (17, 1.0, [-0.3, -0.1], [-0.1, 0.0]),
        (17, 1.0, [0.1, 0.3], [-0.1, 0.0]),
        (18, 0.0, [-0.2, -0.12], [-0.1, 0.0]),
        (19, 0.0, [-0.3, -0.2], [-0.1, 0.0]),
    ];
    let grid = patches.into_iter().fold(grid, |grid, (group, end, [left, right], [low, high])| {
        grid.with_surface(group, |[x, y, z]| x == end && (left..=right).contains(&y) && (low..=high).contains(&z))
    });
    grid.with_surface(10, |[_, y, z]| z == 0.0 && y.abs() <= 0.1).text()
}

#[test]
fn a_lumped_port_is_a_rectangle_between_two_conductors() {
    let line = |port: &str, open: &str| {
        let port = lumped(0, 50.0).replace("[0]", &format!("[{port}]"));
        Folder::new(stripline(), &format!("{SWEEP}{}{}{port}", wall("pec", "10"), wall("pmc", open)))
    };
    line("11", "12, 13, 14").is_silent("check case.toml");
    line("11, 12", "13, 14").is_silent("check case.toml");
    line("11, 15", "12, 14, 18, 19").warns("check case.toml", &["only 91% of an end"]);
    line("11, 16", "12, 13, 14, 17").warns("check case.toml", &["2 pieces", "its own [[port]]"]);
    let refusals = [
        (line("11", "12"), "runs along its side"),
        (line("11, 15, 18", "12, 14, 19"), "only 67% of an end"),
        (line("18", "11, 12, 14, 15, 19"), "joins no two conductors"),
        (line("11, 12, 13", "14"), "runs along its side"),
    ];
    for (folder, cause) in refusals {
        assert_mentions(&folder.fails("sparams case.toml --out out", 2), &["lumped port 1", cause]);
        assert!(!folder.file("out").exists());
    }
    for direction in ["[0, 1, 0]", "[0, 1, 1]", "[0, 0.1, 1]"] {
        let case = format!("{SWEEP}{}{}", wall("pmc", "10"), lumped(11, 50.0).replace("[0, 0, 1]", direction));
        assert_mentions(
            &Folder::new(plates(), &case).fails("check case.toml", 2),
            &["did you mean direction = [0, 0, 1]"],
        );
    }
}

fn through(k: f64) -> [Complex64; 4] {
    [0.0.into(), Complex64::cis(-k), Complex64::cis(-k), 0.0.into()]
}

#[test]
fn a_strip_can_be_fed_across_one_gap() {
    // Cohn's formula for a strip as wide as its grounds are apart. The gaps' inductance delays the wave a little.
    let ohms = IMPEDANCE / 4.0 / (1.0 + 2.0 * 2f64.ln() / PI);
    let case = format!(
        "order = 2\n{}{}{}",
        SWEEP.replace("1e7", "0").replace("1e8", "1e7"),
        wall("pec", "10"),
        wall("pmc", "12, 13, 14, 17")
    );
    let folder = Folder::new(stripline(), &(case + &lumped(11, ohms) + &lumped(16, ohms)));
    assert_below(sweep(&folder, "--threads 1", through), [0.05, 1e-4, 1e-4]);
}

#[test]
fn a_coaxial_line_can_be_fed_on_a_mantle_or_through_its_end() {
    let coax = |gap: f64| {
        let (across, along) =
            (vec![-0.04, -0.02, 0.02, 0.04], [&[0.0, 0.02][..], &steps(0.2, 0.8, 3), &[0.98, 1.0]].concat());
        let is_core = |[x, y, z]: Point| x.abs().max(y.abs()) < 0.02 && (gap..1.0 - gap).contains(&z);
        let grid = Grid::new([across.clone(), across, along], |at| i32::from(!is_core(at)));
        let grid = grid.with_surface(1, |[.., z]| z == 0.0);
        let sides = iproduct!([(11, 0.0), (12, 0.98)], 0..2, [-0.02, 0.02]);
        let mantles = sides.fold(grid, |grid, ((group, start), axis, side)| {
            grid.with_surface(group, |at| {
                at[axis] == side && at[1 - axis].abs() <= 0.02 && (at[2] - start - 0.01).abs() < 0.011
            })
        });
        mantles.text()
    };
    // A square line whose sides are as 1 to 2 has a capacitance of 10.2341 ε for each length.
    let ohms = IMPEDANCE / 10.2341;
    let ports = lumped(11, ohms) + &lumped(12, ohms).replace("0, 1]", "0, -1]");
    let folder = Folder::new(coax(0.02), &format!("order = 2\n{}{ports}", SWEEP.replace("1e8", "5e7")));
    assert_below(sweep(&folder, "--threads 1", through), [0.03, 1e-4, 1e-4]);
    let end = Folder::new(coax(0.0), &format!("order = 2\n{SWEEP}{}", wave(1))).json("sparams case.toml --out out");
    assert_below([deviation(&crate::each(&end["ports"], "impedance_ohm"), &[ohms])], [1e-3]);
}

/// A guide of 1 by 0.45 along z, with its ends 11 and 12. The group 13 is two irises at these planes, 14 a fin from
/// end to end, 15 a side wall, and 16 a part of the near end.
pub fn guide(planes: &[f64], irises: [f64; 2], region: impl Fn(Point) -> i32) -> String {
    let (near, far) = (planes[0], planes[planes.len() - 1]);
    let grid = Grid::new([vec![0.0, 0.3, 0.7, 1.0], vec![0.0, 0.45], planes.to_vec()], region);
    let grid = iproduct!(irises, [0.0, 0.7]).fold(grid, |grid, (plane, left)| {
        grid.with_surface(13, |[x, _, z]| z == plane && (left..=left + 0.3).contains(&x))
    });
    let grid = grid.with_surface(11, |[.., z]| z == near).with_surface(12, |[.., z]| z == far);
    let grid = grid.with_surface(14, |[x, ..]| x == 0.3).with_surface(15, |[x, ..]| x == 0.0);
    grid.with_surface(16, |[x, _, z]| z == near && x <= 0.7).text()
}

pub fn wave(surface: u32) -> String {
    format!("[[port]]\nsurfaces = [{surface}]\ntype = 'wave'\n")
}

#[test]
fn a_wave_port_is_the_plain_end_of_a_guide() {
    let folder = |rest: &str, near: u32| {
        let case = format!("[sweep]\nstart = 2.3e8\nstop = 2.7e8\npoints = 3\n{rest}{}{}", wave(near), wave(12));
        Folder::new(guide(&[0.0, 0.08, 0.5, 1.0], [0.08, 9.0], |_| 1), &case)
    };
    folder("", 11).is_silent("sparams case.toml --out out");
    assert_mentions(&folder(&wall("pec", "14"), 11).fails("check case.toml", 2), &["in pieces", "its own [[port]]"]);
    assert_mentions(&folder(&wall("absorbing", "15"), 11).fails("check case.toml", 2), &["not the end of a guide"]);
    folder("", 16).warns("check case.toml", &["right angles"]);
    folder(&wall("pec", "13"), 11).warns("sparams case.toml --out out", &["no losses", "obstacles"]);
    let load = |from: f64| {
        let mesh = guide(&[0.0, 0.08, 0.5, 1.0], [0.08, 9.0], |[.., z]| 1 + i32::from(z > from));
        move |rest: &str| {
            Folder::new(&mesh, &format!("[[material]]\nregions = [2]\nconductivity = 0.01\n{}{rest}", wave(11)))
        }
    };
    load(0.5)(&wall("pec", "13")).warns("check case.toml", &["near an obstacle"]);
    load(0.08)("").is_silent("check case.toml");
}

#[test]
fn a_sweep_may_start_at_zero_or_next_to_it() {
    let ports = lumped(11, IMPEDANCE / 2.0) + &lumped(12, IMPEDANCE / 2.0);
    for start in ["0", "1", "'1 kHz'"] {
        let folder = Folder::new(plates(), &format!("{}{}{ports}", SWEEP.replace("1e7", start), wall("pmc", "10")));
        assert_below(sweep(&folder, "--threads 1", through), [1e-4; 3]);
        assert!(two_port(&read(folder.file("out/sparams.s2p")))[0].0 <= 1e3);
    }
}

#[test]
fn a_network_that_gains_energy_is_flagged() {
    // A run that ends while the line still rings leaves ripples on both sides of the truth.
    let line = |decay: f64, ohms: f64| {
        let sweep = format!("[sweep]\nstart = 1e8\nstop = 8e8\npoints = 200\ndecay = {decay}\n");
        Folder::new(plates(), &format!("{sweep}{}{}{}", wall("pmc", "10"), lumped(11, ohms), lumped(12, ohms)))
    };
    let command = "sparams case.toml --out out";
    line(1e-10, 20.0).is_silent(command);
    line(3e-4, 20.0).warns(command, &["gains energy"]);
    assert_mentions(&line(0.1, 20.0).fails(command, 1), &["gains energy", "not to be trusted"]);
}
