//! The implicit step of the sheets, whose equation is in [`super::sheet`].
//!
//! Conjugate gradients solve it in each lane. On one face of a flat element, `T M⁻¹ Tᵀ` is a 2 x 2 matrix times a
//! number for each degree. That is the preconditioner, so one iteration is the rule. On a curved face the metric `W`
//! varies, and its inverse is taken point by point, as that of the mass is. At a strong edge, `M⁻¹` is the constrained
//! one.

use super::batch::{Batch, Target};
use super::constants::Constants;
use super::mass::{InverseMass, quotient};
use super::scratch::Scratch;
use super::sheet::Work;
use super::{Update, lag};
use crate::basis::face_size;
use crate::kernels::{Simd, Triple, Vector, add_lift, trace};

/// On the preconditioned residual relative to its start, in units of rounding: for double and for single precision.
const TOLERANCES: [f64; 2] = [450.0, 8.0];
const MAX_ITERATIONS: usize = 100;

/// The factors in `((Y W)⁻¹ + coupling T M⁻¹ Tᵀ) c = T seen` and in `state -= step M⁻¹ Tᵀ c`.
#[derive(Clone, Copy)]
pub(super) struct Implicit<V> {
    pub coupling: V,
    pub step: V,
    /// Whether `scratch` holds what lumped elements add to `T seen`.
    pub has_offsets: bool,
}

impl<V: Vector> Constants<V> {
    /// Takes the currents of the sheets out of a batch of `E` that has just been stepped without them.
    #[inline(never)]
    pub(super) fn drain_sheets(
        &self,
        s: impl Simd<Vector = V>,
        target: &mut Target<V>,
        gain: V,
        update: &Update,
        scratch: &mut Scratch<V>,
    ) {
        let has_offsets = update.dissipates && !target.block.on_faces.is_empty();
        let implicit = s.vectorize(
            #[inline(always)]
            || {
                let (seen, new) = (scratch.previous.as_flattened_mut(), target.state.as_flattened());
                let Some(lag) = target.batch.lag else {
                    seen.iter_mut().zip(new).for_each(|(old, new)| *old = s.mul(s.splat(0.5), s.add(*old, *new)));
                    return Implicit { coupling: gain * V::splat(0.5), step: gain, has_offsets };
                };
                for (old, new) in seen.iter_mut().zip(new) {
                    *old = s.mul(s.splat(lag), s.mul_add(s.splat(-update.keep), *old, *new));
                }
                if update.dissipates {
                    s.accumulate(seen, s.splat(update.scale), target.block.delayed.as_flattened());
                }
                let step = lag::lightness(target.batch, lag);
                Implicit { coupling: step * V::splat(lag), step, has_offsets }
            },
        );
        self.drain(s, target.batch, implicit, target.state, scratch);
        // From the state, not by updates, so that a resumed run has the same bits.
        self.find_values(s, target, scratch);
    }

    /// The state that the sheets see is the `previous` one of `scratch`.
    #[inline(never)]
    pub(super) fn drain(
        &self,
        s: impl Simd<Vector = V>,
        batch: &Batch<V>,
        Implicit { coupling, step, has_offsets }: Implicit<V>,
        state: &mut [Triple<V>],
        scratch: &mut Scratch<V>,
    ) {
        s.vectorize(
            #[inline(always)]
            || {
                let (order, count, sheets, mass) =
                    (self.order, face_size(self.order), &batch.sheets, &batch.inverse_mass[0]);
                let Scratch {
                    buffer,
                    planes,
                    rate: response,
                    previous: seen,
                    on_faces: offsets,
                    sheets: Work { faces: [a, b, c, d], lifted },
                    constraints: work,
                    ..
                } = scratch;
                let all = sheets.len() * count;
                let (residual, preconditioned, direction, image) =
                    (&mut a[..all], &mut b[..all], &mut c[..all], &mut d[..all]);
                let seen = match mass {
                    InverseMass::Uniform(_) => &*seen,
                    InverseMass::Pointwise(_) => {
                        mass.apply(s, &self.quadrature[0], seen, response, planes);
                        &*response
                    }
                };
                for (sheet, residual) in sheets.iter().zip(residual.chunks_exact_mut(count)) {
                    trace(s, sheet.face, order, seen, residual, buffer);
                }
                if has_offsets {
                    s.accumulate(residual.as_flattened_mut(), V::splat(1.0), offsets.as_flattened());
                }
                direction.fill([V::ZERO; 2]);
                let (mut first, mut last) = (None, V::ZERO);
                let tolerance = (TOLERANCES[usize::from(V::IS_SINGLE)] * V::EPSILON).powi(2);
                for _ in 0..MAX_ITERATIONS {
                    for (at, sheet) in sheets.iter().enumerate() {
                        sheet.precondition(
                            s,
                            order,
                            coupling,
                            &residual[at * count..],
                            &mut preconditioned[at * count..],
                        );
                    }
                    let size = s.dot(residual.as_flattened(), preconditioned.as_flattened());
                    let first = *first.get_or_insert(size);
                    // A lane that is done stands still, so that its result does not depend on its batch.
                    let size =
                        V::from_fn(
                            |lane| if size.get(lane) > tolerance * first.get(lane) { size.get(lane) } else { 0.0 },
                        );
                    if size == V::ZERO {
                        break;
                    }
                    let memory = quotient(size, std::mem::replace(&mut last, size));
                    for (direction, fresh) in direction.as_flattened_mut().iter_mut().zip(preconditioned.as_flattened())
                    {
                        *direction = s.mul_add(memory, *direction, *fresh);
                    }

                    lifted.fill([V::ZERO; 3]);
                    for (sheet, direction) in sheets.iter().zip(direction.chunks_exact(count)) {
                        add_lift(s, sheet.face, order, direction, lifted, buffer);
                    }
                    mass.apply(s, &self.quadrature[0], lifted, response, planes);
                    if let Some(constraints) = &batch.constraints {
                        let reaction = constraints.reaction(s, order, false, response, work, buffer);
                        s.accumulate(lifted.as_flattened_mut(), V::splat(1.0), reaction.as_flattened());
                        mass.apply(s, &self.quadrature[0], lifted, response, planes);
                    }
                    for (at, sheet) in sheets.iter().enumerate() {
                        trace(s, sheet.face, order, response, &mut image[at * count..], buffer);
                        let image = &mut image[at * count..][..count];
                        for value in image.as_flattened_mut() {
                            *value = s.mul(coupling, *value);
                        }
                        sheet.add_voltage(s, &self.face_rule, &direction[at * count..][..count], image);
                    }

                    let length = V::ZERO - quotient(size, s.dot(direction.as_flattened(), image.as_flattened()));
                    s.accumulate(residual.as_flattened_mut(), length, image.as_flattened());
                    let change = if matches!(mass, InverseMass::Uniform(_)) { &*response } else { &*lifted };
                    s.accumulate(state.as_flattened_mut(), length * step, change.as_flattened());
                }
            },
        );
    }
}
