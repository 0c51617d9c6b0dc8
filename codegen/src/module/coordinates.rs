//! A change of variables that keeps proofs on simplices small.
//!
//! An argument such as `2*y/(1-x) - 1` would spread both variables over all coefficients, so it becomes a variable.

use std::sync::Arc;

use itertools::Itertools;

use super::element::{Class, Element};
use crate::algebra::{RatFun, Symbol};
use crate::number::Number;
use crate::proof::Region;

/// An element whose normal form is zero only if this one is zero. Powers and exponentials keep the old variables: they
/// only label parts of the sum, each of which must vanish by itself.
pub(super) fn in_own_coordinates(mut element: Element, region: &Region) -> Element {
    while let Some(changed) = next_change(&element, region).and_then(|values| substituted(&element, &values)) {
        element = changed;
    }
    element
}

/// New values for the symbols, which turn one fractional argument into a variable that no other argument holds.
fn next_change(element: &Element, region: &Region) -> Option<Vec<RatFun>> {
    let classes = element.atoms().map(|atom| &atom.class).sorted().dedup().collect_vec();
    let symbols = 0..region.values().len();
    let is_free = |symbol: Symbol, argument: &RatFun| {
        classes.iter().all(|class| {
            (class.argument == *argument || !class.argument.contains(symbol))
                && class.indices.iter().all(|index| index.slope(symbol).is_zero())
        })
    };
    let arguments = classes.iter().map(|class| &class.argument).filter(|argument| {
        argument.divisors().next().is_some()
            && symbols.clone().all(|symbol| !region.is_discrete(symbol) || !argument.contains(symbol))
    });
    arguments.cartesian_product(symbols.clone()).find_map(|(argument, symbol)| {
        let slope = is_free(symbol, argument).then(|| argument.derivative(symbol).factored())?;
        let scale = slope.reciprocal().filter(|_| !slope.contains(symbol))?;
        let mut values = symbols.clone().map(RatFun::symbol).collect_vec();
        let own = values[symbol].clone();
        values[symbol] = ((own.clone() - argument.clone()) * scale + own).factored();
        Some(values)
    })
}

fn substituted(element: &Element, values: &[RatFun]) -> Option<Element> {
    let classes = element.atoms().map(|atom| &atom.class).sorted().dedup();
    let moved = |class: &Arc<Class>| {
        let argument = class.argument.substitute(values)?.factored();
        Some((class.clone(), Arc::new(Class { argument, ..(**class).clone() })))
    };
    let classes: std::collections::BTreeMap<_, _> = classes.map(moved).collect::<Option<_>>()?;
    let is_moved = |symbol: Symbol| values[symbol] != RatFun::symbol(symbol);
    let symbol = (0..values.len()).find(|&symbol| is_moved(symbol))?;
    let mut result = Element::default();
    for (term, coefficient) in element.terms() {
        let mut term = term.clone();
        term.atoms.iter_mut().for_each(|atom| atom.class = classes[&atom.class].clone());
        term.atoms.sort();
        let coefficient =
            if coefficient.contains(symbol) { coefficient.substitute(values)?.factored() } else { coefficient.clone() };
        result.add_term(term, coefficient);
    }
    Some(result)
}
