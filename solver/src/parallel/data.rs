//! What both backends are handed.

use std::ops::Range;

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
