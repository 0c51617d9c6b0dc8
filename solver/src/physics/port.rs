//! Ports: resistive sheets that can be driven, and on which voltages are measured.
//!
//! A port has a profile `e` with `∫ |e|² = 1`. Its voltage is `V = ∫ E · e`. Its sheet carries the current density
//! `Y E - g e`, so that the current into the structure is `I = g - Y V` for the drive `g`. Where the shape of a mode
//! changes with the frequency, further profiles measure the rest of it.

use std::sync::Arc;

use nalgebra::Vector2;

use super::gap::share;
use super::section::{Polarity, Profiles, Section, Wave};
use super::{Band, Branch, Gap, Matter, Outlet, Termination, Waveform};
use crate::error::{Error, Result};
use crate::mesh::{FacePoint, Mesh, Point, Side};
use crate::units::Units;

/// The sheet of a wave port has at least this share of the admittance of a plane wave.
const LEAST_ADMITTANCE: f64 = 0.2;

/// A surface whose field has to be solved for.
pub(crate) struct Terminal {
    pub section: Section,
    pub polarity: Polarity,
    /// That of the mean field, where nothing else tells it.
    pub direction: Option<Point>,
}

#[derive(Clone)]
enum Profile {
    Uniform(Vec<Gap>),
    /// These two are found once the order and the band are known.
    Film(Arc<Terminal>, Option<Arc<Profiles>>),
    Guided(Arc<Terminal>, Option<Arc<Wave>>),
}

#[derive(Clone)]
pub(crate) struct Port {
    /// In rising order; both sides of a face inside the mesh.
    pub sides: Vec<Side>,
    profile: Profile,
    pub admittance: f64,
    /// The line integral of `E` across the port for `V = 1`.
    pub gap: f64,
    /// The resistance of a lumped port, relative to the impedance of the vacuum.
    pub resistance: Option<f64>,
    /// The resistance that the waves of a line are referred to, in place of its own impedance.
    pub reference: Option<f64>,
    /// How far into the structure the reference plane of a wave port lies.
    pub offset: f64,
    /// The incident wave in a plain run, in volts.
    pub drive: Option<(f64, Waveform)>,
}

/// Resistors, coils and capacitors, spread over a surface as the resistance of a lumped port is.
#[derive(Clone)]
pub(crate) struct Lumped {
    /// With the resistance 1.
    pub sheet: Port,
    /// Side by side.
    pub branches: Vec<Branch>,
}

impl Port {
    fn of(sides: Vec<Side>, profile: Profile, gap: f64, resistance: Option<f64>) -> Self {
        let admittance = resistance.map_or(0.0, |resistance| gap * gap / resistance);
        Self { sides, profile, admittance, gap, resistance, reference: None, offset: 0.0, drive: None }
    }

    /// A uniform field along `direction`, on rectangles or the mantle of a cylinder.
    pub fn uniform(
        matter: Matter,
        section: &Section,
        sides: Vec<Side>,
        direction: Point,
        resistance: f64,
    ) -> Result<Self> {
        let (gaps, gap) = Gap::all(matter, section, &sides, direction)?;
        Ok(Self::of(sides, Profile::Uniform(gaps), gap, Some(resistance)))
    }

    /// A resistive film of any shape between conductors. It has yet to be [solved](Self::solve).
    pub fn film(sides: Vec<Side>, terminal: Terminal, resistance: f64) -> Self {
        Self::of(sides, Profile::Film(terminal.into(), None), 1.0, Some(resistance))
    }

    /// The end of a line or a guide. It has yet to be [solved](Self::solve) and [matched](Self::match_at).
    pub fn wave(sides: Vec<Side>, terminal: Terminal) -> Self {
        Self::of(sides, Profile::Guided(terminal.into(), None), 1.0, None)
    }

    /// Finds its profiles, for fields of this order.
    pub fn solve(&mut self, matter: Matter, order: usize, band: Band) -> Result<()> {
        match &mut self.profile {
            Profile::Uniform(_) => {}
            Profile::Film(terminal, profiles) => {
                let Terminal { section, polarity, .. } = &**terminal;
                let (found, gap) = Profiles::of_film(section, matter.mesh, polarity, section.degree(order)?)
                    .ok_or_else(|| Error::Input("a part of it joins no two conductors".into()))?;
                (*profiles, self.gap) = (Some(found.into()), gap);
                self.admittance = gap * gap / self.resistance.unwrap_or(1.0);
            }
            Profile::Guided(terminal, wave) => {
                let Terminal { section, polarity, direction } = &**terminal;
                *wave = Some(Wave::new(matter, section, polarity, *direction, order, band)?.into());
            }
        }
        Ok(())
    }

