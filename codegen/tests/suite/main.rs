//! Tests of the generator, through its program and its public functions.
#![cfg(feature = "cli")]

mod algebra;
mod audit;
mod bad_input;
mod conforming;
mod differential;
mod emit;
mod export;
mod files;
mod kernels;
mod matrices;
mod mutants;
mod norms;
mod notation;
mod oracle;
mod paper;
mod search;
mod tabulation;
mod verdicts;

use std::path::{Path, PathBuf};
use std::process::Command;

use holomax_codegen::{Language, Recurrences, Search};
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

/// These two take most of a minute each to derive and to audit.
fn is_large(name: &str) -> bool {
    ["h1_tetrahedron", "hcurl_tetrahedron"].contains(&name)
}

fn smaller_files() -> impl Iterator<Item = &'static (&'static str, &'static str)> + Clone {
    holomax_recurrences::ALL.iter().filter(|(name, _)| !is_large(name))
}

#[track_caller]
fn derived(text: &str) -> Recurrences {
    Recurrences::parse(text)
        .and_then(|all| all.derive(&Search::new()))
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// The numbers on each line that a program prints. It must compile without a warning.
#[track_caller]
fn compile_and_run(source: &str, language: Language) -> Vec<Vec<f64>> {
    let folder = tempfile::tempdir().unwrap();
    let (file, compiler, flags) = match language {
        Language::Rust => ("main.rs", "rustc", "--edition 2021 -D warnings"),
        _ => ("main.c", "cc", "-std=c99 -pedantic -Wall -Wextra -Werror -lm"),
    };
    std::fs::write(folder.path().join(file), source).unwrap();
    succeed(Command::new(compiler).current_dir(&folder).args([file, "-o", "main"]).args(flags.split(' ')));
    let output = succeed(&mut Command::new(folder.path().join("main")));
    output.lines().map(|line| line.split_whitespace().map(|number| number.parse().unwrap()).collect()).collect()
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
