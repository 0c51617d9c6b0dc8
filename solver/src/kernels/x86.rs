//! AVX-512 and AVX2, through the safe intrinsics of `pulp`.

use std::arch::x86_64::{__m256, __m256d, __m512d, _MM_HINT_T1};

use bytemuck::must_cast;
use pulp::x86::{V3, V4};

use super::{Lanes, Quad, Simd, Singles};

// The compiler caches code by the module that defines a function. Through `pulp`, the kernels would share a unit with
// all other vector code. With a unit each, they are also compiled side by side.
macro_rules! entry {
    ($module:ident, $features:literal) => {
        mod $module {
            #[target_feature(enable = $features)]
            pub fn enter(kernel: impl FnOnce()) {
                kernel();
            }
        }
    };
}
entry!(avx512, "avx512f");
entry!(avx2, "avx2,fma");
entry!(avx2_singles, "avx2,fma");

/// The methods that differ only in the names of their instructions.
macro_rules! arithmetic {
    ($entry:ident, $set:ident: $broadcast:ident $add:ident $sub:ident $mul:ident, $fma:ident: $mul_add:ident) => {
        #[inline(always)]
        fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
            self.0.vectorize(work)
        }
        #[inline(always)]
        #[expect(unsafe_code)]
        fn enter_kernel(self, kernel: impl FnOnce()) {
            // SAFETY: `self` holds the proof of `pulp` that the processor has the features of this entry.
            unsafe { $entry::enter(kernel) }
        }
        #[inline(always)]
        fn prefetch(self, address: usize) {
            self.0.sse._mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address));
        }
        #[inline(always)]
        fn broadcast(self, value: f64) -> Self::Register {
            self.0.$set.$broadcast(value as _)
        }
        #[inline(always)]
        fn plus(self, a: Self::Register, b: Self::Register) -> Self::Register {
            self.0.$set.$add(a, b)
        }
        #[inline(always)]
        fn minus(self, a: Self::Register, b: Self::Register) -> Self::Register {
            self.0.$set.$sub(a, b)
        }
        #[inline(always)]
        fn times(self, a: Self::Register, b: Self::Register) -> Self::Register {
            self.0.$set.$mul(a, b)
        }
        #[inline(always)]
        fn times_plus(self, a: Self::Register, b: Self::Register, c: Self::Register) -> Self::Register {
            self.0.$fma.$mul_add(a, b, c)
        }
    };
}

#[derive(Clone, Copy)]
pub(crate) struct Avx512(pub V4);

impl Simd for Avx512 {
    type Vector = Lanes;
    type Register = __m512d;
    arithmetic!(avx512, avx512f: _mm512_set1_pd _mm512_add_pd _mm512_sub_pd _mm512_mul_pd, avx512f: _mm512_fmadd_pd);