    /// Gives the sheet of a wave port the admittance of its mode at a wavenumber. Without one, a line takes the middle
    /// of the band, and a guide the admittance of a plane wave.
    pub fn match_at(&mut self, matter: Matter, wavenumber: Option<f64>, band: Band) {
        let Profile::Guided(_, Some(wave)) = &self.profile else { return };
        let travelling = wavenumber.or(wave.is_line().then_some(band.middle)).filter(|&at| at > wave.cut_offs()[0]);
        let (plane, at) = (wave.plane_impedance().recip(), travelling.unwrap_or(band.middle));
        let admittance = travelling.map_or(plane, |at| wave.impedance(matter, at).norm().recip());
        let length = wave.gauge(at).voltage[0];
        self.admittance = admittance.max(LEAST_ADMITTANCE * plane) * length * length;
        self.gap = if wave.is_line() { length * wave.volts(matter, at) } else { 1.0 };
    }

    /// Empty unless its field is uniform.
    pub fn gaps(&self) -> &[Gap] {
        if let Profile::Uniform(gaps) = &self.profile { gaps } else { &[] }
    }

    /// Whether it is one gap with a uniform field, or the end of a guide without inner conductors or fins.
    pub fn is_simple(&self) -> bool {
        match &self.profile {
            Profile::Uniform(gaps) => gaps.len() == 1,
            Profile::Film(..) => false,
            Profile::Guided(terminal, _) => terminal.section.is_hollow(),
        }
    }

    /// That of a wave port.
    pub fn mode(&self) -> Option<&Wave> {
        if let Profile::Guided(_, wave) = &self.profile { wave.as_deref() } else { None }
    }

    /// The guide behind a wave port.
    pub fn outlet(&self, mesh: &Mesh) -> Option<Outlet> {
        let wave = self.mode()?;
        let termination = Termination::Sheet { admittance: self.admittance * wave.plane_impedance() };
        let area = mesh.flat_area(self.sides.iter().copied());
        Some(Outlet { cut_offs: wave.cut_offs(), index: wave.densest_index(), area, termination })
    }

    /// The free-space wavenumbers at which the mode of a wave port, and the next, start to travel.
    pub fn cut_offs(&self) -> Option<[f64; 2]> {
        self.mode().map(Wave::cut_offs)
    }

    /// The drive `g` that sends in a wave of so many volts.
    pub fn drive_for(&self, volts: f64, units: Units) -> f64 {
        2.0 * self.admittance * volts / (self.gap * units.metres)
    }

    /// The root of the power of that wave.
    pub fn wave_for(&self, volts: f64, units: Units) -> f64 {
        self.drive_for(volts, units) / (2.0 * self.admittance.sqrt())
    }

    /// The admittance of the sheet on one of its sides.
    pub fn admittance_on(&self, mesh: &Mesh, side: Side) -> f64 {
        self.admittance * self.mode().map_or_else(|| share(mesh, side), |wave| wave.fit(mesh, side))
    }

    /// The number of its profiles. The first is that of the drive.
    pub fn profiles(&self) -> usize {
        self.mode().map_or(1, |wave| wave.profiles.count())
    }

    /// The covariant components of a profile at a point of one of its sides.
    pub fn profile(&self, number: usize, mesh: &Mesh, side: Side, at: [f64; 3], point: &FacePoint) -> Vector2<f64> {
        match &self.profile {
            Profile::Film(_, Some(profiles)) => profiles.at(number, mesh, side, at),
            Profile::Guided(_, Some(wave)) => wave.profiles.at(number, mesh, side, at),
            _ => {
                let gap = self.gaps().iter().find(|gap| gap.sides.binary_search(&side).is_ok());
                gap.map_or(Vector2::zeros(), |gap| point.tangents.tr_mul(&gap.field))
            }
        }
    }
}
