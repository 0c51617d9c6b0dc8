//! Resonances: all of them, and none false.

use std::f64::consts::PI;

use itertools::{Itertools, iproduct};

use crate::grid::{Grid, steps};
use crate::time::SLAB;
use crate::{Folder, assert_mentions, deviation, each, exact, numbers, read, reference};

#[test]
fn both_boxes_have_the_spectrum_of_the_reference() {
    for (mesh, case) in [("box_coarse.msh", ""), ("layered_box.msh", SLAB)] {
        for (order, expected) in reference(mesh)["orders"].as_object().unwrap() {
            let found = Folder::with_mesh(mesh, case).exact_wavenumbers(&format!("--count 8 --order {order}"));
            assert!(
                found.len() == 8 && deviation(&found, &numbers(&expected["wavenumbers"])) < 1e-8,
                "{mesh} at order {order}: {found:?}"
            );
        }
    }
}

#[test]
fn the_sphere_converges_exponentially() {
    let (folder, reference) = (Folder::with_mesh("sphere_30.msh", ""), reference("sphere_30.msh"));
    let listed = reference["error_by_order"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(order, error)| (order.as_str(), 2.0 * error.as_f64().unwrap()));
    for (order, limit) in listed.chain([("10", 1e-6)]) {
        let found = folder.wavenumbers(&format!("--count 8 --order {order}"));
        assert!(
            found.len() == 8 && deviation(&found, &numbers(&reference["exact"])) < limit,
            "order {order}: {found:?}"
        );
    }
}

/// The wavenumbers of the unit cube.
fn cube_spectrum() -> Vec<f64> {
    let modes = iproduct!(0..6, 0..6, 0..6).flat_map(|(l, m, n): (i32, i32, i32)| {
        let count = [l, m, n].iter().filter(|&&index| index > 0).count();
        std::iter::repeat_n(PI * f64::from(l * l + m * m + n * n).sqrt(), count.saturating_sub(1))
    });
    modes.sorted_by(f64::total_cmp).collect()
}

#[test]
fn clusters_of_a_cube_come_out_whole() {
    let folder = Folder::new(Grid::cube(2).text(), "order = 5");
    for (count, whole) in [(1, 3), (3, 3), (4, 5), (7, 11), (12, 17)] {
        let found = folder.wavenumbers(&format!("--count {count}"));
        assert!(found.len() == whole && deviation(&found, &cube_spectrum()[..whole]) < 1e-4, "{count}: {found:?}");
    }
}

#[test]
fn modes_near_a_target_are_those_of_the_whole_spectrum() {
    let folder = Folder::with_mesh("box_coarse.msh", "order = 4");
    let all = each(&folder.json("modes case.toml --count 60 --tolerance 1e-11")["modes"], "frequency_hz");
    for target in [1e6, 2.3e8, 3.2e8, 4.4e8, all[30]] {
        let found = each(
            &folder.json(&format!("modes case.toml --count 4 --near {target}Hz --tolerance 1e-11"))["modes"],
            "frequency_hz",
        );
        let mut nearest = all.iter().sorted_by(|a, b| (*a - target).abs().total_cmp(&(*b - target).abs())).take(4);
        assert!(
            nearest.all(|wanted| found.iter().any(|found| (found / wanted - 1.0).abs() < 1e-9)),
            "{target}: {found:?}"
        );
    }
}

#[test]
fn the_thick_l_has_nothing_between_its_singular_modes() {
    let graded = vec![-1.0, -0.25, 0.0, 0.25, 1.0];
    let folder = Folder::new(
        Grid::new([graded.clone(), graded, steps(0.0, 1.0, 1)], |[x, y, _]| i32::from(x < 0.0 || y < 0.0)).text(),
        "",
    );
    let errors = [3, 6].map(|order| {
        let squares = folder.wavenumbers(&format!("--count 3 --order {order}")).iter().map(|k| k * k).collect_vec();
        deviation(&squares, &[9.63972, 11.34523, 13.40364])
    });
    assert!(errors[1] < 1e-3 && errors[1] < errors[0] / 3.0, "{errors:?}");
}

#[test]
fn a_strongly_graded_mesh_converges() {
    let mesh = read(crate::path("solver/tests/data/graded.msh"));
    let found =
        Folder::new(mesh, "order = 2\n[[boundary]]\nsurfaces = ['ends']\ntype = 'pmc'").wavenumbers("--count 3");
    assert!(deviation(&found, &[PI / 2.0, PI / 2.0, PI / 2f64.sqrt()]) < 3e-3, "{found:?}");
}

