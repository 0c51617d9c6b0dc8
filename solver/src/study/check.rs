//! A check: the review of a case, and what solving it would take.

use std::fmt;

use itertools::Itertools;
use serde::Serialize;

use super::review::{self, Task};
use super::{Case, DEFAULT_COUNT, ModeSearch, Partition, Study, forecast};
use crate::error::Result;
use crate::memory;
use crate::operator::Census;
use crate::output::text::{self, Facts, about};
use crate::output::{Report, summary};
use crate::physics::{Edges, Precision, Problem};
use crate::time::Stepper;
use crate::units::with_prefix;

/// The points per wavelength that give errors of about a per cent or less.
const ENOUGH_POINTS: f64 = 8.0;

/// What [`Study::check`] gives.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The number of tetrahedra.
    pub elements: usize,
    /// Of them, those that are not flat.
    pub curved_elements: usize,
    /// The edges of the mesh at which the field is singular.
    pub sharp_edges: usize,
    /// The elements that touch one.
    pub elements_at_sharp_edges: usize,
    /// How they are treated.
    pub edges: Edges,
    /// The polynomial degree of the electric field.
    pub order: usize,
    /// That of the fields.
    pub precision: Precision,
    /// Of `E` and `H` together.
    pub unknowns: usize,
    /// The groups of elements.
    pub regions: Vec<Region>,
    /// The groups of faces.
    pub surfaces: Vec<Surface>,
    /// The outer faces that conduct because nothing names them.
    pub default_pec_faces: usize,
    /// The stability limit of leapfrog without local steps, as the distance in mesh units that light covers in it.
    pub c_dt_max: f64,
    /// The number in the mesh of the element that sets it.
    pub limiting_element: u64,
    /// The levels of local steps. Each nearly doubles the step.
    pub local_levels: usize,
    /// The elements that take them.
    pub local_elements: usize,
    /// In seconds.
    pub time_step_s: f64,
    /// Those of a run, if the case gives its length.
    pub steps: Option<u64>,
    /// In the coarsest element at the highest frequency, if the case names any.
    pub points_per_wavelength: Option<f64>,
    /// About what a run or a sweep takes.
    pub memory_bytes: usize,
    /// About what a search for 8 modes takes, if the case is one for that.
    pub modes_memory_bytes: Option<usize>,
    /// As measured.
    pub seconds_per_step: f64,
    /// About the time of the run, the sweep or that search.
    pub expected_seconds: Option<f64>,
    /// One for each number of ranks that was asked about.
    pub partitions: Vec<Partition>,
    /// What is doubtful about the case.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    #[serde(skip)]
    report: Option<Report>,
    #[serde(skip)]
    facts: Facts,
}

/// A group of elements.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Region {
    /// Its number in the mesh.
    pub tag: u32,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// How many it holds.
    pub elements: usize,
}

/// A group of faces.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Surface {
    /// Its number in the mesh.
    pub tag: u32,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// How many it holds.
    pub faces: usize,
}

