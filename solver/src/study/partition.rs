//! How a mesh would be shared among MPI ranks.

use itertools::Itertools;
use serde::Serialize;

use crate::error::{Result, refuse};
use crate::operator::{Census, Nesting};
use crate::physics::Problem;

pub(crate) const MAX_RANKS: usize = 1_000_000;

/// The heaviest load on any of so many ranks.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Partition {
    /// Their number.
    pub ranks: usize,
    /// The most on one rank.
    pub elements: usize,
    /// The fewest on one rank.
    pub fewest_elements: usize,
    /// The most that one rank shares with others.
    pub shared_faces: usize,
    /// The most ranks that one touches.
    pub neighbours: usize,
    /// By the rank that shares the most faces.
    pub bytes_sent_per_step: usize,
}

impl Partition {
    pub(super) fn new(problem: &Problem, ranks: usize) -> Result<Self> {
        if !cfg!(feature = "mpi") {
            refuse!("--ranks needs a holomax that was built with `--features mpi`");
        }
        if !(2..=MAX_RANKS).contains(&ranks) {
            refuse!("the number of ranks must be from 2 to {MAX_RANKS}");
        }
        let (census, mesh) = (Census::new(problem), &problem.mesh);
        let owners = census.partition(ranks, &Nesting::default())?;
        let pairs =
            mesh.sides().filter_map(|side| Some((owners[side.element()], owners[mesh.across(side)?.element()])));
        let shared = pairs.filter(|(own, other)| own != other).collect_vec();
        let most = |ranks: &mut dyn Iterator<Item = u32>| ranks.counts().into_values().max().unwrap_or(0);
        let shared_faces = most(&mut shared.iter().map(|pair| pair.0));
        Ok(Self {
            ranks,
            elements: most(&mut owners.iter().copied()),
            // A rank without elements has no count.
            fewest_elements: owners.iter().counts().into_values().chain([0]).take(ranks).min().unwrap_or(0),
            shared_faces,
            neighbours: most(&mut shared.iter().unique().map(|pair| pair.0)),
            bytes_sent_per_step: shared_faces * census.record_bytes(),
        })
    }

    pub(super) fn describe(&self) -> String {
        let Self { ranks, elements, shared_faces, neighbours, .. } = self;
        format!("{ranks}: at most {elements} elements, {shared_faces} shared faces and {neighbours} neighbours on one")
    }
}
