//! A family that a differential equation defines, as a power series at zero, and proofs of its other operators.
//!
//! The image `g` of the family under an operator is a power series that satisfies a differential equation of its own.
//! The lowest term of such a series has a root of the indicial polynomial as its exponent. So `g` is zero if its
//! coefficients at those roots are.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;

use super::algebra::{Algebra, Exponents, OrePoly};
use super::function::counted_names;
use crate::algebra::{Affine, RatFun, Symbol};
use crate::error::{Result, refuse};
use crate::module::{Atom, Class, Closure, Element, Family, Term};
use crate::number::{MAX_DEGREE, Number};
use crate::proof::{self, Region, Stop};
use crate::recurrence::Definition;
use crate::search::{Search, first_dependency};

/// What an operator in `D_x` does to `x^k`: for each `s`, the coefficient of `x^(k+s)`, with `k` in place of `x`.
struct Action(BTreeMap<i64, RatFun>);

impl Action {
    /// For the orders and coefficients of an operator whose denominators are free of `x`.
    fn new<'a>(terms: impl Iterator<Item = (u32, &'a RatFun)>, x: Symbol) -> Self {
        let mut action = BTreeMap::<i64, RatFun>::new();
        for (order, coefficient) in terms.filter(|(_, coefficient)| !coefficient.is_zero()) {
            let numerator = coefficient.numerator();
            let rest = coefficient * &RatFun::from(numerator.clone()).reciprocal().expect("it is not zero");
            let falling = (0..i64::from(order)).fold(rest, |p, j| p * (Affine::symbol(x) + -j).to_ratfun());
            for (power, part) in numerator.coefficients(|symbol| symbol == x) {
                let total = action.entry(power.degree() as i64 - i64::from(order)).or_default();
                *total = (&*total + &(&falling * &part.into())).factored();
            }
        }
        Self(action)
    }

    fn indicial(&self) -> (i64, &RatFun) {
        self.0.first_key_value().map(|(&lowest, polynomial)| (lowest, polynomial)).expect("no equation is empty")
    }

    /// The integers at which the indicial polynomial vanishes for all parameters.
    fn exponents(&self, x: Symbol) -> Vec<i64> {
        let above = self.indicial().1.factors().filter(|&(_, exponent)| exponent > 0);
        let forms = above.filter_map(|(factor, _)| Affine::from_ratfun(&(**factor).clone().into()));
        forms.filter_map(|form| (Affine::symbol(x) - form).as_integer()).collect()
    }

    /// The coefficient of `x^power` in the image of a series, at these values of the parameters.
    fn coefficient(&self, power: i64, series: &[Element], parameters: &[RatFun]) -> Option<Element> {
        let known =
            self.0.iter().filter_map(|(s, q)| Some((power - s, series.get(usize::try_from(power - s).ok()?)?, q)));
        known.into_iter().try_fold(Element::default(), |sum, (k, c, q)| {
            Some(sum + c.scaled(&q.substitute(&[parameters, &[RatFun::integer(k)]].concat())?))
        })
    }
}

/// The first operator of a family, where that is a differential equation.
pub(super) struct Equation<'a> {
    definition: &'a Definition,
    algebra: &'a Algebra,
    action: Action,
    /// The family as far as this equation alone knows it.
    bare: Arc<Family>,
    region: Region,
    x: Symbol,
}

