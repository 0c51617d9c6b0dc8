//! The modes of a closed cavity, with their fields, their warnings and their files.

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::mode_search::Spectrum;
use super::monitor::Reporter;
use super::review::{self, Task};
use super::{Case, Fields, ModeSearch, Study};
use crate::analysis::Mode;
use crate::eigen::{Eigenpair, Search, Space};
use crate::error::{Error, Result, refuse};
use crate::operator::Operator;
use crate::output::modes::{self, BLIND_SPOTS};
use crate::output::{Folder, Plane, Refinement, Report, Reuse, Slice, names, summary, text, vtk};
use crate::physics::{Edges, Problem};

const MAX_PICTURES: usize = 8;
/// Below this, losses are no small perturbation.
const LOWEST_Q: f64 = 10.0;
/// Below this, a mode does not oscillate.
const OVERDAMPED_Q: f64 = 0.5;

/// What [`Study::modes`] gives.
#[derive(Serialize)]
#[non_exhaustive]
pub struct Modes {
    /// In rising order. There are more than were asked for if the count cuts through a degenerate cluster.
    pub modes: Vec<Mode>,
    /// Whether the search found all that it was asked for.
    pub converged: bool,
    /// The polynomial degree of the electric field.
    pub order: usize,
    /// The time steps that the search took.
    pub steps: u64,
    /// Those that the estimates took, at the neighbouring order.
    pub estimate_steps: u64,
    /// What is doubtful about the case or the result.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// Why the result is not to be trusted. Only after [`Study::accept_failure`].
    #[serde(rename = "error", serialize_with = "crate::error::as_message", skip_serializing_if = "Option::is_none")]
    pub failure: Option<Error>,
    #[serde(skip)]
    report: Option<Report>,
    /// That of the pictures which the report still lacks. They take longer than a small search, so they wait.
    #[serde(skip)]
    undrawn: Option<Plane>,
    #[serde(skip)]
    shapes: (Arc<Problem>, Arc<Operator>, Vec<Eigenpair>),
    #[serde(skip)]
    text: String,
}

impl Modes {
    /// As HTML, after [`Study::with_report`].
    pub fn report(&self) -> Option<String> {
        let (mut report, (problem, operator, pairs)) = (self.report.clone()?, &self.shapes);
        if let Some(plane) = self.undrawn {
            let (slice, mut space) = (Slice::new(problem, plane), Space::new(problem, operator.clone()));
            for ((mode, pair), number) in self.modes.iter().zip(pairs).zip(1..=MAX_PICTURES) {
                pair.load(&mut space);
                draw(&mut report, problem, &slice, &space, mode, number);
            }
        }
        Some(report.fragment())
    }

    /// Those of a mode that holds one joule, by its place in [`Self::modes`].
    pub fn fields(&self, mode: usize) -> Option<Fields> {
        let (problem, operator, pairs) = &self.shapes;
        let (pair, mut space) = (pairs.get(mode)?, Space::new(problem, operator.clone()));
        pair.load(&mut space);
        let Space { operator, e, h, .. } = space;
        Some(Fields {
            problem: problem.clone(),
            operator,
            both: [e, h],
            scale: problem.units.one_joule(),
            seconds: 0.0,
        })
    }
}

impl Study<'_> {
    /// Finds resonances of a closed cavity, each with an estimate of its error.
    ///
    /// ```
    /// use holomax::{Case, ModeSearch, Study};
    ///
    /// // A conducting box of 1 x 0.9 x 0.8 m. In its lowest mode, E is along z.
    /// let case = Case::read("../examples/meshes/box_coarse.msh")?;
    /// let found = Study::of(&case).modes(&ModeSearch::lowest(2))?;
    /// assert!((found.modes[0].frequency_hz / 224.072e6 - 1.0).abs() < found.modes[0].estimated_error);
    ///
    /// let [x, _, z] = found.fields(0).unwrap().electric([0.5, 0.45, 0.4]).unwrap();
    /// assert!(x.abs() < 0.01 * z.abs());
    /// # Ok::<(), holomax::Error>(())
    /// ```
    pub fn modes(self, search: &ModeSearch) -> Result<Modes> {
        let (case, options, reporter) = self.begin();
        let case @ Case { problem, settings, .. } = &case.for_modes();
        let Search { count, target: near, .. } = search.on(problem);
        reporter.warn_all(case.review(Task::Modes { near })?);
        let will_write = |name: &str| {
            [names::MODES, names::REPORT].contains(&name)
                || names::MODE_FIELDS.number(name).is_some_and(|mode| mode <= count)
        };
        let folder = match &options.folder {
            Some((_, Reuse::Resume)) => {
                refuse!("a search for modes has no checkpoint to resume; use Reuse::Refuse or Reuse::Replace")
            }
            folder => folder.as_ref().map(|(path, reuse)| Folder::claim(path, *reuse, will_write)).transpose()?,
        };
        let mut spectrum = search.solve(case, &reporter)?;
        if spectrum.modes.len() > count {
            let listed = spectrum.modes.len();
            reporter.note(&format!("Listing {listed} modes, because {count} would cut through a degenerate cluster."));
        }
        warn(problem, &spectrum, &reporter);
        let mut text = format!("{}{BLIND_SPOTS}\n", text::columns(&modes::rows(problem, &spectrum.modes)));
        if settings.beam.is_some() || problem.is_lossy() {
            let tables = [modes::figure_rows(&spectrum.modes)].into_iter().chain(modes::share_rows(&spectrum.modes));
            text.extend(tables.map(|rows| format!("\n{}", text::columns(&rows))));
        }
        let (steps, estimate_steps) = (spectrum.space.steps, spectrum.estimator.space.steps);
        let mut report = options.makes_report().then(|| tables(case, &spectrum, &reporter));
        let undrawn = folder.is_none().then_some(settings.recording.slice);
        if let (Some(folder), Some(report)) = (folder, &mut report) {
            write(case, &mut spectrum, report, &folder, &reporter)?;
            reporter.warn_all(folder.remarks());
            text += &format!("\nResults: {}\n", folder.file(names::REPORT).display());
        }
        let Spectrum { modes, pairs, failure, space, .. } = spectrum;
        let (converged, failure) = (failure.is_none(), failure.or_else(|| overdamped(&modes)));
        options.judge(failure.as_ref())?;
        let (warnings, shapes) = (reporter.warnings(), (problem.clone(), space.operator, pairs));
        let (order, report) = (problem.order, report.filter(|_| options.keeps_report()));
        Ok(Modes { modes, converged, order, steps, estimate_steps, warnings, failure, report, undrawn, shapes, text })
    }
}

