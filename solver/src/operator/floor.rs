//! Keeps subnormal numbers out of the fields.

use crate::kernels::{Simd, Vector};

/// In single precision, adding this and taking it away again rounds what is far below it to zero. Else the foot of a
/// wave would be made of subnormal numbers, which are slow.
pub(super) const FLOOR: f64 = 1.0 / (1 << 20) as f64;

/// In single precision, what has decayed becomes zero and not subnormal.
#[inline(always)]
pub(super) fn floored<V: Vector>(s: impl Simd<Vector = V>, value: V) -> V {
    if V::IS_SINGLE { s.sub(s.add(value, s.splat(FLOOR)), s.splat(FLOOR)) } else { value }
}
