//! Sum factorisation: between coefficients and the points of the collapsed Gauss rule in O(p^4).
//!
//! The points are visited line by line, so that no more than one plane of them is ever held.

use super::quadrature::gauss_jacobi;
use super::{face_size, factors, indices};
use crate::kernels::{Lanes, Simd, Triple};

/// The factors of the basis of one degree, at the points of `tetrahedron_rule(points)`.
pub(crate) struct Collapsed {
    /// The degree plus one.
    modes: usize,
    points: usize,
    /// By point, then `i`.
    first: Vec<f64>,
    /// By `i`, then point.
    first_transposed: Vec<f64>,
    /// By point, then `(i, j)` lexicographically.
    second: Vec<f64>,
    /// By point, then `(i, j, k)` lexicographically.
    third: Vec<f64>,
    /// The place of each `(i, j, k)` among the coefficients.
    places: Vec<usize>,
}

/// Work space for [`Collapsed`].
pub(crate) struct Planes {
    plane: [Vec<Triple>; 2],
    modes: Vec<Triple>,
    line: Vec<Triple>,
}

impl Planes {
    /// Enough for this many modes and points in each direction.
    pub fn new(count: usize) -> Self {
        let zeros = |count| vec![[Lanes::ZERO; 3]; count];
        Self { plane: [zeros(face_size(count)), zeros(face_size(count))], modes: zeros(count), line: zeros(count) }
    }
}

#[inline(always)]
fn add_scaled<S: Simd>(s: S, sum: Triple, weight: f64, term: &Triple) -> Triple {
    let weight = Lanes::splat(weight);
    [s.mul_add(weight, term[0], sum[0]), s.mul_add(weight, term[1], sum[1]), s.mul_add(weight, term[2], sum[2])]
}

#[inline(always)]
fn combine<S: Simd>(s: S, weights: &[f64], terms: &[Triple]) -> Triple {
    let mut sum = [Lanes::ZERO; 3];
    for (&weight, term) in weights.iter().zip(terms) {
        sum = add_scaled(s, sum, weight, term);
    }
    sum
}

impl Collapsed {
    pub fn new(degree: usize, points: usize) -> Self {
        let modes = degree + 1;
        let nodes = |alpha| gauss_jacobi(points, alpha).into_iter().map(|(t, _)| t);
        let level = |below: usize, alpha: usize, t: f64| {
            factors(modes - below, alpha, t, 1.0).into_iter().map(move |value| value * (1.0 - t).powi(below as i32))
        };
        let sums = || (0..modes).flat_map(|i| i..modes);
        let first: Vec<f64> = nodes(0).flat_map(|t| level(0, 0, t)).collect();
        let mut places: Vec<_> = indices(degree).zip(0..).collect();
        places.sort();
        Self {
            modes,
            points,
            first_transposed: (0..modes).flat_map(|i| first[i..].iter().step_by(modes).copied()).collect(),
            first,
            second: nodes(1).flat_map(|t| (0..modes).flat_map(move |i| level(i, 2 * i + 1, t))).collect(),
            third: nodes(2).flat_map(|t| sums().flat_map(move |sum| level(sum, 2 * sum + 2, t))).collect(),
            places: places.into_iter().map(|(_, place)| place).collect(),
        }
    }

    /// The multiply-adds of [`Self::integrate`] for one element.
    pub fn operations(&self) -> usize {
        6 * (self.third.len() + self.points * self.second.len() + self.points * self.points * self.first.len())
    }

    /// Sets `result` to the sums over the points of `at_point(point, value of field)` times each basis function.
    #[inline(always)]
    pub fn integrate<S: Simd>(
        &self,
        s: S,
        field: &[Triple],
        result: &mut [Triple],
        work: &mut Planes,
        mut at_point: impl FnMut(usize, Triple) -> Triple,
    ) {
        let (modes, points, pairs) = (self.modes, self.points, face_size(self.modes - 1));
        let Planes { plane: [plane, gathered], modes: along, line } = work;
        let (plane, gathered, along, line) =
            (&mut plane[..pairs], &mut gathered[..pairs], &mut along[..modes], &mut line[..points]);
        result.fill([Lanes::ZERO; 3]);
        let mut point = 0;
        for third in self.third.chunks_exact(self.places.len()) {
            let (mut start, mut pair) = (0, 0);
            for i in 0..modes {
                for length in (1..=modes - i).rev() {
                    let mut sum = [Lanes::ZERO; 3];
                    for (&weight, &place) in third[start..][..length].iter().zip(&self.places[start..]) {
                        sum = add_scaled(s, sum, weight, &field[place]);
                    }
                    (plane[pair], gathered[pair]) = (sum, [Lanes::ZERO; 3]);
                    (start, pair) = (start + length, pair + 1);
                }
            }
            for second in self.second.chunks_exact(pairs) {
                let mut start = 0;
                for (i, mode) in along.iter_mut().enumerate() {
                    *mode = combine(s, &second[start..][..modes - i], &plane[start..]);
                    start += modes - i;
                }
                for (value, first) in line.iter_mut().zip(self.first.chunks_exact(modes)) {
                    *value = at_point(point, combine(s, first, along));
                    point += 1;
                }
                let mut start = 0;
                for (i, first) in self.first_transposed.chunks_exact(points).enumerate() {
                    let mode = combine(s, first, line);
                    for (sum, &weight) in gathered[start..].iter_mut().zip(&second[start..][..modes - i]) {
                        *sum = add_scaled(s, *sum, weight, &mode);
                    }
                    start += modes - i;
                }
            }
            let (mut start, mut pair) = (0, 0);
            for i in 0..modes {
                for length in (1..=modes - i).rev() {
                    let term = gathered[pair];
                    for (&weight, &place) in third[start..][..length].iter().zip(&self.places[start..]) {
                        result[place] = add_scaled(s, result[place], weight, &term);
                    }
                    (start, pair) = (start + length, pair + 1);
                }
            }
        }
    }
}
