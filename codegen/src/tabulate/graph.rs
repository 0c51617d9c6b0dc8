//! Functions of the variables as a graph of operations, in which no function occurs twice.
//!
//! A function is known by its value at one random point modulo a prime. So the members of a recurrence are shared by
//! all that use them, and terms that cancel are dropped.

use std::collections::HashMap;

use super::constant::Constant;
use crate::number::{Analytic, Fraction, Modular, Number};

/// The position of a node. The constant 1 comes first, and then the variables.
pub(super) type Id = usize;
pub(super) const ONE: Id = 0;

/// A constant times a node.
pub(super) type Scaled = (Constant, Id);

/// A weight times two nodes.
pub(super) type Product = (Constant, [Id; 2]);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Function {
    Reciprocal,
    Exponential,
    Root(Fraction),
}

/// The sum of two products, or a function of it.
#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub terms: [Product; 2],
    pub function: Option<Function>,
}

struct Node {
    /// `None` for 1 and the variables.
    operation: Option<Operation>,
    value: Modular,
    /// For an affine function: its slopes, of which the first that is not zero is 1, and then its constant.
    affine: Option<Vec<Constant>>,
}

pub(super) struct Graph {
    nodes: Vec<Node>,
    by_value: HashMap<u64, Id>,
    derivatives: HashMap<(Id, usize), Scaled>,
    /// By node and affine divisor: the values at the foot on the divisor's zeros, and the divided differences.
    differences: HashMap<(Id, Id), Option<[Scaled; 2]>>,
}

pub(super) fn whole(value: i64, node: Id) -> Scaled {
    (Constant::integer(value), node)
}

impl Function {
    pub(super) fn of<N: Analytic>(self, argument: N) -> Option<N> {
        match self {
            Self::Reciprocal => argument.reciprocal(),
            Self::Exponential => argument.exp(),
            Self::Root(exponent) => argument.root(exponent),
        }
    }
}

impl Operation {
    pub fn product(product: Product) -> Self {
        Self { terms: [product, (Constant::integer(0), [ONE; 2])], function: None }
    }
}

