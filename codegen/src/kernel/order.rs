//! The order in which the sums of a program run.

use std::cmp::Reverse;
use std::collections::VecDeque;

use itertools::Itertools;

use super::program::Sum;

/// The vector registers of AVX-512 and NEON, less a few for the compiler.
const REGISTERS: usize = 26;

/// Gives the values of `sums`, which are numbered from `inputs`, each after its operands.
pub(super) type Order = fn(usize, &[&Sum]) -> Vec<usize>;

/// For a table. Sums that do not depend on each other run back to back, so that a processor can overlap them, and those
/// of equal length stand together, so that it predicts the loop.
pub(super) fn by_depth(inputs: usize, sums: &[&Sum]) -> Vec<usize> {
    let mut depths = vec![0; inputs];
    for sum in sums {
        depths.push(1 + sum.iter().map(|&(value, _)| depths[value]).max().unwrap_or(0));
    }
    (inputs..depths.len()).sorted_by_key(|&value| (depths[value], sums[value - inputs].len())).collect()
}

/// For straight-line code, so that few values are spilled. The next sum is the one that finds most of its operands
/// among the recently used values and ends the most lives; then the one that saves the oldest of them.
pub(super) fn for_registers(inputs: usize, sums: &[&Sum]) -> Vec<usize> {
    let operands = |value: usize| sums[value - inputs].iter().map(|&(operand, _)| operand);
    let (values, mut users) = (inputs..inputs + sums.len(), vec![Vec::new(); inputs + sums.len()]);
    values.clone().for_each(|value| operands(value).for_each(|operand| users[operand].push(value)));
    let mut missing = values.clone().map(|value| operands(value).filter(|&own| own >= inputs).count()).collect_vec();
    let mut ready = values.filter(|value| missing[value - inputs] == 0).collect_vec();
    let (mut order, mut held) = (Vec::new(), VecDeque::new());
    loop {
        let cost = |&value: &usize| {
            let places =
                operands(value).filter_map(|operand| held.iter().position(|&own| own == operand)).collect_vec();
            let ended = operands(value).filter(|&operand| users[operand].len() == 1).count();
            (Reverse(places.len() + ended), places.into_iter().min().unwrap_or(REGISTERS), value)
        };
        let Some(next) = ready.iter().map(cost).position_min() else { return order };
        let value = ready.swap_remove(next);
        order.push(value);
        for touched in operands(value).chain([value]) {
            users[touched].retain(|&user| user != value);
            held.retain(|&own| own != touched);
            held.extend((!users[touched].is_empty()).then_some(touched));
        }
        held.drain(..held.len().saturating_sub(REGISTERS));
        for &user in &users[value] {
            missing[user - inputs] -= 1;
            ready.extend((missing[user - inputs] == 0).then_some(user));
        }
    }
}
