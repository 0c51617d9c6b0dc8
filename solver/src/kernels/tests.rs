//! Every kernel, on every instruction set, against a matrix made by quadrature from the formula of the basis.

use std::array::from_fn;

use bytemuck::bytes_of;
use nalgebra::{Complex, DMatrix};

use super::*;

type C = Complex<f64>;

/// By the textbook recurrence. A complex step gives derivatives to full precision.
fn jacobi(n: usize, a: usize, x: C) -> C {
    let a = a as f64;
    let (mut below, mut current) = (C::from(1.0), (x * (a + 2.0) + a) / 2.0);
    for k in (1..n).map(|k| k as f64) {
        let c = 2.0 * k + a;
        let next = (x * c * (c + 2.0) + a * a) * (c + 1.0) * current - below * 2.0 * k * (k + a) * (c + 2.0);
        (below, current) = (current, next / (2.0 * (k + 1.0) * (k + a + 1.0) * c));
    }
    if n == 0 { below } else { current }
}

/// Gauss and Legendre's rule on `[0, 1]`, by Newton's method, with `(1-t)^alpha` taken into the weights.
fn rule(alpha: i32) -> Vec<(f64, f64)> {
    let count = MAX_ORDER + 2;
    let with_slope = |x: f64| {
        let value = jacobi(count, 0, C::new(x, 1e-100));
        (value.re, value.im * 1e100)
    };
    let point = |at: usize| {
        let guess = (std::f64::consts::PI * (at as f64 + 0.75) / (count as f64 + 0.5)).cos();
        let x = (0..8).fold(guess, |x, _| x - with_slope(x).0 / with_slope(x).1);
        ((1.0 + x) / 2.0, ((1.0 - x) / 2.0).powi(alpha) / ((1.0 - x * x) * with_slope(x).1.powi(2)))
    };
    (0..count).map(point).collect()
}

fn tetrahedron(order: usize, [x, y, z]: [C; 3]) -> Vec<C> {
    let indices = (0..=order).flat_map(|n| (0..=n).flat_map(move |i| (0..=n - i).map(move |j| (i, j, n - i - j))));
    let value = |(i, j, k): (usize, usize, usize)| {
        let norm = (((2 * i + 1) * (2 * i + 2 * j + 2) * (2 * (i + j + k) + 3)) as f64).sqrt();
        let powers = (1.0 - x - y).powu(i as u32) * (1.0 - x).powu(j as u32);
        let first = jacobi(i, 0, 2.0 * z / (1.0 - x - y) - 1.0) * jacobi(j, 2 * i + 1, 2.0 * y / (1.0 - x) - 1.0);
        norm * powers * first * jacobi(k, 2 * i + 2 * j + 2, 2.0 * x - 1.0)
    };
    indices.map(value).collect()
}

fn triangle(order: usize, x: f64, y: f64) -> Vec<f64> {
    let value = |(i, j): (usize, usize)| {
        let norm = (((2 * i + 1) * (2 * i + 2 * j + 2)) as f64).sqrt();
        norm * (1.0 - x).powi(i as i32)
            * (jacobi(i, 0, C::from(2.0 * y / (1.0 - x) - 1.0)) * jacobi(j, 2 * i + 1, C::from(2.0 * x - 1.0))).re
    };
    (0..=order).flat_map(|n| (0..=n).map(move |i| (i, n - i))).map(value).collect()
}

/// The sum over the points of `left` times the transpose of `right`.
fn gram(samples: Vec<(Vec<f64>, Vec<f64>)>) -> DMatrix<f64> {
    type Sample = (Vec<f64>, Vec<f64>);
    let side = |pick: fn(&Sample) -> &Vec<f64>| {
        DMatrix::from_iterator(pick(&samples[0]).len(), samples.len(), samples.iter().flat_map(pick).copied())
    };
    side(|sample| &sample.0) * side(|sample| &sample.1).transpose()
}

fn derivative(direction: [f64; 3]) -> DMatrix<f64> {
    let [a, b, c] = [0, 1, 2].map(rule);
    let samples = itertools::iproduct!(&a, &b, &c).map(|(&(a, u), &(b, v), &(x, w))| {
        let point = [x, (1.0 - x) * b, (1.0 - x) * (1.0 - b) * a];
        let values = tetrahedron(MAX_ORDER, from_fn(|axis| C::new(point[axis], 1e-100 * direction[axis])));
        (
            values.iter().map(|value| u * v * w * value.re).collect(),
            values.iter().map(|value| value.im * 1e100).collect(),
        )
    });
    gram(samples.collect())
}

fn restriction(embed: fn(f64, f64) -> [f64; 3]) -> DMatrix<f64> {
    let [a, b] = [0, 1].map(rule);
    let samples = itertools::iproduct!(&a, &b).map(|(&(a, u), &(x, v))| {
        let values = tetrahedron(MAX_ORDER, embed(x, (1.0 - x) * a).map(C::from));
        (triangle(MAX_ORDER, x, (1.0 - x) * a), values.iter().map(|value| u * v * value.re).collect())
    });
    gram(samples.collect())
}

