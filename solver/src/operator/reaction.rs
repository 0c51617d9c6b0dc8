//! The currents that hold `E` to its constraints. They are part of the current in a wall: at a strong edge they take
//! the place of `G`.
//!
//! An element that touches the wall with an edge alone gives a current on a line. On fields that are continuous, that
//! acts like a polynomial current on the faces that hold the edge, so it is shared out among them.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;
use nalgebra::DMatrix;

use super::access::turned;
use super::constants::Constants;
use super::constraint::{edge_moments, host};
use super::layout::Layout;
use super::precision::specialize;
use super::records::View;
use super::scratch::Scratch;
use super::unknowns::Unknowns;
use super::{Field, Operator};
use crate::basis::face_size;
use crate::kernels::{Lanes, Pair, Simd, Vector, add_lift, weak_curl};
use crate::mesh::Side;
use crate::parallel;
use crate::physics::Problem;

/// Where the flux on one face meets the moments of the current on the line of a fan.
struct Tap {
    batch: usize,
    lane: usize,
    face: usize,
    line: usize,
    /// A column for each moment.
    weights: DMatrix<f64>,
}

/// The way from the fluxes of elements that touch an edge to those on the walls that hold it, on this rank.
pub(super) struct Taps {
    touching: Vec<Tap>,
    holding: Vec<Tap>,
    /// The moments of all lines, on all ranks.
    pub moments: usize,
}

/// The weights that give the currents on these edges of a face that a flux stands for, one edge after the other.
fn line_weights(order: usize, face: usize, edges: &[[usize; 2]]) -> DMatrix<f64> {
    let (count, blocks) = (order + 1, edges.iter().map(|&ends| edge_moments(order, face, ends)).collect_vec());
    let rows =
        DMatrix::from_fn(count * edges.len(), 2 * face_size(order), |row, at| blocks[row / count][(row % count, at)]);
    (&rows * rows.transpose()).lu().solve(&rows).expect("the edges are independent").transpose()
}

