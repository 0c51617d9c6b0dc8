//! The studies as values: against exact solutions, against the program, and when they are stopped.

use std::f64::consts::{PI, TAU};

use holomax::build::{CaseBuilder, Material, Output, Time};
use holomax::{Case, Counted, Error, ModeSearch, Monitor, Progress, Reuse, Run, Study};
use itertools::Itertools;
use serde_json::to_value;

use crate::exact::{self, IMPEDANCE};
use crate::grid::{Grid, steps};
use crate::time::PULSE;
use crate::{Folder, LIGHT, assert_mentions, worst};

fn read(folder: &Folder, order: usize) -> Case {
    let mut case = Case::read(folder.file("case.toml")).unwrap();
    case.set_order(order).unwrap();
    case
}

/// Keeps what it hears, and asks for a stop once, at a certain poll.
#[derive(Default)]
pub struct Listener {
    stop_at: Option<u64>,
    polls: u64,
    said: Vec<String>,
    progress: Vec<Progress>,
}

impl Monitor for Listener {
    fn warn(&mut self, warning: &str) {
        self.said.push(warning.into());
    }

    fn expect(&mut self, seconds: f64, _: &str) {
        self.said.push(format!("expected: {}", seconds > 0.0));
    }

    fn progress(&mut self, progress: &Progress) {
        self.progress.push(*progress);
    }

    fn should_stop(&mut self) -> bool {
        self.polls += 1;
        self.stop_at == Some(self.polls)
    }
}

fn signals(run: &Run) -> Vec<(&str, &[f64], &[f64])> {
    run.signals().map(|signal| (signal.name, signal.times_s, signal.values)).collect()
}

#[test]
fn s_parameters_are_those_of_the_line_and_of_the_program() {
    let folder = Folder::example("parallel_plate/case", &[("points = 50", "points = 4")]);
    let (case, mut listener) = (read(&folder, 3), Listener::default());
    let network = Study::of(&case).monitor(&mut listener).sparams().unwrap();
    let entries = [(1, 1), (2, 1), (1, 2), (2, 2)].map(|(to, from)| network.s(to, from).unwrap());
    for (at, hertz) in network.frequencies_hz.iter().enumerate() {
        let index = 2.2f64.sqrt();
        let exact = exact::line(IMPEDANCE / index / 3.0, TAU * hertz * index * 0.06 / LIGHT, [50.0, 200.0]);
        assert!(worst(entries.iter().zip(exact).map(|(entry, exact)| (entry[at] - exact).norm())) < 5e-3);
    }
    assert!(network.s(0, 1).is_none() && network.s(1, 3).is_none() && network.touchstone.is_none());
    assert!(network.resistances_ohm.iter().zip_eq([50.0, 200.0]).all(|(own, ohms)| (own.unwrap() - ohms).abs() < 1e-9));
    let ports = listener.progress.iter().map(|progress| (progress.counted, progress.done, progress.total)).dedup();
    assert_eq!(ports.collect_vec(), [(Counted::Ports, 0, 2), (Counted::Ports, 1, 2), (Counted::Ports, 2, 2)]);
    assert_eq!(listener.said, ["expected: true"]);

    let mut printed = folder.json("sparams case.toml --out out --order 1 --estimate");
    printed["touchstone"].take();
    assert_eq!(to_value(Study::of(&read(&folder, 1)).sparams_with_estimate().unwrap()).unwrap(), printed);
}

#[test]
fn an_answer_that_is_not_to_be_trusted_is_an_error_unless_it_is_accepted() {
    let line = read(&Folder::example("parallel_plate/case", &[("[sweep]", "[time]\nduration = '0.6 ns'\n[sweep]")]), 1);
    assert_mentions(&Study::of(&line).sparams().unwrap_err().to_string(), &["not to be trusted"]);
    let network = Study::of(&line).accept_failure().sparams().unwrap();
    assert!(
        matches!(network.failure, Some(Error::Failed(_)))
            && network.warnings.iter().any(|text| text.contains("cut off"))
    );

    let (cavity, search) = (read(&Folder::with_mesh("box_coarse.msh", ""), 2), ModeSearch::lowest(2).max_iterations(3));
    assert_mentions(&Study::of(&cavity).modes(&search).unwrap_err().to_string(), &["did not converge"]);
    let found = Study::of(&cavity).accept_failure().modes(&search).unwrap();
    assert!(!found.converged && found.failure.is_some() && found.modes.len() == 2);
    assert_mentions(to_value(&found).unwrap()["error"].as_str().unwrap(), &["did not converge"]);
    assert_mentions(to_value(&network).unwrap()["error"].as_str().unwrap(), &["not to be trusted"]);
}

