//! The generated kernels, as operators on vector fields in the reference tetrahedron.
//!
//! With the corners `V0..V3` sorted by node number, the coordinates are the barycentric `λ0, λ1, λ2`, and a field is
//! given by its components along the edges `Va - V3`. In the basis' own coordinates `x = λ3`, `y = λ2`, `z = λ1`.
//! Face `a` lies opposite `Va`. With its corners `A, B, C` in order, its tangents are `A - C` and `B - C`, so both
//! elements at a face see the same two components in the same basis.

mod simd;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86;

mod generated {
    include!(concat!(env!("OUT_DIR"), "/kernels.rs"));
}

use generated::{Arithmetic, BUFFER};
pub(crate) use simd::{Isa, LANES, Lanes, Pair, Portable, Simd, Triple, dispatch};

/// The highest order that this build has kernels for. `HOLOMAX_MAX_ORDER` sets it at build time.
pub const MAX_ORDER: usize = generated::dx::INPUTS.len() - 1;

/// For each face, whether its tangents turn about the inward normal (1) or the outward one (-1).
pub(crate) const ORIENTATION: [f64; 4] = [1.0, -1.0, 1.0, -1.0];

/// The components that are tangential to each face. On face 3, the last component is subtracted from both.
const TANGENTS: [[usize; 2]; 4] = [[1, 2], [0, 2], [0, 1], [0, 1]];

/// The space that one kernel works in.
pub(crate) struct Buffer(Box<[Pair; BUFFER]>);

impl Buffer {
    pub fn new() -> Self {
        Self(bytemuck::zeroed_box())
    }

    /// Where [`add_lift`] expects the coefficients on the face.
    #[inline(always)]
    pub fn input(&mut self) -> &mut [Pair] {
        &mut self.0[..]
    }
}

/// Two components at a time, which share the loads of each constant and keep two chains of multiply-adds in flight.
#[derive(Clone, Copy)]
struct OnPairs<S>(S);

impl<S: Simd> Arithmetic for OnPairs<S> {
    type Value = Pair;
    #[inline(always)]
    fn zero(self) -> Pair {
        [Lanes::ZERO; 2]
    }
    #[inline(always)]
    fn scale(self, weight: f64, [a, b]: Pair) -> Pair {
        let weight = Lanes::splat(weight);
        [self.0.mul(weight, a), self.0.mul(weight, b)]
    }
    #[inline(always)]
    fn add_scaled(self, sum: Pair, weight: f64, [a, b]: Pair) -> Pair {
        let weight = Lanes::splat(weight);
        [self.0.mul_add(weight, a, sum[0]), self.0.mul_add(weight, b, sum[1])]
    }
}

/// Sets `result` to the integrals of `field · curl φ` over the test functions `φ` of this order.
#[inline(never)]
pub(crate) fn weak_curl<S: Simd>(s: S, order: usize, field: &[Triple], result: &mut [Triple], buffer: &mut Buffer) {
    s.vectorize(
        #[inline(always)]
        || {
            let field = &field[..generated::dx_transposed::INPUTS[order]];
            let buffer = &mut *buffer.0;
            // The derivative along the first edge is -d/dx.
            for (pair, &[_, b, c]) in buffer.iter_mut().zip(field) {
                *pair = [s.sub(Lanes::ZERO, c), b];
            }
            for (sum, &[b, c]) in result.iter_mut().zip(generated::dx_transposed::in_buffer(OnPairs(s), order, buffer))
            {
                *sum = [Lanes::ZERO, b, c];
            }
            for (pair, &[a, _, c]) in buffer.iter_mut().zip(field) {
                *pair = [a, c];
            }
            for (sum, &[a, c]) in
                result.iter_mut().zip(generated::dz_minus_dx_transposed::in_buffer(OnPairs(s), order, buffer))
            {
                (sum[0], sum[2]) = (s.sub(sum[0], c), s.add(sum[2], a));
            }
            for (pair, &[a, b, _]) in buffer.iter_mut().zip(field) {
                *pair = [a, b];
            }
            for (sum, &[a, b]) in
                result.iter_mut().zip(generated::dy_minus_dx_transposed::in_buffer(OnPairs(s), order, buffer))
            {
                (sum[0], sum[1]) = (s.add(sum[0], b), s.sub(sum[1], a));
            }
        },
    );
}

/// The tangential components of `field` on a face.
#[inline(never)]
pub(crate) fn trace<'a, S: Simd>(
    s: S,
    face: usize,
    order: usize,
    field: &[Triple],
    buffer: &'a mut Buffer,
) -> &'a [Pair] {
    s.vectorize(
        #[inline(always)]
        move || {
            let (buffer, [first, second]) = (&mut *buffer.0, TANGENTS[face]);
            for (pair, value) in buffer.iter_mut().zip(field) {
                *pair = if face == 3 {
                    [s.sub(value[0], value[2]), s.sub(value[1], value[2])]
                } else {
                    [value[first], value[second]]
                };
            }
            match face {
                0 => generated::trace_slant::in_buffer(OnPairs(s), order, buffer),
                1 => generated::trace_z::in_buffer(OnPairs(s), order, buffer),
                2 => generated::trace_y::in_buffer(OnPairs(s), order, buffer),
                _ => generated::trace_x::in_buffer(OnPairs(s), order, buffer),
            }
        },
    )
}

/// Adds the transpose of [`trace`], applied to [`Buffer::input`], to `result`.
#[inline(never)]
pub(crate) fn add_lift<S: Simd>(s: S, face: usize, order: usize, buffer: &mut Buffer, result: &mut [Triple]) {
    s.vectorize(
        #[inline(always)]
        || {
            let (buffer, [first, second]) = (&mut *buffer.0, TANGENTS[face]);
            let lifted = match face {
                0 => generated::trace_slant_transposed::in_buffer(OnPairs(s), order, buffer),
                1 => generated::trace_z_transposed::in_buffer(OnPairs(s), order, buffer),
                2 => generated::trace_y_transposed::in_buffer(OnPairs(s), order, buffer),
                _ => generated::trace_x_transposed::in_buffer(OnPairs(s), order, buffer),
            };
            for (sum, &[a, b]) in result.iter_mut().zip(lifted) {
                (sum[first], sum[second]) = (s.add(sum[first], a), s.add(sum[second], b));
                if face == 3 {
                    sum[2] = s.sub(sum[2], s.add(a, b));
                }
            }
        },
    );
}

/// The multiply-adds of the kernels in one half step at this order, for one element.
pub(crate) fn operations(order: usize) -> usize {
    use generated::*;
    let derivatives =
        [dx_transposed::OPERATIONS, dz_minus_dx_transposed::OPERATIONS, dy_minus_dx_transposed::OPERATIONS];
    let traces = [trace_slant::OPERATIONS, trace_z::OPERATIONS, trace_y::OPERATIONS, trace_x::OPERATIONS];
    let lifts = [
        trace_slant_transposed::OPERATIONS,
        trace_z_transposed::OPERATIONS,
        trace_y_transposed::OPERATIONS,
        trace_x_transposed::OPERATIONS,
    ];
    2 * derivatives.iter().chain(&traces).chain(&lifts).map(|counts| counts[order]).sum::<usize>()
}
