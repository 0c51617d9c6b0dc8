//! Nothing is lost: to a kill, a signal, a full disk or a second run.
#![cfg(unix)]

use std::collections::BTreeMap;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use itertools::iproduct;

use crate::grid::Grid;
use crate::local_steps::{SWEEP, graded_line, pinched_cube};
use crate::model::wall;
use crate::time::PULSE;
use crate::validation::lumped;
use crate::{Folder, assert_mentions};

pub const OFTEN: (&str, &str) = ("[output]", "[output]\ncheckpoint_every = '20 ms'");

/// The results that must not depend on interruptions.
pub fn results(folder: &Folder, out: &str) -> BTreeMap<String, Vec<u8>> {
    let names = folder.file(out).read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names = names.filter(|name| [".csv", ".s2p", ".vtu", ".pvd"].iter().any(|ending| name.ends_with(ending)));
    names.map(|name| (name.clone(), std::fs::read(folder.file(out).join(name)).unwrap())).collect()
}

/// Starts a command, and waits until its energy table has so many bytes.
pub fn start_until(folder: &Folder, mut command: Command, bytes: usize) -> Child {
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    while !folder.file("broken/energy.csv").metadata().is_ok_and(|file| file.len() >= bytes as u64)
        && child.try_wait().unwrap().is_none()
    {
        std::thread::sleep(Duration::from_millis(1));
    }
    child
}

fn send(child: &Child, signal: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
}

#[cfg(target_os = "linux")]
/// Starts a program that heeds SIGHUP even if the tests run under `nohup`.
const HEEDING: [&str; 2] = ["env", "--default-signal=HUP"];

fn survives_kills(folder: &Folder, command: &str) {
    folder.json(&format!("{command} --out whole"));
    let whole = results(folder, "whole");
    for (fifths, threads) in [(0, 1), (1, 2), (2, 3), (4, 1)] {
        let mut child = start_until(
            folder,
            folder.command(&format!("{command} --out broken --resume --threads {threads}")),
            whole["energy.csv"].len() * fifths / 5,
        );
        child.kill().unwrap();
        child.wait().unwrap();
    }
    assert_mentions(&folder.fails(&format!("{command} --out broken --resume"), 0), &["Resuming at step"]);
    assert!(results(folder, "broken") == whole);
}

#[test]
fn a_curved_ring_down_survives_kills() {
    survives_kills(
        &Folder::example("pillbox/ringdown", &[OFTEN, ("[time]", "[time]\nintegrator = 'fourth-order'")]),
        "run case.toml --order 2",
    );
}

#[test]
fn a_pml_a_plane_wave_and_a_far_field_survive_kills() {
    survives_kills(&Folder::example("sphere/conducting", &[OFTEN]), "run case.toml --order 1");
}

#[test]
fn a_sweep_survives_kills() {
    survives_kills(&Folder::example("waveguide/case", &[OFTEN]), "sparams case.toml --order 2");
}

#[test]
fn strong_edges_in_a_pml_survive_kills() {
    survives_kills(&crate::edges::slanted_strip(&format!("[time]\nsteps = 3000\n{}", OFTEN.1)), "run case.toml");
}

#[test]
fn local_steps_at_a_port_survive_kills_in_either_precision() {
    let filling = "[[material]]\nregions = [1]\nconductivity = 1e-3\n";
    for precision in ["double", "single"] {
        let rest = format!("{}{filling}{SWEEP}[time]\nlocal_steps = true\n{}", lumped(12, 2000.0), OFTEN.1);
        survives_kills(&graded_line(16, &rest), &format!("sparams case.toml --precision {precision}"));
    }
}

#[test]
fn a_checkpoint_keeps_its_precision_and_its_kind_of_steps() {
    let case = |key: &str| format!("order = 1\n{PULSE}[time]\nduration = '10 ns'\n{key}");
    let folder = pinched_cube(0.2, &case("local_steps = false"));
    let first = folder.json("run case.toml --out out --precision single");
    assert_mentions(
        &folder.fails("run case.toml --out out --resume --precision double", 2),
        &["its precision is \"single\""],
    );
    folder.set_case(&case("local_steps = true"));
    assert_mentions(&folder.fails("run case.toml --out out --resume", 2), &["local_steps = false"]);
    folder.set_case(&case(""));
    let resumed = folder.json("run case.toml --out out --resume");
    assert_eq!([&resumed["steps"], &resumed["energy"]], [&first["steps"], &first["energy"]]);
    assert!(folder.json("run case.toml --out fresh")["steps"].as_u64() < first["steps"].as_u64());
}

