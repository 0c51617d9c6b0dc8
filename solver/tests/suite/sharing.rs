//! A study keeps to its own folder, whatever else the program or its user does meanwhile.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use holomax::build::{CaseBuilder, Time};
use holomax::{Case, Error, ModeSearch, Monitor, Progress, Reuse, Study};

use crate::grid::Grid;
use crate::model::wall;
use crate::time::PULSE;
use crate::validation::{lumped, plates};
use crate::{Folder, assert_mentions};

fn two_steps() -> Case {
    CaseBuilder::with_mesh(Grid::cube(1).arrays()).order(1).time(Time::new().steps(2)).build().unwrap()
}

#[test]
fn a_folder_is_free_after_a_study_while_another_thread_starts_programs() {
    let (folder, case) = (Folder::new("", ""), two_steps());
    let study = |reuse| Study::of(&case).folder(folder.file("out"), reuse).run();
    study(Reuse::Refuse).unwrap();
    std::thread::scope(|scope| {
        let studies = scope.spawn(|| {
            for _ in 0..50 {
                assert_mentions(&study(Reuse::Refuse).unwrap_err().to_string(), &["already holds results"]);
                study(Reuse::Resume).unwrap();
            }
        });
        while !studies.is_finished() {
            assert!(folder.command("--version").output().unwrap().status.success());
        }
    });
}

type Files = BTreeMap<PathBuf, Vec<u8>>;

fn files(folder: &Path) -> Files {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

/// At one of its calls, takes the folder away and has another run fill a new one of that name.
struct Usurper<'a> {
    out: &'a Path,
    take_away: fn(&Path),
    at_call: usize,
    calls: usize,
    written: Files,
}

impl Usurper<'_> {
    fn count(&mut self) {
        self.calls += 1;
        if self.calls == self.at_call {
            (self.take_away)(self.out);
            Study::of(&two_steps()).folder(self.out, Reuse::Refuse).run().unwrap();
            self.written = files(self.out);
        }
    }
}

impl Monitor for Usurper<'_> {
    fn expect(&mut self, _: f64, _: &str) {
        self.count();
    }

    fn progress(&mut self, _: &Progress) {
        self.count();
    }

    fn holds_unsaved_steps(&mut self, _: bool) {
        self.count();
    }
}

/// Replaces the folder of a study at its first calls, at one in the middle, and at its last.
fn spares_its_successor(folder: &Folder, reuse: Reuse, solve: impl Fn(Study) -> Result<(), Error>) {
    let case = Case::read(folder.file("case.toml")).unwrap();
    let attempt = |at_call, take_away| {
        let place = tempfile::tempdir().unwrap();
        let out = &place.path().join("out");
        if reuse == Reuse::Resume {
            solve(Study::of(&case).folder(out, reuse)).unwrap();
        }
        let mut usurper = Usurper { out, take_away, at_call, calls: 0, written: Files::new() };
        let outcome = solve(Study::of(&case).folder(out, reuse).monitor(&mut usurper));
        (outcome, usurper.calls, files(out) == usurper.written)
    };
    let (undisturbed, last, _) = attempt(0, |_| ());
    undisturbed.unwrap();
    let ways: [fn(&Path); 2] =
        [|out| fs::remove_dir_all(out).unwrap(), |out| fs::rename(out, out.with_file_name("old")).unwrap()];
    for (call, way) in [1, 2, last.div_ceil(2), last].into_iter().zip(ways.into_iter().cycle()) {
        let (outcome, _, is_spared) = attempt(call.min(last), way);
        assert!(is_spared, "call {call} of {last}: {outcome:?}");
        let Err(Error::Failed(message)) = outcome else { panic!("call {call} of {last}: {outcome:?}") };
        assert_mentions(&message, &["was moved or removed"]);
        assert!(!message.contains("--resume"), "{message}");
    }
}

#[test]
fn a_study_whose_folder_is_replaced_fails_and_spares_the_new_one() {
    let cavity =
        Folder::new(Grid::cube(1).text(), &format!("order = 2\n{PULSE}[time]\nsteps = 20\n[output]\nsnapshots = 2"));
    spares_its_successor(&cavity, Reuse::Refuse, |study| study.modes(&ModeSearch::lowest(1)).map(drop));
    for reuse in [Reuse::Replace, Reuse::Resume] {
        spares_its_successor(&cavity, reuse, |study| study.run().map(drop));
    }
    let sweep = format!("order = 1\n[sweep]\nstart = 0\nstop = 1e8\n{}{}", wall("pmc", "10"), lumped(11, 188.0));
    spares_its_successor(&Folder::new(plates(), &sweep), Reuse::Refuse, |study| study.sparams().map(drop));
}