/// Runs a kernel from each of the first two components to the other, by the routes that the solver takes. The basis is
/// hierarchical, so each order is a leading block of `matrix`.
macro_rules! check {
    ($kernel:ident, $route:expr, $matrix:expr) => {
        let (matrix, mut rng) = (&$matrix, fastrand::Rng::with_seed(1));
        for (isa, order) in itertools::iproduct!(Isa::available(), 0..=MAX_ORDER) {
            /// A row for each lane of each component.
            fn apply<S: Simd>(s: S, order: usize, input: &DMatrix<f64>) -> DMatrix<f64> {
                let number = |row: usize, at: usize| input.get((row, at)).copied().unwrap_or(0.0);
                let entry = |at: usize| from_fn(|part| S::Vector::from_fn(|lane| number(part * LANES + lane, at)));
                let field: Vec<_> = (0..input.ncols()).map(entry).collect();
                let mut output = vec![from_fn(|_| S::Vector::ZERO); generated::$kernel::OUTPUTS[order]];
                run!($kernel, s, order, [($route)(0, 1), ($route)(1, 0)], &field, &mut output, Buffer::new());
                DMatrix::from_fn(2 * LANES, output.len(), |row, at| output[at][1 - row / LANES].get(row % LANES))
            }
            let input = DMatrix::from_fn(2 * LANES, generated::$kernel::INPUTS[order], |_, _| rng.f64() - 0.5);
            let double = dispatch!(isa, |s| apply(s, order, &input));
            let single = dispatch!(single isa, |s| apply(s, order, &input));
            let expected = &input * matrix.view((0, 0), (double.ncols(), input.ncols())).transpose();
            for (computed, tolerance) in [(double, 1e-12), (single, 2e-6)] {
                let error = (computed - &expected).norm();
                assert!(
                    error <= tolerance * expected.norm(),
                    "{} at order {order} on {}: {error}, of {}",
                    stringify!($kernel),
                    isa.name(),
                    expected.norm()
                );
            }
        }
    };
}

macro_rules! check_derivative {
    ($kernel:ident, $transposed:ident, $direction:expr) => {
        let matrix = derivative($direction);
        check!($kernel, |from, to| Add::new(from, to, 1.0), matrix);
        check!($transposed, |from, to| Add::new(from, to, 1.0), matrix.transpose());
    };
}

macro_rules! check_trace {
    ($kernel:ident, $transposed:ident, $relative:literal, $embed:expr) => {
        let matrix = restriction($embed);
        check!($kernel, |from, to| Set::<$relative> { from, to }, matrix);
        check!($transposed, |from, to| Lift::<$relative> { from, to }, matrix.transpose());
    };
}

#[test]
fn derivatives_agree_with_quadrature() {
    check_derivative!(dx, dx_transposed, [1.0, 0.0, 0.0]);
    check_derivative!(dy_minus_dx, dy_minus_dx_transposed, [-1.0, 1.0, 0.0]);
    check_derivative!(dz_minus_dx, dz_minus_dx_transposed, [-1.0, 0.0, 1.0]);
}

#[test]
fn traces_agree_with_quadrature() {
    check_trace!(trace_x, trace_x_transposed, true, |y, z| [0.0, y, z]);
    check_trace!(trace_y, trace_y_transposed, false, |x, z| [x, 0.0, z]);
    check_trace!(trace_z, trace_z_transposed, false, |x, y| [x, y, 0.0]);
    check_trace!(trace_slant, trace_slant_transposed, false, |x, y| [x, y, 1.0 - x - y]);
}

#[test]
fn operation_counts_are_pinned() {
    for (order, count) in [(1, 120), (2, 428), (4, 2168), (10, 24272)].into_iter().filter(|pin| pin.0 <= MAX_ORDER) {
        assert_eq!(operations(order), count);
    }
}

#[test]
fn every_instruction_set_turns_quads_into_lanes_and_back() {
    fn check<S: Simd>(s: S) {
        let number = |lane: usize, at: usize| (10 * lane + at) as f64;
        let quad = |lane| bytemuck::must_cast([0, 1, 2, 3].map(|at| S::Vector::round(number(lane, at))));
        let (width, mut seen) = (LANES / S::PARTS, 0);
        let columns = s.transpose(s.pack(quad));
        for (at, column) in columns.into_iter().enumerate() {
            assert_eq!(bytes_of(&column), bytes_of(&S::read(&S::Vector::from_fn(|lane| number(lane, at)), 0)));
        }
        s.unpack(s.transpose(columns), |lane, found| {
            assert_eq!(bytes_of(&found), bytes_of(&quad(lane)));
            seen |= 1 << lane;
        });
        assert_eq!(seen, (1 << width) - 1);
    }
    for isa in Isa::available() {
        dispatch!(isa, |s| check(s));
        dispatch!(single isa, |s| check(s));
    }
}

#[cfg(target_arch = "aarch64")]
#[test]
fn arm_runs_unrolled_kernels() {
    let fastest = Isa::available()[0];
    assert_eq!(fastest.name(), "neon");
    assert!(dispatch!(fastest, |s| s.unrolls()) && dispatch!(single fastest, |s| s.unrolls()));
}
