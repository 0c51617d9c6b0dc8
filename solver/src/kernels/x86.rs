//! AVX-512 and AVX2, through the safe intrinsics of `pulp`.

use std::arch::x86_64::{__m256d, __m512d, _MM_HINT_T1};

use bytemuck::{must_cast, must_cast_mut, must_cast_ref};
use pulp::x86::{V3, V4};

use super::simd::{LANES, Lanes, Simd};

// The compiler caches code by the module that defines a function. Through `pulp`, the kernels would share a unit with
// all other vector code.
mod avx512 {
    #[target_feature(enable = "avx512f")]
    pub fn enter(kernel: impl FnOnce()) {
        kernel();
    }
}

mod avx2 {
    #[target_feature(enable = "avx2,fma")]
    pub fn enter(kernel: impl FnOnce()) {
        kernel();
    }
}

impl Simd for V4 {
    type Register = __m512d;
    #[inline(always)]
    fn read(lanes: &Lanes, _: usize) -> __m512d {
        must_cast(*lanes)
    }
    #[inline(always)]
    fn write(lanes: &mut Lanes, _: usize, value: __m512d) {
        *lanes = must_cast(value);
    }
    #[inline(always)]
    fn scale(self, weight: f64, value: __m512d) -> __m512d {
        self.avx512f._mm512_mul_pd(self.avx512f._mm512_set1_pd(weight), value)
    }
    #[inline(always)]
    fn add_scaled(self, sum: __m512d, weight: f64, value: __m512d) -> __m512d {
        self.avx512f._mm512_fmadd_pd(self.avx512f._mm512_set1_pd(weight), value, sum)
    }
    #[inline(always)]
    #[expect(unsafe_code)]
    fn enter_kernel(self, kernel: impl FnOnce()) {
        // SAFETY: `self` exists only if the processor has AVX-512.
        unsafe { avx512::enter(kernel) }
    }
    #[inline(always)]
    fn prefetch(self, address: usize) {
        self.sse._mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address));
    }

    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        V4::vectorize(self, work)
    }
    #[inline(always)]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        must_cast(self.avx512f._mm512_add_pd(must_cast(a), must_cast(b)))
    }
    #[inline(always)]
    fn sub(self, a: Lanes, b: Lanes) -> Lanes {
        must_cast(self.avx512f._mm512_sub_pd(must_cast(a), must_cast(b)))
    }
    #[inline(always)]
    fn mul(self, a: Lanes, b: Lanes) -> Lanes {
        must_cast(self.avx512f._mm512_mul_pd(must_cast(a), must_cast(b)))
    }
    #[inline(always)]
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes {
        must_cast(self.avx512f._mm512_fmadd_pd(must_cast(a), must_cast(b), must_cast(c)))
    }
    #[inline(always)]
    fn transpose(self, rows: [Lanes; LANES]) -> [Lanes; LANES] {
        let (simd, rows): (_, [__m512d; LANES]) = (self.avx512f, must_cast(rows));
        let (mut pairs, mut quads, mut columns) = (rows, rows, rows);
        for at in [0, 2, 4, 6] {
            pairs[at] = simd._mm512_unpacklo_pd(rows[at], rows[at + 1]);
            pairs[at + 1] = simd._mm512_unpackhi_pd(rows[at], rows[at + 1]);
        }
        for at in [0, 1, 4, 5] {
            quads[at] = simd._mm512_shuffle_f64x2::<0x88>(pairs[at], pairs[at + 2]);
            quads[at + 2] = simd._mm512_shuffle_f64x2::<0xdd>(pairs[at], pairs[at + 2]);
        }
        for at in [0, 1, 2, 3] {
            columns[at] = simd._mm512_shuffle_f64x2::<0x88>(quads[at], quads[at + 4]);
            columns[at + 4] = simd._mm512_shuffle_f64x2::<0xdd>(quads[at], quads[at + 4]);
        }
        must_cast(columns)
    }
}

