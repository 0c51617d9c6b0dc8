//! The ranks of an MPI job. Without the feature `mpi`, or outside `mpirun`, there is one.
//!
//! Every function that communicates is collective: all ranks call it, in the same order.

#[cfg_attr(feature = "mpi", path = "mpi.rs")]
#[cfg_attr(not(feature = "mpi"), path = "serial.rs")]
mod backend;
mod data;
mod launch;

pub(crate) use backend::{
    Membership, broadcast, check_threads, exchange, gather, partition, rank, ranks_here, size, sum,
};
pub(crate) use data::{Graph, Peer};
pub(crate) use launch::launch;

use crate::error::{Error, Result};

/// This process' part in an MPI job, for as long as the value lives.
///
/// A program that `mpirun` starts joins the job first, and then makes the same calls on every rank, from its main
/// thread. Without the feature `mpi`, or outside `mpirun`, the job has one rank.
pub struct Job {
    _membership: Membership,
}

impl Job {
    /// Starts MPI if several copies of the program were launched. From then on, a panic ends them all.
    pub fn join() -> Result<Self> {
        Membership::join().map(|_membership| Self { _membership })
    }

    /// The number of this process, from 0. That with 0 writes the files, and gets the signals and the far fields.
    pub fn rank(&self) -> usize {
        rank()
    }
}

impl std::fmt::Debug for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Job").field("rank", &rank()).field("ranks", &size()).finish()
    }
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

/// The largest value of any rank.
pub(crate) fn most(value: f64) -> f64 {
    each(value).into_iter().fold(f64::NEG_INFINITY, f64::max)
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
