//! The PML on one batch.
//!
//! With the stretches `s_i = 1 + σ_i / (α + iω)`, the rate of the Cartesian component `x` is the plain rate times
//! `s_x / s_y` and `1 / s_z`. Each factor has the form `(a + iω) / (b + iω)`: a filter with one state, which the
//! trapezoidal rule steps.

use nalgebra::Matrix3;

use crate::kernels::{Lanes, Simd, Triple};
use crate::mesh::Point;

#[derive(Default)]
pub(super) struct Layer {
    /// From covariant components to Cartesian ones, and back, row by row.
    to_cartesian: [Triple; 3],
    from_cartesian: [Triple; 3],
    rates: Triple,
    shift: f64,
    /// The rate at which `G` decays on each face. Without that, the layer is unstable.
    face_rates: [Lanes; 4],
}

/// `out = direct in + feed state`, and then `state = decay state + in`.
#[derive(Clone, Copy, Default)]
struct Section {
    direct: Lanes,
    feed: Lanes,
    decay: Lanes,
}

impl Section {
    /// `a` and `b` are times half a step.
    #[inline(always)]
    fn new(a: Lanes, b: Lanes) -> Self {
        let one = Lanes::splat(1.0);
        let share = one / (one + b);
        Self { direct: (one + a) * share, feed: Lanes::splat(2.0) * (a - b) * share * share, decay: (one - b) * share }
    }

    /// If it `amends`, the input is an addition to the last one, and the output to the last output.
    #[inline(always)]
    fn apply<S: Simd>(&self, s: S, amends: bool, input: Lanes, state: &mut Lanes) -> Lanes {
        if amends {
            *state = s.add(*state, input);
            return s.mul(self.direct, input);
        }
        let output = s.mul_add(self.direct, input, s.mul(self.feed, *state));
        *state = s.mul_add(self.decay, *state, input);
        output
    }
}

pub(super) struct Filter<'a> {
    layer: &'a Layer,
    sections: [[Section; 2]; 3],
}

impl Layer {
    pub fn set(&mut self, lane: usize, jacobian: &Matrix3<f64>, rates: &Point, shift: f64, face_rates: [f64; 4]) {
        let inverse = jacobian.try_inverse().unwrap_or_default();
        for (row, column) in itertools::iproduct!(0..3, 0..3) {
            self.to_cartesian[row][column].0[lane] = inverse[(column, row)];
            self.from_cartesian[row][column].0[lane] = jacobian[(column, row)];
        }
        self.rates.iter_mut().zip(rates.iter()).for_each(|(lanes, rate)| lanes.0[lane] = *rate);
        self.face_rates.iter_mut().zip(face_rates).for_each(|(lanes, rate)| lanes.0[lane] = rate);
        self.shift = shift;
    }

    /// The factors on `G` and on its rate in one step.
    #[inline(always)]
    pub fn face_factors(&self, face: usize, step: f64) -> (Lanes, Lanes) {
        let (one, half) = (Lanes::splat(1.0), self.face_rates[face] * Lanes::splat(step / 2.0));
        ((one - half) / (one + half), Lanes::splat(step) / (one + half))
    }

    #[inline(always)]
    pub fn filter(&self, step: f64) -> Filter<'_> {
        let (half, shift) = (Lanes::splat(step / 2.0), Lanes::splat(self.shift * step / 2.0));
        let poles = [shift + self.rates[0] * half, shift + self.rates[1] * half, shift + self.rates[2] * half];
        let mut sections = [[Section::default(); 2]; 3];
        for (axis, sections) in sections.iter_mut().enumerate() {
            *sections = [Section::new(poles[axis], poles[(axis + 1) % 3]), Section::new(shift, poles[(axis + 2) % 3])];
        }
        Filter { layer: self, sections }
    }
}

impl Filter<'_> {
    #[inline(always)]
    pub fn apply<S: Simd>(&self, s: S, rate: Triple, memory: &mut [Triple; 2]) -> Triple {
        self.pass(s, false, rate, memory)
    }

    /// Adds to the rate that was last filtered, and returns what that adds to the result.
    #[inline(always)]
    pub fn amend<S: Simd>(&self, s: S, rate: Triple, memory: &mut [Triple; 2]) -> Triple {
        self.pass(s, true, rate, memory)
    }

    #[inline(always)]
    fn pass<S: Simd>(&self, s: S, amends: bool, rate: Triple, [first, second]: &mut [Triple; 2]) -> Triple {
        let mut filtered = [Lanes::ZERO; 3];
        for axis in 0..3 {
            let cartesian = s.dot(&self.layer.to_cartesian[axis], &rate);
            let between = self.sections[axis][0].apply(s, amends, cartesian, &mut first[axis]);
            filtered[axis] = self.sections[axis][1].apply(s, amends, between, &mut second[axis]);
        }
        let [x, y, z] = &self.layer.from_cartesian;
        [s.dot(x, &filtered), s.dot(y, &filtered), s.dot(z, &filtered)]
    }
}
