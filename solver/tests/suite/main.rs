//! Tests of the solver, through its program and its public functions.

mod antennas;
mod boards;
mod builder;
mod cases;
mod cavities;
mod checkpoints;
mod edges;
mod estimates;
mod exact;
mod folders;
mod grid;
mod library;
mod lines;
mod local_steps;
mod losses;
mod low_frequencies;
mod meshes;
mod model;
mod modes;
#[cfg(feature = "mpi")]
mod mpi;
mod outputs;
mod precision;
mod settling;
mod sharing;
mod signals;
#[path = "../../../tests/suite/support.rs"]
mod support;
mod time;
mod validation;

use serde_json::Value;
use support::{Folder, LIGHT, answer, assert_mentions, path, read, two_port, worst};

fn program() -> std::path::PathBuf {
    env!("CARGO_BIN_EXE_holomax").into()
}

fn reference(mesh: &str) -> Value {
    serde_json::from_str::<Value>(&read(path("examples/meshes/reference.json"))).unwrap()[mesh].take()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// One key of each object in a list.
fn each(list: &Value, key: &str) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|entry| entry[key].as_f64().unwrap()).collect()
}

/// The worst relative error of the first values of `found`.
#[track_caller]
fn deviation(found: &[f64], expected: &[f64]) -> f64 {
    worst(found[..expected.len()].iter().zip(expected).map(|(found, expected)| found / expected - 1.0))
}

impl Folder {
    #[track_caller]
    fn wavenumbers(&self, options: &str) -> Vec<f64> {
        each(&self.json(&format!("modes case.toml {options}"))["modes"], "wavenumber")
    }

    /// With more digits than the mesh deserves.
    #[track_caller]
    fn exact_wavenumbers(&self, options: &str) -> Vec<f64> {
        self.wavenumbers(&format!("--tolerance 1e-12 {options}"))
    }
}
