//! What an instruction set must provide for one precision, and the portable way to provide it.
//!
//! A [`Vector`] is one register or several. The generated kernels and the flux work on one register at a time, so that
//! their values stay in registers. All else works on whole vectors.

use std::array::from_fn;
use std::marker::PhantomData;
use std::slice;

use bytemuck::{Pod, must_cast_slice, must_cast_slice_mut};

use super::{LANES, Vector};

/// The bytes of a cache line.
pub(super) const LINE: usize = 64;

pub(crate) type Quad<S> = <<S as Simd>::Vector as Vector>::Quad;

/// Joins the registers that `$register` gives for each `$part`.
macro_rules! by_parts {
    ($part:ident => $register:expr) => {{
        let mut result = Self::Vector::ZERO;
        for $part in 0..Self::PARTS {
            Self::write(&mut result, $part, $register);
        }
        result
    }};
}

/// A proof that the processor has an instruction set. Its methods are fast only inside [`Simd::vectorize`].
pub(crate) trait Simd: Copy + Send + Sync {
    type Vector: Vector;
    /// Four or eight lanes.
    type Register: Pod;
    const PARTS: usize = size_of::<Self::Vector>() / size_of::<Self::Register>();
    /// The most terms of a kernel that runs unrolled.
    const UNROLL: usize = usize::MAX;
    /// Whether straight-line code is worth its time in the compiler.
    const UNROLLS: bool = Self::UNROLL == usize::MAX;
    /// Whether small kernels have loads to spare for prefetching. With narrower registers, their weights take them up.
    const SPARES_LOADS: bool = size_of::<Self::Register>() == LINE;

    /// Compiles `work`, which should be `#[inline(always)]`, for this instruction set.
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R;
    /// Like [`Self::vectorize`], but compiled apart from the rest, so that a change there does not rebuild the kernels.
    fn enter_kernel(self, kernel: impl FnOnce());

