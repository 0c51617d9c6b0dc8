//! Harmonic inversion: the damped sinusoids that a set of signals has in common.
//!
//! The spectrum is cut into bands. Each is shifted to zero frequency, filtered and thinned to a few hundred samples.
//! A linear filter keeps every pole where it is, so ESPRIT on those samples finds the poles of the band.

use std::f64::consts::{PI, TAU};

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};
use num_complex::Complex;
use rayon::prelude::*;

type Phasor = Complex<f64>;

/// The samples that are left of a band, and the rows of their Hankel matrix.
const SAMPLES: usize = 200;
const ROWS: usize = 96;
/// The Gaussian filter's deviation and reach, in thinned samples. What could fold into the band is damped by 1e-10.
const DEVIATION: f64 = 1.45;
const REACH: usize = 10;
pub(crate) const FEWEST_SAMPLES: usize = 8 * REACH;
const MAX_BANDS: usize = 32;
const MAX_CHANNELS: usize = 4;
/// Relative to the strongest, what is weaker than this is not reported.
const FAINT: f64 = 1e-4;
/// A pole that moves by more than this many Fourier bins when the signal is shortened is not reported.
const UNSTEADY: f64 = 0.02;
/// Nor is one that explains less than this many times what the fit leaves unexplained.
const ABOVE_MISFIT: f64 = 3.0;

/// `amplitude exp(-decay n) cos(frequency n + phase)` at sample `n`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pole {
    pub frequency: f64,
    pub decay: f64,
    /// The root of the sum of squares over the signals.
    pub amplitude: f64,
    /// How far the complex frequency moves when the last fifth of the signals is left out.
    pub error: f64,
}

/// The magnitudes of the transforms from zero to half the sampling rate, as the root of their sum of squares. With
/// `tapered`, a window suppresses the leakage from the signals' ends.
pub(crate) fn spectrum(signals: &[&[f64]], length: usize, tapered: bool) -> Vec<f64> {
    let (fft, mut squares) = (rustfft::FftPlanner::new().plan_fft_forward(length), vec![0.0; length / 2 + 1]);
    for signal in signals {
        let window =
            |at: usize| if tapered { (PI * (at as f64 + 0.5) / signal.len() as f64).sin().powi(4) } else { 1.0 };
        let mut values = signal.iter().enumerate().map(|(at, value)| Phasor::from(value * window(at))).collect_vec();
        values.resize(length, Phasor::default());
        fft.process(&mut values);
        squares.iter_mut().zip(values).for_each(|(square, value)| *square += value.norm_sqr());
    }
    squares.into_iter().map(f64::sqrt).collect()
}

/// A mixture of the signals, and the same a step earlier, where a sample is taken every so many steps. How far a pole
/// turns in that one step tells it from its aliases.
#[derive(Clone, Copy)]
pub(crate) struct Twins<'a> {
    pub signals: [&'a [f64]; 2],
    pub steps: f64,
}

impl Twins<'_> {
    /// The true frequency of a pole that has these weights in the two signals. `None` if they leave it in doubt.
    fn unfold(&self, frequency: f64, now: Phasor, before: Phasor) -> Option<f64> {
        let turns = ((now / before).arg() * self.steps - frequency) / TAU;
        (turns.abs() < 0.5 || (turns - turns.round()).abs() < 0.1).then(|| (frequency + TAU * turns.round()).abs())
    }
}

/// The poles in rising order, with frequencies in radians per sample. With `twins`, those may be above π.
pub(crate) fn invert(signals: &[&[f64]], twins: Option<Twins>) -> Vec<Pole> {
    let signals = principal_components(signals);
    let size = |at: usize| signals.iter().map(|signal| signal[at].abs()).fold(0.0, f64::max);
    let Some(all) = signals.first().map(Vec::len) else { return Vec::new() };
    // A signal that has died away, or settled on a static field, would only dilute the rest.
    let change = |at: usize| signals.iter().map(|signal| (signal[at] - signal[all - 1]).abs()).fold(0.0, f64::max);
    let largest = (0..all).map(size).fold(0.0, f64::max);
    let length = (0..all).rfind(|&at| change(at) > 1e-9 * largest).map_or(0, |last| last + 1);
    if length < FEWEST_SAMPLES {
        return Vec::new();
    }
    let signals = signals.iter().map(|signal| &signal[..length]).collect_vec();
    let stride = length.div_ceil(SAMPLES + 2 * REACH);
    let (width, padded) = (PI / stride as f64, length.next_power_of_two());
    let magnitudes = spectrum(&signals, padded, true);
    let by_band = magnitudes
        .iter()
        .enumerate()
        .map(|(bin, &magnitude)| ((TAU * bin as f64 / padded as f64 / width) as usize, magnitude));
    let strengths = by_band
        .into_grouping_map()
        .max_by(|_, a, b| a.total_cmp(b))
        .into_iter()
        .sorted_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)))
        .collect_vec();
    let bands = strengths
        .iter()
        .take(MAX_BANDS)
        .filter(|band| band.1 > 1e-2 * FAINT * strengths[0].1)
        .map(|band| band.0)
        .collect_vec();
    let mut poles: Vec<Pole> =
        bands.par_iter().flat_map_iter(|&band| in_band(&signals, twins, stride, (band as f64 + 0.5) * width)).collect();
    let bin = TAU / length as f64;
    poles.retain(|pole| {
        pole.error < (UNSTEADY * bin).max(1e-3 * pole.decay)
            && pole.frequency > bin.max(2.0 * pole.decay)
            && pole.decay > -0.01 * bin
    });
    let strongest = poles.iter().map(|pole| pole.amplitude).fold(1e-6 * largest, f64::max);
    poles.retain(|pole| pole.amplitude > FAINT * strongest);
    poles.sort_by(|a, b| a.frequency.total_cmp(&b.frequency));
    poles
}

