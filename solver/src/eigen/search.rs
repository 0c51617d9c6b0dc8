//! From a count and a target to the modes that are meant.

use std::f64::consts::PI;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::accuracy::{LOSSY_ANGLE, LOSSY_TOLERANCE, Quality, TOLERANCE, allowed_error, widest_angle};
use super::band::{Band, WIDEST_CLUSTER};
use super::filter::COURANT;
use super::lanczos::{self, Found, Lanczos};
use super::local;
use super::space::{self, Space, Vector};
use crate::basis::volume_size;
use crate::error::{Poll, Result};
use crate::operator::{Census, Wish};
use crate::parallel;
use crate::physics::{Precision, Problem};

/// Modes that are closer than this always count as one cluster.
const TIGHTEST_CLUSTER: f64 = 1e-5;
/// The share of the face unknowns above which a mode is likely one of the penalty itself.
const SPURIOUS: f64 = 0.4;

pub(crate) struct Eigenpair {
    pub wavenumber: f64,
    /// `‖A e - k² e‖ / ‖k² e‖`.
    pub residual: f64,
    /// Of the magnetic energy.
    pub face_share: f64,
    /// The most that the frequency is off the exact discrete one, relatively.
    pub search_error: f64,
    /// The part of that which comes from local steps.
    local_error: f64,
    /// The raw state of an `E` of unit norm.
    vector: Vector,
}

impl Eigenpair {
    pub fn is_spurious(&self) -> bool {
        self.face_share > SPURIOUS
    }

    /// Sets the fields of `space` to `E`, and to `H` a quarter of a period later, each of unit norm.
    pub fn load(&self, space: &mut Space) {
        space.load(&self.vector, self.wavenumber.recip());
    }

