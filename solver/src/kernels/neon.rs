//! NEON, through the safe intrinsics of `pulp`.
//!
//! It has 32 registers of 128 bits and no weights from memory. So two of them make a [`Simd::Register`] and share the
//! load of each weight, which leaves as many and as wide registers as AVX2 has.

use std::arch::aarch64::{float32x4_t, float64x2_t};
use std::array::from_fn;

use bytemuck::must_cast;
use pulp::aarch64::Neon;

use super::{Lanes, Quad, Simd, Singles};

/// The methods that differ only in the names of their instructions.
macro_rules! arithmetic {
    ($broadcast:ident $add:ident $sub:ident $mul:ident $mul_add:ident) => {
        /// Every target with NEON compiles all code for it.
        #[inline]
        fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
            work()
        }
        #[inline(never)]
        fn enter_kernel(self, kernel: impl FnOnce()) {
            kernel();
        }
        #[inline(always)]
        fn broadcast(self, value: f64) -> Self::Register {
            [self.0.neon.$broadcast(value as _); 2]
        }
        #[inline(always)]
        fn plus(self, a: Self::Register, b: Self::Register) -> Self::Register {
            [self.0.neon.$add(a[0], b[0]), self.0.neon.$add(a[1], b[1])]
        }
        #[inline(always)]
        fn minus(self, a: Self::Register, b: Self::Register) -> Self::Register {
            [self.0.neon.$sub(a[0], b[0]), self.0.neon.$sub(a[1], b[1])]
        }
        #[inline(always)]
        fn times(self, a: Self::Register, b: Self::Register) -> Self::Register {
            [self.0.neon.$mul(a[0], b[0]), self.0.neon.$mul(a[1], b[1])]
        }
        #[inline(always)]
        fn times_plus(self, a: Self::Register, b: Self::Register, c: Self::Register) -> Self::Register {
            [self.0.neon.$mul_add(c[0], a[0], b[0]), self.0.neon.$mul_add(c[1], a[1], b[1])]
        }
    };
}

#[derive(Clone, Copy)]
pub(crate) struct NeonDoubles(pub Neon);

impl Simd for NeonDoubles {
    type Vector = Lanes;
    type Register = [float64x2_t; 2];
    arithmetic!(vdupq_n_f64 vaddq_f64 vsubq_f64 vmulq_f64 vfmaq_f64);

    #[inline(always)]
    fn pack(self, quad: impl Fn(usize) -> Quad<Self>) -> [Self::Register; 4] {
        from_fn(|lane| must_cast(quad(lane)))
    }
    #[inline(always)]
    fn unpack(self, rows: [Self::Register; 4], mut put: impl FnMut(usize, Quad<Self>)) {
        for (lane, row) in rows.into_iter().enumerate() {
            put(lane, must_cast(row));
        }
    }
    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [Self::Register; 4]) -> [Self::Register; 4] {
        let simd = self.0.neon;
        let even = |half: usize| [simd.vzip1q_f64(a[half], b[half]), simd.vzip1q_f64(c[half], d[half])];
        let odd = |half: usize| [simd.vzip2q_f64(a[half], b[half]), simd.vzip2q_f64(c[half], d[half])];
        [even(0), odd(0), even(1), odd(1)]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct NeonSingles(pub Neon);

impl Simd for NeonSingles {
    type Vector = Singles;
    type Register = [float32x4_t; 2];
    arithmetic!(vdupq_n_f32 vaddq_f32 vsubq_f32 vmulq_f32 vfmaq_f32);

    #[inline(always)]
    fn pack(self, quad: impl Fn(usize) -> Quad<Self>) -> [Self::Register; 4] {
        from_fn(|lane| [must_cast(quad(lane)), must_cast(quad(lane + 4))])
    }
    #[inline(always)]
    fn unpack(self, rows: [Self::Register; 4], mut put: impl FnMut(usize, Quad<Self>)) {
        for (lane, [low, high]) in rows.into_iter().enumerate() {
            put(lane, must_cast(low));
            put(lane + 4, must_cast(high));
        }
    }
    #[inline(always)]
    fn transpose(self, rows: [Self::Register; 4]) -> [Self::Register; 4] {
        let simd = self.0.neon;
        let zip = |a, b| [simd.vzip1q_f32(a, b), simd.vzip2q_f32(a, b)];
        let square = |half: usize| {
            let (even, odd) = (zip(rows[0][half], rows[2][half]), zip(rows[1][half], rows[3][half]));
            [zip(even[0], odd[0]), zip(even[1], odd[1])]
        };
        let [low, high] = [square(0), square(1)];
        from_fn(|column| [low[column / 2][column % 2], high[column / 2][column % 2]])
    }
}
