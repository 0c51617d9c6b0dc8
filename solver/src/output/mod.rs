//! Files, the report and the text for a terminal, all made from values.

pub(crate) mod checkpoint;
mod folder;
mod header;
mod ledger;
mod lock;
pub(crate) mod matching;
pub(crate) mod modes;
pub(crate) mod names;
pub(crate) mod network;
mod plot;
mod port_mode;
pub(crate) mod radiation;
mod refinement;
mod report;
pub(crate) mod resonances;
pub(crate) mod signals;
mod slice;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod touchstone;
mod unlisted;
pub(crate) mod vtk;

pub(crate) use folder::Folder;
pub use folder::Reuse;
pub(crate) use header::Header;
pub(crate) use ledger::Mark;
pub(crate) use plot::Plot;
pub(crate) use refinement::Refinement;
pub(crate) use report::Report;
pub(crate) use slice::{Plane, Slice};
