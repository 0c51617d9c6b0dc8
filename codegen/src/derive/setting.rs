//! One part of an operator in exact terms: its source and target functions, and proofs of claims about them.

use std::collections::BTreeSet;

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use crate::algebra::{Affine, RatFun, Symbol};
use crate::error::Result;
use crate::module::{self, Closure, Defined, Element};
use crate::number::Fraction;
use crate::ore::{Algebra, check_holonomic};
use crate::proof::{self, Region, Stop};
use crate::recurrence::{Index, Part, Range, Recurrences, Relation, Term};
use crate::search::Search;

/// The indices `n` that contribute `(-1)^n`.
pub(crate) type Signs = BTreeSet<Symbol>;

/// A term without its rational coefficient.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    /// That of the target, or `None` for the operator applied to the source.
    pub block: Option<usize>,
    pub at: Vec<Index>,
    pub signs: Signs,
}

/// A relation with exact coefficients.
pub(crate) struct Claim {
    pub valid: Vec<Range>,
    pub source: Vec<(Place, RatFun)>,
    pub target: Vec<(Place, RatFun)>,
}

/// The symbols are the indices, the parameters and the variables of the source, in this order.
pub(crate) struct Setting<'a> {
    pub recurrences: &'a Recurrences,
    pub part: &'a Part,
    families: &'a [Defined],
    algebra: Algebra,
    /// All indices from zero up. A relation must give each of its terms a value.
    everywhere: Region,
    /// For the source and for each block of the target: the names in its expression.
    names: Vec<Vec<String>>,
    /// For the source and for the target: the values of the names after the indices.
    values: [Vec<RatFun>; 2],
}

impl<'a> Setting<'a> {
    pub fn new(recurrences: &'a Recurrences, part: &'a Part, families: &'a [Defined], search: &Search) -> Result<Self> {
        let parameters = recurrences.parameters.iter().map(|parameter| parameter.name.clone()).collect_vec();
        let blocks = [&part.source].into_iter().chain(&part.target.blocks);
        let names = blocks.map(|block| [&block.indices[..], &parameters, &block.variables].concat()).collect_vec();
        let (count, symbols) = (part.source.indices.len(), names[0].len());
        let algebra =
            Algebra::new(names[0].clone(), (0..count).collect(), (count + parameters.len()..symbols).collect())?;
        let everywhere = Region::orthant((0..symbols).map(|symbol| symbol < count).collect()).strict().within(search);
        let mut setting = Self { recurrences, part, families, algebra, everywhere, names, values: Default::default() };
        let values = |formulas: &[Formula]| -> Result<Vec<RatFun>> {
            let parameters = (count..count + parameters.len()).map(|symbol| Ok(RatFun::symbol(symbol)));
            parameters.chain(formulas.iter().map(|formula| setting.rational(formula, formula.root()))).collect()
        };
        setting.values = [values(&part.point)?, values(&part.arguments)?];
        let at = (0..count).map(|axis| Index { position: Some(axis), offset: 0 }).collect();
        let own = Place { block: None, at, signs: Signs::new() };
        setting.everywhere = setting.everywhere.at_home(&|region| setting.function(&own, region))?;
        check_holonomic(&setting.function(&own, &setting.region(&part.source.whole()).generic())?, &setting.algebra)?;
        Ok(setting)
    }

    pub fn names(&self) -> &[String] {
        &self.algebra.names
    }

    pub fn variables(&self) -> &[Symbol] {
        &self.algebra.derivatives
    }

    /// Works on a formula in the symbols themselves.
    fn read<T>(&self, formula: &Formula, task: impl Fn(Closure) -> Result<T, Stop>) -> Result<T> {
        let is_index = |symbol: Symbol| symbol < self.part.source.indices.len();
        let (values, region) =
            (self.algebra.symbols(), Region::orthant((0..self.names().len()).map(is_index).collect()));
        Ok(task(Closure { formula, names: self.names(), values: &values, region: &region, families: &[] })?)
    }

    fn rational(&self, formula: &Formula, part: &Expr) -> Result<RatFun> {
        self.read(formula, |closure| closure.rational(part, "this"))
    }

    pub fn claim(&self, relation: &Relation) -> Result<Claim> {
        let exact = |Term { block, at, coefficient }: &Term| {
            let mut parts = self.read(coefficient, |closure| closure.whole())?.into_terms().collect_vec();
            let (term, value) = parts.pop().unwrap_or_default();
            if !parts.is_empty() || term != (module::Term { signs: term.signs.clone(), ..Default::default() }) {
                let cause = "a coefficient must be a rational function, times a sign such as `(-1)^n`";
                return Err(coefficient.blame(coefficient.root(), cause).into());
            }
            Ok((Place { block: *block, at: at.clone(), signs: term.signs }, value))
        };
        let side = |terms: &[Term]| terms.iter().map(exact).collect::<Result<_>>();
        Ok(Claim { valid: relation.valid.clone(), source: side(&relation.source)?, target: side(&relation.target)? })
    }

