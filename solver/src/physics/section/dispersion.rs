//! One mode of a section at every frequency of a band.
//!
//! With one filling, its shape is the same at all of them. Otherwise it is found at Chebyshev's points in
//! `ln(1 + β² / 4)`, with lengths in the size of the section, and interpolated. Losses enter as factors on the
//! permittivity and the permeability: exactly for one filling, and else to first order.

use std::f64::consts::PI;

use itertools::Itertools;
use nalgebra::DVector;
use num_complex::Complex;

use super::choice::{Choice, DEGENERATE};
use super::modes::{Shape, Solver};
use super::{Polarity, Section};
use crate::error::{Error, Result};
use crate::mesh::Point;
use crate::physics::{Matter, skin_impedance};

/// The `β²` at which cut-offs are found in a mixed filling, and the least up to which a mode is followed.
const NEARLY_STATIC: f64 = 0.02;
const LEAST_REACH: f64 = 1.0;
const MAX_POINTS: usize = 9;
const ITERATIONS: usize = 60;
/// The ratio of the wavenumbers at which a cut-off among poles is sought, and their number.
const SCAN: f64 = 1.0001;
const MAX_SCANNED: usize = 100_000;
/// This share of the least wavenumber at which a mode takes its losses stands for zero.
const AT_REST: f64 = 1e-6;

fn abscissa(axial: f64) -> f64 {
    (axial / 4.0).ln_1p()
}

/// How a mode travels at one frequency.
#[derive(Clone, Copy)]
pub(super) struct Propagation {
    /// `β / k`.
    pub index: Complex<f64>,
    /// How its impedance goes: like `k / β` or like `β / k`, with the factors that losses put on the material.
    pub impedance: Complex<f64>,
}

#[derive(Clone)]
struct Node {
    /// `β²`.
    axial: f64,
    /// `(k² - cut-off²) / β²`.
    slope: f64,
    /// The square of the voltage over the integral of the two fields of the shape.
    line: f64,
    shares: Vec<f64>,
    magnetic: [[f64; 2]; 2],
}

#[derive(Clone)]
pub(super) struct Dispersion {
    /// The free-space wavenumbers at which this mode and the next start to travel.
    pub cut_offs: [f64; 2],
    /// Of the speeds of the modes that make up the drive, relative to their mean.
    pub spread: f64,
    pub filling: Vec<u32>,
    /// Whether `E` is along the guide at the cut-off, and not across it. Its impedance then starts at zero.
    is_axial: bool,
    size: f64,
    /// The largest abscissa that the nodes hold for.
    reach: f64,
    nodes: Vec<Node>,
}

fn not_found() -> Error {
    Error::Input("its mode was not found, or is a backward wave; mesh its surface more finely, or end the guide with a plainer filling".into())
}

/// Of the wavenumbers of the modes with these weights, relative to their mean.
fn spread(weights: &[f64], squares: &[f64]) -> f64 {
    let shares = DVector::from_column_slice(weights).normalize().map(|weight| weight * weight);
    let wavenumbers = DVector::from_fn(weights.len(), |at, _| squares[at].sqrt());
    shares.dot(&(&wavenumbers / shares.dot(&wavenumbers)).map(|ratio| (ratio - 1.0).powi(2))).sqrt()
}

/// The permittivity and the permeability, if there is one pair of plain numbers.
fn one_filling(matter: Matter, filling: &[u32]) -> Option<[f64; 2]> {
    filling.iter().map(|&number| matter.materials[number as usize].numbers()).all_equal_value().ok()?
}

/// Solves for the lowest modes, and gives their cut-offs.
fn lowest_cut_offs(matter: Matter, solver: &mut Solver, count: usize) -> Result<Vec<f64>> {
    let medium = one_filling(matter, &solver.filling);
    let axial = if medium.is_some() { 1.0 } else { NEARLY_STATIC };
    solver.solve(axial, count).ok_or_else(not_found)?;
    let slope = |number| medium.map_or_else(|| solver.mode(number).slope, |[a, b]| (a * b).recip());
    Ok((0..count).map(|number| (solver.squares[number] - axial * slope(number)).max(0.0).sqrt()).collect())
}

impl Section {
    /// The two lowest free-space wavenumbers at which modes start to travel, counting degenerate ones once.
    pub fn cut_offs(&self, matter: Matter) -> Option<[f64; 2]> {
        let (lines, solver) = (self.conductors.saturating_sub(1), &mut Solver::new(matter, self, self.affordable(4)?));
        let all = lowest_cut_offs(matter, solver, lines + 3).ok()?.into_iter().skip(lines);
        let distinct = (lines > 0).then_some(0.0).into_iter().chain(all).dedup_by(|a, b| *b < (1.0 + DEGENERATE) * a);
        distinct.take(2).map(|cut_off| cut_off / self.size).collect_array()
    }
}

