//! Traces on their way from one element to the next.
//!
//! Neighbours sit in arbitrary lanes, so a record holds the trace of one side contiguously: pairs of components, four to
//! a vector. Eight records are then eight plain loads and a transposition, where a gather would be eight loads for
//! each number.

use super::batch::Face;
use super::field::{PAIRS, record_size};
use super::{Field, Kind};
use crate::basis::face_size;
use crate::kernels::{LANES, Lanes, ORIENTATION, Pair, Simd, vectorize_sized};

/// Writes the eight records of one face of a batch.
#[inline]
pub(super) fn publish<S: Simd>(s: S, degree: usize, trace: &[Pair], records: &mut [Lanes]) {
    vectorize_sized!(s, degree in [0 1 2 3 4], {
        let (size, trace) = (record_size(degree), trace[..face_size(degree)].as_flattened());
        let (records, (whole, rest)) = (&mut records[..LANES * size], trace.as_chunks::<LANES>());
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
    });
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
    halves: Pair,
}

impl<'a> View<'a> {
    /// `degree` is that of the field, for the caller to make a constant of.
    #[inline(always)]
    pub fn new(field: &'a Field, degree: usize, batch: usize, number: usize, face: &'a Face) -> Self {
        let (size, mut across) = (record_size(degree), [&[][..]; LANES]);
        for (slice, &record) in across.iter_mut().zip(&face.across) {
            let start = record as usize * size;
            *slice = &field.records[start..start + size];
        }
        let own = &field.records[(4 * batch + number) * LANES * size..][..LANES * size];
        let halves = [Lanes::splat(0.5 * ORIENTATION[number]), Lanes::splat(-0.5 * ORIENTATION[number])];
        Self { size, own, across, face, halves }
    }

    /// Sets `flux` to the rotated mean of `H`, plus `G`.
    #[inline(always)]
    pub fn magnetic_flux<S: Simd>(&self, s: S, face_unknowns: &[Pair], flux: &mut [Pair]) {
        let ([first, second], mirror) = (self.halves, &self.face.mirror[Kind::Magnetic as usize].0);
        for (chunk, flux) in flux.as_chunks_mut::<PAIRS>().0[..self.size].iter_mut().enumerate() {
            let mut sums = [Lanes::ZERO; LANES];
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum =
                    s.mul_add(Lanes::splat(mirror[lane]), self.across[lane][chunk], self.own[lane * self.size + chunk]);
            }
            let sums = s.transpose(sums);
            for (at, flux) in flux.iter_mut().enumerate() {
                if let Some(&[a, b]) = face_unknowns.get(PAIRS * chunk + at) {
                    *flux = [s.mul_add(first, sums[2 * at + 1], a), s.mul_add(second, sums[2 * at], b)];
                }
            }
        }
        for (flux, unknown) in flux.iter_mut().zip(face_unknowns).skip(PAIRS * self.size) {
            *flux = *unknown;
        }
    }

    /// Sets `flux` to the rotated mean of `E`, and `G` to `keep G + scale dG/dt`.
    #[inline(always)]
    pub fn electric_flux<S: Simd>(
        &self,
        s: S,
        keep: Lanes,
        scale: Lanes,
        face_unknowns: &mut [Pair],
        flux: &mut [Pair],
    ) {
        let ([first, second], mirror) = (self.halves, self.face.mirror[Kind::Electric as usize]);
        let penalty = self.face.penalty.scaled(scale);
        for (chunk, flux) in flux.as_chunks_mut::<PAIRS>().0[..self.size].iter_mut().enumerate() {
            let (mut own, mut other) = ([Lanes::ZERO; LANES], [Lanes::ZERO; LANES]);
            for lane in 0..LANES {
                (own[lane], other[lane]) = (self.own[lane * self.size + chunk], self.across[lane][chunk]);
            }
            let (own, other) = (s.transpose(own), s.transpose(other));
            for (at, flux) in flux.iter_mut().enumerate() {
                if let Some(unknown) = face_unknowns.get_mut(PAIRS * chunk + at) {
                    let ([a, b], [c, d]) = (
                        [own[2 * at], own[2 * at + 1]],
                        [s.mul(mirror, other[2 * at]), s.mul(mirror, other[2 * at + 1])],
                    );
                    *flux = [s.mul(first, s.add(b, d)), s.mul(second, s.add(a, c))];
                    *unknown = penalty.apply(
                        s,
                        [s.sub(a, c), s.sub(b, d)],
                        [s.mul(keep, unknown[0]), s.mul(keep, unknown[1])],
                    );
                }
            }
        }
    }
}
