//! A whole file of relations for a referee's own tools.

mod escape;
mod hints;
mod latex;
mod mathematica;
mod notation;
mod sympy;

pub use notation::Notation;

use holomax_formula::Expr;
use itertools::Itertools;

use crate::recurrence::{Map, Part, Recurrences};
use crate::syntax;

impl Recurrences {
    /// The definitions and the stored relations in another notation. It does not check them.
    pub fn export(&self, notation: Notation) -> String {
        match notation {
            Notation::Latex => latex::document(self),
            Notation::Mathematica => mathematica::script(self),
            Notation::Sympy => sympy::script(self),
        }
    }

    /// The parts of all operators and factors, each with a name of its own, such as `grad/edge/2`.
    fn named_parts(&self) -> impl Iterator<Item = (String, &Map, &Part)> {
        self.parts().map(|(map, part)| {
            let component = (map.copies > 1).then(|| (part.copy + 1).to_string());
            ([&map.name].into_iter().chain(&part.source.label).chain(&component).join("/"), map, part)
        })
    }
}

impl Part {
    /// The function of one side. Scripts differentiate by free variables alone, so other derivatives are worked out.
    fn exported(&self, side: Option<usize>) -> Expr {
        let (block, point) = self.side(side);
        let is_moved = block.variables.iter().zip(point).any(|(name, value)| name != value.text());
        let root = block.expression().root();
        is_moved.then(|| syntax::worked_out(root, true).ok()).flatten().unwrap_or_else(|| root.clone())
    }
}