    #[inline(always)]
    fn pack(self, quad: impl Fn(usize) -> Quad<Self>) -> [__m512d; 4] {
        let (simd, mut rows) = (self.0.avx512f, [self.broadcast(0.0); 4]);
        for (lane, row) in rows.iter_mut().enumerate() {
            let low = simd._mm512_castpd256_pd512(must_cast(quad(lane)));
            *row = simd._mm512_insertf64x4::<1>(low, must_cast(quad(lane + 4)));
        }
        rows
    }
    #[inline(always)]
    fn unpack(self, rows: [__m512d; 4], mut put: impl FnMut(usize, Quad<Self>)) {
        for (lane, row) in rows.into_iter().enumerate() {
            put(lane, must_cast(self.0.avx512f._mm512_castpd512_pd256(row)));
            put(lane + 4, must_cast(self.0.avx512f._mm512_extractf64x4_pd::<1>(row)));
        }
    }
    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [__m512d; 4]) -> [__m512d; 4] {
        let simd = self.0.avx512f;
        let (even, odd) = (simd._mm512_unpacklo_pd(a, b), simd._mm512_unpackhi_pd(a, b));
        let (next_even, next_odd) = (simd._mm512_unpacklo_pd(c, d), simd._mm512_unpackhi_pd(c, d));
        let [low, high] = must_cast([[0i64, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]]);
        [
            simd._mm512_permutex2var_pd(even, low, next_even),
            simd._mm512_permutex2var_pd(odd, low, next_odd),
            simd._mm512_permutex2var_pd(even, high, next_even),
            simd._mm512_permutex2var_pd(odd, high, next_odd),
        ]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Avx2(pub V3);

impl Simd for Avx2 {
    type Vector = Lanes;
    type Register = __m256d;
    arithmetic!(avx2, avx: _mm256_set1_pd _mm256_add_pd _mm256_sub_pd _mm256_mul_pd, fma: _mm256_fmadd_pd);

    #[inline(always)]
    fn pack(self, quad: impl Fn(usize) -> Quad<Self>) -> [__m256d; 4] {
        [must_cast(quad(0)), must_cast(quad(1)), must_cast(quad(2)), must_cast(quad(3))]
    }
    #[inline(always)]
    fn unpack(self, rows: [__m256d; 4], mut put: impl FnMut(usize, Quad<Self>)) {
        for (lane, row) in rows.into_iter().enumerate() {
            put(lane, must_cast(row));
        }
    }
    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [__m256d; 4]) -> [__m256d; 4] {
        let simd = self.0.avx;
        let (even, odd) = (simd._mm256_unpacklo_pd(a, b), simd._mm256_unpackhi_pd(a, b));
        let (next_even, next_odd) = (simd._mm256_unpacklo_pd(c, d), simd._mm256_unpackhi_pd(c, d));
        [
            simd._mm256_permute2f128_pd::<0x20>(even, next_even),
            simd._mm256_permute2f128_pd::<0x20>(odd, next_odd),
            simd._mm256_permute2f128_pd::<0x31>(even, next_even),
            simd._mm256_permute2f128_pd::<0x31>(odd, next_odd),
        ]
    }
}

/// Eight singles fill a register of AVX2, so processors with AVX-512 run this too.
#[derive(Clone, Copy)]
pub(crate) struct Avx2Singles(pub V3);

impl Avx2Singles {
    pub fn within(proof: V4) -> Self {
        Self(*proof)
    }
}

impl Simd for Avx2Singles {
    type Vector = Singles;
    type Register = __m256;
    arithmetic!(avx2_singles, avx: _mm256_set1_ps _mm256_add_ps _mm256_sub_ps _mm256_mul_ps, fma: _mm256_fmadd_ps);

    #[inline(always)]
    fn pack(self, quad: impl Fn(usize) -> Quad<Self>) -> [__m256; 4] {
        let mut rows = [self.broadcast(0.0); 4];
        for (lane, row) in rows.iter_mut().enumerate() {
            *row = self.0.avx._mm256_set_m128(must_cast(quad(lane + 4)), must_cast(quad(lane)));
        }
        rows
    }
    #[inline(always)]
    fn unpack(self, rows: [__m256; 4], mut put: impl FnMut(usize, Quad<Self>)) {
        for (lane, row) in rows.into_iter().enumerate() {
            put(lane, must_cast(self.0.avx._mm256_castps256_ps128(row)));
            put(lane + 4, must_cast(self.0.avx._mm256_extractf128_ps::<1>(row)));
        }
    }
    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
        let simd = self.0.avx;
        let (low, high) = (simd._mm256_unpacklo_ps(a, b), simd._mm256_unpackhi_ps(a, b));
        let (next_low, next_high) = (simd._mm256_unpacklo_ps(c, d), simd._mm256_unpackhi_ps(c, d));
        [
            simd._mm256_shuffle_ps::<0x44>(low, next_low),
            simd._mm256_shuffle_ps::<0xee>(low, next_low),
            simd._mm256_shuffle_ps::<0x44>(high, next_high),
            simd._mm256_shuffle_ps::<0xee>(high, next_high),
        ]
    }
}