impl<'a> Equation<'a> {
    pub fn new(definition: &'a Definition, algebra: &'a Algebra, operator: &OrePoly) -> Result<Self> {
        let (x, order) = (algebra.names.len() - 1, definition.initial.len());
        let operator = without_denominators(operator);
        let action = Action::new(operator.iter().map(|(monomial, c)| (monomial.degree(), c)), x);
        let variable = &algebra.names[x];
        if action.indicial().1.numerator().terms().iter().all(|(term, _)| usize::from(term.exponent(x)) < order) {
            refuse!(
                "{variable} = 0 is an irregular singular point of the first operator, so it defines no power series"
            );
        }
        if let Some(free) = action.exponents(x).into_iter().filter(|&power| power >= order as i64).min() {
            refuse!(
                "the initial values do not determine the function: the coefficient of {variable}^{free} stays free"
            );
        }
        let coefficient = |j: usize| operator.iter().find(|(m, _)| m.degree() as usize == j).map(|(_, c)| c.clone());
        let scale = -coefficient(order).and_then(|lead| lead.reciprocal()).expect("the order has been checked");
        let mut derivative = vec![vec![RatFun::default(); order]; order];
        (1..order).for_each(|j| derivative[j - 1][j] = RatFun::integer(1));
        derivative[order - 1] = (0..order).map(|j| &coefficient(j).unwrap_or_default() * &scale).collect();
        let bare = Family {
            name: definition.name.clone(),
            steps: vec![None; x],
            steps_back: Vec::new(),
            derivative: Some(derivative),
        };
        let counted = definition.initial.iter().flat_map(|value| counted_names(value.root(), &[])).collect_vec();
        let region = Region::orthant(algebra.names.iter().map(|name| counted.contains(&name.as_str())).collect());
        Ok(Self { definition, algebra, action, bare: bare.into(), region, x })
    }

    /// The arguments that stand in a degree or in the length of a product in the initial values.
    pub fn counted(&self) -> Vec<Symbol> {
        self.region.free_indices()
    }

    /// The divisor of each Taylor coefficient, counted from the first that is not given.
    pub fn pivot(&self) -> RatFun {
        let mut values = self.algebra.symbols();
        values[self.x] = (Affine::symbol(self.x) + self.definition.initial.len() as i64).to_ratfun();
        self.action.indicial().1.substitute(&values).expect("a shift keeps a divisor non-zero")
    }

    /// Proves that an operator annihilates the series. The first to be checked must be the equation itself.
    pub fn check(&self, text: &str, operator: &OrePoly) -> Result<()> {
        let (x, operator) = (self.x, without_denominators(operator));
        let by_shift = operator.iter().into_group_map_by(|(monomial, _)| self.shifts(monomial));
        let actions = by_shift.iter().map(|(shifts, terms)| {
            (shifts, Action::new(terms.iter().map(|&(monomial, c)| (monomial.0[monomial.0.len() - 1], c)), x))
        });
        let actions = actions.collect_vec();
        let Some(powers) = self.deciding_powers(&operator, by_shift.len())? else {
            refuse!(
                "`{text}` cannot be checked against the initial values: no fixed {MAX_DEGREE} Taylor coefficients decide it"
            );
        };
        for power in powers {
            let coefficient = |region: &Region| {
                let point = region.point();
                actions.iter().try_fold(Element::default(), |sum, (shifts, action)| {
                    let moved = shifts.iter().zip(&point).map(|(&by, at)| at + &RatFun::integer(by)).collect_vec();
                    let series = self.series(power - action.indicial().0, &moved, region)?;
                    Ok(sum + action.coefficient(power, &series, &point[..x]).ok_or(Stop::Singular)?)
                })
            };
            let where_defined = |region: &Region| match coefficient(region) {
                Err(Stop::Undefined(_)) if region.depth() > 0 => Ok(Element::default()),
                result => result,
            };
            if !proof::gaps(&self.region, &where_defined)?.is_empty() {
                refuse!("the initial values contradict `{text}`, in the term of {}^{power}", self.algebra.names[x]);
            }
        }
        Ok(())
    }

    /// How far a monomial shifts each argument before the variable.
    fn shifts(&self, monomial: &Exponents) -> Vec<i64> {
        let mut shifts = vec![0; self.x];
        self.algebra.shifts.iter().zip(&monomial.0).for_each(|(&at, &by)| shifts[at] = by.into());
        shifts
    }

