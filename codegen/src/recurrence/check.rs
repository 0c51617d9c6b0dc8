//! What can be checked without big integers, and so in every build: that the relations make a sweep, and that they
//! hold at a random point modulo a prime. This catches an edited file; the proof is the job of `audit`.

use std::collections::HashMap;

use itertools::Itertools;

use super::basis::grid;
use super::relation::Range;
use super::{Map, Recurrences, Relation, Term};
use crate::error::{Error, Result, refuse};
use crate::number::{Jet, Prime, Residue, Scope};

/// The most indices of one operator that a check visits.
const MAX_GRID: i64 = 200_000;

impl Relation {
    pub(crate) fn refuted(&self, cause: impl std::fmt::Display) -> Error {
        Error::Refuted(format!("relation `{}` {cause}", self.name))
    }
}

impl Recurrences {
    /// The indices up to `margin` beyond the last border of any relation, lowest degree first.
    pub(crate) fn corner_indices(&self, map: &Map, margin: i64) -> Result<Vec<Vec<i64>>> {
        let last =
            |axis: usize, lowest| map.relations.iter().map(|relation| relation.valid[axis].from).fold(lowest, i64::max);
        let ranges = self
            .basis()
            .lowest
            .iter()
            .enumerate()
            .map(|(axis, &lowest)| lowest..=last(axis, lowest) + margin)
            .collect_vec();
        if ranges.iter().map(|range| range.end() - range.start() + 1).product::<i64>() > MAX_GRID {
            refuse!("the ranges of operator `{}` cut out more than {MAX_GRID} cells, which is the limit", map.name);
        }
        Ok(grid(ranges).into_iter().sorted_by_key(|index| self.basis().degree_of(index)).collect())
    }

    /// Exactly one relation covers each index, and it refers only to indices that a sweep visits later.
    pub(crate) fn check_sweep(&self, map: &Map) -> Result<()> {
        let basis = self.basis();
        if map.relations.is_empty() {
            refuse!("operator `{}` has no relations yet; `holomax-codegen derive` adds them", map.name);
        }
        for relation in &map.relations {
            let corner = relation.valid.iter().map(|range| range.from).collect_vec();
            if !basis.contains(&corner) {
                return Err(
                    relation.refuted(format_args!("claims {}, which is outside the basis", basis.describe(&corner)))
                );
            }
            for (position, term) in relation.source.iter().enumerate() {
                let follows =
                    |(axis, range): (usize, &Range)| term.at[axis].position.map_or(range.fixed, |used| used == axis);
                let step = term.index(&corner).iter().zip(&corner).map(|(to, from)| to - from).collect_vec();
                let ordered =
                    if position == 0 { step.iter().all(|&step| step == 0) } else { basis.is_step_down(&step) };
                if !ordered || !relation.valid.iter().enumerate().all(follows) {
                    let (from, to) = (basis.describe(&corner), basis.describe(&term.index(&corner)));
                    let rule = if position == 0 { "its own index" } else { "an index that a sweep visits later" };
                    return Err(relation
                        .refuted(format_args!("at {from} has source term {} at {to}, not at {rule}", position + 1)));
                }
            }
        }
        for index in self.corner_indices(map, 1)? {
            let at = basis.describe(&index);
            match &map.relations.iter().filter(|relation| relation.covers(&index)).collect_vec()[..] {
                [_] => {}
                [first, second, ..] => return Err(first.refuted(format_args!("and `{}` both claim {at}", second.name))),
                [] => {
                    let listed =
                        |r: &Relation| format!("`{}` ({})", r.name, Range::text_of_all(&r.valid, &basis.indices));
                    let all = map.relations.iter().map(listed).join(", ");
                    return Err(Error::Refuted(format!(
                        "no relation of operator `{}` covers {at}; it has {all}",
                        map.name
                    )));
                }
            }
        }
        Ok(())
    }

