//! Fields as a value.

use std::sync::Arc;

use crate::mesh::Point;
use crate::operator::{Field, Operator};
use crate::physics::{Problem, Site};
use crate::units::IMPEDANCE;

/// `E` and `H` everywhere in the mesh: those of a run at one time, or those of a mode.
///
/// Positions are in mesh units, and are read as by a probe: on a face between elements the value is their mean, also on
/// a sheet; on the surface of a metal it is that outside; and the components of `E` that a wall cancels are zero.
#[derive(Clone)]
pub struct Fields {
    pub(super) problem: Arc<Problem>,
    pub(super) operator: Arc<Operator>,
    pub(super) both: [Field; 2],
    pub(super) scale: f64,
    pub(super) seconds: f64,
}

impl Fields {
    fn at(&self, field: &Field, site: &Site) -> Point {
        self.operator.field_at(&self.problem, field, site) * self.scale
    }

    /// In V/m. `None` outside the mesh.
    pub fn electric(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        let site = self.problem.find_site(position)?;
        Some((site.free * self.at(&self.both[0], &site)).into())
    }

    /// In A/m. It is half a step later than `E` in a run, and a quarter of a period later in a mode. `None` outside the
    /// mesh.
    pub fn magnetic(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        Some((self.at(&self.both[1], &self.problem.find_site(position)?) / IMPEDANCE).into())
    }

    /// That of `E`, in seconds. For a mode it is 0.
    pub fn time_s(&self) -> f64 {
        self.seconds
    }
}

impl std::fmt::Debug for Fields {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Fields").field("time_s", &self.seconds).finish_non_exhaustive()
    }
}
