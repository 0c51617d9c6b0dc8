//! Running the solver in a folder of its own. The solver's suite includes this file too.
#![allow(dead_code, reason = "each suite uses a part")]

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use num_complex::Complex64;
use serde_json::Value;

pub const LIGHT: f64 = 299_792_458.0;

/// A file of the repository.
pub fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(relative)
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// Like `f64::max`, but a NaN is the worst of all.
pub fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}

/// Frequencies with `[S11, S21, S12, S22]`.
pub fn two_port(text: &str) -> Vec<(f64, [Complex64; 4])> {
    let row = |line: &str| {
        let numbers: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        (numbers[0], [1, 3, 5, 7].map(|at| Complex64::new(numbers[at], numbers[at + 1])))
    };
    text.lines().filter(|line| line.starts_with(|c: char| c.is_ascii_digit())).map(row).collect()
}

/// A folder to work in, with `case.toml` and its mesh.
pub struct Folder(pub tempfile::TempDir);

impl Folder {
    pub fn new(mesh: impl AsRef<[u8]>, case: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("mesh.msh", mesh);
        folder.set_case(case);
        folder
    }

    pub fn with_mesh(name: &str, case: &str) -> Self {
        Self::new(read(path(&format!("examples/meshes/{name}"))), case)
    }

    /// A copy of an example, such as `pillbox/copper`, with these replacements.
    pub fn example(name: &str, changes: &[(&str, &str)]) -> Self {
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

    pub fn set_case(&self, case: &str) {
        self.write("case.toml", format!("mesh = 'mesh.msh'\n{case}"));
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.file(name), content).unwrap();
    }

    /// Tests run side by side, so each has one thread unless it asks for more.
    pub fn launch(&self, launcher: &[&str], arguments: &str) -> Command {
        let program = crate::program();
        let words = [launcher, &[program.to_str().unwrap()]].concat();
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).args(arguments.split(' ')).current_dir(self.0.path()).env("RAYON_NUM_THREADS", "1");
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        self.launch(&[], arguments)
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        answer(self.command(arguments).arg("--json").output().unwrap())
    }

    /// Asserts that there is no warning.
    #[track_caller]
    pub fn is_silent(&self, arguments: &str) -> Value {
        let answer = self.json(arguments);
        assert!(answer["warnings"].is_null(), "{arguments}: {}", answer["warnings"]);
        answer
    }

    #[track_caller]
    pub fn warns(&self, arguments: &str, phrases: &[&str]) -> Value {
        let answer = self.json(arguments);
        let warnings = answer["warnings"].as_array().into_iter().flatten();
        assert_mentions(&warnings.filter_map(Value::as_str).collect::<Vec<_>>().join("\n"), phrases);
        answer
    }

    /// Under `ulimit` with these options.
    #[cfg(unix)]
    pub fn limited(&self, limit: &str, arguments: &str) -> Output {
        self.launch(&["sh", "-c", &format!("ulimit {limit}; exec \"$@\""), "sh"], arguments).output().unwrap()
    }

    /// Asserts the status, and returns the message.
    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32) -> String {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr).to_string();
        assert_eq!(output.status.code(), Some(status), "{message}");
        message
    }

    /// The rows of a CSV file.
    pub fn table(&self, name: &str) -> Vec<Vec<f64>> {
        read(self.file(name))
            .lines()
            .skip(1)
            .map(|line| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect())
            .collect()
    }
}

#[track_caller]
pub fn answer(output: Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
pub fn assert_mentions(message: &str, phrases: &[&str]) {
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "{phrases:?} in: {message}");
}
