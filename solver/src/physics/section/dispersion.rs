//! One mode of a section at every frequency of a band.
//!
//! With one filling, its shape is the same at all of them. Otherwise it is found at Chebyshev's points in
//! `ln(1 + β² / 4)`, with lengths in the size of the section, and interpolated. Losses enter as factors on the
//! permittivity and the permeability: exactly for one filling, and else to first order.

use std::f64::consts::PI;

use itertools::Itertools;
use nalgebra::{DVector, Vector2};
use num_complex::Complex;

use super::modes::{Shape, Solver};
use super::{Polarity, Section};
use crate::error::{Error, Result, refuse};
use crate::mesh::Point;
use crate::physics::{Problem, skin_impedance};

/// Cut-offs that are closer than this belong to one degenerate mode, as in a square or round guide.
const DEGENERATE: f64 = 1e-3;
/// The `β²` at which cut-offs are found in a mixed filling, and the least up to which a mode is followed.
const NEARLY_STATIC: f64 = 0.02;
const LEAST_REACH: f64 = 1.0;
const MAX_POINTS: usize = 9;

fn abscissa(axial: f64) -> f64 {
    (axial / 4.0).ln_1p()
}

/// How a mode travels at one frequency.
#[derive(Clone, Copy)]
pub(super) struct Propagation {
    /// `β / k`.
    pub index: Complex<f64>,
    /// `k / β`, times the factor that lossy walls put on the permeability.
    pub impedance: Complex<f64>,
}

#[derive(Clone)]
struct Node {
    abscissa: f64,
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
    size: f64,
    /// The largest abscissa that the nodes hold for.
    reach: f64,
    nodes: Vec<Node>,
}

/// Picks the wanted mode among those of a solver.
struct Choice<'a> {
    polarity: &'a Polarity,
    direction: Option<Point>,
    /// The number of modes without a cut-off.
    lines: usize,
}

fn not_found() -> Error {
    Error::Input("its mode was not found; mesh its surface more finely".into())
}

impl Choice<'_> {
    /// The weights that give the conductors their voltages. The current of a mode is its charge times its speed, and
    /// the voltages of one mode do no work on the currents of another.
    fn by_voltages(&self, solver: &Solver) -> Vec<f64> {
        let weight = |Shape { square, fields, charges, .. }: Shape| {
            let charge: f64 = charges.iter().zip(&self.polarity.voltages).map(|(charge, volts)| charge * volts).sum();
            square / solver.axial * charge / fields[0].dot(&fields[1])
        };
        (0..self.lines).map(|number| weight(solver.mode(number))).collect()
    }

    /// The unit weights on one or two modes that turn the mean field along the direction.
    fn by_direction(&self, means: [Point; 2], is_degenerate: bool) -> Result<Vector2<f64>> {
        let along = match self.direction {
            Some(direction) => direction,
            None if is_degenerate => refuse!(
                "the guide has two lowest modes with the same cut-off; choose one with `direction`, that of its \
                 electric field"
            ),
            None => Point::ith(means[0].component_mul(&Point::new(1.0, 0.99, 0.98)).iamax(), 1.0),
        };
        let weights = Vector2::new(means[0].dot(&along), f64::from(is_degenerate) * means[1].dot(&along));
        if self.direction.is_some() && weights.norm() <= 1e-3 * means[0].norm() {
            refuse!("the `direction` is at right angles to the electric field of the guide's lowest mode");
        }
        Ok(weights.try_normalize(0.0).unwrap_or(Vector2::x()))
    }

    /// The weights of the mode, and the number of the next one.
    fn first(&self, solver: &Solver, cut_offs: &[f64]) -> Result<(Vec<f64>, usize)> {
        if self.lines == 0 {
            let is_degenerate = cut_offs[1] < (1.0 + DEGENERATE) * cut_offs[0];
            let weights = self.by_direction([0, 1].map(|number| solver.mode(number).mean), is_degenerate)?;
            return Ok((weights.as_slice().into(), 1 + usize::from(is_degenerate)));
        }
        let weights = self.by_voltages(solver);
        let sign =
            if self.polarity.is_open { self.by_direction([solver.shape(&weights).mean; 2], false)?.x } else { 1.0 };
        Ok((weights.into_iter().map(|weight| sign * weight).collect(), self.lines))
    }

    /// The weights that continue a shape. Modes may cross, so it is not always the lowest.
    fn next(&self, solver: &Solver, last: &Shape) -> Vec<f64> {
        let likeness = |own: &Shape| own.fields[0].dot(&last.fields[1]) / own.fields[0].norm();
        if self.lines > 0 {
            let weights = self.by_voltages(solver);
            let sign = if self.polarity.is_open { likeness(&solver.shape(&weights)).signum() } else { 1.0 };
            return weights.into_iter().map(|weight| sign * weight).collect();
        }
        let all = (0..solver.squares.len()).map(|number| likeness(&solver.mode(number))).collect_vec();
        let best = solver.squares[all.iter().position_max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0)];
        let is_same = |square: &f64| (square / best - 1.0).abs() < 2.0 * DEGENERATE;
        all.iter().zip(&solver.squares).map(|(own, square)| own * f64::from(is_same(square))).collect()
    }
}

/// Of the wavenumbers of the modes with these weights, relative to their mean.
fn spread(weights: &[f64], squares: &[f64]) -> f64 {
    let shares = DVector::from_column_slice(weights).normalize().map(|weight| weight * weight);
    let wavenumbers = DVector::from_fn(weights.len(), |at, _| squares[at].sqrt());
    shares.dot(&(&wavenumbers / shares.dot(&wavenumbers)).map(|ratio| (ratio - 1.0).powi(2))).sqrt()
}

