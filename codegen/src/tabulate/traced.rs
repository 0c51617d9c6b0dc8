//! The number that a formula is evaluated in to record its operations.
//!
//! It is a product of powers, and a sum keeps what its terms share outside. So the denominator of an argument such as
//! `2*y/(1-x) - 1` passes through a recurrence as a power, and cancels against `(1-x)^i` before anything is computed.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

use holomax_formula::Expr;
use itertools::Itertools;

use super::classical;
use super::constant::Constant;
use super::graph::{Function, Graph, Id, ONE, Scaled, whole};
use crate::number::{Analytic, Fraction, Modular, Number, Scope, sums};

/// A family, and the values of its parameters and of its argument.
type Sequence = (String, Vec<u64>);

/// What all numbers of one recording share.
pub(super) struct Tape {
    pub graph: RefCell<Graph>,
    /// The members so far.
    sequences: RefCell<HashMap<Sequence, Vec<(Constant, Powers)>>>,
}

/// In the order of the formula, so that functions with the same first factors share their product. No exponent is zero.
type Powers = Vec<(Id, i64)>;

#[derive(Clone)]
pub(super) struct Traced {
    scale: Constant,
    powers: Powers,
    /// A constant may have none.
    tape: Option<Rc<Tape>>,
}

impl Tape {
    pub fn new(point: &[Modular]) -> Rc<Self> {
        Rc::new(Self { graph: Graph::new(point).into(), sequences: RefCell::default() })
    }

    pub fn number(self: &Rc<Self>, (scale, node): Scaled) -> Traced {
        Traced {
            scale,
            powers: Vec::from_iter((node != ONE && !scale.is_zero()).then_some((node, 1))),
            tape: Some(self.clone()),
        }
    }

    /// Of the powers whose exponents are positive.
    fn product(&self, scale: Constant, powers: impl Iterator<Item = (Id, i64)>) -> Scaled {
        let graph = &mut *self.graph.borrow_mut();
        powers.fold((scale, ONE), |product, (node, exponent)| {
            let power = (0..exponent).fold(whole(1, ONE), |power, _| graph.product(power, whole(1, node)));
            graph.product(product, power)
        })
    }
}

impl From<Constant> for Traced {
    fn from(scale: Constant) -> Self {
        Self { scale, powers: Vec::new(), tape: None }
    }
}

impl Traced {
    fn exponent(&self, node: Id) -> i64 {
        self.powers.iter().find(|(own, _)| *own == node).map_or(0, |&(_, exponent)| exponent)
    }

    fn with(&self, scale: Constant, powers: impl IntoIterator<Item = (Id, i64)>) -> Self {
        let powers = powers.into_iter().filter(|&(_, exponent)| exponent != 0 && !scale.is_zero()).collect();
        Self { scale, powers, tape: self.tape.clone() }
    }

    fn divisors(&self) -> Powers {
        self.powers.iter().filter(|(_, exponent)| *exponent < 0).copied().collect()
    }

    /// Without the affine divisors that go into a factor above.
    fn reduced(mut self, tape: &Rc<Tape>) -> Self {
        loop {
            let above = self.powers.iter().filter(|(_, exponent)| *exponent > 0);
            let cancellation = above.cartesian_product(self.divisors()).find_map(|(&(node, _), (divisor, _))| {
                let quotient = tape.graph.borrow_mut().quotient(node, divisor)?;
                Some(tape.number(quotient) * self.with(Constant::integer(1), [(node, -1), (divisor, 1)]))
            });
            let Some(cancellation) = cancellation else { return self };
            self = self * cancellation;
        }
    }

    /// As one node.
    pub fn computed(&self) -> Option<Scaled> {
        let Some(tape) = &self.tape else { return Some((self.scale, ONE)) };
        let own = self.clone().reduced(tape);
        let above = tape.product(own.scale, own.powers.iter().copied());
        let below = tape.product(Constant::integer(1), own.powers.iter().map(|&(node, exponent)| (node, -exponent)));
        let graph = &mut *tape.graph.borrow_mut();
        let inverse = graph.apply(Function::Reciprocal, below)?;
        Some(graph.product(above, inverse))
    }

    /// By the variable of this position.
    pub fn derivative(&self, axis: usize) -> Option<Self> {
        let Some(tape) = &self.tape else { return Some(Self::integer(0)) };
        let own = self.clone().reduced(tape);
        let slope = |node: Id| Some(tape.number(tape.graph.borrow_mut().derivative(node, axis + 1)?));
        let (scale, above) = tape.product(own.scale, own.powers.iter().copied());
        own.divisors().into_iter().try_fold(slope(above)? * own.with(scale, own.divisors()), |sum, (node, exponent)| {
            Some(sum + own.clone() * slope(node)? * own.with(Constant::integer(exponent), [(node, -1)]))
        })
    }

    fn apply(&self, function: Function) -> Option<Self> {
        let Some(tape) = &self.tape else { return Some(function.of(self.scale)?.into()) };
        let argument = self.computed()?;
        Some(tape.number(tape.graph.borrow_mut().apply(function, argument)?))
    }

