//! The resonances of a closed cavity, with no matrix and no shift: a filter made of time steps, inside Lanczos.

mod estimate;
mod filter;
mod geometry;
mod lanczos;
mod search;
mod space;

pub(crate) use estimate::Estimator;
pub(crate) use search::{Eigenpair, Search};
pub(crate) use space::Space;
