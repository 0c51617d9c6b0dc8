//! The commands that solve. They use nothing but the public API.

use std::path::Path;

use super::arguments::{Arguments, Check, Modes, Sparams, Stepping};
use super::console::Answer;
use crate::{Case, Error, ModeSearch, Reuse, Study};

pub(super) fn read(path: &Path, &Arguments { order, precision, .. }: &Arguments) -> Result<Case, Error> {
    let mut case = Case::read(path)?;
    precision.into_iter().for_each(|precision| case.set_precision(precision));
    order.map_or(Ok(()), |order| case.set_order(order)).map(|()| case)
}

pub(super) fn check(study: Study, flags: &Check) -> Result<Answer, Error> {
    Ok(Answer::of(&study.check_for_ranks(&flags.ranks)?, None))
}

pub(super) fn run(study: Study, flags: &Stepping) -> Result<Answer, Error> {
    Ok(Answer::of(&study.folder(&flags.out, flags.reuse()).run()?, None))
}

pub(super) fn modes(mut study: Study, flags: &Modes) -> Result<Answer, Error> {
    if let Some(out) = &flags.out {
        study = study.folder(out, if flags.force { Reuse::Replace } else { Reuse::Refuse });
    }
    let search = ModeSearch::near(flags.near.map_or(0.0, |frequency| frequency.value), flags.count);
    let search = flags.tolerance.into_iter().fold(search, ModeSearch::tolerance);
    let modes = study.modes(&flags.max_iterations.into_iter().fold(search, ModeSearch::max_iterations))?;
    Ok(Answer::of(&modes, modes.failure.clone()))
}

pub(super) fn sparams(study: Study, Sparams { stepping, estimate }: &Sparams) -> Result<Answer, Error> {
    let study = study.folder(&stepping.out, stepping.reuse());
    let network = if *estimate { study.sparams_with_estimate() } else { study.sparams() }?;
    Ok(Answer::of(&network, network.failure.clone()))
}
