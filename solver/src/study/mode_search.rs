//! The search for modes, with the estimate of their errors.

use super::monitor::Reporter;
use super::{Case, Counted, Progress};
use crate::analysis::Mode;
use crate::eigen::{Eigenpair, Estimator, Search, Space, finest_tolerance};
use crate::error::{Error, Result, refuse};
use crate::memory;
use crate::operator::{Limits, Operator};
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
    /// hundredth of its estimated error if that is less. The fields and Q are good to about the root of it.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// The modes in rising order. There are more than were asked for if the count cuts through a degenerate cluster.
    ///
    /// [`Study::modes`](crate::Study::modes) also gives their fields, and warns of what is doubtful about them.
    pub fn find(&self, case: &Case) -> Result<Vec<Mode>> {
        let spectrum = self.solve(case, &Reporter::default())?;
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

    pub(super) fn solve(&self, case @ Case { problem, settings, .. }: &Case, reporter: &Reporter) -> Result<Spectrum> {
        let (search @ Search { count, target, budget, tolerance }, poll) = (self.on(problem), &mut || reporter.poll());
        if !(1..=MAX_COUNT).contains(&count) {
            refuse!("the count must be from 1 to {MAX_COUNT}");
        }
        if problem.is_open() {
            refuse!(
                "modes need a closed cavity, and this case has a port, an absorbing wall or a PML; `run` finds the \
                 resonances of open ones"
            );
        }
        memory::check(
            search.bytes(problem),
            memory::OUTPUT_BYTES,
            "ask for fewer modes, lower the order, or coarsen the mesh",
        )?;
        let local_steps = settings.timing.local_steps;
        let mut wish = (local_steps != Some(false)).then(|| search.wish(problem, local_steps.is_some()));
        let (operator, Limits { own: mut limit, uniform }) = Operator::with_limits(problem, wish, poll)?;
        let mut space = Space::new(problem, operator.into());
        let finest = finest_tolerance(&space);
        if tolerance.is_some_and(|tolerance| !(finest..=LOOSEST_TOLERANCE).contains(&tolerance)) {
            refuse!("the tolerance must be from {finest:.0e}, which rounding allows, to {LOOSEST_TOLERANCE}");
        }
        if !(0.0..2.0 / uniform).contains(&target) {
            let highest = with_prefix(problem.units.hertz(2.0 / uniform), 3, "Hz");
            refuse!("the target must be from 0 to {highest}, the highest frequency on this mesh; check `length_unit`");
        }

        let is_single = problem.precision() == Precision::Single;
        if is_single && search.highest(problem) * uniform < 2.0 / SINGLE_SPREAD {
            drop(space);
            return self.solve_in_double(case, 0, reporter);
        }
        let trial = SINGLE_ITERATIONS[0] + SINGLE_ITERATIONS[1] * count;
        let search = Search { budget: if is_single { budget.min(trial) } else { budget }, ..search };

        let seconds = search.expected_steps(problem, limit) * space.seconds_per_step();
        reporter.tell(|monitor| monitor.expect(seconds, &format!("the search in {}", about(seconds))));
        let progress = &mut |found: usize, steps: u64| {
            let (done, total) = (found as u64, count as u64);
            reporter.tell(|monitor| {
                monitor.progress(&Progress { counted: Counted::Modes, done, total, steps, energy_left: None })
            });
        };
        let (pairs, has_converged) = loop {
            let (pairs, has_converged) = search.run(problem, &mut space, limit, progress, poll)?;
            let Some(longest) = search.better_limit(&space, &pairs, limit).filter(|_| has_converged) else {
                break (pairs, has_converged);
            };
            // The limit that comes out is not quite the one that is asked for, so this must fall by itself.
            wish.iter_mut().for_each(|wish| wish.longest = longest.min(0.8 * wish.longest));
            let steps = space.steps;
            drop((space, pairs));
            let (operator, limits) = Operator::with_limits(problem, wish, poll)?;
            (space, limit) = (Space::new(problem, operator.into()), limits.own);
            space.steps = steps;
        };
        if !has_converged && search.budget < budget {
            let steps = space.steps;
            drop((space, pairs));
            return self.solve_in_double(case, steps, reporter);
        }
        let (mut estimator, mut modes) = (Estimator::new(problem, &space)?, Vec::new());
        for pair in &pairs {
            pair.load(&mut space);
            let error = estimator.error(problem, &space, pair, 2.0 / limit, poll)?;
            modes.push(Mode::new(problem, &space, pair, error));
        }
        let failure = match modes.len() {
            _ if !has_converged => Some(format!(
                "the search did not converge in {budget} iterations, so modes may be missing or inexact; raise \
                 --max-iterations"
            )),
            found if found < count => Some(format!(
                "this mesh has only {found} modes at order {}; raise the order, or refine the mesh",
                problem.order
            )),
            _ => None,
        };
        Ok(Spectrum { modes, pairs, failure: failure.map(Error::Failed), space, estimator })
    }
}
