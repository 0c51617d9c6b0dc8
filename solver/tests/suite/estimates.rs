//! Frequencies and their estimated errors, against true ones.

use std::f64::consts::{PI, TAU};

use base64::Engine;
use itertools::{Itertools, iproduct};

use crate::exact::BESSEL_ZERO;
use crate::validation::{assert_below, sweep};
use crate::{Folder, LIGHT, assert_mentions, deviation, each, numbers, read, reference, worst};

/// The examples with sharp edges, and the most that strong edges may be off at orders 2 and 3.
const SHARP: [(&str, [f64; 2]); 5] = [
    ("stripline", [7e-3, 3e-3]),
    ("microstrip", [7e-3, 3e-3]),
    ("thick_l", [3.5e-3, 2e-3]),
    ("reentrant", [3.5e-3, 2e-3]),
    ("round_post", [1e-2, 5e-3]),
];
const SMOOTH: [&str; 3] = ["sphere", "pillbox", "lossy_cavity"];

/// A case with these edges, and its lowest frequencies.
fn case(name: &str, edges: &str) -> (Folder, Vec<f64>) {
    let hertz = |wavenumbers: Vec<f64>| wavenumbers.iter().map(|k| k * LIGHT / TAU).collect();
    let truth = match name {
        "stripline" => vec![LIGHT / 0.1],
        "thick_l" => hertz(numbers(&reference(name)["squared_wavenumbers"]).into_iter().map(f64::sqrt).collect()),
        "sphere" => hertz(numbers(&reference("sphere_30.msh")["exact"])),
        "pillbox" => hertz(vec![BESSEL_ZERO / 0.05]),
        "lossy_cavity" => hertz([0.08f64, 0.05].map(|side| PI / 1.5 * side.recip().hypot(10.0)).to_vec()),
        _ => numbers(&reference(name)["frequencies_ghz"]).iter().map(|ghz| ghz * 1e9).collect(),
    };
    let folder = match name {
        "sphere" => Folder::with_mesh("sphere_30.msh", ""),
        "pillbox" => Folder::example("pillbox/copper", &[]),
        _ => Folder::example(&format!("{name}/case"), &[]),
    };
    folder.write("case.toml", format!("edges = '{edges}'\n{}", read(folder.file("case.toml"))));
    (folder, truth)
}

/// For each mode, the true error and the estimated one.
fn errors(name: &str, edges: &str, order: usize, options: &str) -> Vec<[f64; 2]> {
    let (folder, truth) = case(name, edges);
    let modes =
        folder.json(&format!("modes case.toml --count {} --order {order} {options}", truth.len()))["modes"].take();
    let found = each(&modes, "frequency_hz").into_iter().zip(each(&modes, "estimated_error"));
    found.zip(truth).map(|((found, estimate), truth)| [(found / truth - 1.0).abs(), estimate]).collect()
}

/// The least and the median of the estimate over the error, which must be above a half and below ten.
#[track_caller]
fn honest_ratios(errors: &[[f64; 2]]) -> [f64; 2] {
    let ratios = errors.iter().map(|[error, estimate]| estimate / error).sorted_by(f64::total_cmp).collect_vec();
    assert!(ratios[0] > 0.5 && ratios[ratios.len() / 2] < 10.0, "{errors:?}");
    [ratios[0], ratios[ratios.len() / 2]]
}

#[test]
#[ignore = "takes minutes; `make validate` runs it"]
fn validate() {
    println!("| Case | Edges | Order 2 | 3 | 4 | 5 | Estimate over error: least | median |\n{}|", "|---".repeat(8));
    let sharp = iproduct!(SHARP.map(|(name, _)| name), ["strong", "weak"]);
    for (name, edges) in sharp.chain(SMOOTH.map(|name| (name, "strong"))) {
        let orders = [2, 3, 4, 5].map(|order| errors(name, edges, order, "--threads 2"));
        let cells = orders.iter().map(|modes| format!("{:.1e}", worst(modes.iter().map(|mode| mode[0])))).join(" | ");
        let ([least, median], edges) =
            (honest_ratios(&orders.concat()), if SMOOTH.contains(&name) { "none" } else { edges });
        println!("| `{name}` | {edges} | {cells} | {least:.1} | {median:.1} |");
    }
}

