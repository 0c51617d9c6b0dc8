//! Runs that the first release left interrupted.

use crate::support::{Folder, LIGHT, assert_mentions, read, two_port, worst};

fn stored(name: &str) -> Folder {
    let folder = Folder::new("", "");
    crate::copy(&crate::released("checkpoints").join(name), &folder.file(""));
    folder
}

/// It holds a run on a mesh with sharp edges, from before there were strong ones.
#[test]
fn a_checkpoint_keeps_the_edges_that_wrote_it() {
    let folder = stored("edges");
    for edges in ["strong", "weak"] {
        folder.write(&format!("{edges}.toml"), format!("edges = '{edges}'\n{}", read(folder.file("case.toml"))));
        folder.json(&format!("run {edges}.toml --out {edges}"));
    }
    assert_mentions(&folder.fails("run strong.toml --out broken --resume", 2), &["its edges are \"weak\""]);
    assert_mentions(&folder.fails("run weak.toml --out strong --resume", 2), &["its edges are \"strong\""]);
    // The second time, the checkpoint is one that this release wrote.
    for _ in 0..2 {
        assert_mentions(&folder.fails("run case.toml --out broken --resume", 0), &["Resuming", "edges = \"weak\""]);
    }
    folder.json("run weak.toml --out broken --resume");
    let [resumed, weak, strong] =
        ["broken", "weak", "strong"].map(|out| folder.table(&format!("{out}/probes.csv")).pop().unwrap()[4]);
    assert!((resumed / weak - 1.0).abs() < 1e-9 && (resumed / strong - 1.0).abs() > 1e-3);
}

/// It holds a sweep of a matched line from near zero, stopped within a pulse that has a carrier.
#[test]
fn a_sweep_keeps_the_pulse_that_it_started_with() {
    let folder = stored("sweep");
    assert_mentions(&folder.fails("sparams case.toml --out broken --resume", 0), &["Resuming at step"]);
    for (hertz, [reflected, passed, ..]) in two_port(&read(folder.file("broken/sparams.s2p"))) {
        let delay = num_complex::Complex64::cis(-std::f64::consts::TAU * hertz / LIGHT);
        assert!(reflected.norm().max((passed - delay).norm()) < 5e-3, "{hertz}: {reflected} {passed}");
    }
    let folder = stored("sweep");
    folder.write("broken/ports.csv", "mine");
    folder.is_silent("sparams case.toml --out broken --force");
    assert_eq!(read(folder.file("broken/ports.csv")), "mine");
}

/// It holds a case with every kind of state, and a run of it that was interrupted.
#[test]
fn a_stored_checkpoint_of_format_1_resumes() {
    let folder = stored("run");
    folder.json("run case.toml --out whole");
    assert_mentions(&folder.fails("run case.toml --out broken --resume", 0), &["Resuming at step"]);
    for name in ["probes.csv", "far_field.csv"] {
        let [whole, resumed] = ["whole", "broken"]
            .map(|out| folder.table(&format!("{out}/{name}")).iter().map(|row| row[4]).collect::<Vec<_>>());
        assert!(
            worst(whole.iter().zip(&resumed).map(|(a, b)| a - b)) < 1e-9 * worst(whole) && !resumed.is_empty(),
            "{name}"
        );
    }
}
