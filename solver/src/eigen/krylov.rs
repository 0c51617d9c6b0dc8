//! An orthonormal basis that grows in chains: each start, its image under the filter, the image of that, and so on.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector};

use super::space::{self, Space, Vector};

#[derive(Default)]
pub(super) struct Krylov {
    pub vectors: Vec<Vector>,
    /// The ends of the chains, whose images are not known yet. In rising order.
    pub tips: Vec<usize>,
    /// The filter in this basis, except between two tips.
    matrix: DMatrix<f64>,
}

/// The best approximation to a mode.
pub(super) struct Ritz {
    pub gain: f64,
    /// On the basis. They are zero on the tips.
    pub weights: DVector<f64>,
    /// Its parts along the tips, which are all that it has.
    pub residual: DVector<f64>,
}

/// A vector in terms of the basis.
pub(super) struct Parts {
    pub along: DVector<f64>,
    /// The length of the rest.
    pub beyond: f64,
    /// Whether that rest has become the last vector of the basis.
    pub is_new: bool,
}

impl Krylov {
    /// Makes what is new in `vector` a tip, unless it is no longer than `least`.
    pub fn push(&mut self, space: &mut Space, vector: Vector, least: f64) -> Parts {
        self.append(space, vector, least, 0)
    }

    /// Along the first `slight` vectors, `vector` has nothing but rounding.
    fn append(&mut self, space: &mut Space, mut vector: Vector, least: f64, slight: usize) -> Parts {
        let (along, beyond) = space.orthonormalize(&mut vector, &self.vectors.iter().collect_vec(), slight);
        let (size, is_new) = (self.vectors.len(), beyond > least);
        if is_new {
            self.vectors.push(vector);
            self.tips.push(size);
            self.matrix.resize_mut(size + 1, size + 1, 0.0);
        }
        Parts { along: along.into(), beyond, is_new }
    }

    /// Continues the chain of `tip` with its image. The chain ends if that holds nothing new but `noise`.
    pub fn extend(&mut self, space: &mut Space, tip: usize, image: Vector, noise: f64) -> Parts {
        let slight = self.matrix.column(tip).iter().take(self.tips[0]).take_while(|&&part| part == 0.0).count();
        self.tips.retain(|&other| other != tip);
        let parts = self.append(space, image, noise, slight);
        for (at, &part) in parts.along.iter().chain(parts.is_new.then_some(&parts.beyond)).enumerate() {
            (self.matrix[(at, tip)], self.matrix[(tip, at)]) = (part, part);
        }
        parts
    }

    /// By falling gain.
    pub fn ritz_pairs(&self) -> Vec<Ritz> {
        let known = (0..self.vectors.len()).filter(|at| !self.tips.contains(at)).collect_vec();
        if known.is_empty() {
            return Vec::new();
        }
        let columns = self.matrix.select_columns(&known);
        let (eigen, coupling) = (columns.select_rows(&known).symmetric_eigen(), columns.select_rows(&self.tips));
        let pairs = eigen.eigenvalues.iter().zip(eigen.eigenvectors.column_iter()).map(|(&gain, column)| {
            let mut weights = DVector::zeros(self.vectors.len());
            known.iter().zip(&column).for_each(|(&at, &weight)| weights[at] = weight);
            Ritz { gain, weights, residual: &coupling * column }
        });
        pairs.sorted_by(|a, b| b.gain.total_cmp(&a.gain)).collect()
    }

    pub fn vector(&self, space: &Space, pair: &Ritz) -> Vector {
        let mut sum = space.zero();
        space::add(&space.operator, &mut sum, pair.weights.as_slice(), &self.vectors.iter().collect_vec());
        sum
    }

    /// Keeps only these pairs, and takes them for exact.
    pub fn lock(&mut self, space: &Space, pairs: &[Ritz]) {
        self.tips.clear();
        self.shrink(space, &pairs.iter().collect_vec());
    }

    /// Keeps only these pairs, and after them the tips. Returns the new basis in terms of the old.
    pub fn shrink(&mut self, space: &Space, pairs: &[&Ritz]) -> DMatrix<f64> {
        let (kept, size) = (pairs.len(), pairs.len() + self.tips.len());
        let change = DMatrix::from_fn(self.vectors.len(), size, |row, column| match pairs.get(column) {
            Some(pair) => pair.weights[row],
            None => f64::from(row == self.tips[column - kept]),
        });
        space.combine(&mut self.vectors, &change);
        self.matrix = DMatrix::from_fn(size, size, |row, column| match (row.min(column), row.max(column)) {
            (first, _) if first >= kept => 0.0,
            (first, second) if second >= kept => pairs[first].residual[second - kept],
            (first, second) => f64::from(first == second) * pairs[first].gain,
        });
        self.tips = (kept..size).collect();
        change
    }
}
