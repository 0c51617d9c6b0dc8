//! Memory that is needed next, asked for a little at a time.
//!
//! A core has few requests in flight, so asking for a whole batch at once stalls it as long as reading the batch would.
//! Spread over the work on the batch before, the two overlap.

use super::Simd;
use super::simd::LINE;

/// The addresses of a slice. They are only ever prefetched, so they need not stay valid.
pub(crate) type Span = std::ops::Range<usize>;

pub(crate) fn span<T>(items: &[T]) -> Span {
    items.as_ptr_range().start.addr()..items.as_ptr_range().end.addr()
}

pub(crate) struct Ahead {
    spans: [Span; Self::SPANS],
    current: usize,
    /// Where the last request began. With nothing left to ask for, kernels ask for that again.
    last: usize,
    /// In bytes: what has been asked for, what should have been by now, and how that grows from stage to stage.
    asked: usize,
    due: usize,
    stride: usize,
}

impl Ahead {
    const SPANS: usize = 9;

    pub(super) fn new(harmless: usize) -> Self {
        Self { spans: Default::default(), current: Self::SPANS, last: harmless, asked: 0, due: 0, stride: 0 }
    }

    /// Has `spans` asked for by the time that [`Self::keep_up`] has been called `stages` times.
    #[inline(always)]
    pub fn plan(&mut self, spans: [Span; Self::SPANS], stages: usize) {
        let stride = spans.iter().map(Span::len).sum::<usize>().div_ceil(stages);
        *self = Self { spans, current: 0, last: self.last, asked: 0, due: 0, stride };
    }

    /// Asks for as much of this stage's share as the kernels have left.
    #[inline(always)]
    pub fn keep_up<S: Simd>(&mut self, s: S) {
        self.due += self.stride;
        while self.asked < self.due && self.current < Self::SPANS {
            self.take((self.due - self.asked).div_ceil(LINE)).step_by(LINE).for_each(|line| s.prefetch(line));
        }
    }

    /// Where a kernel should start that asks for so many lines. It may run past the end of a span, which does no harm.
    #[inline(always)]
    pub(super) fn hand_over(&mut self, lines: usize) -> usize {
        if lines > 0 && self.current < Self::SPANS {
            self.last = Some(self.take(lines)).filter(|taken| !taken.is_empty()).map_or(self.last, |taken| taken.start);
        }
        self.last
    }

    #[inline(always)]
    fn take(&mut self, lines: usize) -> Span {
        let span = &mut self.spans[self.current];
        let taken = span.start..span.end.min(span.start + lines * LINE);
        span.start = taken.end;
        self.current += usize::from(span.start == span.end);
        self.asked += taken.len();
        taken
    }
}
