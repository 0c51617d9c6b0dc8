//! The generated kernels, as operators on vector fields in the reference tetrahedron.
//!
//! With the corners `V0..V3` sorted by node number, the coordinates are the barycentric `λ0, λ1, λ2`, and a field is
//! given by its components along the edges `Va - V3`. In the basis' own coordinates `x = λ3`, `y = λ2`, `z = λ1`.
//! Face `a` lies opposite `Va`. With its corners `A, B, C` in order, its tangents are `A - C` and `B - C`, so both
//! elements at a face see the same two components in the same basis.

mod ahead;
mod route;
mod simd;
#[cfg(target_arch = "x86_64")]
mod x86;

mod generated {
    include!(concat!(env!("OUT_DIR"), "/kernels.rs"));
}

pub(crate) use ahead::span;
use generated::BUFFER;
use route::{Add, Lift, Routed, Set};
pub(crate) use simd::{Isa, LANES, Lanes, Pair, Portable, Simd, Triple, dispatch, vectorize_sized};

/// The highest order that this build has kernels for. `HOLOMAX_MAX_ORDER` sets it at build time.
pub const MAX_ORDER: usize = generated::dx::INPUTS.len() - 1;

/// The highest order at which `build.rs` unrolls all kernels.
const UNROLLED_ORDER: usize = 10;

/// For each face, whether its tangents turn about the inward normal (1) or the outward one (-1).
pub(crate) const ORIENTATION: [f64; 4] = [1.0, -1.0, 1.0, -1.0];

/// The components that are tangential to each face. On face 3, the last component is subtracted from both.
const TANGENTS: [[usize; 2]; 4] = [[1, 2], [0, 2], [0, 1], [0, 1]];

/// What the kernels work with beside their input and output.
pub(crate) struct Buffer {
    /// For those that run from tables.
    values: Box<[Lanes; BUFFER]>,
    pub ahead: ahead::Ahead,
}

impl Buffer {
    pub fn new() -> Self {
        let values: Box<[Lanes; BUFFER]> = bytemuck::zeroed_box();
        Self { ahead: ahead::Ahead::new(values.as_ptr().addr()), values }
    }

    fn registers<S: Simd>(&mut self) -> &mut [S::Register; BUFFER] {
        bytemuck::cast_slice_mut(&mut self.values[..]).first_chunk_mut().expect("a register is no larger than a vector")
    }
}

/// How many cache lines a kernel with these operation counts asks for. One that runs from a table asks for none.
#[inline(always)]
fn prefetched_lines<S: Simd>(s: S, operations: &[usize], order: usize) -> usize {
    if s.unrolls() && order <= UNROLLED_ORDER { operations[order] / generated::PACE } else { 0 }
}

/// Runs a kernel from one component to another, a register of lanes at a time.
macro_rules! run {
    ($kernel:ident, $s:expr, $order:expr, $route:expr, $input:expr, $output:expr, $buffer:expr) => {
        for part in 0..S::PARTS {
            let lines = $crate::kernels::prefetched_lines($s, &generated::$kernel::OPERATIONS, $order);
            generated::$kernel::run(
                Routed { s: $s, part, route: $route, ahead: $buffer.ahead.hand_over(lines) },
                $order,
                $input,
                $output,
                $buffer.registers::<S>(),
            );
        }
    };
}

#[cfg(test)]
mod tests;
pub(crate) mod timing;

/// Sets `result` to the integrals of `field · curl φ` over the test functions `φ` of this order.
#[inline(always)]
pub(crate) fn weak_curl<S: Simd>(s: S, order: usize, field: &[Triple], result: &mut [Triple], buffer: &mut Buffer) {
    result.fill([Lanes::ZERO; 3]);
    // The derivative along the first edge is -d/dx.
    for route in [Add::new(2, 1, -1.0), Add::new(1, 2, 1.0)] {
        run!(dx_transposed, s, order, route, field, result, buffer);
    }
    for route in [Add::new(2, 0, -1.0), Add::new(0, 2, 1.0)] {
        run!(dz_minus_dx_transposed, s, order, route, field, result, buffer);
    }
    for route in [Add::new(1, 0, 1.0), Add::new(0, 1, -1.0)] {
        run!(dy_minus_dx_transposed, s, order, route, field, result, buffer);
    }
}

/// Sets `result` to the tangential components of `field` on a face.
#[inline(always)]
pub(crate) fn trace<S: Simd>(
    s: S,
    face: usize,
    order: usize,
    field: &[Triple],
    result: &mut [Pair],
    buffer: &mut Buffer,
) {
    for (to, from) in TANGENTS[face].into_iter().enumerate() {
        match face {
            0 => run!(trace_slant, s, order, Set::<false> { from, to }, field, result, buffer),
            1 => run!(trace_z, s, order, Set::<false> { from, to }, field, result, buffer),
            2 => run!(trace_y, s, order, Set::<false> { from, to }, field, result, buffer),
            _ => run!(trace_x, s, order, Set::<true> { from, to }, field, result, buffer),
        }
    }
}

/// Adds the transpose of [`trace`], applied to `flux`, to `result`.
#[inline(always)]
pub(crate) fn add_lift<S: Simd>(
    s: S,
    face: usize,
    order: usize,
    flux: &[Pair],
    result: &mut [Triple],
    buffer: &mut Buffer,
) {
    for (from, to) in TANGENTS[face].into_iter().enumerate() {
        match face {
            0 => run!(trace_slant_transposed, s, order, Lift::<false> { from, to }, flux, result, buffer),
            1 => run!(trace_z_transposed, s, order, Lift::<false> { from, to }, flux, result, buffer),
            2 => run!(trace_y_transposed, s, order, Lift::<false> { from, to }, flux, result, buffer),
            _ => run!(trace_x_transposed, s, order, Lift::<true> { from, to }, flux, result, buffer),
        }
    }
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
