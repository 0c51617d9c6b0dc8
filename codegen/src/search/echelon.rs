//! Gauss–Jordan elimination modulo a prime.

use crate::number::Residue;

/// A reduced row echelon form. It writes each column in terms of the pivot columns before it.
#[derive(Clone)]
pub(crate) struct Echelon {
    pub(super) pivots: Vec<usize>,
    pub(super) rows: Vec<Vec<Residue>>,
}

impl Echelon {
    pub(super) fn new(rows: Vec<Vec<Residue>>) -> Self {
        let width = rows.first().map_or(0, Vec::len);
        let mut echelon = Self { pivots: Vec::new(), rows };
        for column in 0..width {
            let rank = echelon.pivots.len();
            if let Some(row) = (rank..echelon.rows.len()).find(|&row| !echelon.rows[row][column].is_zero()) {
                echelon.rows.swap(rank, row);
                echelon.pivots.push(column);
                echelon.pivot(rank, column);
            }
        }
        echelon.rows.truncate(echelon.pivots.len());
        echelon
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
