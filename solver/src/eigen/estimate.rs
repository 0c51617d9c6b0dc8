//! How far a frequency may be from the true one, and which elements are to blame.
//!
//! Three things add up to the estimate:
//!
//! - The change to the neighbouring order, with all the changes that would follow at the slowest rate of any
//!   conductor: at the edge of a sheet, the error falls like `1 / (p + 1)²`.
//! - A part of the share of the face unknowns. The penalty lowers a frequency and a poor field raises it, so the change
//!   can vanish by chance. The share cannot.
//! - What the curved elements miss of the geometry, which no order mends.

use itertools::Itertools;
use num_complex::Complex64;

use super::Eigenpair;
use super::accuracy::least_error;
use super::filter::{COURANT, Filter};
use super::geometry::volume_errors;
use super::local;
use super::space::{Space, Vector};
use crate::error::{Poll, Result};
use crate::parallel;
use crate::physics::Problem;

/// The change is final once the last third of the steps has moved the estimate by less than this share.
const SETTLED: f64 = 0.3;
/// The fewest and the most steps for that, over the ratio of the highest frequency of the mesh to that of the mode.
const STEPS: [f64; 2] = [0.4, 5.0];
const FEWEST_STEPS: usize = 9;
/// The width of the window around a mode, relative to its eigenvalue.
const WINDOW: f64 = 0.1;

pub(crate) struct Estimator {
    /// At the neighbouring order.
    pub space: Space,
    /// The error over the change, at the slowest rate.
    tail: f64,
    /// The stability limit at the neighbouring order, once it is needed.
    limit: Option<f64>,
    volume_errors: Vec<(usize, f64)>,
}

impl Estimator {
    pub fn new(problem: &Problem, own: &Space) -> Result<Self> {
        let order = problem.neighbouring_order();
        let [square, other] = [problem.order, order].map(|order| (order as f64 + 1.0).powi(2));
        Ok(Self {
            space: Space::new(problem, own.operator.at_order(problem, order)?.into()),
            tail: other / (other - square).abs().max(1.0),
            limit: None,
            volume_errors: volume_errors(problem),
        })
    }

    /// The relative error of the mode that `own` holds. `highest` is the highest wavenumber of `own`.
    pub fn error(&mut self, problem: &Problem, own: &Space, mode: &Eigenpair, highest: f64, poll: Poll) -> Result<f64> {
        let geometry = parallel::total(self.geometry(problem, own).map(|(_, error)| error).sum());
        let rest = least_error(own.precision, mode.face_share) + mode.search_error + geometry;
        let [fewest, most] = STEPS.map(|share| FEWEST_STEPS.max((share * highest / mode.wavenumber) as usize));
        let wavenumber = mode.wavenumber * self.adopt(own, rest);
        let Space { operator, e, h, steps, .. } = &mut self.space;
        operator.refresh(e);
        let (mut entries, mut look) = (Vec::new(), fewest);
        let part = |entries: &[[f64; 2]]| self.tail * change(entries, wavenumber);
        for entry in operator.bidiagonalize(e, h).take(most) {
            poll()?;
            entries.push(entry);
            if entries.len() == look {
                let [early, late] = [2 * look / 3, look].map(|count| part(&entries[..count]));
                if (late - early).abs() < SETTLED * (late.abs() + rest) {
                    break;
                }
                look += 1 + look / 16;
            }
        }
        *steps += entries.len() as u64;
        // A mode that the other order does not know at all gives no number.
        Ok((part(&entries).abs() + rest).min(1.0))
    }

    /// Takes over the field of `own`. Returns the factor by which local steps lower its wavenumber here, far more exactly
    /// than to `error`.
    fn adopt(&mut self, own: &Space, error: f64) -> f64 {
        self.space.e.adopt(&own.e.filtered_state());
        if !self.space.e.is_local() {
            return 1.0;
        }
        let field = self.space.e.state();
        let (raw, factor) = local::unfilter(&mut self.space, &field, 0.01 * error);
        self.space.e.set_state(&raw);
        factor
    }

    /// For the elements of this rank, their parts of the error that comes from the geometry.
    fn geometry(&self, problem: &Problem, own: &Space) -> impl Iterator<Item = (usize, f64)> {
        // By Slater's theorem, a wall that moves shifts a mode by at most half the energy in the volume that it sweeps.
        let energy = move |element| [&own.e, &own.h].map(|field| own.operator.distance(problem, element, field, None));
        self.volume_errors
            .iter()
            .map(move |&(element, error)| (element, error * energy(element).iter().sum::<f64>() / 2.0))
    }

    /// For every element of the mesh, its part of the `error` of the mode that `own` holds: in proportion to the energy
    /// of the difference from the mode of the neighbouring order.
    pub fn indicator(
        &mut self,
        problem: &Problem,
        own: &Space,
        mode: &Eigenpair,
        error: f64,
        poll: Poll,
    ) -> Result<Vec<f64>> {
        let other = &mut self.space;
        let limit = match self.limit {
            Some(limit) => limit,
            None => *self.limit.insert(other.operator.step_limit(problem, &mut other.e, &mut other.h, poll)?),
        };
        other.e.adopt(&own.e.filtered_state());
        let start: Vector = other.e.state();
        let mut better = other.filter(&Filter::without_statics(COURANT * limit, mode.wavenumber), &start, poll)?;
        other.orthonormalize(&mut better, &[], 0);
        let wavenumber = other.load(&better, 1.0).square.sqrt();
        other.load(&better, wavenumber.recip());

        let mut parts = vec![0.0; problem.elements()];
        for element in own.operator.layout.elements() {
            let pairs = [(&own.e, &other.e), (&own.h, &other.h)];
            parts[element] = pairs.map(|(a, b)| own.operator.distance(problem, element, a, Some(b))).iter().sum();
        }
        let geometry = self.geometry(problem, own).collect_vec();
        let rest = error - parallel::total(geometry.iter().map(|(_, error)| error).sum());
        let scale = rest.max(0.0) / parallel::total(parts.iter().sum()).max(f64::MIN_POSITIVE);
        parts.iter_mut().for_each(|part| *part *= scale);
        geometry.into_iter().for_each(|(element, error)| parts[element] += error);
        parallel::sum(&mut parts);
        Ok(parts)
    }
}

/// The relative distance from `wavenumber` to the mode that dominates the start of a bidiagonalisation.
///
/// The continued fraction is the inverse of `Σ w / (λ - z)`, over the eigenvalues and their weights in the start. Its
/// phase at a complex `z` gives their mean under a Lorentzian window, which no spurious Ritz value can upset.
fn change(entries: &[[f64; 2]], wavenumber: f64) -> f64 {
    let z = wavenumber.powi(2) * Complex64::new(1.0, WINDOW);
    let level = |below: Option<(f64, Complex64)>, &[diagonal, above]: &[f64; 2]| {
        let coupled = below.map_or(0.0.into(), |(next, rest)| (above * next).powi(2) / rest);
        Some((diagonal, diagonal * diagonal + above * above - z - coupled))
    };
    entries.iter().rev().fold(None, level).map_or(f64::NAN, |(_, top)| (1.0 - WINDOW * top.re / top.im).sqrt() - 1.0)
}