#[test]
fn a_report_without_a_folder_is_that_of_the_program() {
    let folder = Folder::example("pillbox/ringdown", &[("20 ns", "3 ns")]);
    folder.json(&format!("run case.toml --out out --order 2 --threads {}", rayon::current_num_threads()));
    let (case, page) = (read(&folder, 2), std::fs::read_to_string(folder.file("out/report.html")).unwrap());
    let report = Study::of(&case).with_report().run().unwrap().report().unwrap();
    assert!(report.contains("<img") && page.contains(&report));
    assert!(Study::of(&case).run().unwrap().report().is_none());
}

#[test]
fn a_mode_has_the_exact_fields_of_one_joule() {
    let folder = Folder::with_mesh("box_coarse.msh", "length_unit = 'cm'");
    let found = Study::of(&read(&folder, 6)).modes(&ModeSearch::lowest(1)).unwrap();
    let (fields, [x, y, z]) = (found.fields(0).unwrap(), [0.3, 0.2, 0.7]);
    let (amplitude, (kx, ky)) = ((8.0 * IMPEDANCE * LIGHT / 0.72e-6f64).sqrt(), (PI, PI / 0.9));
    let electric = fields.electric([x, y, z]).unwrap();
    let sign = electric[2].signum() / amplitude;
    // A quarter of a period after E, H is -curl E over ω μ.
    let curl = [ky * (kx * x).sin() * (ky * y).cos(), -kx * (kx * x).cos() * (ky * y).sin(), 0.0];
    let exact = [[0.0, 0.0, (kx * x).sin() * (ky * y).sin()], curl.map(|part| -part / kx.hypot(ky))];
    let own = [electric, fields.magnetic([x, y, z]).unwrap().map(|part| part * IMPEDANCE)];
    assert!(worst(own.concat().iter().zip(exact.concat()).map(|(own, exact)| own * sign - exact)) < 1e-3);
    assert!(
        found.fields(1).is_none() && fields.electric([2.0, y, z]).is_none() && fields.magnetic([f64::NAN; 3]).is_none()
    );

    folder.write("out", "");
    let resumed = Study::of(&read(&folder, 1)).folder(folder.file("out"), Reuse::Resume).modes(&ModeSearch::lowest(1));
    assert_mentions(&resumed.unwrap_err().to_string(), &["no checkpoint to resume"]);
}

#[test]
fn on_the_surface_of_a_metal_the_fields_are_those_outside() {
    // Beside the metal is a box of 0.5 x 1 x 1, whose lowest mode has E along x, and the largest in the middle.
    let halves = Grid::new([0; 3].map(|_| steps(0.0, 1.0, 2)), |[x, ..]| 1 + i32::from(x > 0.5));
    let case = CaseBuilder::with_mesh(halves.arrays()).order(4).material(Material::new(["2"]).conductivity(5.8e7));
    let fields = Study::of(&case.build().unwrap()).modes(&ModeSearch::lowest(1)).unwrap().fields(0).unwrap();
    let amplitude = (8.0 * IMPEDANCE * LIGHT / 0.5).sqrt();
    let ([normal, along, across], magnetic) =
        (fields.electric([0.5, 0.3, 0.4]).unwrap(), fields.magnetic([0.5, 0.3, 0.4]).unwrap());
    assert!((normal.abs() / (amplitude * (0.3 * PI).sin() * (0.4 * PI).sin()) - 1.0).abs() < 1e-2);
    assert!(along.abs().max(across.abs()) < 1e-12 * amplitude);
    let exact = amplitude / IMPEDANCE / 2f64.sqrt() * (0.3 * PI).cos() * (0.4 * PI).sin();
    assert!((magnetic[2].abs() / exact - 1.0).abs() < 2e-2);
}

