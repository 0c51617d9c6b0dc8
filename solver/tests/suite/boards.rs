//! Two boards against Palace. `benches/boards.py` computes its values.

use serde_json::Value;

use crate::validation::assert_below;
use crate::{Folder, deviation, path, read};

fn peer(name: &str) -> Value {
    read(path("examples/meshes/boards.json")).parse::<Value>().unwrap()[name].take()
}

/// The relative error of the frequency at which an entry of S is least.
fn dip(folder: &Folder, name: &str, file: &str, entry: usize) -> f64 {
    let numbers = |line: &str| line.split(' ').map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>();
    let size = |row: &Vec<f64>| row[1 + 2 * entry].hypot(row[2 + 2 * entry]);
    let least = read(folder.file(file)).lines().filter_map(numbers).min_by(|a, b| size(a).total_cmp(&size(b)));
    deviation(&least.unwrap(), &[peer(name)["frequency_hz"].as_f64().unwrap()])
}

/// The errors of the frequency of the best match, and of the efficiency.
pub fn patch(options: &str) -> [f64; 2] {
    let folder = Folder::example("probe_patch/case", &[]);
    let answer = folder.is_silent(&format!("sparams case.toml --out out {options}"));
    assert_eq!(answer["resonances"].as_array().unwrap().len(), 1);
    let finest = peer("probe_patch")["levels"].as_array_mut().unwrap().pop().unwrap();
    let [found, expected] = [&answer["far_field"][0][0]["efficiency"], &finest["radiation_efficiency"]];
    [
        dip(&folder, "probe_patch", "out/sparams.s1p", 0),
        deviation(&[found.as_f64().unwrap()], &[expected.as_f64().unwrap()]),
    ]
}

pub fn notch(options: &str) -> f64 {
    let folder = Folder::example("notch_filter/case", &[]);
    folder.is_silent(&format!("sparams case.toml --out out {options}"));
    dip(&folder, "notch_filter", "out/sparams.s2p", 1)
}

#[test]
fn a_probe_fed_patch() {
    // Without a far field, the run need not wait for the energy to decay.
    let far_field = "[far_field]\nsurfaces = [\"sky\"]\nfrequencies = [\"2.37 GHz\"]";
    let folder = Folder::example("probe_patch/case", &[(far_field, ""), ("decay = 1e-6", "tolerance = 1e-2")]);
    folder.json("sparams case.toml --out out --order 2 --precision single");
    assert_below([dip(&folder, "probe_patch", "out/sparams.s1p", 0)], [0.01]);
}

#[test]
fn a_notch_filter() {
    assert_below([notch("--order 2 --precision single")], [0.01]);
}
