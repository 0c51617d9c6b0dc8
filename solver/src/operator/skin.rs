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

use super::Update;
use super::batch::{Batch, Target};
use super::circuit::floored;
use super::constants::Constants;
use super::mass::InverseMass;
use super::scratch::Scratch;
use super::sheet::Sheet;
use super::unknowns::Block;
use crate::basis::face_size;
use crate::kernels::{Buffer, LANES, ORIENTATION, Pair, Simd, Triple, Vector, add_lift, trace};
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
    fn add_current(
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
    fn advance(&self, s: impl Simd<Vector = V>, values: &mut [V], states: &mut [V]) {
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

impl<V: Vector> Constants<V> {
    /// Before the update of `H`.
    #[inline(always)]
    pub(super) fn note_wall_currents(&self, s: impl Simd<Vector = V>, target: &Target<V>, scratch: &mut Scratch<V>) {
        for skin in target.batch.skins.iter().filter(|skin| !skin.is_held) {
            let mean = &mut scratch.on_faces[skin.metric.face * face_size(self.order)..][..face_size(self.order)];
            mean.fill([V::ZERO; 2]);
            skin.add_current(
                s,
                (self.order, 0.5),
                (target.state, target.block),
                mean,
                (&mut scratch.face, &mut scratch.buffer),
            );
        }
    }

    /// Sets those in a block of `H`, for its held faces. `reactions` are what the constraints add to their currents.
    #[inline(never)]
    pub(super) fn find_edge_forces(
        &self,
        s: impl Simd<Vector = V>,
        batch: &Batch<V>,
        reactions: &[Pair<V>],
        state: &[Triple<V>],
        block: &mut Block<V>,
        Scratch { face: work, buffer, on_faces, .. }: &mut Scratch<V>,
    ) {
        let (count, length) = (face_size(self.order), block.on_faces.len() / 4);
        s.vectorize(
            #[inline(always)]
            || {
                block.at_edges.fill([V::ZERO; 2]);
                for skin in batch.skins.iter().filter(|skin| skin.is_held) {
                    let (face, current) = (skin.metric.face, &mut on_faces[..count]);
                    current.copy_from_slice(&reactions[face * count..][..count]);
                    skin.add_current(s, (self.order, 1.0), (state, block), current, (work, buffer));
                    skin.advance(s, current.as_flattened_mut(), &mut block.on_faces[face * length..][..length]);
                    skin.metric.add_voltage(s, &self.face_rule, current, &mut block.at_edges[face * count..][..count]);
                }
            },
        );
    }

    /// Takes the losses out of a batch of `H` that has just been stepped without them. In a step that is not one in time,
    /// only those of the held faces.
    #[inline(never)]
    pub(super) fn drain_skins(
        &self,
        s: impl Simd<Vector = V>,
        target: &mut Target<V>,
        update: &Update,
        scratch: &mut Scratch<V>,
    ) {
        s.vectorize(
            #[inline(always)]
            || {
                let (order, count, batch, step) = (self.order, face_size(self.order), target.batch, update.scale);
                let Scratch { face: force, rate, buffer, on_faces, .. } = scratch;
                let (rate, length) = (&mut rate[..target.state.len()], target.block.on_faces.len() / 4);
                rate.fill([V::ZERO; 3]);
                for skin in batch.skins.iter().filter(|skin| skin.is_held || update.dissipates) {
                    let face = skin.metric.face;
                    if skin.is_held {
                        force.copy_from_slice(&target.block.at_edges[face * count..][..count]);
                    } else {
                        let mean = &mut on_faces[face * count..][..count];
                        skin.add_current(s, (order, 0.5), (target.state, target.block), mean, (force, buffer));
                        skin.advance(s, mean.as_flattened_mut(), &mut target.block.on_faces[face * length..][..length]);
                        force.fill([V::ZERO; 2]);
                        skin.metric.add_voltage(s, &self.face_rule, mean, force);
                    }
                    // A wall has half the penalty, with the opposite of the element's sign.
                    let yielding = target.visit.faces[face].penalty.scaled(batch.sign * V::splat(2.0 * step));
                    let [turn, back] = [step, -step].map(|step| s.splat(step * ORIENTATION[face]));
                    for (unknown, force) in target.block.face[face * count..][..count].iter_mut().zip(&mut *force) {
                        *unknown = yielding.apply(s, *force, *unknown);
                        *force = [s.mul(turn, force[1]), s.mul(back, force[0])];
                    }
                    add_lift(s, face, order - 1, force, rate, buffer);
                }
                if let InverseMass::Uniform(matrix) = &batch.inverse_mass[1] {
                    rate.iter_mut().for_each(|rate| *rate = matrix.apply(s, *rate));
                }
                s.accumulate(target.state.as_flattened_mut(), V::splat(1.0), rate.as_flattened());
            },
        );
        self.find_values(s, target, scratch);
    }
}
