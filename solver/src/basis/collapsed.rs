//! Sum factorisation: between coefficients and the points of the collapsed Gauss rule in O(p^4).
//!
//! The points are visited line by line, so that no more than one plane of them is ever held. Along a line the rule is
//! symmetric and the factors are even or odd, which halves the work there.

use super::quadrature::gauss_jacobi;
use super::{face_size, interval, tetrahedron, triangle, volume_size};
use crate::kernels::{Simd, Triple, Vector};

/// The factors of the basis of one degree, at the points of `tetrahedron_rule(points)`.
pub(crate) struct Collapsed {
    /// The degree plus one.
    modes: usize,
    points: usize,
    /// By point, then `i`.
    first: Vec<f64>,
    /// By point, then `(i, j)` lexicographically.
    second: Vec<f64>,
    /// By point, then `(i, j, k)` lexicographically.
    third: Vec<f64>,
    /// The place of each `(i, j, k)` among the coefficients.
    places: Vec<usize>,
}

/// Work space for [`Collapsed`].
pub(crate) struct Planes<V> {
    /// By `(i, j)`.
    plane: Vec<Triple<V>>,
    /// By line, then `i`.
    lines: Vec<Triple<V>>,
    /// The sums and the differences of mirrored points.
    folded: Vec<[Triple<V>; 2]>,
}

impl<V: Vector> Planes<V> {
    /// Enough for this many modes and points in each direction.
    pub fn new(count: usize) -> Self {
        let zero = [V::ZERO; 3];
        Self { plane: vec![zero; face_size(count)], lines: vec![zero; count * count], folded: vec![[zero; 2]; count] }
    }
}

#[inline(always)]
fn add_scaled<V: Vector, S: Simd<Vector = V>>(s: S, sum: Triple<V>, weight: f64, term: &Triple<V>) -> Triple<V> {
    let weight = s.splat(weight);
    [s.mul_add(weight, term[0], sum[0]), s.mul_add(weight, term[1], sum[1]), s.mul_add(weight, term[2], sum[2])]
}

/// The sum and the difference.
#[inline(always)]
fn butterfly<V: Vector, S: Simd<Vector = V>>(s: S, [a, b, c]: Triple<V>, [x, y, z]: Triple<V>) -> [Triple<V>; 2] {
    [[s.add(a, x), s.add(b, y), s.add(c, z)], [s.sub(a, x), s.sub(b, y), s.sub(c, z)]]
}

/// The sum of the terms with these numbers, each a weight and a value.
#[inline(always)]
fn combine<'a, V: Vector, S: Simd<Vector = V>>(
    s: S,
    numbers: std::ops::Range<usize>,
    term: impl Fn(usize) -> (f64, &'a Triple<V>),
) -> Triple<V> {
    if numbers.is_empty() {
        return [V::ZERO; 3];
    }
    let (weight, &[x, y, z]) = term(numbers.start);
    let weight = s.splat(weight);
    let mut sum = [s.mul(weight, x), s.mul(weight, y), s.mul(weight, z)];
    for number in numbers.start + 1..numbers.end {
        let (weight, value) = term(number);
        sum = add_scaled(s, sum, weight, value);
    }
    sum
}

/// Coefficients are ordered by degree, then lexicographically.
fn face_place(i: usize, j: usize) -> usize {
    face_size(i + j) - (j + 1)
}

fn place([i, j, k]: [usize; 3]) -> usize {
    volume_size(i + j + k) - face_size(j + k) + j
}

impl Collapsed {
    pub fn new(degree: usize, points: usize) -> Self {
        let modes = degree + 1;
        let nodes = |alpha| gauss_jacobi(points, alpha).into_iter().map(|(t, _)| t);
        // A function is its last factor times a function of the cell below, and none of those is zero at this corner.
        let (at_end, at_corner) = (interval(degree, 1.0), triangle(degree, [0.0, 1.0, 0.0]));
        let pairs = || (0..modes).flat_map(|i| (0..modes - i).map(move |j| (i, j)));
        let triples = || pairs().flat_map(|(i, j)| (0..modes - i - j).map(move |k| [i, j, k]));
        let second = |t: f64| {
            let values = triangle(degree, [0.0, 1.0 - t, t]);
            pairs().map(|(i, j)| values[face_place(i, j)] / at_end[i]).collect::<Vec<_>>()
        };
        let third = |t: f64| {
            let values = tetrahedron(degree, [0.0, 1.0 - t, 0.0, t]);
            triples().map(|at| values[place(at)] / at_corner[face_place(at[0], at[1])]).collect::<Vec<_>>()
        };
        Self {
            modes,
            points,
            first: nodes(0).flat_map(|t| interval(degree, t)).collect(),
            second: nodes(1).flat_map(second).collect(),
            third: nodes(2).flat_map(third).collect(),
            places: triples().map(place).collect(),
        }
    }

    /// The multiply-adds and additions of [`Self::integrate`] for one element.
    pub fn operations(&self) -> usize {
        let line = self.points.div_ceil(2) * self.modes + self.points;
        6 * (self.third.len() + self.points * self.second.len() + self.points * self.points * line)
    }

