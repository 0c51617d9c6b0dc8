//! The files that the commands write.

pub(crate) mod checkpoint;
mod folder;
mod ledger;
mod plot;
mod report;
mod slice;
pub(crate) mod table;
pub(crate) mod touchstone;
mod unlisted;
pub(crate) mod vtk;

pub(crate) use folder::{ESTIMATE, ESTIMATE_COMMAND, Folder, Reuse};
pub(crate) use ledger::Mark;
pub(crate) use plot::Plot;
pub(crate) use report::Report;
pub(crate) use slice::Slice;
