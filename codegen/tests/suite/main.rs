//! Tests of the generator, through its program and its public functions.
#![cfg(feature = "cli")]

mod algebra;
mod audit;
mod bad_input;
mod differential;
mod emit;
mod export;
mod files;
mod kernels;
mod mutants;
mod norms;
mod oracle;
mod paper;
mod verdicts;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

struct Outcome {
    status: i32,
    stdout: String,
    stderr: String,
}

fn codegen(arguments: &[&str]) -> Outcome {
    let output = Command::new(env!("CARGO_BIN_EXE_holomax-codegen")).args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// The relations that a command prints, all of which must be proved.
#[track_caller]
fn relations(arguments: &[&str]) -> Vec<Value> {
    let outcome = codegen(&[arguments, &["--json"]].concat());
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    let found = serde_json::from_str::<Value>(&outcome.stdout).unwrap()["relations"].as_array().unwrap().clone();
    assert!(!found.is_empty() && found.iter().all(|relation| relation["proved"] == true));
    found
}

fn recurrences() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../recurrences")
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
