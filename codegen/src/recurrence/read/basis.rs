//! The tables of a basis and of its blocks, and the helper formulas.

use std::collections::BTreeMap;

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use super::{MAX_ENTRIES, Reader, check_distinct_names, check_identifier, check_once};
use crate::error::{Result, refuse};
use crate::number::{Scope, Wide};
use crate::recurrence::basis::grid;
use crate::recurrence::domain::{Domain, Limits, PI_NAMES, is_reserved};
use crate::recurrence::format::{BasisEntry, BlockEntry, CaseEntry, HelperEntry, Text, Texts};
use crate::recurrence::{Basis, Block, Definition};
use crate::syntax::{self, CASE, Expression, Helper, Vocabulary};

const MAX_INDICES: usize = 4;
/// The most derivatives that a formula may take, one of the other.
const MAX_DERIVATIVES: usize = 4;
const MAX_HELPERS: usize = 256;

/// A bound on the degree of a polynomial. `None` if the formula is not written as one.
fn degree_as_written(expr: &Expr) -> Option<i64> {
    match &expr.kind {
        _ if expr.names().is_empty() => Some(0),
        Kind::Name(_) => Some(1),
        Kind::Negation(operand) => degree_as_written(operand),
        Kind::Sum(terms) => terms.iter().try_fold(0, |most, term| Some(degree_as_written(term)?.max(most))),
        Kind::Product(factors) => factors.iter().try_fold(0, |sum, factor| degree_as_written(factor)?.checked_add(sum)),
        Kind::Power(base, exponent) => {
            let count = Scope::<Wide>::default().integer(exponent).filter(|&count| count >= 0)?;
            degree_as_written(base)?.checked_mul(count)
        }
        _ => None,
    }
}

/// The name and the arguments in `L(n, t)`.
fn heading(key: &str) -> Result<(String, Vec<String>)> {
    let (name, list) = match key.trim().strip_suffix(')').and_then(|call| call.split_once('(')) {
        Some((name, list)) => (name, list.split(',').map(|argument| argument.trim().to_string()).collect()),
        None => (key, Vec::new()),
    };
    check_distinct_names(&[&[name.trim().to_string()], &list[..]].concat())?;
    Ok((name.trim().into(), list))
}

fn expression(texts: &Texts, cases: &[CaseEntry], callable: &[(&str, usize)]) -> Result<Expression> {
    let cases = cases.iter().map(|case| (case.when.as_str(), &case.expression.0[..]));
    Expression::parse(&texts.0, cases, |text| Ok(Formula::parse(text, callable)?))
}

