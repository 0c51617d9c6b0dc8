//! A high-order discontinuous Galerkin solver for Maxwell's equations, on kernels generated from proved recurrences.
//!
//! A [`Case`] is a mesh with its materials, walls and sources, in the format of the `holomax` program's case files. A
//! [`Simulation`] steps its fields in time, and a [`ModeSearch`] finds its resonances. Both use the threads of the
//! current `rayon` pool, and their results do not depend on how many there are.
//!
//! ```no_run
//! use holomax::{Case, ModeSearch, Simulation};
//!
//! let case = Case::parse("mesh = 'cavity.msh'\norder = 4", ".")?;
//! let lowest = &ModeSearch::lowest(1).find(&case)?[0];
//!
//! let mut simulation = Simulation::new(&case)?;
//! simulation.restart_from(|[x, y, _]| [0.0, 0.0, x * y], |_| [0.0; 3])?;
//! simulation.advance(1000)?;
//! println!("{} Hz, {} J", lowest.frequency_hz, simulation.energy());
//! # Ok::<(), holomax::Error>(())
//! ```

mod basis;
mod case;
#[doc(hidden)]
pub mod cli;
mod error;
mod kernels;
mod memory;
mod mesh;
mod modes;
mod operator;
mod output;
mod parallel;
mod physics;
mod time;
mod units;

pub use case::Case;
pub use error::Error;
pub use kernels::MAX_ORDER;
pub use modes::{Mode, ModeSearch};
pub use time::Simulation;