    /// Sets `result` to the sums over the points of `at_point(point, value of field)` times each basis function.
    #[inline(always)]
    pub fn integrate<V: Vector, S: Simd<Vector = V>>(
        &self,
        s: S,
        field: &[Triple<V>],
        result: &mut [Triple<V>],
        work: &mut Planes<V>,
        at_point: impl Fn(usize, Triple<V>) -> Triple<V> + Copy,
    ) {
        // The loops are short, so they are several times as fast when the compiler knows their lengths.
        macro_rules! with_known_size {
            ($($size:literal)*) => {
                match (self.modes, self.points) {
                    $(($size, $size) if const { S::UNROLLS } => s.vectorize(#[inline(always)] || self.sized(s, [$size; 2], field, result, work, at_point)),)*
                    (modes, points) => s.vectorize(#[inline(always)] || self.sized(s, [modes, points], field, result, work, at_point)),
                }
            };
        }
        with_known_size!(1 2 3 4 5 6 7 8 9 10 11);
    }

    #[inline(always)]
    fn sized<V: Vector, S: Simd<Vector = V>>(
        &self,
        s: S,
        [modes, points]: [usize; 2],
        field: &[Triple<V>],
        result: &mut [Triple<V>],
        work: &mut Planes<V>,
        at_point: impl Fn(usize, Triple<V>) -> Triple<V>,
    ) {
        let (pairs, count, half) = (face_size(modes - 1), volume_size(modes - 1), points.div_ceil(2));
        let (plane, lines, folded) =
            (&mut work.plane[..pairs], &mut work.lines[..points * modes], &mut work.folded[..half]);
        let (first, second, places) =
            (&self.first[..points * modes], &self.second[..points * pairs], &self.places[..count]);
        result.fill([V::ZERO; 3]);
        for (level, third) in self.third.chunks_exact(count).enumerate() {
            let (mut start, mut pair) = (0, 0);
            for i in 0..modes {
                for j in 0..modes - i {
                    plane[pair] = combine(
                        s,
                        start..start + modes - i - j,
                        #[inline(always)]
                        |at| (third[at], &field[places[at]]),
                    );
                    (start, pair) = (start + modes - i - j, pair + 1);
                }
            }
            for (row, (line, second)) in lines.chunks_exact_mut(modes).zip(second.chunks_exact(pairs)).enumerate() {
                let mut start = 0;
                for (i, mode) in line.iter_mut().enumerate() {
                    *mode = combine(
                        s,
                        start..start + modes - i,
                        #[inline(always)]
                        |at| (second[at], &plane[at]),
                    );
                    start += modes - i;
                }
                let origin = (level * points + row) * points;
                for (point, (folded, first)) in folded.iter_mut().zip(first.chunks_exact(modes)).enumerate() {
                    let even = combine(
                        s,
                        0..modes.div_ceil(2),
                        #[inline(always)]
                        |at| (first[2 * at], &line[2 * at]),
                    );
                    *folded = if 2 * point + 1 == points {
                        [at_point(origin + point, even), [V::ZERO; 3]]
                    } else {
                        let [near, far] = butterfly(
                            s,
                            even,
                            combine(
                                s,
                                0..modes / 2,
                                #[inline(always)]
                                |at| (first[2 * at + 1], &line[2 * at + 1]),
                            ),
                        );
                        butterfly(s, at_point(origin + point, near), at_point(origin + points - 1 - point, far))
                    };
                }
                for (i, modes_here) in line.chunks_mut(2).enumerate() {
                    modes_here[0] = combine(
                        s,
                        0..half,
                        #[inline(always)]
                        |point| (first[point * modes + 2 * i], &folded[point][0]),
                    );
                    if let Some(odd) = modes_here.get_mut(1) {
                        *odd = combine(
                            s,
                            0..points / 2,
                            #[inline(always)]
                            |point| (first[point * modes + 2 * i + 1], &folded[point][1]),
                        );
                    }
                }
            }
            let (mut start, mut pair) = (0, 0);
            for i in 0..modes {
                for j in 0..modes - i {
                    let term = combine(
                        s,
                        0..points,
                        #[inline(always)]
                        |row| (second[row * pairs + pair], &lines[row * modes + i]),
                    );
                    for at in start..start + modes - i - j {
                        result[places[at]] = add_scaled(s, result[places[at]], third[at], &term);
                    }
                    (start, pair) = (start + modes - i - j, pair + 1);
                }
            }
        }
    }
}

#[cfg(test)]
#[test]
fn agrees_with_the_plain_sum_over_points() {
    use crate::kernels::{Isa, Lanes, MAX_ORDER, dispatch};

    let mut random = fastrand::Rng::with_seed(1);
    for (isa, degree, extra) in itertools::iproduct!(Isa::available(), 0..=MAX_ORDER, [1, 2]) {
        let (rule, quadrature) = (super::tetrahedron_rule(degree + extra), Collapsed::new(degree, degree + extra));
        let field: Vec<Triple> =
            (0..volume_size(degree)).map(|_| [0; 3].map(|_| Lanes::from_fn(|_| random.f64() - 0.5))).collect();
        let weights: Vec<f64> = rule.iter().map(|(_, weight)| weight * (1.0 + random.f64())).collect();
        let (mut result, mut expected) = (field.clone(), vec![0.0; field.len()]);
        let at_point = |point: usize, value: Triple| value.map(|lanes| lanes * Lanes::splat(weights[point]));
        dispatch!(isa, |s| quadrature.integrate(s, &field, &mut result, &mut Planes::new(degree + extra), at_point));
        for ((at, _), weight) in rule.iter().zip(&weights) {
            let basis = super::tetrahedron(degree, *at);
            let value: f64 = basis.iter().zip(&field).map(|(function, entry)| function * entry[2].0[5]).sum();
            expected.iter_mut().zip(basis).for_each(|(sum, function)| *sum += weight * value * function);
        }
        assert!(
            result.iter().zip(expected).all(|(found, expected)| (found[2].0[5] - expected).abs() < 1e-12),
            "degree {degree} on {}",
            isa.name()
        );
    }
}