#[test]
fn a_slab_loaded_box_matches_its_transcendental_equation() {
    // E is along the thin side, and the slab fills x < 0.4.
    let mesh =
        Grid::new([vec![0.0, 0.4, 1.0], steps(0.0, 0.8, 2), steps(0.0, 0.2, 1)], |[x, ..]| 1 + i32::from(x < 0.4));
    let found =
        Folder::new(mesh.text(), "order = 7\n[[material]]\nregions = [2]\npermittivity = 3").wavenumbers("--count 3");
    let equation = |across: f64, k: f64| {
        let [inner, outer] =
            [3.0, 1.0].map(|permittivity| num_complex::Complex64::from(permittivity * k * k - across * across).sqrt());
        ((inner * 0.4).cos() * (outer * 0.6).sin() / outer + (outer * 0.6).cos() * (inner * 0.4).sin() / inner).re
    };
    let exact = (1..4)
        .flat_map(|m| exact::roots(|k| equation(f64::from(m) * PI / 0.8, k), 1.0, 9.0))
        .sorted_by(f64::total_cmp)
        .take(3)
        .collect_vec();
    assert!(deviation(&found, &exact) < 1e-6, "{found:?} {exact:?}");
}

#[test]
fn transformed_materials_keep_the_spectrum_of_the_cube() {
    // The maps x -> x + y / 2 and x -> x (1 + x) / 2 turn the vacuum into these materials on the image.
    let mut sheared = Grid::cube(2);
    sheared.nodes.iter_mut().for_each(|(_, point)| point[0] += point[1] / 2.0);
    let stretch = "['sqrt(1+8x)/2', '2/sqrt(1+8x)', '2/sqrt(1+8x)']";
    let graded = Grid::new([vec![0.0, 0.12, 0.45, 1.0], steps(0.0, 1.0, 2), steps(0.0, 1.0, 2)], |_| 1);
    for (mesh, tensor) in [(sheared, "[[1.25, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]"), (graded, stretch)] {
        let folder = Folder::new(
            mesh.text(),
            &format!("order = 5\n[[material]]\nregions = [1]\npermittivity = {tensor}\npermeability = {tensor}"),
        );
        let found = folder.wavenumbers("--count 5");
        assert!(deviation(&found, &cube_spectrum()[..5]) < 2e-5, "{tensor}: {found:?}");
    }
}

#[test]
fn a_magnetic_wall_halves_the_cavity() {
    let mesh = Grid::cube(2).with_surface(2, |[x, ..]| x == 1.0);
    let found =
        Folder::new(mesh.text(), "order = 5\n[[boundary]]\nsurfaces = [2]\ntype = 'pmc'").wavenumbers("--count 4");
    assert!(deviation(&found, &[1.25f64, 1.25, 2.25, 2.25].map(|square| PI * square.sqrt())) < 1e-6, "{found:?}");
}

#[test]
fn identical_separate_cavities_give_every_mode_four_times() {
    let mesh = Grid::new([steps(0.0, 7.0, 7), steps(0.0, 0.9, 1), steps(0.0, 0.7, 1)], |[x, ..]| 1 - x as i32 % 2);
    let found = Folder::new(mesh.text(), "order = 4").exact_wavenumbers("--count 5");
    assert!(
        found.len() == 8 && found.chunks(4).all(|cluster| deviation(cluster, &[cluster[0]; 4]) < 1e-10),
        "{found:?}"
    );
}

#[test]
fn a_cluster_far_larger_than_the_count_comes_out_whole() {
    let mesh = Grid::new([steps(0.0, 79.0, 79), steps(0.0, 0.9, 1), steps(0.0, 0.7, 1)], |[x, ..]| 1 - x as i32 % 2);
    assert_eq!(Folder::new(mesh.text(), "order = 2").wavenumbers("--count 3").len(), 40);
}

#[test]
fn twin_modes_far_below_the_others_are_both_found() {
    // Two cans, each with a post that ends on a capacitor.
    let lines = [vec![0.0, 0.3, 0.7, 1.0, 2.0, 2.3, 2.7, 3.0], vec![0.0, 0.3, 0.7, 1.0], vec![0.0, 0.8, 1.0]];
    let is_middle = |at: f64| (0.3..0.7).contains(&at);
    let mesh = Grid::new(lines, |[x, y, z]| match is_middle(x % 2.0) && is_middle(y) {
        true => 2 * i32::from(z > 0.8),
        false => i32::from(x % 2.0 < 1.0),
    });
    let found =
        Folder::new(mesh.text(), "order = 2\n[[material]]\nregions = [2]\npermittivity = 300").wavenumbers("--count 3");
    assert!(deviation(&found[1..], &found[..1]) < 2e-5 && found[2] > 3.0 * found[1], "{found:?}");
}

