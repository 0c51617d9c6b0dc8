//! How a source varies in time.

use std::f64::consts::{LN_10, PI, SQRT_2};
use std::ops::Range;

use itertools::Itertools;
use num_complex::Complex;

/// The default delay of a pulse in widths. It then starts at 2e-9 of its peak.
const DELAY: f64 = 4.5;
/// Beyond this many widths from its peak, a pulse is below rounding and counts as zero.
const REACH: f64 = 6.0;

#[derive(Clone, Debug)]
pub(crate) enum Waveform {
    /// `exp(-((t - delay) / width)^2)`, times `sin(carrier (t - delay))` if there is a carrier.
    Pulse { width: f64, delay: f64, carrier: Option<f64> },
    /// Times and values, joined by straight lines. It is zero before and after them.
    Samples(Vec<[f64; 2]>),
}

impl Waveform {
    pub fn pulse(width: f64, delay: Option<f64>, carrier: Option<f64>) -> Self {
        Self::Pulse { width, delay: delay.unwrap_or(DELAY * width), carrier }
    }

    /// The width of a pulse whose spectrum falls to a tenth at the ends of a band this wide, and conversely.
    pub fn dual_width(band: f64) -> f64 {
        4.0 * LN_10.sqrt() / band
    }

    pub fn at(&self, time: f64) -> f64 {
        match self {
            Self::Pulse { width, delay, .. } if (time - delay).abs() > REACH * width => 0.0,
            Self::Pulse { width, delay, carrier } => {
                (-((time - delay) / width).powi(2)).exp()
                    * carrier.map_or(1.0, |carrier| (carrier * (time - delay)).sin())
            }
            Self::Samples(samples) => {
                let after = samples.partition_point(|sample| sample[0] < time).max(1);
                match samples.get(after - 1..=after) {
                    Some(&[[from, first], [to, second]]) if time >= from => {
                        first + (second - first) * (time - from) / (to - from)
                    }
                    _ => 0.0,
                }
            }
        }
    }

    /// The time after which it is zero.
    pub fn end(&self) -> f64 {
        match self {
            Self::Pulse { width, delay, .. } => delay + REACH * width,
            Self::Samples(samples) => samples
                .iter()
                .rposition(|sample| sample[1] != 0.0)
                .map_or(0.0, |last| samples[(last + 1).min(samples.len() - 1)][0]),
        }
    }

    pub fn bytes(&self) -> usize {
        if let Self::Samples(samples) = self { size_of_val(&samples[..]) } else { 0 }
    }

    pub fn carrier(&self) -> Option<f64> {
        if let Self::Pulse { carrier, .. } = self { *carrier } else { None }
    }

    /// The wavenumber above which its spectrum is below a tenth; for samples, an estimate from their slope.
    pub fn highest(&self) -> f64 {
        match self {
            Self::Pulse { width, carrier, .. } => carrier.unwrap_or(0.0) + Self::dual_width(*width) / 2.0,
            Self::Samples(samples) => {
                let spans = || samples.windows(2).map(|pair| (pair[1][0] - pair[0][0], pair[0][1], pair[1][1]));
                let slope: f64 = spans().map(|(span, a, b)| (b - a).powi(2) / span).sum();
                let size: f64 = spans().map(|(span, a, b)| span * (a * a + a * b + b * b) / 3.0).sum();
                PI / 2.0 * (slope / size.max(f64::MIN_POSITIVE)).sqrt()
            }
        }
    }

    /// The largest size that it has between two times; for a pulse, that of its envelope.
    pub fn peak(&self, times: Range<f64>) -> f64 {
        match self {
            Self::Pulse { width, delay, .. } => {
                (-((delay.clamp(times.start, times.end) - delay) / width).powi(2)).exp()
            }
            Self::Samples(samples) => {
                let within = samples.iter().filter(|sample| times.contains(&sample[0])).map(|sample| sample[1]);
                let ends =
                    [times.start, times.end].into_iter().filter(|&time| time > samples[0][0]).map(|time| self.at(time));
                within.chain(ends).fold(0.0, |peak, value| peak.max(value.abs()))
            }
        }
    }

    /// Its largest size at any time.
    pub fn largest(&self) -> f64 {
        self.peak(f64::MIN..f64::MAX)
    }

    /// About the size of its spectrum at a wavenumber, over the largest.
    pub fn strength(&self, wavenumber: f64) -> f64 {
        match self {
            Self::Pulse { width, carrier, .. } => {
                let lobe = |centre: f64, at: f64| (-((at - centre) * width / 2.0).powi(2)).exp();
                let spectrum =
                    |at: f64| carrier.map_or(lobe(0.0, at), |carrier| lobe(carrier, at) - lobe(-carrier, at));
                let top = carrier.map_or(0.0, |carrier| carrier.max(SQRT_2 / width));
                // A pulse that is cut off at the start has a wide spectrum from that jump.
                spectrum(wavenumber) / spectrum(top) + self.at(0.0).abs() / (1.0 + wavenumber * width)
            }
            Self::Samples(samples) => {
                let (mut transform, mut area) = (Complex::<f64>::default(), f64::MIN_POSITIVE);
                for (&[from, first], &[to, second]) in samples.iter().tuple_windows().filter(|(_, last)| last[0] > 0.0)
                {
                    let half = wavenumber * (to - from) / 2.0;
                    let [even, odd] = match half < 1e-3 {
                        true => [1.0 - half * half / 6.0, half / 3.0],
                        false => [half.sin() / half, (half.sin() / half - half.cos()) / half],
                    };
                    let line = Complex::new((first + second) * even, (first - second) * odd);
                    transform += line * (to - from) * Complex::cis(-wavenumber * (from + to) / 2.0);
                    area += (first.abs() + second.abs()) * (to - from);
                }
                transform.norm() / area
            }
        }
    }

    /// That of these wavenumbers at which it has the least [`Self::strength`], and that strength.
    pub fn weakest(&self, wavenumbers: &[f64]) -> (f64, f64) {
        let strengths = wavenumbers.iter().map(|&wavenumber| (wavenumber, self.strength(wavenumber)));
        strengths.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0.0, 1.0))
    }
}

#[cfg(test)]
#[test]
fn samples_have_the_spectrum_of_their_pulse() {
    let pulse = Waveform::pulse(2.0, None, None);
    let samples =
        Waveform::Samples((0..2200).map(|at| f64::from(at) / 100.0).map(|time| [time, pulse.at(time)]).collect());
    for wavenumber in [0.0, 0.1, Waveform::dual_width(2.0) / 2.0, 3.0] {
        assert!((samples.strength(wavenumber) / pulse.strength(wavenumber) - 1.0).abs() < 1e-3);
    }
    assert!((pulse.strength(pulse.highest()) - 0.1).abs() < 1e-6);
    // The transform of a ramp from 0 to 1 is ((1 + ik) exp(-ik) - 1) / k², and its area a half.
    let ramp = Waveform::Samples(vec![[0.0, 0.0], [1.0, 1.0]]).strength(5.0);
    assert!((ramp - 2.0 * (Complex::new(1.0, 5.0) * Complex::cis(-5.0) - 1.0).norm() / 25.0).abs() < 1e-12);
}
