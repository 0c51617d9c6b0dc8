//! The sums of a program in an order, with a slot in one buffer for each value. Slots are reused to stay in cache.

use itertools::Itertools;

use super::order::Order;
use super::program::{Program, Sum};

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub slot: usize,
    /// Slots and weights. A weight of 1 comes first.
    pub terms: Vec<(usize, f64)>,
}

impl Step {
    pub fn operations(&self) -> usize {
        self.terms.len() - usize::from(self.terms.first().is_some_and(|&(_, weight)| weight == 1.0))
    }
}

/// The buffer holds the inputs, then the outputs, then temporaries. The inputs are not overwritten.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub inputs: usize,
    pub outputs: usize,
    pub slots: usize,
    pub steps: Vec<Step>,
}

impl Schedule {
    pub fn terms(&self) -> usize {
        self.steps.iter().map(|step| step.terms.len()).sum()
    }

    pub(super) fn new(program: &Program, order: Order) -> Self {
        let (inputs, outputs) = (program.inputs, program.outputs.len());
        let mut sums: Vec<&Sum> = program.temporaries.iter().collect();
        let mut slots: Vec<Option<usize>> = (0..inputs).map(Some).chain(sums.iter().map(|_| None)).collect();
        for (slot, sum) in (inputs..).zip(&program.outputs) {
            match sum[..] {
                // An output that copies a temporary is that temporary.
                [(value, 1.0)] if slots[value].is_none() => slots[value] = Some(slot),
                _ => {
                    sums.push(sum);
                    slots.push(Some(slot));
                }
            }
        }
        let (mut times, mut uses) = (vec![0; slots.len()], vec![0; slots.len()]);
        sums.iter().copied().flatten().for_each(|&(value, _)| uses[value] += 1);
        let (mut free, mut size, mut steps) = (Vec::new(), inputs + outputs, Vec::new());
        for value in order(inputs, &sums) {
            let sum = sums[value - inputs];
            times[value] = steps.len() + 1;
            // The operands that are ready last are added last.
            let ordered = sum.iter().sorted_by_key(|&&(operand, weight)| (weight != 1.0, times[operand]));
            let terms = ordered.filter_map(|&(operand, weight)| Some((slots[operand]?, weight))).collect();
            for &(operand, _) in sum {
                uses[operand] -= 1;
                free.extend(slots[operand].filter(|&slot| uses[operand] == 0 && slot >= inputs + outputs));
            }
            let slot = *slots[value].get_or_insert_with(|| free.pop().unwrap_or(size));
            size = size.max(slot + 1);
            steps.push(Step { slot, terms });
        }
        Self { inputs, outputs, slots: size, steps }
    }
}
