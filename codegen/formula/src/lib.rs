//! The formulas that users type, for bases, operators, fields and materials.
//!
//! Both `JacobiP(n,a,b,2*x-1)` and Mathematica's `JacobiP[n,a,b,2x-1]` parse. This crate knows the syntax only: the
//! caller names the functions and gives them their meaning.
//!
//! ```
//! use holomax_formula::{Formula, Kind};
//!
//! let formula = Formula::parse("2x sin(α) − 1", &[("sin", 1)])?;
//! assert!(matches!(formula.root().kind, Kind::Sum(_)));
//! assert_eq!(formula.root().names(), ["x", "α"]);
//! # Ok::<(), holomax_formula::Diagnostic>(())
//! ```

mod diagnostic;
mod file;
mod lexer;
mod parser;
mod text;
mod tree;

pub use diagnostic::{Diagnostic, suggestion};
#[doc(hidden)]
pub use file::{is_same_file, replace_file};
pub use parser::{MAX_LENGTH, MAX_NESTING};
#[doc(hidden)]
pub use text::harmless;
pub use text::{decode, explain_toml, locate};
pub use tree::{Decimal, Expr, Formula, Kind};
