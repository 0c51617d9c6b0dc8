//! Stored relations at one random point. This needs no big integers, so every build does it. It catches an edited file;
//! the proof is the job of `audit`.

use std::collections::HashMap;

use holomax_formula::Kind;

use super::{Map, Recurrences, Relation};
use crate::error::{Error, Result, refuse};
use crate::number::{Analytic, Ball, Fraction, Jet, Modular, Number, Scope};

/// How many points are tried for one at which the roots are real.
const ATTEMPTS: i64 = 200;
/// Doubles show that a sum vanishes if they pin it down to this share of its largest term.
const CONVINCING: f64 = 1e-8;

impl Recurrences {
    /// The first of `indices` at which its relation fails at a random point.
    pub(crate) fn first_failure<'a>(
        &'a self,
        map: &'a Map,
        indices: &[Vec<i64>],
    ) -> Result<Option<(&'a Relation, Vec<i64>)>> {
        let Some((relation, index)) = self.first_modular_failure(map, indices)? else { return Ok(None) };
        // Modulo a prime, roots and exponentials obey no law such as `sqrt(x)^2 = x`. A relation that needs one is
        // checked in doubles instead.
        match self.real_sample(map, relation, &index) {
            Some(mut real) => real.first_failure(indices, |sum| !sum.excludes_zero()),
            None => Ok(Some((relation, index))),
        }
    }

    /// The same modulo a prime, where a relation that needs a law of roots or exponentials fails too.
    pub(crate) fn first_modular_failure<'a>(
        &'a self,
        map: &'a Map,
        indices: &[Vec<i64>],
    ) -> Result<Option<(&'a Relation, Vec<i64>)>> {
        let mut rng = fastrand::Rng::with_seed(1);
        Sample::new(self, map, || Modular::random(&mut rng))?.first_failure(indices, Modular::is_zero)
    }

    /// A real point at which doubles show that a relation among roots or exponentials holds at `index`.
    fn real_sample<'a>(&'a self, map: &'a Map, relation: &Relation, index: &[i64]) -> Option<Sample<'a, Ball>> {
        let parameters_at = self.scope::<Modular>(self.basis(), &[]);
        let parts = [0, map.target].into_iter().flat_map(|at| self.bases[at].expression.root().parts());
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
            let draw = || Ball::fraction(Fraction::new(rng.i64(-reach..reach) | 1, 1024)).expect("1024 is not zero");
            let mut sample = Sample::new(self, map, draw).ok()?;
            let terms = sample.terms(relation, index).ok()??;
            Some((sample, terms))
        })?;
        let (largest, total) = (terms.iter().map(|term| term.centre.abs().to_f64()).fold(0.0, f64::max), sum(terms));
        (!total.excludes_zero() && total.radius.to_f64() <= CONVINCING * largest).then_some(sample)
    }
}

fn sum<N: Number>(terms: Vec<N>) -> N {
    terms.into_iter().fold(N::integer(0), |sum, term| sum + term)
}

/// The source and target functions of one operator at one point.
struct Sample<'a, N> {
    recurrences: &'a Recurrences,
    map: &'a Map,
    /// Each variable of the basis, with its slope in the direction of the derivative.
    point: Vec<(&'a str, Jet<N>)>,
    multiplier: N,
    arguments: Vec<(&'a str, Jet<N>)>,
    known: HashMap<(bool, Vec<i64>), N>,
}

impl<'a, N: Analytic + Copy> Sample<'a, N> {
    fn new(recurrences: &'a Recurrences, map: &'a Map, mut draw: impl FnMut() -> N) -> Result<Self> {
        let (basis, target) = (recurrences.basis(), &recurrences.bases[map.target]);
        let values = basis.variables.iter().map(|name| (name.as_str(), draw()));
        let free = Scope { values: values.collect(), ..recurrences.scope(basis, &[]) };
        let build = || {
            let (multiplier, slopes) = recurrences.first_order_parts(map, &free)?;
            let variable = |(axis, name): (usize, &'a String)| {
                Some((name.as_str(), Jet { value: free.evaluate(map.point[axis].root())?, slope: slopes[axis] }))
            };
            let point = basis.variables.iter().enumerate().map(variable).collect::<Option<_>>()?;
            let arguments = target.variables.iter().zip(&map.arguments);
            let arguments = arguments
                .map(|(name, value)| Some((name.as_str(), Jet::constant(free.evaluate(value.root())?))))
                .collect::<Option<_>>()?;
            Some(Self { recurrences, map, point, multiplier, arguments, known: HashMap::new() })
        };
        build().ok_or_else(|| Error::Input(format!("operator `{}` divides by zero", map.name)))
    }

    fn first_failure(
        &mut self,
        indices: &[Vec<i64>],
        is_zero: impl Fn(N) -> bool,
    ) -> Result<Option<(&'a Relation, Vec<i64>)>> {
        for index in indices {
            for relation in self.map.relations.iter().filter(|relation| relation.covers(index)) {
                let scope = self.recurrences.scope::<N>(self.recurrences.basis(), index);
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
    fn terms(&mut self, relation: &Relation, own: &[i64]) -> Result<Option<Vec<N>>> {
        let all = self.recurrences;
        let (scope, mut values) = (all.scope::<N>(all.basis(), own), Vec::new());
        for (is_target, terms, basis) in
            [(false, &relation.source, all.basis()), (true, &relation.target, &all.bases[self.map.target])]
        {
            for term in terms.iter().filter(|term| basis.contains(&term.index(own))) {
                let function = self.function(is_target, term.index(own))?;
                let Some(coefficient) = scope.evaluate(term.coefficient.root()) else { return Ok(None) };
                values.push(if is_target { -coefficient } else { coefficient } * function);
            }
        }
        Ok(Some(values))
    }

    /// A function of the target basis, or the operator applied to one of the source basis.
    fn function(&mut self, is_target: bool, index: Vec<i64>) -> Result<N> {
        let (all, key) = (self.recurrences, (is_target, index));
        if let Some(&known) = self.known.get(&key) {
            return Ok(known);
        }
        let (basis, values) =
            if is_target { (&all.bases[self.map.target], &self.arguments) } else { (all.basis(), &self.point) };
        let scope = Scope { values: values.clone(), ..all.scope(basis, &key.1) };
        let Some(Jet { value, slope }) = scope.evaluate(basis.expression.root()) else {
            refuse!("basis `{}` has no value at {}", basis.name, basis.describe(&key.1));
        };
        Ok(*self.known.entry(key).or_insert(if is_target { value } else { self.multiplier * value + slope }))
    }
}