/// A few combinations of the signals that hold nearly all of them.
fn principal_components(signals: &[&[f64]]) -> Vec<Vec<f64>> {
    let product = |a: usize, b: usize| signals[a].iter().zip(signals[b]).map(|(a, b)| a * b).sum::<f64>();
    let gram = Some(DMatrix::from_fn(signals.len(), signals.len(), product)).filter(|gram| gram.trace().is_normal());
    let Some(eigen) = gram.and_then(|gram| gram.try_symmetric_eigen(1e-15, 10_000)) else { return Vec::new() };
    let order =
        (0..signals.len()).sorted_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a])).collect_vec();
    // The weaker components are folded into the stronger ones, so that no mode is lost with them.
    let combine = |first: usize| {
        let weights: DVector<f64> =
            order[first..].iter().step_by(MAX_CHANNELS).map(|&at| eigen.eigenvectors.column(at).into_owned()).sum();
        (0..signals[0].len())
            .map(|at| signals.iter().zip(&weights).map(|(signal, weight)| signal[at] * weight).sum())
            .collect()
    };
    (0..MAX_CHANNELS.min(signals.len())).map(combine).collect()
}

fn in_band(signals: &[&[f64]], twins: Option<Twins>, stride: usize, centre: f64) -> Vec<Pole> {
    let tap = |at: usize| {
        Phasor::from_polar(
            (-0.5 * ((at as f64 / stride as f64 - REACH as f64) / DEVIATION).powi(2)).exp(),
            -centre * at as f64,
        )
    };
    let taps = (0..=2 * REACH * stride).map(tap).collect_vec();
    let rows = (signals[0].len() - taps.len()) / stride + 1;
    let thin = |signals: &[&[f64]]| {
        DMatrix::from_fn(rows, signals.len(), |row, signal| {
            let sum: Phasor = taps.iter().zip(&signals[signal][row * stride..]).map(|(tap, value)| tap * value).sum();
            sum * Phasor::from_polar(1.0, -centre * (row * stride) as f64)
        })
    };
    let thinned = thin(signals);
    let find = || {
        let (poles, again) = (esprit(&thinned)?, esprit(&thinned.rows(0, thinned.nrows() * 4 / 5).into_owned())?);
        // Each column is scaled to at most 1, so that a spurious growing pole does not drown the others.
        let last = |pole: Phasor| if pole.re > 0.0 { (thinned.nrows() - 1) as f64 } else { 0.0 };
        let powers = DMatrix::from_fn(thinned.nrows(), poles.len(), |row, pole| {
            (poles[pole] * row as f64 - poles[pole].re * last(poles[pole])).exp()
        });
        let weights = least_squares(powers.clone(), &thinned)?;
        let twins = twins.and_then(|twins| Some((twins, least_squares(powers.clone(), &thin(&twins.signals))?)));
        let misfit = (&powers * &weights - &thinned).norm();
        let stands_out = |at: usize| powers.column(at).norm() * weights.row(at).norm() > ABOVE_MISFIT * misfit;
        let own = (0..poles.len()).filter(|&at| (-PI / 2.0..PI / 2.0).contains(&poles[at].im) && stands_out(at));
        let describe = |at: usize| {
            let (pole, weights) = (poles[at], weights.row(at));
            let rate = pole / stride as f64 + Phasor::new(0.0, centre);
            let response: Phasor = taps.iter().enumerate().map(|(at, tap)| tap * (rate * at as f64).exp()).sum();
            let error = again.iter().map(|other| (other - pole).norm()).fold(f64::INFINITY, f64::min) / stride as f64;
            let unfold =
                |(twins, weights): &(Twins, DMatrix<Phasor>)| twins.unfold(rate.im, weights[(at, 0)], weights[(at, 1)]);
            Some(Pole {
                frequency: twins.as_ref().map_or(Some(rate.im), unfold).filter(|_| (0.0..PI).contains(&rate.im))?,
                decay: -rate.re,
                amplitude: 2.0 * weights.norm() * (-pole.re * last(pole)).exp() / response.norm(),
                error,
            })
        };
        Some(own.filter_map(describe).collect())
    };
    find().unwrap_or_default()
}

