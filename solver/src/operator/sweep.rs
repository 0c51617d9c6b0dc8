//! A visit to every batch of a field: shared among threads, prefetched, and overlapped with the messages to other ranks.

use std::ops::Range;
use std::sync::{MutexGuard, PoisonError};

use itertools::izip;
use rayon::prelude::*;

use super::field::Block;
use super::pass::Scratch;
use super::records::record_size;
use super::{Batch, Field, Kind, Operator};
use crate::kernels::{LANES, Lanes, Triple, span};
use crate::parallel;

/// A task has at least this many coefficients in each lane, so that handing it to another thread pays.
const TASK_SIZE: usize = 120;
/// Longer tasks prefetch more of what they read, and shorter ones even out the threads.
const TASKS_PER_THREAD: usize = 8;
/// How often the half step on a batch asks for a share of the next one.
const STAGES: usize = 16;
/// How often messages are pushed on while the interior is worked on.
const POLLS: usize = 4;

/// One batch of the field that is written.
pub(super) struct Target<'a> {
    pub kind: Kind,
    pub index: usize,
    pub batch: &'a Batch,
    pub state: &'a mut [Triple],
    pub block: &'a mut Block,
    pub records: &'a mut [Lanes],
}

impl Operator {
    pub(super) fn scratch(&self) -> MutexGuard<'_, Scratch> {
        let own = &self.scratch[rayon::current_thread_index().unwrap_or(0) % self.scratch.len()];
        own.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Does `work`, which may read `source`, on every batch of `field`. The records for other ranks travel while the
    /// interior is done.
    pub(super) fn sweep(
        &self,
        source: Option<&Field>,
        field: &mut Field,
        work: impl Fn(&mut Target, &mut Scratch) + Sync,
    ) {
        let (kind, size, record) = (field.kind, field.size(), record_size(field.degree));
        let (own, others) = field.records.split_at_mut(self.layout.own_records() * record);
        let mut run = |range: Range<usize>, own: &mut [Lanes]| {
            let length = (range.len() / (TASKS_PER_THREAD * self.scratch.len())).max(TASK_SIZE.div_ceil(size));
            let states = field.state[range.start * size..range.end * size].par_chunks_mut(length * size);
            let records = own[range.start * 4 * LANES * record..].par_chunks_mut(length * 4 * LANES * record);
            let tasks = (states, field.blocks[range.clone()].par_chunks_mut(length), records).into_par_iter();
            tasks.enumerate().for_each(|(task, (states, blocks, records))| {
                let (states, records) = (states.chunks_exact_mut(size), records.chunks_exact_mut(4 * LANES * record));
                let parts = izip!(range.start + task * length.., states, blocks, records);
                let target = |(index, state, block, records): (usize, _, _, _)| Target {
                    kind,
                    index,
                    batch: &self.batches[index],
                    state,
                    block,
                    records,
                };
                let (mut targets, scratch) = (parts.map(target).peekable(), &mut *self.scratch());
                while let Some(mut target) = targets.next() {
                    if let Some((source, next)) = source.filter(|_| self.prefetches).zip(targets.peek()) {
                        self.plan_prefetch(source, next, scratch);
                    }
                    work(&mut target, scratch);
                }
            });
        };
        let (border, all, peers) = (self.layout.border, self.batches.len(), &self.layout.peers[kind as usize]);
        if peers.is_empty() {
            return run(0..all, own);
        }
        run(0..border, own);
        for (copy, &from) in field.outgoing.chunks_exact_mut(record).zip(&self.layout.outgoing) {
            copy.copy_from_slice(&own[from as usize * record..][..record]);
        }
        parallel::exchange(peers, bytemuck::cast_slice(&field.outgoing), bytemuck::cast_slice_mut(others), |poll| {
            for part in 0..POLLS {
                run(border + (all - border) * part / POLLS..border + (all - border) * (part + 1) / POLLS, own);
                poll();
            }
        });
    }

    /// All that the half step on `next` touches, but for the records of its neighbours, which lie scattered.
    fn plan_prefetch(&self, source: &Field, next: &Target, scratch: &mut Scratch) {
        let magnetic = if next.kind == Kind::Magnetic { &*next.block } else { &source.blocks[next.index] };
        let spans = [
            span(source.values(next.index)),
            span(source.batch_records(next.index)),
            span(&magnetic.face),
            span(next.state),
            span(&next.block.values),
            span(next.records),
            // The constants say where the neighbours are, so they are needed a batch sooner.
            span(self.batches.get(next.index + 1).map_or(&[][..], std::slice::from_ref)),
        ];
        scratch.buffer.ahead.plan(spans, STAGES);
    }
}
