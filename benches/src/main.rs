//! Yardsticks for the solver, on one thread. Each prints one number.
//!
//! ```text
//! holomax-benches dense KERNEL ORDER    nanoseconds for each vector, through the kernel's matrix and faer
//! holomax-benches peak                  multiply-adds in a second
//! holomax-benches bandwidth BYTES       bytes read and written in a second, over so much memory
//! ```

use std::hint::black_box;
use std::time::{Duration, Instant};

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use holomax_codegen::Recurrences;
use pulp::{Simd, WithSimd};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The shortest of many calls, in seconds.
fn best(mut work: impl FnMut()) -> f64 {
    let (start, mut best) = (Instant::now(), f64::INFINITY);
    for round in 0.. {
        let before = Instant::now();
        work();
        best = best.min(before.elapsed().as_secs_f64());
        if round >= 3 && start.elapsed() > Duration::from_millis(20) {
            break;
        }
    }
    best
}

/// With the best of several numbers of vectors, stored either way round.
fn dense(name: &str, order: usize) -> Result<f64> {
    let operator = name.trim_end_matches("_transposed");
    let kernel = Recurrences::parse(holomax_recurrences::TETRAHEDRON)?.kernel(operator, order)?;
    let kernel = if operator == name { kernel } else { kernel.transposed()? };
    let (inputs, outputs) = (kernel.inputs(order), kernel.outputs(order));
    let unit = |column: usize| (0..inputs).map(|row| f64::from(row == column)).collect::<Vec<_>>();
    let columns: Vec<_> = (0..inputs).map(|column| kernel.apply(order, &unit(column))).collect();
    let matrix = Mat::from_fn(outputs, inputs, |row, column| columns[column][row]);
    let time = |count: usize| {
        let (vectors, mut results) =
            (Mat::from_fn(inputs, count, |row, column| (row + column) as f64), Mat::zeros(outputs, count));
        let (rows, mut result_rows) = (vectors.transpose().to_owned(), Mat::zeros(count, outputs));
        let by_columns = best(|| matmul(black_box(&mut results), Accum::Replace, &matrix, &vectors, 1.0, Par::Seq));
        let by_rows =
            best(|| matmul(black_box(&mut result_rows), Accum::Replace, &rows, matrix.transpose(), 1.0, Par::Seq));
        1e9 * by_columns.min(by_rows) / count as f64
    };
    Ok([96, 384].map(time).into_iter().fold(f64::INFINITY, f64::min))
}

struct Peak;

impl WithSimd for Peak {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        const CHAINS: usize = 12;
        const ROUNDS: usize = 20_000;
        let (factor, start) = (black_box(simd.splat_f64s(0.5)), Instant::now());
        let mut sums = black_box([factor; CHAINS]);
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, factor, factor);
            }
        }
        black_box(sums);
        (CHAINS * ROUNDS * size_of::<S::f64s>() / 8) as f64 / start.elapsed().as_secs_f64()
    }
}

fn bandwidth(bytes: usize) -> f64 {
    let mut values = vec![1.0; bytes / 8];
    let seconds = best(|| {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || black_box(&mut values).iter_mut().for_each(|value| *value = 0.5 * *value + 1.0),
        )
    });
    2.0 * bytes as f64 / seconds
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let result = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["dense", kernel, order] => dense(kernel, order.parse()?)?,
        ["peak"] => (0..2000).map(|_| pulp::Arch::new().dispatch(Peak)).fold(0.0, f64::max),
        ["bandwidth", bytes] => bandwidth(bytes.parse()?),
        _ => return Err("expected `dense KERNEL ORDER`, `peak` or `bandwidth BYTES`".into()),
    };
    println!("{result}");
    Ok(())
}
