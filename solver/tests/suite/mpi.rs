//! Several ranks give what one gives.

use itertools::Itertools;
use num_complex::Complex64;
use serde_json::Value;

use crate::checkpoints::{OFTEN, start_until};
use crate::grid::{Grid, steps};
use crate::local_steps::{SWEEP, gain, graded_line, pinched_cube};
use crate::time::PULSE;
use crate::two_port;
use crate::validation::lumped;
use crate::{Folder, answer, assert_mentions, deviation, each, read, worst};

fn command(folder: &Folder, ranks: usize, arguments: &str) -> std::process::Command {
    crowded(folder.launch(&["mpirun", "-n", &ranks.to_string()], arguments))
}

fn crowded(mut command: std::process::Command) -> std::process::Command {
    // For Open MPI: more ranks than cores, as root in a container, through shared memory alone.
    let settings = [
        ("MCA_rmaps_base_oversubscribe", "1"),
        ("ALLOW_RUN_AS_ROOT", "1"),
        ("ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("MCA_btl", "self,vader"),
        ("MCA_pml", "ob1"),
        ("MCA_mpi_yield_when_idle", "1"),
    ];
    command
        .envs(settings.map(|(name, value)| (format!("OMPI_{name}"), value)))
        .env("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe");
    command
}

#[track_caller]
fn json(folder: &Folder, ranks: usize, arguments: &str) -> Value {
    answer(command(folder, ranks, arguments).arg("--json").output().unwrap())
}

/// Asserts that these columns of a table agree between the folders `serial` and `out`, relative to their largest entry.
#[track_caller]
fn assert_agree(folder: &Folder, out: &str, name: &str, columns: std::ops::Range<usize>) {
    let [serial, other] = ["serial", out].map(|out| {
        folder.table(&format!("{out}/{name}")).iter().flat_map(|row| row[columns.clone()].to_vec()).collect_vec()
    });
    let error = worst(serial.iter().zip_eq(other).map(|(a, b)| a - b)) / worst(serial);
    assert!(error < 1e-10, "{out}/{name}: {error}");
}

/// Those of S, at every frequency.
fn entries(folder: &Folder) -> Vec<Complex64> {
    two_port(&read(folder.file("out/sparams.s2p"))).into_iter().flat_map(|row| row.1).collect()
}

fn scatterer() -> Folder {
    Folder::example(
        "sphere/conducting",
        &[OFTEN, ("order = 4", "order = 1"), ("[pml]", "[[probe]]\nposition = [1.3, 0.4, 0.2]\n[pml]")],
    )
}

#[test]
fn runs_agree_on_curved_and_open_cases() {
    let pillbox = Folder::example("pillbox/ringdown", &[("order = 4", "order = 2"), ("20 ns", "8 ns")]);
    for (folder, table, columns) in [(pillbox, "energy.csv", 2..3), (scatterer(), "far_field.csv", 3..7)] {
        folder.json("run case.toml --out serial");
        for ranks in 1..=4 {
            json(&folder, ranks, &format!("run case.toml --out out --force --threads {}", 1 + usize::from(ranks == 1)));
            assert_agree(&folder, "out", "probes.csv", 2..5);
            assert_agree(&folder, "out", table, columns.clone());
        }
    }
}

#[test]
fn modes_and_sweeps_agree() {
    let (pillbox, guide) = (Folder::example("pillbox/copper", &[]), Folder::example("waveguide/case", &[]));
    let (modes, sweep) =
        ("modes case.toml --count 3 --order 2 --tolerance 1e-13", "sparams case.toml --order 2 --force --out out");
    guide.json(sweep);
    let (serial, matrices) = (pillbox.json(modes), entries(&guide));
    for ranks in 1..=4 {
        let found = json(&pillbox, ranks, modes);
        assert!(deviation(&each(&found["modes"], "frequency_hz"), &each(&serial["modes"], "frequency_hz")) < 1e-10);
        assert!(deviation(&each(&found["modes"], "q"), &each(&serial["modes"], "q")) < 1e-6);
        json(&guide, ranks, sweep);
        assert!(worst(entries(&guide).iter().zip_eq(&matrices).map(|(a, b)| (a - b).norm())) < 1e-10);
    }
}

#[test]
fn sharp_edges_and_estimates_agree() {
    let (maze, strip) = (crate::edges::maze(""), crate::edges::slanted_strip("[time]\nsteps = 300"));
    let modes = "modes case.toml --count 3 --order 2 --tolerance 1e-13 --force --out out";
    let serial = maze.json(modes);
    let advice = || {
        read(maze.file("out/report.html"))
            .split_once("Where to refine")
            .unwrap()
            .1
            .split("<figure>")
            .next()
            .unwrap()
            .to_string()
    };
    let serial_advice = advice();
    strip.json("run case.toml --out serial");
    let corner = crate::edges::copper_corner();
    let quality = each(&corner.json(modes)["modes"], "q");
    for ranks in 2..=4 {
        let found = json(&maze, ranks, modes);
        for (key, tolerance) in [("frequency_hz", 1e-10), ("estimated_error", 1e-4)] {
            assert!(deviation(&each(&found["modes"], key), &each(&serial["modes"], key)) < tolerance, "{key}");
        }
        assert_eq!(advice(), serial_advice);
        assert!(deviation(&each(&json(&corner, ranks, modes)["modes"], "q"), &quality) < 1e-6);
        assert_mentions(&read(maze.file("out/mode_001.pvtu")), &["error_indicator"]);
        json(&strip, ranks, "run case.toml --out out --force");
        assert_agree(&strip, "out", "probes.csv", 2..5);
    }
}

#[test]
fn local_steps_agree() {
    // Thin cells at an absorbing wall, which the ranks must share among them.
    let lines = [vec![0.0, 0.02, 0.08, 0.25, 0.5, 0.75, 1.0], steps(0.0, 1.0, 4), steps(0.0, 1.0, 4)];
    let mesh = Grid::new(lines, |[x, y, _]| i32::from(x > 0.25 || y > 0.25)).with_surface(5, |[x, ..]| x == 0.0);
    let time = "[time]\nduration = '12 ns'\nlocal_steps = true";
    let open = Folder::new(mesh.text(), &format!("order = 2\n{}{PULSE}{time}", crate::model::wall("absorbing", "5")));
    assert!(gain(&open) > 2.0);
    let (closed, modes) = (pinched_cube(0.02, "order = 2"), "modes case.toml --count 3");
    let serial = each(&closed.json(modes)["modes"], "frequency_hz");
    for precision in ["double", "single"] {
        open.json(&format!("run case.toml --out serial --force --precision {precision}"));
        for ranks in [2, 4] {
            json(&open, ranks, &format!("run case.toml --out out --force --precision {precision}"));
            assert_agree(&open, "out", "probes.csv", 2..8);
        }
    }
    // Each search is only held to a hundredth of the estimated error.
    let found = json(&closed, 3, modes)["modes"].take();
    assert!(deviation(&each(&found, "frequency_hz"), &serial) < worst(each(&found, "estimated_error")) / 100.0);
    let tight = format!("{modes} --tolerance 5e-11");
    let [serial, found] = [closed.json(&tight), json(&closed, 3, &tight)];
    assert!(deviation(&each(&found["modes"], "frequency_hz"), &each(&serial["modes"], "frequency_hz")) < 1e-10);
}

#[test]
fn ports_among_local_steps_agree() {
    let rest = format!("{}{SWEEP}[time]\nlocal_steps = true", lumped(12, 300.0));
    let (line, sweep) = (graded_line(8, &rest), "sparams case.toml --order 2 --force --out out");
    assert!(gain(&line) > 3.0);
    line.json(sweep);
    let serial = entries(&line);
    for ranks in [2, 3] {
        json(&line, ranks, sweep);
        assert!(worst(entries(&line).iter().zip_eq(&serial).map(|(a, b)| (a - b).norm())) < 1e-8);
    }
}

#[test]
fn more_ranks_than_elements() {
    let mut grid = Grid::cube(1);
    grid.cells.truncate(2);
    let case = PULSE.replace("[0.31, 0.27, 0.43]", "[0.8, 0.5, 0.2]").replace("[0.61, 0.53, 0.29]", "[0.8, 0.2, 0.5]");
    let folder = Folder::new(grid.text(), &format!("{case}[time]\nsteps = 500\n[output]\nsnapshots = 1"));
    folder.json("run case.toml --out serial");
    json(&folder, 4, "run case.toml --out out --threads 2");
    assert_agree(&folder, "out", "probes.csv", 2..5);
    assert_mentions(&read(folder.file("out/fields_00001.pvtu")), &["fields_00001_3.vtu"]);
    assert!(
        deviation(
            &each(&json(&folder, 3, "modes case.toml --count 2 --tolerance 1e-12")["modes"], "wavenumber"),
            &folder.exact_wavenumbers("--count 2")
        ) < 1e-10
    );
    assert_eq!(json(&folder, 3, "bench mesh.msh --orders 2 --seconds 0")["ranks"], 3);
    assert_eq!(json(&folder, 3, "check mesh.msh")["elements"], 2);
}

#[test]
fn a_checkpoint_resumes_with_other_ranks() {
    let folder = scatterer();
    folder.json("run case.toml --out serial");
    let (length, resume) = (read(folder.file("serial/energy.csv")).len(), "run case.toml --out broken --resume");
    for (command, fifths) in [(folder.command(resume), 1), (command(&folder, 3, resume), 2)] {
        let child = start_until(&folder, command, length * fifths / 5);
        // Signals go to the ranks themselves, because launchers differ in what they pass on.
        let script = format!("kill -TERM $(cat /proc/{0}/task/*/children | grep . || echo {0})", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &script]).status().unwrap().success());
        assert_mentions(&String::from_utf8_lossy(&child.wait_with_output().unwrap().stderr), &["interrupted at step"]);
    }
    assert!(
        std::process::Command::new("cp")
            .arg("-R")
            .args([folder.file("broken"), folder.file("copy")])
            .status()
            .unwrap()
            .success()
    );
    json(&folder, 2, resume);
    folder.json("run case.toml --out copy --resume");
    for out in ["broken", "copy"] {
        assert_agree(&folder, out, "probes.csv", 2..5);
        assert_agree(&folder, out, "far_field.csv", 3..7);
    }
}

