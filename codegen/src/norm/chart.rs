//! A domain as a product of unit intervals, half-lines and lines, and the sign of a rational function on it.

use std::cmp::Ordering;

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use crate::algebra::{Affine, MAX_SYMBOLS, Monomial, RatFun, Symbol};
use crate::error::{Error, Result, refuse};
use crate::module::{Closure, Defined};
use crate::number::{Fraction, Number};
use crate::proof::{Region, Stop};
use crate::recurrence::{Block, Domain, Limits, PI_NAMES, Parameter};

/// How many points are tried for one at which the bounds of a variable cross.
const MAX_SAMPLES: usize = 1000;

/// What a coordinate runs over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    UnitInterval,
    HalfLine,
    Line,
}

#[derive(Clone, Copy)]
pub(crate) struct Coordinate {
    pub symbol: Symbol,
    pub extent: Extent,
}

/// The symbols are the indices, the parameters, a coordinate in place of each variable, and π, in this order.
#[derive(Clone)]
pub(crate) struct Chart<'a> {
    pub block: Block,
    pub domain: &'a Domain,
    pub families: &'a [Defined],
    pub names: Vec<String>,
    /// The value of each name.
    pub values: Vec<RatFun>,
    /// Outermost first.
    pub coordinates: Vec<Coordinate>,
    pub jacobian: RatFun,
    /// Such as `a = 1/2`, for each parameter that is not symbolic.
    pub fixed: Vec<String>,
    /// Each symbol in terms of one that is positive, or for an index not negative. `None` if it has no bound.
    from_positive: Vec<Option<RatFun>>,
}

fn fraction(value: Fraction) -> RatFun {
    RatFun::constant((*value.numer(), *value.denom()))
}

impl<'a> Chart<'a> {
    /// `value` gives those parameters a value that are not to stay symbolic. [`Error::NotFound`] says why a domain
    /// that may well be valid has no chart.
    pub fn new(
        block: &Block,
        domain: &'a Domain,
        families: &'a [Defined],
        parameters: &[Parameter],
        value: impl Fn(usize) -> Option<Fraction>,
    ) -> Result<Self> {
        let mut names = block.indices.clone();
        names.extend(parameters.iter().map(|parameter| parameter.name.clone()));
        names.extend(block.variables.iter().cloned());
        let pi = names.len();
        if pi >= MAX_SYMBOLS {
            return Err(Error::NotFound(format!("with π there are more than {MAX_SYMBOLS} names")));
        }
        names.extend(PI_NAMES.map(String::from));
        let mut values = (0..names.len()).map(|at| RatFun::symbol(at.min(pi))).collect_vec();
        let (mut from_positive, mut fixed) = (vec![None; pi + 1], Vec::new());
        let lowest = block.lowest.iter().map(|&lowest| Some(lowest.into()));
        for (symbol, bound) in lowest.chain(parameters.iter().map(|parameter| parameter.above)).enumerate() {
            from_positive[symbol] = bound.map(|bound| RatFun::symbol(symbol) + fraction(bound));
        }
        from_positive[pi] = Some(RatFun::symbol(pi) + RatFun::integer(3));
        for (position, parameter) in parameters.iter().enumerate() {
            if let Some(value) = value(position) {
                values[block.indices.len() + position] = fraction(value);
                fixed.push(format!("{} = {value}", parameter.name));
            }
        }
        let (coordinates, jacobian) = (Vec::new(), RatFun::integer(1));
        let mut chart =
            Self { block: block.clone(), domain, families, names, values, coordinates, jacobian, fixed, from_positive };
        // A family may hide an exponential in its initial values.
        let is_family = |name: &str| families.iter().any(|own| own.family.name == name);
        let may_decay = |part: &Expr| matches!(&part.kind, Kind::Call(name, _) if name == "exp" || is_family(name));
        let is_algebraic =
            !block.components.iter().chain([&domain.weight]).any(|own| own.root().parts().any(may_decay));
        domain.limits.iter().try_for_each(|limits| chart.add_coordinate(limits, is_algebraic))?;
        Ok(chart)
    }

    pub fn pi(&self) -> Symbol {
        self.names.len() - PI_NAMES.len()
    }

    pub fn variables(&self) -> std::ops::Range<Symbol> {
        self.pi() - self.block.variables.len()..self.pi()
    }

    /// The same names, with each variable as itself.
    pub fn cartesian(&self) -> Self {
        let mut plain = self.clone();
        self.variables()
            .for_each(|symbol| (plain.values[symbol], plain.from_positive[symbol]) = (RatFun::symbol(symbol), None));
        plain
    }

    /// The whole index set, on all of which a formula must have a value.
    pub fn region(&self) -> Region {
        let whole = Region::orthant((0..=self.pi()).map(|symbol| symbol < self.block.indices.len()).collect()).strict();
        let mut borders = self.block.lowest.iter().enumerate();
        borders
            .try_fold(whole, |region, (index, lowest)| region.with(Affine::symbol(index) + -lowest))
            .expect("a box is not empty")
    }

    /// Each symbol as itself, but for one.
    pub fn replacing(&self, symbol: Symbol, value: RatFun) -> Vec<RatFun> {
        let mut values = (0..=self.pi()).map(RatFun::symbol).collect_vec();
        values[symbol] = value;
        values
    }

