//! AVX-512 and AVX2, through the safe intrinsics of `pulp`.

use std::arch::x86_64::{__m256d, __m512d};

use bytemuck::cast;
use pulp::x86::{V3, V4};

use super::simd::{LANES, Lanes, Simd};

impl Simd for V4 {
    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        V4::vectorize(self, work)
    }
    #[inline(always)]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        cast(self.avx512f._mm512_add_pd(cast(a), cast(b)))
    }
    #[inline(always)]
    fn sub(self, a: Lanes, b: Lanes) -> Lanes {
        cast(self.avx512f._mm512_sub_pd(cast(a), cast(b)))
    }
    #[inline(always)]
    fn mul(self, a: Lanes, b: Lanes) -> Lanes {
        cast(self.avx512f._mm512_mul_pd(cast(a), cast(b)))
    }
    #[inline(always)]
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes {
        cast(self.avx512f._mm512_fmadd_pd(cast(a), cast(b), cast(c)))
    }
    #[inline(always)]
    fn transpose(self, rows: [Lanes; LANES]) -> [Lanes; LANES] {
        let (simd, rows): (_, [__m512d; LANES]) = (self.avx512f, cast(rows));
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
        cast(columns)
    }
}

#[inline(always)]
fn halves(vector: Lanes) -> [__m256d; 2] {
    cast(vector)
}

impl Simd for V3 {
    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        V3::vectorize(self, work)
    }
    #[inline(always)]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        let (a, b) = (halves(a), halves(b));
        cast([self.avx._mm256_add_pd(a[0], b[0]), self.avx._mm256_add_pd(a[1], b[1])])
    }
    #[inline(always)]
    fn sub(self, a: Lanes, b: Lanes) -> Lanes {
        let (a, b) = (halves(a), halves(b));
        cast([self.avx._mm256_sub_pd(a[0], b[0]), self.avx._mm256_sub_pd(a[1], b[1])])
    }
    #[inline(always)]
    fn mul(self, a: Lanes, b: Lanes) -> Lanes {
        let (a, b) = (halves(a), halves(b));
        cast([self.avx._mm256_mul_pd(a[0], b[0]), self.avx._mm256_mul_pd(a[1], b[1])])
    }
    #[inline(always)]
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes {
        let (a, b, c) = (halves(a), halves(b), halves(c));
        cast([self.fma._mm256_fmadd_pd(a[0], b[0], c[0]), self.fma._mm256_fmadd_pd(a[1], b[1], c[1])])
    }
    #[inline(always)]
    fn transpose(self, rows: [Lanes; LANES]) -> [Lanes; LANES] {
        let (simd, rows): (_, [[__m256d; 2]; LANES]) = (self.avx, cast(rows));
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
        cast(columns)
    }
}
