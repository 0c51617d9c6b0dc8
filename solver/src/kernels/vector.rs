//! Vectors of eight numbers, one element in each lane, in either precision.
//!
//! Their layout does not depend on the instruction set. Whatever the precision, numbers go in and out as doubles.

use std::array::from_fn;
use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable};

pub(crate) const LANES: usize = 8;

/// The two tangential components on a face, or two components that share a kernel.
pub(crate) type Pair<V = Lanes> = [V; 2];
pub(crate) type Triple<V = Lanes> = [V; 3];

pub(crate) trait Vector:
    Pod
    + Debug
    + Default
    + PartialEq
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    type Number: Pod + Into<f64> + Send + Sync;
    /// Four numbers of one lane, side by side.
    type Quad: Pod + Send + Sync;
    const ZERO: Self;
    /// The distance from 1 to the next number.
    const EPSILON: f64;
    const IS_SINGLE: bool = size_of::<Self::Number>() < size_of::<f64>();

    fn round(value: f64) -> Self::Number;
    fn from_fn(value: impl FnMut(usize) -> f64) -> Self;
    fn get(&self, lane: usize) -> f64;
    fn set(&mut self, lane: usize, value: f64);
    /// `self * factor + term`, rounded once.
    fn fused(self, factor: Self, term: Self) -> Self;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::from_fn(|_| value)
    }

    /// In another precision, or the same.
    #[inline(always)]
    fn convert<W: Vector>(self) -> W {
        W::from_fn(|lane| self.get(lane))
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        (0..LANES).map(|lane| self.get(lane)).sum()
    }
}

/// Plain operators, for the coefficients that are worked out once for each batch.
macro_rules! lane_by_lane {
    ($vector:ident: $($trait:ident $method:ident),*) => {$(
        impl $trait for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$method(other.0[lane])))
            }
        }
    )*};
}

/// Two types and not one with a parameter, as each is aligned to its own size.
macro_rules! vector {
    ($vector:ident, $bytes:literal, $quad:ident, $quad_bytes:literal, $number:ty) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
        #[repr(C, align($bytes))]
        pub(crate) struct $vector(pub [$number; LANES]);

        #[derive(Clone, Copy, Pod, Zeroable)]
        #[repr(C, align($quad_bytes))]
        pub(crate) struct $quad([$number; 4]);

        impl Vector for $vector {
            type Number = $number;
            type Quad = $quad;
            const ZERO: Self = Self([0.0; LANES]);
            const EPSILON: f64 = <$number>::EPSILON as f64;

            #[inline(always)]
            fn round(value: f64) -> $number {
                value as $number
            }
            #[inline(always)]
            fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
                Self(from_fn(|lane| Self::round(value(lane))))
            }
            #[inline(always)]
            fn get(&self, lane: usize) -> f64 {
                self.0[lane].into()
            }
            #[inline(always)]
            fn set(&mut self, lane: usize, value: f64) {
                self.0[lane] = Self::round(value);
            }
            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].mul_add(factor.0[lane], term.0[lane])))
            }
        }

        lane_by_lane!($vector: Add add, Sub sub, Mul mul, Div div);
    };
}

vector!(Lanes, 64, DoubleQuad, 32, f64);
vector!(Singles, 32, SingleQuad, 16, f32);
