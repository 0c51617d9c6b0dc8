//! From the formula of a polynomial basis to proved recurrences, and from those to kernels.
//!
//! ```text
//! basis file --derive--> Recurrences --kernel--> Kernel --emit--> Rust or C
//!                            |
//!                          audit
//! ```
//!
//! A build script needs only the right half, and can turn off the default features, which bring GMP:
//!
//! ```
//! use holomax_codegen::{Language, Recurrences};
//!
//! let triangle = Recurrences::parse(holomax_recurrences::TRIANGLE)?;
//! let source = triangle.emit(4, Language::Rust)?;
//! assert!(source.contains("pub mod dx_transposed"));
//! # Ok::<(), holomax_codegen::Error>(())
//! ```
//!
//! With the feature `exact`, `Function` answers questions about any expression: its relations, its annihilator, and
//! the normal form of an operator.

mod emit;
mod error;
mod kernel;
mod number;
mod recurrence;
mod syntax;
mod tabulate;

pub use emit::{Assembly, Language, Source, emit};
pub use error::Error;
pub use kernel::Kernel;
pub use recurrence::{Recurrences, read_text};
pub use tabulate::Tabulation;

#[cfg(feature = "exact")]
mod algebra;
#[cfg(feature = "exact")]
mod audit;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "exact")]
#[doc(hidden)]
pub mod commands;
#[cfg(feature = "exact")]
mod derive;
#[cfg(feature = "exact")]
mod export;
#[cfg(feature = "exact")]
mod form;
#[cfg(feature = "exact")]
mod module;
#[cfg(feature = "exact")]
mod naive;
#[cfg(feature = "exact")]
mod norm;
#[cfg(feature = "exact")]
mod ore;
#[cfg(feature = "exact")]
mod proof;
#[cfg(feature = "exact")]
mod search;

#[cfg(feature = "exact")]
pub use {
    audit::{Audit, KernelAudit, OperatorAudit, RelationAudit, RoundingLoss},
    derive::Derivation,
    export::Notation,
    form::{FormAudit, Matrix, MatrixEntry},
    norm::{NormAudit, NormCheck},
    ore::{Function, Operator, OperatorTerm, Query, Staircase},
    search::Search,
};