impl Dispersion {
    /// Up to the wavenumber `highest`. Also gives the two fields of the mode at each node.
    pub fn new(
        matter: Matter,
        solver: &mut Solver,
        polarity: &Polarity,
        direction: Option<Point>,
        highest: f64,
    ) -> Result<(Self, Vec<[DVector<f64>; 2]>)> {
        let Section { triangles, conductors, size, .. } = solver.space.section;
        let choice = Choice { polarity, direction, lines: conductors - 1 };
        let cut_offs = lowest_cut_offs(matter, solver, if choice.lines > 0 { *conductors } else { 3 })?;
        let (weights, next) = choice.first(solver, &cut_offs)?;
        let (mut last, lowest) = (solver.shape(&weights), if choice.lines > 0 { 0.0 } else { cut_offs[0] });

        let index = |own: &super::Triangle| {
            matter.material(own.side.element()).index(&own.point(matter.mesh, [1.0 / 3.0; 3]).position)
        };
        let densest = triangles.iter().map(index).fold(0.0, f64::max);
        let reach = abscissa(LEAST_REACH.max(densest.powi(2) * ((highest * size).powi(2) - lowest * lowest)));
        let cut_offs = [lowest, cut_offs[next]].map(|cut_off| cut_off / size);
        let (filling, is_axial) = (solver.filling.clone(), choice.lines == 0 && last.gradient_share > 0.5);
        let mut own = Self { cut_offs, spread: 0.0, filling, is_axial, size: *size, reach, nodes: Vec::new() };
        let medium = one_filling(matter, &own.filling).filter(|_| last.gradient_share < 1e-6);
        if let Some([permittivity, permeability]) = medium {
            own.add(solver.axial, (permittivity * permeability).recip(), &last);
            return Ok((own, vec![last.fields]));
        }
        let (count, mut fields) = (MAX_POINTS.min(3 + reach as usize + usize::from(reach > 0.5)), Vec::new());
        for at in 0..count {
            let axial = 4.0 * (reach * (1.0 - (PI * (at as f64 + 0.5) / count as f64).cos()) / 2.0).exp_m1();
            solver.solve(axial, if choice.lines > 0 { choice.lines } else { 3 }).ok_or_else(not_found)?;
            let weights = choice.next(solver, &last);
            last = solver.shape(&weights);
            own.spread = own.spread.max(spread(&weights, &solver.squares));
            own.add(axial, (last.square - lowest * lowest) / axial, &last);
            fields.push(last.fields.clone());
        }
        let is_sound = own.nodes.iter().all(|node| node.slope > 0.0 && node.line.is_normal());
        is_sound.then_some((own, fields)).ok_or_else(not_found)
    }

    fn add(&mut self, axial: f64, slope: f64, Shape { fields, shares, magnetic, .. }: &Shape) {
        let line = fields[0].dot(&fields[1]).recip();
        self.nodes.push(Node { axial, slope, line, shares: shares.clone(), magnetic: *magnetic });
    }

    fn mix(&self, weights: &[f64], part: impl Fn(&Node) -> f64) -> f64 {
        self.nodes.iter().zip(weights).map(|(node, weight)| weight * part(node)).sum()
    }

    /// `k² - cut-off²`, in the size of the section.
    fn excess(&self, wavenumber: f64) -> f64 {
        (wavenumber.powi(2) - self.cut_offs[0].powi(2)).max(0.0) * self.size * self.size
    }

    /// Lagrange's, on the nodes.
    pub fn weights(&self, wavenumber: f64) -> Vec<f64> {
        let mut weights = (0..self.nodes.len()).map(|at| f64::from(at == 0)).collect_vec();
        let places = self.nodes.iter().map(|node| abscissa(node.axial)).collect_vec();
        // As the frequency rises with β, this iteration for β² contracts.
        for _ in 0..if places.len() > 1 { ITERATIONS } else { 0 } {
            let at = abscissa(self.excess(wavenumber) / self.mix(&weights, |node| node.slope)).min(self.reach);
            for (weight, own) in weights.iter_mut().zip(&places) {
                *weight =
                    places.iter().filter(|&other| other != own).map(|other| (at - other) / (own - other)).product();
            }
        }
        weights
    }

