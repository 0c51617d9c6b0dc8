//! Element matrices: their exact entries, and closed forms for them.
//!
//! An integrand is a sum of products of a factor in `u` and a factor in `v`. If relations write each factor as a fixed
//! number of orthogonal functions, an entry is a sum over the functions that both sides share, and all other entries
//! are zero. Where there are no such relations, the functions are multiplied out and integrated.

mod assembly;
mod audit;
mod band;
mod closed;
mod dubiner;
mod find;
mod identity;
mod integration;
mod matrix;
mod overlap;
mod picture;

use std::collections::BTreeMap;

pub use audit::FormAudit;
use holomax_formula::{Expr, Formula};
pub use matrix::{Matrix, MatrixEntry};

use crate::algebra::RatFun;
use crate::error::Result;
use crate::module::{Defined, Element};
use crate::norm::Chart;
use crate::number::Number;
use crate::proof::{Region, Stop};
use crate::recurrence::{Block, Form, Recurrences};
use crate::search::Search;
use crate::syntax::{self, At};

/// The entries that are not zero, by the positions of their row and their column.
type Entries = BTreeMap<[usize; 2], Element>;

#[derive(Clone, Copy, PartialEq)]
enum Parameters {
    Symbolic,
    Given,
}

/// One term of an integrand: a coefficient, a formula in `u`, and one in `v`.
struct Product {
    coefficient: Formula,
    sides: [Formula; 2],
}

/// A form in exact terms. All its charts have the same symbols, with room for as many indices as there are variables.
struct Integral<'a> {
    all: &'a Recurrences,
    form: &'a Form,
    products: Vec<Product>,
    chart: Chart<'a>,
    /// Where the indices are zero or more.
    region: Region,
    parameters: Parameters,
    search: &'a Search,
}

impl Recurrences {
    fn chart<'a>(
        &self,
        block: &'a Block,
        like: &Block,
        families: &'a [Defined],
        parameters: Parameters,
    ) -> Result<Chart<'a>> {
        let domain = block.domain.as_ref().expect("a file with a form has a domain");
        let value = |at: usize| (parameters == Parameters::Given).then(|| self.parameters[at].value);
        Chart::new(like, domain, families, &self.parameters, value)
    }
}

impl<'a> Integral<'a> {
    fn new(
        all: &'a Recurrences,
        form: &'a Form,
        families: &'a [Defined],
        parameters: Parameters,
        search: &'a Search,
    ) -> Result<Self> {
        let (blocks, count) = (&all.basis().blocks, all.basis().variables().len());
        let frame = Block {
            indices: vec![String::new(); count],
            lowest: vec![0; count],
            components: blocks.iter().flat_map(|block| &block.components).chain([&form.integrand]).cloned().collect(),
            ..blocks[0].clone()
        };
        let chart = all.chart(&blocks[0], &frame, families, parameters)?;
        let formula = |root: Expr| Formula::with_root(form.integrand.text(), root);
        let product = |syntax::Product { coefficient, sides }| Product {
            coefficient: formula(At::of(&sides[0]).product(coefficient)),
            sides: sides.map(formula),
        };
        let products = syntax::products(&form.integrand, form.integrand.root())?.into_iter().map(product).collect();
        Ok(Self { all, form, products, region: chart.region().within(search), chart, parameters, search })
    }

    /// A formula without indices.
    fn value(&self, formula: &Formula) -> Result<Element, Stop> {
        self.chart.evaluate_in(&[], formula, &[], &self.region)
    }

    /// The weight times the coefficient of a product.
    fn density(&self, product: &Product) -> Result<Element, Stop> {
        Ok(self.value(&self.chart.domain.weight)? * self.value(&product.coefficient)?)
    }

    /// The names of the symbols, where the indices are those of `block`.
    fn names(&self, block: &Block) -> Vec<String> {
        [&block.indices, &self.chart.names[block.indices.len().min(self.chart.block.indices.len())..]].concat()
    }
}

fn constants(index: &[i64]) -> Vec<RatFun> {
    index.iter().map(|&value| RatFun::integer(value)).collect()
}

fn add_entry(entries: &mut Entries, place: [usize; 2], value: Element) {
    let sum = entries.remove(&place).unwrap_or_default() + value;
    entries.extend((!sum.is_zero()).then_some((place, sum)));
}
