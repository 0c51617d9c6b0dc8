//! Orthogonal polynomials for a domain and a weight, in the collapsed coordinates that a basis is written in.

use std::collections::BTreeSet;

use holomax_formula::Formula;
use itertools::Itertools;

use super::Integral;
use crate::algebra::{Affine, Poly, RatFun, Symbol};
use crate::module::{Element, Term};
use crate::norm::Collapse;
use crate::number::Number;
use crate::recurrence::format::{BasisEntry, Texts};

/// How many collapses are tried, if several fit a basis equally well.
const MAX_COLLAPSES: usize = 2;

/// The argument of the polynomial of each coordinate.
fn arguments(collapse: &Collapse) -> Vec<RatFun> {
    let argument = |[distance, width]: &[RatFun; 2]| {
        Some((RatFun::integer(2) * (distance * &width.reciprocal()?) - RatFun::integer(1)).factored())
    };
    collapse.levels.iter().filter_map(argument).collect()
}

/// The engine gives every argument a positive unit.
fn up_to_signs(arguments: Vec<RatFun>) -> BTreeSet<RatFun> {
    arguments.into_iter().map(|own| if own.unit().is_negative() { -own } else { own }).collect()
}

impl<'a> Integral<'a> {
    /// For each block, its number of indices and the terms of its components at a typical index.
    fn typical_terms(&self) -> impl Iterator<Item = (usize, Vec<Term>)> {
        let (plain, region) = (self.chart.cartesian(), self.region.generic());
        let blocks = self.all.basis().blocks.iter().filter(|block| block.indices.len() <= block.variables.len());
        blocks.map(move |block| {
            let index = (0..block.indices.len()).map(RatFun::symbol).collect_vec();
            let values =
                block.components.iter().filter_map(|own| plain.evaluate_in(&block.indices, own, &index, &region).ok());
            (index.len(), values.flat_map(Element::into_terms).map(|(term, _)| term).collect())
        })
    }

    /// Those whose coordinates are the arguments of the most polynomials in the basis.
    pub(super) fn fitting_collapses(&self) -> Vec<Collapse<'a>> {
        let mut used = Vec::new();
        for (indices, terms) in self.typical_terms() {
            let own = terms.iter().flat_map(|term| &term.atoms).map(|atom| atom.class.argument.clone()).collect();
            // A block with more indices has more functions.
            used.extend(up_to_signs(own).into_iter().map(|argument| (argument, 100usize.pow(indices as u32))));
        }
        let mut seen = BTreeSet::new();
        let distinct = self.chart.collapses().into_iter().filter(|own| seen.insert(up_to_signs(arguments(own))));
        let fit = |collapse: &Collapse| {
            let own = up_to_signs(arguments(collapse));
            used.iter().filter(|(argument, _)| own.contains(argument)).map(|(_, weight)| weight).sum::<usize>()
        };
        let best = distinct.max_set_by_key(fit).into_iter().filter(|own| used.is_empty() || fit(own) > 0);
        best.take(MAX_COLLAPSES).collect()
    }

    /// Products of Jacobi polynomials. They are orthogonal if the weight is a product of powers of the facets.
    pub(super) fn dubiner(&self, collapse: &Collapse, weight: &Formula) -> Option<BasisEntry> {
        let (chart, count) = (&collapse.chart, collapse.levels.len());
        let letters =
            ["i", "j", "k", "l"].into_iter().map(String::from).chain((1..).map(|number| format!("n{number}")));
        let is_free = |name: &String| {
            !chart.names.contains(name)
                && !self.all.file.formulas.keys().any(|key| key.split('(').next().map(str::trim) == Some(name))
        };
        let indices = letters.filter(is_free).take(count).collect_vec();
        let names = [&indices, &chart.names[count..]].concat();
        let density = chart.evaluate_in(&[], weight, &[], &self.region).ok()?.scaled(&chart.jacobian);
        let widths: Vec<Element> = collapse
            .levels
            .iter()
            .map(|[_, width]| Some(width.substitute(&chart.values)?.into()))
            .collect::<Option<_>>()?;
        let mut factors = self.normalisation(collapse, &names);
        for ((level, coordinate), argument) in chart.coordinates.iter().enumerate().zip(arguments(collapse)).rev() {
            let exponent = |end: i64| {
                let mut total = self.exponent(&density, coordinate.symbol, end)?;
                for (inner, width) in widths.iter().enumerate().skip(level + 1) {
                    total = total
                        + self.exponent(width, coordinate.symbol, end)?
                            * RatFun::integer(2)
                            * RatFun::symbol(count - 1 - inner);
                }
                Some(total.text(&names))
            };
            let (index, width) = (&indices[count - 1 - level], &collapse.levels[level][1]);
            if chart.variables().any(|symbol| width.contains(symbol)) {
                let width = &width.numerator() * &Poly::constant(if width.unit().is_negative() { -1 } else { 1 });
                factors.push(format!("({})^{index}", width.text(&names)));
            }
            factors.push(format!("JacobiP({index}, {}, {}, {})", exponent(1)?, exponent(0)?, argument.text(&names)));
        }
        Some(BasisEntry {
            indices: Some(indices),
            expression: Some(Texts(vec![factors.join(" * ")])),
            ..BasisEntry::default()
        })
    }

    /// The factors such as `2^i` or `Factorial(i)` in the largest block. The coefficients of a relation are rational, so
    /// its target needs the same.
    fn normalisation(&self, collapse: &Collapse, names: &[String]) -> Vec<String> {
        let largest = self.typical_terms().max_by_key(|(indices, _)| *indices);
        let Some(term) = largest.and_then(|(_, terms)| terms.into_iter().max_by_key(|term| term.atoms.len())) else {
            return Vec::new();
        };
        // An index of the block takes the name of the coordinate in which it is the degree.
        let mut renamed = names.to_vec();
        for (argument, name) in arguments(collapse).into_iter().rev().zip(names) {
            let own =
                term.atoms.iter().filter(|atom| up_to_signs(vec![argument.clone()]).contains(&atom.class.argument));
            own.flat_map(|atom| atom.class.indices[0].slopes()).for_each(|(index, _)| renamed[index].clone_from(name));
        }
        let text = |form: &Affine| form.text(&renamed);
        let powers = term.powers.iter().filter(|(base, _)| base.is_constant() && **base != Poly::constant(-1));
        let powers = powers.map(|(base, exponent)| format!("{}^({})", base.text(names), text(exponent)));
        powers.chain(term.gammas.iter().map(|(at, count)| format!("Factorial({})^({count})", text(at)))).collect()
    }

    /// The order to which a product of powers vanishes at one end of a coordinate.
    fn exponent(&self, product: &Element, symbol: Symbol, end: i64) -> Option<RatFun> {
        let (_, value) = product.terms().exactly_one().ok()?;
        let (_, slope) =
            product.derivative(symbol, &self.region).ok()?.into_terms().at_most_one().ok()?.unwrap_or_default();
        let order = slope * value.reciprocal()? * (RatFun::symbol(symbol) - RatFun::integer(end));
        let order = order.factored().substitute(&self.chart.replacing(symbol, RatFun::integer(end)))?.factored();
        self.chart.variables().all(|symbol| !order.contains(symbol)).then_some(order)
    }
}
