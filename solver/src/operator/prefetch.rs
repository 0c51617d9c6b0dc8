//! Asking for the next batch while this one is worked on. The kernels ask as they go, and the half step for the rest.

use std::slice;

use super::Kind;
use super::batch::Target;
use super::constants::Constants;
use super::scratch::Scratch;
use super::unknowns::{Block, Unknowns, record_size};
use super::visit::Visit;
use crate::kernels::{Simd, Triple, Vector, span};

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

/// Notes all that the first of the `upcoming` visits touches, but for the records of its neighbours, which lie
/// scattered. The state, the block and the records are those that it writes.
pub(super) fn plan<V: Vector>(
    constants: &Constants<V>,
    source: &Unknowns<V>,
    upcoming: &[Visit<V>],
    (state, block, records): (&[Triple<V>], &Block<V>, &[V::Quad]),
    scratch: &mut Scratch<V>,
) {
    let next = upcoming[0].batch;
    let magnetic = if source.kind == Kind::Magnetic { &source.blocks[next] } else { block };
    let spans = [
        span(source.values(next)),
        span(source.batch_records(next)),
        span(&magnetic.face),
        span(slice::from_ref(&constants.batches[next])),
        span(state),
        span(&block.values),
        span(records),
        span(constants.batches[next].inverse_mass[1 - source.kind as usize].first_weights()),
        // A visit says where the neighbours are, so it is needed a batch sooner.
        span(upcoming.get(1..2).unwrap_or_default()),
    ];
    scratch.buffer.ahead.plan(spans, SHARES);
}

/// Asks for the records that the flux of a later face gathers: the next face if the data are in the last cache, and else
/// this face of the next batch. `degree` is that of `source`, for the caller to make a constant of.
#[inline(always)]
pub(super) fn neighbours<V: Vector>(
    s: impl Simd<Vector = V>,
    constants: &Constants<V>,
    source: &Unknowns<V>,
    degree: usize,
    Target { visit, upcoming, .. }: &Target<V>,
    face: usize,
) {
    let next = upcoming.first().unwrap_or(visit);
    let across = match face {
        _ if constants.prefetches => &next.across[face],
        0..3 => &visit.across[face + 1],
        _ => &next.across[0],
    };
    if face == 0 {
        s.prefetch_bytes(span(&next.across).start, size_of_val(&next.across));
    }
    let (start, bytes) = (span(&source.records).start, record_size(degree) * size_of::<V::Quad>());
    for &record in across {
        s.prefetch_bytes(start + record as usize * bytes, bytes);
    }
}
