//! Stored relations at one random point. This needs no big integers, so every build does it. It catches an edited file;
//! the proof is the job of `audit`.

use std::collections::HashMap;

use holomax_formula::Kind;

use super::{Part, Recurrences, Relation};
use crate::error::{Result, refuse};
use crate::number::{Analytic, Ball, Fraction, Modular, Number, Scope};

/// How many points are tried for one at which the roots are real.
const ATTEMPTS: i64 = 200;
/// Doubles show that a sum vanishes if they pin it down to this share of its largest term.
const CONVINCING: f64 = 1e-8;

impl Recurrences {
    /// The first of `indices` at which its relation fails at a random point.
    pub(crate) fn first_failure<'a>(
        &'a self,
        part: &'a Part,
        indices: &[Vec<i64>],
    ) -> Result<Option<(&'a Relation, Vec<i64>)>> {
        let Some((relation, index)) = self.first_modular_failure(part, indices)? else { return Ok(None) };
        // Modulo a prime, roots and exponentials obey no law such as `sqrt(x)^2 = x`. A relation that needs one is
        // checked in doubles instead.
        match self.real_sample(part, relation, &index) {
            Some(mut real) => real.first_failure(indices, |sum| !sum.excludes_zero()),
            None => Ok(Some((relation, index))),
        }
    }

    /// The same modulo a prime, where a relation that needs a law of roots or exponentials fails too.
    pub(crate) fn first_modular_failure<'a>(
        &'a self,
        part: &'a Part,
        indices: &[Vec<i64>],
    ) -> Result<Option<(&'a Relation, Vec<i64>)>> {
        let mut rng = fastrand::Rng::with_seed(1);
        Sample::new(self, part, |_| Modular::random(&mut rng))?.first_failure(indices, Modular::is_zero)
    }

    /// A real point at which doubles show that a relation among roots or exponentials holds at `index`.
    fn real_sample<'a>(&'a self, part: &'a Part, relation: &Relation, index: &[i64]) -> Option<Sample<'a, Ball>> {
        let parameters_at = self.scope::<Modular>(&part.source, &[]);
        let parts =
            [&part.source].into_iter().chain(&part.target.blocks).flat_map(|block| block.expression().root().parts());
        parts.chain(self.families.iter().flat_map(|own| &own.initial).flat_map(|own| own.root().parts())).find(
            |part| match &part.kind {
                Kind::Call(name, _) => name == "exp" || name == "sqrt",
                Kind::Power(_, exponent) => !exponent.names().is_empty() || parameters_at.integer(exponent).is_none(),
                _ => false,
            },
        )?;
        let mut rng = fastrand::Rng::with_seed(1);
        let (sample, terms) = (0..ATTEMPTS).find_map(|attempt| {
            let reach = 400 + attempt * attempt;
            let draw = |_| Ball::fraction(Fraction::new(rng.i64(-reach..reach) | 1, 1024)).expect("1024 is not zero");
            let mut sample = Sample::new(self, part, draw).ok()?;
            let terms = sample.terms(relation, index).ok()??;
            Some((sample, terms))
        })?;
        let (largest, total) = (terms.iter().map(|term| term.centre.abs().to_f64()).fold(0.0, f64::max), sum(terms));
        (!total.excludes_zero() && total.radius.to_f64() <= CONVINCING * largest).then_some(sample)
    }
}

pub(crate) fn sum<N: Number>(terms: Vec<N>) -> N {
    terms.into_iter().fold(N::integer(0), |sum, term| sum + term)
}

/// The source and target functions of one part of an operator at one point.
pub(crate) struct Sample<'a, N> {
    recurrences: &'a Recurrences,
    part: &'a Part,
    /// The variables of the source, and those of the target.
    values: [Vec<(&'a str, N)>; 2],
    known: HashMap<(Option<usize>, Vec<i64>), N>,
}

impl<'a, N: Analytic> Sample<'a, N> {
    /// `draw` gives each variable its value, by its position.
    pub fn new(recurrences: &'a Recurrences, part: &'a Part, mut draw: impl FnMut(usize) -> N) -> Result<Self> {
        let values = part.source.variables.iter().enumerate().map(|(axis, name)| (name.as_str(), draw(axis)));
        let free = Scope { values: values.collect(), ..recurrences.scope(&part.source, &[]) };
        let bound = |side: Option<usize>| {
            let (block, point) = part.side(side);
            let pairs = block.variables.iter().zip(point);
            pairs.map(|(name, value)| Some((name.as_str(), free.evaluate(value.root())?))).collect::<Option<_>>()
        };
        let Some(values) = bound(None).zip(bound(Some(0))) else { refuse!("{} divides by zero", part.title) };
        Ok(Self { recurrences, part, values: values.into(), known: HashMap::new() })
    }

    fn first_failure(
        &mut self,
        indices: &[Vec<i64>],
        is_zero: impl Fn(N) -> bool,
    ) -> Result<Option<(&'a Relation, Vec<i64>)>> {
        for index in indices {
            for relation in self.part.relations.iter().filter(|relation| relation.covers(index)) {
                let scope = self.recurrences.scope::<N>(&self.part.source, index);
                // A lone term holds with any coefficient, so only 1 is accepted.
                let lead = || scope.evaluate(relation.source[0].coefficient.root());
                let scaled = relation.source.len() + relation.target.len() == 1
                    && lead().is_none_or(|lead| !is_zero(lead - N::integer(1)));
                if scaled || self.terms(relation, index)?.is_none_or(|terms| !is_zero(sum(terms))) {
                    return Ok(Some((relation, index.clone())));
                }
            }
        }
        Ok(None)
    }

    /// The source terms and the negated target terms. `None` if a coefficient has no value.
    pub fn terms(&mut self, relation: &Relation, own: &[i64]) -> Result<Option<Vec<N>>> {
        let (part, mut values) = (self.part, Vec::new());
        let scope = self.recurrences.scope::<N>(&part.source, own);
        for (term, index) in part.inside(&relation.source, own).chain(part.inside(&relation.target, own)) {
            let key = (term.block, index);
            if !self.known.contains_key(&key) {
                self.known.insert(key.clone(), self.function(key.0, &key.1)?);
            }
            let Some(coefficient) = scope.evaluate(term.coefficient.root()) else { return Ok(None) };
            values.push(if term.block.is_some() { -coefficient } else { coefficient } * self.known[&key].clone());
        }
        Ok(Some(values))
    }

    /// A function of a block of the target, or for `None` the operator applied to one of the source.
    pub fn function(&self, side: Option<usize>, index: &[i64]) -> Result<N> {
        let (block, values) = (self.part.side(side).0, self.values[usize::from(side.is_some())].clone());
        match (Scope { values, ..self.recurrences.scope(block, index) }).evaluate(block.expression().root()) {
            Some(value) => Ok(value),
            None => refuse!("basis `{}` has no value at {}", block.name, block.describe(index)),
        }
    }
}
