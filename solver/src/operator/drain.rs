//! The implicit step of the sheets, whose equation is in [`super::sheet`].
//!
//! Conjugate gradients solve it in each lane. On one face of a flat element, `T M⁻¹ Tᵀ` is a 2 x 2 matrix times a
//! number for each degree. That is the preconditioner, so one iteration is the rule. On a curved face the metric `W`
//! varies, and its inverse is taken point by point, as that of the mass is. At a strong edge, `M⁻¹` is the constrained
//! one.

use super::Operator;
use super::batch::Target;
use super::mass::{InverseMass, quotient};
use super::scratch::Scratch;
use super::sheet::Work;
use crate::basis::face_size;
use crate::kernels::{Lanes, Simd, add_lift, trace};

/// On the square of the preconditioned residual, relative to its start.
const TOLERANCE: f64 = 1e-26;
const MAX_ITERATIONS: usize = 100;

impl Operator {
    /// Takes the currents of the sheets out of a batch of `E` that has just been stepped without them.
    #[inline(never)]
    pub(super) fn drain<S: Simd>(&self, s: S, target: &mut Target, step: Lanes, scratch: &mut Scratch) {
        s.vectorize(
            #[inline(always)]
            || {
                let (order, count, sheets, mass) =
                    (self.order, face_size(self.order), &target.batch.sheets, &target.batch.inverse_mass[0]);
                let Scratch {
                    buffer,
                    planes,
                    rate: response,
                    previous: mean,
                    sheets: Work { faces: [a, b, c, d], lifted },
                    constraints: work,
                    ..
                } = scratch;
                let all = sheets.len() * count;
                let (residual, preconditioned, direction, image) =
                    (&mut a[..all], &mut b[..all], &mut c[..all], &mut d[..all]);
                let (half, half_step) = (Lanes::splat(0.5), step * Lanes::splat(0.5));
                for (mean, new) in
                    mean.as_flattened_mut().iter_mut().zip(target.block.values(target.state).as_flattened())
                {
                    *mean = s.mul(half, s.add(*mean, *new));
                }
                for (sheet, residual) in sheets.iter().zip(residual.chunks_exact_mut(count)) {
                    trace(s, sheet.face, order, mean, residual, buffer);
                }
                direction.fill([Lanes::ZERO; 2]);
                let (mut first, mut last) = (None, Lanes::ZERO);
                for _ in 0..MAX_ITERATIONS {
                    for (at, sheet) in sheets.iter().enumerate() {
                        sheet.precondition(
                            s,
                            order,
                            half_step,
                            &residual[at * count..],
                            &mut preconditioned[at * count..],
                        );
                    }
                    let size = s.dot(residual.as_flattened(), preconditioned.as_flattened());
                    let first = *first.get_or_insert(size);
                    // A lane that is done stands still, so that its result does not depend on its batch.
                    let size =
                        Lanes::from_fn(
                            |lane| if size.0[lane] > TOLERANCE * first.0[lane] { size.0[lane] } else { 0.0 },
                        );
                    if size == Lanes::ZERO {
                        break;
                    }
                    let memory = quotient(size, std::mem::replace(&mut last, size));
                    for (direction, fresh) in direction.as_flattened_mut().iter_mut().zip(preconditioned.as_flattened())
                    {
                        *direction = s.mul_add(memory, *direction, *fresh);
                    }

                    lifted.fill([Lanes::ZERO; 3]);
                    for (sheet, direction) in sheets.iter().zip(direction.chunks_exact(count)) {
                        add_lift(s, sheet.face, order, direction, lifted, buffer);
                    }
                    mass.apply(s, &self.quadrature[0], lifted, response, planes);
                    if let Some(constraints) = &target.batch.constraints {
                        let reaction = constraints.reaction(s, order, false, response, work, buffer);
                        s.accumulate(lifted.as_flattened_mut(), Lanes::splat(1.0), reaction.as_flattened());
                        mass.apply(s, &self.quadrature[0], lifted, response, planes);
                    }
                    for (at, sheet) in sheets.iter().enumerate() {
                        trace(s, sheet.face, order, response, &mut image[at * count..], buffer);
                        let image = &mut image[at * count..][..count];
                        for value in image.as_flattened_mut() {
                            *value = s.mul(half_step, *value);
                        }
                        sheet.add_voltage(s, &self.face_rule, &direction[at * count..][..count], image);
                    }

                    let length = Lanes::ZERO - quotient(size, s.dot(direction.as_flattened(), image.as_flattened()));
                    s.accumulate(residual.as_flattened_mut(), length, image.as_flattened());
                    let change = if matches!(mass, InverseMass::Uniform(_)) { &*response } else { &*lifted };
                    s.accumulate(target.state.as_flattened_mut(), length * step, change.as_flattened());
                }
            },
        );
        // From the state, not by updates, so that a resumed run has the same bits.
        self.find_values(s, target, scratch);
    }
}
