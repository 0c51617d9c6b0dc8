//! An operator of a basis file, as scalar problems that are each solved by themselves.

use std::sync::Arc;

use holomax_formula::Formula;

use super::{Basis, Block, Member, Relation, Term};

/// A linear map from the basis into the span of a target basis.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub name: String,
    /// Such as `(D_x) * triangle, y = 0`.
    pub action: String,
    /// Such as `interval(x)`.
    pub image: String,
    /// The components of the result, as formulas in `u`.
    #[cfg_attr(not(feature = "exact"), expect(dead_code))]
    pub apply: Vec<Formula>,
    /// The position of the target among the bases.
    pub target: usize,
    /// How many times the result holds the target's space: once for each component if a vector goes to scalars.
    pub copies: usize,
    /// By block, and then by copy.
    pub parts: Vec<Part>,
}

/// The image of one block, or one component of that.
///
/// Where a vector is written in vectors, each component is multiplied by a variable of its own, and they are added.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    /// Such as ``operator `dx` on block `cell` ``.
    pub title: String,
    pub block: usize,
    pub copy: usize,
    /// The block, with the image in place of its function.
    pub source: Block,
    /// The value of each of its variables.
    pub point: Vec<Formula>,
    pub target: Arc<Basis>,
    /// The value of each variable of the target.
    pub arguments: Vec<Formula>,
    pub relations: Vec<Relation>,
}

impl Part {
    /// A block of the target, or the source for `None`, with the values of its variables.
    pub fn side(&self, block: Option<usize>) -> (&Block, &[Formula]) {
        block.map_or((&self.source, &self.point), |block| (&self.target.blocks[block], &self.arguments))
    }

    /// The terms that are not left out at `own`, each with its index.
    pub fn inside<'a>(&'a self, terms: &'a [Term], own: &'a [i64]) -> impl Iterator<Item = (&'a Term, Vec<i64>)> {
        let placed = terms.iter().map(|term| (term, term.index(own)));
        placed.filter(|(term, index)| self.side(term.block).0.contains(index))
    }

    pub fn relation_at(&self, index: &[i64]) -> Option<&Relation> {
        self.relations.iter().find(|relation| relation.covers(index))
    }

    /// Where a term lands: in the source's own block, or in one of the target.
    pub fn member(&self, term: &Term, index: Vec<i64>) -> Member {
        (term.block.unwrap_or(self.block), index)
    }
}
