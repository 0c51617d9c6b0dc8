//! What the two Python packages share: reading [`Arguments`], raising and warning as a [`Package`], and the [`Call`],
//! which works without the interpreter's lock, shows its progress and stops on Ctrl-C.

mod arguments;
mod call;
mod meter;
mod package;

pub use arguments::Arguments;
pub use call::{Call, Link};
pub use package::{Fault, Package};
