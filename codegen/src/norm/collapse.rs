//! The ways to collapse a bounded domain onto a cube. A simplex has one for each order of its vertices.

use itertools::Itertools;

use super::chart::{Chart, Coordinate, Extent};
use crate::algebra::{Affine, RatFun, Symbol};
use crate::number::Number;

/// Beyond this dimension, only the bounds as they are written are used.
const MAX_REORDERED: usize = 4;

pub(crate) struct Collapse<'a> {
    pub chart: Chart<'a>,
    /// For each coordinate, in the variables themselves: the distance from its lower bound, and that between its bounds.
    pub levels: Vec<[RatFun; 2]>,
}

/// An affine change of the variables, after which the distances from some facets are the first of them.
#[derive(Clone)]
struct Change {
    /// The symbols that have been replaced, outermost first, each with its meaning in the old variables.
    chosen: Vec<(Symbol, Affine)>,
    /// The facets, and then the old variables, in the new ones.
    forms: Vec<Affine>,
    jacobian: RatFun,
}

impl<'a> Chart<'a> {
    /// None for an unbounded domain.
    pub fn collapses(&self) -> Vec<Collapse<'a>> {
        let (plain, first) = (self.cartesian(), self.variables().start);
        let sides = self.domain.limits.iter().map(|limits| {
            let (lower, upper) = (plain.bound(limits.lower.as_ref()?).ok()?, plain.bound(limits.upper.as_ref()?).ok()?);
            let own = RatFun::symbol(first + limits.variable);
            Some([own.clone() - lower, upper - own])
        });
        let Some(sides) = sides.collect::<Option<Vec<_>>>() else { return Vec::new() };
        let levels = sides.iter().map(|[below, above]| [below.factored(), (below + above).factored()]).collect();
        let is_in_variables = |form: &Affine| form.slopes().all(|(symbol, _)| self.variables().contains(&symbol));
        let facets = sides.iter().flatten().map(|side| Affine::from_ratfun(&side.factored()).filter(is_in_variables));
        let facets = facets.collect::<Option<Vec<_>>>().filter(|_| (2..=MAX_REORDERED).contains(&sides.len()));
        let others = facets.map(|facets| self.reordered(&self.irredundant(facets))).unwrap_or_default();
        [Collapse { chart: self.clone(), levels }].into_iter().chain(others).collect()
    }

    fn reordered(&self, facets: &[Affine]) -> Vec<Collapse<'a>> {
        let forms = facets.iter().cloned().chain(self.variables().map(Affine::symbol)).collect();
        let identity = Change { chosen: Vec::new(), forms, jacobian: RatFun::integer(1) };
        let collapse = |order: Vec<usize>| {
            let change = order.into_iter().try_fold(identity.clone(), |change, at| change.along(at, &facets[at]))?;
            self.collapse(change, facets.len())
        };
        (0..facets.len()).permutations(self.variables().len()).filter_map(collapse).collect()
    }

    /// `None` unless each new variable runs between just two bounds.
    fn collapse(&self, Change { chosen, forms, jacobian }: Change, facets: usize) -> Option<Collapse<'a>> {
        let (mut system, mut bounds) = (forms[..facets].to_vec(), Vec::new());
        for &(symbol, _) in chosen.iter().rev() {
            let own =
                system.iter().filter(|form| !form.slope(symbol).is_zero()).sorted_by_key(|form| form.slope(symbol));
            let solved = |form: &Affine| Affine::symbol(symbol) - form.clone() * &form.slope(symbol).recip();
            let (upper, lower) = own.map(solved).collect_tuple()?;
            bounds.insert(0, (symbol, lower.clone(), upper - lower));
            system = self.irredundant(Affine::eliminate(system, symbol, Affine::primitive));
        }
        let mut meanings = self.cartesian().values;
        chosen.iter().for_each(|(symbol, facet)| meanings[*symbol] = facet.to_ratfun());
        let (mut chart, mut levels, mut values) = (self.clone(), Vec::new(), self.cartesian().values);
        (chart.coordinates, chart.jacobian) = (Vec::new(), jacobian);
        for (symbol, lower, width) in bounds {
            let distance = (Affine::symbol(symbol) - lower.clone()).to_ratfun();
            let (lower, width) = (lower.to_ratfun(), width.to_ratfun());
            levels.push([distance.substitute(&meanings)?, width.substitute(&meanings)?]);
            let width = width.substitute(&values)?.factored();
            values[symbol] = lower.substitute(&values)? + &width * &RatFun::symbol(symbol);
            chart.jacobian = &chart.jacobian * &width;
            chart.coordinates.push(Coordinate { symbol, extent: Extent::UnitInterval });
        }
        for (symbol, form) in self.variables().zip(&forms[facets..]) {
            chart.values[symbol] = form.to_ratfun().substitute(&values)?.factored();
        }
        Some(Collapse { chart, levels })
    }

    /// Without the inequalities that follow from the others.
    fn irredundant(&self, mut system: Vec<Affine>) -> Vec<Affine> {
        let margin = self.pi();
        for at in (0..system.len()).rev() {
            let mut violated = system.clone();
            violated[at] = -system[at].clone() - Affine::symbol(margin);
            let on_margin =
                self.variables().fold(violated, |own, symbol| Affine::eliminate(own, symbol, Affine::primitive));
            if !on_margin.iter().all(|form| form.offset.is_positive() || form.is_zero()) {
                system.remove(at);
            }
        }
        system
    }
}

impl Change {
    /// Makes the facet at this position the next variable, unless those before it fix it.
    fn along(mut self, at: usize, meaning: &Affine) -> Option<Self> {
        let facet = self.forms[at].clone();
        let (symbol, slope) = facet.slopes().find(|(symbol, _)| self.chosen.iter().all(|(own, _)| own != symbol))?;
        let (own, scale) = (Affine::symbol(symbol), slope.clone().recip());
        let value = own.clone() + (own - facet.clone()) * &scale;
        self.forms.iter_mut().for_each(|form| *form = form.substitute(symbol, &value));
        self.chosen.push((symbol, meaning.clone()));
        Some(Self { jacobian: self.jacobian * RatFun::constant(scale.abs()), ..self })
    }
}
