//! A basis, its blocks and their index sets.

use holomax_formula::Formula;
use itertools::Itertools;

use super::domain::Domain;

/// One function: the position of its block, and its index.
pub(crate) type Member = (usize, Vec<i64>);

#[derive(Clone, Debug)]
pub(crate) struct Basis {
    pub name: String,
    /// Never empty. All have the same variables, domain and number of components, and all are hierarchical or none.
    pub blocks: Vec<Block>,
}

/// The functions that one formula gives.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    /// That of the basis, followed by a point and the label if there is one.
    pub name: String,
    /// `None` for a basis that is not written in blocks.
    pub label: Option<String>,
    pub variables: Vec<String>,
    pub indices: Vec<String>,
    pub lowest: Vec<i64>,
    /// A scalar has one.
    pub components: Vec<Formula>,
    /// Affine forms in the indices, each as its slopes and its constant. The degree of a function is the largest.
    pub degree: Vec<(Vec<i64>, i64)>,
    /// Whether order `p` holds all functions up to degree `p`, rather than those of degree `p` alone.
    pub hierarchical: bool,
    pub norm_squared: Option<Formula>,
    #[cfg_attr(not(feature = "exact"), expect(dead_code))]
    pub domain: Option<Domain>,
}

/// All points of a box, in lexicographic order. A box of no dimensions has one.
pub(crate) fn grid(ranges: impl IntoIterator<Item = std::ops::RangeInclusive<i64>>) -> Vec<Vec<i64>> {
    ranges.into_iter().multi_cartesian_product().collect()
}

impl Basis {
    pub fn variables(&self) -> &[String] {
        &self.blocks[0].variables
    }

    pub fn components(&self) -> usize {
        self.blocks[0].components.len()
    }

    pub fn is_hierarchical(&self) -> bool {
        self.blocks[0].hierarchical
    }

    /// For the header of emitted code, the order of the blocks if there are any.
    pub fn remarks(&self) -> String {
        let labels = self.blocks.iter().filter_map(|block| block.label.as_ref()).join(", ");
        if labels.is_empty() { labels } else { format!("; within a degree, `{}` goes by block: {labels}", self.name) }
    }

    pub fn degree_of(&self, (block, index): &Member) -> i64 {
        self.blocks[*block].degree_of(index)
    }

    /// The space of this order: by degree, then by block, then lexicographically.
    pub fn space(&self, order: i64) -> Vec<Member> {
        self.members(order).sorted_by_cached_key(|member| self.degree_of(member)).collect()
    }

    /// The same by block alone, and one by one, so that a limit on their number can act in time.
    pub fn members(&self, order: i64) -> impl Iterator<Item = Member> {
        self.blocks.iter().enumerate().flat_map(move |(at, block)| block.members(order).map(move |index| (at, index)))
    }
}

impl Block {
    /// The function of a scalar block.
    pub fn expression(&self) -> &Formula {
        &self.components[0]
    }

    /// All its indices.
    #[cfg(feature = "exact")]
    pub fn whole(&self) -> Vec<super::Range> {
        self.lowest.iter().map(|&from| super::Range { from, fixed: false }).collect()
    }

    pub fn contains(&self, index: &[i64]) -> bool {
        index.iter().zip(&self.lowest).all(|(value, lowest)| value >= lowest)
    }

    /// How a step in the indices changes each form of the degree.
    pub fn rises(&self, step: &[i64]) -> impl Iterator<Item = i64> {
        self.degree.iter().map(move |(slopes, _)| slopes.iter().zip(step).map(|(slope, step)| slope * step).sum())
    }

    pub fn degree_of(&self, index: &[i64]) -> i64 {
        self.rises(index).zip(&self.degree).map(|(rise, (_, constant))| rise + constant).max().unwrap_or(0)
    }

    /// Sweeps visit indices in falling order of this key.
    pub fn sweep_key(&self, index: &[i64]) -> (i64, Vec<i64>) {
        (self.rises(index).sum(), index.to_vec())
    }

    /// Whether a sweep may refer from any index to the one at this step from it, at every order.
    pub fn is_step_down(&self, step: &[i64]) -> bool {
        let stays_in_order = self.rises(step).all(|rise| rise == 0 || self.hierarchical && rise < 0);
        stays_in_order && self.sweep_key(step) < self.sweep_key(&vec![0; step.len()])
    }

    /// The indices of the space of this order: by degree, then lexicographically.
    #[cfg(feature = "exact")]
    pub fn space(&self, order: i64) -> Vec<Vec<i64>> {
        self.members(order).sorted_by_cached_key(|index| self.degree_of(index)).collect()
    }

    /// The same in lexicographic order, and one by one, so that a limit on their number can act in time.
    pub fn members(&self, order: i64) -> impl Iterator<Item = Vec<i64>> {
        // No form falls as an index grows. So once an index is too high, so is every higher one.
        let successor = move |index: &Vec<i64>| {
            let mut raised = (0..index.len())
                .rev()
                .map(|axis| [&index[..axis], &[index[axis] + 1], &self.lowest[axis + 1..]].concat());
            raised.find(|next| self.degree_of(next) <= order)
        };
        let first = (self.degree_of(&self.lowest) <= order).then(|| self.lowest.clone());
        std::iter::successors(first, successor).filter(move |index| self.hierarchical || self.degree_of(index) == order)
    }

    /// Such as `` `h1.cell` at i = 2, j = 1 ``.
    pub fn name_at(&self, index: &[i64]) -> String {
        if index.is_empty() {
            format!("`{}`", self.name)
        } else {
            format!("`{}` at {}", self.name, self.describe(index))
        }
    }

    /// Such as `i = 0, j = 2`.
    pub fn describe(&self, index: &[i64]) -> String {
        if self.indices.is_empty() {
            return "the only function".into();
        }
        self.indices.iter().zip(index).map(|(name, value)| format!("{name} = {value}")).join(", ")
    }
}
