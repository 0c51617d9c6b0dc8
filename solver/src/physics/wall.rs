//! What bounds the fields.

/// The condition on one side of a face that does not couple to the other side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wall {
    /// A conductor. Its conductivity only enters the Q of a mode.
    Electric {
        conductivity: f64,
    },
    Magnetic,
    /// A magnetic wall under a sheet with the admittance of the medium.
    Absorbing,
    /// A magnetic wall under the sheet of a port.
    Port,
}

impl Wall {
    pub const PERFECT: Self = Self::Electric { conductivity: f64::INFINITY };

    pub fn conducts(self) -> bool {
        matches!(self, Self::Electric { .. })
    }
}
