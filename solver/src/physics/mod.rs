//! What a [`Problem`] consists of, in the solver's units. Nothing here knows how fields are stored, or any file.

mod conductors;
mod edges;
mod enclosure;
mod expression;
mod guide;
mod guide_ends;
mod layers;
mod material;
mod outlet;
mod port;
mod precision;
mod problem;
mod resolution;
mod site;
mod source;
mod wall;
mod waveform;

pub use edges::Edges;
pub(crate) use edges::{Marks, SharpEdges};
pub(crate) use enclosure::Enclosure;
pub(crate) use expression::Expression;
pub(crate) use guide::LINE_ADVICE;
pub(crate) use layers::Layers;
pub(crate) use material::{Material, Tensor};
pub(crate) use outlet::{Outlet, Termination};
pub(crate) use port::Port;
pub use precision::Precision;
pub(crate) use problem::{DEFAULT_ORDER, Problem, checked_order};
pub(crate) use resolution::FEWEST_POINTS;
pub(crate) use site::Site;
pub(crate) use source::{Dipole, Emitter, PlaneWave};
pub(crate) use wall::Wall;
pub(crate) use waveform::Waveform;
