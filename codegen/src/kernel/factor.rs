//! Common subexpressions, up to a factor.
//!
//! A long relation is often a product of short ones, which shows in the program as one combination `a + r b` in
//! several sums. Computing it once takes a term from each of them. A sum `v = w a + rest` also counts as holding
//! `v - w a`, since it can be split at no cost.

use std::cmp::Reverse;

use itertools::Itertools;

use super::program::{Program, Sum};

/// Ratios this close are one number, rounded along different ways.
const SAME_RATIO: f64 = 16.0 * f64::EPSILON;
/// Longer sums have too many pairs to look at.
const LONGEST: usize = 24;

/// The sum of `holder` has a multiple of `pair[0] + ratio pair[1]`.
#[derive(Clone, Copy)]
struct Occurrence {
    pair: [usize; 2],
    ratio: f64,
    holder: usize,
}

/// The sum of each value, in no order. Those of the inputs are empty.
struct Graph(Vec<Sum>);

impl Program {
    /// The same map, to rounding, with the pairs that sums share taken out greedily.
    pub fn factored(&self) -> Self {
        let sums = self.temporaries.iter().chain(&self.outputs).cloned();
        let mut graph = Graph(std::iter::repeat_n(Sum::new(), self.inputs).chain(sums).collect());
        let outputs = graph.0.len() - self.outputs.len()..graph.0.len();
        while graph.extract_shared_pairs() {}
        graph.into_program(self.inputs, outputs).simplified()
    }
}

impl Graph {
    /// Whether there were any.
    fn extract_shared_pairs(&mut self) -> bool {
        let (size, occurrences) = (self.0.len(), self.occurrences());
        let same = |a: &Occurrence, b: &Occurrence| {
            a.pair == b.pair && (a.ratio - b.ratio).abs() <= SAME_RATIO * a.ratio.abs()
        };
        // Among equally frequent pairs, the distant ones follow the structure of the relation best.
        let promise = |group: &&[Occurrence]| Reverse((group.len(), group[0].pair[1] - group[0].pair[0]));
        for group in occurrences.chunk_by(same).filter(|group| group.len() > 1).sorted_by_key(promise) {
            self.extract(group);
        }
        self.0.len() > size
    }

    fn occurrences(&self) -> Vec<Occurrence> {
        let mut all = Vec::new();
        for (holder, sum) in self.0.iter().enumerate().filter(|(_, sum)| (2..=LONGEST).contains(&sum.len())) {
            let terms = sum.iter().copied().chain([(holder, -1.0)]).sorted_by_key(|&(value, _)| value);
            let pairs = terms.tuple_combinations().map(|((a, u), (b, v))| ([a, b], v / u));
            let usable = pairs.filter(|(_, ratio)| ratio.is_normal());
            all.extend(usable.map(|(pair, ratio)| Occurrence { pair, ratio, holder }));
        }
        all.sort_by(|a, b| a.pair.cmp(&b.pair).then(a.ratio.total_cmp(&b.ratio)));
        all
    }

    /// The weight of `value` when the sum of `holder` is written as an equation with zero on one side.
    fn weight(&self, holder: usize, value: usize) -> Option<f64> {
        let term = self.0[holder].iter().find(|&&(own, _)| own == value);
        term.map(|&(_, weight)| weight).or((holder == value).then_some(-1.0))
    }

    /// Gives the pair a value of its own, if an earlier extraction has left it in two sums or more.
    fn extract(&mut self, group: &[Occurrence]) {
        let (Occurrence { pair, ratio, .. }, shared) = (group[0], self.0.len());
        let holders = group.iter().filter_map(|&Occurrence { holder, .. }| {
            self.weight(holder, pair[1]).and(self.weight(holder, pair[0])).map(|weight| (holder, weight))
        });
        let holders = holders.collect_vec();
        if holders.len() < 2 {
            return;
        }
        let mut definition = vec![(pair[0], 1.0), (pair[1], ratio)];
        for (holder, weight) in holders {
            let (paired, rest): (Sum, Sum) = self.0[holder].iter().partition(|(value, _)| pair.contains(value));
            self.0[holder] = if pair.contains(&holder) {
                definition = rest.into_iter().map(|(value, own)| (value, -own / weight)).collect();
                [paired, vec![(shared, -weight)]].concat()
            } else {
                [rest, vec![(shared, weight)]].concat()
            };
        }
        self.0.push(definition);
    }

    /// Numbers the values so that each follows its operands.
    fn into_program(self, inputs: usize, outputs: std::ops::Range<usize>) -> Program {
        let mut numbers: Vec<_> = (0..self.0.len()).map(|value| (value < inputs).then_some(value)).collect();
        let (mut temporaries, mut pending) = (Vec::new(), (inputs..outputs.end).rev().collect_vec());
        while let Some(value) = pending.pop() {
            if numbers[value].is_some() {
                continue;
            }
            let renumbered =
                self.0[value].iter().map(|&(operand, weight)| Ok((numbers[operand].ok_or(operand)?, weight)));
            match renumbered.collect::<Result<Sum, usize>>() {
                Ok(sum) => {
                    numbers[value] = Some(inputs + temporaries.len());
                    temporaries.push(sum);
                }
                Err(operand) => pending.extend([value, operand]),
            }
        }
        let outputs = numbers[outputs].iter().flatten().map(|&number| vec![(number, 1.0)]).collect();
        Program { inputs, temporaries, outputs }
    }
}
