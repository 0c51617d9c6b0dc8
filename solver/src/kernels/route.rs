//! How a scalar kernel reaches the components of a vector field, so that nothing is copied on the way in or out.
//!
//! A kernel calls these functions thousands of times. They are not `inline(always)` and have no branch, so that the
//! compiler simplifies each once before it inlines it. Otherwise the build takes ten times as long.

use super::generated::Arithmetic;
use super::simd::LINE;
use super::{Pair, Simd, Triple};

pub(super) trait Route<S: Simd>: Copy {
    type Input;
    type Output;
    fn load(self, s: S, part: usize, input: &Self::Input) -> S::Register;
    fn store(self, s: S, part: usize, output: &mut Self::Output, value: S::Register);
}

/// One register's worth of the lanes of a route.
#[derive(Clone, Copy)]
pub(super) struct Routed<S, R> {
    pub s: S,
    pub part: usize,
    pub route: R,
    /// The address from which on the kernel prefetches.
    pub ahead: usize,
}

impl<S: Simd, R: Route<S>> Arithmetic for Routed<S, R> {
    type Value = S::Register;
    type Input = R::Input;
    type Output = R::Output;
    const UNROLL: usize = S::UNROLL;
    #[inline]
    fn load(self, input: &R::Input) -> S::Register {
        self.route.load(self.s, self.part, input)
    }
    #[inline]
    fn store(self, output: &mut R::Output, value: S::Register) {
        self.route.store(self.s, self.part, output, value);
    }
    #[inline]
    fn zero(self) -> S::Register {
        bytemuck::Zeroable::zeroed()
    }
    #[inline]
    fn scale(self, weight: f64, value: S::Register) -> S::Register {
        self.s.times(self.s.broadcast(weight), value)
    }
    #[inline]
    fn add_scaled(self, sum: S::Register, weight: f64, value: S::Register) -> S::Register {
        self.s.times_plus(self.s.broadcast(weight), value, sum)
    }
    #[inline]
    fn meanwhile(self, count: usize) {
        self.s.prefetch(self.ahead.wrapping_add(count.wrapping_mul(LINE)));
    }
    #[inline]
    fn enter(self, program: impl FnOnce()) {
        self.s.enter_kernel(program);
    }
}

/// Two routes in one run of a kernel. They share its weights and its call, and fill the pauses of each other's
/// recurrences. That pays as long as the values of both stay in registers.
#[derive(Clone, Copy)]
pub(super) struct Paired<S, R> {
    pub first: Routed<S, R>,
    pub second: R,
}

/// The most operations of a kernel that runs [`Paired`].
pub(super) const PAIRED_OPERATIONS: usize = 160;

impl<S: Simd, R: Route<S>> Arithmetic for Paired<S, R> {
    type Value = [S::Register; 2];
    type Input = R::Input;
    type Output = R::Output;
    /// A kernel has fewer terms than twice its operations.
    const UNROLL: usize = if S::UNROLLS { 2 * PAIRED_OPERATIONS } else { 0 };
    #[inline(always)]
    fn load(self, input: &R::Input) -> Self::Value {
        [self.first.load(input), self.second.load(self.first.s, self.first.part, input)]
    }
    #[inline(always)]
    fn store(self, output: &mut R::Output, [a, b]: Self::Value) {
        self.first.store(output, a);
        self.second.store(self.first.s, self.first.part, output, b);
    }
    #[inline(always)]
    fn zero(self) -> Self::Value {
        bytemuck::Zeroable::zeroed()
    }
    #[inline(always)]
    fn scale(self, weight: f64, [a, b]: Self::Value) -> Self::Value {
        [self.first.scale(weight, a), self.first.scale(weight, b)]
    }
    #[inline(always)]
    fn add_scaled(self, [x, y]: Self::Value, weight: f64, [a, b]: Self::Value) -> Self::Value {
        [self.first.add_scaled(x, weight, a), self.first.add_scaled(y, weight, b)]
    }
    #[inline(always)]
    fn meanwhile(self, count: usize) {
        if S::SPARES_LOADS {
            self.first.meanwhile(2 * count);
            self.first.meanwhile(2 * count + 1);
        }
    }
    #[inline(always)]
    fn enter(self, program: impl FnOnce()) {
        self.first.enter(program);
    }
}

/// `index`, in a form that needs no bounds check.
#[inline]
fn within<V, const N: usize>(_: &[V; N], index: usize) -> usize {
    index.min(N - 1)
}

#[inline]
fn add_to<S: Simd>(s: S, part: usize, sum: &mut S::Vector, weight: f64, value: S::Register) {
    S::write(sum, part, s.times_plus(s.broadcast(weight), value, S::read(sum, part)));
}

/// From a component in the volume to another, which it is added to with a sign.
#[derive(Clone, Copy)]
pub(super) struct Add {
    from: usize,
    to: usize,
    sign: f64,
}

impl Add {
    pub fn new(from: usize, to: usize, sign: f64) -> Self {
        Self { from, to, sign }
    }
}

impl<S: Simd> Route<S> for Add {
    type Input = Triple<S::Vector>;
    type Output = Triple<S::Vector>;
    #[inline]
    fn load(self, _: S, part: usize, input: &Self::Input) -> S::Register {
        S::read(&input[within(input, self.from)], part)
    }
    #[inline]
    fn store(self, s: S, part: usize, output: &mut Self::Output, value: S::Register) {
        add_to(s, part, &mut output[within(output, self.to)], self.sign, value);
    }
}

/// From a component in the volume, less the last one if `RELATIVE`, to one on a face.
#[derive(Clone, Copy)]
pub(super) struct Set<const RELATIVE: bool> {
    pub from: usize,
    pub to: usize,
}

impl<S: Simd, const RELATIVE: bool> Route<S> for Set<RELATIVE> {
    type Input = Triple<S::Vector>;
    type Output = Pair<S::Vector>;
    #[inline]
    fn load(self, s: S, part: usize, input: &Self::Input) -> S::Register {
        let value = S::read(&input[within(input, self.from)], part);
        if RELATIVE { s.minus(value, S::read(&input[2], part)) } else { value }
    }
    #[inline]
    fn store(self, _: S, part: usize, output: &mut Self::Output, value: S::Register) {
        S::write(&mut output[within(output, self.to)], part, value);
    }
}

/// The transpose of [`Set`], added to the output.
#[derive(Clone, Copy)]
pub(super) struct Lift<const RELATIVE: bool> {
    pub from: usize,
    pub to: usize,
}

impl<S: Simd, const RELATIVE: bool> Route<S> for Lift<RELATIVE> {
    type Input = Pair<S::Vector>;
    type Output = Triple<S::Vector>;
    #[inline]
    fn load(self, _: S, part: usize, input: &Self::Input) -> S::Register {
        S::read(&input[within(input, self.from)], part)
    }
    #[inline]
    fn store(self, s: S, part: usize, output: &mut Self::Output, value: S::Register) {
        add_to(s, part, &mut output[within(output, self.to)], 1.0, value);
        if RELATIVE {
            add_to(s, part, &mut output[2], -1.0, value);
        }
    }
}
