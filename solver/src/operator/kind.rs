//! The two fields.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Electric,
    Magnetic,
}

impl Kind {
    pub const BOTH: [Self; 2] = [Self::Electric, Self::Magnetic];

    pub fn degree(self, order: usize) -> usize {
        order - self as usize
    }

    pub fn letter(self) -> char {
        ['E', 'H'][self as usize]
    }
}