#[test]
fn snapshots_follow_the_exact_field() {
    let case =
        CaseBuilder::with_mesh(Grid::cube(2).arrays()).order(5).initial_electric(["0", "0", "sin(pi*x)*sin(pi*y)"]);
    let case = case.time(Time::new().duration(4e-9)).output(Output::new().snapshots(3)).build().unwrap();
    let run = Study::of(&case).run().unwrap();
    assert!(
        run.snapshots.len() == 3
            && run.snapshots[2].time_s() == run.fields.time_s()
            && run.time_s == run.fields.time_s()
    );
    for fields in &run.snapshots {
        let exact = (0.3 * PI).sin() * (0.4 * PI).sin() * (PI * 2f64.sqrt() * LIGHT * fields.time_s()).cos();
        assert!((fields.electric([0.3, 0.4, 0.6]).unwrap()[2] - exact).abs() < 2e-3);
    }
    let summary = Study::of(&case).summary_only().run().unwrap();
    assert!(summary.snapshots.is_empty() && summary.signals().next().is_none() && run.signal("energy_j").is_some());
}

#[test]
fn the_pattern_of_a_dipole_is_the_exact_one_with_or_without_a_folder() {
    let folder = Folder::example("dipole/case", &[]);
    let case = read(&folder, 2);
    let run = Study::of(&case).run().unwrap();
    let pattern = &run.patterns[0];
    // Of 1 mA m at 4 GHz.
    let strongest = IMPEDANCE * (TAU * 4e9 / LIGHT) * 1e-3 / (4.0 * PI);
    for direction in pattern.directions() {
        let sine = direction.theta_deg.to_radians().sin();
        assert!(
            (direction.e_theta.norm() / strongest - sine).abs() < 0.05 && direction.e_phi.norm() < 0.05 * strongest
        );
        assert!((direction.directivity - 1.5 * sine * sine).abs() < 0.1 && direction.rcs_m2.is_none());
    }
    assert_eq!((pattern.directions().len(), pattern.peak().directivity), (37 * 72, run.far_field[0].directivity));

    let stored = Study::of(&case).folder(folder.file("out"), Reuse::Refuse).run().unwrap();
    let fields =
        |run: &Run| run.patterns[0].directions().map(|at| (at.e_theta, at.e_phi, at.directivity)).collect_vec();
    assert!(fields(&run) == fields(&stored) && to_value(&run).unwrap() == to_value(&stored).unwrap());
    assert!(stored.to_string().starts_with(&run.to_string()) && stored.to_string().ends_with("report.html\n"));
}

#[test]
fn a_run_gives_the_same_wherever_it_keeps_its_rows_and_after_a_stop() {
    // More probes than are searched for resonances, and strides that do not divide the steps.
    let probes = (1..10).map(|at| format!("[[probe]]\nposition = [0.{at}, 0.5, 0.3]\n")).join("");
    let settings = "[time]\nsteps = 3001\n[output]\nprobes_every = 3\nenergy_every = 7";
    let folder = Folder::with_mesh("box_coarse.msh", &format!("{PULSE}{probes}{settings}"));
    let (case, printed) = (read(&folder, 2), folder.json("run case.toml --out typed --order 2"));
    let run = Study::of(&case).run().unwrap();
    assert!(!run.resonances.is_empty() && to_value(&run).unwrap() == printed);
    assert_eq!(to_value(Study::of(&case).summary_only().run().unwrap()).unwrap(), printed);
    let columns = |name: &str| {
        let rows = folder.table(name);
        (2..rows[0].len()).map(|at| [1, at].map(|at| rows.iter().map(|row| row[at]).collect_vec())).collect_vec()
    };
    let written = [columns("typed/energy.csv"), columns("typed/probes.csv")].concat();
    assert!(
        run.signals()
            .zip_eq(written)
            .all(|(signal, [times, values])| signal.times_s == times && signal.values == values)
    );

    let mut listener = Listener { stop_at: Some(1500), ..Listener::default() };
    let stopped = Study::of(&case).folder(folder.file("out"), Reuse::Resume).monitor(&mut listener).run();
    let Err(Error::Stopped { saved_step: Some(step), .. }) = stopped else { panic!("{stopped:?}") };
    assert!(listener.progress.iter().map(|progress| (progress.done, progress.total)).eq((0..=step).zip([3001; 1500])));
    let mut listener = Listener::default();
    let resumed = Study::of(&case).folder(folder.file("out"), Reuse::Resume).monitor(&mut listener).run().unwrap();
    assert!(listener.progress[0].done == step + 1 && signals(&resumed) == signals(&run));
    assert_eq!(resumed.fields.magnetic([0.4; 3]), run.fields.magnetic([0.4; 3]));
}

