//! MPI and METIS. Only the main thread communicates.

use std::sync::OnceLock;

use itertools::Itertools;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};

use super::launch::{is_in_slurm_shell, is_set};
use super::{Graph, Peer};
use crate::error::{Error, Result, refuse};

struct Place {
    rank: usize,
    size: usize,
    ranks_here: usize,
    /// Whether the library allows for threads beside the one that calls it.
    allows_threads: bool,
}

/// Once a job has been joined.
static PLACE: OnceLock<Place> = OnceLock::new();

/// Keeps MPI running.
pub(crate) struct Membership(#[expect(dead_code)] Option<Universe>);

impl Membership {
    /// Starts MPI only for several copies. Starting it alone is slow and needs a working network, and under `srun` a
    /// library that was built for Slurm.
    pub fn join() -> Result<Self> {
        let may_be_several = is_set("PMIX_RANK") && !is_in_slurm_shell();
        if !super::launch().map_or(may_be_several, |(copies, _)| copies > 1) {
            return Ok(Self(None));
        }
        let started = mpi::initialize_with_threading(mpi::Threading::Funneled);
        let (universe, level) = started.ok_or_else(|| Error::Failed("MPI was already started".into()))?;
        let &Place { size, .. } = PLACE.get_or_init(|| Place {
            rank: world().rank() as usize,
            size: world().size() as usize,
            ranks_here: world().split_shared(0).size() as usize,
            allows_threads: level >= mpi::Threading::Funneled,
        });
        if let Some((copies, _)) = super::launch().filter(|&(copies, _)| copies != size) {
            return Err(Error::Input(format!(
                "{copies} copies were started, but MPI sees {size}; use the mpirun of the MPI library that holomax was built with"
            )));
        }
        // A rank that unwinds would wait for the others in `MPI_Finalize`, while they wait for it.
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            report(panic);
            std::process::abort();
        }));
        Ok(Self(Some(universe)))
    }
}

fn world() -> SimpleCommunicator {
    SimpleCommunicator::world()
}

pub(crate) fn rank() -> usize {
    PLACE.get().map_or(0, |place| place.rank)
}

pub(crate) fn size() -> usize {
    PLACE.get().map_or(1, |place| place.size)
}

/// Those that share the memory of this machine.
pub(crate) fn ranks_here() -> usize {
    PLACE.get().map_or(1, |place| place.ranks_here)
}

/// Refuses more than one thread if MPI does not allow it. Zero stands for one on each core.
pub(crate) fn check_threads(threads: usize) -> Result<()> {
    if threads != 1 && PLACE.get().is_some_and(|place| !place.allows_threads) {
        refuse!(
            "this MPI library does not grant MPI_THREAD_FUNNELED, which threads need; use --threads 1 and more ranks"
        );
    }
    Ok(())
}

/// Replaces each value by its sum over the ranks. All get the same bits, so that all take the same decisions.
pub(crate) fn sum(values: &mut [f64]) {
    if size() > 1 && !values.is_empty() {
        let (world, own) = (world(), values.to_vec());
        let root = world.process_at_rank(0);
        match rank() {
            0 => root.reduce_into_root(&own[..], values, SystemOperation::sum()),
            _ => root.reduce_into(&own[..], SystemOperation::sum()),
        }
        root.broadcast_into(values);
    }
}

/// Without memory of its own, an empty vector of bytes has the address 1, which Open MPI reads as `MPI_IN_PLACE`.
fn allocate(bytes: &mut Vec<u8>) {
    bytes.reserve_exact(usize::from(bytes.is_empty()));
}

/// The bytes of every rank on the root, and nothing on the others.
pub(crate) fn gather(mut bytes: Vec<u8>) -> Vec<Vec<u8>> {
    if size() == 1 {
        return vec![bytes];
    }
    allocate(&mut bytes);
    let (world, mut counts) = (world(), vec![0; size()]);
    world.all_gather_into(&(bytes.len() as i32), &mut counts[..]);
    if rank() != 0 {
        world.process_at_rank(0).gather_varcount_into(&bytes[..]);
        return Vec::new();
    }
    let starts: Vec<i32> = counts.iter().scan(0, |next, count| Some(std::mem::replace(next, *next + count))).collect();
    let mut all = vec![0u8; counts.iter().map(|&count| count as usize).sum()];
    allocate(&mut all);
    world
        .process_at_rank(0)
        .gather_varcount_into_root(&bytes[..], &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]));
    starts.iter().zip(&counts).map(|(&start, &count)| all[start as usize..][..count as usize].to_vec()).collect()
}

