//! What bounds the fields.

/// The condition on one side of a face that does not couple to the other side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wall {
    /// A conductor, whose skin has losses unless the conductivity is infinite.
    Electric {
        conductivity: f64,
    },
    Magnetic,
    /// A magnetic wall under a sheet with the admittance of the medium.
    Absorbing,
    /// A magnetic wall under the sheet of a port or a lumped element.
    Port,
}

impl Wall {
    pub const PERFECT: Self = Self::Electric { conductivity: f64::INFINITY };

    pub fn conducts(self) -> bool {
        matches!(self, Self::Electric { .. })
    }

    pub fn is_lossy(self) -> bool {
        self.conducts() && self != Self::PERFECT
    }
}
