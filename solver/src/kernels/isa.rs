//! The choice of an instruction set at run time.

use std::sync::LazyLock;

use crate::error::{Result, refuse};

#[derive(Clone, Copy)]
pub(crate) enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable,
}

/// Evaluates `$body` with `$simd` bound to the [`Simd`](super::Simd) of an [`Isa`]: that for doubles, unless the word
/// `single` comes first.
macro_rules! dispatch {
    (@ $isa:expr, $simd:ident, $body:expr, $avx512:expr, $avx2:ident, $neon:ident, $vector:ident) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            $crate::kernels::Isa::Avx512(proof) => {
                let $simd = $avx512(proof);
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::kernels::Isa::Avx2(proof) => {
                let $simd = $crate::kernels::x86::$avx2(proof);
                $body
            }
            #[cfg(target_arch = "aarch64")]
            $crate::kernels::Isa::Neon(proof) => {
                let $simd = $crate::kernels::neon::$neon(proof);
                $body
            }
            $crate::kernels::Isa::Portable => {
                let $simd = $crate::kernels::Portable::<$crate::kernels::$vector>::NEW;
                $body
            }
        }
    };
    (single $isa:expr, |$simd:ident| $body:expr) => {
        $crate::kernels::dispatch!(@ $isa, $simd, $body, $crate::kernels::x86::Avx2Singles::within, Avx2Singles, NeonSingles, Singles)
    };
    ($isa:expr, |$simd:ident| $body:expr) => {
        $crate::kernels::dispatch!(@ $isa, $simd, $body, $crate::kernels::x86::Avx512, Avx2, NeonDoubles, Lanes)
    };
}
pub(crate) use dispatch;

impl Isa {
    /// Those that this processor has, fastest first.
    pub fn available() -> Vec<Self> {
        let all = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
            Some(Self::Portable),
        ];
        all.into_iter().flatten().collect()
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

    /// Up to this size of the data, asking for them early costs more than it gains.
    pub fn cached_bytes(self) -> usize {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => 5 << 20,
            // With half the width, the arithmetic itself leaves time for the last cache.
            _ => 8 << 20,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Portable => "portable",
        }
    }
}