#[test]
fn threads_are_refused_if_the_library_grants_none() {
    let folder = Folder::new(Grid::cube(2).text(), "");
    let shim = "#include <mpi.h>\nint MPI_Init_thread(int *c, char ***v, int wanted, int *granted) {\n\
                return PMPI_Init_thread(c, v, MPI_THREAD_SINGLE, granted); }\n";
    folder.write("shim.c", shim);
    let mut compiler = std::process::Command::new("mpicc");
    assert!(
        compiler
            .args(["-shared", "-fPIC", "shim.c", "-o", "shim.so"])
            .current_dir(folder.file(""))
            .status()
            .unwrap()
            .success()
    );
    let [one, two] = [1, 2].map(|threads| {
        let mut command = command(&folder, 2, &format!("check case.toml --threads {threads}"));
        command.env("LD_PRELOAD", folder.file("shim.so")).output().unwrap()
    });
    assert!(one.status.success() && two.status.code() == Some(2));
    assert_mentions(&String::from_utf8_lossy(&two.stderr), &["MPI_THREAD_FUNNELED", "--threads 1"]);
}

#[test]
fn an_error_on_one_rank_ends_all_with_one_message() {
    let cases = [
        ("[initial]\nelectric = ['sqrt(2.5 - x - y - z)', 0, 0]\n[time]\nsteps = 9", 2, "not finite"),
        ("[initial]\nelectric = [1, 0, 0]\n[time]\nsteps = 999\ncourant = 1.1", 1, "unstable"),
        ("ordre = 2", 2, "did you mean"),
    ];
    for (case, status, cause) in cases {
        let folder = Folder::new(Grid::cube(3).text(), case);
        let output = command(&folder, 3, "run case.toml --out out").output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && message.matches("error: ").count() == 1 && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
#[ignore = "needs Python with vtk"]
fn python_vtk_reads_the_pieces() {
    let folder = Folder::new(
        Grid::cube(2).text(),
        "[initial]\nelectric = ['y', 'x*z', 1]\n[time]\nsteps = 1\ncourant = 1e-6\n[output]\nsnapshots = 1",
    );
    json(&folder, 3, "run case.toml --out out");
    let arguments =
        [folder.file("out/fields_00001.pvtu").display().to_string(), "0.3".into(), "0.6".into(), "0.9".into()];
    assert!(deviation(&crate::outputs::python("read_vtk.py", &arguments), &[48.0, 0.6, 0.27, 1.0]) < 1e-5);
}

/// Numbers from every kind of value of a run, which is stopped once on the last rank alone.
fn library_values(case: &std::path::Path, stops: bool) -> Vec<f64> {
    struct Stop(bool);
    impl holomax::Monitor for Stop {
        fn should_stop(&mut self) -> bool {
            self.0
        }
    }
    let case = holomax::Case::read(case).unwrap();
    let stopped = holomax::Study::of(&case).monitor(&mut Stop(stops)).run();
    assert!(matches!(stopped, Err(holomax::Error::Stopped { .. })));
    let run = holomax::Study::of(&case).run().unwrap();
    let directivities = run.patterns.iter().flat_map(|pattern| pattern.directions().map(|at| at.directivity));
    let signal = run.signal("probe1.Ex").map_or(&[][..], |signal| signal.values);
    let field = run.fields.electric([1.3, 0.4, 0.2]).unwrap();
    directivities.chain(signal.iter().copied()).chain(field).collect()
}

/// It starts itself as the program.
#[test]
fn a_program_gets_the_same_values_on_ranks() {
    const VARIABLE: &str = "HOLOMAX_TEST_CASE";
    if let Some(case) = std::env::var_os(VARIABLE).map(std::path::PathBuf::from) {
        let job = holomax::Job::join().unwrap();
        let values = serde_json::to_string(&library_values(&case, job.rank() == 2)).unwrap();
        return std::fs::write(case.with_file_name(format!("rank{}.json", job.rank())), values).unwrap();
    }
    let (folder, mut launcher) = (scatterer(), crowded(std::process::Command::new("mpirun")));
    launcher.args(["-n", "3"]).arg(std::env::current_exe().unwrap()).env("RAYON_NUM_THREADS", "1");
    launcher.args(["--test-threads", "1", "--exact", "mpi::a_program_gets_the_same_values_on_ranks"]);
    let output = launcher.env(VARIABLE, folder.file("case.toml")).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let serial = library_values(&folder.file("case.toml"), true);
    let [first, last] =
        [0, 2].map(|rank| crate::numbers(&read(folder.file(&format!("rank{rank}.json"))).parse().unwrap()));
    assert!(worst(serial.iter().zip_eq(&first).map(|(serial, ranks)| serial - ranks)) < 1e-10);
    assert_eq!(last, first[first.len() - 3..]);
}

#[test]
fn losses_lines_and_figures_agree() {
    let (board, antenna) = (crate::losses::board(""), crate::antennas::strip(crate::antennas::RESISTOR));
    let (sweep, modes) =
        ("sparams case.toml --force --out out", "modes case.toml --count 1 --order 2 --tolerance 1e-13");
    board.json(sweep);
    let (serial, pillbox) = (entries(&board), Folder::example("pillbox/copper", &[]));
    json(&board, 3, sweep);
    assert!(worst(entries(&board).iter().zip_eq(&serial).map(|(a, b)| (a - b).norm())) < 1e-8);
    antenna.json("sparams case.toml --order 1 --out serial");
    json(&antenna, 2, &format!("{sweep} --order 1"));
    assert_agree(&antenna, "out", "far_field_port1.csv", 9..11);
    let [serial, shared] = [pillbox.json(modes), json(&pillbox, 2, modes)];
    for key in ["r_over_q_ohm", "geometry_factor_ohm", "peak_surface_h_a_per_m"] {
        assert!(deviation(&each(&shared["modes"], key), &each(&serial["modes"], key)) < 1e-5, "{key}");
    }
}
