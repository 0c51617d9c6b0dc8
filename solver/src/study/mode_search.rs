//! The search for modes, with the estimate of their errors.

use super::monitor::Reporter;
use super::{Case, Counted, Progress};
use crate::analysis::Mode;
use crate::eigen::{Eigenpair, Estimator, Search, Space, finest_tolerance};
use crate::error::{Error, Result, refuse};
use crate::memory;
use crate::operator::{Limits, Operator, Wish};
use crate::output::text::about;
use crate::physics::{Precision, Problem};
use crate::units::with_prefix;

pub(crate) const DEFAULT_COUNT: usize = 8;
/// Those that a search may take by default, and how many more for each mode.
pub(crate) const ITERATIONS: [usize; 2] = [2000, 100];
/// In single precision, rounding gives static fields a frequency. The search may not get past them if the highest
/// frequency of the mesh is this far above the modes, or if it takes more than so many iterations, and so many for each.
const SINGLE_SPREAD: f64 = 1000.0;
const SINGLE_ITERATIONS: [usize; 2] = [40, 10];
const MAX_COUNT: usize = 1000;
const LOOSEST_TOLERANCE: f64 = 0.01;

/// Which resonances to find.
#[derive(Clone, Debug)]
pub struct ModeSearch {
    count: usize,
    near: f64,
    iterations: Option<usize>,
    tolerance: Option<f64>,
}

/// The modes with their fields.
pub(super) struct Spectrum {
    pub modes: Vec<Mode>,
    pub pairs: Vec<Eigenpair>,
    /// Why the modes are not all that was asked for.
    pub failure: Option<Error>,
    pub space: Space,
    pub estimator: Estimator,
}

impl ModeSearch {
    /// The lowest `count` resonances.
    pub fn lowest(count: usize) -> Self {
        Self::near(0.0, count)
    }

    /// The `count` resonances that are nearest to a frequency in hertz.
    pub fn near(frequency_hz: f64, count: usize) -> Self {
        Self { count, near: frequency_hz, iterations: None, tolerance: None }
    }

    /// Gives up after so many iterations, each of two applications of the filter. By default they are 2000, and 100 more for each mode.
    #[must_use]
    pub fn max_iterations(self, iterations: usize) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// How far a frequency may be from the exact one of this mesh and order, relatively. By default that is 1e-5, or a
    /// hundredth of its estimated error if that is less. The fields are good to about the root of it.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The modes in rising order. There are more than were asked for if the count cuts through a degenerate cluster.
    ///
    /// [`Study::modes`](crate::Study::modes) also gives their fields, and warns of what is doubtful about them.
    pub fn find(&self, case: &Case) -> Result<Vec<Mode>> {
        let spectrum = self.solve(&case.for_modes(), &Reporter::default())?;
        spectrum.failure.map_or(Ok(spectrum.modes), Err)
    }

    /// In the units of a problem.
    pub(super) fn on(&self, problem: &Problem) -> Search {
        let budget = self.iterations.unwrap_or(ITERATIONS[0] + ITERATIONS[1] * self.count.min(MAX_COUNT));
        Search { count: self.count, target: problem.units.wavenumber(self.near), budget, tolerance: self.tolerance }
    }

    /// After so many steps in single precision.
    fn solve_in_double(&self, case: &Case, steps: u64, reporter: &Reporter) -> Result<Spectrum> {
        reporter.note("Note: rounding in single precision blurs the modes of this mesh, so the search takes double.");
        let mut case = case.clone();
        case.set_precision(Precision::Double);
        let mut spectrum = self.solve(&case, reporter)?;
        spectrum.space.steps += steps;
        Ok(spectrum)
    }

    /// Refuses what is wrong whatever the operator turns out to be.
    fn checked(&self, problem: &Problem) -> Result<Search> {
        if !(1..=MAX_COUNT).contains(&self.count) {
            refuse!("the count must be from 1 to {MAX_COUNT}");
        }
        if problem.is_open() {
            refuse!(
                "modes need a closed cavity, and this case has a port, an absorbing wall or a PML; `run` finds the \
                 resonances of open ones with their loaded Q, and so does `sparams` if there are ports"
            );
        }
        if problem.has_circuits() {
            refuse!("modes take no lumped element and no material with poles; `run` finds the resonances with them");
        }
        let finest = finest_tolerance(problem.precision());
        if self.tolerance.is_some_and(|tolerance| !(finest..=LOOSEST_TOLERANCE).contains(&tolerance)) {
            refuse!("the tolerance must be from {finest:.0e}, which rounding allows, to {LOOSEST_TOLERANCE}");
        }
        let (search, remedy) = (self.on(problem), "ask for fewer modes, lower the order, or coarsen the mesh");
        memory::check(search.bytes(problem), memory::OUTPUT_BYTES, remedy).map(|()| search)
    }

