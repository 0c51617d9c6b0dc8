//! A high-order discontinuous Galerkin solver for Maxwell's equations, on kernels generated from proved recurrences.
//!
//! A [`Case`] is a mesh with its materials, walls, sources and settings. It comes from a case file, or from the tables
//! in [`build`]. A [`Study`] does to it what a command of the `holomax` program does, and gives the result as a value.
//! A [`Monitor`] follows the study, and may stop it. A [`Simulation`] leaves each step to the caller.
//!
//! ```
//! use holomax::build::{CaseBuilder, Material};
//! use holomax::{ModeSearch, Study};
//!
//! let case = CaseBuilder::new("../examples/pillbox/pillbox.msh")
//!     .length_unit(1e-3)
//!     .material(Material::new([1]).permittivity(2.1).loss_tangent(1e-3))
//!     .build()?;
//! let found = Study::of(&case).modes(&ModeSearch::lowest(1))?;
//! println!("{found}E is {:?} V/m on the axis", found.fields(0).unwrap().electric([0.0, 0.0, 10.0]));
//! assert!((found.modes[0].q.unwrap() - 1000.0).abs() < 1e-6);
//! # Ok::<(), holomax::Error>(())
//! ```
//!
//! Values are in SI units, except that positions and wavenumbers are in the units of the mesh. The work runs on the
//! threads of the current `rayon` pool, and no result depends on how many there are.

// `docs/architecture.md` has the order of these layers.
mod analysis;
mod basis;
mod case;
#[doc(hidden)]
pub mod cli;
mod eigen;
mod error;
mod kernels;
mod memory;
mod mesh;
mod operator;
mod output;
mod parallel;
mod physics;
mod study;
mod time;
mod units;

pub use analysis::{Direction, LoadedResonance, Mode, Pattern, Peak, PortFigures, PortKind, Resonance, Share};
#[doc(hidden)]
pub use case::quantity::hertz;
pub use error::Error;
pub use kernels::MAX_ORDER;
pub use num_complex::Complex64;
pub use output::Reuse;
pub use parallel::Job;
pub use physics::{Edges, Precision};
pub use study::{
    Case, Check, Counted, Energies, Estimate, Fields, ModeSearch, Modes, Monitor, Partition, Progress, Region, Run,
    Signal, Simulation, Sparams, Study, Surface,
};

/// A [`Case`] without a file.
///
/// The types are the tables of a case file, and their methods are its keys, with the same defaults and the same checks.
/// Groups are given by their names or their numbers.
///
/// ```
/// use holomax::ModeSearch;
/// use holomax::build::{CaseBuilder, Material, Mesh};
///
/// // A cube of 10 cm, cut into six tetrahedra around its diagonal.
/// let corners = (0..8).map(|corner| [1, 2, 4].map(|bit| f64::from(corner & bit > 0)));
/// let cells = [[1, 3], [1, 5], [2, 3], [2, 6], [4, 5], [4, 6]].map(|[a, b]| [0, a, b, 7]);
/// let case = CaseBuilder::with_mesh(Mesh::new(corners, cells).region("glass", 0..6))
///     .length_unit(0.1)
///     .order(4)
///     .material(Material::new(["glass"]).permittivity(4.0))
///     .build()?;
/// let exact = 299_792_458.0 / 2.0 * 2f64.sqrt() / (2.0 * 0.1);
/// assert!((ModeSearch::lowest(1).find(&case)?[0].frequency_hz / exact - 1.0).abs() < 1e-3);
/// # Ok::<(), holomax::Error>(())
/// ```
pub mod build {
    pub use crate::case::{
        Axis, Boundary, CaseBuilder, FarField, Lumped, Material, Mesh, Output, Pml, Port, Source, Sweep, Time, Value,
        Waveform,
    };
    pub use crate::time::Integrator;
}
