//! How a scalar kernel reaches the components of a vector field, so that nothing is copied on the way in or out.
//!
//! A kernel calls these functions thousands of times. They are not `inline(always)` and have no branch, so that the
//! compiler simplifies each once before it inlines it. Otherwise the build takes ten times as long.

use super::ahead::LINE;
use super::generated::Arithmetic;
use super::{Lanes, Pair, Simd, Triple};

pub(super) trait Route: Copy {
    type Input;
    type Output;
    fn load<S: Simd>(self, s: S, part: usize, input: &Self::Input) -> S::Register;
    fn store<S: Simd>(self, s: S, part: usize, output: &mut Self::Output, value: S::Register);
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

impl<S: Simd, R: Route> Arithmetic for Routed<S, R> {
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
        self.s.scale(weight, value)
    }
    #[inline]
    fn add_scaled(self, sum: S::Register, weight: f64, value: S::Register) -> S::Register {
        self.s.add_scaled(sum, weight, value)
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

/// `index`, in a form that needs no bounds check.
#[inline]
fn within<const N: usize>(_: &[Lanes; N], index: usize) -> usize {
    index.min(N - 1)
}

#[inline]
fn add_to<S: Simd>(s: S, part: usize, sum: &mut Lanes, weight: f64, value: S::Register) {
    S::write(sum, part, s.add_scaled(S::read(sum, part), weight, value));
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

impl Route for Add {
    type Input = Triple;
    type Output = Triple;
    #[inline]
    fn load<S: Simd>(self, _: S, part: usize, input: &Triple) -> S::Register {
        S::read(&input[within(input, self.from)], part)
    }
    #[inline]
    fn store<S: Simd>(self, s: S, part: usize, output: &mut Triple, value: S::Register) {
        add_to(s, part, &mut output[within(output, self.to)], self.sign, value);
    }
}

/// From a component in the volume, less the last one if `RELATIVE`, to one on a face.
#[derive(Clone, Copy)]
pub(super) struct Set<const RELATIVE: bool> {
    pub from: usize,
    pub to: usize,
}

impl<const RELATIVE: bool> Route for Set<RELATIVE> {
    type Input = Triple;
    type Output = Pair;
    #[inline]
    fn load<S: Simd>(self, s: S, part: usize, input: &Triple) -> S::Register {
        let value = S::read(&input[within(input, self.from)], part);
        if RELATIVE { s.add_scaled(value, -1.0, S::read(&input[2], part)) } else { value }
    }
    #[inline]
    fn store<S: Simd>(self, _: S, part: usize, output: &mut Pair, value: S::Register) {
        S::write(&mut output[within(output, self.to)], part, value);
    }
}

/// The transpose of [`Set`], added to the output.
#[derive(Clone, Copy)]
pub(super) struct Lift<const RELATIVE: bool> {
    pub from: usize,
    pub to: usize,
}

impl<const RELATIVE: bool> Route for Lift<RELATIVE> {
    type Input = Pair;
    type Output = Triple;
    #[inline]
    fn load<S: Simd>(self, _: S, part: usize, input: &Pair) -> S::Register {
        S::read(&input[within(input, self.from)], part)
    }
    #[inline]
    fn store<S: Simd>(self, s: S, part: usize, output: &mut Triple, value: S::Register) {
        add_to(s, part, &mut output[within(output, self.to)], 1.0, value);
        if RELATIVE {
            add_to(s, part, &mut output[2], -1.0, value);
        }
    }
}