    /// The first of `indices` at which its relation fails at a random point.
    pub(crate) fn first_failure<'a>(
        &self,
        map: &'a Map,
        indices: &[Vec<i64>],
    ) -> Result<Option<(&'a Relation, Vec<i64>)>> {
        let mut sample = Sample::new(self, map)?;
        for index in indices {
            for relation in map.relations.iter().filter(|relation| relation.covers(index)) {
                let lone = relation.source.len() + relation.target.len() == 1;
                let lead = self.scope::<Jet>(self.basis(), index).evaluate(relation.source[0].coefficient.root());
                // A lone term holds with any coefficient, so only 1 is accepted.
                let scaled = lone && lead.is_none_or(|lead| lead.value.get() != 1);
                if scaled
                    || sample
                        .side(false, &relation.source, index)?
                        .zip(sample.side(true, &relation.target, index)?)
                        .is_none_or(|(a, b)| a != b)
                {
                    return Ok(Some((relation, index.clone())));
                }
            }
        }
        Ok(None)
    }
}

/// The source and target functions of one operator at one random point.
struct Sample<'a> {
    recurrences: &'a Recurrences,
    map: &'a Map,
    /// Each variable of the basis, with its slope in the direction of the derivative.
    point: Vec<(&'a str, Jet)>,
    multiplier: Residue,
    arguments: Vec<(&'a str, Jet)>,
    known: HashMap<(bool, Vec<i64>), Residue>,
}

impl<'a> Sample<'a> {
    fn new(recurrences: &'a Recurrences, map: &'a Map) -> Result<Self> {
        let (basis, target) = (recurrences.basis(), &recurrences.bases[map.target]);
        let mut rng = fastrand::Rng::with_seed(1);
        let values = basis.variables.iter().map(|name| (name.as_str(), Jet::constant(Prime::LARGEST.sample(&mut rng))));
        let free = Scope { values: values.collect(), ..recurrences.scope(basis, &[]) };
        let build = || {
            let (Jet { value: multiplier, .. }, slopes) = recurrences.first_order_parts(map, &free)?;
            let variable = |(axis, name): (usize, &'a String)| {
                Some((
                    name.as_str(),
                    Jet { value: free.evaluate(map.point[axis].root())?.value, slope: slopes[axis].value },
                ))
            };
            let point = basis.variables.iter().enumerate().map(variable).collect::<Option<_>>()?;
            let arguments = target.variables.iter().zip(&map.arguments);
            let arguments = arguments
                .map(|(name, value)| Some((name.as_str(), free.evaluate(value.root())?)))
                .collect::<Option<_>>()?;
            Some(Self { recurrences, map, point, multiplier, arguments, known: HashMap::new() })
        };
        build().ok_or_else(|| Error::Input(format!("operator `{}` divides by zero", map.name)))
    }

    /// `None` if a coefficient has no value.
    fn side(&mut self, is_target: bool, terms: &[Term], own: &[i64]) -> Result<Option<Residue>> {
        let all = self.recurrences;
        let (basis, values) =
            if is_target { (&all.bases[self.map.target], &self.arguments) } else { (all.basis(), &self.point) };
        let (scope, mut sum) = (all.scope::<Jet>(all.basis(), own), Prime::LARGEST.residue(0));
        for (term, index) in terms.iter().map(|term| (term, term.index(own))).filter(|(_, index)| basis.contains(index))
        {
            let key = (is_target, index);
            if !self.known.contains_key(&key) {
                let Some(jet) =
                    Scope { values: values.clone(), ..all.scope(basis, &key.1) }.evaluate(basis.expression.root())
                else {
                    refuse!("basis `{}` has no value at {}", basis.name, basis.describe(&key.1));
                };
                self.known
                    .insert(key.clone(), if is_target { jet.value } else { self.multiplier * jet.value + jet.slope });
            }
            let Some(coefficient) = scope.evaluate(term.coefficient.root()) else { return Ok(None) };
            sum += coefficient.value * self.known[&key];
        }
        Ok(Some(sum))
    }
}