impl Reader<'_> {
    /// `declared` are the variables and indices of all bases.
    pub(super) fn helpers(&self, entries: &BTreeMap<String, HelperEntry>, declared: &[&str]) -> Result<Vec<Helper>> {
        if entries.len() > MAX_HELPERS {
            refuse!("`[formulas]` may have {MAX_HELPERS} entries");
        }
        let inside = |key: &str| format!("formula `{key}`");
        let headings: Vec<_> =
            entries.keys().map(|key| heading(key).map_err(|error| error.within(inside(key)))).try_collect()?;
        let functions = Definition::functions(&self.families);
        let declared = declared.iter().copied().chain(self.parameters.iter().map(String::as_str)).collect_vec();
        let others = declared.iter().copied().chain(functions.iter().map(|(name, _)| *name)).chain(PI_NAMES).unique();
        check_once(others.chain(headings.iter().map(|(name, _)| name.as_str())))?;
        let helper = |((key, entry), (name, arguments)): ((&String, &HelperEntry), &(String, Vec<String>))| {
            let names = declared.iter().copied().chain(arguments.iter().map(String::as_str)).collect_vec();
            let arities = headings.iter().map(|(name, arguments)| (name.as_str(), arguments.len()));
            let callable = Vocabulary::callable(&functions, arities, &names);
            let body = match entry {
                HelperEntry::Plain(texts) => expression(texts, &[], &callable),
                HelperEntry::WithCases(own) => expression(&own.expression, &own.cases, &callable),
            };
            let body = body.map_err(|error| error.within(inside(key)))?;
            Ok(Helper { name: name.clone(), arguments: arguments.clone(), body })
        };
        entries.iter().zip(&headings).map(helper).collect()
    }

    /// The components of a formula in the notation of papers. It may use the variables, the parameters, `others`, and
    /// the names that are `bound`.
    pub(super) fn expanded(
        &self,
        (texts, cases): (&Texts, &[CaseEntry]),
        variables: &[String],
        others: &[String],
        bound: &[(String, Vec<String>)],
    ) -> Result<Vec<Formula>> {
        let functions = Definition::functions(&self.families);
        let names = variables.iter().chain(others).chain(&self.parameters).chain(bound.iter().map(|(name, _)| name));
        let names = names.map(String::as_str).collect_vec();
        let arities = self.helpers.iter().map(|helper| (helper.name.as_str(), helper.arguments.len()));
        let parsed = expression(texts, cases, &Vocabulary::callable(&functions, arities, &names))?;
        let plain = self.helpers.iter().filter(|helper| helper.arguments.is_empty()).map(|helper| helper.name.as_str());
        let typed = names.iter().copied().chain(plain).collect_vec();
        parsed.components.iter().try_for_each(|formula| formula.check_names(&typed))?;
        let components =
            Vocabulary { functions: &functions, helpers: &self.helpers, variables, bound }.expand(&parsed)?;
        let placeholders = bound.iter().flat_map(|(_, components)| components).map(String::as_str).collect_vec();
        for component in &components {
            let used = component.root().names().into_iter().filter(|name| placeholders.contains(name));
            component.check_names(&names.iter().copied().chain(used).collect_vec())?;
            check_derivatives(component)?;
            let conditions = component.root().parts().flat_map(|part| match &part.kind {
                Kind::Call(name, arguments) if name == CASE => &arguments[2..],
                _ => &[],
            });
            for condition in conditions {
                let is_on_indices = condition.names().into_iter().all(|name| others.iter().any(|own| own == name));
                if !is_on_indices || degree_as_written(condition).is_none_or(|degree| degree > 1) {
                    return Err(component.blame(condition, "a case must be a linear equation in the indices").into());
                }
            }
        }
        Ok(components)
    }

    pub(super) fn basis(&self, entry: &BasisEntry) -> Result<Basis> {
        let BasisEntry { name, indices, lowest, expression, degree, norm_squared, cases, block, .. } = entry.clone();
        check_identifier(&name)?;
        let has_own_keys = lowest.is_some() || degree.is_some() || norm_squared.is_some() || !cases.is_empty();
        let blocks = match (indices, expression) {
            (Some(indices), Some(expression)) if block.is_empty() => {
                let name = String::new();
                let whole =
                    BlockEntry { name, description: None, indices, lowest, expression, degree, norm_squared, cases };
                vec![self.block(entry, &whole, None)?]
            }
            (None, None) if (1..=MAX_ENTRIES).contains(&block.len()) && !has_own_keys => {
                check_once(block.iter().map(|own| own.name.as_str()))?;
                let labelled = |own: &BlockEntry| {
                    let checked = check_identifier(&own.name).and_then(|()| self.block(entry, own, Some(&own.name)));
                    checked.map_err(|error| error.within(format_args!("block `{}`", own.name)))
                };
                block.iter().map(labelled).try_collect()?
            }
            (None, _) if block.is_empty() => refuse!("missing field `indices`"),
            _ if block.is_empty() => refuse!("missing field `expression`"),
            _ => refuse!(
                "there may be {MAX_ENTRIES} blocks, and `indices`, `lowest`, `expression`, `cases`, `degree` and \
                 `norm_squared` then stand in each of them"
            ),
        };
        if let Some(other) = blocks.iter().find(|own| own.components.len() != blocks[0].components.len()) {
            refuse!("`{}` and `{}` differ in their numbers of components", blocks[0].name, other.name);
        }
        Ok(Basis { name, blocks })
    }

    fn block(&self, basis: &BasisEntry, entry: &BlockEntry, label: Option<&String>) -> Result<Block> {
        let (variables, indices) = (&basis.variables, &entry.indices);
        check_distinct_names(&[&indices[..], variables, &self.parameters].concat())?;
        let lowest = entry.lowest.clone().unwrap_or(vec![0; indices.len()]);
        if indices.len() > MAX_INDICES || lowest.len() != indices.len() {
            refuse!("there may be up to {MAX_INDICES} indices, and `lowest` needs one number for each");
        }
        let degree = match &entry.degree {
            Some(forms) => forms.iter().map(|form| self.degree_form(&form.0, indices)).try_collect()?,
            None => vec![(vec![1; indices.len()], 0)],
        };
        if let Some(unbounded) = (0..indices.len()).find(|&at| degree.iter().all(|(slopes, _)| slopes[at] == 0)) {
            refuse!("`degree` must grow with `{}`", indices[unbounded]);
        }
        let norm = |text: &Text| self.formula(&text.0, &[indices, &PI_NAMES.map(String::from)]);
        Ok(Block {
            name: [&basis.name].into_iter().chain(label).join("."),
            label: label.cloned(),
            variables: variables.clone(),
            indices: indices.clone(),
            lowest: lowest.into_iter().map(i64::from).collect(),
            components: self.expanded((&entry.expression, &entry.cases), variables, indices, &[])?,
            degree,
            hierarchical: basis.hierarchical.unwrap_or(true),
            norm_squared: entry.norm_squared.as_ref().map(norm).transpose()?,
            domain: self.domain(basis, indices)?,
        })
    }

    fn domain(
        &self,
        BasisEntry { domain, weight, variables, .. }: &BasisEntry,
        indices: &[String],
    ) -> Result<Option<Domain>> {
        let Some(inequalities) = domain else {
            return if weight.is_some() { refuse!("`weight` needs a `domain`") } else { Ok(None) };
        };
        if let Some(name) = indices.iter().chain(variables).chain(&self.parameters).find(|name| is_reserved(name)) {
            refuse!("beside a `domain`, `{name}` cannot name an index, a parameter or a variable");
        }
        let formula = |text: &str| self.formula(text, &[variables, &PI_NAMES.map(String::from)]);
        let limits = Limits::parse_all(inequalities, variables, formula)?;
        let weight = formula(weight.as_ref().map_or("1", |text| &text.0)).map_err(|error| error.within("`weight`"))?;
        Ok(Some(Domain { limits, weight }))
    }

    fn degree_form(&self, text: &str, indices: &[String]) -> Result<(Vec<i64>, i64)> {
        let formula = self.formula(text, &[indices])?;
        let value = |index: &[i64]| {
            let exact = indices.iter().zip(index).map(|(name, &value)| (name.as_str(), value.into())).collect();
            Scope::<Wide> { exact, ..Scope::default() }.integer(formula.root())
        };
        let form = value(&vec![0; indices.len()]).and_then(|constant| {
            let slope = |axis| Some(value(&(0..indices.len()).map(|at| (at == axis).into()).collect_vec())? - constant);
            let slopes: Vec<i64> = (0..indices.len()).map(slope).collect::<Option<_>>()?;
            let linear = |index: &Vec<i64>| {
                value(index) == Some(constant + index.iter().zip(&slopes).map(|(i, s)| i * s).sum::<i64>())
            };
            // A polynomial that is linear on a grid as wide as its degree is linear everywhere.
            let width = degree_as_written(formula.root()).filter(|&degree| degree <= 8)?;
            let fits = slopes.iter().all(|&slope| slope >= 0) && constant.abs() <= i64::from(u8::MAX);
            (fits && grid(indices.iter().map(|_| 0..=width)).iter().all(linear)).then_some((slopes, constant))
        });
        let cause = "a degree must be linear in the indices, with small whole coefficients and no negative slope";
        form.ok_or_else(|| formula.blame(formula.root(), cause).into())
    }
}

pub(crate) fn check_derivatives(formula: &Formula) -> Result<()> {
    if syntax::order(formula.root()) > MAX_DERIVATIVES {
        return Err(formula.blame(formula.root(), format!("derivatives may go up to order {MAX_DERIVATIVES}")).into());
    }
    Ok(())
}
