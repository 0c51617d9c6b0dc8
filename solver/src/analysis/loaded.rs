//! The resonances of a network with its ports matched: the poles of S.
//!
//! One rational function with common poles is fitted to the entries, by the AAA algorithm.
//! A delay or a ripple gives poles too, but those move when the fit is made looser and a third of the
//! frequencies is left out.

use itertools::{Itertools, iproduct};
use nalgebra::{DMatrix, DVector};
use num_complex::Complex;
use serde::Serialize;

use super::Matrix;

type Phasor = Complex<f64>;

const MAX_POINTS: usize = 1000;
const MAX_POLES: usize = 30;
/// With more ports, only their reflections are fitted, and at most so many entries.
const FULL_PORTS: usize = 3;
const MAX_ENTRIES: usize = 9;
/// The share of its half width by which a pole may move.
const STEADY: f64 = 0.05;
/// The diameter of the circle that a pole draws in S. That of a lone resonance is at most 2.
const DIAMETERS: std::ops::Range<f64> = 0.002..10.0;
const LOWEST_Q: f64 = 2.0;

/// A pole of the S-parameters.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct LoadedResonance {
    /// In hertz.
    pub frequency_hz: f64,
    /// The loaded Q: with the losses, and with what leaves through the matched ports.
    pub q: f64,
}

/// `Σ weight value / (x - place)` over `Σ weight / (x - place)`, for the rows `support` of the samples.
struct Fit<'a> {
    places: &'a [f64],
    values: &'a Matrix,
    support: Vec<usize>,
    weights: DVector<Phasor>,
}

impl<'a> Fit<'a> {
    fn new(places: &'a [f64], values: &'a Matrix, tolerance: f64) -> Option<Self> {
        let mut fit = Self { places, values, support: Vec::new(), weights: DVector::zeros(0) };
        let mut worst = 0;
        while fit.support.len() <= MAX_POLES.min(places.len() / 2 - 1) {
            fit.support.push(worst);
            let rest = (0..places.len()).filter(|row| !fit.support.contains(row)).collect_vec();
            let loewner = DMatrix::from_fn(rest.len() * values.ncols(), fit.support.len(), |row, column| {
                let (own, entry, other) = (rest[row % rest.len()], row / rest.len(), fit.support[column]);
                (values[(own, entry)] - values[(other, entry)]) / (places[own] - places[other])
            });
            let factors = loewner.qr().r().try_svd(false, true, 1e-15, 10_000)?;
            fit.weights = factors.v_t?.row(factors.singular_values.imin()).adjoint();
            let error = |row: usize| {
                let terms = fit.terms(places[row].into());
                (fit.numerator(&terms) / terms.sum() - values.row(row).transpose()).camax()
            };
            let (row, error) = rest.into_iter().map(|row| (row, error(row))).max_by(|a, b| a.1.total_cmp(&b.1))?;
            if error < tolerance {
                break;
            }
            worst = row;
        }
        Some(fit)
    }

    fn terms(&self, x: Phasor) -> DVector<Phasor> {
        self.weights.map_with_location(|at, _, weight| weight / (x - self.places[self.support[at]]))
    }

    fn numerator(&self, terms: &DVector<Phasor>) -> DVector<Phasor> {
        self.values.select_rows(&self.support).tr_mul(terms)
    }

    /// Each with the size of its largest residue. They are the eigenvalues of a diagonal matrix less one of rank 1.
    fn poles(&self) -> Option<Vec<(Phasor, f64)>> {
        let (count, place) = (self.support.len() - 1, |at: usize| self.places[self.support[at]]);
        let matrix = DMatrix::from_fn(count, count, |row, column| {
            f64::from(row == column) * place(row) - self.weights[row] * (place(row) - place(count)) / self.weights.sum()
        });
        (count > 0 && matrix.iter().all(|entry| entry.is_finite())).then_some(())?;
        let with_residue = |&pole: &Phasor| {
            let terms = self.terms(pole);
            let slope: Phasor = terms.iter().enumerate().map(|(at, term)| term / (pole - place(at))).sum();
            (pole, (self.numerator(&terms) / slope).camax())
        };
        Some(matrix.try_schur(1e-15, 10_000)?.unpack().1.diagonal().iter().map(with_residue).collect())
    }
}

