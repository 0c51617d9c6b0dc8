//! From helpers, cases and vector notation to one scalar formula for each component.

use std::cell::Cell;

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use super::derivative::worked_out;
use super::tree::{
    At, MAX_DEPTH, MAX_NODES, children, depth, joined, mentions, moved, size, substituted, with_children,
};
use super::{CASE, DERIVATIVE};
use crate::error::{Error, Result, refuse};

/// The functions of vector calculus, with their numbers of arguments. A name that a file declares hides one.
const CALCULUS: [(&str, usize); 6] = [("D", 2), ("grad", 1), ("curl", 1), ("div", 1), ("dot", 2), ("cross", 2)];
pub(crate) const MAX_COMPONENTS: usize = 16;

/// A scalar has one component.
type Vector = Vec<Expr>;

/// A scalar or a vector as it was typed, with its special cases.
#[derive(Clone, Debug)]
pub(crate) struct Expression {
    pub components: Vec<Formula>,
    /// Both sides of each equation of a case, and the value there. The first case that fits counts.
    pub cases: Vec<(Vec<[Formula; 2]>, Vec<Formula>)>,
}

impl From<Formula> for Expression {
    fn from(formula: Formula) -> Self {
        Self { components: vec![formula], cases: Vec::new() }
    }
}

/// A named formula.
#[derive(Clone, Debug)]
pub(crate) struct Helper {
    pub name: String,
    pub arguments: Vec<String>,
    pub body: Expression,
}

/// What the names in a formula mean.
#[derive(Clone, Copy)]
pub(crate) struct Vocabulary<'a> {
    /// The functions that are left to the evaluators.
    pub functions: &'a [(&'a str, usize)],
    pub helpers: &'a [Helper],
    pub variables: &'a [String],
    /// Names that stand for the given components, in the formula itself and not in its helpers.
    pub bound: &'a [(String, Vec<String>)],
}

impl<'a> Vocabulary<'a> {
    /// `helpers` gives the number of arguments of each, and `declared` the names of variables, indices and parameters.
    pub fn callable(
        functions: &[(&'a str, usize)],
        helpers: impl IntoIterator<Item = (&'a str, usize)>,
        declared: &[&str],
    ) -> Vec<(&'a str, usize)> {
        let mut all = functions.iter().copied().chain(helpers).collect_vec();
        let is_taken = |name: &str| {
            let capitalised = name[..1].to_uppercase() + &name[1..];
            declared.iter().chain(all.iter().map(|(own, _)| own)).any(|&own| own == name || own == capitalised)
        };
        all.extend(CALCULUS.into_iter().filter(|(name, _)| !is_taken(name)).collect_vec());
        all.retain(|&(name, arguments)| arguments > 0 && !declared.contains(&name));
        all
    }

    /// The components. They may hold any names, so the caller checks those.
    pub fn expand(&self, expression: &Expression) -> Result<Vec<Formula>> {
        let (text, roots) = self.pieces(expression, &[], &Cell::new(MAX_NODES), 0)?;
        Ok(roots.into_iter().map(|root| Formula::with_root(&text, root)).collect())
    }

    /// The text of all parts of an expression, and its components.
    fn pieces(
        &self,
        expression: &Expression,
        calls: &[&Call],
        budget: &Cell<usize>,
        level: usize,
    ) -> Result<(String, Vector)> {
        let cases = expression.cases.iter().flat_map(|(equations, value)| equations.iter().flatten().chain(value));
        let (text, roots) = joined(expression.components.iter().chain(cases));
        let source = Formula::with_root(&text, At(0..0).integer(0));
        let expander = Expander { vocabulary: *self, source: &source, calls, budget };
        let mut roots = roots.iter();
        let mut list = |count: usize| match &roots.by_ref().take(count).collect_vec()[..] {
            [only] => expander.vector(only, level),
            parts => parts.iter().map(|part| expander.scalar(part, level)).collect(),
        };
        let mut value = list(expression.components.len())?;
        let case = |(equations, value): &(Vec<_>, Vec<_>)| Ok((list(2 * equations.len())?, list(value.len())?));
        for (sides, special) in expression.cases.iter().map(case).collect::<Result<Vec<_>>>()?.into_iter().rev() {
            expander.check_lengths(&special[0], &special, &value)?;
            let at = At::of(&sides[0]);
            let conditions = sides.into_iter().tuples().map(|(left, right)| at.difference(left, right)).collect_vec();
            let pairs = special.into_iter().zip(value);
            value = pairs
                .map(|(special, other)| at.call(CASE, [vec![special, other], conditions.clone()].concat()))
                .collect();
        }
        Ok((text, value))
    }
}

/// One use of a helper.
struct Call<'a> {
    helper: &'a Helper,
    /// The arguments whose value is not their own name.
    rebound: Vec<&'a str>,
    /// Those whose value depends on the variables.
    varying: Vec<&'a str>,
}

struct Expander<'a> {
    vocabulary: Vocabulary<'a>,
    source: &'a Formula,
    /// The helpers that are being expanded, outermost first.
    calls: &'a [&'a Call<'a>],
    /// How many more nodes may be made.
    budget: &'a Cell<usize>,
}

impl Expander<'_> {
    fn blame(&self, expr: &Expr, message: impl Into<String>) -> Error {
        self.source.blame(expr, message).into()
    }