    /// The share of its energy that lies in these elements.
    pub fn share(&self, space: &Space, holds: &[bool]) -> f64 {
        let squares = space.operator.squares(&self.vector).into_iter();
        parallel::total(squares.filter(|&(element, _)| holds[element]).map(|(_, square)| square).sum())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Search {
    pub count: usize,
    /// A wavenumber.
    pub target: f64,
    /// The most iterations.
    pub budget: usize,
    /// Of the frequencies. By default, it is what the mesh deserves.
    pub tolerance: Option<f64>,
}

impl Search {
    /// An estimate of the memory on all ranks together, without the mesh.
    pub fn bytes(&self, problem: &Problem) -> usize {
        let (census, other) = (Census::new(problem), Census::at_order(problem, problem.neighbouring_order()));
        let (vector, capacity) = (24 * volume_size(problem.order) * problem.elements(), lanczos::capacity(self.count));
        // Every rank holds the small eigenproblem, in five copies.
        let search = (capacity - self.count) * vector + 40 * capacity * capacity * parallel::size();
        // The estimates come after the search, and take its room. Their vectors are smaller than their fields.
        let work = search.max(other.operator_bytes() + 2 * other.field_bytes());
        census.operator_bytes() + census.field_bytes() + (self.count + 4) * vector + work
    }

    /// Roughly the cost of the search and its estimates, in time steps. `limit` is the longest stable one.
    pub fn expected_steps(&self, problem: &Problem, limit: f64) -> f64 {
        let distance = first_distance(problem, self.target, self.count);
        let band = Band::new(COURANT * limit, self.target, distance, lanczos::capacity(self.count));
        (band.start.weights.len() * (15 + self.count)) as f64
    }

    /// A guess of the highest wavenumber that is wanted.
    pub fn highest(&self, problem: &Problem) -> f64 {
        self.target + first_distance(problem, self.target, self.count)
    }

    /// That for local steps, as far as can be told before the search.
    pub fn wish(&self, problem: &Problem, insists: bool) -> Wish {
        let loosest = if problem.is_lossy() { LOSSY_TOLERANCE } else { TOLERANCE };
        let longest = local::longest_limit(self.highest(problem), self.tolerance.unwrap_or(loosest).min(loosest));
        Wish { insists, dissipates: false, courant: COURANT, step: None, wavenumber: 0.0, longest }
    }

    /// A shorter limit of the step, if local steps with this one have left any of these modes too far off.
    pub fn better_limit(&self, precision: Precision, modes: &[Eigenpair], limit: f64) -> Option<f64> {
        let excess =
            |mode: &Eigenpair| 2.0 * mode.local_error / allowed_error(precision, mode.face_share, self.tolerance);
        let worst = modes.iter().map(excess).fold(0.0, f64::max);
        (worst > 1.0).then(|| 0.8 * limit / worst.powf(0.25))
    }

    /// The modes in rising order, and whether they have converged with none missing. `progress` hears how many are
    /// found, and after how many steps.
    pub fn run(
        &self,
        problem: &Problem,
        space: &mut Space,
        limit: f64,
        progress: &mut dyn FnMut(usize, u64),
        poll: Poll,
    ) -> Result<(Vec<Eigenpair>, bool)> {
        let (step, unknowns) = (COURANT * limit, 3 * volume_size(problem.order) * problem.elements());
        let mut lanczos = Lanczos {
            space,
            step,
            count: self.count,
            target: self.target,
            tolerance: self.tolerance,
            widest_angle: widest_angle(self.tolerance).min(if problem.is_lossy() { LOSSY_ANGLE } else { 1.0 }),
            most_applications: self.budget.saturating_mul(2),
            unknowns,
            progress,
            poll,
            seed: 0,
            applications: 0,
        };
        let Found { vectors, errors, is_complete } = lanczos.run(first_distance(problem, self.target, self.count))?;
        let mut modes = refine(space, vectors, &errors);
        if space.e.is_local() && !modes.is_empty() {
            correct(space, &mut modes, limit);
        }
        Ok((modes.drain(choose(&modes, self.target, self.count)).collect(), is_complete))
    }
}

/// The distance from the target within which Weyl's law expects the wanted modes.
fn first_distance(problem: &Problem, target: f64, count: usize) -> f64 {
    let optical_volume = |element: usize| {
        let (centre, jacobian) = problem.mesh.shape(element).middle();
        let material = problem.material(element);
        jacobian.determinant().abs() / 6.0
            * (material.permittivity.at(&centre) * material.permeability.at(&centre)).determinant().sqrt()
    };
    let cubes = 3.0 * PI * PI * (count + 2) as f64 / (0..problem.elements()).map(optical_volume).sum::<f64>();
    let one_sided = (target.powi(3) + cubes).cbrt() - target;
    if one_sided > target { one_sided } else { (0.5 * one_sided).max(WIDEST_CLUSTER * target) }
}

/// Rayleigh–Ritz with the operator itself, which also parts modes that have the same gain.
fn refine(space: &mut Space, mut vectors: Vec<Vector>, errors: &[[f64; 2]]) -> Vec<Eigenpair> {
    if vectors.is_empty() {
        return Vec::new();
    }
    let column = |vector| {
        let (image, _) = space.stiffness(vector);
        space.products(&image, &vectors.iter().collect_vec())
    };
    let eigen = DMatrix::from_iterator(vectors.len(), vectors.len(), vectors.iter().flat_map(column)).symmetric_eigen();
    let order =
        (0..vectors.len()).sorted_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b])).collect_vec();
    space.combine(&mut vectors, &eigen.eigenvectors.select_columns(&order));
    let reference = space.noise(0);
    let errors = errors.iter().sorted_by(|a, b| a[0].total_cmp(&b[0]));
    let describe = |(mut vector, &[_, search_error]): (Vector, &[f64; 2])| {
        let factor = space.products(&reference, &[&vector])[0].signum() / space.norm(&vector);
        space::scale(&mut vector, factor);
        let Quality { wavenumber, residual, face_share } = Quality::of(space, &vector);
        Eigenpair { wavenumber, residual, face_share, search_error, local_error: 0.0, vector }
    };
    vectors.into_iter().zip(errors).map(describe).collect()
}

fn correct(space: &mut Space, modes: &mut [Eigenpair], limit: f64) {
    let (mut vectors, wavenumbers): (Vec<_>, Vec<_>) =
        modes.iter_mut().map(|mode| (std::mem::take(&mut mode.vector), mode.wavenumber)).unzip();
    let corrected = local::correct(space, &mut vectors, &wavenumbers, limit);
    for (mode, vector, [wavenumber, error]) in itertools::izip!(modes, vectors, corrected) {
        (mode.vector, mode.wavenumber, mode.local_error) = (vector, wavenumber, error);
        mode.search_error += error;
    }
}

/// The `count` modes nearest to the target, and those that may be degenerate with the ones at either end.
fn choose(modes: &[Eigenpair], target: f64, count: usize) -> std::ops::Range<usize> {
    let distance = |at: &usize| (modes[*at].wavenumber - target).abs();
    let nearest = (0..modes.len()).sorted_by(|a, b| distance(a).total_cmp(&distance(b))).take(count);
    let Some((first, last)) = nearest.minmax().into_option() else { return 0..0 };
    let belong_together = |a: &Eigenpair, b: &Eigenpair| {
        let error = if a.is_spurious() || b.is_spurious() { 0.0 } else { a.face_share.max(b.face_share) };
        (a.wavenumber / b.wavenumber - 1.0).abs() < (2.0 * error).clamp(TIGHTEST_CLUSTER, WIDEST_CLUSTER)
    };
    let start = (0..first).find(|&at| belong_together(&modes[at], &modes[first])).unwrap_or(first);
    start..1 + (last..modes.len()).rfind(|&at| belong_together(&modes[at], &modes[last])).unwrap_or(last)
}
