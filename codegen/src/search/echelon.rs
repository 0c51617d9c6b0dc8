//! Elimination modulo a prime.

use super::Search;
use crate::error::Result;
use crate::number::Residue;

/// After so many, the time limit is looked at.
const CHECKED_COLUMNS: usize = 64;

/// A reduced row echelon form. It writes each column in terms of the pivot columns before it.
#[derive(Clone)]
pub(crate) struct Echelon {
    pub(super) pivots: Vec<usize>,
    pub(super) rows: Vec<Vec<Residue>>,
}

impl Echelon {
    /// By Crout's factorisation, column by column. Its sums are dot products, which need few reductions.
    pub fn new(mut matrix: Vec<Vec<Residue>>, search: &Search) -> Result<Self> {
        let Some(prime) = matrix.iter().flatten().next().map(|entry| entry.prime()) else {
            return Ok(Self { pivots: Vec::new(), rows: Vec::new() });
        };
        let width = matrix[0].len();
        let (mut lower, mut upper) = (vec![Vec::new(); matrix.len()], Vec::<(Residue, Vec<u64>)>::new());
        let mut echelon = Self { pivots: Vec::new(), rows: Vec::new() };
        for column in 0..width {
            if column % CHECKED_COLUMNS == CHECKED_COLUMNS - 1 {
                search.check_time()?;
            }
            let (rank, mut solved) = (upper.len(), Vec::new());
            let mut reduced = matrix.iter().zip(&lower);
            for (row, lower) in reduced.by_ref().take(rank) {
                solved.push((row[column] - prime.dot(lower, &solved)).get());
            }
            let mut rest: Vec<_> = reduced.map(|(row, lower)| row[column] - prime.dot(lower, &solved)).collect();
            let Some((row, scale)) = rest.iter().enumerate().find_map(|(row, entry)| Some((row, entry.inverse()?)))
            else {
                for (at, (scale, right)) in upper.iter().enumerate().rev() {
                    let entry = (prime.residue(solved[at] as i64) - prime.dot(right, &solved[at + 1..])) * *scale;
                    (echelon.rows[at][column], solved[at]) = (entry, entry.get());
                }
                continue;
            };
            matrix.swap(rank, rank + row);
            lower.swap(rank, rank + row);
            rest.swap(0, row);
            lower[rank..].iter_mut().zip(rest).skip(1).for_each(|(lower, entry)| lower.push((entry * scale).get()));
            upper.iter_mut().zip(solved).for_each(|((_, right), entry)| right.push(entry));
            upper.push((scale, Vec::new()));
            echelon.pivots.push(column);
            echelon.rows.push((0..width).map(|own| prime.residue((own == column).into())).collect());
        }
        Ok(echelon)
    }

    /// Makes `column` the pivot of `row`, where it must not be zero.
    pub(super) fn pivot(&mut self, row: usize, column: usize) {
        let Some(scale) = self.rows[row][column].inverse() else { return };
        let entries = self.rows[row].iter().enumerate().filter(|(_, entry)| !entry.is_zero());
        let scaled: Vec<(usize, Residue)> = entries.map(|(at, &entry)| (at, entry * scale)).collect();
        for other in self.rows.iter_mut().filter(|other| !other[column].is_zero()) {
            let factor = other[column];
            scaled.iter().for_each(|&(at, entry)| other[at] -= factor * entry);
        }
        scaled.iter().for_each(|&(at, entry)| self.rows[row][at] = entry);
        self.pivots[row] = column;
    }

    pub(super) fn has_pattern_of(&self, other: &Self) -> bool {
        let zeros = |echelon: &Self| echelon.rows.iter().flatten().map(|entry| entry.is_zero()).collect::<Vec<_>>();
        zeros(self) == zeros(other)
    }

    /// The pivot columns that `column` is a combination of, or `None` if it is a pivot itself.
    pub fn support(&self, column: usize) -> Option<Vec<usize>> {
        let used = self.pivots.iter().zip(&self.rows).filter(|(_, row)| !row[column].is_zero());
        (!self.pivots.contains(&column)).then(|| used.map(|(&pivot, _)| pivot).collect())
    }
}
