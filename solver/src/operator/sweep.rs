//! A visit to the batches of a level: shared among threads, prefetched, and overlapped with the messages to other ranks.

use super::batch::Target;
use super::constants::Constants;
use super::level::Level;
use super::scratch::Scratch;
use super::unknowns::{Block, Unknowns, record_size};
use super::visit::Visit;
use super::{Kind, prefetch};
use crate::basis::volume_size;
use crate::kernels::{LANES, Triple, Vector};
use crate::parallel;

/// A task has at least this many coefficients in each lane, so that handing it to another thread pays.
const TASK_SIZE: usize = 120;
/// Longer tasks prefetch more of what they read, and shorter ones even out the threads.
const TASKS_PER_THREAD: usize = 8;
/// How often messages are pushed on while the interior is worked on.
const POLLS: usize = 4;

type Work<'a, V> = &'a (dyn Fn(&mut Target<V>, &mut Scratch<V>) + Sync);

/// The storage of consecutive batches.
struct Stretch<'a, V: Vector> {
    first: usize,
    states: &'a mut [Triple<V>],
    blocks: &'a mut [Block<V>],
    records: &'a mut [V::Quad],
}

struct Sweep<'a, V: Vector> {
    constants: &'a Constants<V>,
    kind: Kind,
    /// The lengths of the state and of the records of a batch.
    sizes: [usize; 2],
    /// What to prefetch from.
    source: Option<&'a Unknowns<V>>,
    work: Work<'a, V>,
}

impl<V: Vector> Sweep<'_, V> {
    /// Takes the batches before `end` off the front.
    fn take<'a>(&self, rest: &mut Stretch<'a, V>, end: usize) -> Stretch<'a, V> {
        let count = end - rest.first;
        Stretch {
            first: std::mem::replace(&mut rest.first, end),
            states: rest.states.split_off_mut(..count * self.sizes[0]).unwrap_or_default(),
            blocks: rest.blocks.split_off_mut(..count).unwrap_or_default(),
            records: rest.records.split_off_mut(..count * self.sizes[1]).unwrap_or_default(),
        }
    }

    /// Halves the visits until no more than `most` are left to a task.
    fn share_out(&self, visits: &[Visit<V>], mut stretch: Stretch<V>, most: usize) {
        if visits.len() <= most {
            return self.in_turn(visits, stretch);
        }
        let (early, late) = visits.split_at(visits.len() / 2);
        let front = self.take(&mut stretch, late[0].batch);
        rayon::join(|| self.share_out(early, front, most), || self.share_out(late, stretch, most));
    }

    fn in_turn(&self, visits: &[Visit<V>], Stretch { first, states, blocks, records }: Stretch<V>) {
        let ([size, record], scratch) = (self.sizes, &mut *self.constants.scratch());
        for (at, visit) in visits.iter().enumerate() {
            let upcoming = &visits[at + 1..];
            if let Some((source, next)) = self.source.zip(upcoming.first()) {
                let place = next.batch - first;
                let (state, records) = (&states[place * size..][..size], &records[place * record..][..record]);
                prefetch::plan(self.constants, source, upcoming, (state, &blocks[place], records), scratch);
            }
            let place = visit.batch - first;
            let mut target = Target {
                kind: self.kind,
                visit,
                upcoming,
                batch: &self.constants.batches[visit.batch],
                state: &mut states[place * size..][..size],
                block: &mut blocks[place],
                records: &mut records[place * record..][..record],
            };
            (self.work)(&mut target, scratch);
        }
    }
}

impl<V: Vector> Constants<V> {
    /// Does `work`, which may read `source`, on the batches of `field` in a level. The records for other ranks travel
    /// while the interior is done.
    pub(super) fn sweep(&self, level: usize, source: Option<&Unknowns<V>>, field: &mut Unknowns<V>, work: Work<V>) {
        let (size, record) = (volume_size(field.degree), record_size(field.degree));
        let source = source.filter(|_| self.prefetches);
        let sweep = Sweep { constants: self, kind: field.kind, sizes: [size, 4 * LANES * record], source, work };
        let (own, others) = field.records.split_at_mut(self.layout.own_records() * record);
        let mut run = |visits: &[Visit<V>], records: &mut [V::Quad]| {
            let most = match self.scratch.len() {
                1 => usize::MAX,
                threads => visits.len().div_ceil(TASKS_PER_THREAD * threads).max(2 * TASK_SIZE.div_ceil(size) - 1),
            };
            let stretch = Stretch { first: 0, states: &mut field.state, blocks: &mut field.blocks, records };
            sweep.share_out(visits, stretch, most);
        };
        let Level { visits, border, peers, .. } = &self.levels[level];
        if peers.is_empty() {
            return run(visits, own);
        }
        let (border, interior) = visits.split_at(*border);
        run(border, own);
        for at in peers.iter().flat_map(|peer| peer.range.clone()) {
            let from = self.layout.outgoing[at] as usize;
            field.outgoing[at * record..][..record].copy_from_slice(&own[from * record..][..record]);
        }
        let (outgoing, incoming) = (bytemuck::cast_slice(&field.outgoing), bytemuck::cast_slice_mut(others));
        parallel::exchange(peers, record * size_of::<V::Quad>(), outgoing, incoming, |poll| {
            for part in interior.chunks(interior.len().div_ceil(POLLS).max(1)) {
                run(part, own);
                poll();
            }
        });
    }
}
