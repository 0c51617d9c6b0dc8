//! The skin of lossy walls.
//!
//! The wall stays a perfect one, and the tangential `E` that its current `K = H + G` causes acts back on `H` and `G`.
//! The admittance of the skin is a resistor beside resistors with coils, all stepped by the trapezoidal rule.
//!
//! That `E` changes `K` within the step, by `-dt A E`. A number that bounds `A` stands in for it, so nothing is solved.
//! The excess acts as one more resistor: it is passive, and changes the loss only with the square of the impedance.
//! Local steps leave the mass of `H` alone, so all this holds among them too. Faces that a strong edge holds get their
//! voltage [before the step](super::edge_skin).

use num_complex::Complex;

use super::floor::floored;
use super::sheet::Sheet;
use super::unknowns::Block;
use crate::basis::face_size;
use crate::kernels::{Buffer, LANES, ORIENTATION, Pair, Simd, Triple, Vector, trace};
use crate::physics::Fit;

/// A resistor with a coil. The square of its state is twice its energy.
struct Coil<V> {
    /// The mean current in a step, for each unit of the state.
    memory: V,
    /// The change of the state in a step, for each unit of it and of the voltage.
    decay: V,
    feed: V,
}

#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub conductivity: f64,
    /// The bound on `A`.
    pub yielding: f64,
    /// Of the element over the face.
    pub height: f64,
}

/// One face of a batch. Lanes without such a skin there hold zeros.
pub(super) struct Skin<V> {
    /// A sheet of the admittance 1.
    pub metric: Sheet<V>,
    /// Whether strong edges hold `E` on it.
    pub is_held: bool,
    pub lanes: [Option<Lane>; LANES],
    fit: Fit,
    /// The admittance beside that of the skin.
    excess: V,
    /// What a sudden current meets.
    resistance: V,
    coils: Vec<Coil<V>>,
}

impl<V: Vector> Skin<V> {
    pub fn new(metric: Sheet<V>, is_held: bool, fit: Fit) -> Self {
        Self { metric, is_held, lanes: [None; LANES], fit, excess: V::ZERO, resistance: V::ZERO, coils: Vec::new() }
    }

    fn each(&self, value: impl Fn(Lane) -> f64) -> V {
        V::from_fn(|lane| self.lanes[lane].map_or(0.0, &value))
    }

    /// The admittance that a sudden current meets in a step.
    fn sudden(&self, lane: Lane, step: f64) -> f64 {
        let coils: f64 = self.fit.poles.iter().map(|[weight, rate]| weight / (2.0 / step + rate)).sum();
        lane.conductivity.sqrt() * (self.fit.constant + coils)
    }

    /// `cap` is the most that the resistance of a held face, times the step and over its height, may be.
    pub fn tune(&mut self, step: f64, cap: f64) {
        let excess = |lane: Lane| match self.is_held {
            true => (step / (cap * lane.height) - self.sudden(lane, step)).max(0.0),
            false => step / 2.0 * lane.yielding,
        };
        let coil = |&[weight, rate]: &[f64; 2]| {
            let share = (1.0 + rate * step / 2.0).recip();
            let memory = self.each(|lane| (lane.conductivity.sqrt() * weight).sqrt() * share);
            Coil { memory, decay: self.each(|_| -step * rate * share), feed: memory * V::splat(step) }
        };
        (self.excess, self.resistance, self.coils) = (
            self.each(excess),
            self.each(|lane| (self.sudden(lane, step) + excess(lane)).recip()),
            self.fit.poles.iter().map(coil).collect(),
        );
    }

    /// Makes a held face a plain resistor of the size of its height, until it is tuned. Returns the most that the
    /// resistance in a step is of that.
    pub fn gauge(&mut self, step: f64) -> f64 {
        (self.resistance, self.coils) = (self.each(|lane| lane.height), Vec::new());
        let lanes = self.lanes.into_iter().flatten().filter(|_| self.is_held);
        lanes.map(|lane| (self.sudden(lane, step) * lane.height).recip()).fold(0.0, f64::max)
    }

    /// For each lane of a held face, the share of its resistance that the excess takes.
    pub fn missed(&self, wavenumber: f64) -> impl Iterator<Item = f64> {
        (0..LANES).filter(|_| self.is_held).filter_map(move |lane| {
            let admittance: Complex<f64> = self.fit.at(wavenumber) * self.lanes[lane]?.conductivity.sqrt();
            Some(1.0 - (admittance + self.excess.get(lane)).inv().re / admittance.inv().re)
        })
    }

    /// Adds a share of `H + G` to `sum`. `work` has room for a trace.
    #[inline(always)]
    pub fn add_current(
        &self,
        s: impl Simd<Vector = V>,
        (order, share): (usize, f64),
        (state, block): (&[Triple<V>], &Block<V>),
        sum: &mut [Pair<V>],
        (work, buffer): (&mut [Pair<V>], &mut Buffer),
    ) {
        let (face, count) = (self.metric.face, face_size(order));
        trace(s, face, order - 1, block.values(state), work, buffer);
        let [turn, back] = [share, -share].map(|share| s.splat(share * ORIENTATION[face]));
        for (sum, [a, b]) in sum.iter_mut().zip(&work[..face_size(order - 1)]) {
            *sum = [s.mul_add(turn, *b, sum[0]), s.mul_add(back, *a, sum[1])];
        }
        s.accumulate(sum.as_flattened_mut(), s.splat(share), block.face[face * count..][..count].as_flattened());
    }

    /// Turns the mean current of the step without the skin into the mean voltage, and takes the states a step on.
    ///
    /// A held face has only the current before the step. That is half of the mean of this step and half of that of the
    /// last, so its states lack the second half until the next step.
    #[inline(always)]
    pub fn advance(&self, s: impl Simd<Vector = V>, values: &mut [V], states: &mut [V]) {
        let (late, count) = (s.mul(s.splat(if self.is_held { 0.5 } else { 0.0 }), self.resistance), values.len());
        for (at, value) in values.iter_mut().enumerate() {
            let (missing, mut current) = (s.mul(late, *value), *value);
            for (number, coil) in self.coils.iter().enumerate() {
                let state = &mut states[number * count + at];
                *state = s.mul_add(coil.feed, missing, *state);
                current = s.sub(current, s.mul(coil.memory, *state));
            }
            *value = s.mul(self.resistance, current);
            for (number, coil) in self.coils.iter().enumerate() {
                let state = &mut states[number * count + at];
                *state =
                    floored(s, s.add(*state, s.mul_add(coil.decay, *state, s.mul(coil.feed, s.sub(*value, missing)))));
            }
        }
    }
}