    fn spend(&self, expr: &Expr, nodes: usize, level: usize) -> Result<()> {
        let left = self.budget.get().checked_sub(nodes).filter(|_| level <= MAX_DEPTH);
        let limits = || format!("written out, this has more than {MAX_NODES} parts, or is over {MAX_DEPTH} deep");
        self.budget.set(left.ok_or_else(|| self.blame(expr, limits()))?);
        Ok(())
    }

    fn check_lengths(&self, expr: &Expr, first: &[Expr], second: &[Expr]) -> Result<()> {
        if first.len() != second.len() {
            let (first, second) = (first.len(), second.len());
            return Err(self.blame(expr, format!("the numbers of components differ here: {first} and {second}")));
        }
        Ok(())
    }

    fn scalar(&self, expr: &Expr, level: usize) -> Result<Expr> {
        let only = self.vector(expr, level)?.into_iter().exactly_one();
        only.map_err(|_| self.blame(expr, "this is a vector, where a scalar is needed"))
    }

    fn vector(&self, expr: &Expr, level: usize) -> Result<Vector> {
        let (at, level, Vocabulary { helpers, functions, bound, .. }) = (At::of(expr), level + 1, self.vocabulary);
        self.spend(expr, 0, level)?;
        let helper =
            |name: &str, count: usize| helpers.iter().find(|own| own.name == name && own.arguments.len() == count);
        let parts = || children(expr).into_iter().map(|part| self.vector(part, level)).collect::<Result<Vec<_>>>();
        let scalars = || children(expr).into_iter().map(|part| self.scalar(part, level)).collect::<Result<Vec<_>>>();
        match &expr.kind {
            Kind::Name(name) => match (bound.iter().find(|(own, _)| own == name), helper(name, 0)) {
                (Some((_, components)), _) if self.calls.is_empty() => {
                    Ok(components.iter().map(|component| at.name(component)).collect())
                }
                _ if self.is_argument(name) => Ok(vec![expr.clone()]),
                (_, Some(helper)) => self.inlined(expr, helper, &[], level),
                _ => self.check_unambiguous(expr, name).map(|()| vec![expr.clone()]),
            },
            Kind::Sum(_) | Kind::Negation(_) => {
                let parts = parts()?;
                parts.iter().try_for_each(|part| self.check_lengths(expr, &parts[0], part))?;
                Ok(self.by_components(expr, parts))
            }
            Kind::Product(_) => match parts()? {
                parts if parts.iter().filter(|part| part.len() > 1).count() > 1 => {
                    Err(self.blame(expr, "write the product of two vectors with `dot` or `cross`"))
                }
                parts => {
                    let copies = parts.iter().map(Vec::len).max().unwrap_or(1) - 1;
                    let scalars = parts.iter().filter(|part| copies > 0 && part.len() == 1).flatten();
                    self.spend(expr, copies * scalars.map(size).sum::<usize>(), level)?;
                    Ok(self.by_components(expr, parts))
                }
            },
            Kind::Call(name, arguments) if functions.iter().all(|(own, _)| own != name) => {
                match helper(name, arguments.len()) {
                    Some(helper) => self.inlined(expr, helper, &scalars()?, level),
                    None if name == "D" => self.derivative(expr, self.vector(&arguments[0], level)?, &arguments[1]),
                    None => self.calculus(expr, name, &parts()?),
                }
            }
            _ => Ok(vec![with_children(expr, scalars()?)]),
        }
    }

