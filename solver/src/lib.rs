//! Solver.
mod basis;
mod error;
mod kernels;
mod mesh;
pub use error::Error;
