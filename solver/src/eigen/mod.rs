//! The resonances of a closed cavity, with no matrix and no shift: a filter made of time steps, inside Lanczos.

mod accuracy;
mod band;
mod estimate;
mod filter;
mod geometry;
mod hidden;
mod krylov;
mod lanczos;
mod local;
mod ranking;
mod search;
mod space;

pub(crate) use accuracy::finest_tolerance;
pub(crate) use estimate::Estimator;
pub(crate) use search::{Eigenpair, Search};
pub(crate) use space::Space;
