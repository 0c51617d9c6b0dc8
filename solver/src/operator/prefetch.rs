//! Asking for the next batch while this one is worked on. The kernels ask as they go, and the half step for the rest.

use super::batch::Target;
use super::scratch::Scratch;
use super::{Field, Kind, Operator};
use crate::kernels::{Simd, span};

/// The parts in which the next batch is asked for: before and after the flux and the trace of each face. Whatever the
/// number, no result depends on it.
const SHARES: usize = 2 * 2 * 4;

/// Asks for a share of the next batch before `$work`, and one after it.
macro_rules! around {
    ($s:expr, $scratch:expr, $work:expr) => {{
        $scratch.buffer.ahead.keep_up($s);
        $work;
        $scratch.buffer.ahead.keep_up($s);
    }};
}
pub(super) use around;

/// Notes all that the half step on `next` touches, but for the records of its neighbours, which lie scattered.
pub(super) fn plan(operator: &Operator, source: &Field, next: &Target, scratch: &mut Scratch) {
    let magnetic = if next.kind == Kind::Magnetic { &*next.block } else { &source.blocks[next.index] };
    let spans = [
        span(source.values(next.index)),
        span(source.batch_records(next.index)),
        span(&magnetic.face),
        span(next.state),
        span(&next.block.values),
        span(next.records),
        // The constants say where the neighbours are, so they are needed a batch sooner.
        span(operator.batches.get(next.index + 1).map_or(&[][..], std::slice::from_ref)),
    ];
    scratch.buffer.ahead.plan(spans, SHARES);
}

/// Asks for the records across one face of a batch, if there is such a batch.
#[inline(always)]
pub(super) fn neighbours<S: Simd>(s: S, operator: &Operator, source: &Field, batch: usize, face: usize) {
    if let Some(batch) = operator.batches.get(batch).filter(|_| operator.prefetches) {
        batch.faces[face].across.iter().for_each(|&record| s.prefetch_all(source.record(record)));
    }
}
