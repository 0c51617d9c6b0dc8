//! Currents on the lines of sharp edges.
//!
//! An element that touches the wall with an edge alone gives a current on a line. On fields that are continuous, that
//! acts like a polynomial current on the faces that hold the edge, so it is shared out among them.

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::constraint::{edge_moments, host};
use super::layout::Layout;
use crate::basis::face_size;
use crate::kernels::{Pair, Vector};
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

/// Those of the lossy walls, for their [skins](super::edge_skin).
pub(super) struct EdgeSkins {
    pub taps: Taps,
    pub lines: Mutex<Vec<f64>>,
    /// The most that the impedance of a face, times the step and over its height, may be.
    pub cap: f64,
}

impl EdgeSkins {
    pub fn new(taps: Taps) -> Option<Self> {
        (taps.moments > 0).then(|| Self { lines: vec![0.0; taps.moments].into(), taps, cap: f64::INFINITY })
    }
}
