//! The generated kernels, as operators on vector fields in the reference tetrahedron.
//!
//! With the corners `V0..V3` sorted by node number, the coordinates are the barycentric `λ0, λ1, λ2`, and a field is
//! given by its components along the edges `Va - V3`. In the basis' own coordinates `x = λ3`, `y = λ2`, `z = λ1`.
//! Face `a` lies opposite `Va`. With its corners `A, B, C` in order, its tangents are `A - C` and `B - C`, so both
//! elements at a face see the same two components in the same basis.

mod ahead;
mod generated;
mod isa;
#[cfg(target_arch = "aarch64")]
pub(crate) mod neon;
mod route;
mod simd;
mod vector;
#[cfg(target_arch = "x86_64")]
pub(crate) mod x86;

pub(crate) use ahead::span;
use generated::BUFFER;
pub(crate) use isa::{Isa, dispatch};
use route::{Add, Lift, PAIRED_OPERATIONS, Paired, Routed, Set};
pub(crate) use simd::{Portable, Quad, Simd, vectorize_kernels, vectorize_sized};
pub(crate) use vector::{LANES, Lanes, Pair, Singles, Triple, Vector};

/// The highest order that this build has kernels for. `HOLOMAX_MAX_ORDER` sets it at build time.
pub const MAX_ORDER: usize = generated::dx::INPUTS.len() - 1;

/// For each face, whether its tangents turn about the inward normal (1) or the outward one (-1).
pub(crate) const ORIENTATION: [f64; 4] = [1.0, -1.0, 1.0, -1.0];

/// The components that are tangential to each face. On face 3, the last component is subtracted from both.
const TANGENTS: [[usize; 2]; 4] = [[1, 2], [0, 2], [0, 1], [0, 1]];

/// What the kernels work with beside their input and output.
pub(crate) struct Buffer {
    /// For those that run from tables.
    values: Box<[Pair; BUFFER]>,
    pub ahead: ahead::Ahead,
}

impl Buffer {
    pub fn new() -> Self {
        let values: Box<[Pair; BUFFER]> = bytemuck::zeroed_box();
        Self { ahead: ahead::Ahead::new(values.as_ptr().addr()), values }
    }

    fn values<T: bytemuck::Pod>(&mut self) -> &mut [T; BUFFER] {
        bytemuck::cast_slice_mut(&mut self.values[..]).first_chunk_mut().expect("a value is two vectors at most")
    }
}

/// How many cache lines a kernel with these operation counts asks for. One that runs from a table asks for none.
#[inline(always)]
fn prefetched_lines<S: Simd>(operations: &[usize], unrolled_orders: usize, order: usize) -> usize {
    if S::UNROLLS && order < unrolled_orders { operations[order] / generated::PACE } else { 0 }
}

/// Runs a kernel on two routes from one component to another, a register of lanes at a time.
macro_rules! run {
    ($kernel:ident, $s:expr, $order:expr, $routes:expr, $input:expr, $output:expr, $buffer:expr) => {{
        let (operations, unrolled) = (&generated::$kernel::OPERATIONS, generated::unrolled_orders::$kernel);
        let (lines, routes) = ($crate::kernels::prefetched_lines::<S>(operations, unrolled, $order), $routes);
        if S::UNROLLS && operations[$order] <= PAIRED_OPERATIONS {
            for part in 0..S::PARTS {
                let ahead = if S::SPARES_LOADS { $buffer.ahead.hand_over(2 * lines) } else { 0 };
                let first = Routed { s: $s, part, route: routes[0], ahead };
                generated::$kernel::run(Paired { first, second: routes[1] }, $order, $input, $output, $buffer.values());
            }
        } else {
            for route in routes {
                for part in 0..S::PARTS {
                    let routed = Routed { s: $s, part, route, ahead: $buffer.ahead.hand_over(lines) };
                    generated::$kernel::run(routed, $order, $input, $output, $buffer.values());
                }
            }
        }
    }};
}

/// Hands a macro the number of each face, the kernels of its trace and its lift, and whether its components are taken
/// relative to the last.
macro_rules! with_faces {
    ($user:ident) => {
        $user! {
            0 trace_slant trace_slant_transposed false,
            1 trace_z trace_z_transposed false,
            2 trace_y trace_y_transposed false,
            3 trace_x trace_x_transposed true
        }
    };
}

#[cfg(test)]
mod tests;
pub(crate) mod timing;

/// Adds the integrals of `field · curl φ`, over the test functions `φ` of this order, to `result`.
#[inline(always)]
pub(crate) fn weak_curl<S: Simd>(
    s: S,
    order: usize,
    field: &[Triple<S::Vector>],
    result: &mut [Triple<S::Vector>],
    buffer: &mut Buffer,
) {
    // The derivative along the first edge is -d/dx.
    run!(dx_transposed, s, order, [Add::new(2, 1, -1.0), Add::new(1, 2, 1.0)], field, result, buffer);
    run!(dz_minus_dx_transposed, s, order, [Add::new(2, 0, -1.0), Add::new(0, 2, 1.0)], field, result, buffer);
    run!(dy_minus_dx_transposed, s, order, [Add::new(1, 0, 1.0), Add::new(0, 1, -1.0)], field, result, buffer);
}

/// Sets `result` to the tangential components of `field` on a face.
#[inline(always)]
pub(crate) fn trace<S: Simd>(
    s: S,
    face: usize,
    order: usize,
    field: &[Triple<S::Vector>],
    result: &mut [Pair<S::Vector>],
    buffer: &mut Buffer,
) {
    macro_rules! choose {
        ($($face:literal $trace:ident $lift:ident $relative:literal),*) => {
            match face {
                $($face => {
                    let routes = [0, 1].map(|to| Set::<$relative> { from: TANGENTS[$face][to], to });
                    run!($trace, s, order, routes, field, result, buffer)
                })*
                _ => {}
            }
        };
    }
    with_faces!(choose);
}

/// Adds the transpose of [`trace`], applied to `flux`, to `result`.
#[inline(always)]
pub(crate) fn add_lift<S: Simd>(
    s: S,
    face: usize,
    order: usize,
    flux: &[Pair<S::Vector>],
    result: &mut [Triple<S::Vector>],
    buffer: &mut Buffer,
) {
    macro_rules! choose {
        ($($face:literal $trace:ident $lift:ident $relative:literal),*) => {
            match face {
                $($face => {
                    let routes = [0, 1].map(|from| Lift::<$relative> { from, to: TANGENTS[$face][from] });
                    run!($lift, s, order, routes, flux, result, buffer)
                })*
                _ => {}
            }
        };
    }
    with_faces!(choose);
}

/// The multiply-adds of the kernels in one half step at this order, for one element.
pub(crate) fn operations(order: usize) -> usize {
    use generated::*;
    let derivatives =
        [dx_transposed::OPERATIONS, dz_minus_dx_transposed::OPERATIONS, dy_minus_dx_transposed::OPERATIONS];
    macro_rules! counts {
        ($($face:literal $trace:ident $lift:ident $relative:literal),*) => {
            [$($trace::OPERATIONS, $lift::OPERATIONS),*]
        };
    }
    2 * derivatives.iter().chain(&with_faces!(counts)).map(|counts| counts[order]).sum::<usize>()
}