    pub(super) fn solve(&self, case @ Case { problem, settings, .. }: &Case, reporter: &Reporter) -> Result<Spectrum> {
        let (search, local_steps) = (self.checked(problem)?, settings.timing.local_steps);
        let wish = (local_steps != Some(false)).then(|| search.wish(problem, local_steps.is_some()));
        let mut setup = Setup::new(problem, wish, reporter)?;
        let highest = 2.0 / setup.limits.uniform;
        if !(0.0..highest).contains(&search.target) {
            let highest = with_prefix(problem.units.hertz(highest), 3, "Hz");
            refuse!("the target must be from 0 to {highest}, the highest frequency on this mesh; check `length_unit`");
        }

        let is_single = problem.precision() == Precision::Single;
        if is_single && highest > SINGLE_SPREAD * search.highest(problem) {
            drop(setup);
            return self.solve_in_double(case, 0, reporter);
        }
        let patience = if is_single { SINGLE_ITERATIONS[0] + SINGLE_ITERATIONS[1] * search.count } else { usize::MAX };
        let trial = Search { budget: search.budget.min(patience), ..search };

        let seconds = search.expected_steps(problem, setup.limits.own) * setup.space.seconds_per_step();
        reporter.tell(|monitor| monitor.expect(seconds, &format!("the search in {}", about(seconds))));
        let (setup, pairs, has_converged) = setup.search(problem, trial, reporter)?;
        if !has_converged && trial.budget < search.budget {
            let steps = setup.space.steps;
            drop((setup, pairs));
            return self.solve_in_double(case, steps, reporter);
        }
        let failure = failure(problem, search, pairs.len(), has_converged);
        setup.estimate(case, pairs, failure, reporter)
    }
}

/// The operator of a search, with its fields.
struct Setup {
    space: Space,
    limits: Limits,
    wish: Option<Wish>,
}

impl Setup {
    fn new(problem: &Problem, wish: Option<Wish>, reporter: &Reporter) -> Result<Self> {
        let (operator, limits) = Operator::with_limits(problem, wish, &mut || reporter.poll())?;
        Ok(Self { space: Space::new(problem, operator.into()), limits, wish })
    }

    /// The modes, and whether they have converged. It starts again with a shorter step as long as local steps leave them
    /// too far off.
    fn search(
        mut self,
        problem: &Problem,
        search: Search,
        reporter: &Reporter,
    ) -> Result<(Self, Vec<Eigenpair>, bool)> {
        let progress = &mut |found: usize, steps: u64| {
            let (done, total) = (found as u64, search.count as u64);
            reporter.tell(|monitor| {
                monitor.progress(&Progress { counted: Counted::Modes, done, total, steps, energy_left: None })
            });
        };
        loop {
            let (limit, poll) = (self.limits.own, &mut || reporter.poll());
            let (pairs, has_converged) = search.run(problem, &mut self.space, limit, progress, poll)?;
            let Some(longest) = search.better_limit(problem.precision(), &pairs, limit).filter(|_| has_converged)
            else {
                return Ok((self, pairs, has_converged));
            };
            // The limit that comes out is not quite the one that is asked for, so this must fall by itself.
            let wish = self.wish.map(|wish| Wish { longest: longest.min(0.8 * wish.longest), ..wish });
            let steps = self.space.steps;
            drop((self, pairs));
            self = Self::new(problem, wish, reporter)?;
            self.space.steps = steps;
        }
    }

    fn estimate(
        self,
        Case { problem, settings, .. }: &Case,
        pairs: Vec<Eigenpair>,
        failure: Option<Error>,
        reporter: &Reporter,
    ) -> Result<Spectrum> {
        let Self { mut space, limits, .. } = self;
        let (mut estimator, mut modes) = (Estimator::new(problem, &space)?, Vec::new());
        for pair in &pairs {
            pair.load(&mut space);
            let error = estimator.error(problem, &space, pair, 2.0 / limits.own, &mut || reporter.poll())?;
            modes.push(Mode::new(problem, settings.beam.as_ref(), &space, pair, error));
        }
        Ok(Spectrum { modes, pairs, failure, space, estimator })
    }
}

fn failure(
    problem: &Problem,
    Search { count, budget, .. }: Search,
    found: usize,
    has_converged: bool,
) -> Option<Error> {
    let message = if !has_converged {
        format!(
            "the search did not converge in {budget} iterations, so modes may be missing or inexact; raise \
             --max-iterations"
        )
    } else if found < count {
        format!("this mesh has only {found} modes at order {}; raise the order, or refine the mesh", problem.order)
    } else {
        return None;
    };
    Some(Error::Failed(message))
}
