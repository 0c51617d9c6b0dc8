//! Strong edges: the inverse mass `W` of an element at a sharp edge becomes `W - W Bᵀ (B W Bᵀ)⁺ B W`, where `B E = 0`
//! says that the tangential `E` vanishes on its marked edges and faces.
//!
//! Each row of `B` is a combination of the coefficients of the traces, so the generated kernels do most of the work.
//! The rows are made orthonormal in `W` once, which turns the pseudo-inverse into the identity. On a flat element they
//! stay sparse: one for a face has two entries at most.

use std::ops::Range;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::mass::quotient;
use crate::basis::{face_size, interval, segment_rule, triangle, volume_size};
use crate::kernels::{Buffer, LANES, Lanes, Pair, Simd, Triple, Vector, add_lift, trace};
use crate::physics::Marks;

/// Two marked faces both hold their common edge. A row of which so small a share of the square is new is such a repeat.
const REPEATED: f64 = 1e-14;
/// Relative to its row, a number this small is a zero that was rounded.
const ROUNDED_ZERO: f64 = 1e-14;

/// The face through whose trace an edge is reached.
pub(super) fn host(ends: [usize; 2]) -> usize {
    (0..4).find(|face| !ends.contains(face)).unwrap_or(0)
}

/// From the trace on a face to the moments of the component along one of its edges. They are those against Legendre's
/// polynomials, which on a flat element are orthogonal in `W` from the start.
pub(super) fn edge_moments(order: usize, face: usize, ends: [usize; 2]) -> DMatrix<f64> {
    let [from, to] = ends.map(|corner| corner - usize::from(corner > face));
    let along = [0, 1].map(|part| f64::from(part == to) - f64::from(part == from));
    let at_point = |(at, weight): (f64, f64)| {
        let mut point = [0.0; 3];
        (point[from], point[to]) = (1.0 - at, at);
        let (legendre, functions) = (interval(order, at), triangle(order, point));
        DMatrix::from_fn(order + 1, 2 * functions.len(), |row, at| {
            weight * legendre[row] * functions[at / 2] * along[at % 2]
        })
    };
    segment_rule(order + 1).into_iter().map(at_point).sum()
}

/// The rows of `B` for one element, as weights on the traces of its four faces.
fn raw_rows(marks: Marks, order: usize) -> Vec<Vec<(usize, f64)>> {
    let size = 2 * face_size(order);
    let on_faces = marks.faces().flat_map(|face| face * size..(face + 1) * size).map(|column| vec![(column, 1.0)]);
    let on_edge = |ends: [usize; 2]| {
        let moments = edge_moments(order, host(ends), ends);
        moments.row_iter().map(|row| (host(ends) * size..).zip(row.iter().copied()).collect()).collect_vec()
    };
    on_faces.chain(marks.lone_edges().flat_map(on_edge)).collect()
}

/// Sparse rows, with other weights in each lane.
#[derive(Default)]
pub(super) struct Rows<V> {
    ranges: Vec<Range<usize>>,
    columns: Vec<u32>,
    weights: Vec<V>,
}

impl<V: Vector> Rows<V> {
    fn push(&mut self, row: &[V], scale: V) {
        let (start, largest) = (self.columns.len(), V::from_fn(|lane| largest(row, lane)));
        for (column, entry) in (0..).zip(row) {
            let is_real = |lane: usize| entry.get(lane).abs() > ROUNDED_ZERO * largest.get(lane);
            let weight = V::from_fn(|lane| if is_real(lane) { entry.get(lane) * scale.get(lane) } else { 0.0 });
            if weight != V::ZERO {
                self.columns.push(column);
                self.weights.push(weight);
            }
        }
        self.ranges.push(start..self.columns.len());
    }

    pub fn convert<W: Vector>(self) -> Rows<W> {
        Rows { ranges: self.ranges, columns: self.columns, weights: self.weights.into_iter().map(V::convert).collect() }
    }

    /// `result -= Bᵀ B traces`.
    #[inline(always)]
    fn subtract<S: Simd<Vector = V>>(&self, s: S, traces: &[V], result: &mut [V]) {
        for range in &self.ranges {
            let (columns, weights) = (&self.columns[range.clone()], &self.weights[range.clone()]);
            let mut value = V::ZERO;
            for (&column, weight) in columns.iter().zip(weights) {
                value = s.mul_add(*weight, traces[column as usize], value);
            }
            let opposite = s.sub(V::ZERO, value);
            for (&column, weight) in columns.iter().zip(weights) {
                result[column as usize] = s.mul_add(*weight, opposite, result[column as usize]);
            }
        }
    }
}

fn largest<V: Vector>(row: &[V], lane: usize) -> f64 {
    row.iter().map(|entry| entry.get(lane).abs()).fold(0.0, f64::max)
}

/// Those of one batch.
pub(super) struct Constraints<V> {
    pub marks: [Marks; LANES],
    /// Those whose traces the rows read.
    faces: Vec<usize>,
    pub rows: Rows<V>,
    /// In a PML the stretch multiplies `W` during a step, so a step has rows of its own.
    pub stretched: Rows<V>,
}

pub(super) struct Work<V> {
    traces: Vec<Pair<V>>,
    /// Those of the last reaction.
    pub fluxes: Vec<Pair<V>>,
    load: Vec<Triple<V>>,
    response: Vec<Triple<V>>,
}

impl<V: Vector> Work<V> {
    pub fn new(order: usize) -> Self {
        let [traces, fluxes] = [(); 2].map(|()| bytemuck::zeroed_vec(4 * face_size(order)));
        let [load, response] = [(); 2].map(|()| bytemuck::zeroed_vec(volume_size(order)));
        Self { traces, fluxes, load, response }
    }
}

