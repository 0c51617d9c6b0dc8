//! Sparse products and solutions for several vectors at once. Taking them side by side is several times as fast as the
//! library's own, which goes through the matrix for each.

use std::array::from_fn;

use nalgebra::DMatrix;
use nalgebra_sparse::CscMatrix;
use nalgebra_sparse::factorization::CscCholesky;

const WIDTH: usize = 8;
type Row = [f64; WIDTH];

fn add(sum: &mut Row, factor: f64, term: &Row) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

/// Does `work` on the rows of a few columns at a time.
fn by_rows(block: &DMatrix<f64>, rows: usize, work: impl Fn(Vec<Row>) -> Vec<Row>) -> DMatrix<f64> {
    let part = |first: usize| {
        let row = |row: usize| from_fn(|at| block.get((row, first + at)).copied().unwrap_or(0.0));
        work((0..block.nrows()).map(row).collect())
    };
    let parts: Vec<_> = (0..block.ncols()).step_by(WIDTH).map(part).collect();
    DMatrix::from_fn(rows, block.ncols(), |row, column| parts[column / WIDTH][row][column % WIDTH])
}

pub(super) fn product(matrix: &CscMatrix<f64>, block: &DMatrix<f64>) -> DMatrix<f64> {
    by_rows(block, matrix.nrows(), |terms| {
        let mut sums = vec![[0.0; WIDTH]; matrix.nrows()];
        for (column, term) in matrix.col_iter().zip(&terms) {
            column
                .row_indices()
                .iter()
                .zip(column.values())
                .for_each(|(&row, &entry)| add(&mut sums[row], entry, term));
        }
        sums
    })
}

pub(super) fn solve(factors: &CscCholesky<f64>, block: &DMatrix<f64>) -> DMatrix<f64> {
    let (starts, rows, entries) = factors.l().csc_data();
    // Each column starts on the diagonal.
    let below = |column: usize| (starts[column] + 1..starts[column + 1]).map(|at| (rows[at], entries[at]));
    by_rows(block, block.nrows(), |mut values| {
        for column in 0..values.len() {
            values[column] = values[column].map(|value| value / entries[starts[column]]);
            let known = values[column];
            below(column).for_each(|(row, entry)| add(&mut values[row], -entry, &known));
        }
        for column in (0..values.len()).rev() {
            let mut rest = values[column];
            below(column).for_each(|(row, entry)| add(&mut rest, -entry, &values[row]));
            values[column] = rest.map(|value| value / entries[starts[column]]);
        }
        values
    })
}
