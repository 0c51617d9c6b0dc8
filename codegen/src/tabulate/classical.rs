//! The three-term recurrences of the classical polynomials, as `derive` has found and proved them.

use std::sync::LazyLock;

use itertools::Itertools;

use super::constant::Constant;
use super::traced::Traced;
use crate::number::{Number, Scope};
use crate::recurrence::{Recurrences, Term};

/// A block for each family, by its name in small letters, and the one operator `x`.
static RELATIONS: LazyLock<Recurrences> =
    LazyLock::new(|| Recurrences::parse(include_str!("classical.toml")).expect("the file is well formed"));

/// The member of this degree, from those below it. `None` at degree zero, and where the recurrence does not hold it.
pub(super) fn member(
    name: &str,
    parameters: &[Constant],
    x: &Traced,
    degree: i64,
    lower: impl Fn(i64) -> Traced,
) -> Option<Traced> {
    let (block, part) =
        RELATIONS.maps[0].parts.iter().find_position(|part| part.source.label == Some(name.to_lowercase()))?;
    let own = [degree - 1];
    let relation =
        part.relation_at(&own).filter(|relation| relation.target.iter().all(|term| term.block == Some(block)))?;
    let values = ["a", "b"].into_iter().zip(parameters.iter().copied()).collect();
    let scope = Scope { exact: vec![("n", own[0].into())], values, families: &[] };
    let coefficient = |term: &Term| scope.evaluate(term.coefficient.root());
    let at = |wanted: i64| {
        part.inside(&relation.target, &own)
            .find(|(_, at)| *at == [wanted])
            .map_or(Some(Constant::integer(0)), |(term, _)| coefficient(term))
    };
    let scale = at(degree)?.reciprocal()?;
    let linear = Traced::from(coefficient(&relation.source[0])? * scale) * x.clone() - (at(degree - 1)? * scale).into();
    Some(linear * lower(degree - 1) - Traced::from(at(degree - 2)? * scale) * lower((degree - 2).max(0)))
}

#[cfg(all(test, feature = "exact"))]
#[test]
fn the_stored_recurrences_are_those_that_the_search_finds() {
    assert_eq!(RELATIONS.derive(&crate::Search::new()).unwrap().to_string(), include_str!("classical.toml"));
}
