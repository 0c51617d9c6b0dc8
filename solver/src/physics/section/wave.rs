//! The mode of a wave port.
//!
//! It is found twice. The waves are measured with the mode that fields of the problem's own order have on the port's
//! triangles, since that is what arrives there. The cut-offs, the impedance and the speed that are reported come from
//! a higher order, on triangles that are graded towards sharp corners.

use itertools::Itertools;
use nalgebra::DVector;
use num_complex::Complex;

use super::dispersion::Dispersion;
use super::modes::Solver;
use super::profile::Projector;
use super::{Polarity, Profiles, Section};
use crate::error::{Error, Result};
use crate::kernels::MAX_ORDER;
use crate::mesh::{Mesh, Point, Side};
use crate::physics::{Band, Matter};

/// The most triangles for each degree of the potentials, from 2 on.
const MAX_TRIANGLES: [usize; 5] = [20_000, 3000, 1000, 300, 150];
/// The degree of the potentials that gives the figures, unless the waves take a higher one.
const FINE_DEGREE: usize = 4;
/// With so many graded triangles, one degree less is as good.
const WELL_GRADED: usize = 400;

/// The range of the factors on the admittance of a face.
const FITS: [f64; 2] = [0.05, 20.0];

#[derive(Clone)]
struct Node {
    gauge: Gauge,
    /// The impedance of the mode over that of its propagation.
    ratio: f64,
}

/// The voltage of a mode is a sum over the voltages of the profiles. So is its current, but for the part of the drive.
#[derive(Clone)]
pub(crate) struct Gauge {
    pub voltage: DVector<f64>,
    /// Over the admittance of the sheet.
    pub sheet: DVector<f64>,
    pub drive: f64,
}

impl Gauge {
    /// That of a port with one profile.
    pub fn plain() -> Self {
        Self { voltage: DVector::repeat(1, 1.0), sheet: DVector::repeat(1, 1.0), drive: 1.0 }
    }
}

#[derive(Clone)]
pub(crate) struct Wave {
    pub profiles: Profiles,
    cut_offs: [f64; 2],
    measured: Dispersion,
    reported: Dispersion,
    /// For each face, the factor on the admittance of the sheet that makes it fit the mode there.
    fits: Vec<f64>,
    nodes: Vec<Node>,
}

impl Section {
    /// The highest degree of the potentials up to this one that is not too slow.
    pub(super) fn affordable(&self, degree: usize) -> Option<usize> {
        let fits = MAX_TRIANGLES.iter().take_while(|&&most| self.triangles.len() <= most).count();
        (fits > 0).then_some(degree.min(fits + 1))
    }

    /// That of the profiles, for fields of this order.
    pub fn degree(&self, order: usize) -> Result<usize> {
        self.affordable(order + 1).map(|degree| degree - 1).ok_or_else(|| {
            Error::Input(format!("it has {} triangles, and the limit is {}", self.triangles.len(), MAX_TRIANGLES[0]))
        })
    }
}

impl Wave {
    pub fn new(
        matter: Matter,
        section: &Section,
        polarity: &Polarity,
        direction: Option<Point>,
        order: usize,
        band: Band,
    ) -> Result<Self> {
        let corners = section.sharp_corners(matter.mesh);
        // The mode of a smooth guide is no nearer to that of a low order if it is found at that order.
        let least = if corners.is_empty() && section.conductors == 1 { MAX_ORDER.min(FINE_DEGREE - 1) } else { 1 };
        let degree = section.degree(order.max(least))?;
        let follow = |solver: &mut Solver| Dispersion::new(matter, solver, polarity, direction, band.high);
        let graded = section.graded(matter.mesh, &corners);
        let is_many = !corners.is_empty() && graded.triangles.len() > WELL_GRADED;
        let wanted = if is_many { FINE_DEGREE - 1 } else { FINE_DEGREE.max(degree + 1) };
        let fine = graded.affordable(wanted).filter(|&fine| fine > degree + 1 || !corners.is_empty());
        let mut solver = Solver::new(matter, section, degree + 1);
        let (measured, reported) = rayon::join(
            || follow(&mut solver),
            || fine.map(|degree| follow(&mut Solver::new(matter, &graded, degree))).transpose(),
        );
        let (measured, fields) = measured?;
        let reported = reported?.map_or_else(|| measured.clone(), |found| found.0);

        // `E` gets the length 1, and the current the length that makes their product 1.
        let projector = Projector::new(&solver.space, degree);
        let normalised = |(fields, scale): (&[DVector<f64>; 2], f64)| {
            let [e, current] = fields.each_ref().map(|field| projector.project(field));
            let ratio = e.norm_squared() / e.dot(&current);
            ([current * (ratio / e.norm()), e.normalize()], ratio * scale)
        };
        let nodes = fields.iter().zip(measured.scales()).map(normalised).collect_vec();
        let weights = measured.weights(band.middle);
        let [current, e] = [0, 1]
            .map(|part| nodes.iter().zip(&weights).map(|(own, weight)| &own.0[part] * *weight).sum::<DVector<f64>>());
        // In a mixed filling their ratio varies, and a uniform sheet would stir up other modes.
        let length = e.len() / section.triangles.len();
        let fit = |face: usize| {
            let [own, e] = [&current, &e].map(|field| field.rows(face * length, length));
            let ratio = own.dot(&e) / (e.norm_squared() * current.norm_squared()).max(f64::MIN_POSITIVE);
            if nodes.len() > 1 { ratio.clamp(FITS[0], FITS[1]) } else { 1.0 }
        };
        let fits = (0..section.triangles.len()).map(fit).collect_vec();
        let on_sheet =
            nodes.iter().map(|([_, e], _)| e.map_with_location(|at, _, value| value * fits[at / length])).collect_vec();
        let (profiles, basis) =
            projector.span([&current].into_iter().chain(nodes.iter().map(|node| &node.0[0])).chain(&on_sheet));
        let on_basis =
            |field: &DVector<f64>| DVector::from_iterator(basis.len(), basis.iter().map(|own| own.dot(field)));
        let node = |(([current, e], ratio), on_sheet): (&([DVector<f64>; 2], f64), _)| Node {
            gauge: Gauge { voltage: on_basis(current), sheet: on_basis(on_sheet), drive: basis[0].dot(e) },
            ratio: *ratio,
        };
        let (nodes, cut_offs) =
            (nodes.iter().zip(&on_sheet).map(node).collect(), reported.cut_offs_near(matter, band.middle));
        Ok(Self { profiles, cut_offs, measured, reported, fits, nodes })
    }