impl Study<'_> {
    /// Reviews the case for each study that it has the settings of, finds the step, and estimates the memory and the
    /// time.
    ///
    /// ```
    /// let case = holomax::Case::read("../examples/pillbox/ringdown.toml")?;
    /// let check = holomax::Study::of(&case).check()?;
    /// assert!(check.warnings.is_empty() && check.points_per_wavelength.unwrap() > 4.0);
    /// # Ok::<(), holomax::Error>(())
    /// ```
    pub fn check(self) -> Result<Check> {
        self.check_for_ranks(&[])
    }

    /// Also tells how the mesh would be shared among so many MPI ranks. That needs the feature `mpi`.
    pub fn check_for_ranks(self, ranks: &[usize]) -> Result<Check> {
        let (case @ Case { problem, settings, .. }, options, reporter) = self.begin();
        let partitions: Vec<_> = ranks.iter().map(|&ranks| Partition::new(problem, ranks)).try_collect()?;
        let is_run = settings.timing.span.is_some() && settings.sweep.is_none() || problem.waveforms().next().is_some();
        let tasks =
            is_run.then_some(Task::Run).into_iter().chain(settings.sweep.as_ref().map(|_| Task::Sweep)).collect_vec();
        for &task in &tasks {
            reporter.warn_all(case.review(task)?);
        }
        let (mut simulation, forecast) =
            forecast::set_up(case, tasks.last().copied().unwrap_or(Task::Run), &options, &reporter)?;
        let &mut Stepper { ref operator, ref mut e, ref mut h, step, limit, uniform_limit, planned, .. } =
            &mut simulation.stepper;
        if tasks.len() > 1 {
            reporter.warn_all(review::schedule(problem, settings, Task::Run, step, limit));
        }
        let element = operator.limiting_element(problem, e, h, uniform_limit, &mut || reporter.poll())?;
        let (local_levels, local_elements) = (operator.layout.nesting.levels, operator.layout.nesting.elements());

        // A case without a span or a sweep is one for `modes`, if that takes it.
        let is_timed = planned.is_some() || settings.sweep.is_some();
        let search = (!is_timed && !problem.is_open() && !problem.has_circuits())
            .then(|| ModeSearch::lowest(DEFAULT_COUNT).on(problem));
        let (mesh, highest, seconds) = (&problem.mesh, settings.highest_wavenumber(problem), forecast.step_seconds);
        let (expected_seconds, whole) =
            match search.as_ref().map(|search| search.expected_steps(problem, limit) * seconds) {
                Some(expected) => (Some(expected), format!("; {DEFAULT_COUNT} modes in {}", about(expected))),
                None if is_timed => (Some(forecast.seconds(0)), format!("; {}", forecast.describe(0))),
                None => (None, String::new()),
            };
        let resolution = highest
            .map_or(problem.points_per_wavelength(), |at| at * problem.fewest_points(at, settings.band(problem)));
        let mut check = Check {
            elements: problem.elements(),
            curved_elements: problem.curved_elements(),
            sharp_edges: problem.sharp_edges.count(),
            elements_at_sharp_edges: problem.sharp_edges.marks.len(),
            edges: problem.edges(),
            order: problem.order,
            precision: problem.precision(),
            unknowns: Census::new(problem).unknowns(),
            regions: mesh
                .regions
                .iter()
                .map(|group| Region { tag: group.tag, name: group.name.clone(), elements: group.members.len() })
                .collect(),
            surfaces: mesh
                .surfaces
                .iter()
                .map(|group| Surface {
                    tag: group.tag,
                    name: group.name.clone(),
                    faces: mesh.faces_of(&group.members).count(),
                })
                .collect(),
            default_pec_faces: problem.default_walls().count(),
            c_dt_max: uniform_limit,
            local_levels,
            local_elements,
            limiting_element: mesh.elements[element].tag,
            time_step_s: simulation.time_step(),
            steps: planned,
            points_per_wavelength: highest.map(|wavenumber| resolution / wavenumber),
            memory_bytes: forecast.bytes + mesh.bytes(),
            modes_memory_bytes: search.map(|search| search.bytes(problem) + memory::OUTPUT_BYTES + mesh.bytes()),
            seconds_per_step: seconds,
            expected_seconds,
            partitions,
            warnings: reporter.warnings(),
            report: None,
            facts: [
                summary::of_stepper(&simulation.stepper),
                summary::groups(problem),
                summary::wave_ports(problem, settings.band(problem).middle),
                summary::mirrors(settings.mirrors()),
            ]
            .concat(),
        };
        check.explain(problem, element, resolution, highest, &whole);
        check.report = options.wants_report.then(|| check.illustrate(&case.name));
        Ok(check)
    }
}

impl Check {
    /// As HTML, after [`Study::with_report`].
    pub fn report(&self) -> Option<String> {
        self.report.as_ref().map(Report::fragment)
    }

    fn illustrate(&self, name: &str) -> Report {
        let mut report = Report::new(&format!("holomax check: {name}"));
        self.warnings.iter().for_each(|warning| report.warning(warning));
        report.facts(&self.facts);
        report
    }

    /// Puts the figures into words. `element` limits the step, `resolution` is the points per wavelength at the
    /// wavenumber 1, and `whole` follows the time of a step.
    fn explain(&mut self, problem: &Problem, element: usize, resolution: f64, highest: Option<f64>, whole: &str) {
        let hertz = |wavenumber: f64, digits: usize| with_prefix(problem.units.hertz(wavenumber), digits, "Hz");
        let wavenumber = highest.unwrap_or(resolution / ENOUGH_POINTS);
        let (points, frequency, size) =
            (resolution / wavenumber, hertz(wavenumber, 3), |bytes: usize| with_prefix(bytes as f64, 2, "B"));
        let for_modes = self.modes_memory_bytes.map(|bytes| format!("; {} for {DEFAULT_COUNT} modes", size(bytes)));
        self.facts.extend([
            ("c dt max", format!("{:.5e} mesh units, set by {}", self.c_dt_max, problem.mesh.describe(element))),
            ("resolution", format!("{points:.1} points per wavelength at {frequency}, in the coarsest element")),
            ("memory", format!("about {}{}", size(self.memory_bytes), for_modes.unwrap_or_default())),
            ("time", format!("{} for each step{whole}", with_prefix(self.seconds_per_step, 2, "s"))),
        ]);
        self.facts.extend(self.partitions.iter().map(|partition| ("ranks", partition.describe())));
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&text::facts(&self.facts))
    }
}
