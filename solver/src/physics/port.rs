//! Ports: resistive sheets that can be driven, and on which one voltage is measured.
//!
//! A port has a profile `e` with `∫ |e|² = 1`. Its voltage is `V = ∫ E · e`. Its sheet carries the current density
//! `Y E - g e`, so that the current into the structure is `I = g - Y V` for the drive `g`.

use itertools::Itertools;

use super::guide::GuideMode;
use super::{Outlet, Termination, Waveform};
use crate::basis::triangle_rule;
use crate::error::{Result, refuse};
use crate::mesh::{FacePoint, Mesh, Point, Side};
use crate::units::Units;

/// The mean sine at which the direction may cross a lumped port: a plane one, and the facets of a mantle.
const TILTS: [f64; 2] = [0.02, 0.12];

#[derive(Clone)]
enum Profile {
    Uniform(Point),
    Guided { mode: GuideMode, medium: [f64; 2] },
}

#[derive(Clone)]
pub(crate) struct Port {
    /// Both sides of a face inside the mesh.
    pub sides: Vec<Side>,
    profile: Profile,
    pub admittance: f64,
    /// The line integral of `E` across the port for `V = 1`.
    pub gap: f64,
    /// The resistance of a lumped port, relative to the impedance of the vacuum.
    pub resistance: Option<f64>,
    /// The incident wave in a plain run, in volts.
    pub drive: Option<(f64, Waveform)>,
}

/// The share of a face's sheet that one side carries.
fn share(mesh: &Mesh, side: Side) -> f64 {
    if mesh.across(side).is_some() { 0.5 } else { 1.0 }
}

impl Port {
    /// A uniform field along `direction`, on a rectangle or the mantle of a cylinder.
    pub fn lumped(mesh: &Mesh, sides: Vec<Side>, direction: Point, resistance: f64) -> Result<Self> {
        let (mut area, mut crossing, rule) = (0.0, 0.0, triangle_rule(4));
        let first = mesh.flat_normal(sides[0]).normalize();
        let is_plane = sides.iter().all(|&side| mesh.flat_normal(side).normalize().cross(&first).norm() < 1e-3);
        for (&side, &(at, weight)) in sides.iter().cartesian_product(&rule) {
            let normal = mesh.shape(side.element()).face_point(side.face(), at).normal;
            let part = weight * normal.norm() * share(mesh, side);
            (area, crossing) = (area + part, crossing + part * normal.normalize().dot(&direction).powi(2));
        }
        if (crossing / area).sqrt() > TILTS[usize::from(!is_plane)] {
            let tilt = |side: &&Side| mesh.flat_normal(**side).normalize().dot(&direction).abs();
            let worst = sides.iter().max_by(|a, b| tilt(a).total_cmp(&tilt(b))).unwrap_or(&sides[0]);
            let facets = "; if that is a facet of a mantle, mesh the mantle more finely, as with \
                Mesh.MeshSizeFromCurvature = 20";
            let (face, remedy) = (mesh.describe_face(*worst), if is_plane { "" } else { facets });
            refuse!("the direction must lie in the port's surface, but crosses {face}{remedy}");
        }
        let heights = sides
            .iter()
            .flat_map(|&side| mesh.face_corners(side))
            .map(|node| mesh.nodes[node as usize].dot(&direction));
        let length = heights.minmax().into_option().map_or(0.0, |(low, high)| high - low);
        let (profile, gap) = (Profile::Uniform(direction / area.sqrt()), length / area.sqrt());
        Ok(Self { sides, profile, admittance: gap * gap / resistance, gap, resistance: Some(resistance), drive: None })
    }

    /// The lowest mode of a hollow guide.
    ///
    /// `is_magnetic` tells whether an edge, given by its nodes, lies on a magnetic wall.
    pub fn wave(
        mesh: &Mesh,
        sides: Vec<Side>,
        medium: [f64; 2],
        direction: Option<Point>,
        is_magnetic: impl Fn([u32; 2]) -> bool,
    ) -> Result<Self> {
        let profile = Profile::Guided { mode: GuideMode::new(mesh, &sides, direction, is_magnetic)?, medium };
        let mut port = Self { sides, profile, admittance: 0.0, gap: 1.0, resistance: None, drive: None };
        port.match_at(None);
        Ok(port)
    }

    /// Gives the sheet of a wave port the admittance of its mode at a wavenumber, or else that of a plane wave.
    pub fn match_at(&mut self, wavenumber: Option<f64>) {
        let Profile::Guided { medium, .. } = self.profile else { return };
        let (plane, impedance) = ((medium[0] / medium[1]).sqrt(), wavenumber.and_then(|at| self.impedance(at)));
        self.admittance = impedance.map_or(plane, |impedance| impedance.recip().max(0.2 * plane));
    }

    /// That of the field in a lumped port.
    pub fn direction(&self) -> Option<Point> {
        if let Profile::Uniform(field) = self.profile { Some(field.normalize()) } else { None }
    }

    /// The guide behind a wave port.
    pub fn outlet(&self) -> Option<Outlet> {
        let Profile::Guided { mode, medium } = &self.profile else { return None };
        let termination = Termination::Sheet { admittance: self.admittance * (medium[1] / medium[0]).sqrt() };
        Some(Outlet { cut_offs: self.cut_offs()?, index: (medium[0] * medium[1]).sqrt(), area: mode.area, termination })
    }

    /// The free-space wavenumbers at which a guide's lowest mode, and its next, start to travel.
    pub fn cut_offs(&self) -> Option<[f64; 2]> {
        let Profile::Guided { mode, medium } = &self.profile else { return None };
        Some(mode.cut_offs.map(|transverse| transverse / (medium[0] * medium[1]).sqrt()))
    }

    /// The ratio of `V` to `I` in a wave that travels into the structure. There is none at or below the cut-off.
    pub fn impedance(&self, wavenumber: f64) -> Option<f64> {
        let Profile::Guided { medium, .. } = &self.profile else { return Some(self.admittance.recip()) };
        let travelling = 1.0 - (self.cut_offs()?[0] / wavenumber).powi(2);
        (travelling > 0.0).then(|| (medium[1] / medium[0] / travelling).sqrt())
    }

    /// The drive `g` that sends in a wave of so many volts.
    pub fn drive_for(&self, volts: f64, units: Units) -> f64 {
        2.0 * self.admittance * volts / (self.gap * units.metres)
    }

    /// The admittance of the sheet on one of its sides.
    pub fn admittance_on(&self, mesh: &Mesh, side: Side) -> f64 {
        self.admittance * share(mesh, side)
    }

    /// The covariant components of the profile at a point of side number `index`.
    pub fn profile(&self, index: usize, at: [f64; 3], point: &FacePoint) -> nalgebra::Vector2<f64> {
        point.tangents.tr_mul(&match &self.profile {
            Profile::Uniform(field) => *field,
            Profile::Guided { mode, .. } => mode.field(index, at, point),
        })
    }
}