    fn is_argument(&self, name: &str) -> bool {
        self.calls.last().is_some_and(|call| call.helper.arguments.iter().any(|own| own == name))
    }

    /// The node over each component of its children. A scalar child serves for all.
    fn by_components(&self, expr: &Expr, parts: Vec<Vector>) -> Vector {
        match parts.iter().map(Vec::len).max() {
            Some(length @ 2..) => (0..length)
                .map(|at| with_children(expr, parts.iter().map(|part| part[at % part.len()].clone()).collect()))
                .collect(),
            _ => vec![with_children(expr, parts.concat())],
        }
    }

    /// For a name of the basis, which an argument of the same name might be mistaken for.
    fn check_unambiguous(&self, expr: &Expr, name: &str) -> Result<()> {
        match self.calls.iter().find(|call| call.rebound.contains(&name)) {
            Some(Call { helper, .. }) => {
                let cause = format!("`{name}` is also an argument of `{}`, with another value", helper.name);
                Err(self.blame(expr, format!("{cause}: rename that argument")))
            }
            None => Ok(()),
        }
    }

    fn varies(&self, name: &str) -> bool {
        match self.calls.last() {
            Some(call) if self.is_argument(name) => call.varying.contains(&name),
            _ => self
                .vocabulary
                .bound
                .iter()
                .flat_map(|(_, own)| own)
                .chain(self.vocabulary.variables)
                .any(|own| own == name),
        }
    }

    fn inlined(&self, call: &Expr, helper: &Helper, arguments: &[Expr], level: usize) -> Result<Vector> {
        if self.calls.iter().any(|outer| outer.helper.name == helper.name) {
            return Err(self.blame(call, format!("`{}` is defined in terms of itself", helper.name)));
        }
        let values = helper.arguments.iter().map(String::as_str).zip(arguments).collect_vec();
        let is_named = |expr: &Expr, name: &str| matches!(&expr.kind, Kind::Name(own) if own == name);
        let those = |holds: &dyn Fn(&str, &Expr) -> bool| {
            values.iter().filter(|(name, value)| holds(name, value)).map(|&(name, _)| name).collect()
        };
        let own = Call {
            helper,
            rebound: those(&|name, value| !is_named(value, name)),
            varying: those(&|_, value| mentions(value, |name| self.varies(name))),
        };
        let (_, body) = (self.vocabulary.pieces(&helper.body, &[self.calls, &[&own]].concat(), self.budget, level))
            .map_err(|error| error.within(format_args!("formula `{}`", helper.name)))?;
        let component = |root: &Expr| {
            let uses = |name: &str| root.parts().filter(|part| is_named(part, name)).count();
            let nodes = size(root) + values.iter().map(|(name, value)| uses(name) * size(value)).sum::<usize>();
            self.spend(call, nodes, level + depth(root) + arguments.iter().map(depth).max().unwrap_or(0))?;
            Ok(substituted(&moved(root, &|_| call.span.clone()), &values))
        };
        body.iter().map(component).collect()
    }

    fn derivative(&self, expr: &Expr, operand: Vector, by: &Expr) -> Result<Vector> {
        let variables = self.vocabulary.variables;
        match &by.kind {
            Kind::Name(name) if self.is_argument(name) => {
                operand.into_iter().map(|part| self.by_argument(expr, part, name)).collect()
            }
            Kind::Name(name) if variables.contains(name) => {
                // This derivative waits until the arguments have their values.
                self.check_unambiguous(expr, name)?;
                Ok(operand.into_iter().map(|part| At::of(expr).derivative(part, name)).collect())
            }
            _ => Err(self.blame(by, format!("a derivative is taken by a variable: {}", variables.join(", ")))),
        }
    }

