//! Which elements take local steps, and on how many levels.
//!
//! The choice rests on a measure of each element's stiffness that needs its shape alone. It decides only how much is
//! gained: the weights of the filter and the limit of the step are then found from the operator itself.

use itertools::Itertools;
use nalgebra::Matrix3;

use super::memory::LEAST_LAG;
use super::nesting::RIM_WORK;
use super::{Census, Nesting};
use crate::kernels::LANES;
use crate::mesh::{Point, Side};
use crate::physics::Problem;

/// What a level takes out of the stiffness. It is `4 (1 - δ)` for the level alone, and a little less among the others.
const RATIO: f64 = 3.6;
/// An element joins a level if its stiffness is within this factor of what the level is to leave.
const MARGIN: f64 = 1.3;
const MAX_LEVELS: usize = 12;
/// The stiffness that the levels are to leave is tried in steps of this factor.
const SEARCH_STEP: f64 = 1.1;
/// The gain in work that local steps must promise if they are left to choose, and if they are asked for.
const WORTHWHILE: [f64; 2] = [1.25, 0.67];
/// The filter lowers a frequency by about `(ω dt)² / 24` times the share of its energy within the levels.
const MAX_SHIFT: f64 = 1e-4;
/// Of `ω dt`, if losses lag.
const MAX_TURN: f64 = 0.1;
/// The lag over the step: for weak conduction alone, with a low loss tangent, and else. A short one is more accurate,
/// and a long one less stiff.
const LAGS: [f64; 3] = [0.5, 0.7, 1.25];
/// Of the rate of relaxation times the step.
const WEAK_CONDUCTION: f64 = 0.1;
/// Up to this loss tangent, the error of the lag is negligible at any step that is accurate otherwise.
const LOW_TANGENT: f64 = 0.1;

/// The step over its limit, unless a case says otherwise.
pub(crate) const USUAL_COURANT: f64 = 0.9;

/// What the steps are for.
#[derive(Clone, Copy)]
pub(crate) struct Wish {
    /// Whether local steps were asked for, and so need not pay.
    pub insists: bool,
    /// Whether conduction, sheets and the PML will act.
    pub dissipates: bool,
    /// The step over its limit. Less than the usual asks for less error.
    pub courant: f64,
    /// The step, if it is given.
    pub step: Option<f64>,
    /// The highest wavenumber that must come out right.
    pub wavenumber: f64,
    /// The longest limit of the step that is of use.
    pub longest: f64,
}

impl Nesting {
    /// The cheapest for a problem whose uniform step has this `limit`, unless that is the uniform step itself.
    pub(super) fn choose(census: &Census, limit: f64, wish: Wish) -> Option<Self> {
        let survey = Survey::new(census, wish);
        let uniform =
            Candidate { left: survey.stiffest, levels: 0, step: USUAL_COURANT * limit, work: survey.all_work };
        let is_accurate = |candidate: &Candidate| {
            let turn = wish.wavenumber * candidate.step * (USUAL_COURANT / wish.courant).max(1.0);
            let share = survey.own.count_above(candidate.threshold(1)) as f64 / census.classes.len() as f64;
            candidate.step <= USUAL_COURANT * wish.longest
                && turn * turn / 24.0 * share <= MAX_SHIFT
                && (turn <= MAX_TURN || survey.lossiest <= candidate.threshold(1))
        };
        let lefts = (1..).map(|at| survey.stiffest / SEARCH_STEP.powi(at)).take_while(|&left| left >= survey.least);
        let candidates =
            lefts.map(|left| survey.candidate(&uniform, left)).take_while(|candidate| candidate.levels <= MAX_LEVELS);
        let best = match wish.step {
            Some(step) if step <= limit => None,
            // The first with room to spare, as the prediction is rough.
            Some(step) => candidates.take_while_inclusive(|candidate| candidate.step < MARGIN * step).last(),
            None => candidates
                .filter(is_accurate)
                .min_by(|a, b| a.cost().total_cmp(&b.cost()))
                .filter(|best| uniform.cost() >= WORTHWHILE[usize::from(wish.insists)] * best.cost()),
        };
        best.map(|best| survey.nesting(&best))
    }
}