impl LoadedResonance {
    /// Those within a sweep, in rising order. The `errors` of S are the usual one and a bound.
    pub(crate) fn find(hertz: &[f64], matrices: &[Matrix], errors: [f64; 2]) -> Vec<Self> {
        let (ports, low, width) = (matrices[0].nrows(), hertz[0], hertz[hertz.len() - 1] - hertz[0]);
        let entries = iproduct!(0..ports, 0..ports).filter(|(a, b)| a == b || ports <= FULL_PORTS && a < b);
        let entries = entries.take(MAX_ENTRIES).collect_vec();
        let poles = |keeps: fn(usize) -> bool, tolerance: f64| {
            let rows = (0..hertz.len()).step_by(hertz.len().div_ceil(MAX_POINTS)).enumerate();
            let rows = rows.filter(|&(at, _)| keeps(at)).map(|(_, row)| row).collect_vec();
            let places = rows.iter().map(|&row| (hertz[row] - low) / width).collect_vec();
            let values = DMatrix::from_fn(rows.len(), entries.len(), |at, entry| matrices[rows[at]][entries[entry]]);
            (rows.len() >= 6).then(|| Fit::new(&places, &values, tolerance)?.poles()).flatten().unwrap_or_default()
        };
        let others = poles(|at| at % 3 != 1, errors[1]);
        let is_true = |&(pole, residue): &(Phasor, f64)| {
            let is_steady = others.iter().any(|other| (other.0 - pole).norm() < STEADY * pole.im);
            is_steady && (0.0..=1.0).contains(&pole.re) && pole.im < 0.5 && DIAMETERS.contains(&(residue / pole.im))
        };
        let found = poles(|_| true, errors[0]).into_iter().filter(is_true).map(|(pole, _)| low + pole * width);
        let found = found.map(|pole| Self { frequency_hz: pole.re, q: pole.re / (2.0 * pole.im) });
        found.filter(|own| own.q > LOWEST_Q).sorted_by(|a, b| a.frequency_hz.total_cmp(&b.frequency_hz)).collect()
    }
}

#[cfg(test)]
#[test]
fn a_narrow_pole_is_found_between_the_samples_and_a_delay_gives_none() {
    let hertz = (0..=100).map(|at| 9.0 + f64::from(at) / 50.0).collect_vec();
    for (delay, depth) in iproduct!([0.0, 3.0, 30.0], [0.0, 1.3]) {
        let mut random = fastrand::Rng::with_seed(1);
        let mut reflection = |f: f64| {
            let circle = 1.0 - depth / Phasor::new(1.0, 2.0 * 4000.0 * (f / 10.007 - 1.0));
            circle * Phasor::cis(-delay * f) + 1e-5 * random.f64()
        };
        let matrices = hertz.iter().map(|&f| Matrix::from_element(1, 1, reflection(f))).collect_vec();
        let found = LoadedResonance::find(&hertz, &matrices, [3e-5, 1e-3]);
        assert_eq!(found.len(), usize::from(depth > 0.0), "{found:?} with the delay {delay}");
        assert!(
            found.iter().all(|own| (own.q / 4000.0 - 1.0).abs() < 5e-3 && (own.frequency_hz - 10.007).abs() < 1e-5)
        );
    }
}

#[cfg(test)]
#[test]
fn the_ripple_of_a_run_that_ends_early_gives_no_poles() {
    let (hertz, pole) = ((0..=240).map(|at| 2.1 + f64::from(at) / 400.0).collect_vec(), Phasor::new(2.35, 0.04));
    for left in [1e-2f64, 3e-3, 1e-4] {
        let cut = |f: f64| 1.0 - (Phasor::I * (f - pole) * left.ln() / pole.im).exp();
        let matrices =
            hertz.iter().map(|&f| Matrix::from_element(1, 1, 1.0 + Phasor::I * pole.im / (f - pole) * cut(f)));
        let found = LoadedResonance::find(&hertz, &matrices.collect_vec(), [3.0 * left, 6.0 * left]);
        assert!(found.len() == 1 && (found[0].q * 0.08 / 2.35 - 1.0).abs() < 3.0 * left, "{found:?}");
    }
}
