//! `--force` and `--resume` remove and replace only what holomax wrote.
#![cfg(unix)]

use std::collections::BTreeSet;
use std::fs;

use crate::grid::Grid;
use crate::model::wall;
use crate::time::PULSE;
use crate::validation::{lumped, plates};
use crate::{Folder, assert_mentions, read};

const LEDGER: &str = "out/.holomax-files";
const MINE: [&str; 12] = [
    "ports.csv",
    "sparams.s2p",
    "sparams.s4p",
    "far_field.csv",
    "far_field_port1.csv",
    "fields_1.vtu",
    "fields_00009.vtu",
    "mode_1.vtu",
    "mode_007.vtu",
    "modes.csv",
    "ports.csv.unfinished",
    "notes.txt",
];

fn names(folder: &Folder) -> BTreeSet<String> {
    folder.file("out").read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// With `case.toml` to run, `sweep.toml` to sweep and `bare.toml` for a run that writes least.
fn cases() -> Folder {
    let folder =
        Folder::new(Grid::cube(1).text(), &format!("order = 2\n{PULSE}[time]\nsteps = 20\n[output]\nsnapshots = 2"));
    folder.write("line.msh", plates());
    let sweep = "mesh = 'line.msh'\norder = 1\n[sweep]\nstart = 0\nstop = 1e8\n";
    folder.write("sweep.toml", format!("{sweep}{}{}", wall("pmc", "10"), lumped(11, 188.0)));
    folder.write("bare.toml", "mesh = 'mesh.msh'\n[initial]\nelectric = [0, 0, 1]\n[time]\nsteps = 1");
    folder
}

#[test]
fn force_removes_all_results_and_nothing_else() {
    for command in ["run case.toml", "sparams sweep.toml", "modes case.toml --count 1"] {
        for has_ledger in [true, false] {
            let folder = cases();
            folder.json(&format!("{command} --out out"));
            let mine: Vec<_> = MINE.into_iter().filter(|name| !names(&folder).contains(*name)).collect();
            mine.iter().for_each(|name| folder.write(&format!("out/{name}"), name));
            if !has_ledger {
                fs::remove_file(folder.file(LEDGER)).unwrap();
            }
            assert_mentions(&folder.fails("run bare.toml --out out", 2), &["already holds results"]);
            folder.is_silent("run bare.toml --out out --force");
            let fresh = [".holomax-files", "checkpoint.bin", "energy.csv", "report.html"];
            assert_eq!(names(&folder), mine.iter().chain(&fresh).map(|name| name.to_string()).collect(), "{command}");
            assert!(mine.iter().all(|name| read(folder.file(&format!("out/{name}"))) == *name));
        }
    }
}

#[test]
fn a_result_that_was_copied_in_is_the_users() {
    for has_ledger in [true, false] {
        let folder = cases();
        folder.json("sparams sweep.toml --out elsewhere");
        folder.json("run case.toml --out out");
        for (from, to) in [("elsewhere/sparams.s1p", "sparams.s1p"), ("out/fields_00001.vtu", "fields_00007.vtu")] {
            fs::copy(folder.file(from), folder.file("out").join(to)).unwrap();
        }
        if !has_ledger {
            fs::remove_file(folder.file(LEDGER)).unwrap();
        }
        let before = names(&folder);
        assert_mentions(&folder.fails("sparams sweep.toml --out out --force", 2), &["sparams.s1p is in the way"]);
        assert_eq!(names(&folder), before);
        folder.json("run case.toml --out out --force");
        assert!(names(&folder).is_superset(&before));
    }
}

#[test]
fn a_file_in_the_way_is_refused_before_any_work() {
    for (name, command) in
        [("probes.csv", "run"), ("fields_00002.vtu", "run"), ("report.html", "modes"), ("checkpoint.bin", "run")]
    {
        let folder = cases();
        fs::create_dir(folder.file("out")).unwrap();
        folder.write(&format!("out/{name}"), "mine");
        for flag in ["", " --force"] {
            assert_mentions(&folder.fails(&format!("{command} case.toml --out out{flag}"), 2), &[name, "in the way"]);
        }
        assert!(names(&folder).len() == 1 && read(folder.file("out").join(name)) == "mine");
    }
    let folder = cases();
    fs::create_dir_all(folder.file("out/estimate")).unwrap();
    folder.write("out/estimate/energy.csv", "mine");
    assert_mentions(&folder.fails("sparams sweep.toml --out out --estimate", 2), &["in the way"]);
    assert_eq!(names(&folder).len(), 1);
}

#[test]
fn a_result_that_the_user_changed_is_kept() {
    for (flag, has_ledger) in itertools::iproduct!(["--force", "--resume"], [true, false]) {
        let folder = cases();
        folder.json("run case.toml --out out");
        if !has_ledger {
            fs::remove_file(folder.file(LEDGER)).unwrap();
        }
        for round in 1..=2 {
            let changed = ["probes.csv", "resonances.csv"].map(|name| {
                let original = read(folder.file("out").join(name));
                folder.write(&format!("out/{name}"), format!("{original}remark {round}"));
                (name, original)
            });
            folder
                .warns(&format!("run case.toml --out out {flag}"), &["probes.csv was changed", "resonances.changed-"]);
            for (name, original) in changed {
                assert_eq!(read(folder.file("out").join(name)), original);
                let kept = read(folder.file("out").join(name.replace('.', &format!(".changed-{round}."))));
                assert_eq!(kept, format!("{original}remark {round}"));
            }
        }
    }
}

#[test]
fn init_keeps_the_old_file_if_it_cannot_write_and_never_replaces_its_mesh() {
    let folder = cases();
    let before = read(folder.file("case.toml"));
    let output = folder.limited("-f 0", "init mesh.msh --out case.toml --force");
    assert!(output.status.code() == Some(1) && read(folder.file("case.toml")) == before);
    assert_eq!(folder.file("").read_dir().unwrap().count(), 5);
    folder.write("odd.toml", plates());
    assert_mentions(&folder.fails("init odd.toml --force", 2), &["is a mesh"]);
    assert_eq!(read(folder.file("odd.toml")), plates());
}
