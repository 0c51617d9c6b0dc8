//! Sweeps that stop when S has settled, on layered lines whose S is known.

use std::f64::consts::TAU;

use holomax::build::{CaseBuilder, Sweep};
use holomax::{Reuse, Study};
use itertools::Itertools;
use nalgebra::Matrix2;
use num_complex::Complex64;

use crate::exact::IMPEDANCE;
use crate::grid::{Grid, steps};
use crate::library::{Listener, stop_everywhere};
use crate::model::wall;
use crate::validation::lumped;
use crate::{Folder, LIGHT, assert_mentions, read, two_port, worst};

const SWEEP: &str = "sparams case.toml --out out --force";
/// The side of a cell. The middle of each sweep has a wavelength of 1.
const CELL: f64 = 0.125;

/// Parallel plates in which waves have the speed of light. Impedances are relative to that of the vacuum.
struct Line {
    /// The cells and the impedance of each.
    layers: Vec<(usize, f64)>,
    ports: [f64; 2],
}

impl Line {
    /// A resonator of half a wave between two mirrors, each of which passes `4 impedance²` of the power.
    fn resonator(impedance: f64) -> Self {
        Self { layers: vec![(1, 1.0), (2, impedance), (4, 1.0), (2, impedance), (1, 1.0)], ports: [1.0; 2] }
    }

    /// `rest` may add to the table of the sweep.
    fn folder(&self, order: usize, rest: &str) -> Folder {
        let groups = self.layers.iter().zip(1..).flat_map(|(&(cells, _), group)| vec![group; cells]).collect_vec();
        let length = groups.len() as f64 * CELL;
        let lines = [steps(0.0, length, groups.len()), vec![0.0, CELL], vec![0.0, CELL]];
        let sides = [(10, 1, 0.0), (10, 1, CELL), (11, 0, 0.0), (12, 0, length)];
        let mesh = sides.into_iter().fold(Grid::new(lines, |[x, ..]| groups[(x / CELL) as usize]), |mesh, side| {
            mesh.with_surface(side.0, |at| (at[side.1] - side.2).abs() < 1e-9)
        });
        let material = |(&(_, impedance), group): (&(usize, f64), i32)| {
            format!(
                "[[material]]\nregions = [{group}]\npermittivity = {}\npermeability = {impedance}\n",
                1.0 / impedance
            )
        };
        let materials = self.layers.iter().zip(1..).map(material).join("");
        let ports = lumped(11, self.ports[0] * IMPEDANCE) + &lumped(12, self.ports[1] * IMPEDANCE);
        let sweep = format!("[sweep]\nstart = {}\nstop = {}\npoints = 41\n{rest}", 0.8 * LIGHT, 1.2 * LIGHT);
        Folder::new(mesh.text(), &format!("order = {order}\n{materials}{}{ports}{sweep}", wall("pmc", "10")))
    }

    /// From the product of the layers' chain matrices.
    fn exact(&self, hertz: f64) -> [Complex64; 4] {
        let chain = |&(cells, impedance): &(usize, f64)| {
            let (sine, cosine) = (TAU * hertz / LIGHT * CELL * cells as f64).sin_cos();
            Matrix2::new(cosine.into(), Complex64::I * sine * impedance, Complex64::I * sine / impedance, cosine.into())
        };
        let (chain, [near, far]): (Matrix2<Complex64>, _) = (self.layers.iter().map(chain).product(), self.ports);
        let [a, b, c, d] = [chain[(0, 0)] * far, chain[(0, 1)], chain[(1, 0)] * near * far, chain[(1, 1)] * near];
        let through = (2.0 * (near * far).sqrt()).into();
        [a + b - c - d, through, through, b + d - a - c].map(|entry| entry / (a + b + c + d))
    }

    /// Of the sweep in that folder.
    fn error(&self, folder: &Folder) -> f64 {
        worst(rows(folder).iter().flat_map(|(hertz, s)| s.iter().zip(self.exact(*hertz)).map(|(a, b)| (a - b).norm())))
    }
}

fn rows(folder: &Folder) -> Vec<(f64, [Complex64; 4])> {
    two_port(&read(folder.file("out/sparams.s2p")))
}

/// Of the run of port 1: the periods that it lasted, and the share of its energy that was left.
fn ending(folder: &Folder) -> [f64; 2] {
    let rows = folder.table("out/energy.csv").into_iter().filter(|row| row[0] == 1.0).collect_vec();
    let last = &rows[rows.len() - 1];
    [last[2] * LIGHT, last[3] / worst(rows.iter().map(|row| row[3]))]
}

