//! Tests of the solver, through its program and its public functions.

mod cases;
mod checkpoints;
mod edges;
mod estimates;
mod exact;
mod folders;
mod grid;
mod meshes;
mod model;
mod modes;
#[cfg(feature = "mpi")]
mod mpi;
mod outputs;
mod signals;
mod time;
mod validation;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

const PROGRAM: &str = env!("CARGO_BIN_EXE_holomax");
const LIGHT: f64 = 299_792_458.0;

/// A file of the repository.
fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(relative)
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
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

/// Like `f64::max`, but a NaN is the worst of all.
fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

/// The worst relative error of the first values of `found`.
#[track_caller]
fn deviation(found: &[f64], expected: &[f64]) -> f64 {
    worst(found[..expected.len()].iter().zip(expected).map(|(found, expected)| found / expected - 1.0))
}

/// A folder to work in, with `case.toml` and its mesh.
struct Folder(tempfile::TempDir);

impl Folder {
    fn new(mesh: impl AsRef<[u8]>, case: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("mesh.msh", mesh);
        folder.set_case(case);
        folder
    }

    fn with_mesh(name: &str, case: &str) -> Self {
        Self::new(read(path(&format!("examples/meshes/{name}"))), case)
    }

    /// A copy of an example, such as `pillbox/copper`, with these replacements.
    fn example(name: &str, changes: &[(&str, &str)]) -> Self {
        let (file, mut text) = (path(&format!("examples/{name}.toml")), String::new());
        let mut mesh = Vec::new();
        for line in read(&file).lines() {
            match line.strip_prefix("mesh = ") {
                Some(name) => mesh = std::fs::read(file.with_file_name(name.trim_matches('"'))).unwrap(),
                None => text += &format!("{line}\n"),
            }
        }
        for (old, new) in changes {
            assert!(text.contains(old), "{old}");
            text = text.replacen(old, new, 1);
        }
        Self::new(mesh, &text)
    }

    fn set_case(&self, case: &str) {
        self.write("case.toml", format!("mesh = 'mesh.msh'\n{case}"));
    }

    fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.file(name), content).unwrap();
    }

    /// Tests run side by side, so each has one thread unless it asks for more.
    fn launch(&self, launcher: &[&str], arguments: &str) -> Command {
        let words = [launcher, &[PROGRAM]].concat();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).args(arguments.split(' ')).current_dir(self.0.path()).env("RAYON_NUM_THREADS", "1");
        command
    }

    fn command(&self, arguments: &str) -> Command {
        self.launch(&[], arguments)
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        answer(self.command(arguments).arg("--json").output().unwrap())
    }

    /// Asserts that there is no warning.
    #[track_caller]
    fn is_silent(&self, arguments: &str) -> Value {
        let answer = self.json(arguments);
        assert!(answer["warnings"].is_null(), "{arguments}: {}", answer["warnings"]);
        answer
    }

    #[track_caller]
    fn warns(&self, arguments: &str, phrases: &[&str]) -> Value {
        let answer = self.json(arguments);
        let warnings = answer["warnings"].as_array().into_iter().flatten();
        assert_mentions(&warnings.filter_map(Value::as_str).collect::<Vec<_>>().join("\n"), phrases);
        answer
    }

    /// Under `ulimit` with these options.
    #[cfg(unix)]
    fn limited(&self, limit: &str, arguments: &str) -> Output {
        self.launch(&["sh", "-c", &format!("ulimit {limit}; exec \"$@\""), "sh"], arguments).output().unwrap()
    }

    /// Asserts the status, and returns the message.
    #[track_caller]
    fn fails(&self, arguments: &str, status: i32) -> String {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr).to_string();
        assert_eq!(output.status.code(), Some(status), "{message}");
        message
    }

    /// The rows of a CSV file.
    fn table(&self, name: &str) -> Vec<Vec<f64>> {
        read(self.file(name))
            .lines()
            .skip(1)
            .map(|line| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
            .collect()
    }

    #[track_caller]
    fn wavenumbers(&self, options: &str) -> Vec<f64> {
        each(&self.json(&format!("modes case.toml {options}"))["modes"], "wavenumber")
    }
}

#[track_caller]
fn answer(output: Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn assert_mentions(message: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{phrases:?} in: {message}");
}
