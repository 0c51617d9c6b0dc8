//! One rank.

use super::{Graph, Peer};
use crate::error::{Result, refuse};

pub(crate) struct Membership;

impl Membership {
    pub fn join() -> Result<Self> {
        match super::launch() {
            Some((copies @ 2.., _)) => refuse!(
                "this holomax was built without MPI, but {copies} copies of it were started together; build it with \
                 `--features mpi`, or start it without mpirun"
            ),
            _ => Ok(Self),
        }
    }
}

pub(crate) fn rank() -> usize {
    0
}

pub(crate) fn size() -> usize {
    1
}

pub(crate) fn ranks_here() -> usize {
    1
}

pub(crate) fn check_threads(_: usize) -> Result<()> {
    Ok(())
}

pub(crate) fn sum(_: &mut [f64]) {}

pub(crate) fn gather(bytes: Vec<u8>) -> Vec<Vec<u8>> {
    vec![bytes]
}

pub(crate) fn broadcast(bytes: Vec<u8>) -> Vec<u8> {
    bytes
}

pub(crate) fn exchange(_: &[Peer], _: usize, _: &[u8], _: &mut [u8], meanwhile: impl FnOnce(&mut dyn FnMut())) {
    meanwhile(&mut || ());
}

pub(crate) fn partition(graph: &Graph, _: usize) -> Result<Vec<u32>> {
    Ok(vec![0; graph.costs.len()])
}
