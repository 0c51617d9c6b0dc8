//! A closed form, and its entries at given indices.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use rayon::prelude::*;
use rug::Rational;

use super::integration::{Sides, units};
use super::{Entries, Integral, Parameters, add_entry, constants};
use crate::algebra::RatFun;
use crate::error::{Error, Result};
use crate::module::Element;
use crate::naive::Series;
use crate::norm::Orthogonal;
use crate::recurrence::{Member, Pair, Part, Term};

/// An integral whose stored products are proved to be its integrand, and their targets to be orthogonal.
pub(super) struct Closed<'a> {
    pub integral: Integral<'a>,
    /// By their positions among the bases.
    pub systems: BTreeMap<usize, Orthogonal<'a>>,
}

/// The coefficients of a function in orthogonal ones.
type Expansion = Vec<(Vec<i64>, Rational)>;

impl<'a> Closed<'a> {
    pub fn new(integral: Integral<'a>) -> Result<Self> {
        let Integral { all, form, .. } = integral;
        if !integral.is_sum_of_its_pairs()? {
            return Err(Error::Refuted(
                "its `[[closed_form]]` does not add up to the weight times the integrand".into(),
            ));
        }
        let mut systems = BTreeMap::new();
        for target in form.pairs.iter().map(|pair| all.factors[pair.factors[0]].target).unique() {
            let block = &all.bases[target].blocks[0];
            let system = Orthogonal::prove(all.chart(block, block, integral.chart.families, integral.parameters)?);
            let unproved = || Error::Refuted(format!("the functions of `{}` are not proved orthogonal", block.name));
            // At special values of the parameters, some of the functions may vanish. The entries are then integrated.
            if system.is_some() || integral.parameters == Parameters::Symbolic {
                systems.insert(target, system.ok_or_else(unproved)?);
            }
        }
        Ok(Self { integral, systems })
    }

    pub fn part(&self, pair: &Pair, side: usize, block: usize) -> &'a Part {
        &self.integral.all.factors[pair.factors[side]].parts[block]
    }

    pub fn system(&self, pair: &Pair) -> &Orthogonal<'a> {
        &self.systems[&self.integral.all.factors[pair.factors[0]].target]
    }

    /// Whether every factor of one side has relations on this block.
    pub fn expands(&self, side: usize, block: usize) -> bool {
        self.integral.form.pairs.iter().all(|pair| !self.part(pair, side, block).relations.is_empty())
    }

    /// Those functions that have no expansion in orthogonal ones at these parameters are integrated.
    pub fn entries(&self, sides: Sides) -> Result<Entries> {
        let (integral, pairs) = (&self.integral, &self.integral.form.pairs);
        let [(rows, other_rows), (columns, other_columns)] = [0, 1].map(|side| {
            let expand = |member: &Member| {
                pairs.iter().map(|pair| self.expansion(pair, side, member)).collect::<Option<Vec<_>>>()
            };
            let expanded = sides[side].par_iter().map(|&own| expand(own.1).map(|found| (own, found)).ok_or(own));
            expanded.collect::<Vec<_>>().into_iter().partition_result::<Vec<_>, Vec<_>, _, _>()
        });
        let mut entries = Entries::new();
        for (at, pair) in pairs.iter().enumerate() {
            let terms = columns
                .iter()
                .flat_map(|((column, _), all)| all[at].iter().map(move |(index, own)| (index, (*column, own))));
            let (holders, scale) = (terms.into_group_map(), integral.value(&pair.scale)?);
            let norm = |&index: &&'_ Vec<i64>| {
                let norm = scale.clone() * self.system(pair).norm_squared(&constants(index), &integral.region)?;
                Ok((index.clone(), units(integral.chart.canonical(norm, &integral.region)?).collect_vec()))
            };
            let norms: HashMap<_, _> = holders.keys().collect_vec().into_par_iter().map(norm).collect::<Result<_>>()?;
            let row = |((row, _), all): &((usize, &Member), Vec<Expansion>)| {
                integral.search.check_time()?;
                let mut sums = BTreeMap::<_, HashMap<usize, Rational>>::new();
                for (index, own) in &all[at] {
                    for (unit, multiple) in norms.get(index).into_iter().flatten() {
                        let (sums, weight) = (sums.entry(unit).or_default(), own.clone() * multiple);
                        holders[index]
                            .iter()
                            .for_each(|&(column, other)| *sums.entry(column).or_default() += weight.clone() * other);
                    }
                }
                let values = sums.into_iter().flat_map(|((term, factor), sums)| {
                    sums.into_iter().map(move |(column, sum)| {
                        ([*row, column], Element::single(term.clone(), factor * &RatFun::constant(sum)))
                    })
                });
                Ok(values.collect_vec())
            };
            for (place, value) in rows.par_iter().map(row).collect::<Result<Vec<_>>>()?.into_iter().flatten() {
                add_entry(&mut entries, place, value);
            }
        }
        let rows = rows.iter().map(|(own, _)| *own).collect_vec();
        for rest in [[&other_rows, sides[1]], [&rows, &other_columns]] {
            if rest.iter().all(|side| !side.is_empty()) {
                entries.extend(integral.integrated(rest)?);
            }
        }
        Ok(entries)
    }

    fn expansion(&self, pair: &Pair, side: usize, (block, index): &Member) -> Option<Expansion> {
        self.systems.get(&self.integral.all.factors[pair.factors[side]].target)?;
        let part = self.part(pair, side, *block);
        let (relation, scope) = (part.relation_at(index)?, self.integral.all.scope::<Series<256>>(&part.source, index));
        let value = |term: &Term| Some(scope.evaluate(term.coefficient.root())?.value().clone());
        let lead = value(&relation.source[0]).filter(|lead| !lead.is_zero())?;
        part.inside(&relation.target, index).map(|(term, at)| Some((at, value(term)? / &lead))).collect()
    }
}