#[test]
fn a_sweep_that_is_stopped_in_its_estimate_goes_on() {
    let (folder, command) = (Folder::example("waveguide/case", &[OFTEN]), "sparams case.toml --order 2 --estimate");
    let whole = folder.json(&format!("{command} --out whole"));
    let mut child = folder.command(&format!("{command} --out broken")).stderr(Stdio::null()).spawn().unwrap();
    while !folder.file("broken/estimate/energy.csv").metadata().is_ok_and(|file| file.len() > 1000) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.json(&format!("{command} --out broken --resume"))["estimate"], whole["estimate"]);
    assert!(results(&folder, "broken") == results(&folder, "whole"));
    folder.json("sparams case.toml --order 2 --out broken --force");
    assert!(!folder.file("broken/estimate").exists());
    assert_eq!(folder.json("sparams case.toml --order 2 --out broken --resume --estimate")["estimate"]["order"], 3);
    for out in ["mine/estimate", "mine", "mine --force"] {
        folder.json(&format!("sparams case.toml --order 2 --out {out}"));
        assert!(folder.file("mine/estimate/sparams.s2p").exists());
    }
}

fn small(steps: u32) -> Folder {
    Folder::with_mesh("box_coarse.msh", &format!("{PULSE}[time]\nsteps = {steps}\n[output]\nprobes_every = 20\n"))
}

#[cfg(target_os = "linux")]
#[test]
fn signals_leave_a_checkpoint_and_a_second_run_is_kept_out() {
    let folder = small(100_000);
    folder.json("run case.toml --out whole");
    for (signal, status, bytes) in [("INT", 130, 1), ("TERM", 143, 200_000), ("HUP", 129, 400_000)] {
        let child = start_until(&folder, folder.launch(&HEEDING, "run case.toml --out broken --resume"), bytes);
        let send = |signal: &str| send(&child, signal);
        send("STOP");
        assert_mentions(&folder.fails("run case.toml --out broken --force", 2), &["another holomax"]);
        [signal, "CONT"].into_iter().for_each(send);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(status));
        assert_mentions(&String::from_utf8_lossy(&output.stderr), &["interrupted at step", "--resume"]);
    }
    folder.json("run case.toml --out broken --resume");
    assert!(results(&folder, "broken") == results(&folder, "whole"));
}

#[test]
fn nohup_keeps_a_run_going() {
    let folder = small(50_000);
    let child = start_until(&folder, folder.launch(&["nohup"], "run case.toml --out broken"), 1);
    send(&child, "HUP");
    assert!(child.wait_with_output().unwrap().status.success());
}

/// Sends SIGTERM as soon as a file exists, which must stop the command before it has written another.
fn stop_at(folder: &Folder, command: &str, first: &str, never: &str) {
    let mut child = folder.command(command).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !folder.file(first).exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(1));
    }
    send(&child, "TERM");
    assert!(child.wait().unwrap().code() == Some(143) && !folder.file(never).exists());
}

#[test]
fn signals_stop_a_far_field_and_a_search() {
    let is_feed = |[x, y, z]: [f64; 3]| x == 0.5 && (0.25..=0.5).contains(&y) && (0.25..=0.5).contains(&z);
    let arm = |grid: Grid, level: f64| {
        grid.with_surface(3, |[x, y, z]| z == level && (0.25..=0.5).contains(&x) && (0.25..=0.5).contains(&y))
    };
    let grid = [0.25, 0.5].into_iter().fold(Grid::cube(4).with_surface(2, is_feed), arm);
    let grid = iproduct!(0..3, [0.0, 1.0]).fold(grid, |grid, (axis, end)| grid.with_surface(1, |at| at[axis] == end));
    let case = format!(
        "order = 1\n{}{}{}waveform = {{ type = 'gaussian', width = 3e-9 }}\n[sweep]\nstart = 0\nstop = 1e8\npoints = 2\ndecay = 1e-6\n\
         [time]\nsteps = 3000\n[far_field]\nsurfaces = [1]\nfrequencies = [1e8]\nresolution = 1.5",
        wall("absorbing", "1"),
        wall("pec", "3"),
        lumped(2, 200.0)
    );
    for (command, file) in [("run", "far_field.csv"), ("sparams", "far_field_port1.csv")] {
        let folder = Folder::new(grid.text(), &case);
        let broken = format!("{command} case.toml --out broken --resume");
        stop_at(&folder, &broken, &format!("broken/.holomax-draft-{file}"), &format!("broken/{file}"));
        assert_mentions(&folder.fails(&broken, 0), &["Resuming at step"]);
        folder.json(&format!("{command} case.toml --out whole"));
        assert!(results(&folder, "broken") == results(&folder, "whole"));
    }
    stop_at(&Folder::new(Grid::cube(6).text(), ""), "modes case.toml --count 99 --out out", "out", "out/modes.csv");
}

#[test]
fn the_list_of_snapshots_is_complete_after_an_interruption_too() {
    let folder = Folder::with_mesh(
        "box_coarse.msh",
        &format!("order = 1\n{PULSE}[time]\nsteps = 100000\n[output]\nsnapshots = 299"),
    );
    let counts = || {
        let files = results(&folder, "broken").into_keys().filter(|name| name.ends_with(".vtu")).count();
        [files, crate::read(folder.file("broken/fields.pvd")).matches("<DataSet").count()]
    };
    stop_at(&folder, "run case.toml --out broken", "broken/fields_00130.vtu", "broken/report.html");
    assert_eq!(counts()[0], counts()[1]);
    folder.json("run case.toml --out broken --resume");
    assert_eq!(counts(), [299; 2]);
}

