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
mod constraint;
mod field;
mod layer;
mod layout;
mod limit;
mod load;
mod mass;
mod pass;
mod reaction;
mod records;
mod sheet;
mod sweep;

use std::sync::Mutex;

pub(crate) use field::{Field, Kind, Measure};
pub(crate) use layout::{Census, Layout};
pub(crate) use load::Load;
pub(crate) use pass::Update;

use crate::basis::Collapsed;
use crate::kernels::{Isa, LANES, Lanes};
use crate::mesh::Side;

pub(crate) struct Operator {
    pub order: usize,
    pub isa: Isa,
    pub layout: Layout,
    batches: Vec<Batch>,
    /// For `E` and for `H`.
    quadrature: [Collapsed; 2],
    face_rule: sheet::FaceRule,
    /// The sides where an incident wave enters, each with the record of its neighbour. They read a corrected copy.
    injections: Vec<(Side, u32)>,
    /// Whether the data are too large to stay in the cache of a core.
    prefetches: bool,
    /// One for each thread.
    scratch: Vec<Mutex<pass::Scratch>>,
}

/// The constants of eight elements. A vacant lane has the sign 0, so its fields stay zero.
struct Batch {
    sign: Lanes,
    inverse_mass: [mass::InverseMass; 2],
    faces: [Face; 4],
    relaxation: Option<Box<Lanes>>,
    layer: Option<Box<layer::Layer>>,
    constraints: Option<Box<constraint::Constraints>>,
    sheets: Vec<sheet::Sheet>,
    drives: Vec<load::Drive>,
}

struct Face {
    /// The record of the other side. A wall has its own record here.
    across: [u32; LANES],
    /// The factor on that record, for `E` and for `H`: -1 for the field that a wall cancels, else 1.
    mirror: [Lanes; 2],
    /// `-s σ W`.
    penalty: mass::Symmetric2,
}