    /// This derivative holds the other arguments fixed, so it is worked out at once.
    fn by_argument(&self, expr: &Expr, operand: Expr, name: &str) -> Result<Expr> {
        let waits = |part: &Expr| {
            matches!(&part.kind, Kind::Call(own, inner) if own == DERIVATIVE
                && mentions(&inner[0], |name| self.is_argument(name) && self.varies(name)))
        };
        if operand.parts().any(waits) {
            let cause = format!("take the derivative by the argument `{name}` before any by a variable");
            return Err(self.blame(expr, cause));
        }
        let slope = worked_out(&At::of(expr).derivative(operand, name), false);
        let slope = slope.map_err(|(part, cause)| self.blame(&part, cause))?;
        self.spend(expr, size(&slope), depth(&slope)).map(|()| slope)
    }

    fn calculus(&self, expr: &Expr, name: &str, operands: &[Vector]) -> Result<Vector> {
        let (at, variables) = (At::of(expr), self.vocabulary.variables);
        let (count, f, g) = (variables.len(), &operands[0], &operands[operands.len() - 1]);
        self.check_lengths(expr, f, g)?;
        self.spend(expr, count.max(2) * operands.iter().flatten().map(size).sum::<usize>(), 0)?;
        let slope = |axis: usize, component: usize| at.derivative(f[component].clone(), &variables[axis]);
        let times = |first: usize, second: usize| at.product([f[first].clone(), g[second].clone()]);
        let wedge = |part: &dyn Fn(usize, usize) -> Expr| {
            let pairs: &[_] = if f.len() == 2 { &[(0, 1)] } else { &[(1, 2), (2, 0), (0, 1)] };
            pairs.iter().map(|&(a, b)| at.difference(part(a, b), part(b, a))).collect()
        };
        let value = match (name, f.len()) {
            ("grad", length) if (1..=MAX_COMPONENTS).contains(&(length * count)) => {
                (0..length).cartesian_product(0..count).map(|(component, axis)| slope(axis, component)).collect()
            }
            ("div", length) if length == count => vec![at.sum((0..count).map(|axis| slope(axis, axis)))],
            ("curl", 1) if count == 2 => vec![slope(1, 0), at.negated(slope(0, 0))],
            ("curl", length @ 2..=3) if length == count => wedge(&slope),
            ("cross", 2..=3) => wedge(&times),
            ("dot", length) => vec![at.sum((0..length).map(|component| times(component, component)))],
            (_, length) => {
                let cause = format!("there is no `{name}` of {length} components in {count} variables");
                return Err(self.blame(expr, cause));
            }
        };
        if !matches!(name, "dot" | "cross") {
            variables.iter().try_for_each(|variable| self.check_unambiguous(expr, variable))?;
        }
        Ok(value)
    }
}

impl Expression {
    /// `parse` reads one formula.
    pub fn parse<'t>(
        components: &[String],
        cases: impl IntoIterator<Item = (&'t str, &'t [String])>,
        parse: impl Fn(&str) -> Result<Formula>,
    ) -> Result<Self> {
        let list = |texts: &[String]| {
            if !(1..=MAX_COMPONENTS).contains(&texts.len()) {
                refuse!("a vector has from 1 to {MAX_COMPONENTS} components");
            }
            texts.iter().map(|text| parse(text)).collect()
        };
        let equation = |text: &str| match text.split('=').map(str::trim).collect_vec()[..] {
            [left, right] if !left.ends_with(['<', '>', '!']) => Ok([parse(left)?, parse(right)?]),
            _ => refuse!("`{}` in `when` must be an equation, as in `n = 0`", text.trim()),
        };
        let case = |(when, value): (&str, _)| Ok((when.split(',').map(equation).try_collect()?, list(value)?));
        let cases: Vec<_> = cases.into_iter().map(case).collect::<Result<_>>()?;
        if cases.len() > MAX_COMPONENTS {
            refuse!("a formula may have {MAX_COMPONENTS} cases");
        }
        Ok(Self { components: list(components)?, cases })
    }
}

/// How many derivatives are taken of some part.
pub(crate) fn order(expr: &Expr) -> usize {
    let own = matches!(&expr.kind, Kind::Call(name, _) if name == DERIVATIVE);
    usize::from(own) + children(expr).into_iter().map(order).max().unwrap_or(0)
}