    /// A coefficient as it is stored.
    pub fn text(&self, coefficient: &RatFun, signs: &Signs) -> String {
        match signs.is_empty() {
            true => coefficient.text(self.names()),
            false => Element::single(module::Term { signs: signs.clone(), ..Default::default() }, coefficient.clone())
                .text(self.names()),
        }
    }

    /// The caller has checked that no range starts below zero.
    pub fn region(&self, cell: &[Range]) -> Region {
        self.everywhere.in_box(cell)
    }

    /// A function of the target, or the operator applied to one of the source. It is zero if its index lies outside.
    pub fn function(&self, Place { block, at, signs }: &Place, region: &Region) -> Result<Element, Stop> {
        let own = self.part.side(*block).0;
        let Some(mut values) = region.index_within(at, &own.lowest)? else { return Ok(Element::default()) };
        values.extend_from_slice(&self.values[usize::from(block.is_some())]);
        let names = &self.names[block.map_or(0, |block| block + 1)];
        let member =
            Closure { formula: own.expression(), names, values: &values, region, families: self.families }.whole()?;
        let exponent = signs.iter().map(|&axis| region.values()[axis].clone()).reduce(|sum: Affine, index| sum + index);
        Ok(exponent.into_iter().fold(member, |member, exponent| member * Element::sign(&exponent, region)))
    }

    /// The parts of its box on which a claim could not be proved.
    pub fn gaps(&self, claim: &Claim) -> Result<Vec<Region>> {
        proof::gaps(&self.region(&claim.valid), &|region| {
            let values = region.point();
            claim.source.iter().chain(&claim.target).try_fold(Element::default(), |sum, (place, coefficient)| {
                let coefficient = coefficient.substitute(&values).ok_or(Stop::Singular)?;
                Ok(sum
                    + self.function(place, region)?.scaled(&if place.block.is_some() {
                        -coefficient
                    } else {
                        coefficient
                    }))
            })
        })
    }

    /// Whether a coefficient is zero at every index for the values of the parameters that kernels use.
    pub fn vanishes_at_given_parameters(&self, coefficient: &RatFun) -> bool {
        let (mut values, indices) = (self.algebra.symbols(), self.part.source.indices.len());
        for (value, parameter) in values[indices..].iter_mut().zip(&self.recurrences.parameters) {
            *value = fraction(parameter.value);
        }
        coefficient.substitute(&values).is_none_or(|value| value.is_zero())
    }

    /// A divisor, as the coefficients are written, that may be zero in the relation's range. It might cancel.
    pub fn doubtful_divisor(&self, relation: &Relation) -> Result<Option<String>> {
        for formula in relation.source.iter().chain(&relation.target).map(|term| &term.coefficient) {
            for part in formula.root().parts() {
                let divisor = match &part.kind {
                    Kind::Reciprocal(divisor) => divisor,
                    Kind::Power(base, exponent) if self.rational(formula, exponent)?.unit().is_negative() => base,
                    _ => continue,
                };
                let divisor = self.rational(formula, divisor)?;
                if !self.has_no_zero(&divisor, &relation.valid) {
                    return Ok(Some(divisor.text(self.names())));
                }
            }
        }
        Ok(None)
    }

    /// Whether each factor that holds an index keeps one sign on the box, for all parameters above their bounds.
    /// Factors with a parameter that has no bound pass: they vanish only for special values, which lowering refuses.
    pub fn has_no_zero(&self, coefficient: &RatFun, valid: &[Range]) -> bool {
        let parameters = &self.recurrences.parameters;
        let mut values = self.algebra.symbols();
        for (value, range) in values.iter_mut().zip(valid) {
            *value = if range.fixed { RatFun::default() } else { value.clone() } + RatFun::constant(range.from);
        }
        for (value, parameter) in values[valid.len()..].iter_mut().zip(parameters) {
            *value = &*value + &parameter.above.map(fraction).unwrap_or_default();
        }
        let is_index = |(symbol, _): (Symbol, u16)| symbol < valid.len();
        coefficient.factored().factors().all(|(factor, _)| {
            let Some(moved) = RatFun::from((**factor).clone()).substitute(&values).filter(|moved| !moved.is_zero())
            else {
                return false;
            };
            let unbounded =
                (valid.len()..).zip(parameters).any(|(symbol, p)| p.above.is_none() && moved.contains(symbol));
            let expanded = moved.numerator();
            let with_index = || expanded.terms().iter().map(|(monomial, _)| monomial.powers().any(is_index));
            let definite = expanded.terms().iter().all(|(_, c)| c.is_positive()) && with_index().any(|has| !has);
            unbounded || definite || with_index().all(|has| !has)
        })
    }
}

fn fraction(value: Fraction) -> RatFun {
    RatFun::constant((*value.numer(), *value.denom()))
}