impl Taps {
    /// For the walls that are wanted.
    pub fn new(problem: &Problem, layout: &Layout, order: usize, is_wanted: impl Fn(Side) -> bool) -> Self {
        let is_wanted =
            |side: Side| problem.conducts(side) && problem.marks(side.element()).is_some() && is_wanted(side);
        let fans =
            problem.sharp_edges.fans.iter().filter(|fan| fan.ends().iter().any(|end| is_wanted(end.0))).collect_vec();
        let tap = |element: usize, face: usize, line: usize, weights: DMatrix<f64>| {
            let (batch, lane) = layout.place(element)?;
            Some(Tap { batch, lane, face, line, weights: weights * problem.mesh.shape(element).sign() })
        };
        let (mut touching, mut holding, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        for (line, fan) in fans.iter().enumerate() {
            for &(element, ends) in &fan.members {
                let lone = problem.marks(element).unwrap_or_default().lone_edges();
                let edges = lone.filter(|&other| host(other) == host(ends)).collect_vec();
                if let Some(at) = edges.iter().position(|&other| other == ends) {
                    let all = known.entry(edges).or_insert_with_key(|edges| line_weights(order, host(ends), edges));
                    touching.extend(tap(element, host(ends), line, all.columns(at * (order + 1), order + 1).into()));
                }
            }
            let share = (fan.ends().iter().filter(|end| problem.conducts(end.0)).count() as f64).recip();
            for (side, ends) in fan.ends().into_iter().filter(|end| is_wanted(end.0)) {
                holding.extend(tap(
                    side.element(),
                    side.face(),
                    line,
                    edge_moments(order, side.face(), ends).transpose() * share,
                ));
            }
        }
        Self { touching, holding, moments: fans.len() * (order + 1) }
    }

    pub fn batches(&self) -> BTreeSet<usize> {
        self.touching.iter().chain(&self.holding).map(|tap| tap.batch).collect()
    }

    /// Adds the currents on the lines to the fluxes on the walls, or does the transpose of that. `fluxes` gives those on
    /// the four faces of a batch.
    pub fn pass<T, V: Vector>(
        &self,
        is_transposed: bool,
        lines: &mut [f64],
        batches: &mut [T],
        fluxes: fn(&mut T) -> &mut [Pair<V>],
    ) {
        let [from, to] = if is_transposed { [&self.holding, &self.touching] } else { [&self.touching, &self.holding] };
        lines.fill(0.0);
        for Tap { batch, lane, face, line, weights } in from {
            let flux = &fluxes(&mut batches[*batch]).as_flattened()[face * weights.nrows()..];
            for (moment, column) in
                lines[line * weights.ncols()..].iter_mut().zip(weights.as_slice().chunks(weights.nrows()))
            {
                *moment += column.iter().zip(flux).map(|(weight, flux)| weight * flux.get(*lane)).sum::<f64>();
            }
        }
        parallel::sum(lines);
        for Tap { batch, lane, face, line, weights } in to {
            let flux = &mut fluxes(&mut batches[*batch]).as_flattened_mut()[face * weights.nrows()..];
            for (flux, row) in flux.iter_mut().zip(weights.row_iter()) {
                let part: f64 =
                    row.iter().zip(&lines[line * weights.ncols()..]).map(|(weight, moment)| weight * moment).sum();
                flux.set(*lane, flux.get(*lane) + part);
            }
        }
    }
}

impl<V: Vector> Constants<V> {
    /// The fluxes on the four faces of a batch whose lifts keep the rate of `E` within the constraints.
    #[inline(never)]
    pub(super) fn reaction_fluxes<'s>(
        &self,
        s: impl Simd<Vector = V>,
        h: &Unknowns<V>,
        index: usize,
        scratch: &'s mut Scratch<V>,
    ) -> Option<&'s [Pair<V>]> {
        let (batch, order) = (&self.batches[index], self.order);
        let constraints = batch.constraints.as_ref()?;
        s.vectorize(
            #[inline(always)]
            || {
                scratch.rate.fill([V::ZERO; 3]);
                weak_curl(s, order, h.values(index), &mut scratch.rate, &mut scratch.buffer);
                for (face, unknowns) in h.blocks[index].face.chunks(face_size(order)).enumerate() {
                    View::new(h, order - 1, &self.levels[0].visits[index], face).magnetic_flux(
                        s,
                        unknowns,
                        &mut scratch.face,
                    );
                    add_lift(s, face, order, &scratch.face, &mut scratch.rate, &mut scratch.buffer);
                }
            },
        );
        batch.inverse_mass[0].apply(s, &self.quadrature[0], &scratch.rate, &mut scratch.previous, &mut scratch.planes);
        scratch.constraints.fluxes.fill([V::ZERO; 2]);
        constraints.reaction(s, order, false, &scratch.previous, &mut scratch.constraints, &mut scratch.buffer);
        Some(&scratch.constraints.fluxes)
    }

    /// For all batches, in double precision.
    fn all_reaction_fluxes(&self, s: impl Simd<Vector = V>, h: &Unknowns<V>) -> Vec<Vec<Pair>> {
        let widened = |pair: &Pair<V>| pair.map(|axis| axis.convert::<Lanes>() * Lanes::splat(h.unit));
        let of_batch = |index| {
            self.reaction_fluxes(s, h, index, &mut self.scratch()).unwrap_or_default().iter().map(widened).collect()
        };
        (0..self.batches.len()).map(of_batch).collect()
    }
}

impl Operator {
    /// For the marked sides of this rank, what they add to `H` as [`Self::on_side`] gives it.
    pub fn reactions(&self, problem: &Problem, h: &Field) -> HashMap<Side, Vec<[f64; 2]>> {
        let (taps, count) = (Taps::new(problem, &self.layout, self.order, |_| true), face_size(self.order));
        let mut fluxes = specialize!(self, |s, constants| constants.all_reaction_fluxes(s, h.unknowns.get()));
        taps.pass(false, &mut vec![0.0; taps.moments], &mut fluxes, Vec::as_mut_slice);
        let on_side = |side: Side| {
            let (batch, lane) = self.layout.place(side.element())?;
            let flux = fluxes[batch][side.face() * count..][..count].iter();
            Some((side, flux.map(|pair| turned(side, pair.map(|axis| axis.get(lane)))).collect()))
        };
        let faces = |element: usize| {
            problem.marks(element).unwrap_or_default().faces().map(move |face| Side::new(element, face))
        };
        self.layout.elements().flat_map(faces).filter_map(on_side).collect()
    }
}