#[test]
fn strong_edges_come_close_and_know_how_close() {
    for ((name, limits), order) in iproduct!(SHARP, [2, 3]) {
        let modes = errors(name, "strong", order, "--threads 1");
        assert!(worst(modes.iter().map(|mode| mode[0])) < limits[order - 2], "{name} at order {order}: {modes:?}");
        honest_ratios(&modes);
    }
}

#[test]
fn estimates_hold_at_weak_edges_and_without_edges() {
    for name in ["stripline", "thick_l"].into_iter().chain(SMOOTH) {
        honest_ratios(&[2, 3, 4, 5].map(|order| errors(name, "weak", order, "--threads 1")).concat());
    }
}

#[test]
fn the_highest_order_compares_with_the_one_below() {
    let [error, estimate] = errors("sphere", "strong", holomax::MAX_ORDER, "--threads 1")[0];
    assert!((0.5..100.0).contains(&(estimate / error)), "{error} {estimate}");
}

#[test]
fn the_estimate_sets_the_digits_and_the_warning() {
    let output = |edges| {
        let folder = case("microstrip", edges).0;
        let output = folder.command("modes case.toml --count 1 --out out").output().unwrap();
        let [table, warnings] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_mentions(&table, &["estimated error", "flat facets"]);
        assert_mentions(&read(folder.file("out/report.html")), &["estimated error", "flat facets", "Where to refine"]);
        assert_mentions(&read(folder.file("out/modes.csv")), &["resolved,q,estimated_error,"]);
        (table, warnings)
    };
    let [strong, weak] = ["strong", "weak"].map(output);
    assert!(strong.0.contains(" 3.27 GHz ") && strong.1.is_empty(), "{strong:?}");
    assert_mentions(&weak.0, &[" 3.2 GHz ", "not resolved"]);
    assert_mentions(&weak.1, &["does not resolve mode 1", "estimated error", "edges = \"strong\""]);
}

/// The numbers of an array in a VTU file.
fn array(text: &str, name: &str) -> Vec<f64> {
    let start = text.split_once(&format!("Name=\"{name}\"")).unwrap().1.split_once('>').unwrap().1;
    let bytes = base64::engine::general_purpose::STANDARD.decode(start.split_once('<').unwrap().0).unwrap();
    bytes.as_chunks().0[1..].iter().copied().map(f64::from_le_bytes).collect()
}

#[test]
fn the_indicator_points_at_the_singular_edge() {
    // In the first mode of the can, the faces hold next to nothing: its error is in the static field at the rim.
    type Distance = fn(&[f64]) -> f64;
    let edges: [(&str, Distance); 2] =
        [("thick_l", |at| at[0].hypot(at[1])), ("round_post", |at| (at[0].hypot(at[1]) - 6.0).hypot(at[2] - 25.0))];
    for (name, distance) in edges {
        let folder = case(name, "strong").0;
        let estimate = each(&folder.json("modes case.toml --count 1 --out out")["modes"], "estimated_error");
        let file = read(folder.file("out/mode_001.vtu"));
        let (indicator, points) = (array(&file, "error_indicator"), array(&file, "Points"));
        assert!(deviation(&[indicator.iter().sum(), folder.table("out/modes.csv")[0][7]], &[estimate[0]; 2]) < 1e-9);
        let touches =
            points.chunks(points.len() / indicator.len()).map(|cell| cell.chunks(3).any(|at| distance(at) < 1e-6));
        let near = indicator.iter().zip(touches).filter(|(_, touches)| *touches).map(|(part, _)| part).collect_vec();
        let share = near.iter().copied().sum::<f64>() / estimate[0];
        assert!(share > 0.9 && 3 * near.len() < indicator.len(), "{name}: {share} in {}", near.len());
    }
}

#[test]
fn a_sweep_reports_its_change_to_the_next_order() {
    // The step suits order 2 alone, and so many steps of order 3 would cut its run short.
    let (folder, exact) = crate::edges::window("order = 2\nedges = 'weak'\n[time]\nstep = '18 ps'\nsteps = 25000");
    let [error, ..] = sweep(&folder, "--threads 1", exact);
    let alone = read(folder.file("out/sparams.s2p"));
    let estimate = folder.json("sparams case.toml --out out --force --estimate")["estimate"].take();
    assert!(estimate["order"] == 3 && read(folder.file("out/sparams.s2p")) == alone);
    assert_mentions(&read(folder.file("out/report.html")), &["Estimated error", "S changes by up to"]);
    let change = estimate["largest_change"].as_f64().unwrap();
    assert_below([error / change, change / error], [3.0, 1.0]);
}
