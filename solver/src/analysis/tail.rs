//! The spectrum of an endless run, from its beginning.
//!
//! Let a run stop at the time `t`, with its drive cut off there. The transforms `V` and `U` of a voltage and of the
//! drive so far, with their phases referred to `t`, then obey `V + rest(x) = Z U`. Here `Z` is the wanted response, and
//! `rest(x)` the transform of what the field `x` at that time would still send to the port.
//!
//! All of this is linear, so it holds for any combination of such stops. For each frequency we take the one with
//! `U = 1` that leaves the least field. Whatever rings at other frequencies cancels in it, and what is left bounds the
//! error: also that from an echo which is still under way, or from a resonance that the ports hardly see. This is GMRES
//! on the snapshots of the field, with their sketches in place of them.
//!
//! The runs of earlier ports lend their snapshots, in combinations in which their own drives cancel. They have already
//! found most of what rings, so a later run is shorter.

use itertools::{Itertools, izip};
use nalgebra::{DMatrix, DVector};
use num_complex::Complex;

use super::sketch::SKETCH_SIZE;

type Phasor = Complex<f64>;

const MOST_SNAPSHOTS: usize = 384;
/// When there are too many, so many of the latest stay, and at most so many that are spread evenly over the run.
/// The first cancel what is far from a frequency, and the others what is near.
const LATEST: usize = 160;
const SPREAD: usize = 128;
/// The most earlier runs that lend their snapshots, and the most snapshots.
const MOST_LENDERS: usize = 4;
const MOST_LENT: usize = 300;
/// The samples for which a table of phases is used, between two that are computed.
const BLOCK: usize = 32;

struct Run {
    port: usize,
    /// In the middle of each step, until it has ended.
    drive: Vec<f64>,
    /// For each signal, at the end of each step.
    voltages: Vec<Vec<f64>>,
    /// The length of its longest sketch.
    peak: f64,
}

impl Run {
    fn new(port: usize, signals: usize) -> Self {
        Self { port, drive: Vec::new(), voltages: vec![Vec::new(); signals], peak: 0.0 }
    }

    fn steps(&self) -> usize {
        self.voltages[0].len()
    }
}

struct Snapshot {
    run: usize,
    steps: usize,
    /// What rounding may have put into the field.
    noise: f64,
    sketch: DVector<f64>,
}

/// `exp(-i frequency n)` where all transforms need it.
struct Phases {
    frequency: f64,
    in_block: [Phasor; BLOCK],
    at_snapshots: Vec<Phasor>,
}

/// Times are in steps, and frequencies in radians per step.
pub(super) struct Tail {
    /// The last is under way.
    runs: Vec<Run>,
    /// By run and step.
    snapshots: Vec<Snapshot>,
    /// `Q` and `R` of the sketches, each with its noise in a row of its own.
    basis: DMatrix<f64>,
    triangle: DMatrix<f64>,
}

/// What the best combination leaves, for a drive whose transform is 1.
pub(super) struct Remainder {
    /// The root of twice its energy.
    pub size: f64,
    /// For how long it may go on adding to a transform: in the nearest resonance that has been resolved, and in
    /// anything else.
    pub lifetimes: [f64; 2],
}

impl Tail {
    /// With runs of so many steps, and two copies in a checkpoint.
    pub fn bytes(signals: usize, steps: u64) -> usize {
        let samples = (steps as usize).saturating_mul(4 * (signals + 1) * signals.min(MOST_LENDERS + 1));
        samples.saturating_add(5 * MOST_SNAPSHOTS * SKETCH_SIZE).min(1 << 56) * size_of::<f64>()
    }

    /// The first signals are the voltages of the ports.
    pub fn new(signals: usize) -> Self {
        Self {
            runs: vec![Run::new(0, signals)],
            snapshots: Vec::new(),
            basis: DMatrix::zeros(SKETCH_SIZE + MOST_SNAPSHOTS, MOST_SNAPSHOTS),
            triangle: DMatrix::zeros(MOST_SNAPSHOTS, MOST_SNAPSHOTS),
        }
    }

    /// Whether the snapshot with this number, counted from 1, is worth its cost. A long run has them in bursts, and
    /// between those only the ones that would stay.
    pub fn wants(number: u64) -> bool {
        let period = number.next_power_of_two() / 8;
        number.next_multiple_of(period.max(1)) - number < LATEST as u64 || number.is_multiple_of(period / 16)
    }

    fn current(&self) -> usize {
        self.runs.len() - 1
    }

