//! Branches side by side, in each lane: the poles of a medium, or a lumped element.
//!
//! Each is [tamed](Branch::tamed) into a capacitor, which adds to the mass, and a rest that is stepped like `H`. So
//! none is implicit, and it works among local steps as well.

use super::floor::floored;
use crate::kernels::{LANES, Simd, Vector};
use crate::physics::{Branch, Tamed};

/// The parts of a [`Tamed`] branch.
#[derive(Clone, Copy)]
struct Stepped<V> {
    coupling: V,
    damping: V,
    frequency: V,
    /// The step, less what makes the damping implicit.
    gain: V,
}

impl<V: Vector> Stepped<V> {
    #[inline(always)]
    fn next_current(&self, s: impl Simd<Vector = V>, voltage: V, current: V, charge: V) -> V {
        let held_back = s.mul_add(self.damping, current, s.mul(self.frequency, charge));
        s.mul_add(self.gain, s.sub(s.mul(self.coupling, voltage), held_back), current)
    }
}

/// Its states are, branch by branch, `u` half a step before the voltages and `w` at their time.
#[derive(Default)]
pub(super) struct Circuit<V> {
    lanes: [Vec<Branch>; LANES],
    pub capacitance: V,
    branches: Vec<Stepped<V>>,
    step: f64,
}

impl<V: Vector> Circuit<V> {
    pub fn set(&mut self, lane: usize, branches: impl Iterator<Item = Branch>) {
        self.lanes[lane] = branches.collect();
    }

    /// 1 in the lanes that have branches.
    pub fn mask(&self) -> V {
        V::from_fn(|lane| f64::from(!self.lanes[lane].is_empty()))
    }

    pub fn tune(&mut self, lag: f64, step: f64) {
        (self.step, self.capacitance, self.branches) = (step, V::ZERO, Vec::new());
        for number in 0..self.lanes.iter().map(Vec::len).max().unwrap_or(0) {
            let tamed = self.lanes.each_ref().map(|own| own.get(number).map(|own| own.tamed(lag)).unwrap_or_default());
            let part = |of: &dyn Fn(Tamed) -> f64| V::from_fn(|lane| of(tamed[lane]));
            self.capacitance = self.capacitance + part(&|own| own.capacitance);
            self.branches.push(Stepped {
                coupling: part(&|own| own.coupling),
                damping: part(&|own| own.damping),
                frequency: part(&|own| own.frequency),
                gain: part(&|own| step / (1.0 + own.damping * step / 2.0)),
            });
        }
    }

    /// Whether it has a step, and so holds energy.
    pub fn is_running(&self) -> bool {
        self.step > 0.0
    }

    /// Takes the states a step on, and sets `currents` to those of all but the capacitors, in the middle of it.
    #[inline(always)]
    pub fn advance(&self, s: impl Simd<Vector = V>, voltages: &[V], states: &mut [V], currents: &mut [V]) {
        currents.fill(V::ZERO);
        for (branch, states) in self.branches.iter().zip(states.chunks_exact_mut(2 * voltages.len())) {
            let ((us, ws), turn) = (states.split_at_mut(voltages.len()), s.mul(s.splat(self.step), branch.frequency));
            for (((u, w), voltage), current) in us.iter_mut().zip(ws).zip(voltages).zip(&mut *currents) {
                *u = floored(s, branch.next_current(s, *voltage, *u, *w));
                *w = floored(s, s.mul_add(turn, *u, *w));
                *current = s.mul_add(branch.coupling, *u, *current);
            }
        }
    }

    /// Twice the energy that leapfrog conserves. `work` is as long as the voltages.
    #[inline(always)]
    pub fn stored(
        &self,
        s: impl Simd<Vector = V>,
        voltages: &[V],
        states: &[V],
        work: &mut [V],
        mut product: impl FnMut(&[V], &[V]) -> f64,
    ) -> f64 {
        work.iter_mut().zip(voltages).for_each(|(charge, voltage)| *charge = s.mul(self.capacitance, *voltage));
        let mut sum = product(work, voltages);
        for (branch, states) in self.branches.iter().zip(states.chunks_exact(2 * voltages.len())) {
            let (us, ws) = states.split_at(voltages.len());
            for (((next, u), w), voltage) in work.iter_mut().zip(us).zip(ws).zip(voltages) {
                *next = branch.next_current(s, *voltage, *u, *w);
            }
            sum += product(work, us) + product(ws, ws);
        }
        sum
    }
}