/// The permittivity and the permeability, if there is one pair of plain numbers.
fn one_filling(problem: &Problem, filling: &[u32]) -> Option<[f64; 2]> {
    filling.iter().map(|&number| problem.materials[number as usize].numbers()).all_equal_value().ok()?
}

/// Solves for the lowest modes, and gives their cut-offs.
fn lowest_cut_offs(problem: &Problem, solver: &mut Solver, count: usize) -> Result<Vec<f64>> {
    let medium = one_filling(problem, &solver.filling);
    let axial = if medium.is_some() { 1.0 } else { NEARLY_STATIC };
    solver.solve(axial, count).ok_or_else(not_found)?;
    let slope = |number| medium.map_or_else(|| solver.mode(number).magnetic[0][0], |[a, b]| (a * b).recip());
    Ok((0..count).map(|number| (solver.squares[number] - axial * slope(number)).max(0.0).sqrt()).collect())
}

impl Section {
    /// The two lowest free-space wavenumbers at which modes start to travel, counting degenerate ones once.
    pub fn cut_offs(&self, problem: &Problem) -> Option<[f64; 2]> {
        let (lines, solver) = (self.conductors.saturating_sub(1), &mut Solver::new(problem, self, self.affordable(4)?));
        let all = lowest_cut_offs(problem, solver, lines + 3).ok()?.into_iter().skip(lines);
        let distinct = (lines > 0).then_some(0.0).into_iter().chain(all).dedup_by(|a, b| *b < (1.0 + DEGENERATE) * a);
        distinct.take(2).map(|cut_off| cut_off / self.size).collect_array()
    }
}

impl Dispersion {
    /// Up to the wavenumber `highest`. Also gives the two fields of the mode at each node.
    pub fn new(
        problem: &Problem,
        solver: &mut Solver,
        polarity: &Polarity,
        direction: Option<Point>,
        highest: f64,
    ) -> Result<(Self, Vec<[DVector<f64>; 2]>)> {
        let Section { triangles, conductors, size, .. } = solver.space.section;
        let choice = Choice { polarity, direction, lines: conductors - 1 };
        let cut_offs = lowest_cut_offs(problem, solver, if choice.lines > 0 { *conductors } else { 3 })?;
        let (weights, next) = choice.first(solver, &cut_offs)?;
        let (mut last, lowest) = (solver.shape(&weights), if choice.lines > 0 { 0.0 } else { cut_offs[0] });

        let index = |own: &super::Triangle| {
            problem.material(own.side.element()).index(&own.point(&problem.mesh, [1.0 / 3.0; 3]).position)
        };
        let densest = triangles.iter().map(index).fold(0.0, f64::max);
        let reach = abscissa(LEAST_REACH.max(densest.powi(2) * ((highest * size).powi(2) - lowest * lowest)));
        let cut_offs = [lowest, cut_offs[next]].map(|cut_off| cut_off / size);
        let mut own =
            Self { cut_offs, spread: 0.0, filling: solver.filling.clone(), size: *size, reach, nodes: Vec::new() };
        let medium = one_filling(problem, &own.filling).filter(|_| last.gradient_share < 1e-6);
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
        self.nodes.push(Node { abscissa: abscissa(axial), slope, line, shares: shares.clone(), magnetic: *magnetic });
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
        // The slope changes slowly, so this iteration for β² contracts.
        for _ in 0..12 {
            let at = abscissa(self.excess(wavenumber) / self.mix(&weights, |node| node.slope)).min(self.reach);
            for (weight, own) in weights.iter_mut().zip(&self.nodes) {
                let others = self.nodes.iter().map(|other| other.abscissa).filter(|&other| other != own.abscissa);
                *weight = others.map(|other| (at - other) / (own.abscissa - other)).product();
            }
        }
        weights
    }

    /// Without losses, and far above the cut-off.
    pub fn densest_index(&self) -> f64 {
        self.nodes[self.nodes.len() - 1].slope.sqrt().recip()
    }

    pub fn propagation(&self, problem: &Problem, wavenumber: f64) -> Propagation {
        let weights = self.weights(wavenumber);
        let (slope, lossy_at) = (self.mix(&weights, |node| node.slope), problem.for_losses(wavenumber));
        let of_material = |(at, &number): (usize, &u32)| {
            problem.materials[number as usize].factor(lossy_at) * self.mix(&weights, |node| node.shares[at])
        };
        let electric: Complex<f64> = self.filling.iter().enumerate().map(of_material).sum();
        let axial = self.excess(lossy_at) / slope;
        let [stored, on_walls] =
            [0, 1].map(|at| self.mix(&weights, |node| axial * node.magnetic[at][0] + node.magnetic[at][1]));
        let skin =
            skin_impedance(1.0, lossy_at) / Complex::new(0.0, lossy_at * self.size) * f64::from(problem.skin.is_some());
        // Only the currents along the guide are in series with it.
        let [magnetic, series] =
            [on_walls / stored, self.mix(&weights, |node| node.magnetic[1][0] / node.magnetic[0][0])]
                .map(|ratio| 1.0 + skin * ratio);
        let below = if self.cut_offs[0] > 0.0 { (self.cut_offs[0] / wavenumber).powi(2) } else { 0.0 };
        let index = ((electric * magnetic - below) / slope).sqrt();
        let index = if index.im > index.re { -index } else { index };
        Propagation { index, impedance: series / index }
    }

    /// The square of the voltage of a line over twice its power.
    pub fn line_impedance(&self, problem: &Problem, wavenumber: f64) -> Complex<f64> {
        self.propagation(problem, wavenumber).impedance * self.mix(&self.weights(wavenumber), |node| node.line)
    }
}