    /// Turns to the run of the next port.
    pub fn next_run(&mut self) {
        let (current, signals) = (self.current(), self.runs[0].voltages.len());
        let next = Run::new(self.runs[current].port + 1, signals);
        if self.runs.len() > MOST_LENDERS || self.snapshots.len() > MOST_LENT {
            self.snapshots.retain(|snapshot| snapshot.run < current);
            self.runs.pop();
        }
        self.runs.push(next);
    }

    /// To follow every step.
    pub fn record(&mut self, drive: Option<f64>, voltages: &[f64]) {
        let Some(run) = self.runs.last_mut() else { return };
        run.drive.extend(drive);
        run.voltages.iter_mut().zip(voltages).for_each(|(signal, &voltage)| signal.push(voltage));
    }

    /// The field after the last step. Rounding has changed it by the share `noise` of the largest field so far.
    pub fn add_snapshot(&mut self, sketch: DVector<f64>, noise: f64) {
        let steps = self.runs[self.current()].steps();
        if self.snapshots.last().is_some_and(|last| (last.run, last.steps) == (self.current(), steps)) {
            return;
        }
        if self.snapshots.len() == MOST_SNAPSHOTS {
            self.make_room();
        }
        let run = self.current();
        self.runs[run].peak = self.runs[run].peak.max(sketch.norm());
        let noise = noise * self.runs[run].peak;
        if noise.powi(2).is_normal() {
            self.push(Snapshot { run, steps, noise, sketch });
        }
    }

    /// What was lent goes first.
    fn make_room(&mut self) {
        let (current, mut kept) = (self.current(), std::mem::take(&mut self.snapshots));
        self.runs.drain(..current);
        kept.retain(|snapshot| snapshot.run == current);
        if kept.len() == MOST_SNAPSHOTS {
            let stride = kept.windows(2).map(|pair| pair[1].steps - pair[0].steps).min().unwrap_or(1);
            let recent = kept[MOST_SNAPSHOTS - LATEST].steps;
            let spacing = stride * recent.div_ceil(stride * SPREAD).next_power_of_two();
            kept.retain(|snapshot| snapshot.steps >= recent || snapshot.steps.is_multiple_of(spacing));
        }
        kept.into_iter().for_each(|snapshot| self.push(Snapshot { run: 0, ..snapshot }));
    }

    /// Gram–Schmidt, twice, as the snapshots are nearly dependent.
    fn push(&mut self, snapshot: Snapshot) {
        let count = self.snapshots.len();
        let (mut column, mut parts) =
            (snapshot.sketch.clone().resize_vertically(SKETCH_SIZE + count + 1, 0.0), DVector::zeros(count));
        column[SKETCH_SIZE + count] = snapshot.noise;
        let earlier = self.basis.view((0, 0), (column.len(), count));
        for _ in 0..2 {
            let part = earlier.tr_mul(&column);
            column.gemv(-1.0, &earlier, &part, 1.0);
            parts += part;
        }
        self.triangle.view_mut((0, count), (count, 1)).copy_from(&parts);
        self.triangle[(count, count)] = column.normalize_mut();
        self.basis.view_mut((0, count), column.shape()).copy_from(&column);
        self.snapshots.push(snapshot);
    }

    /// For each snapshot, the transform of a signal of a run up to it, with the phase referred to it; zero in other
    /// runs. Sample `n` is at the time `n + offset`.
    fn transforms(&self, run: usize, signal: &[f64], offset: f64, phases: &Phases) -> DVector<Phasor> {
        let (mut sum, mut done, mut transforms) = (Phasor::default(), 0, DVector::zeros(self.snapshots.len()));
        let (shift, mut start) = (Phasor::cis(-phases.frequency * offset), Some(Phasor::ONE));
        let rows = izip!(transforms.as_mut_slice(), &self.snapshots, &phases.at_snapshots);
        for (transform, snapshot, phase) in rows.filter(|(_, own, _)| own.run == run) {
            for block in signal[done..snapshot.steps.min(signal.len())].chunks(BLOCK) {
                let part: Phasor = phases.in_block.iter().zip(block).map(|(phase, value)| phase * value).sum();
                sum += part * start.take().unwrap_or_else(|| Phasor::cis(-phases.frequency * done as f64));
                done += block.len();
            }
            (*transform, start) = (sum * shift * phase.conj(), Some(*phase));
        }
        transforms
    }

    fn phases(&self, frequency: f64) -> Phases {
        let phase = |steps: usize| Phasor::cis(-frequency * steps as f64);
        let at_snapshots = self.snapshots.iter().map(|snapshot| phase(snapshot.steps)).collect();
        Phases { frequency, in_block: std::array::from_fn(phase), at_snapshots }
    }

