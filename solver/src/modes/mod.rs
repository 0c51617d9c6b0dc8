//! The resonances of a closed cavity, with no matrix and no shift: a filter made of time steps, inside Lanczos.

mod estimate;
mod filter;
mod geometry;
mod lanczos;
mod quality;
mod space;

use std::f64::consts::PI;

use estimate::Estimator;
use filter::Filter;
use itertools::Itertools;
use lanczos::Lanczos;
use nalgebra::DMatrix;
use space::{Space, Vector};

use crate::case::Case;
use crate::error::{Error, Result, refuse};
use crate::memory;
use crate::operator::{Census, Field, Operator};

const MAX_COUNT: usize = 1000;
/// Modes that are closer than this may be one degenerate mode that the mesh has split: from the least to the most.
const TIGHTEST_CLUSTER: f64 = 1e-5;
const WIDEST_CLUSTER: f64 = 5e-3;
/// The estimated error from which on a mode is not resolved.
const UNRESOLVED: f64 = 0.01;
/// The share of the face unknowns above which a mode is likely one of the penalty itself.
const SPURIOUS: f64 = 0.4;
/// The largest residual of a mode that has converged.
const CONVERGED: f64 = 1e-5;

/// Which resonances to find.
#[derive(Clone, Debug)]
pub struct ModeSearch {
    count: usize,
    near: f64,
    iterations: Option<usize>,
}

/// One resonance.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Mode {
    /// The frequency in hertz.
    pub frequency_hz: f64,
    /// `ω / c` in inverse mesh units.
    pub wavenumber: f64,
    /// `‖A e - k² e‖ / ‖k² e‖` for the discrete operator `A`.
    pub residual: f64,
    /// The share of the magnetic energy that sits in the face unknowns. It grows with the error of the mode.
    pub face_energy_share: f64,
    /// Whether the estimated error is below 1%.
    pub resolved: bool,
    /// The quality factor by perturbation, if the case has losses.
    pub q: Option<f64>,
    /// How far the frequency may be from the true one, relatively. It takes flat facets for the true geometry, and
    /// leaves out the shift that losses cause.
    pub estimated_error: f64,
}