impl Graph {
    pub fn new(point: &[Modular]) -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            by_value: HashMap::new(),
            derivatives: HashMap::new(),
            differences: HashMap::new(),
        };
        for (node, &value) in [Modular::integer(1)].iter().chain(point).enumerate() {
            let affine = (1..=point.len()).chain([ONE]).map(|own| Constant::integer((own == node).into())).collect();
            graph.insert(Node { operation: None, value, affine: Some(affine) });
        }
        graph
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn operation(&self, node: Id) -> Option<Operation> {
        self.nodes[node].operation
    }

    pub fn value(&self, (scale, node): Scaled) -> Modular {
        scale.exact * self.nodes[node].value
    }

    fn insert(&mut self, node: Node) -> Id {
        *self.by_value.entry(node.value.residue().get()).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    pub fn product(&mut self, (first, a): Scaled, (second, b): Scaled) -> Scaled {
        let scale = first * second;
        if scale.is_zero() || a == ONE || b == ONE {
            return (scale, if scale.is_zero() { ONE } else { a.max(b) });
        }
        let operation = Some(Operation::product((Constant::integer(1), [a, b])));
        (scale, self.insert(Node { operation, value: self.nodes[a].value * self.nodes[b].value, affine: None }))
    }

    /// A node that is one product is multiplied in place, so that it may never be needed by itself.
    pub fn as_product(&self, (scale, node): Scaled) -> Product {
        match self.operation(node) {
            Some(Operation { terms: [(weight, factors), (other, _)], function: None }) if other.is_zero() => {
                (scale * weight, factors)
            }
            _ => (scale, [node, ONE]),
        }
    }

    pub fn sum(&mut self, a: Scaled, b: Scaled) -> Scaled {
        let value = self.value(a) + self.value(b);
        match () {
            () if value.is_zero() => return whole(0, ONE),
            () if a.0.is_zero() || b.0.is_zero() => return if a.0.is_zero() { b } else { a },
            () if a.1 == b.1 => return (a.0 + b.0, a.1),
            () => {}
        }
        let forms = self.nodes[a.1].affine.as_ref().zip(self.nodes[b.1].affine.as_ref());
        let affine: Option<Vec<_>> = forms.map(|(f, g)| f.iter().zip(g).map(|(&f, &g)| a.0 * f + b.0 * g).collect());
        let scale = affine.iter().flatten().copied().find(|own| !own.is_zero()).unwrap_or(a.0);
        let terms = [a, b].map(|(weight, node)| self.as_product((weight.over(scale), node)));
        let affine = affine.map(|form| form.into_iter().map(|own| own.over(scale)).collect());
        let value = value * Constant::integer(1).over(scale).exact;
        (scale, self.insert(Node { operation: Some(Operation { terms, function: None }), value, affine }))
    }

    pub fn apply(&mut self, function: Function, argument: Scaled) -> Option<Scaled> {
        if argument.1 == ONE {
            return Some((function.of(argument.0)?, ONE));
        }
        let operation = Some(Operation { function: Some(function), ..Operation::product(self.as_product(argument)) });
        Some(whole(1, self.insert(Node { operation, value: function.of(self.value(argument))?, affine: None })))
    }

    /// The sum over both terms of an operation, each with its weight.
    fn over_terms(
        &mut self,
        operation: Operation,
        mut term: impl FnMut(&mut Self, [Id; 2]) -> Option<Scaled>,
    ) -> Option<Scaled> {
        operation.terms.into_iter().try_fold(whole(0, ONE), |sum, (weight, factors)| {
            let (scale, node) = term(self, factors)?;
            Some(self.sum(sum, (weight * scale, node)))
        })
    }

    fn sum_of_products(&mut self, pairs: [[Scaled; 2]; 2]) -> Scaled {
        let [first, second] = pairs.map(|[a, b]| self.product(a, b));
        self.sum(first, second)
    }

    /// By the variable that is the node `variable`.
    pub fn derivative(&mut self, node: Id, variable: Id) -> Option<Scaled> {
        let Some(operation) = self.operation(node) else { return Some(whole((node == variable).into(), ONE)) };
        if let Some(&known) = self.derivatives.get(&(node, variable)) {
            return Some(known);
        }
        let inner = self.over_terms(operation, |graph, [a, b]| {
            let (da, db) = (graph.derivative(a, variable)?, graph.derivative(b, variable)?);
            Some(graph.sum_of_products([[da, whole(1, b)], [whole(1, a), db]]))
        })?;
        let rate = match operation.function {
            None => whole(1, ONE),
            Some(Function::Exponential) => whole(1, node),
            Some(Function::Reciprocal) => self.product(whole(-1, node), whole(1, node)),
            Some(Function::Root(exponent)) => {
                let base = self.over_terms(operation, |graph, [a, b]| Some(graph.product(whole(1, a), whole(1, b))))?;
                let inverse = self.apply(Function::Reciprocal, base)?;
                self.product((Constant::fraction(exponent)?, node), inverse)
            }
        };
        let slope = self.product(rate, inner);
        self.derivatives.insert((node, variable), slope);
        Some(slope)
    }

    /// The quotient without a division, if the node is a polynomial and an affine `divisor` divides it.
    pub fn quotient(&mut self, node: Id, divisor: Id) -> Option<Scaled> {
        let [at_foot, difference] = self.divided_difference(node, divisor)?;
        at_foot.0.is_zero().then_some(difference)
    }

    /// `f(foot)` and `(f - f(foot)) / divisor`. The foot is where the divisor is zero, along its first variable.
    fn divided_difference(&mut self, node: Id, divisor: Id) -> Option<[Scaled; 2]> {
        let variable = 1 + self.nodes[divisor].affine.as_ref()?.iter().position(|slope| !slope.is_zero())?;
        let Some(operation) = self.operation(node) else {
            let moves = i64::from(node == variable);
            return Some([self.sum(whole(1, node), whole(-moves, divisor)), whole(moves, ONE)]);
        };
        if let Some(&known) = self.differences.get(&(node, divisor)) {
            return known;
        }
        let mut part = |is_difference: bool| {
            self.over_terms(Some(operation).filter(|own| own.function.is_none())?, |graph, [a, b]| {
                let ([at_a, da], [at_b, db]) =
                    (graph.divided_difference(a, divisor)?, graph.divided_difference(b, divisor)?);
                Some(if is_difference {
                    graph.sum_of_products([[da, whole(1, b)], [at_a, db]])
                } else {
                    graph.product(at_a, at_b)
                })
            })
        };
        let both = part(false).zip(part(true)).map(Into::into);
        self.differences.insert((node, divisor), both);
        both
    }
}
