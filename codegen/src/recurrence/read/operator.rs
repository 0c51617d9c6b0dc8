//! The tables of operators and of their relations.

use std::sync::Arc;

use holomax_formula::{Expr, Formula};
use itertools::Itertools;

use super::basis::check_derivatives;
use super::{Reader, block_of, check_identifier, check_once, position};
use crate::error::{Result, refuse};
use crate::recurrence::format::{OperatorEntry, RelationEntry, TermEntry, Texts};
use crate::recurrence::relation::{Index, Range};
use crate::recurrence::{Basis, Block, Map, Part, Relation, Term};
use crate::syntax::{self, At, MAX_COMPONENTS, Side};

/// The most parts of one image.
const MAX_IMAGE: usize = 2_000_000;

/// What a formula in `side` makes of a function with these components.
pub(crate) fn applied(formula: &Formula, side: Side, components: &[Formula]) -> Formula {
    let (text, mut roots) = syntax::joined(components.iter().chain([formula]));
    let (names, root) = (side.components(components.len()), roots.split_off(components.len()).remove(0));
    Formula::with_root(&text, syntax::substituted(&root, &names.iter().map(String::as_str).zip(&roots).collect_vec()))
}

/// A vector as one scalar: each component times its `marker`, which becomes a variable.
fn marked(block: &Block, markers: &[String]) -> Block {
    let (text, roots) = syntax::joined(&block.components);
    let at = At::of(&roots[0]);
    let sum = at.sum(roots.into_iter().zip(markers).map(|(root, marker)| at.product([at.name(marker), root])));
    let variables = [&block.variables, markers].concat();
    Block { components: vec![Formula::with_root(&text, sum)], variables, ..block.clone() }
}

