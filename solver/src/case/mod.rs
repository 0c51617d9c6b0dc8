//! From a description to a checked [`Case`](crate::Case). A case file and a program fill the same tables, so both have
//! the same defaults and the same refusals.

mod assemble;
mod builder;
mod file;
mod fingerprint;
mod heading;
mod keys;
mod media;
mod observers;
mod place;
mod poles;
mod ports;
pub(crate) mod quantity;
mod reader;
mod samples;
mod schema;
mod settings;
mod sources;
mod tables;
pub(crate) mod template;
mod value;
mod waveform;

pub use builder::{CaseBuilder, Mesh};
pub use schema::Axis;
pub use tables::{Boundary, FarField, Lumped, Material, Output, Pml, Port, Source, Sweep, Time, Waveform};
pub use value::Value;