    /// Without losses, and far above the cut-off.
    pub fn densest_index(&self) -> f64 {
        self.nodes[self.nodes.len() - 1].slope.sqrt().recip()
    }

    /// Without losses, and far above the cut-off, that of a [`Propagation`].
    pub fn plane_impedance(&self) -> f64 {
        if self.is_axial { self.densest_index() } else { self.densest_index().recip() }
    }

    /// For each node, `k / β` over the impedance of its [`Propagation`].
    pub fn scales(&self) -> impl Iterator<Item = f64> {
        let square = (self.cut_offs[0] * self.size).powi(2);
        self.nodes.iter().map(move |node| if self.is_axial { square / node.axial + node.slope } else { 1.0 })
    }

    /// The cut-offs with the poles of the filling. Those may give several, so these are the nearest to a wavenumber.
    pub fn cut_offs_near(&self, matter: Matter, near: f64) -> [f64; 2] {
        let materials = || self.filling.iter().map(|&number| &matter.materials[number as usize]);
        let square = |at: f64| {
            let parts = materials().zip(&self.nodes[0].shares).map(|(own, share)| share * own.susceptibility(at).re);
            at * at * (1.0 + parts.sum::<f64>())
        };
        self.cut_offs.map(|plain| {
            if plain == 0.0 || materials().all(|own| own.poles.is_empty()) {
                return plain;
            }
            let travels = |at: f64| square(at) > plain * plain;
            let factor = if travels(near) { SCAN.recip() } else { SCAN };
            let scan = std::iter::successors(Some(near), |at| Some(at * factor)).take(MAX_SCANNED);
            scan.take_while_inclusive(|&at| travels(at) == travels(near)).last().unwrap_or(plain)
        })
    }

    pub fn propagation(&self, matter: Matter, wavenumber: f64) -> Propagation {
        let lossy_at = matter.for_losses(wavenumber);
        let skin = matter.skin.map_or(Complex::ZERO, |_| skin_impedance(1.0, lossy_at));
        self.with_losses(matter, wavenumber, lossy_at, skin)
    }

    /// The series impedance and the shunt admittance of a unit length, with the losses that act in time. Unlike a
    /// [`Propagation`], they have a limit at zero.
    pub fn per_length(&self, matter: Matter, wavenumber: f64) -> [Complex<f64>; 2] {
        let at = wavenumber.max(AT_REST * matter.for_losses(0.0));
        let skin = matter.skin.map_or(Complex::ZERO, |fit| fit.at(at).inv());
        let Propagation { index, impedance } = self.with_losses(matter, wavenumber, at, skin);
        [index * impedance, index / impedance].map(|part| part * Complex::new(0.0, at))
    }

    /// With the materials at the wavenumber `lossy_at`, where a skin with the conductivity 1 has that impedance.
    fn with_losses(&self, matter: Matter, wavenumber: f64, lossy_at: f64, skin: Complex<f64>) -> Propagation {
        let weights = self.weights(wavenumber);
        let slope = self.mix(&weights, |node| node.slope);
        let of_material = |(at, &number): (usize, &u32)| {
            matter.materials[number as usize].factor(lossy_at) * self.mix(&weights, |node| node.shares[at])
        };
        let electric: Complex<f64> = self.filling.iter().enumerate().map(of_material).sum();
        let on_walls = self.mix(&weights, |&Node { axial, magnetic: [stored, on_walls], .. }| {
            let axial = if self.nodes.len() > 1 { axial } else { self.excess(matter.for_losses(wavenumber)) / slope };
            (axial * on_walls[0] + on_walls[1]) / (axial * stored[0] + stored[1])
        });
        let skin = skin / Complex::new(0.0, lossy_at * self.size);
        // Only the currents along the guide are in series with it.
        let [magnetic, series] = [on_walls, self.mix(&weights, |node| node.magnetic[1][0] / node.magnetic[0][0])]
            .map(|ratio| 1.0 + skin * ratio);
        let below = if self.cut_offs[0] > 0.0 { (self.cut_offs[0] / wavenumber).powi(2) } else { 0.0 };
        let index = ((electric * magnetic - below) / slope).sqrt();
        let index = if index.im > index.re { -index } else { index };
        Propagation { index, impedance: if self.is_axial { index / electric } else { series / index } }
    }

    /// The square of the voltage of a line over twice its power.
    pub fn line_impedance(&self, matter: Matter, wavenumber: f64) -> Complex<f64> {
        self.propagation(matter, wavenumber).impedance * self.mix(&self.weights(wavenumber), |node| node.line)
    }
}