impl Reader<'_> {
    pub(super) fn map(&self, entry: &OperatorEntry, bases: &[Basis]) -> Result<Map> {
        check_identifier(&entry.name)?;
        let (basis, names) = (&bases[0], bases.iter().map(|basis| basis.name.as_str()));
        let place = entry.target.as_ref().map_or(Ok(0), |name| position("target", name, names))?;
        let (mut point, mut arguments) = self.substitutions(entry, basis.variables(), &bases[place])?;
        let texts = entry.apply.clone().unwrap_or(Texts(vec!["1".into()]));
        let (apply, action) = self.apply(&texts, basis)?;
        let restricted = basis.variables().iter().zip(&point).filter(|(name, value)| *name != value.text());
        let action = [action].into_iter().chain(restricted.map(|(name, value)| format!("{name} = {value}"))).join(", ");
        let image = format!("{}({})", bases[place].name, arguments.iter().join(", "));

        let mut target = bases[place].clone();
        let markers = match target.components() {
            1 => Vec::new(),
            count if count == apply.len() => (1..=count).map(|number| format!("[{number}]")).collect(),
            count => refuse!(
                "`{}` has {count} components, and the result {}; name a `target` that fits",
                target.name,
                apply.len()
            ),
        };
        if !markers.is_empty() {
            target.blocks = target.blocks.iter().map(|block| marked(block, &markers)).collect();
            let themselves = markers.iter().map(|marker| Formula::with_root(marker, At(0..marker.len()).name(marker)));
            [&mut point, &mut arguments].into_iter().for_each(|values| values.extend(themselves.clone()));
        }
        let (target, copies) = (Arc::new(target), if markers.is_empty() { apply.len() } else { 1 });
        let size = |formulas: &[Formula]| formulas.iter().map(|own| own.root().parts().count()).sum::<usize>();
        let mut parts = Vec::new();
        for (position, block) in basis.blocks.iter().enumerate() {
            if size(&apply) * size(&block.components) > MAX_IMAGE && size(&apply) > 16 {
                refuse!("applied to `{}`, it has more than {MAX_IMAGE} parts, which is the limit", block.name);
            }
            let components = apply.iter().map(|own| applied(own, Side::U, &block.components)).collect_vec();
            let sources = match markers.is_empty() {
                true => components.into_iter().map(|own| Block { components: vec![own], ..block.clone() }).collect(),
                false => vec![marked(&Block { components, ..block.clone() }, &markers)],
            };
            for (copy, source) in sources.into_iter().enumerate() {
                let component = if copies > 1 { format!(", component {}", copy + 1) } else { String::new() };
                let label = block.label.as_ref().map(|label| format!(", block `{label}`")).unwrap_or_default();
                let title = format!("operator `{}`{label}{component}", entry.name);
                let (point, target, arguments) = (point.clone(), target.clone(), arguments.clone());
                parts.push(Part {
                    title,
                    block: position,
                    copy,
                    source,
                    point,
                    target,
                    arguments,
                    relations: Vec::new(),
                });
            }
        }
        Ok(Map { name: entry.name.clone(), action, image, apply, target: place, copies, parts })
    }

    /// The components of the result as formulas in `u`, and a description.
    fn apply(&self, texts: &Texts, basis: &Basis) -> Result<(Vec<Formula>, String)> {
        let (variables, count, name) = (basis.variables(), basis.components(), &basis.name);
        let is_declared = |name: &String| variables.contains(name) || self.parameters.contains(name);
        if let [word] = &texts.0[..]
            && ["grad", "curl", "div"].contains(&word.trim())
            && !is_declared(word)
        {
            let bound = [(name.clone(), Side::U.components(count))];
            let call = format!("{}({name})", word.trim());
            return Ok((self.expanded((&Texts(vec![call.clone()]), &[]), variables, &[], &bound)?, call));
        }
        let bound = Side::U.names(count).into_iter().filter(|(name, _)| !is_declared(name)).collect_vec();
        let derivatives = variables.iter().map(|name| format!("D_{name}")).collect_vec();
        let (typed, text) = (self.expanded((texts, &[]), variables, &derivatives, &bound)?, texts.0.join(", "));
        if typed.iter().any(|formula| Side::U.is_in(formula.root())) {
            for formula in &typed {
                Side::U.check_linear(formula, formula.root())?;
                if let Some(name) = derivatives.iter().find(|name| formula.root().names().contains(&name.as_str())) {
                    refuse!("beside `u`, write a derivative as `D(u, {})`, not as `{name}`", &name[2..]);
                }
            }
            return Ok((typed, format!("{text} for u in {name}")));
        }
        if count * typed.len() > MAX_COMPONENTS {
            refuse!("the result may have {MAX_COMPONENTS} components");
        }
        let composed = |(component, formula): (String, &Formula)| {
            let operand: Expr = At::of(formula.root()).name(&component);
            let image = Formula::with_root(formula.text(), syntax::operator(formula, formula.root(), operand)?);
            check_derivatives(&image).map(|()| image)
        };
        let images = Side::U.components(count).into_iter().cartesian_product(&typed).map(composed).try_collect()?;
        Ok((images, if text == "1" { name.clone() } else { format!("({text}) * {name}") }))
    }

    /// The values of the variables of the basis, and of those of the target.
    fn substitutions(
        &self,
        entry: &OperatorEntry,
        variables: &[String],
        target: &Basis,
    ) -> Result<(Vec<Formula>, Vec<Formula>)> {
        let in_variables = |text: &str| self.formula(text, &[variables]);
        let arguments: Vec<Formula> = match &entry.arguments {
            Some(texts) => texts.iter().map(|text| in_variables(&text.0)).try_collect()?,
            None => target.variables().iter().map(|name| in_variables(name)).try_collect()?,
        };
        if arguments.len() != target.variables().len() {
            refuse!("`arguments` needs one formula for each variable of `{}`", target.name);
        }
        let mut point: Vec<Formula> = variables.iter().map(|name| in_variables(name)).try_collect()?;
        let mut restricted = Vec::new();
        for equation in entry.restrict.iter().flatten() {
            let sides = equation
                .split_once('=')
                .map(|(left, right)| (variables.iter().position(|name| name == left.trim()), right));
            let Some((Some(position), value)) = sides else {
                refuse!("`{equation}` must set one of {} to a formula, as in `z = 1-x-y`", variables.join(", "));
            };
            point[position] = in_variables(value.trim())?;
            restricted.push(variables[position].as_str());
        }
        check_once(restricted.iter().copied())?;
        let used = point.iter().chain(&arguments).flat_map(|formula| formula.root().names()).collect_vec();
        if let Some(name) = used.into_iter().find(|name| restricted.contains(name)) {
            refuse!("`{name}` cannot be used beside this `restrict`: only the variables that stay free can");
        }
        Ok((point, arguments))
    }

    pub(super) fn add_relation(&self, entry: &RelationEntry, maps: &mut [Map]) -> Result<()> {
        let place = position("operator", &entry.operator, maps.iter().map(|map| map.name.as_str()))?;
        let is_meant =
            |part: &&mut Part| part.source.label == entry.block && part.copy + 1 == entry.component.unwrap_or(1);
        let Some(part) = maps[place].parts.iter_mut().find(is_meant) else {
            refuse!("its `block` and `component` name no part of operator `{}`", entry.operator);
        };
        let names = &part.source.indices;
        let term = |entry: &TermEntry, block: Option<usize>| {
            let at = Index::parse_all(&entry.at, part.side(block).0.indices.len(), names)?;
            Ok(Term { block, at, coefficient: self.formula(&entry.coefficient, &[names])? })
        };
        if entry.source.is_empty() || entry.source.iter().any(|own| own.block.is_some()) {
            refuse!("`source` needs a term to solve for, and stays within the relation's block");
        }
        let source = entry.source.iter().map(|own| term(own, None)).collect::<Result<_>>()?;
        let in_target = |own: &TermEntry| term(own, Some(block_of(&part.target, own.block.as_ref())?));
        let target = entry.target.iter().map(in_target).collect::<Result<_>>()?;
        let valid = Range::parse_all(&entry.valid, names)?;
        part.relations.push(Relation { name: entry.name.clone(), valid, source, target });
        Ok(())
    }
}
