//! From a graph to steps on few slots.

use std::collections::HashMap;

use itertools::Itertools;

use super::constant::Constant;
use super::graph::{Function, Graph, Id, Operation, Scaled};
use crate::number::{Analytic, Modular, Wide};

/// Where the value of a step goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Destination {
    Slot(usize),
    /// Table 0 holds the values, and each other one a derivative.
    Output {
        table: usize,
        entry: usize,
    },
}

/// The sum of two weighted products of slots, or a function of it. The first slots hold 1 and the variables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    weights: [Constant; 2],
    pub operands: [usize; 4],
    pub function: Option<Function>,
    pub destination: Destination,
}

impl Step {
    fn new(
        Operation { terms: [(first, [a, b]), (second, [c, d])], function }: Operation,
        destination: Destination,
    ) -> Self {
        Self { weights: [first, second], operands: [a, b, c, d], function, destination }
    }

    pub fn weights(&self) -> [f64; 2] {
        self.weights.map(|weight| weight.rounded.to_f64())
    }

    /// Whether doubles hold both weights to full precision.
    pub fn is_representable(&self) -> bool {
        self.weights.iter().all(|weight| weight.is_zero() || weight.rounded.to_f64().is_normal())
    }
}

/// Steps whose slots are still the nodes themselves.
pub(super) struct Schedule {
    pub steps: Vec<Step>,
    is_done: Vec<bool>,
}

impl Schedule {
    pub fn new() -> Self {
        Self { steps: Vec::new(), is_done: Vec::new() }
    }

    /// Adds what an output still needs, and the output. Its last operation takes in its scale.
    pub fn output(&mut self, graph: &Graph, (scale, node): Scaled, destination: Destination) {
        let operation = match graph.operation(node) {
            Some(own) if own.function.is_none() => {
                Operation { terms: own.terms.map(|(weight, factors)| (scale * weight, factors)), ..own }
            }
            _ => Operation::product(graph.as_product((scale, node))),
        };
        self.is_done.resize(graph.len(), false);
        let mut pending = vec![Step::new(operation, destination)];
        while let Some(&step) = pending.last() {
            let missing = step
                .operands
                .iter()
                .find_map(|&node| Some((node, graph.operation(node).filter(|_| !self.is_done[node])?)));
            match missing {
                Some((node, operation)) => {
                    self.is_done[node] = true;
                    pending.push(Step::new(operation, Destination::Slot(node)));
                }
                None => self.steps.extend(pending.pop()),
            }
        }
    }

    /// Each slot is used again after the last use of its value. Returns the number of slots too.
    pub fn allocated(mut self, variables: usize) -> (Vec<Step>, usize) {
        let last_use: HashMap<Id, usize> =
            self.steps.iter().enumerate().flat_map(|(at, step)| step.operands.map(|node| (node, at))).collect();
        let (mut slots, mut free, mut count) = (HashMap::new(), Vec::new(), variables + 1);
        for (at, step) in self.steps.iter_mut().enumerate() {
            let nodes = step.operands;
            step.operands = nodes.map(|node| slots.get(&node).copied().unwrap_or(node));
            free.extend(
                nodes.iter().unique().filter(|node| last_use[node] == at).filter_map(|node| slots.remove(node)),
            );
            if let Destination::Slot(node) = &mut step.destination {
                let slot = free.pop().unwrap_or_else(|| (count, count += 1).0);
                slots.insert(std::mem::replace(node, slot), slot);
            }
        }
        (self.steps, count)
    }
}

/// The numbers that steps can run in.
pub(super) trait Value: Analytic {
    fn weight(constant: Constant) -> Self;
}

impl Value for Modular {
    fn weight(constant: Constant) -> Self {
        constant.exact
    }
}

impl Value for Wide {
    fn weight(constant: Constant) -> Self {
        constant.rounded
    }
}

/// The outputs at one point, by table and entry. `None` stands for a value that a division by zero has spoilt.
pub(super) fn run<N: Value>(steps: &[Step], slots: usize, point: &[N]) -> HashMap<[usize; 2], Option<N>> {
    let mut values = [N::integer(1)].iter().chain(point).cloned().map(Some).pad_using(slots, |_| None).collect_vec();
    let mut outputs = HashMap::new();
    for step in steps {
        let product = |term: usize| {
            let [a, b] = [0, 1].map(|factor| values[step.operands[2 * term + factor]].clone());
            Some(N::weight(step.weights[term]) * a? * b?)
        };
        let sum = product(0).zip(product(1)).map(|(first, second)| first + second);
        let value = step.function.map_or(sum.clone(), |function| function.of(sum?));
        match step.destination {
            Destination::Slot(slot) => values[slot] = value,
            Destination::Output { table, entry } => drop(outputs.insert([table, entry], value)),
        }
    }
    outputs
}
