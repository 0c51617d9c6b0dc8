//! The one intermediate form: each value is a linear combination of earlier ones.

use std::collections::BTreeMap;

/// Values, with their weights.
pub(super) type Sum = Vec<(usize, f64)>;

/// Bounds the scale of a temporary, which could otherwise grow along a chain until it overflows.
const SCALES: std::ops::Range<f64> = 1e-20..1e20;

/// A weight so small beside its terms is a zero that was rounded. It would cost an operation, and might become a scale.
const CANCELLED: f64 = 16.0 * f64::EPSILON;

/// The values are the inputs, then the temporaries.
#[derive(Clone, Debug)]
pub(super) struct Program {
    pub inputs: usize,
    pub temporaries: Vec<Sum>,
    pub outputs: Vec<Sum>,
}

impl Program {
    /// Reverses every edge of the graph, which keeps their number.
    pub fn transposed(&self) -> Self {
        let (inputs, count) = (self.outputs.len(), self.temporaries.len());
        let mut uses = vec![Sum::new(); self.inputs + count];
        let users = self.outputs.iter().chain(self.temporaries.iter().rev()).enumerate();
        users.for_each(|(user, sum)| sum.iter().for_each(|&(value, weight)| uses[value].push((user, weight))));
        let temporaries = uses.drain(self.inputs..).rev().collect();
        Self { inputs, temporaries, outputs: uses }.simplified()
    }

    /// Scales each temporary so that one of its weights is 1, which saves a multiplication.
    pub fn rescaled(&self) -> Self {
        let mut is_output = vec![false; self.inputs + self.temporaries.len()];
        for sum in &self.outputs {
            if let [(value, 1.0)] = sum[..] {
                is_output[value] = true;
            }
        }
        let weighted = |sum: &Sum, scales: &[f64]| -> Sum {
            sum.iter().map(|&(value, weight)| (value, weight * scales[value])).collect()
        };
        let (mut scales, mut temporaries) = (vec![1.0; self.inputs], Vec::new());
        for sum in &self.temporaries {
            let sum = weighted(sum, &scales);
            let lead = sum.iter().map(|&(_, weight)| weight).find(|weight| SCALES.contains(&weight.abs()));
            let scale = lead.filter(|_| !is_output[scales.len()]).unwrap_or(1.0);
            temporaries.push(sum.into_iter().map(|(value, weight)| (value, weight / scale)).collect());
            scales.push(scale);
        }
        Self {
            inputs: self.inputs,
            temporaries,
            outputs: self.outputs.iter().map(|sum| weighted(sum, &scales)).collect(),
        }
    }

    /// Drops each temporary that is unused, has one term, or is used once. None of that adds an operation.
    pub fn simplified(mut self) -> Self {
        loop {
            let mut uses = vec![0; self.inputs + self.temporaries.len()];
            self.temporaries.iter().chain(&self.outputs).flatten().for_each(|&(value, _)| uses[value] += 1);
            let mut replacements: Vec<Sum> = (0..self.inputs).map(|input| vec![(input, 1.0)]).collect();
            let mut kept = Vec::new();
            for sum in &self.temporaries {
                let rewritten = substitute(sum, &replacements);
                replacements.push(if rewritten.len() <= 1 || uses[replacements.len()] <= 1 {
                    rewritten
                } else {
                    kept.push(rewritten);
                    vec![(self.inputs + kept.len() - 1, 1.0)]
                });
            }
            let settled = kept.len() == self.temporaries.len();
            self.outputs = self.outputs.iter().map(|sum| substitute(sum, &replacements)).collect();
            self.temporaries = kept;
            if settled {
                return self;
            }
        }
    }
}

fn substitute(sum: &Sum, replacements: &[Sum]) -> Sum {
    let mut merged: BTreeMap<usize, [f64; 2]> = BTreeMap::new();
    for &(value, outer) in sum {
        for &(value, inner) in &replacements[value] {
            let [weight, size] = merged.entry(value).or_default();
            *weight += outer * inner;
            *size += (outer * inner).abs();
        }
    }
    let has_cancelled = |&[weight, size]: &[f64; 2]| weight.abs() < CANCELLED * size;
    merged.into_iter().filter(|(_, sums)| !has_cancelled(sums)).map(|(value, [weight, _])| (value, weight)).collect()
}