    fn add_coordinate(&mut self, limits: &Limits, is_algebraic: bool) -> Result<()> {
        let symbol = self.variables().start + limits.variable;
        let [lower, upper] = [&limits.lower, &limits.upper].map(|bound| bound.as_ref().map(|own| self.bound(own)));
        let own = RatFun::symbol(symbol);
        let (extent, value) = match (lower.transpose()?, upper.transpose()?) {
            (Some(lower), Some(upper)) => {
                let width = (upper - lower.clone()).factored();
                self.check_width(&width, &self.names[symbol])?;
                self.jacobian = &self.jacobian * &width;
                (Extent::UnitInterval, lower + &width * &own)
            }
            (Some(lower), None) => {
                let (extent, distance) = self.ray(&lower, symbol, is_algebraic);
                (extent, lower + distance)
            }
            (None, Some(upper)) => {
                let (extent, distance) = self.ray(&-upper.clone(), symbol, is_algebraic);
                (extent, upper - distance)
            }
            (None, None) => (Extent::Line, own.clone()),
        };
        self.from_positive[symbol] = match extent {
            Extent::UnitInterval => (own.clone() + RatFun::integer(1)).reciprocal().map(|scale| own * scale),
            Extent::HalfLine => Some(own),
            Extent::Line => None,
        };
        self.values[symbol] = value;
        self.coordinates.push(Coordinate { symbol, extent });
        Ok(())
    }

    /// The coordinate of a half-line from `start` up, and the distance from there. For an integrand without `exp`, it
    /// is folded onto the unit interval, so that powers of `x` from a positive start, or else of `1+x-start`, turn
    /// into Beta integrals.
    fn ray(&mut self, start: &RatFun, symbol: Symbol, is_algebraic: bool) -> (Extent, RatFun) {
        let (own, one) = (RatFun::symbol(symbol), RatFun::integer(1));
        let Some(stretch) = (one.clone() - own.clone()).reciprocal().filter(|_| is_algebraic) else {
            return (Extent::HalfLine, own);
        };
        let distance = (if self.is_positive(start) { start } else { &one }) * &own * stretch;
        self.jacobian = &self.jacobian * &distance.derivative(symbol).factored();
        (Extent::UnitInterval, distance)
    }

    pub(super) fn bound(&self, formula: &Formula) -> Result<RatFun> {
        let not_rational = || Error::NotFound(format!("the bound `{formula}` is not a rational function"));
        let region = self.region();
        let closure =
            Closure { formula, names: &self.names, values: &self.values, region: &region, families: self.families };
        match self.real_value(closure) {
            Ok(element) => element.as_ratfun().ok_or_else(not_rational),
            Err(Stop::Undefined(cause)) => Err(Error::from(cause).within("`domain`")),
            Err(_) => Err(not_rational()),
        }
    }

    fn check_width(&self, width: &RatFun, variable: &str) -> Result<()> {
        match self.sign(width) {
            Some(Ordering::Greater) => Ok(()),
            Some(_) => refuse!("in `domain`, the upper bound of `{variable}` is not above the lower one"),
            None if self.is_negative_somewhere(width) => {
                refuse!("in a part of `domain`, the upper bound of `{variable}` is below the lower one")
            }
            None => Err(Error::NotFound(format!("the bounds of `{variable}` may cross"))),
        }
    }

    /// Tries the middle and both ends of each coordinate.
    fn is_negative_somewhere(&self, function: &RatFun) -> bool {
        let used = self.coordinates.iter().filter(|coordinate| function.contains(coordinate.symbol)).collect_vec();
        let samples = used.iter().map(|coordinate| match coordinate.extent {
            Extent::UnitInterval => [(1, 1000), (1, 2), (999, 1000)],
            Extent::HalfLine => [(1, 1000), (1, 1), (1000, 1)],
            Extent::Line => [(-1000, 1), (0, 1), (1000, 1)],
        });
        samples.multi_cartesian_product().take(MAX_SAMPLES).any(|point| {
            let mut values = (0..=self.pi()).map(RatFun::symbol).collect_vec();
            used.iter().zip(point).for_each(|(coordinate, value)| values[coordinate.symbol] = RatFun::constant(value));
            function.substitute(&values).is_some_and(|value| self.sign(&value) == Some(Ordering::Less))
        })
    }

    /// The sign that a function has inside the domain, at every index and for all parameters above their bounds.
    /// `None` unless each of its factors plainly keeps its sign.
    pub fn sign(&self, function: &RatFun) -> Option<Ordering> {
        let images = self.from_positive.iter().enumerate();
        let images = images.map(|(symbol, image)| image.clone().unwrap_or(RatFun::symbol(symbol))).collect_vec();
        let moved = function.factored().substitute(&images)?;
        let is_unbounded = |symbol: Symbol| self.from_positive[symbol].is_none();
        let is_nonnegative =
            |monomial: Monomial| monomial.powers().all(|(symbol, power)| power % 2 == 0 || !is_unbounded(symbol));
        let is_positive = |monomial: Monomial| {
            monomial.powers().all(|(symbol, _)| symbol >= self.block.indices.len() && !is_unbounded(symbol))
        };
        let definite = moved.factors().all(|(factor, _)| {
            factor.terms().iter().all(|(monomial, scale)| scale.is_positive() && is_nonnegative(*monomial))
                && factor.terms().iter().any(|(monomial, _)| is_positive(*monomial))
        });
        definite.then(|| moved.unit().cmp0())
    }

    pub fn is_positive(&self, function: &RatFun) -> bool {
        self.sign(function) == Some(Ordering::Greater)
    }
}
