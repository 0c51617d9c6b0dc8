//! Textbook solutions, with phasors that go with `exp(jωt)`.

use num_complex::Complex64;

pub type Chain = nalgebra::Matrix2<Complex64>;

pub const IMPEDANCE: f64 = 376.730_313_412;
/// The first zero of the Bessel function `J_0`.
pub const BESSEL_ZERO: f64 = 2.404_825_557_695_773;

/// The roots of a continuous function between two values, by scanning and bisection.
pub fn roots(function: impl Fn(f64) -> f64, from: f64, to: f64) -> Vec<f64> {
    let bisect = |ends: &[f64]| {
        (0..60).fold([ends[0], ends[1]], |[low, high], _| {
            let middle = (low + high) / 2.0;
            if function(low) * function(middle) > 0.0 { [middle, high] } else { [low, middle] }
        })[0]
    };
    crate::grid::steps(from, to, 997)
        .windows(2)
        .filter(|ends| function(ends[0]) * function(ends[1]) < 0.0)
        .map(bisect)
        .collect()
}

/// `[S11, S21, S12, S22]` of a line of this impedance and electrical length, between ports of these impedances.
pub fn line(impedance: f64, length: f64, [near, far]: [f64; 2]) -> [Complex64; 4] {
    let (a, b, c) =
        (length.cos(), Complex64::i() * impedance * length.sin(), Complex64::i() * length.sin() / impedance);
    let (denominator, through) = (a * (near + far) + b + c * near * far, 2.0 * (near * far).sqrt());
    [a * (far - near) + b - c * near * far, through.into(), through.into(), a * (near - far) + b - c * near * far]
        .map(|entry| entry / denominator)
}

/// The susceptance, over the guide's admittance, of a thin wall across a guide of width 1, with a centred window of this
/// width that spans its height. By Galerkin's method, with functions that vanish like a root at the edges.
pub fn inductive_window(window: f64, k: f64) -> f64 {
    use std::f64::consts::PI;
    const POINTS: usize = 2000;
    let overlaps = |mode: usize| {
        let at = |point: usize| {
            let angle = PI * (point as f64 + 0.5) / POINTS as f64;
            let functions = nalgebra::Vector3::new(1.0, 3.0, 5.0).map(|degree| (degree * angle).sin() * angle.sin());
            functions * (mode as f64 * PI * window / 2.0 * angle.cos()).cos()
        };
        (0..POINTS).map(at).sum::<nalgebra::Vector3<f64>>()
    };
    let term = |mode: usize| overlaps(mode) * overlaps(mode).transpose() * ((mode as f64 * PI).powi(2) - k * k).sqrt();
    let [near, far] = [3..1001, 1001..2001].map(|modes| modes.step_by(2).map(term).sum::<nalgebra::Matrix3<f64>>());
    // The terms fall like the square of their number, so all that are left out add up to as much as the second half.
    let stored = near + far * 2.0;
    -2.0 / ((k * k - PI * PI).sqrt() * overlaps(1).dot(&(stored.try_inverse().unwrap() * overlaps(1))))
}

#[test]
fn a_narrow_window_has_its_static_limit() {
    let (window, k, pi) = (0.04f64, 4.0f64, std::f64::consts::PI);
    let limit = -2.0 * pi / (k * k - pi * pi).sqrt() / (pi * window / 2.0).tan().powi(2);
    assert!((inductive_window(window, k) / limit - 1.0).abs() < 5e-3);
}

/// `x j_n(x)` by its power series and `x y_n(x)` by recursion, for `n` from 0.
fn riccati(x: f64, count: usize) -> [Vec<f64>; 2] {
    let series = |n: usize| {
        let first = (0..=n).map(|k| x / (2 * k + 1) as f64).product::<f64>();
        (1..40)
            .scan(first, |term, k| Some(std::mem::replace(term, *term * -x * x / (2 * k * (2 * (n + k) + 1)) as f64)))
            .sum()
    };
    let mut second = vec![-x.cos(), -x.cos() / x - x.sin()];
    (2..count).for_each(|n| second.push((2 * n - 1) as f64 / x * second[n - 1] - second[n - 2]));
    [(0..count).map(series).collect(), second]
}

