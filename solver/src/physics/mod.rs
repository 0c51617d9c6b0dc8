//! What a problem consists of, in the solver's units. Nothing here knows how fields are stored.

mod edges;
mod enclosure;
mod expression;
mod guide;
mod heading;
mod layers;
mod material;
mod outlet;
mod port;
mod samples;
mod waveform;

pub(crate) use edges::{EdgeScheme, Marks, SharpEdges};
pub(crate) use enclosure::Enclosure;
pub(crate) use expression::Expression;
pub(crate) use guide::{LINE_ADVICE, cut_offs};
pub(crate) use layers::Layers;
pub(crate) use material::{Material, Tensor};
pub(crate) use outlet::{Outlet, Termination};
pub(crate) use port::Port;
pub(crate) use waveform::Waveform;

use crate::mesh::Point;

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

/// A current element at a point.
pub(crate) struct Dipole {
    pub position: Point,
    /// The current times the length.
    pub moment: Point,
    pub waveform: Waveform,
}

/// A plane wave that exists inside a closed surface. Outside it, the fields are those that are scattered.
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

pub(crate) struct Probe {
    pub name: String,
    pub position: Point,
}

/// A request for the field far outside a closed surface.
pub(crate) struct Radiation {
    pub surface: Enclosure,
    pub wavenumbers: Vec<f64>,
    /// The number of steps of the polar angle from pole to pole.
    pub intervals: usize,
}