/// Stops a study at polls that are spread over all of its work. `whole` is what it must give after each.
pub fn stop_everywhere(study: impl Fn(&mut Listener, Reuse) -> Result<String, Error>, resume: Reuse) {
    let mut counting = Listener::default();
    let whole = study(&mut counting, Reuse::Replace).unwrap();
    let last = counting.polls;
    for poll in (1..last).step_by(last as usize / 6).chain([last - 1, last]) {
        let mut listener = Listener { stop_at: Some(poll), ..Listener::default() };
        let outcome = study(&mut listener, Reuse::Replace);
        assert!(
            matches!(outcome, Err(Error::Stopped { .. })) && listener.polls == poll,
            "{poll} of {last}: {outcome:?}"
        );
        assert_eq!(study(&mut Listener::default(), resume).unwrap(), whole, "{poll} of {last}");
    }
}

#[test]
fn every_study_stops_when_it_is_asked_to_and_loses_nothing() {
    let cavity = Folder::with_mesh("box_coarse.msh", "");
    let (case, search) = (read(&cavity, 2), ModeSearch::lowest(1));
    let modes = |listener: &mut Listener, reuse| {
        Study::of(&case).folder(cavity.file("out"), reuse).monitor(listener).modes(&search)
    };
    stop_everywhere(|listener, reuse| Ok(modes(listener, reuse)?.to_string()), Reuse::Replace);
    stop_everywhere(|listener, _| Ok(Study::of(&case).monitor(listener).check()?.c_dt_max.to_string()), Reuse::Replace);

    let is_feed = |[x, y, z]: [f64; 3]| y == 0.25 && (0.25..=0.5).contains(&x) && (0.25..=0.5).contains(&z);
    let is_arm = |[x, y, _]: [f64; 3]| (0.25..=0.5).contains(&x) && (0.25..=0.5).contains(&y);
    let mut grid = Grid::cube(4).with_surface(2, is_feed);
    grid = [0.25, 0.5].into_iter().fold(grid, |grid, level| grid.with_surface(3, |at| at[2] == level && is_arm(at)));
    grid = itertools::iproduct!(0..3, [0.0, 1.0])
        .fold(grid, |grid, (axis, end)| grid.with_surface(1, |at| at[axis] == end));
    let walls =
        crate::model::wall("absorbing", "1") + &crate::model::wall("pec", "3") + &crate::validation::lumped(2, 200.0);
    let antenna = Folder::new(
        grid.text(),
        &format!(
            "{walls}waveform = {{ type = 'gaussian', width = 3e-9 }}\n[sweep]\nstart = 0\nstop = 2e8\npoints = 2\ndecay = 1e-4\n\
             [time]\nsteps = 400\n[far_field]\nsurfaces = [1]\nfrequencies = [1e8, 2e8]\nresolution = 30"
        ),
    );
    let case = read(&antenna, 1);
    let study = |reuse| Study::of(&case).folder(antenna.file("out"), reuse);
    stop_everywhere(|listener, reuse| Ok(study(reuse).monitor(listener).run()?.to_string()), Reuse::Resume);
    // The last poll is in the far field.
    let mut listener = Listener::default();
    study(Reuse::Replace).monitor(&mut listener).run().unwrap();
    let stopped =
        study(Reuse::Replace).monitor(&mut Listener { stop_at: Some(listener.polls), polls: 0, ..listener }).run();
    assert!(matches!(stopped, Err(Error::Stopped { saved_step: Some(400), .. })));
    stop_everywhere(|listener, reuse| Ok(study(reuse).monitor(listener).sparams()?.to_string()), Reuse::Resume);
}

#[test]
fn a_study_has_the_warnings_of_the_program() {
    let folder =
        Folder::with_mesh("box_coarse.msh", "[[material]]\nregions = [1]\npermittivity = 9e-12\n[time]\nsteps = 2");
    let (case, mut listener) = (read(&folder, 1), Listener::default());
    let check = Study::of(&case).monitor(&mut listener).check().unwrap();
    assert!(check.warnings.len() == 2 && listener.said == check.warnings);
    assert_eq!(to_value(&check.warnings).unwrap(), folder.json("check case.toml --order 1")["warnings"]);
    assert_eq!(Study::of(&case).run().unwrap().warnings, check.warnings);
}

#[test]
fn values_that_cannot_fit_are_refused_before_the_run() {
    let case = CaseBuilder::with_mesh(Grid::cube(1).arrays()).order(1).time(Time::new().steps(1_000_000_000_000));
    let refusal = Study::of(&case.build().unwrap()).run().unwrap_err();
    assert_mentions(&refusal.to_string(), &["of memory", "summary_only"]);
}
