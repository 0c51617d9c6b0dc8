//! A proof that the functions of a block are orthogonal.
//!
//! In some chart, each must be a product with one classical polynomial for each coordinate. Its degree follows an index
//! of its own, its parameters depend only on the indices of the coordinates further in, and the rest of the square is
//! its weight. For two functions, take the innermost coordinate whose index differs: there they share the weight and
//! differ in degree, so that factor of the integral is zero.

use itertools::Itertools;

use super::chart::Chart;
use super::claim::Claim;
use crate::algebra::{RatFun, Symbol};
use crate::module::{Atom, Element};
use crate::proof::{Region, Stop};

pub(crate) struct Orthogonal<'a> {
    chart: Chart<'a>,
    /// Whether `norm_squared` is given, and proved for all indices.
    pub has_proved_norm: bool,
}

impl<'a> Orthogonal<'a> {
    /// The block must have an index from zero up for each variable.
    pub fn prove(chart: Chart<'a>) -> Option<Self> {
        let block = &chart.block;
        if block.lowest != vec![0; block.variables.len()] || block.components.len() > 1 {
            return None;
        }
        let others = chart.collapses().into_iter().skip(1).map(|collapse| collapse.chart);
        let chart = [chart].into_iter().chain(others).find(|chart| chart.separates().is_some())?;
        let is_proved = |norm_squared| Claim { chart: chart.clone(), norm_squared }.gaps().is_empty();
        Some(Self { has_proved_norm: chart.block.norm_squared.as_ref().is_some_and(is_proved), chart })
    }

    pub fn norm_squared(&self, index: &[RatFun], region: &Region) -> Result<Element, Stop> {
        match self.chart.block.norm_squared.as_ref().filter(|_| self.has_proved_norm) {
            Some(formula) => self.chart.canonical(self.chart.evaluate(formula, index, region)?, region),
            None => self.chart.norm_squared(index, region),
        }
    }

    /// A formula for the norm at a typical index.
    pub fn typical_norm(&self) -> Option<String> {
        Some(self.chart.typical_norm()?.factored().text(&self.chart.names))
    }
}

impl Chart<'_> {
    fn symbolic_index(&self) -> Vec<RatFun> {
        (0..self.block.indices.len()).map(RatFun::symbol).collect()
    }

    fn typical_norm(&self) -> Option<Element> {
        self.norm_squared(&self.symbolic_index(), &self.region().generic()).ok()
    }

    fn separates(&self) -> Option<()> {
        let function = self.evaluate(self.block.expression(), &self.symbolic_index(), &self.region()).ok()?;
        let (term, _) = function.terms().exactly_one().ok()?;
        let (count, mut inner) = (self.block.indices.len(), Vec::<Symbol>::new());
        for coordinate in self.coordinates.iter().rev() {
            let holding = term.atoms.iter().filter(|atom| atom.class.argument.contains(coordinate.symbol));
            let Atom { class, .. } = holding.exactly_one().ok()?;
            let mut others = (0..count).chain(self.variables()).filter(|&symbol| symbol != coordinate.symbol);
            let mut used = class.indices[1..].iter().flat_map(|parameter| parameter.slopes());
            let (own, _) = class.indices[0].slopes().exactly_one().ok()?;
            if others.any(|symbol| class.argument.contains(symbol))
                || used.any(|(symbol, _)| symbol < count && !inner.contains(&symbol))
                || inner.contains(&own)
            {
                return None;
            }
            inner.push(own);
        }
        // With a polynomial in every coordinate, the integral is found only if the weights fit.
        self.typical_norm().map(drop)
    }
}
