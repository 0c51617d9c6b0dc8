//! A visit to every batch of a field: shared among threads, prefetched, and overlapped with the messages to other ranks.

use std::ops::Range;

use itertools::izip;
use rayon::prelude::*;

use super::batch::Target;
use super::field::record_size;
use super::scratch::Scratch;
use super::{Field, Operator, prefetch};
use crate::kernels::{LANES, Lanes};
use crate::parallel;

/// A task has at least this many coefficients in each lane, so that handing it to another thread pays.
const TASK_SIZE: usize = 120;
/// Longer tasks prefetch more of what they read, and shorter ones even out the threads.
const TASKS_PER_THREAD: usize = 8;
/// How often messages are pushed on while the interior is worked on.
const POLLS: usize = 4;

impl Operator {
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
                        prefetch::plan(self, source, next, scratch);
                    }
                    work(&mut target, scratch);
                }
            });
        };
        let (border, all, peers) = (self.layout.border, self.batches.len(), &self.peers[kind as usize]);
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
}