impl Mode {
    pub(crate) fn is_spurious(&self) -> bool {
        self.face_energy_share > SPURIOUS
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Progress {
    /// The set-up is done, and the rest takes about so many seconds.
    Started {
        seconds: f64,
    },
    Searching {
        found: usize,
        steps: u64,
    },
}

/// The modes with their fields.
pub(crate) struct Spectrum {
    pub modes: Vec<Mode>,
    /// Why the modes are not all that was asked for.
    pub failure: Option<Error>,
    vectors: Vec<Vector>,
    space: Space,
    estimator: Estimator,
}

impl Spectrum {
    /// Those of the search, and those of the estimates at the neighbouring order.
    pub fn steps(&self) -> [u64; 2] {
        [self.space.steps, self.estimator.space.steps]
    }

    /// For every element, its part of the estimated error of a mode.
    pub fn indicator(&mut self, case: &Case, mode: usize) -> Vec<f64> {
        self.fields(mode);
        self.estimator.indicator(case, &self.space, &self.modes[mode])
    }

    /// The share of a mode's energy that lies in these elements.
    pub fn share(&self, mode: usize, holds: &[bool]) -> f64 {
        let squares = self.space.operator.squares(&self.vectors[mode]).into_iter();
        crate::parallel::total(squares.filter(|&(element, _)| holds[element]).map(|(_, square)| square).sum())
    }

    /// `E`, and `H` a quarter of a period later, each of unit norm.
    pub fn fields(&mut self, mode: usize) -> (&Operator, [&Field; 2]) {
        self.space.load(&self.vectors[mode], self.modes[mode].wavenumber.recip());
        (&self.space.operator, [&self.space.e, &self.space.h])
    }
}

impl ModeSearch {
    /// The lowest `count` resonances.
    pub fn lowest(count: usize) -> Self {
        Self::near(0.0, count)
    }

    /// The `count` resonances that are nearest to a frequency in hertz.
    pub fn near(frequency_hz: f64, count: usize) -> Self {
        Self { count, near: frequency_hz, iterations: None }
    }

    /// Gives up after so many applications of the filter. By default they are 2000, and 100 more for each mode.
    #[must_use]
    pub fn max_iterations(self, iterations: usize) -> Self {
        Self { iterations: Some(iterations), ..self }
    }

    /// The modes in rising order. There are more than were asked for if the count cuts through a degenerate cluster.
    pub fn find(&self, case: &Case) -> Result<Vec<Mode>> {
        let spectrum = self.solve(case, &mut |_| ())?;
        spectrum.failure.map_or(Ok(spectrum.modes), Err)
    }

    /// An estimate of the memory on all ranks together, without the mesh.
    pub(crate) fn bytes(&self, case: &Case) -> usize {
        let (census, other) = (Census::new(case), Census::at_order(case, case.neighbouring_order()));
        let (vector, capacity) =
            (24 * crate::basis::volume_size(case.order) * case.elements(), lanczos::capacity(self.count));
        // Every rank holds the small eigenproblem, in four copies.
        let search = capacity * (vector + 32 * capacity * crate::parallel::size());
        // The estimates come after the search, and take its room. Their vectors are smaller than their fields.
        let work = search.max(other.operator_bytes() + 2 * other.field_bytes());
        census.operator_bytes() + census.field_bytes() + (self.count + 4) * vector + work
    }

    /// Roughly the cost of the search and its estimates, in time steps. `limit` is the longest stable one.
    pub(crate) fn expected_steps(&self, case: &Case, limit: f64) -> f64 {
        let target = case.units.wavenumber(self.near);
        let filter = Filter::new(filter::COURANT * limit, target, first_width(case, target, self.count));
        (filter.weights.len() * (40 + 7 * self.count)) as f64
    }

    pub(crate) fn solve(&self, case: &Case, progress: &mut dyn FnMut(Progress)) -> Result<Spectrum> {
        let (count, target) = (self.count, case.units.wavenumber(self.near));
        if !(1..=MAX_COUNT).contains(&count) {
            refuse!("the count must be from 1 to {MAX_COUNT}");
        }
        if case.is_open() {
            refuse!(
                "modes need a closed cavity, and this case has a port, an absorbing wall or a PML; `run` finds the resonances of open ones"
            );
        }
        memory::check(
            self.bytes(case),
            memory::OUTPUT_BYTES,
            "ask for fewer modes, lower the order, or coarsen the mesh",
        )?;
        let mut space = Space::new(case, Operator::new(case)?);
        let limit = space.operator.step_limit(case, &mut space.e, &mut space.h);
        if !(0.0..2.0 / limit).contains(&target) {
            let highest = crate::units::with_prefix(case.units.hertz(2.0 / limit), 3, "Hz");
            refuse!("the target must be from 0 to {highest}, the highest frequency on this mesh; check `length_unit`");
        }

        progress(Progress::Started { seconds: self.expected_steps(case, limit) * space.seconds_per_step() });
        let budget = self.iterations.unwrap_or(2000 + 100 * count);
        let step = filter::COURANT * limit;
        let mut search = Lanczos {
            space: &mut space,
            step,
            target,
            count,
            budget,
            progress,
            locked: Vec::new(),
            wavenumbers: Vec::new(),
        };
        let is_complete = search.run(first_width(case, target, count));
        let mut vectors = search.locked;
        let mut modes = refine(case, &mut space, &mut vectors);
        if is_complete && modes[choose(&modes, target, count)].iter().any(|mode| mode.residual >= CONVERGED) {
            vectors = smooth(&mut space, step, &modes, vectors);
            modes = refine(case, &mut space, &mut vectors);
        }
        let chosen = choose(&modes, target, count);
        let (mut modes, vectors): (Vec<_>, Vec<_>) =
            modes.into_iter().zip(vectors).skip(chosen.start).take(chosen.len()).unzip();
        let mut estimator = Estimator::new(case)?;
        for (mode, vector) in modes.iter_mut().zip(&vectors) {
            space.load(vector, mode.wavenumber.recip());
            mode.estimated_error = estimator.error(case, &space, mode, 2.0 / limit);
            mode.resolved = mode.estimated_error < UNRESOLVED;
        }
        let failure = match modes.iter().all(|mode| mode.residual < CONVERGED) && is_complete {
            true if modes.len() >= count => None,
            true => Some(format!(
                "this mesh has only {} modes at order {}; raise the order, or refine the mesh",
                modes.len(),
                case.order
            )),
            false => Some(format!(
                "the search did not converge in {budget} iterations, so modes may be missing or inexact; raise --max-iterations"
            )),
        };
        Ok(Spectrum { modes, failure: failure.map(Error::Failed), vectors, space, estimator })
    }
}

/// The distance from the target within which Weyl's law expects the wanted modes.
fn first_width(case: &Case, target: f64, count: usize) -> f64 {
    let optical_volume = |element: usize| {
        let (centre, jacobian) = case.mesh.shape(element).map([0.25; 4]);
        let material = case.material(element);
        jacobian.determinant().abs() / 6.0
            * (material.permittivity.at(&centre) * material.permeability.at(&centre)).determinant().sqrt()
    };
    let cubes = 3.0 * PI * PI * (count + 2) as f64 / (0..case.elements()).map(optical_volume).sum::<f64>();
    let one_sided = (target.powi(3) + cubes).cbrt() - target;
    if one_sided > target { 0.85 * one_sided } else { (0.5 * one_sided).max(WIDEST_CLUSTER * target) }
}

/// Filters out the traces of stiff modes. The filter of the search hardly sees them, but the operator magnifies them.
fn smooth(space: &mut Space, step: f64, modes: &[Mode], vectors: Vec<Vector>) -> Vec<Vector> {
    let mut smooth: Vec<Vector> = Vec::new();
    for (mode, vector) in modes.iter().zip(vectors) {
        let mut vector = space.filter(&Filter::new(step, mode.wavenumber, mode.wavenumber), &vector);
        space.orthonormalize(&mut vector, &smooth.iter().collect_vec());
        smooth.push(vector);
    }
    smooth
}

/// Rayleigh–Ritz with the operator itself, which also parts modes that have the same gain. Drops static fields.
fn refine(case: &Case, space: &mut Space, vectors: &mut Vec<Vector>) -> Vec<Mode> {
    if vectors.is_empty() {
        return Vec::new();
    }
    let column = |vector| {
        let (image, _) = space.stiffness(vector);
        space.products(&image, &vectors.iter().collect_vec())
    };
    let eigen = DMatrix::from_iterator(vectors.len(), vectors.len(), vectors.iter().flat_map(column)).symmetric_eigen();
    let moving = (0..vectors.len()).filter(|&at| eigen.eigenvalues[at] > 1e-11 * eigen.eigenvalues.max());
    let order = moving.sorted_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b])).collect_vec();
    space.combine(vectors, &eigen.eigenvectors.select_columns(&order));
    let reference = space.noise(0);
    let describe = |vector: &mut Vector| {
        let factor = space.products(&reference, &[vector])[0].signum() / space.norm(vector);
        space::scale(vector, factor);
        let (mut image, measure) = space.stiffness(vector);
        space::add(&space.operator, &mut image, &[-measure.square], &[vector]);
        let (wavenumber, residual, share) =
            (measure.square.sqrt(), space.norm(&image) / measure.square, measure.face / measure.square);
        space.load(vector, wavenumber.recip());
        let q = quality::quality(case, space, wavenumber);
        Mode {
            frequency_hz: case.units.hertz(wavenumber),
            wavenumber,
            residual,
            face_energy_share: share,
            q,
            // Only the modes that are chosen get an estimate.
            resolved: false,
            estimated_error: 1.0,
        }
    };
    vectors.iter_mut().map(describe).collect()
}

/// The `count` modes nearest to the target, and those that may be degenerate with the ones at either end.
fn choose(modes: &[Mode], target: f64, count: usize) -> std::ops::Range<usize> {
    let distance = |at: &usize| (modes[*at].wavenumber - target).abs();
    let nearest = (0..modes.len()).sorted_by(|a, b| distance(a).total_cmp(&distance(b))).take(count);
    let Some((first, last)) = nearest.minmax().into_option() else { return 0..0 };
    let belong_together = |a: &Mode, b: &Mode| {
        let error = if a.is_spurious() || b.is_spurious() { 0.0 } else { a.face_energy_share.max(b.face_energy_share) };
        (a.wavenumber / b.wavenumber - 1.0).abs() < (2.0 * error).clamp(TIGHTEST_CLUSTER, WIDEST_CLUSTER)
    };
    let start = (0..first).find(|&at| belong_together(&modes[at], &modes[first])).unwrap_or(first);
    start..1 + (last..modes.len()).rfind(|&at| belong_together(&modes[at], &modes[last])).unwrap_or(last)
}