/// The bistatic cross-section over `π a²` of a sphere of size `x = k a`, which conducts if it has no refractive index.
/// The wave travels along z and is polarised along x. After Bohren and Huffman, chapter 4.
pub fn mie(x: f64, index: Option<f64>, theta: f64, phi: f64) -> f64 {
    const TERMS: usize = 12;
    let with_slope = |values: &[f64], n: usize, x: f64| [values[n], values[n - 1] - n as f64 * values[n] / x];
    let ([first, second], cosine) = (riccati(x, TERMS), theta.cos());
    let (mut across, mut along, mut below, mut pi) = (Complex64::ZERO, Complex64::ZERO, 0.0, 1.0);
    for n in 1..TERMS {
        let (psi, chi, order) = (with_slope(&first, n, x), with_slope(&second, n, x), n as f64);
        let coefficient = |[p, q]: [f64; 2]| {
            (p * psi[1] - q * psi[0]) / (p * Complex64::new(psi[1], chi[1]) - q * Complex64::new(psi[0], chi[0]))
        };
        let weights = index.map_or([[1.0, 0.0], [0.0, 1.0]], |m| {
            let [inner, slope] = with_slope(&riccati(m * x, TERMS)[0], n, m * x);
            [[m * inner, slope], [inner, m * slope]]
        });
        let [a, b] = weights.map(|weights| coefficient(weights) * (2.0 * order + 1.0) / (order * (order + 1.0)));
        let tau = order * cosine * pi - (order + 1.0) * below;
        (across, along) = (across + a * pi + b * tau, along + a * tau + b * pi);
        (below, pi) = (pi, ((2.0 * order + 1.0) * cosine * pi - (order + 1.0) * below) / order);
    }
    4.0 / (x * x) * (along.norm_sqr() * phi.cos().powi(2) + across.norm_sqr() * phi.sin().powi(2))
}

#[test]
fn mie_has_rayleigh_limits() {
    let (x, back) = (0.01f64, std::f64::consts::PI);
    assert!((mie(x, None, back, 0.0) / (9.0 * x.powi(4)) - 1.0).abs() < 1e-3);
    assert!((mie(x, Some(2.0), back, 0.0) / x.powi(4) - 1.0).abs() < 1e-3);
}

/// The chain matrix of a line with this impedance, and this angle from end to end. With losses both are complex.
pub fn section(impedance: impl Into<Complex64>, angle: impl Into<Complex64>) -> Chain {
    let (impedance, angle) = (impedance.into(), angle.into());
    let sine = Complex64::I * angle.sin();
    Chain::new(angle.cos(), sine * impedance, sine / impedance, angle.cos())
}

/// That of an admittance across a line.
pub fn shunt(admittance: Complex64) -> Chain {
    Chain::new(Complex64::ONE, Complex64::ZERO, admittance, Complex64::ONE)
}

/// `[S11, S21, S12, S22]` between two ports of this impedance.
pub fn scattering(chain: Chain, impedance: f64) -> [Complex64; 4] {
    let (a, b, c, d) = (chain.m11, chain.m12 / impedance, chain.m21 * impedance, chain.m22);
    [a + b - c - d, 2.0.into(), 2.0.into(), d + b - c - a].map(|entry| entry / (a + b + c + d))
}

/// `K(k') / K(k)` for the complete elliptic integral, by the arithmetic-geometric mean.
pub fn elliptic_ratio(modulus: f64) -> f64 {
    let mean = |start: f64| (0..30).fold([1.0, start], |[a, b]: [f64; 2], _| [(a + b) / 2.0, (a * b).sqrt()])[0];
    mean((1.0 - modulus * modulus).sqrt()) / mean(modulus)
}
