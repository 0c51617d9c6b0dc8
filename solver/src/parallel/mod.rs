//! The ranks of an MPI job. Without the feature `mpi`, or outside `mpirun`, there is one.
//!
//! Every function that communicates is collective: all ranks call it, in the same order.

#[cfg_attr(feature = "mpi", path = "mpi.rs")]
#[cfg_attr(not(feature = "mpi"), path = "serial.rs")]
mod backend;
mod launch;

use std::ops::Range;

pub(crate) use backend::{Job, broadcast, check_threads, exchange, gather, partition, rank, ranks_here, size, sum};
pub(crate) use launch::launch;

use crate::error::{Error, Result};

/// Another rank, and the numbers that go to it in an [`exchange`]. As many come back.
#[cfg_attr(not(feature = "mpi"), expect(dead_code))]
pub(crate) struct Peer {
    pub rank: usize,
    pub range: Range<usize>,
}

/// The elements as a graph, in compressed rows, with the cost of each.
pub(crate) struct Graph {
    pub starts: Vec<i32>,
    pub neighbours: Vec<i32>,
    pub costs: Vec<i32>,
}

/// The rank that prints, and that writes the files that exist once.
pub(crate) fn is_root() -> bool {
    rank() == 0
}

pub(crate) fn total(value: f64) -> f64 {
    let mut values = [value];
    sum(&mut values);
    values[0]
}

/// One value from each rank.
pub(crate) fn each(value: f64) -> Vec<f64> {
    let mut values = vec![0.0; size()];
    values[rank()] = value;
    sum(&mut values);
    values
}

/// Turns an error on any rank into the same error on all, so that none waits for another that has left.
pub(crate) fn agree<T>(result: Result<T>) -> Result<T> {
    if size() == 1 || total(f64::from(result.is_err())) == 0.0 {
        return result;
    }
    let own = result.err().and_then(|error| serde_json::to_vec(&error).ok()).unwrap_or_default();
    let first = broadcast(gather(own).into_iter().find(|bytes| !bytes.is_empty()).unwrap_or_default());
    Err(serde_json::from_slice(&first).unwrap_or_else(|_| Error::Failed("another rank failed".into())))
}

/// Does `work` on the root alone. The other ranks get `None`, or its error.
pub(crate) fn on_root<T>(work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    agree(is_root().then(work).transpose())
}