    /// The free-space wavenumbers at which this mode, and the next, start to travel.
    pub fn cut_offs(&self) -> [f64; 2] {
        self.cut_offs
    }

    pub fn is_line(&self) -> bool {
        self.cut_offs()[0] == 0.0
    }

    /// Of the speeds of the modes that make up the drive, relative to their mean.
    pub fn spread(&self) -> f64 {
        self.reported.spread
    }

    /// The numbers of its materials.
    pub fn filling(&self) -> &[u32] {
        &self.measured.filling
    }

    /// Without losses, and far above the cut-off.
    pub fn densest_index(&self) -> f64 {
        self.reported.densest_index()
    }

    pub fn gauge(&self, wavenumber: f64) -> Gauge {
        let weights = self.measured.weights(wavenumber);
        let terms = || self.nodes.iter().map(|node| &node.gauge).zip(weights.iter().copied());
        Gauge {
            voltage: terms().map(|(own, weight)| &own.voltage * weight).sum(),
            sheet: terms().map(|(own, weight)| &own.sheet * weight).sum(),
            drive: terms().map(|(own, weight)| own.drive * weight).sum(),
        }
    }

    /// The factor on the admittance of the sheet on one side.
    pub fn fit(&self, mesh: &Mesh, side: Side) -> f64 {
        self.fits[self.profiles.place(mesh, side)]
    }

    fn ratio(&self, wavenumber: f64) -> f64 {
        self.nodes.iter().zip(self.measured.weights(wavenumber)).map(|(node, weight)| node.ratio * weight).sum()
    }

    /// The voltage of the mode over its current in a wave.
    pub fn impedance(&self, matter: Matter, wavenumber: f64) -> Complex<f64> {
        self.measured.propagation(matter, wavenumber).impedance * self.ratio(wavenumber)
    }

    /// The series impedance and the shunt admittance of a unit length, for that voltage and current.
    pub fn per_length(&self, matter: Matter, wavenumber: f64) -> [Complex<f64>; 2] {
        let ([series, shunt], ratio) = (self.measured.per_length(matter, wavenumber), self.ratio(wavenumber));
        [series * ratio, shunt / ratio]
    }

    /// That of a guide far above its cut-off.
    pub fn plane_impedance(&self) -> f64 {
        self.nodes[self.nodes.len() - 1].ratio * self.measured.plane_impedance()
    }

    /// The square of the voltage of a line over twice its power; in a guide, the ratio of the two fields.
    pub fn quoted_impedance(&self, matter: Matter, wavenumber: f64) -> Complex<f64> {
        match self.is_line() {
            true => self.reported.line_impedance(matter, wavenumber),
            false => self.reported.propagation(matter, wavenumber).impedance * self.ratio(wavenumber),
        }
    }

    /// The impedance that fields of the problem's order give a line on the port's triangles, over the true one.
    pub fn coarseness(&self, matter: Matter, wavenumber: f64) -> f64 {
        let [coarse, fine] = [&self.measured, &self.reported].map(|own| own.line_impedance(matter, wavenumber).norm());
        if self.is_line() { coarse / fine } else { 1.0 }
    }

    /// The voltage of a line over that of its mode.
    pub fn volts(&self, matter: Matter, wavenumber: f64) -> f64 {
        (self.measured.line_impedance(matter, wavenumber) / self.impedance(matter, wavenumber)).norm().sqrt()
    }

    /// `β / k`. The loss is that of the coarser mode, as the fields too miss some of it at a sharp edge.
    pub fn index(&self, matter: Matter, wavenumber: f64) -> Complex<f64> {
        let [fine, coarse] = [&self.reported, &self.measured].map(|own| own.propagation(matter, wavenumber).index);
        Complex::new(fine.re, coarse.im)
    }
}
