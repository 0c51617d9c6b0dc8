//! Seeded random inputs, on which the generator is compared with exact evaluation by the definitions.

mod bases;
mod claims;
mod elements;
mod exact;
mod expressions;
mod polynomial;
mod spaces;

use std::collections::BTreeMap;

use fastrand::Rng;
use rayon::prelude::*;

/// How often each outcome came up.
type Tally = BTreeMap<&'static str, usize>;

/// Runs one trial for each seed. A trial lists its outcomes, or says what is wrong.
fn run(seeds: u64, trial: fn(&mut Rng) -> Result<Vec<&'static str>, String>) -> Tally {
    let results: Vec<_> = (0..seeds).into_par_iter().map(|seed| trial(&mut Rng::with_seed(seed))).collect();
    let (mut tally, mut faults) = (Tally::new(), Vec::new());
    for (seed, result) in results.into_iter().enumerate() {
        match result {
            Ok(outcomes) => outcomes.into_iter().for_each(|outcome| *tally.entry(outcome).or_default() += 1),
            Err(fault) => faults.push(format!("seed {seed}: {fault}")),
        }
    }
    println!("{seeds} trials: {tally:#?}");
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    tally
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

#[test]
fn verdicts_agree_with_evaluation() {
    let tally = run(600, claims::trial);
    assert!(tally[claims::PROVED] > 600 && tally[claims::REFUTED] > 400, "too few claims were decided");
    let missed = tally.iter().filter(|(outcome, _)| outcome.starts_with("true")).map(|(_, count)| count);
    assert!(missed.sum::<usize>() <= 6, "too many true claims were not proved");
}

#[test]
fn kernels_agree_with_exact_expansion() {
    assert_eq!(run(40, spaces::trial)["spaces compared"], 40);
}

#[test]
fn elements_agree_with_their_polynomials() {
    let tally = run(40, elements::trial);
    let counts = [elements::BAND, elements::MUTANT, elements::UNBANDED, elements::KERNEL].map(|outcome| tally[outcome]);
    assert!(counts.iter().zip([30, 15, 3, 30]).all(|(&count, least)| count >= least), "too few verdicts of some kind");
}

#[test]
#[ignore = "takes long"]
fn long_run_of_elements() {
    run(1000, elements::trial);
}

#[test]
#[ignore = "takes long"]
fn long_run_of_expressions() {
    run(100_000, claims::trial);
}

#[test]
#[ignore = "takes long"]
fn long_run_of_spaces() {
    run(1000, spaces::trial);
}
