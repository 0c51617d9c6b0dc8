//! The PML on one batch.
//!
//! With the stretches `s_i = 1 + σ_i / (α + iω)`, the rate of the Cartesian component `x` is the plain rate times
//! `s_x / s_y` and `1 / s_z`. Each factor has the form `(a + iω) / (b + iω)`: a filter with one state, which the
//! trapezoidal rule steps.

use nalgebra::Matrix3;

use crate::kernels::{Simd, Triple, Vector};
use crate::mesh::Point;

#[derive(Default)]
pub(super) struct Layer<V> {
    /// From covariant components to Cartesian ones, and back, row by row.
    to_cartesian: [Triple<V>; 3],
    from_cartesian: [Triple<V>; 3],
    rates: Triple<V>,
    shift: f64,
    /// The rate at which `G` decays on each face. Without that, the layer is unstable.
    face_rates: [V; 4],
}

/// `out = direct in + feed state`, and then `state = decay state + in`.
#[derive(Clone, Copy, Default)]
struct Section<V> {
    direct: V,
    feed: V,
    decay: V,
}

impl<V: Vector> Section<V> {
    /// `a` and `b` are times half a step.
    #[inline(always)]
    fn new(a: V, b: V) -> Self {
        let one = V::splat(1.0);
        let share = one / (one + b);
        Self { direct: (one + a) * share, feed: V::splat(2.0) * (a - b) * share * share, decay: (one - b) * share }
    }

    /// If it `amends`, the input is an addition to the last one, and the output to the last output.
    #[inline(always)]
    fn apply<S: Simd<Vector = V>>(&self, s: S, amends: bool, input: V, state: &mut V) -> V {
        if amends {
            *state = s.add(*state, input);
            return s.mul(self.direct, input);
        }
        let output = s.mul_add(self.direct, input, s.mul(self.feed, *state));
        *state = s.mul_add(self.decay, *state, input);
        output
    }
}

pub(super) struct Filter<'a, V> {
    layer: &'a Layer<V>,
    sections: [[Section<V>; 2]; 3],
}

impl<V: Vector> Layer<V> {
    pub fn set(&mut self, lane: usize, jacobian: &Matrix3<f64>, rates: &Point, shift: f64, face_rates: [f64; 4]) {
        let inverse = jacobian.try_inverse().unwrap_or_default();
        for (row, column) in itertools::iproduct!(0..3, 0..3) {
            self.to_cartesian[row][column].set(lane, inverse[(column, row)]);
            self.from_cartesian[row][column].set(lane, jacobian[(column, row)]);
        }
        self.rates.iter_mut().zip(rates.iter()).for_each(|(lanes, rate)| lanes.set(lane, *rate));
        self.face_rates.iter_mut().zip(face_rates).for_each(|(lanes, rate)| lanes.set(lane, rate));
        self.shift = shift;
    }

    pub fn convert<W: Vector>(&self) -> Layer<W> {
        Layer {
            to_cartesian: self.to_cartesian.map(|row| row.map(V::convert)),
            from_cartesian: self.from_cartesian.map(|row| row.map(V::convert)),
            rates: self.rates.map(V::convert),
            shift: self.shift,
            face_rates: self.face_rates.map(V::convert),
        }
    }

    /// The factors on `G` and on its rate in one step.
    #[inline(always)]
    pub fn face_factors(&self, face: usize, step: f64) -> (V, V) {
        let (one, half) = (V::splat(1.0), self.face_rates[face] * V::splat(step / 2.0));
        ((one - half) / (one + half), V::splat(step) / (one + half))
    }

    #[inline(always)]
    pub fn filter(&self, step: f64) -> Filter<'_, V> {
        let (half, shift) = (V::splat(step / 2.0), V::splat(self.shift * step / 2.0));
        let poles = [shift + self.rates[0] * half, shift + self.rates[1] * half, shift + self.rates[2] * half];
        let mut sections = [[Section::default(); 2]; 3];
        for (axis, sections) in sections.iter_mut().enumerate() {
            *sections = [Section::new(poles[axis], poles[(axis + 1) % 3]), Section::new(shift, poles[(axis + 2) % 3])];
        }
        Filter { layer: self, sections }
    }
}

impl<V: Vector> Filter<'_, V> {
    #[inline(always)]
    pub fn apply<S: Simd<Vector = V>>(&self, s: S, rate: Triple<V>, memory: &mut [Triple<V>; 2]) -> Triple<V> {
        self.pass(s, false, rate, memory)
    }

    /// Adds to the rate that was last filtered, and returns what that adds to the result.
    #[inline(always)]
    pub fn amend<S: Simd<Vector = V>>(&self, s: S, rate: Triple<V>, memory: &mut [Triple<V>; 2]) -> Triple<V> {
        self.pass(s, true, rate, memory)
    }

    #[inline(always)]
    fn pass<S: Simd<Vector = V>>(
        &self,
        s: S,
        amends: bool,
        rate: Triple<V>,
        [first, second]: &mut [Triple<V>; 2],
    ) -> Triple<V> {
        let mut filtered = [V::ZERO; 3];
        for axis in 0..3 {
            let cartesian = s.dot(&self.layer.to_cartesian[axis], &rate);
            let between = self.sections[axis][0].apply(s, amends, cartesian, &mut first[axis]);
            filtered[axis] = self.sections[axis][1].apply(s, amends, between, &mut second[axis]);
        }
        let [x, y, z] = &self.layer.from_cartesian;
        [s.dot(x, &filtered), s.dot(y, &filtered), s.dot(z, &filtered)]
    }
}
