//! Traces on their way from one element to the next.
//!
//! Neighbours sit in arbitrary lanes, so a record holds the trace of one side contiguously: pairs of components, four to
//! a vector. Eight records are then eight plain loads and a transposition, where a gather would be eight loads for
//! each number.

use std::array::from_fn;

use super::{Face, Field, Kind};
use crate::basis::face_size;
use crate::kernels::{LANES, Lanes, ORIENTATION, Pair, Simd};

const PAIRS: usize = LANES / 2;

/// The number of vectors in a record.
pub(super) const fn record_size(degree: usize) -> usize {
    face_size(degree).div_ceil(PAIRS)
}

/// Writes the eight records of one face of a batch.
#[inline(never)]
pub(super) fn publish<S: Simd>(s: S, trace: &[Pair], records: &mut [Lanes]) {
    s.vectorize(
        #[inline(always)]
        || {
            let (size, (whole, rest)) = (records.len() / LANES, trace.as_flattened().as_chunks::<LANES>());
            for (chunk, &rows) in whole.iter().enumerate() {
                store(s.transpose(rows), &mut records[chunk..], size);
            }
            if !rest.is_empty() {
                let mut rows = [Lanes::ZERO; LANES];
                for (at, row) in rows.iter_mut().enumerate() {
                    *row = *rest.get(at).unwrap_or(&Lanes::ZERO);
                }
                store(s.transpose(rows), &mut records[size - 1..], size);
            }
        },
    );
}

#[inline(always)]
fn store(columns: [Lanes; LANES], records: &mut [Lanes], stride: usize) {
    for (lane, column) in columns.into_iter().enumerate() {
        records[lane * stride] = column;
    }
}

/// One face of one batch, as it looks at the records of a field.
pub(super) struct View<'a> {
    size: usize,
    own: &'a [Lanes],
    across: [&'a [Lanes]; LANES],
    face: &'a Face,
    /// Half of the face's orientation, and its negative: they turn a sum of two sides into the rotated mean.
    halves: [f64; 2],
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn new(field: &'a Field, batch: usize, number: usize, face: &'a Face) -> Self {
        let size = record_size(field.degree);
        Self {
            size,
            own: &field.records[(4 * batch + number) * LANES * size..][..LANES * size],
            across: from_fn(
                #[inline(always)]
                |lane| &field.records[face.across[lane] as usize * size..][..size],
            ),
            face,
            halves: [0.5 * ORIENTATION[number], -0.5 * ORIENTATION[number]],
        }
    }

    /// Four pairs of the own side plus `sign` times the other.
    #[inline(always)]
    fn combine<S: Simd>(&self, s: S, kind: Kind, chunk: usize, sign: f64) -> [Pair; PAIRS] {
        let mut rows = [Lanes::ZERO; LANES];
        for (lane, row) in rows.iter_mut().enumerate() {
            let other = s.mul(Lanes::splat(self.face.mirror[kind as usize][lane]), self.across[lane][chunk]);
            let own = self.own[lane * self.size + chunk];
            *row = if sign > 0.0 { s.add(own, other) } else { s.sub(own, other) };
        }
        bytemuck::cast(s.transpose(rows))
    }

    /// Sets `flux` to the rotated mean of `H`, plus `G`.
    #[inline(always)]
    pub fn magnetic_flux<S: Simd>(&self, s: S, face_unknowns: &[Pair], flux: &mut [Pair]) {
        let [first, second] = [Lanes::splat(self.halves[0]), Lanes::splat(self.halves[1])];
        let (chunks, _) = flux.as_chunks_mut::<PAIRS>();
        for (chunk, flux) in chunks[..self.size].iter_mut().enumerate() {
            for (at, [a, b]) in self.combine(s, Kind::Magnetic, chunk, 1.0).into_iter().enumerate() {
                if let Some(&[g, h]) = face_unknowns.get(PAIRS * chunk + at) {
                    flux[at] = [s.mul_add(first, b, g), s.mul_add(second, a, h)];
                }
            }
        }
        for (flux, unknown) in flux.iter_mut().zip(face_unknowns).skip(PAIRS * self.size) {
            *flux = *unknown;
        }
    }

    /// Sets `flux` to the rotated mean of `E`, of which `count` pairs are needed, and `G` to `keep G + scale dG/dt`.
    #[inline(always)]
    pub fn electric_flux<S: Simd>(
        &self,
        s: S,
        count: usize,
        keep: Lanes,
        scale: Lanes,
        face_unknowns: &mut [Pair],
        flux: &mut [Pair],
    ) {
        let [first, second] = [Lanes::splat(self.halves[0]), Lanes::splat(self.halves[1])];
        let (penalty, (chunks, _)) = (self.face.penalty.scaled(scale), flux.as_chunks_mut::<PAIRS>());
        for (chunk, flux) in chunks[..self.size].iter_mut().enumerate() {
            if PAIRS * chunk < count {
                for (flux, [a, b]) in flux.iter_mut().zip(self.combine(s, Kind::Electric, chunk, 1.0)) {
                    *flux = [s.mul(first, b), s.mul(second, a)];
                }
            }
            for (at, jump) in self.combine(s, Kind::Electric, chunk, -1.0).into_iter().enumerate() {
                if let Some(unknown) = face_unknowns.get_mut(PAIRS * chunk + at) {
                    *unknown = penalty.apply(s, jump, [s.mul(keep, unknown[0]), s.mul(keep, unknown[1])]);
                }
            }
        }
    }
}