    /// From a linear function's values on the snapshots to those on their orthonormal basis.
    fn on_basis(&self, mut values: DVector<Phasor>) -> DVector<Phasor> {
        for at in 0..values.len() {
            let (earlier, column) = (&values.as_slice()[..at], self.triangle.column(at));
            let known: Phasor = earlier.iter().zip(column.as_slice()).map(|(value, entry)| value * entry).sum();
            values[at] = (values[at] - known) / column[at];
        }
        values
    }

    /// The transform of a run's drive on the basis, and its derivative by the frequency over `i`.
    fn drive(&self, run: usize, phases: &Phases) -> [DVector<Phasor>; 2] {
        let signal = &self.runs[run].drive;
        let timed = signal.iter().enumerate().map(|(at, value)| (at as f64 + 0.5) * value).collect_vec();
        let [values, mut slopes] = [signal, &timed].map(|signal| self.transforms(run, signal, 0.5, phases));
        for (slope, value, snapshot) in izip!(&mut slopes, &values, &self.snapshots) {
            *slope = value * snapshot.steps as f64 - *slope;
        }
        [values, slopes].map(|own| self.on_basis(own))
    }

    /// [`Self::drive`] of the current run, on the combinations in which the earlier drives cancel.
    fn own_drive(&self, phases: &Phases) -> [DVector<Phasor>; 2] {
        let mut earlier: Vec<[DVector<Phasor>; 2]> = Vec::new();
        loop {
            let [mut values, mut slopes] = self.drive(earlier.len(), phases);
            // Twice, as the drives are nearly dependent at a resonance.
            for [other, other_slopes] in earlier.iter().chain(&earlier) {
                let share = |vector: &DVector<Phasor>| other.dotc(vector) / other.norm_squared().max(f64::MIN_POSITIVE);
                slopes -= other_slopes * share(&values);
                slopes -= other * share(&slopes);
                values -= other * share(&values);
            }
            if earlier.len() == self.current() {
                return [values, slopes];
            }
            earlier.push([values, slopes]);
        }
    }

    pub fn remainder(&self, frequency: f64) -> Remainder {
        let [gain, slope] = self.own_drive(&self.phases(frequency)).map(|own| own.norm());
        // A least residual is too short in its sketch by about this factor.
        let distortion = 1.0 - self.snapshots.len() as f64 / SKETCH_SIZE as f64;
        let longest = self.runs.iter().map(Run::steps).max().unwrap_or(0);
        // The gain has a zero at each resonance that the snapshots resolve, so its slope tells how near the next is.
        Remainder { size: (gain * distortion).recip(), lifetimes: [slope / gain, longest as f64 / 2.0] }
    }

    /// For each signal, the transforms of its voltage and of its drive in the best combination. Both are summed over the
    /// snapshots themselves, so that they fit together however inexact the weights are.
    pub fn responses(&self, frequency: f64) -> Vec<[Phasor; 2]> {
        let phases = self.phases(frequency);
        let [drive, _] = self.own_drive(&phases);
        let mut weights = drive.conjugate().unscale(drive.norm_squared().max(f64::MIN_POSITIVE));
        for at in (0..weights.len()).rev() {
            let column = self.triangle.column(at);
            let own = weights[at] / column[at];
            weights.as_mut_slice()[..at]
                .iter_mut()
                .zip(column.as_slice())
                .for_each(|(rest, entry)| *rest -= own * entry);
            weights[at] = own;
        }
        let mut responses = vec![[Phasor::default(); 2]; self.runs[0].voltages.len()];
        for (index, run) in self.runs.iter().enumerate() {
            let combined = |signal: &[f64], offset: f64| weights.dot(&self.transforms(index, signal, offset, &phases));
            responses.iter_mut().zip(&run.voltages).for_each(|(own, signal)| own[0] += combined(signal, 1.0));
            responses[run.port][1] = combined(&run.drive, 0.5);
        }
        responses
    }

    pub fn save(&self) -> Vec<f64> {
        let mut numbers = vec![self.runs.len() as f64];
        for run in &self.runs {
            numbers.extend([run.port as f64, run.peak, run.drive.len() as f64, run.steps() as f64]);
            numbers.extend(run.drive.iter().chain(run.voltages.iter().flatten()));
        }
        for Snapshot { run, steps, noise, sketch } in &self.snapshots {
            numbers.extend([*run as f64, *steps as f64, *noise].iter().chain(sketch));
        }
        numbers
    }