/// In proportion to the largest eigenvalue that `H` and `G` on an element give.
fn stiffness(problem: &Problem, element: usize) -> f64 {
    let mesh = &problem.mesh;
    let centre = |element: usize| mesh.shape(element).middle().0;
    let permeability = |element: usize| problem.material(element).permeability.largest(&centre(element));
    let lightness = |side: Side| {
        let element = side.element();
        permeability(element) / (problem.material(element).index(&centre(element)).powi(2) * mesh.height(side))
    };
    let of_face = |face: usize| {
        let side = Side::new(element, face);
        let other = mesh.across(side).filter(|_| problem.wall(side).is_none()).unwrap_or(side);
        let tangents = mesh.flat_tangents(side);
        let normal: Point = tangents.column(0).cross(&tangents.column(1)).normalize();
        (Matrix3::identity() - normal * normal.transpose()) * ((lightness(side) + lightness(other)) / mesh.height(side))
    };
    (0..4).map(of_face).sum::<Matrix3<f64>>().symmetric_eigenvalues().max() / permeability(element)
}

/// An element and those beside it.
fn around(problem: &Problem, element: usize) -> impl Iterator<Item = usize> {
    let beside = (0..4).filter_map(move |face| problem.mesh.across(Side::new(element, face)));
    beside.map(Side::element).chain([element])
}

/// A stiffness for each element, and the work on those above a bound.
struct Ranking {
    by_element: Vec<f64>,
    /// In falling order, each with the sum of the work so far.
    sorted: Vec<(f64, f64)>,
}

impl Ranking {
    fn new(by_element: Vec<f64>, work: &[f64]) -> Self {
        let falling = by_element.iter().zip(work).sorted_by(|a, b| b.0.total_cmp(a.0));
        let mut sum = 0.0;
        let sorted = falling.map(|(&stiffness, work)| {
            sum += work;
            (stiffness, sum)
        });
        Self { sorted: sorted.collect(), by_element }
    }

    fn count_above(&self, bound: f64) -> usize {
        self.sorted.partition_point(|&(stiffness, _)| stiffness > bound)
    }

    fn work_above(&self, bound: f64) -> f64 {
        self.sorted[..self.count_above(bound)].last().map_or(0.0, |&(_, sum)| sum)
    }
}

struct Candidate {
    /// The stiffness that its levels leave.
    left: f64,
    levels: usize,
    step: f64,
    /// In a step, in plain elements.
    work: f64,
}

impl Candidate {
    /// The stiffness above which an element is in this level.
    fn threshold(&self, level: usize) -> f64 {
        self.left * RATIO.powi(level as i32 - 1) / MARGIN
    }

    fn cost(&self) -> f64 {
        self.work / self.step
    }
}

struct Survey<'a> {
    census: &'a Census<'a>,
    dissipates: bool,
    /// Zero for an element that may take no local steps.
    own: Ranking,
    /// The largest of the former around each element.
    near: Ranking,
    all_work: f64,
    /// Of all elements.
    stiffest: f64,
    /// What no levels can go below.
    least: f64,
    /// The largest of `near` on the elements with losses, but for a low loss tangent.
    lossiest: f64,
}