/// The logarithms of the factors by which the components of these columns change from row to row.
fn esprit(samples: &DMatrix<Phasor>) -> Option<Vec<Phasor>> {
    let rows = ROWS.min(samples.nrows() / 2);
    let shifts = samples.nrows() - rows + 1;
    let space = range(DMatrix::from_fn(rows, shifts * samples.ncols(), |row, shift| {
        samples[(shift % shifts + row, shift / shifts)]
    }))?;
    let shift = least_squares(space.rows(0, rows - 1).into_owned(), &space.rows(1, rows - 1).into_owned())?;
    let factors = shift.try_schur(1e-15, 10_000)?.unpack().1.diagonal();
    Some(factors.iter().map(|factor| factor.ln()).filter(|pole| pole.is_finite()).collect())
}

/// An orthonormal basis of the columns above the noise, by Gram–Schmidt with pivoting. The complex singular value
/// decomposition of `nalgebra` is too inexact for this.
fn range(mut columns: DMatrix<Phasor>) -> Option<DMatrix<Phasor>> {
    let (mut basis, noise) = (Vec::<DVector<Phasor>>::new(), 1e-11 * columns.norm());
    while basis.len() + 1 < columns.nrows() * 7 / 8 {
        let mut next = columns.column_iter().max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))?.into_owned();
        basis.iter().for_each(|earlier| next.axpy(-earlier.dotc(&next), earlier, 1.0.into()));
        let Some(next) = next.try_normalize(noise) else { break };
        columns -= &next * next.ad_mul(&columns);
        basis.push(next);
    }
    (!basis.is_empty()).then(|| DMatrix::from_columns(&basis))
}

fn least_squares(matrix: DMatrix<Phasor>, sides: &DMatrix<Phasor>) -> Option<DMatrix<Phasor>> {
    let (q, r) = matrix.qr().unpack();
    r.solve_upper_triangular(&q.ad_mul(sides))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separates_poles_within_one_fourier_bin() {
        let expected = [(0.05, 0.0, 1.0), (0.0502, 1e-4, 0.3), (0.31, 2e-4, 0.01), (1.7, 0.0, 0.5)];
        let value = |n: f64| {
            7.0 + expected.iter().map(|&(w, decay, size)| size * (-decay * n).exp() * (w * n + 1.0).cos()).sum::<f64>()
        };
        let poles = invert(&[&(0..10_000).map(|n| value(f64::from(n))).collect_vec()], None);
        assert_eq!(poles.len(), expected.len(), "{poles:?}");
        for (pole, (frequency, decay, amplitude)) in poles.iter().zip(expected) {
            assert!((pole.frequency - frequency).abs() < 1e-10 && (pole.decay - decay).abs() < 1e-10, "{pole:?}");
            assert!((pole.amplitude / amplitude - 1.0).abs() < 1e-5, "{pole:?}");
        }
    }

    #[test]
    fn twins_tell_poles_from_their_aliases() {
        let expected = [0.01, 0.13, 0.2, 0.91, 2.5];
        let signal = |early: f64| {
            (0..3000)
                .map(|n| expected.iter().map(|w| (w * (37.0 * f64::from(n) - early) + 1.0).cos()).sum())
                .collect_vec()
        };
        let (now, before) = (signal(0.0), signal(1.0));
        let poles = invert(&[&now], Some(Twins { signals: [&now, &before], steps: 37.0 }));
        assert!(poles.iter().zip_eq(expected).all(|(pole, w)| (pole.frequency / 37.0 - w).abs() < 1e-10), "{poles:?}");
    }

    #[test]
    fn finds_nothing_in_noise_silence_or_a_constant() {
        let mut random = fastrand::Rng::with_seed(1);
        for signal in
            [(0..3000).map(|_| random.f64() - 0.5).collect(), vec![0.0; 3000], vec![2.0; 3000], vec![1.0, -1.0]]
        {
            assert!(invert(&[&signal], None).is_empty());
        }
    }
}