    pub fn load(signals: usize, mut numbers: &[f64]) -> Option<Self> {
        let count = *numbers.split_off_first()? as usize;
        let mut take = |count: f64| numbers.split_off(..count as usize).map(<[f64]>::to_vec);
        let run = |_| {
            let [port, peak, drives, steps] = take(4.0)?.try_into().ok()?;
            let port = Some(port as usize).filter(|&port| port < signals)?;
            Some(Run {
                port,
                peak,
                drive: take(drives)?,
                voltages: (0..signals).map(|_| take(steps)).collect::<Option<_>>()?,
            })
        };
        let mut tail = Self { runs: (0..count).map(run).collect::<Option<_>>()?, ..Self::new(signals) };
        let (snapshots, rest) = numbers.as_chunks::<{ 3 + SKETCH_SIZE }>();
        let is_rising = snapshots.iter().map(|own| (own[0] as usize, own[1] as usize)).is_sorted_by(|a, b| a < b);
        (count > 0 && rest.is_empty() && snapshots.len() <= MOST_SNAPSHOTS && is_rising).then_some(())?;
        for &[run, steps, noise, ref sketch @ ..] in snapshots {
            let sketch = DVector::from_row_slice(sketch);
            tail.push(Snapshot { run: run as usize, steps: steps as usize, noise, sketch });
        }
        Some(tail)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frequency, the decay and the coupling of each. Three are close, and one is narrow and faint.
    const MODES: [[f64; 3]; 5] =
        [[0.2, 1e-2, 1.0], [0.3, 1e-4, 0.1], [0.3005, 2e-4, 0.1], [0.301, 1e-4, 0.1], [0.35, 1e-6, 1e-2]];

    /// Drives damped oscillators, whose states pass through `round` in every step, and takes a snapshot of every third.
    fn ring(steps: usize, noise: f64, round: fn(f64) -> f64) -> Tail {
        let (mut tail, mut states) = (Tail::new(1), [Phasor::default(); MODES.len()]);
        for step in 0..steps {
            let drive = (-((step as f64 - 18.0) / 4.0).powi(2)).exp() * f64::from(step < 42);
            for (state, [frequency, decay, coupling]) in states.iter_mut().zip(MODES) {
                let next = *state * Phasor::new(-decay, frequency).exp() + coupling * drive;
                *state = Phasor::new(round(next.re), round(next.im));
            }
            let voltage = states.iter().zip(MODES).map(|(state, mode)| state.re * mode[2]).sum();
            tail.record((step < 42).then_some(drive), &[voltage]);
            if step % 3 == 2 {
                let parts = states.iter().flat_map(|state| [state.re, state.im]).chain(std::iter::repeat(0.0));
                tail.add_snapshot(DVector::from_iterator(SKETCH_SIZE, parts.take(SKETCH_SIZE)), noise);
            }
        }
        tail
    }

    /// At the centre of each mode, relative to the response there.
    fn largest_error(tail: &Tail) -> f64 {
        let error = |[at, ..]: [f64; 3]| {
            let term = |(mode, sign): (&[f64; 3], f64)| {
                mode[2].powi(2) / 2.0 / (1.0 - Phasor::new(-mode[1], sign * mode[0] - at).exp())
            };
            let sum: Phasor = MODES.iter().cartesian_product([1.0, -1.0]).map(term).sum();
            let [voltage, drive] = tail.responses(at)[0];
            (voltage / drive / (sum * Phasor::cis(-at / 2.0)) - 1.0).norm()
        };
        MODES.map(error).into_iter().max_by(f64::total_cmp).unwrap()
    }

    #[test]
    fn predicts_modes_long_before_they_have_decayed() {
        assert!(largest_error(&ring(300, 1e-12, |value| value)) < 1e-7);
    }

    #[test]
    fn does_not_magnify_the_rounding_of_single_precision() {
        let tail = ring(3000, 1e-6, |value| f64::from(value as f32));
        assert!(tail.snapshots.len() < 1000 && tail.snapshots[0].steps < 100);
        assert!(largest_error(&tail) < 2e-3, "{}", largest_error(&tail));
    }

    #[test]
    fn a_tail_that_was_thinned_out_and_saved_keeps_its_bits() {
        let tail = ring(3 * MOST_SNAPSHOTS + 30, 1e-9, |value| value);
        let numbers = tail.save();
        assert_eq!(Tail::load(1, &numbers).unwrap().responses(0.3), tail.responses(0.3));
        assert!(Tail::load(1, &numbers[..numbers.len() - 1]).is_none() && Tail::load(1, &numbers[..100]).is_none());
    }
}