impl<'a> Survey<'a> {
    fn new(census: &'a Census<'a>, Wish { dissipates, .. }: Wish) -> Self {
        let (problem, elements) = (census.problem, 0..census.classes.len());
        // The filters of a PML do not commute with that of the local steps, and incident waves enter at whole steps.
        let is_near_layer = |element| dissipates && around(problem, element).any(|other| census.classes[other].layer);
        let mut is_barred = elements.clone().map(is_near_layer).collect_vec();
        for &side in problem.plane_waves.iter().flat_map(|wave| &wave.surface.sides).filter(|_| dissipates) {
            [side].into_iter().chain(problem.mesh.across(side)).for_each(|side| is_barred[side.element()] = true);
        }
        let all = elements.clone().map(|element| stiffness(problem, element)).collect_vec();
        let own = all.iter().zip(&is_barred).map(|(&own, &is_barred)| if is_barred { 0.0 } else { own }).collect_vec();
        let near = |element| around(problem, element).map(|other| own[other]).fold(0.0, f64::max);
        let (near, work) = (elements.map(near).collect_vec(), census.relative_work());
        let barred = all.iter().zip(&is_barred).filter(|&(_, &is_barred)| is_barred).map(|(&own, _)| own);
        let is_lossy = |element: usize| {
            let (class, material) = (census.classes[element], problem.material(element));
            class.sheet || class.lossy || !material.poles.is_empty() || material.loss_tangent > LOW_TANGENT
        };
        let lossy = near.iter().zip(0..).filter(|&(_, element)| dissipates && is_lossy(element));
        Self {
            stiffest: all.iter().copied().fold(0.0, f64::max),
            least: barred.fold(all.iter().copied().fold(f64::INFINITY, f64::min), f64::max),
            lossiest: lossy.map(|(&near, _)| near).fold(0.0, f64::max),
            all_work: work.iter().sum(),
            own: Ranking::new(own, &work),
            near: Ranking::new(near, &work),
            census,
            dissipates,
        }
    }

    fn candidate(&self, uniform: &Candidate, left: f64) -> Candidate {
        let gain = self.stiffest / left;
        let mut candidate =
            Candidate { left, levels: gain.log(RATIO).ceil() as usize, step: uniform.step * gain.sqrt(), ..*uniform };
        for level in 1..=candidate.levels.min(MAX_LEVELS) {
            let [own, near] = [&self.own, &self.near].map(|ranking| ranking.work_above(candidate.threshold(level)));
            // Batches are seldom full at the end of a level.
            candidate.work += ((1.0 - RIM_WORK) * own + RIM_WORK * near + LANES as f64) * f64::from(1 << (level - 1));
        }
        if self.lossiest > candidate.threshold(1) {
            candidate.step /= (1.0 + (2.0 * LAGS[2]).powi(-2)).sqrt();
        }
        candidate
    }

    fn nesting(&self, candidate @ &Candidate { step, .. }: &Candidate) -> Nesting {
        let levels_of = |&stiffness: &f64| {
            (1..=candidate.levels).filter(|&level| stiffness > candidate.threshold(level)).count() as u8
        };
        let [depths, reaches] =
            [&self.own, &self.near].map(|ranking| ranking.by_element.iter().map(levels_of).collect());
        let planned = |level: usize| (2.0 * USUAL_COURANT / step).powi(2) * RATIO.powi(level as i32);
        let least_stiffness = (1..=candidate.levels).map(|level| planned(level) / MARGIN).collect();
        let mut nesting = Nesting { levels: candidate.levels, depths, reaches, least_stiffness, ..Nesting::default() };
        let (problem, classes) = (self.census.problem, &self.census.classes);
        let lagging = (0..classes.len()).filter(|&element| classes[element].has_losses() && nesting.reach(element) > 0);
        let lagging = lagging.unique_by(|&element| (classes[element], problem.material_of[element])).collect_vec();
        if !self.dissipates || lagging.is_empty() {
            return nesting;
        }
        nesting.ports_lag =
            problem.ports.iter().flat_map(|port| &port.sides).any(|side| nesting.reach(side.element()) > 0);
        // What the losses add to the mass, relatively. A sheet can be as stiff as a perfect conductor.
        let heaviest = |lag: f64| {
            let extra = |&element: &usize| {
                let material = problem.material(element);
                let poles: f64 = material.branches().map(|branch| branch.tamed(lag).capacitance).sum();
                if classes[element].sheet { f64::INFINITY } else { lag * material.conduction() + poles }
            };
            lagging.iter().map(extra).fold(0.0, f64::max)
        };
        let has_branches = lagging.iter().any(|&element| classes[element].branches != [0; 2]);
        nesting.lag = LAGS[if heaviest(step) > WEAK_CONDUCTION { 2 } else { usize::from(has_branches) }] * step;
        nesting.lag_stiffness = (nesting.lag.powi(2) * (1.0 + heaviest(nesting.lag).recip())).recip();
        nesting.longest_step = has_branches.then_some(nesting.lag / LEAST_LAG);
        nesting
    }
}
