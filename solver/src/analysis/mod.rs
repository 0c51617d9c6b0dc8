//! What is read from the fields: signals and their resonances, S-parameters, far fields, and the figures of a cavity.

mod beam;
mod cavity;
mod far_field;
pub(crate) mod harmonic;
mod loaded;
mod matching;
mod passivity;
mod pattern;
mod probes;
mod resonances;
mod ringdown;
mod scattering;
mod settling;
mod sketch;
mod sweep;
mod tail;
mod walls;
mod waves;

pub(crate) use beam::Beam;
pub use cavity::{Mode, Share};
pub(crate) use far_field::{Collector, Radiation};
pub use loaded::LoadedResonance;
pub(crate) use matching::Match;
pub use matching::{PortFigures, PortKind};
pub(crate) use passivity::Passivity;
pub use pattern::{Direction, Pattern, Peak};
pub(crate) use probes::{Probe, Probes};
pub use resonances::Resonance;
pub(crate) use resonances::Resonances;
pub(crate) use ringdown::{MAX_PROBES, Ringdown, Twins, signal_rows};
pub(crate) use scattering::{Ending, Matrix, Scattering};
pub(crate) use sweep::Sweep;
