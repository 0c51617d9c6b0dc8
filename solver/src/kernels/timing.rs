//! The kernels of a step, timed one by one with their data in the cache.

use std::hint::black_box;
use std::time::Instant;

use super::{
    Add, Buffer, LANES, PAIRED_OPERATIONS, Paired, Routed, Simd, add_lift, generated, trace, vectorize_kernels,
};

const ROUNDS: usize = 20;
const CALLS: usize = 250;

/// The least nanoseconds of `$work` for each of the vectors that it handles, compiled as in a half step.
macro_rules! best {
    ($s:ident, $order:ident, $vectors:expr, $work:expr) => {{
        let round = |_| {
            let start = Instant::now();
            vectorize_kernels!(
                $s,
                $order,
                for _ in 0..CALLS {
                    $work
                }
            );
            1e9 * start.elapsed().as_secs_f64() / (CALLS * $vectors) as f64
        };
        (0..ROUNDS).map(round).fold(f64::INFINITY, f64::min)
    }};
}

/// For each kernel, the nanoseconds for one component on one element.
pub(crate) fn nanoseconds<S: Simd>(s: S, order: usize) -> Vec<(String, f64)> {
    let (field, mut buffer) = (vec![[s.splat(1.0); 3]; generated::dx::INPUTS[order]], Buffer::new());
    let (mut result, mut face) = (field.clone(), vec![[s.splat(0.0); 2]; field.len()]);
    macro_rules! derivatives {
        ($($kernel:ident)*) => {
            vec![$((stringify!($kernel).into(), best!(s, order, 2 * LANES, run!($kernel, s, order, [Add::new(0, 1, 1.0), Add::new(1, 0, 1.0)], black_box(&field), black_box(&mut result), buffer)))),*]
        };
    }
    let mut times = derivatives!(dx_transposed dz_minus_dx_transposed dy_minus_dx_transposed);
    macro_rules! names {
        ($($face:literal $trace:ident $lift:ident $relative:literal),*) => {
            [$(($face, stringify!($trace), stringify!($lift))),*]
        };
    }
    for (number, trace_name, lift_name) in with_faces!(names) {
        times.push((
            trace_name.into(),
            best!(s, order, 2 * LANES, trace(s, number, order, black_box(&field), black_box(&mut face), &mut buffer)),
        ));
        times.push((
            lift_name.into(),
            best!(
                s,
                order,
                2 * LANES,
                add_lift(s, number, order, black_box(&face), black_box(&mut result), &mut buffer)
            ),
        ));
    }
    times
}
