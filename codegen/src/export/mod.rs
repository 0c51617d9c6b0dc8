//! A whole file of relations for a referee's own tools.

mod escape;
mod hints;
mod latex;
mod mathematica;
mod notation;
mod sympy;

pub use notation::Notation;

use crate::recurrence::Recurrences;

impl Recurrences {
    /// The definitions and the stored relations in another notation. It does not check them.
    pub fn export(&self, notation: Notation) -> String {
        match notation {
            Notation::Latex => latex::document(self),
            Notation::Mathematica => mathematica::script(self),
            Notation::Sympy => sympy::script(self),
        }
    }
}
