//! The discretised curl operator, applied to eight elements at a time.
//!
//! With `M` the mass matrices, `s` the sign of an element's Jacobian determinant, `{u}` the mean of the two sides of a
//! face and `j` the own side of `E` less the other,
//!
//! ```text
//! M dE/dt =  s (weak_curl(H) + Σ lift(rotated {H} + G))
//! M dH/dt = -s (weak_curl(E) + Σ lift(rotated {E}))
//!   dG/dt = -s σ W j
//! ```
//!
//! Each side of a face keeps its own copy of `G`, already rotated for the lift. A half step reads one field and writes
//! the other, and elements meet only through the *records* of their traces. So batches are independent, and threads,
//! ranks and incident waves all use one path.

mod access;
mod assemble;
mod assembler;
mod batch;
mod census;
mod circuit;
mod constants;
mod constraint;
mod drain;
mod edge_skin;
mod field;
mod floor;
mod half_step;
mod kind;
mod lag;
mod layer;
mod layout;
mod level;
mod limit;
mod load;
mod local;
mod mass;
mod measure;
mod memory;
mod nesting;
mod precision;
mod prefetch;
mod projection;
mod reaction;
mod records;
mod scratch;
mod sheet;
mod skin;
mod stages;
mod surfaces;
mod survey;
mod sweep;
mod taps;
mod unknowns;
mod update;
mod visit;
mod wall_loss;

pub(crate) use census::Census;
pub(crate) use constants::Operator;
pub(crate) use field::Field;
pub(crate) use kind::Kind;
pub(crate) use limit::Limits;
pub(crate) use load::Load;
pub(crate) use nesting::Nesting;
pub(crate) use survey::{USUAL_COURANT, Wish};
pub(crate) use unknowns::Measure;
pub(crate) use update::Update;