impl<V: Vector> Constraints<V> {
    /// Without rows, until they are set from [`Self::orthonormal_rows`].
    pub fn new(marks: [Marks; LANES]) -> Self {
        let faces = marks.iter().flat_map(|marks| marks.faces().chain(marks.lone_edges().map(host)));
        Self { marks, faces: faces.sorted().dedup().collect(), rows: Rows::default(), stretched: Rows::default() }
    }

    /// About the number of weights of one element.
    pub fn weights(marks: Marks, order: usize, mass_varies: bool) -> usize {
        let (size, faces, edges) = (2 * face_size(order), marks.faces().count(), marks.lone_edges().count());
        let on_faces = if mass_varies || faces > 1 { (faces * size).pow(2) / 2 } else { 2 * faces * size };
        on_faces + edges * (order + 1) * (faces + edges) * size
    }

    #[inline(always)]
    fn trace<S: Simd<Vector = V>>(
        &self,
        s: S,
        order: usize,
        field: &[Triple<V>],
        traces: &mut [Pair<V>],
        buffer: &mut Buffer,
    ) {
        for &face in &self.faces {
            trace(s, face, order, field, &mut traces[face * face_size(order)..], buffer);
        }
    }

    #[inline(always)]
    fn lift<S: Simd<Vector = V>>(
        &self,
        s: S,
        order: usize,
        fluxes: &[Pair<V>],
        load: &mut [Triple<V>],
        buffer: &mut Buffer,
    ) {
        load.fill([V::ZERO; 3]);
        for &face in &self.faces {
            add_lift(s, face, order, &fluxes[face * face_size(order)..], load, buffer);
        }
    }

    /// The currents on the edges and faces that bring `field` back to its constraints: `-Bᵀ B field`.
    #[inline(never)]
    pub fn reaction<'w, S: Simd<Vector = V>>(
        &self,
        s: S,
        order: usize,
        is_stretched: bool,
        field: &[Triple<V>],
        work: &'w mut Work<V>,
        buffer: &mut Buffer,
    ) -> &'w [Triple<V>] {
        s.vectorize(
            #[inline(always)]
            || self.trace(s, order, field, &mut work.traces, buffer),
        );
        self.react(s, order, is_stretched, work, buffer)
    }

    /// The same for a field with these traces on its four faces.
    pub fn reaction_to<'w, S: Simd<Vector = V>>(
        &self,
        s: S,
        order: usize,
        traces: &[Pair<V>],
        work: &'w mut Work<V>,
        buffer: &mut Buffer,
    ) -> &'w [Triple<V>] {
        work.traces.copy_from_slice(traces);
        self.react(s, order, false, work, buffer)
    }

    #[inline(never)]
    fn react<'w, S: Simd<Vector = V>>(
        &self,
        s: S,
        order: usize,
        is_stretched: bool,
        work: &'w mut Work<V>,
        buffer: &mut Buffer,
    ) -> &'w [Triple<V>] {
        s.vectorize(
            #[inline(always)]
            || {
                for &face in &self.faces {
                    work.fluxes[face * face_size(order)..][..face_size(order)].fill([V::ZERO; 2]);
                }
                let rows = if is_stretched { &self.stretched } else { &self.rows };
                rows.subtract(s, work.traces.as_flattened(), work.fluxes.as_flattened_mut());
                self.lift(s, order, &work.fluxes, &mut work.load, buffer);
            },
        );
        &work.load
    }
}

/// The rows are found in double precision, whatever they are used in.
impl Constraints<Lanes> {
    /// By Gram and Schmidt, twice over, and in all lanes at once. `inverse_mass` applies `W` to its first argument.
    pub fn orthonormal_rows<S: Simd<Vector = Lanes>>(
        &self,
        s: S,
        order: usize,
        Work { traces, fluxes: row, load, response }: &mut Work<Lanes>,
        buffer: &mut Buffer,
        mut inverse_mass: impl FnMut(&[Triple], &mut [Triple]),
    ) -> Rows<Lanes> {
        let raw = self.marks.map(|marks| raw_rows(marks, order));
        // Sets the traces to those that a row causes as a load, and returns its square.
        let mut respond = |row: &[Pair], traces: &mut [Pair]| {
            self.lift(s, order, row, load, buffer);
            inverse_mass(load, response);
            self.trace(s, order, response, traces, buffer);
            s.dot(load.as_flattened(), response.as_flattened())
        };
        let mut rows = Rows::default();
        for number in 0..raw.iter().map(Vec::len).max().unwrap_or(0) {
            row.fill([Lanes::ZERO; 2]);
            for (lane, raw) in raw.iter().enumerate() {
                for &(column, weight) in raw.get(number).into_iter().flatten() {
                    row.as_flattened_mut()[column].set(lane, weight);
                }
            }
            let whole = respond(row, traces);
            let mut new = whole;
            for _ in 0..2 {
                s.vectorize(
                    #[inline(always)]
                    || rows.subtract(s, traces.as_flattened(), row.as_flattened_mut()),
                );
                new = respond(row, traces);
            }
            let is_new = |lane: usize| new.get(lane) > REPEATED * whole.get(lane);
            let length = Lanes::from_fn(|lane| if is_new(lane) { new.get(lane).sqrt() } else { 0.0 });
            rows.push(row.as_flattened(), quotient(Lanes::splat(1.0), length));
        }
        rows
    }
}
