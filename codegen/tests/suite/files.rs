//! No command loses a file of the user's.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::recurrences;

struct Desk(tempfile::TempDir);

impl Desk {
    /// With `basis.toml`, and its relations in `derived.toml`.
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        fs::copy(recurrences().join("bases/hermite.toml"), desk.0.path().join("basis.toml")).unwrap();
        desk.run(0, "$G derive basis.toml --out derived.toml");
        desk
    }

    /// Runs a line of the shell, in which `$G` is the generator, and returns the messages.
    #[track_caller]
    fn run(&self, status: i32, line: &str) -> String {
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).env("G", env!("CARGO_BIN_EXE_holomax-codegen")).current_dir(self.0.path());
        let output = shell.output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {message}");
        message
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

const COMMANDS: [(&str, &str); 2] = [("derive", "basis.toml"), ("emit --max-order 2", "derived.toml")];

#[test]
fn the_input_is_never_replaced() {
    let desk = Desk::new();
    for (command, input) in COMMANDS.into_iter().chain([("derive", "derived.toml")]) {
        let before = desk.read(input);
        desk.run(0, &format!("ln -sf {input} link.toml"));
        for out in [input, &format!("./{input} --force"), "link.toml --force"] {
            assert!(desk.run(2, &format!("$G {command} {input} --out {out}")).contains("overwrite the input"));
        }
        assert_eq!(desk.read(input), before);
    }
}

#[test]
fn only_own_output_and_empty_files_are_replaced_unasked() {
    let desk = Desk::new();
    for (command, input) in COMMANDS {
        let write = format!("$G {command} {input} --out result");
        desk.run(0, "echo '# mine' > result");
        assert!(desk.run(2, &write).contains("--force") && desk.read("result") == "# mine\n");
        desk.run(0, &format!("{write} --force"));
        let whole = desk.read("result");
        for earlier in [whole.clone(), String::new(), format!("\u{feff}{}", whole.replace('\n', "\r\n"))] {
            fs::write(desk.0.path().join("result"), earlier).unwrap();
            desk.run(0, &write);
            assert_eq!(desk.read("result"), whole);
        }
    }
    desk.run(2, "$G derive basis.toml --out result");
    desk.run(2, "cp derived.toml other.toml; $G emit derived.toml --max-order 2 --out other.toml");

    let export = "$G audit derived.toml --max-order 1 --export latex,mathematica,sympy --out .";
    desk.run(0, &format!("{export} && {export}"));
    desk.run(2, &format!("echo mine > derived_relations.tex; {export}"));
    assert_eq!(desk.read("derived_relations.tex"), "mine\n");
    desk.run(0, &format!("{export} --force"));
}

#[test]
fn a_write_is_whole_or_changes_nothing() {
    let desk = Desk::new();
    let (before, file) = (desk.read("derived.toml"), desk.0.path().join("derived.toml"));
    assert!(desk.run(2, "ulimit -f 1; $G derive basis.toml --out derived.toml").contains("cannot write"));
    assert!(desk.read("derived.toml") == before && desk.0.path().read_dir().unwrap().count() == 2);

    fs::write(&file, "").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("derived.toml", desk.0.path().join("link.toml")).unwrap();
    desk.run(0, "$G derive basis.toml --out link.toml");
    assert!(desk.read("derived.toml") == before && desk.0.path().join("link.toml").is_symlink());
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}