    fn broadcast(self, value: f64) -> Self::Register;
    fn plus(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn minus(self, a: Self::Register, b: Self::Register) -> Self::Register;
    fn times(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a * b + c`.
    fn times_plus(self, a: Self::Register, b: Self::Register, c: Self::Register) -> Self::Register;

    /// Loads the quad of each lane of a register. Row `n` takes that of lane `n`, and then that of lane `n + 4`.
    fn pack(self, quad: impl Fn(usize) -> Quad<Self>) -> [Self::Register; 4];
    /// Undoes [`Self::pack`].
    fn unpack(self, rows: [Self::Register; 4], put: impl FnMut(usize, Quad<Self>));
    /// Transposes each square of four lanes. That turns packed quads into their four numbers, and back.
    fn transpose(self, rows: [Self::Register; 4]) -> [Self::Register; 4];

    /// Asks for the cache line at any address.
    #[inline(always)]
    fn prefetch(self, _address: usize) {}

    #[inline(always)]
    fn prefetch_bytes(self, start: usize, count: usize) {
        for line in 0..count.div_ceil(LINE) {
            self.prefetch(start + line * LINE);
        }
    }

    #[inline(always)]
    fn prefetch_all<T>(self, items: &[T]) {
        self.prefetch_bytes(items.as_ptr().addr(), size_of_val(items));
    }

    #[inline(always)]
    fn unrolls(self) -> bool {
        Self::UNROLLS
    }

    /// The lane of a vector that a lane of one of its registers is.
    #[inline(always)]
    fn lane(part: usize, lane: usize) -> usize {
        part * (LANES / Self::PARTS) + lane
    }

    #[inline(always)]
    fn read(vector: &Self::Vector, part: usize) -> Self::Register {
        must_cast_slice(slice::from_ref(vector))[part % Self::PARTS]
    }

    #[inline(always)]
    fn write(vector: &mut Self::Vector, part: usize, value: Self::Register) {
        must_cast_slice_mut(slice::from_mut(vector))[part % Self::PARTS] = value;
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Self::Vector {
        by_parts!(part => self.broadcast(value))
    }

    #[inline(always)]
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        by_parts!(part => self.plus(Self::read(&a, part), Self::read(&b, part)))
    }

    #[inline(always)]
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        by_parts!(part => self.minus(Self::read(&a, part), Self::read(&b, part)))
    }

    #[inline(always)]
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        by_parts!(part => self.times(Self::read(&a, part), Self::read(&b, part)))
    }

    /// `a * b + c`.
    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        by_parts!(part => self.times_plus(Self::read(&a, part), Self::read(&b, part), Self::read(&c, part)))
    }

    #[inline(always)]
    fn dot(self, a: &[Self::Vector], b: &[Self::Vector]) -> Self::Vector {
        let mut sum = Self::Vector::ZERO;
        for (a, b) in a.iter().zip(b) {
            sum = self.mul_add(*a, *b, sum);
        }
        sum
    }

    /// `sum += scale * term`.
    #[inline(always)]
    fn accumulate(self, sum: &mut [Self::Vector], scale: Self::Vector, term: &[Self::Vector]) {
        for (sum, term) in sum.iter_mut().zip(term) {
            *sum = self.mul_add(scale, *term, *sum);
        }
    }
}

/// Evaluates `$body` through [`Simd::vectorize`], with `$size` known to the compiler if it is one of those listed. Short
/// loops are several times as fast then.
macro_rules! vectorize_sized {
    ($s:expr, $size:ident in [$($known:literal)*], $body:expr) => {
        match $size {
            $($known if $crate::kernels::Simd::unrolls($s) => $s.vectorize(#[inline(always)] || { let $size: usize = $known; $body }),)*
            _ => $s.vectorize(#[inline(always)] || $body),
        }
    };
}
pub(crate) use vectorize_sized;

/// For a `$body` that runs kernels. At the lowest degrees, finding one would take as long as running it.
macro_rules! vectorize_kernels {
    ($s:expr, $degree:ident, $body:expr) => { $crate::kernels::vectorize_sized!($s, $degree in [0 1 2], $body) };
}
pub(crate) use vectorize_kernels;

/// Plain loops, which the compiler vectorises as well as it can.
#[derive(Clone, Copy)]
pub(crate) struct Portable<V>(PhantomData<V>);

impl<V> Portable<V> {
    pub const NEW: Self = Self(PhantomData);
}

impl<V: Vector> Simd for Portable<V> {
    type Vector = V;
    type Register = V;
    /// With four instructions or more for each term, reading a table costs little, and unrolling a lot.
    const UNROLL: usize = 100;

    #[inline]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
    #[inline(never)]
    fn enter_kernel(self, kernel: impl FnOnce()) {
        kernel();
    }
    #[inline(always)]
    fn broadcast(self, value: f64) -> V {
        V::splat(value)
    }
    #[inline(always)]
    fn plus(self, a: V, b: V) -> V {
        a + b
    }
    #[inline(always)]
    fn minus(self, a: V, b: V) -> V {
        a - b
    }
    #[inline(always)]
    fn times(self, a: V, b: V) -> V {
        a * b
    }
    #[inline(always)]
    fn times_plus(self, a: V, b: V, c: V) -> V {
        // Without the instruction, a fused multiply-add is a slow library call.
        if cfg!(any(target_arch = "aarch64", target_feature = "fma")) { a.fused(b, c) } else { a * b + c }
    }
    #[inline(always)]
    fn pack(self, quad: impl Fn(usize) -> V::Quad) -> [V; 4] {
        from_fn(|row| bytemuck::must_cast([quad(row), quad(row + 4)]))
    }
    #[inline(always)]
    fn unpack(self, rows: [V; 4], mut put: impl FnMut(usize, V::Quad)) {
        (0..LANES).for_each(|lane| put(lane, must_cast_slice(&rows)[lane % 4 * 2 + lane / 4]));
    }
    #[inline(always)]
    fn transpose(self, rows: [V; 4]) -> [V; 4] {
        from_fn(|column| V::from_fn(|lane| rows[lane % 4].get(lane / 4 * 4 + column)))
    }
}