/// The bytes of the root.
pub(crate) fn broadcast(mut bytes: Vec<u8>) -> Vec<u8> {
    if size() > 1 {
        let (world, mut length) = (world(), bytes.len() as u64);
        world.process_at_rank(0).broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        allocate(&mut bytes);
        world.process_at_rank(0).broadcast_into(&mut bytes[..]);
    }
    bytes
}

/// Swaps numbers with the peers without blocking. `meanwhile` should call its argument now and then, because MPI
/// moves long messages only while it is being called.
pub(crate) fn exchange(
    peers: &[Peer],
    record_bytes: usize,
    outgoing: &[u8],
    mut incoming: &mut [u8],
    meanwhile: impl FnOnce(&mut dyn FnMut()),
) {
    if peers.is_empty() {
        return meanwhile(&mut || ());
    }
    let world = world();
    mpi::request::multiple_scope(2 * peers.len(), |scope, requests| {
        let mut passed = 0;
        for peer in peers {
            let process = world.process_at_rank(peer.rank as i32);
            let (start, end) = (peer.range.start * record_bytes, peer.range.end * record_bytes);
            let part = &mut incoming.split_off_mut(..end - passed).unwrap_or_default()[start - passed..];
            passed = end;
            requests.add(process.immediate_receive_into(scope, part));
            requests.add(process.immediate_send(scope, &outgoing[start..end]));
        }
        // The crate panics when it is asked about requests that are all complete.
        meanwhile(&mut || while requests.incomplete() > 0 && requests.test_any().is_some() {});
        while requests.incomplete() > 0 {
            requests.wait_any();
        }
    });
}

/// The part of each element.
pub(crate) fn partition(graph: &Graph, parts: usize) -> Result<Vec<u32>> {
    let count = graph.costs.len();
    // METIS complains on standard output when it has next to nothing to share out.
    if count < 8 * parts || parts == 1 {
        return Ok((0..count).map(|element| (element * parts / count) as u32).collect());
    }
    let failed = |cause: &dyn std::fmt::Display| Error::Failed(format!("METIS could not partition the mesh: {cause}"));
    let mut owners = vec![0; count];
    let metis = metis::Graph::new(1, parts as i32, &graph.starts, &graph.neighbours).map_err(|error| failed(&error))?;
    let metis = metis.set_vwgt(&graph.costs).set_option(metis::option::UFactor(10)).set_option(metis::option::Seed(1));
    metis.part_kway(&mut owners).map_err(|error| failed(&error))?;
    let mut owners: Vec<u32> = owners.into_iter().map(|owner| owner as u32).collect();
    fill_empty_parts(&mut owners, parts);
    Ok(owners)
}

/// METIS does not promise to use every part. One that it leaves empty takes half of the largest.
fn fill_empty_parts(owners: &mut [u32], parts: usize) {
    let mut counts = vec![0; parts];
    owners.iter().for_each(|&owner| counts[owner as usize] += 1);
    while let Some((empty, largest)) = counts.iter().position(|&count| count == 0).zip(counts.iter().position_max())
        && let half @ 1.. = counts[largest] / 2
    {
        owners.iter_mut().filter(|owner| **owner == largest as u32).take(half).for_each(|owner| *owner = empty as u32);
        (counts[empty], counts[largest]) = (half, counts[largest] - half);
    }
}

#[cfg(test)]
#[test]
fn no_part_stays_empty() {
    let mut owners = [3, 3, 3, 3, 3, 3, 3, 3, 1, 1];
    fill_empty_parts(&mut owners, 5);
    assert_eq!(owners.into_iter().counts().into_values().sorted().collect_vec(), [2; 5]);
}
