//! Local steps, as a filter on `E` that takes the stiffness out of small elements.
//!
//! Let `S_k` be the part of the stiffness `Cᵀ W C` that comes from `H` and `G` on the elements of depth `k` or more.
//! With `P = 1` beyond the deepest level, and `λ_k` the largest eigenvalue of `P_(k+1) M⁻¹ S_k`,
//!
//! ```text
//! P_k = P_(k+1) (1 - c_k M⁻¹ S_k P_(k+1)),        c_k = (1 - δ) / λ_k.
//! ```
//!
//! That folds the spectrum of `S_k` into about a quarter of its length, and so nearly doubles the stable step. A step
//! updates the *raw* state as ever, and the field is `P_1` times it. So this is leapfrog with the mass `M P_1⁻¹`, which is
//! symmetric and positive: it conserves an energy exactly, and leaves static fields as they are. Level `k` is visited
//! `2^(k-1)` times in a step.

use super::batch::Target;
use super::constants::Constants;
use super::precision::either;
use super::unknowns::Unknowns;
use super::{Field, Kind, Operator, Update};
use crate::basis::volume_size;
use crate::error::{Poll, Result};
use crate::kernels::{Simd, Vector};
use crate::physics::Problem;
use crate::units::to_digits;

/// The `δ` above. It keeps the mass positive, also if `λ_k` is estimated a little too low.
const DAMPING: f64 = 0.06;
/// Those of Richardson's iteration for the raw state of a given field.
const UNFILTERING_STEPS: usize = 8;

/// Where in the recursion a half step stands.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    pub level: usize,
    /// The slots of the stash that `E` starts from and ends in. A batch without the second has them in its state.
    from: usize,
    to: usize,
}

impl Stage {
    pub fn outermost(level: usize) -> Self {
        Self { level, from: 0, to: 0 }
    }

    #[inline(always)]
    pub fn restore<V: Vector>(self, Target { state, block, .. }: &mut Target<V>) {
        if block.stash.len() > self.to * state.len() {
            state.copy_from_slice(&block.stash[self.from * state.len()..][..state.len()]);
        }
    }

    #[inline(always)]
    pub fn stash<V: Vector>(self, Target { state, block, .. }: &mut Target<V>) {
        if block.stash.len() > self.to * state.len() {
            block.stash[self.to * state.len()..][..state.len()].copy_from_slice(state);
        }
    }
}

impl<V: Vector> Constants<V> {
    /// Applies `P` of this level to a field whose state is still the raw one.
    pub(super) fn filter(&self, s: impl Simd<Vector = V>, level: usize, field: &mut Unknowns<V>) {
        if let Some(mut helper) = field.helper.take() {
            self.apply_filter(s, level, 0, field, &mut helper);
            field.helper = Some(helper);
        }
    }

    /// The state is also in the slot `from`, as the deeper levels overwrite it.
    fn apply_filter(
        &self,
        s: impl Simd<Vector = V>,
        level: usize,
        from: usize,
        e: &mut Unknowns<V>,
        h: &mut Unknowns<V>,
    ) {
        let Some(weight) = self.levels.get(level).map(|level| level.weight) else { return };
        // Both halves take the root, so that `h` is of the size of `e`.
        let (stage, scale) = (Stage { level, from, to: level }, weight.sqrt());
        self.apply_filter(s, level + 1, from, e, h);
        self.sweep_half_step(s, stage, e, h, &Update::new(0.0, scale));
        self.sweep_half_step(s, stage, h, e, &Update::new(1.0, scale));
        self.apply_filter(s, level + 1, level, e, h);
    }
}

impl Operator {
    /// From the deepest level outwards, as each depends on those within it.
    pub(super) fn find_weights(&mut self, problem: &Problem, poll: Poll) -> Result<()> {
        if self.layout.nesting.levels == 0 {
            return Ok(());
        }
        let [mut e, mut h] = Kind::BOTH.map(|kind| self.field(kind));
        for level in (1..=self.layout.nesting.levels).rev() {
            let stiffness = self
                .highest_wavenumber(problem, level, &mut e, &mut h, poll)?
                .powi(2)
                .max(self.layout.nesting.least_stiffness[level - 1]);
            let weight = to_digits((1.0 - DAMPING) / stiffness, 3);
            either!(&mut self.constants, |constants| constants.levels[level].weight = weight);
        }
        Ok(())
    }

    /// Takes the state of `e` for that of the field itself, and finds the raw one. Only its roughest parts are left short.
    pub fn unfilter(&self, e: &mut Field) {
        let wanted = e.state();
        let mut raw = wanted.clone();
        for _ in 0..UNFILTERING_STEPS {
            self.refresh(e);
            let found = e.filtered_state();
            for (raw, wanted, found) in
                itertools::izip!(raw.as_flattened_mut(), wanted.as_flattened(), found.as_flattened())
            {
                *raw = *raw + (*wanted - *found);
            }
            e.set_state(&raw);
        }
        self.refresh(e);
        // Losses that lag have seen this field before.
        either!(&mut e.unknowns, |own| {
            for (state, block) in own.state.chunks(volume_size(own.degree)).zip(&mut own.blocks) {
                block.delayed.iter_mut().zip(state).for_each(|(delayed, state)| *delayed = *state);
            }
        });
    }
}