#[test]
fn a_weakly_coupled_resonance_is_neither_missed_nor_waited_for() {
    // Its Q is 100,000, and it takes 1e-5 of the pulse's energy. At its frequency alone, the line passes everything.
    let line = Line::resonator(3e-3);
    // Local steps would shift so narrow a resonance by more than the tolerance sees.
    let uniform = "[time]\nlocal_steps = false";
    let folder = line.folder(4, uniform);
    let steps = crate::numbers(&folder.is_silent(SWEEP)["steps"]);
    assert!(line.exact(LIGHT)[1].norm() > 0.999 && line.exact(1.01 * LIGHT)[1].norm() < 1e-3);
    assert!(line.error(&folder) < 1e-3, "{}", line.error(&folder));
    assert!(ending(&folder)[0] < 100.0, "{:?}", ending(&folder));
    // The line is symmetric, but the second run profits from the first.
    assert!(steps[1] < 0.7 * steps[0], "{steps:?}");
    let loose = line.folder(3, &format!("tolerance = 0.03\n{uniform}"));
    loose.json(SWEEP);
    assert!(line.error(&loose) < 0.03, "{}", line.error(&loose));
}

#[test]
fn a_late_and_faint_echo_is_not_missed() {
    // Port 1 lets 2% of the power in. A step returns some of it after 16 periods, and passes the rest to port 2.
    let line = Line { layers: vec![(64, 1.0), (1, 0.3)], ports: [5e-3, 0.3] };
    let without_echo = Line { layers: vec![(65, 1.0)], ports: [5e-3, 1.0] };
    let folder = line.folder(3, "");
    folder.is_silent(SWEEP);
    assert!(worst(rows(&folder).iter().map(|(hertz, s)| (s[0] - without_echo.exact(*hertz)[0]).norm())) > 1e-2);
    assert!(line.error(&folder) < 1e-3, "{}", line.error(&folder));
}

#[test]
fn each_tolerance_is_met_and_a_decay_still_waits() {
    let folder = Line::resonator(0.3).folder(1, "decay = 1e-20");
    folder.json(SWEEP);
    let (long, mut periods) = (rows(&folder), vec![]);
    assert!(ending(&folder)[1] < 1e-10, "{:?}", ending(&folder));
    for tolerance in [1e-2, 1e-5, 1e-8] {
        let folder = Line::resonator(0.3).folder(1, &format!("tolerance = {tolerance}"));
        folder.json(SWEEP);
        let pairs = rows(&folder).into_iter().zip_eq(&long).flat_map(|(own, long)| own.1.into_iter().zip(long.1));
        let error = worst(pairs.map(|(own, long)| (own - long).norm()));
        assert!(error < tolerance, "{error} for {tolerance}");
        periods.push(ending(&folder)[0]);
    }
    periods.push(ending(&folder)[0] / 5.0);
    assert!(periods.is_sorted_by(|a, b| a < b), "{periods:?}");
}

#[test]
fn a_run_that_is_cut_off_fails_unless_it_has_settled() {
    let line = Line { layers: vec![(32, 1.0)], ports: [1.0; 2] };
    let cut_off = |line: &Line, periods: f64| line.folder(2, &format!("[time]\nduration = {}", periods / LIGHT));
    assert_mentions(&cut_off(&line, 5.0).fails(SWEEP, 1), &["cut off before S had settled", "not to be trusted"]);
    let ringing = cut_off(&Line::resonator(0.05), 40.0);
    ringing.is_silent(SWEEP);
    assert!(ending(&ringing)[1] > 1e-3);
}

#[test]
fn a_tolerance_must_be_positive() {
    let case = CaseBuilder::with_mesh(Grid::cube(1).arrays()).sweep(Sweep::new(1e8, 2e8).tolerance(0.0));
    assert!(case.build().unwrap_err().to_string().contains("tolerance"));
}

#[test]
fn a_sweep_that_is_stopped_at_any_port_keeps_its_bytes() {
    let folder = Line::resonator(0.1).folder(1, "");
    let case = holomax::Case::read(folder.file("case.toml")).unwrap();
    let sweep = |listener: &mut Listener, reuse| {
        Study::of(&case).folder(folder.file("out"), reuse).monitor(listener).sparams()?;
        Ok(read(folder.file("out/sparams.s2p")) + &read(folder.file("out/energy.csv")))
    };
    stop_everywhere(sweep, Reuse::Resume);
}