#[test]
fn a_failed_write_keeps_the_last_checkpoint() {
    let folder = small(30_000);
    folder.json("run case.toml --out whole");
    let output = folder.limited("-f 100", "run case.toml --out broken");
    assert_eq!(output.status.code(), Some(1));
    assert_mentions(&String::from_utf8_lossy(&output.stderr), &["cannot write", "checkpoint is intact"]);
    folder.json("run case.toml --out broken --resume");
    assert!(results(&folder, "broken") == results(&folder, "whole"));
}

#[test]
fn fields_that_overflow_are_never_saved() {
    let folder = Folder::with_mesh(
        "box_coarse.msh",
        &format!("{PULSE}[time]\nsteps = 99\nstep = '1 ms'\n[output]\nenergy_every = 99\ncheckpoint_every = '1 ns'\n")
            .replace("'240 MHz', bandwidth = '200 MHz'", "100, bandwidth = 400"),
    );
    assert_mentions(&folder.fails("run case.toml --out out", 1), &["no longer finite"]);
    assert_mentions(&folder.fails("run case.toml --out out --resume", 1), &["Resuming at step", "no longer finite"]);
}

#[test]
fn earlier_results_and_foreign_checkpoints_are_left_alone() {
    let folder = small(100);
    folder.json("run case.toml --out out");
    folder.write("out/notes.txt", "mine");
    let (before, case) = (results(&folder, "out"), crate::read(folder.file("case.toml")));
    assert_mentions(&folder.fails("run case.toml --out out", 2), &["already holds results", "--force"]);
    assert_mentions(&folder.fails("modes case.toml --out out", 2), &["already holds results"]);
    assert_mentions(&folder.fails("run case.toml --out out --resume --order 2", 2), &["another case", "order is 3"]);
    folder.write("other.toml", case.replace("240 MHz", "241 MHz"));
    assert_mentions(&folder.fails("run other.toml --out out --resume", 2), &["another case", "settings"]);
    folder.write("bad.toml", format!("{case}[initial]\nelectric = ['log(x-2)', 0, 0]"));
    assert_mentions(&folder.fails("run bad.toml --out out --force", 2), &["not finite"]);
    folder.write("commented.toml", format!("# the same\n{case}checkpoint_every = '1 h'"));
    folder.json("run commented.toml --out out --resume");
    assert!(results(&folder, "out") == before);

    let intact = std::fs::read(folder.file("out/checkpoint.bin")).unwrap();
    for (at, cause) in [(0, "not a checkpoint"), (8, "newer"), (intact.len() / 2, "checksum")] {
        let mut damaged = intact.clone();
        damaged[at] ^= 4;
        folder.write("out/checkpoint.bin", damaged);
        assert_mentions(&folder.fails("run case.toml --out out --resume", 2), &[cause]);
    }
    folder.write("out/checkpoint.bin", intact);
    folder.write("out/probes.csv", "edited");
    assert_mentions(&folder.fails("run case.toml --out out --resume", 2), &["probes.csv has changed"]);
    folder.json("modes case.toml --count 1 --out out --force");
    assert!(folder.file("out/notes.txt").exists() && !folder.file("out/probes.csv").exists());
}

#[test]
fn losses_and_gains_survive_kills() {
    survives_kills(&crate::losses::board(OFTEN.1), "sparams case.toml --order 1");
    survives_kills(
        &crate::antennas::strip(&[crate::antennas::RESISTOR, OFTEN.1].concat()),
        "sparams case.toml --order 1",
    );
}

/// Marks a checkpoint as one from before ports on lines.
fn backdate(folder: &Folder) {
    let (path, key) = (folder.file("out/checkpoint.bin"), b"\"drives\":");
    let mut bytes = std::fs::read(&path).unwrap();
    let (digit, end) = (bytes.windows(key.len()).position(|own| own == key).unwrap() + key.len(), bytes.len() - 4);
    bytes[digit] = b'2';
    let mut checksum = flate2::Crc::new();
    checksum.update(&bytes[..end]);
    bytes[end..].copy_from_slice(&checksum.sum().to_le_bytes());
    std::fs::write(path, bytes).unwrap();
}

#[test]
fn a_sweep_that_began_with_the_wrong_field_in_its_ports_is_not_resumed() {
    let sweep = "sparams case.toml --order 1 --out out";
    let folders =
        [crate::lines::finned_guide(), Folder::example("coax/case", &[]), Folder::example("round_guide/case", &[])];
    for (folder, is_wrong) in folders.iter().zip([true, true, false]) {
        folder.json(sweep);
        backdate(folder);
        let (status, words) = if is_wrong { (2, "the wrong field") } else { (0, "Resuming") };
        assert_mentions(&folder.fails(&format!("{sweep} --resume"), status), &[words]);
    }
}
