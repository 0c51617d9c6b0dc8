//! Tests that cross the crates. `cargo test` at the top builds the two programs that they run.

mod api;
mod checkpoints;
mod commands;
mod layers;
mod pipeline;
mod recurrences;
mod support;

use std::path::{Path, PathBuf};

/// Cargo names only the programs of a test's own package, but puts all in one folder.
fn built(name: &str) -> PathBuf {
    let file =
        Path::new(env!("CARGO_BIN_EXE_released-ring")).with_file_name(name.to_string() + std::env::consts::EXE_SUFFIX);
    assert!(file.exists(), "{name} is not built; run `cargo test` for the whole workspace");
    file
}

fn program() -> PathBuf {
    built("holomax")
}

fn released(name: &str) -> PathBuf {
    support::path("tests/release_0_1").join(name)
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    entries
}

/// Into a folder that may hold files already.
fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        std::fs::copy(from, to).unwrap();
        return;
    }
    std::fs::create_dir_all(to).unwrap();
    entries(from).iter().for_each(|entry| copy(entry, &to.join(entry.file_name().unwrap())));
}