#[test]
fn a_search_goes_as_far_as_the_mesh_deserves_or_the_tolerance_asks() {
    let (pillbox, cube) = (Folder::example("pillbox/copper", &[]), Folder::new(Grid::cube(2).text(), ""));
    for (folder, options) in [(&pillbox, "--order 2"), (&cube, "--order 4"), (&cube, "--order 3 --near 400MHz")] {
        let [exact, tight, usual] = [" --tolerance 1e-14", " --tolerance 1e-10", ""]
            .map(|tolerance| folder.json(&format!("modes case.toml --count 4 {options}{tolerance}")));
        let [wavenumbers, estimates] = ["wavenumber", "estimated_error"].map(|key| each(&exact["modes"], key));
        assert!(deviation(&each(&tight["modes"], "wavenumber"), &wavenumbers) < 1e-10, "{options}");
        for (found, (exact, estimate)) in
            each(&usual["modes"], "wavenumber").iter().zip_eq(wavenumbers.iter().zip(&estimates))
        {
            assert!((found / exact - 1.0).abs() < (estimate / 100.0).min(1e-5), "{options}: {found} {exact}");
        }
        assert!(deviation(&each(&usual["modes"], "estimated_error"), &estimates) < 0.05, "{options}");
        assert!(usual["steps"].as_u64() < exact["steps"].as_u64(), "{options}");
        if exact["modes"][0]["q"].is_number() {
            assert!(deviation(&each(&usual["modes"], "q"), &each(&exact["modes"], "q")) < 1e-3);
        }
    }
    for tolerance in ["0", "1e-20", "0.5", "NaN", "inf"] {
        assert_mentions(&cube.fails(&format!("modes case.toml --tolerance {tolerance}"), 2), &["tolerance must be"]);
    }
}

#[test]
fn a_high_q_takes_no_loss_from_the_next_mode() {
    // The modes of the box hardly enter the lossy speck, whose own lie above them with a Q near 1000.
    let lines = [vec![0.0, 0.45, 0.49, 1.0], vec![0.0, 0.4, 0.44, 0.9], vec![0.0, 0.35, 0.39, 0.8]];
    let is_speck = |[x, y, z]: [f64; 3]| (x - 0.47).abs().max((y - 0.42).abs()).max((z - 0.37).abs()) < 0.02;
    let mesh = Grid::new(lines, |point| 1 + i32::from(is_speck(point))).text();
    let speck = "order = 2\n[[material]]\nregions = [2]\npermittivity = 450\nloss_tangent = 1e-3\n[time]\n";
    let quality = |time: &str, options: &str| {
        let folder = Folder::new(mesh.clone(), &format!("{speck}{time}"));
        each(&folder.json(&format!("modes case.toml {options}"))["modes"], "q")
    };
    let exact = quality("local_steps = false", "--count 6 --tolerance 1e-12");
    assert!(exact[..3].iter().all(|&q| q > 1e6), "{exact:?}");
    for (time, count) in iproduct!(["local_steps = false", "local_steps = true"], [1, 3]) {
        let found = quality(time, &format!("--count {count}"));
        assert!(deviation(&found, &exact[..count]) < 1e-3, "{time}: {found:?} {exact:?}");
    }
}

#[test]
fn a_target_at_the_top_of_the_spectrum_gives_its_highest_modes() {
    let folder = Folder::with_mesh("box_coarse.msh", "order = 1");
    let all = each(&folder.json("modes case.toml --count 275")["modes"], "frequency_hz");
    let found = each(
        &folder.json(&format!("modes case.toml --count 2 --near {}Hz", 0.999 * all[274]))["modes"],
        "frequency_hz",
    );
    assert!(deviation(&found, &all[273..]) < 1e-5, "{found:?}");
}

