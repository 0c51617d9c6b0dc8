//! Sources in the volume.

use super::{Enclosure, Waveform};
use crate::mesh::Point;

/// A current element at a point.
#[derive(Clone)]
pub(crate) struct Dipole {
    pub position: Point,
    /// The current times the length.
    pub moment: Point,
    pub waveform: Waveform,
}

/// A plane wave that exists inside a closed surface. Outside it, the fields are those that are scattered.
#[derive(Clone)]
pub(crate) struct PlaneWave {
    pub surface: Enclosure,
    /// Where the wave first touches the surface. There, it is the waveform itself.
    pub origin: Point,
    /// The direction of travel, times the refractive index.
    pub slowness: Point,
    pub electric: Point,
    pub magnetic: Point,
    pub waveform: Waveform,
}

/// Whatever has a waveform.
pub(crate) enum Emitter<'a> {
    Dipole(&'a Dipole),
    PlaneWave(&'a PlaneWave),
    /// By its number, from 1.
    Port(usize),
}
