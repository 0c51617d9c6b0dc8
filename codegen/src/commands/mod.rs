//! What the commands do, as values. The program and the Python package share it, and it is no part of the API.

mod bases;
mod destination;
mod expressions;

use std::time::Duration;

pub use bases::{Emission, Emitted, derive, from_keys, kernel_pair, matrix, space, tabulate, text};
pub use destination::{Destination, EXPORT, KERNELS, MATRIX, Product, RELATIONS};
pub use expressions::{Annihilator, annihilator, function, parse_result, remark};

pub use crate::kernel::DEFAULT_UNROLL;
use crate::{Error, Search};

/// For each thread, as the algebra recurses deeply.
pub const STACK_BYTES: usize = 64 << 20;
/// Before the search reports any.
pub const FIRST_STAGE: &str = "reading the input";
/// The share of the time limit that `derive` searches for. It needs the rest to check and write what it has.
const SEARCH_SHARE: f64 = 0.9;

/// The search of a `derive` that has this time limit.
pub fn for_derivation(search: Search, limit: Option<Duration>) -> Search {
    limit.into_iter().fold(search, |search, limit| search.timeout(limit.mul_f64(SEARCH_SHARE)))
}

/// A time limit from its seconds.
pub fn time_limit(seconds: f64) -> Result<Duration, &'static str> {
    Duration::try_from_secs_f64(seconds)
        .ok()
        .filter(|limit| !limit.is_zero())
        .ok_or("expected a positive number of seconds")
}

/// For work that was left behind at its time limit.
pub fn out_of_time(limit: Duration, stage: &str) -> Error {
    let seconds = limit.as_secs_f64();
    Error::NotFound(format!("no result within the time limit of {seconds} s, while {stage}"))
}