#[test]
fn shapes_that_defy_weyls_law() {
    for (sides, cells) in [([8.0, 0.5, 0.2], 16), ([1.0, 0.9, 0.02], 4)] {
        let mesh = Grid::new([steps(0.0, sides[0], cells), steps(0.0, sides[1], 2), steps(0.0, sides[2], 1)], |_| 1);
        let found = Folder::new(mesh.text(), "order = 4").wavenumbers("--count 2");
        assert!(
            deviation(&found, &[1.0f64, 2.0].map(|l| PI * (l / sides[0]).hypot(1.0 / sides[1]))) < 1e-3,
            "{sides:?}: {found:?}"
        );
    }
}

#[test]
fn a_block_of_copper_is_a_copper_wall() {
    let lines = || [steps(0.0, 1.5, 3), steps(0.0, 0.9, 1), steps(0.0, 0.8, 1)];
    let block = Grid::new(lines(), |[x, ..]| 1 + i32::from(x > 1.0));
    let wall = Grid::new(lines(), |[x, ..]| i32::from(x < 1.0)).with_surface(2, |[x, ..]| x == 1.0);
    let [block, wall] = [(block, "[[material]]\nregions = [2]"), (wall, "[[boundary]]\ntype = 'pec'\nsurfaces = [2]")]
        .map(|(mesh, table)| {
            Folder::new(mesh.text(), &format!("{table}\nconductivity = 58e6"))
                .json("modes case.toml --order 5 --tolerance 1e-14")
        });
    for key in ["wavenumber", "q"] {
        assert!(deviation(&each(&block["modes"], key), &each(&wall["modes"], key)) < 1e-6, "{key}");
    }
}

#[test]
fn every_count_gives_the_start_of_the_same_list() {
    let folder = Folder::with_mesh("layered_box.msh", SLAB);
    let all = folder.exact_wavenumbers("--count 20");
    for count in 1..12 {
        assert!(deviation(&folder.exact_wavenumbers(&format!("--count {count}")), &all[..count]) < 1e-10, "{count}");
    }
}

#[test]
fn millimetres_and_metres_agree() {
    let [metres, millimetres] = [("m", 0.03), ("mm", 30.0)].map(|(unit, side)| {
        let mesh = Grid::new([1.0, 0.8, 0.7].map(|share| steps(0.0, share * side, 2)), |_| 1);
        each(
            &Folder::new(mesh.text(), &format!("length_unit = '{unit}'"))
                .json("modes case.toml --count 5 --tolerance 1e-12")["modes"],
            "frequency_hz",
        )
    });
    assert!(deviation(&millimetres, &metres) < 1e-11);
}

#[test]
fn output_is_the_same_every_time() {
    let folder = Folder::new(Grid::cube(2).text(), "");
    let files = [1, 3].map(|threads| {
        folder.json(&format!("modes case.toml --count 3 --out out --force --threads {threads}"));
        ["modes.csv", "mode_001.vtu", "mode_003.vtu"].map(|name| read(folder.file("out").join(name)))
    });
    assert!(files[0] == files[1]);
}

#[test]
fn doubtful_results_are_called_so() {
    let folder = Folder::with_mesh("box_coarse.msh", "");
    assert_mentions(
        &folder.fails("modes mesh.msh --order 1", 0),
        &["does not resolve mode 1,", "raise --order", "spurious"],
    );
    assert_eq!(folder.fails("modes mesh.msh --order 5 --count 3", 0), "");
    assert_mentions(&folder.fails("modes mesh.msh --max-iterations 12", 1), &["did not converge"]);
    // 24 elements have 288 unknowns at order 1, and the reference counts 13 static fields.
    assert_mentions(&folder.fails("modes mesh.msh --order 1 --count 300", 1), &["only 275 modes"]);
}

#[test]
fn a_metal_body_is_a_wall_and_a_poor_conductor_is_no_perturbation() {
    // The body leaves a box of 1 x 0.9 x 0.5 m, whose lowest mode has no field in half of the mesh.
    let lines = [steps(0.0, 1.0, 2), steps(0.0, 0.9, 2), vec![0.0, 0.5, 0.52, 0.75, 1.0]];
    let mesh = Grid::new(lines, |[.., z]| 1 + i32::from(z > 0.5)).text();
    let with =
        |conductivity| Folder::new(&mesh, &format!("[[material]]\nregions = [2]\nconductivity = {conductivity}"));
    let expected = std::f64::consts::PI * (1.0 + 0.9f64.powi(-2)).sqrt();
    assert!(deviation(&with("1.4e6").wavenumbers("--count 1"), &[expected]) < 1e-3);
    assert_mentions(&with("1").fails("modes case.toml --count 1 --order 1", 1), &["losses are too large"]);
}
