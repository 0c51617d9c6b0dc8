//! The one place where the precision of the numbers turns from a value into a type.

use std::any::Any;

/// Something generic over its vectors, in one precision or the other.
#[derive(Clone)]
pub(super) enum Either<D, S> {
    Double(D),
    Single(S),
}

/// Evaluates `$body` with `$inner` bound to what an [`Either`] holds.
macro_rules! either {
    ($either:expr, |$inner:ident| $body:expr) => {
        match $either {
            $crate::operator::precision::Either::Double($inner) => $body,
            $crate::operator::precision::Either::Single($inner) => $body,
        }
    };
}
pub(super) use either;

/// Evaluates `$body` with the constants of an operator, and the instruction set that suits them.
macro_rules! specialize {
    ($operator:expr, |$simd:ident, $constants:ident| $body:expr) => {
        match &$operator.constants {
            $crate::operator::precision::Either::Double($constants) => {
                $crate::kernels::dispatch!($operator.isa, |$simd| $body)
            }
            $crate::operator::precision::Either::Single($constants) => {
                $crate::kernels::dispatch!(single $operator.isa, |$simd| $body)
            }
        }
    };
}
pub(super) use specialize;

const MISMATCH: &str = "a field has the precision of its operator";

impl<D: Any, S: Any> Either<D, S> {
    pub fn get<T: Any>(&self) -> &T {
        either!(self, |inner| (inner as &dyn Any).downcast_ref()).expect(MISMATCH)
    }

    pub fn get_mut<T: Any>(&mut self) -> &mut T {
        either!(self, |inner| (inner as &mut dyn Any).downcast_mut()).expect(MISMATCH)
    }
}