    /// `(a + b) (a - b)` for `a² - b²`. A divisor such as `1-x^2` then has affine factors.
    fn difference_of_squares(&self, other: &Self) -> Option<Self> {
        let half = |own: &Self| {
            own.powers
                .iter()
                .map(|&(node, exponent)| (exponent % 2 == 0).then_some((node, exponent / 2)))
                .collect::<Option<Powers>>()
        };
        let (a, b) = (half(self)?, half(other)?);
        let ratio = (-other.scale).over(self.scale).rational_root().filter(|_| a.len() + b.len() > 0)?;
        let (a, b) = (self.with(Constant::integer(1), a), other.with(ratio, b));
        Some(Self::from(self.scale) * (a.clone() + b.clone()) * (a - b))
    }
}

impl Add for Traced {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        if self.scale.is_zero() || other.scale.is_zero() {
            return if self.scale.is_zero() { other } else { self };
        }
        let Some(tape) = self.tape.clone().or(other.tape.clone()) else { return (self.scale + other.scale).into() };
        let nodes = self.powers.iter().chain(&other.powers).map(|&(node, _)| node).unique();
        let shared = nodes.map(|node| (node, self.exponent(node).min(other.exponent(node))));
        let shared = tape.number(whole(1, ONE)).with(Constant::integer(1), shared);
        let inverse = shared.with(shared.scale, shared.powers.iter().map(|&(node, exponent)| (node, -exponent)));
        let [first, second] = [self, other].map(|own| own * inverse.clone());
        let sum = first.difference_of_squares(&second).unwrap_or_else(|| {
            let [first, second] = [first, second].map(|own| tape.product(own.scale, own.powers.into_iter()));
            tape.number(tape.graph.borrow_mut().sum(first, second))
        });
        shared * sum
    }
}

impl Mul for Traced {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let own = self.powers.iter().map(|&(node, exponent)| (node, exponent.saturating_add(other.exponent(node))));
        let new = other.powers.iter().copied().filter(|&(node, _)| self.exponent(node) == 0);
        (if self.tape.is_some() { &self } else { &other }).with(self.scale * other.scale, own.chain(new))
    }
}

impl Neg for Traced {
    type Output = Self;
    fn neg(self) -> Self {
        Self { scale: -self.scale, ..self }
    }
}

impl Sub for Traced {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Number for Traced {
    fn integer(value: i64) -> Self {
        Constant::integer(value).into()
    }

    fn reciprocal(&self) -> Option<Self> {
        self.power(-1)
    }

    fn power(&self, exponent: i64) -> Option<Self> {
        const MAX_EXPONENT: i64 = 10_000;
        let raised =
            |&(node, own): &(Id, i64)| Some((node, own.checked_mul(exponent).filter(|own| own.abs() <= MAX_EXPONENT)?));
        Some(self.with(self.scale.power(exponent)?, self.powers.iter().map(raised).collect::<Option<Powers>>()?))
    }
}

impl Analytic for Traced {
    fn exp(&self) -> Option<Self> {
        self.apply(Function::Exponential)
    }

    fn root(&self, exponent: Fraction) -> Option<Self> {
        self.apply(Function::Root(exponent))
    }

    fn factorial_of_part(part: Fraction) -> Option<Self> {
        Constant::factorial_of_part(part).map(Into::into)
    }

    /// The names in scope are the variables, in their order.
    fn partial(scope: &Scope<Self>, operand: &Expr, variable: &str) -> Option<Self> {
        scope.evaluate(operand)?.derivative(scope.values.iter().position(|(name, _)| *name == variable)?)
    }

    fn polynomial(name: &str, degree: i64, rest: &[Self]) -> Option<Self> {
        let (x, parameters) = rest.split_last()?;
        let parameters: Option<Vec<Constant>> =
            parameters.iter().map(|own| own.powers.is_empty().then_some(own.scale)).collect();
        let Some(parameters) = parameters.filter(|_| degree >= 0) else { return sums::polynomial(name, degree, rest) };
        let tape = x.tape.clone().unwrap_or_else(|| Tape::new(&[]));
        let mut powers =
            x.powers.iter().map(|&(node, exponent)| tape.graph.borrow().value(whole(1, node)).power(exponent));
        let argument = powers.try_fold(x.scale.exact, |product, power| Some(product * power?))?;
        let key = (
            name.into(),
            parameters.iter().map(|own| own.exact).chain([argument]).map(|own| own.residue().get()).collect(),
        );
        let mut members = tape.sequences.borrow_mut().remove(&key).unwrap_or_default();
        while members.len() as i64 <= degree {
            let (next, member) =
                (members.len() as i64, |at: i64| x.with(members[at as usize].0, members[at as usize].1.clone()));
            // Where the recurrence would divide by zero, one member comes from the sum that defines it.
            let Self { scale, powers, .. } =
                classical::member(name, &parameters, x, next, member).or_else(|| sums::polynomial(name, next, rest))?;
            members.push((scale, powers));
        }
        let (scale, powers) = members[degree as usize].clone();
        tape.sequences.borrow_mut().insert(key, members);
        Some(x.with(scale, powers))
    }
}