    /// The powers of `x` at which the image under `operator` could start. `None` if they have no small bound.
    fn deciding_powers(&self, operator: &OrePoly, members: usize) -> Result<Option<Vec<i64>>> {
        let (region, order) = (self.region.generic(), self.definition.initial.len());
        let mut image = Element::default();
        for (monomial, coefficient) in operator {
            let indices = self.shifts(monomial).into_iter().enumerate().map(|(at, by)| Affine::symbol(at) + by);
            let class =
                Class { family: self.bare.clone(), indices: indices.collect(), argument: RatFun::symbol(self.x) };
            let atom = Atom { class: class.into(), offsets: vec![0; self.x], component: 0 };
            let member = Element::from(Term { atoms: vec![atom], ..Term::default() });
            let times = monomial.0[monomial.0.len() - 1];
            image = image + (0..times).try_fold(member, |f, _| f.derivative(self.x, &region))?.scaled(coefficient);
        }
        let mut derivatives = vec![image];
        for known in 0..members * order {
            derivatives.push(derivatives[known].derivative(self.x, &region)?);
        }
        let found = first_dependency(derivatives.iter().cloned().map(Ok), &region, &Search::new())?;
        let holds = |equation: &Vec<RatFun>| {
            equation.iter().zip(&derivatives).fold(Element::default(), |sum, (c, g)| sum + g.scaled(c)).is_zero()
        };
        let Some(equation) = found.filter(holds) else { return Ok(None) };
        let action = Action::new((0..).zip(&equation), self.x);
        // A root that moves with a real parameter is no integer in general, and continuity covers the rest.
        let naturals = Region::orthant((0..=self.x).map(|at| at == self.x || self.region.is_discrete(at)).collect());
        let mut moving =
            action.indicial().1.factors().filter(|(factor, _)| self.counted().iter().any(|&at| factor.contains(at)));
        if moving.any(|(factor, _)| naturals.check_divisor(&(**factor).clone().into()).is_err()) {
            return Ok(None);
        }
        let roots = action.exponents(self.x);
        // The equation was used above, so it must hold in the terms that the initial values make up.
        let given = (0..order as i64).map(|k| k + self.action.indicial().0);
        let powers = roots.into_iter().chain(given).filter(|&power| power >= 0).sorted().dedup().collect_vec();
        Ok(powers.iter().all(|&power| power <= MAX_DEGREE).then_some(powers))
    }

    /// The Taylor coefficients up to that of `x^last`.
    fn series(&self, last: i64, parameters: &[RatFun], region: &Region) -> Result<Vec<Element>, Stop> {
        let Definition { arguments: names, initial, .. } = self.definition;
        let (values, mut series) = ([parameters, &[RatFun::default()]].concat(), Vec::new());
        let (lowest, indicial) = self.action.indicial();
        let mut inverse_factorial = RatFun::integer(1);
        for k in 0..=last {
            let closure = |formula| Closure { formula, names, values: &values, region, families: &[] };
            let next = match initial.get(k as usize) {
                Some(derivative) => closure(derivative).whole()?.scaled(&inverse_factorial),
                None => {
                    let pivot = indicial.substitute(&[parameters, &[RatFun::integer(k)]].concat());
                    let rest = self.action.coefficient(k + lowest, &series, parameters).ok_or(Stop::Singular)?;
                    rest.scaled(&-pivot.and_then(|pivot| pivot.reciprocal()).ok_or(Stop::Singular)?)
                }
            };
            series.push(next);
            inverse_factorial = inverse_factorial * RatFun::constant((1, k + 1));
        }
        Ok(series)
    }
}

fn without_denominators(operator: &OrePoly) -> OrePoly {
    let mut common = BTreeMap::new();
    let factored = operator.values().map(RatFun::factored).collect_vec();
    for (factor, exponent) in factored.iter().flat_map(RatFun::factors) {
        let lowest = common.entry(factor.clone()).or_insert(0);
        *lowest = exponent.min(*lowest);
    }
    let powers =
        common.into_iter().filter_map(|(factor, exponent)| RatFun::from((*factor).clone()).power((-exponent).into()));
    let scale = powers.fold(RatFun::integer(1), |product, power| product * power);
    operator.keys().cloned().zip(factored.iter().map(|coefficient| coefficient * &scale)).collect()
}
