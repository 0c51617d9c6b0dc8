//! Operators in shifts and derivatives, and the left ideal of those that annihilate a function.

mod algebra;
mod annihilator;
mod buchberger;
mod define;
mod find;
mod function;
mod induction;
mod operator;
mod reduce;
mod spot_check;
mod taylor;

pub(crate) use algebra::Algebra;
pub use annihilator::Staircase;
pub(crate) use define::define;
pub use find::Query;
pub use function::Function;
pub(crate) use function::check_holonomic;
pub use operator::{Operator, OperatorTerm};