fn overdamped(modes: &[Mode]) -> Option<Error> {
    let message = "the losses are too large for these modes to exist; if a region is a metal, make its surface a \
        \"pec\" [[boundary]] with that `conductivity`, and else use `run`";
    modes.iter().any(|mode| mode.q.is_some_and(|q| q < OVERDAMPED_Q)).then(|| Error::Failed(message.into()))
}

fn warn(problem: &Problem, spectrum: &Spectrum, reporter: &Reporter) {
    let (modes, solids) = (&spectrum.modes, review::solids(problem));
    let has_solids = solids.contains(&true);
    let inside =
        spectrum.pairs.iter().positions(|pair| has_solids && pair.share(&spectrum.space, &solids) > 0.5).collect_vec();
    if !inside.is_empty() {
        reporter.warn(format!(
            "mode {} lies inside a closed \"pec\" surface, not in the space around it; if that is the skin of a solid \
             metal, leave its volume out of the mesh",
            inside.iter().map(|mode| mode + 1).join(", ")
        ));
    }
    let unresolved = modes.iter().zip(1..).filter(|(mode, _)| !mode.resolved).map(|(_, number)| number).collect_vec();
    if !unresolved.is_empty() {
        let spurious = if modes.iter().any(|mode| mode.is_spurious) {
            "; a higher `penalty` also moves spurious modes up"
        } else {
            ""
        };
        let is_weak = problem.edges() == Edges::Weak && problem.sharp_edges.count() > 0;
        reporter.warn(format!(
            "the mesh does not resolve mode {}: the estimated error is up to {:.1}%; {}raise --order, or refine the \
             mesh where the report of --out shows{spurious}",
            unresolved.iter().join(", "),
            100.0 * modes.iter().map(|mode| mode.estimated_error).fold(0.0, f64::max),
            if is_weak { "set edges = \"strong\", " } else { "" }
        ));
    }
    if modes.iter().any(|mode| mode.q.is_some_and(|q| q < LOWEST_Q)) {
        reporter.warn(format!(
            "a Q is below {LOWEST_Q}, and these are the modes without loss; `run` takes the loss in full"
        ));
    }
}

/// The report, up to its pictures.
fn tables(
    Case { problem, name, .. }: &Case,
    Spectrum { modes, failure, .. }: &Spectrum,
    reporter: &Reporter,
) -> Report {
    let mut report = summary::report("modes", name, problem, summary::of_problem(problem), &reporter.warnings());
    failure.iter().for_each(|failure| report.warning(&failure.to_string()));
    report.heading("Resonances");
    report.table(&modes::rows(problem, modes));
    report.paragraph(BLIND_SPOTS);
    report.heading("Figures");
    report.table(&modes::figure_rows(modes));
    modes::share_rows(modes).iter().for_each(|rows| report.table(rows));
    report.heading("Fields, each holding one joule");
    report
}

/// The mode that `space` holds.
fn draw(report: &mut Report, problem: &Problem, slice: &Slice, space: &Space, mode: &Mode, number: usize) {
    let scale = problem.units.one_joule();
    let values = slice.sample(problem, &space.operator, &space.e).into_iter().map(|value| value * scale).collect_vec();
    report.slice(&format!("|E| of mode {number} at {}", modes::frequency(mode)), slice, problem, &values);
}

fn write(
    case: &Case,
    spectrum: &mut Spectrum,
    report: &mut Report,
    folder: &Folder,
    reporter: &Reporter,
) -> Result<()> {
    let (problem, plane, Spectrum { modes, pairs, space, estimator, .. }) =
        (&*case.problem, case.settings.recording.slice, spectrum);
    folder.clear()?;
    folder.write(names::MODES, |file| modes::write(file, modes))?;
    let (mut refinement, slice, scale) =
        (Refinement::new(problem), Slice::new(problem, plane), problem.units.one_joule());
    for ((mode, pair), number) in modes.iter().zip(pairs).zip(1..) {
        pair.load(space);
        let indicator = estimator.indicator(problem, space, pair, mode.estimated_error, &mut || reporter.poll())?;
        refinement.add(&indicator);
        let Space { operator, e, h, .. } = &*space;
        let content = vtk::Content { operator, fields: [e, h], scale, indicator: Some(&indicator) };
        vtk::write_fields(folder, &names::MODE_FIELDS.stem(number), problem, content)?;
        if number <= MAX_PICTURES {
            draw(report, problem, &slice, space, mode, number);
        }
    }
    refinement.illustrate(report, plane.axis);
    report.write(folder)
}

impl fmt::Display for Modes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Modes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { modes, warnings, failure, .. } = self;
        f.debug_struct("Modes")
            .field("modes", modes)
            .field("warnings", warnings)
            .field("failure", failure)
            .finish_non_exhaustive()
    }
}
