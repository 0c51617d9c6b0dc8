//! Vectors of eight doubles, one element in each lane, on every instruction set.
//!
//! The layout of the data does not depend on the instruction set. With AVX2 a vector is two registers, and a generated
//! kernel runs once for each.

use std::array::from_fn;
use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};

use crate::error::{Result, refuse};

pub(crate) const LANES: usize = 8;

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Lanes(pub [f64; LANES]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    pub fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        Self(from_fn(value))
    }

    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }
}

/// Plain operators, for the coefficients that are worked out once for each batch.
macro_rules! lane_by_lane {
    ($($trait:ident $method:ident),*) => {$(
        impl std::ops::$trait for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(|lane| self.0[lane].$method(other.0[lane]))
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

/// The two tangential components on a face, or two components that share a kernel.
pub(crate) type Pair = [Lanes; 2];
pub(crate) type Triple = [Lanes; 3];

/// A proof that the processor has an instruction set. Its methods are fast only inside [`Simd::vectorize`].
pub(crate) trait Simd: Copy + Send + Sync {
    /// The lanes that a generated kernel works on at a time: one of so many parts of a vector.
    type Register: Pod;
    const PARTS: usize = size_of::<Lanes>() / size_of::<Self::Register>();
    /// The most terms of a kernel that runs unrolled.
    const UNROLL: usize = usize::MAX;
    /// Whether straight-line code is worth its time in the compiler.
    const UNROLLS: bool = Self::UNROLL == usize::MAX;
    fn read(lanes: &Lanes, part: usize) -> Self::Register;
    fn write(lanes: &mut Lanes, part: usize, value: Self::Register);
    fn scale(self, weight: f64, value: Self::Register) -> Self::Register;
    fn add_scaled(self, sum: Self::Register, weight: f64, value: Self::Register) -> Self::Register;
    /// Like [`Self::vectorize`], but compiled apart from the rest, so that a change there does not rebuild the kernels.
    fn enter_kernel(self, kernel: impl FnOnce());

    #[inline(always)]
    fn unrolls(self) -> bool {
        Self::UNROLLS
    }

    /// Compiles `work`, which should be `#[inline(always)]`, for this instruction set.
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R;
    fn add(self, a: Lanes, b: Lanes) -> Lanes;
    fn sub(self, a: Lanes, b: Lanes) -> Lanes;
    fn mul(self, a: Lanes, b: Lanes) -> Lanes;
    /// `a * b + c`.
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes;
    fn transpose(self, rows: [Lanes; LANES]) -> [Lanes; LANES];

    /// Asks for the cache line at any address.
    #[inline(always)]
    fn prefetch(self, _address: usize) {}

    #[inline(always)]
    fn prefetch_all(self, lines: &[Lanes]) {
        lines.iter().for_each(|line| self.prefetch(std::ptr::from_ref(line).addr()));
    }

    #[inline(always)]
    fn dot(self, a: &[Lanes], b: &[Lanes]) -> Lanes {
        let mut sum = Lanes::ZERO;
        for (a, b) in a.iter().zip(b) {
            sum = self.mul_add(*a, *b, sum);
        }
        sum
    }

    /// `sum += scale * term`.
    #[inline(always)]
    fn accumulate(self, sum: &mut [Lanes], scale: Lanes, term: &[Lanes]) {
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

/// Plain loops, which the compiler turns into NEON or SSE2.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

impl Simd for Portable {
    type Register = Lanes;
    /// With four instructions or more for each term, reading a table costs little, and unrolling a lot.
    const UNROLL: usize = 100;
    #[inline(always)]
    fn read(lanes: &Lanes, _: usize) -> Lanes {
        *lanes
    }
    #[inline(always)]
    fn write(lanes: &mut Lanes, _: usize, value: Lanes) {
        *lanes = value;
    }
    #[inline(always)]
    fn scale(self, weight: f64, value: Lanes) -> Lanes {
        self.mul(Lanes::splat(weight), value)
    }
    #[inline(always)]
    fn add_scaled(self, sum: Lanes, weight: f64, value: Lanes) -> Lanes {
        self.mul_add(Lanes::splat(weight), value, sum)
    }
    #[inline(never)]
    fn enter_kernel(self, kernel: impl FnOnce()) {
        kernel();
    }

    #[inline]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
    #[inline(always)]
    fn add(self, a: Lanes, b: Lanes) -> Lanes {
        Lanes(from_fn(|lane| a.0[lane] + b.0[lane]))
    }
    #[inline(always)]
    fn sub(self, a: Lanes, b: Lanes) -> Lanes {
        Lanes(from_fn(|lane| a.0[lane] - b.0[lane]))
    }
    #[inline(always)]
    fn mul(self, a: Lanes, b: Lanes) -> Lanes {
        Lanes(from_fn(|lane| a.0[lane] * b.0[lane]))
    }
    #[inline(always)]
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes {
        // Without the instruction, a fused multiply-add is a slow library call.
        if cfg!(any(target_arch = "aarch64", target_feature = "fma")) {
            Lanes(from_fn(|lane| a.0[lane].mul_add(b.0[lane], c.0[lane])))
        } else {
            self.add(self.mul(a, b), c)
        }
    }
    #[inline(always)]
    fn transpose(self, rows: [Lanes; LANES]) -> [Lanes; LANES] {
        from_fn(|column| Lanes(from_fn(|row| rows[row].0[column])))
    }
}

/// The instruction set, as chosen at run time.
#[derive(Clone, Copy)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable,
}

/// Evaluates `$body` with `$simd` bound to the [`Simd`] of an [`Isa`].
macro_rules! dispatch {
    ($isa:expr, |$simd:ident| $body:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::kernels::Isa::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernels::Isa::Avx2($simd) => $body,
            $crate::kernels::Isa::Portable => {
                let $simd = $crate::kernels::Portable;
                $body
            }
        }
    };
}
pub(crate) use dispatch;

impl Isa {
    /// Those that this processor has, fastest first.
    pub fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        let special = [pulp::x86::V4::try_new().map(Self::Avx512), pulp::x86::V3::try_new().map(Self::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let special: [Option<Self>; 0] = [];
        special.into_iter().flatten().chain([Self::Portable]).collect()
    }

    /// The one that `HOLOMAX_SIMD` names, or else the fastest.
    pub fn chosen() -> Result<Self> {
        static WANTED: LazyLock<Option<String>> =
            LazyLock::new(|| std::env::var("HOLOMAX_SIMD").ok().filter(|name| !name.is_empty()));
        let available = Self::available();
        match available.iter().find(|isa| WANTED.as_ref().is_none_or(|name| name == isa.name())) {
            Some(&isa) => Ok(isa),
            None => {
                let names: Vec<_> = available.iter().map(|isa| isa.name()).collect();
                refuse!("HOLOMAX_SIMD must name an instruction set of this processor: {}", names.join(", "))
            }
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            Self::Portable => "portable",
        }
    }
}