#[inline(always)]
fn halves(vector: Lanes) -> [__m256d; 2] {
    must_cast(vector)
}

impl Simd for V3 {
    type Register = __m256d;
    #[inline(always)]
    fn read(lanes: &Lanes, part: usize) -> __m256d {
        must_cast_ref::<_, [__m256d; 2]>(lanes)[part % 2]
    }
    #[inline(always)]
    fn write(lanes: &mut Lanes, part: usize, value: __m256d) {
        must_cast_mut::<_, [__m256d; 2]>(lanes)[part % 2] = value;
    }
    #[inline(always)]
    fn scale(self, weight: f64, value: __m256d) -> __m256d {
        self.avx._mm256_mul_pd(self.avx._mm256_set1_pd(weight), value)
    }
    #[inline(always)]
    fn add_scaled(self, sum: __m256d, weight: f64, value: __m256d) -> __m256d {
        self.fma._mm256_fmadd_pd(self.avx._mm256_set1_pd(weight), value, sum)
    }
    #[inline(always)]
    #[expect(unsafe_code)]
    fn enter_kernel(self, kernel: impl FnOnce()) {
        // SAFETY: `self` exists only if the processor has AVX2 and FMA.
        unsafe { avx2::enter(kernel) }
    }
    #[inline(always)]
    fn prefetch(self, address: usize) {
        self.sse._mm_prefetch::<_MM_HINT_T1>(std::ptr::without_provenance(address));
    }

    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        V3::vectorize(self, work)
    }
    #[inline(always)]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        let (a, b) = (halves(a), halves(b));
        must_cast([self.avx._mm256_add_pd(a[0], b[0]), self.avx._mm256_add_pd(a[1], b[1])])
    }
    #[inline(always)]
    fn sub(self, a: Lanes, b: Lanes) -> Lanes {
        let (a, b) = (halves(a), halves(b));
        must_cast([self.avx._mm256_sub_pd(a[0], b[0]), self.avx._mm256_sub_pd(a[1], b[1])])
    }
    #[inline(always)]
    fn mul(self, a: Lanes, b: Lanes) -> Lanes {
        let (a, b) = (halves(a), halves(b));
        must_cast([self.avx._mm256_mul_pd(a[0], b[0]), self.avx._mm256_mul_pd(a[1], b[1])])
    }
    #[inline(always)]
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes {
        let (a, b, c) = (halves(a), halves(b), halves(c));
        must_cast([self.fma._mm256_fmadd_pd(a[0], b[0], c[0]), self.fma._mm256_fmadd_pd(a[1], b[1], c[1])])
    }
    #[inline(always)]
    fn transpose(self, rows: [Lanes; LANES]) -> [Lanes; LANES] {
        let (simd, rows): (_, [[__m256d; 2]; LANES]) = (self.avx, must_cast(rows));
        let mut columns = rows;
        for (down, across) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let [a, b, c, d] = [
                rows[4 * down][across],
                rows[4 * down + 1][across],
                rows[4 * down + 2][across],
                rows[4 * down + 3][across],
            ];
            let (even, odd) = (simd._mm256_unpacklo_pd(a, b), simd._mm256_unpackhi_pd(a, b));
            let (next_even, next_odd) = (simd._mm256_unpacklo_pd(c, d), simd._mm256_unpackhi_pd(c, d));
            columns[4 * across][down] = simd._mm256_permute2f128_pd::<0x20>(even, next_even);
            columns[4 * across + 1][down] = simd._mm256_permute2f128_pd::<0x20>(odd, next_odd);
            columns[4 * across + 2][down] = simd._mm256_permute2f128_pd::<0x31>(even, next_even);
            columns[4 * across + 3][down] = simd._mm256_permute2f128_pd::<0x31>(odd, next_odd);
        }
        must_cast(columns)
    }
}
