//! Losses that follow a power of the frequency, as sums of poles.
//!
//! A constant loss tangent is the permittivity `s^-α`, and a skin the admittance `s^-½`. With positive weights and
//! rates, `constant + Σ weight / (s + rate)` is causal and passive at every frequency, also outside the band of the fit.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_4, SQRT_2};

use itertools::{Itertools, iproduct};
use nalgebra::{DMatrix, DVector};
use num_complex::Complex;

/// Of the loss, relatively.
const TOLERANCE: f64 = 5e-3;
/// An error of the reactive part, relative to the loss, counts so much.
const REACTIVE_WEIGHT: f64 = 0.2;
const MAX_POLES: usize = 10;
const SAMPLES: usize = 40;
/// The most that the ends of a band are apart, and the least.
const WIDEST: f64 = 1e4;
const NARROWEST: f64 = 1.2;

/// The wavenumbers that a study is about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Band {
    pub low: f64,
    pub middle: f64,
    pub high: f64,
}

impl Band {
    pub fn new(low: f64, middle: f64, high: f64) -> Self {
        let margin = (NARROWEST * low / high).sqrt().max(1.0);
        Self { low: (low / margin).max(high / WIDEST), middle, high: high * margin }
    }

    /// Evenly spaced in their logarithm.
    pub fn samples(&self) -> impl Iterator<Item = f64> + use<> {
        let Self { low, high, .. } = *self;
        (0..SAMPLES).map(move |at| low * (high / low).powf(at as f64 / (SAMPLES - 1) as f64))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Fit {
    pub constant: f64,
    /// Weights and rates.
    pub poles: Vec<[f64; 2]>,
}

/// The impedance of the skin of a conductor.
pub(crate) fn skin_impedance(conductivity: f64, wavenumber: f64) -> Complex<f64> {
    Complex::new(0.0, wavenumber / conductivity).sqrt()
}

impl Fit {
    pub const ONE: Self = Self { constant: 1.0, poles: Vec::new() };

    /// A permittivity with this loss tangent, whose real part is 1 at the wavenumber `quoted_at`.
    pub fn loss_tangent(tangent: f64, quoted_at: f64, band: Band) -> Self {
        let angle = tangent.atan();
        let fit = Self::power(FRAC_2_PI * angle, (2.0 / (2.0 * angle).sin()).into(), band);
        let nearest = quoted_at.clamp(band.low, band.high);
        let scale = (quoted_at / nearest).powf(FRAC_2_PI * angle) / fit.at(nearest).re;
        let poles = fit.poles.iter().map(|&[weight, rate]| [scale * weight, rate]).collect();
        Self { constant: scale * fit.constant, poles }
    }

    /// The admittance of a skin with the conductivity 1.
    pub fn skin(band: Band) -> Self {
        Self::power(0.5, Complex::from_polar(SQRT_2, 3.0 * FRAC_PI_4), band)
    }

    pub fn at(&self, wavenumber: f64) -> Complex<f64> {
        self.poles.iter().map(|&[weight, rate]| weight / Complex::new(rate, wavenumber)).sum::<Complex<f64>>()
            + self.constant
    }

    /// `s^-exponent`, with the fewest poles that meet the tolerance. A relative error times `gauge` has that of the loss
    /// as its imaginary part.
    fn power(exponent: f64, gauge: Complex<f64>, band: Band) -> Self {
        let (centre, width) = ((band.low * band.high).sqrt(), (band.high / band.low).ln());
        let mut best = (f64::INFINITY, Self::ONE);
        for count in 1..=MAX_POLES {
            for (reach, shift) in iproduct!(0..8, -4..=4) {
                let spacing = (width + 0.6 * f64::from(reach)) / (count - 1).max(1) as f64;
                let rate =
                    |at| centre * (spacing * (at as f64 - (count - 1) as f64 / 2.0) + 0.25 * f64::from(shift)).exp();
                let trial = Self::with_rates(&(0..count).map(rate).collect_vec(), exponent, gauge, band);
                best = trial.filter(|trial| trial.0 < best.0).unwrap_or(best);
            }
            if best.0 < TOLERANCE {
                break;
            }
        }
        best.1
    }

    /// By least squares, with its largest error. `None` unless it is passive.
    fn with_rates(rates: &[f64], exponent: f64, gauge: Complex<f64>, band: Band) -> Option<(f64, Self)> {
        let (samples, size) = (band.samples().collect_vec(), band.high.powf(-exponent));
        let part = |row: usize, value: Complex<f64>| [REACTIVE_WEIGHT * value.re, value.im][row % 2];
        let matrix = DMatrix::from_fn(2 * SAMPLES, rates.len() + 1, |row, column| {
            let s = Complex::new(0.0, samples[row / 2]);
            let term = rates.get(column).map_or(Complex::ONE, |rate| rate / (s + rate));
            part(row, gauge * term * size * s.powf(exponent))
        });
        let (wanted, factors) = (DVector::from_fn(2 * SAMPLES, |row, _| part(row, gauge)), matrix.clone().qr());
        let weights = factors.r().solve_upper_triangular(&factors.q().tr_mul(&wanted))?;
        let poles = rates.iter().zip(&weights).map(|(&rate, weight)| [size * weight * rate, rate]).collect();
        let fit = Self { constant: size * weights[rates.len()], poles };
        (weights.min() > 0.0).then(|| ((matrix * weights - wanted).amax(), fit))
    }
}

#[cfg(test)]
#[test]
fn fits_hold_their_loss_in_any_band() {
    for (ratio, middle) in iproduct!([1.0, 1.5, 5.0, 100.0, 1e9], [1e-5, 40.0]) {
        let band = Band::new(middle / ratio, middle, middle);
        let skin = Fit::skin(band);
        assert!(band.samples().all(|k| (skin.at(k).inv().re / (k / 2.0).sqrt() - 1.0).abs() < 0.006), "{band:?}");
        for tangent in [1e-9, 1e-3, 0.02, 0.3, 1.0] {
            let fit = Fit::loss_tangent(tangent, middle, band);
            let is_close = |k: f64| (fit.at(k).im / fit.at(k).re / tangent + 1.0).abs() < 0.006;
            assert!(band.samples().all(is_close) && (fit.at(middle).re - 1.0).abs() < 1e-12, "{tangent} in {band:?}");
            assert!(ratio > 5.0 || fit.poles.len() <= 3);
        }
    }
}
