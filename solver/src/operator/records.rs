//! Traces on their way from one element to the next.
//!
//! Neighbours sit in arbitrary lanes, so a record holds the trace of one side contiguously: pairs of components, two to
//! a quad. The records of a register's lanes are then plain loads and a transposition, where a gather would be a load
//! for each number.

use super::Kind;
use super::unknowns::{PAIRS, Unknowns, record_size};
use super::visit::{Face, Visit};
use crate::basis::face_size;
use crate::kernels::{LANES, ORIENTATION, Pair, Simd, Vector, vectorize_sized};

/// Writes the eight records of one face of a batch.
#[inline]
pub(super) fn publish<V: Vector, S: Simd<Vector = V>>(s: S, degree: usize, trace: &[Pair<V>], records: &mut [V::Quad]) {
    vectorize_sized!(s, degree in [0 1 2 3 4], {
        let (size, trace) = (record_size(degree), &trace[..face_size(degree)]);
        let (records, padding) = (&mut records[..LANES * size], [V::ZERO; 2]);
        for part in 0..S::PARTS {
            for chunk in 0..size {
                let [a, b] = &trace[PAIRS * chunk];
                let [c, d] = trace.get(PAIRS * chunk + 1).unwrap_or(&padding);
                let rows = s.transpose([S::read(a, part), S::read(b, part), S::read(c, part), S::read(d, part)]);
                s.unpack(rows, #[inline(always)] |lane, quad| records[(S::lane(part, lane)) * size + chunk] = quad);
            }
        }
    });
}

/// One face of one batch, as it looks at the records of a field.
pub(super) struct View<'a, V: Vector> {
    size: usize,
    own: &'a [V::Quad],
    across: [&'a [V::Quad]; LANES],
    face: &'a Face<V>,
    /// Half of the face's orientation: it turns a sum of two sides into the rotated mean.
    half: f64,
}

impl<'a, V: Vector> View<'a, V> {
    /// `degree` is that of the field, for the caller to make a constant of.
    #[inline(always)]
    pub fn new(field: &'a Unknowns<V>, degree: usize, visit: &'a Visit<V>, number: usize) -> Self {
        let (size, face, mut across) = (record_size(degree), &visit.faces[number], [&[][..]; LANES]);
        for (slice, &record) in across.iter_mut().zip(&visit.across[number]) {
            let start = record as usize * size;
            *slice = &field.records[start..start + size];
        }
        let own = &field.records[(4 * visit.batch + number) * LANES * size..][..LANES * size];
        Self { size, own, across, face, half: 0.5 * ORIENTATION[number] }
    }

    /// One quad of the own records, and of those across.
    #[inline(always)]
    fn packed<S: Simd<Vector = V>>(&self, s: S, part: usize, chunk: usize) -> [[S::Register; 4]; 2] {
        [
            s.pack(
                #[inline(always)]
                |lane| self.own[S::lane(part, lane) * self.size + chunk],
            ),
            s.pack(
                #[inline(always)]
                |lane| self.across[S::lane(part, lane)][chunk],
            ),
        ]
    }

    /// Sets `flux` to the rotated mean of `H`, plus `G`.
    #[inline(always)]
    pub fn magnetic_flux<S: Simd<Vector = V>>(&self, s: S, face_unknowns: &[Pair<V>], flux: &mut [Pair<V>]) {
        let (flux, halves) = (&mut flux[..face_unknowns.len()], [s.broadcast(self.half), s.broadcast(-self.half)]);
        for part in 0..S::PARTS {
            let mirror = s.transpose([S::read(&self.face.mirror[Kind::Magnetic as usize], part); 4]);
            for chunk in 0..self.size {
                let [mut sums, other] = self.packed(s, part, chunk);
                for row in 0..4 {
                    sums[row] = s.times_plus(mirror[row], other[row], sums[row]);
                }
                let sums = s.transpose(sums);
                for at in 0..PAIRS {
                    let (flux, unknown) = (&mut flux[PAIRS * chunk + at], &face_unknowns[PAIRS * chunk + at]);
                    for axis in 0..2 {
                        let value = s.times_plus(halves[axis], sums[2 * at + 1 - axis], S::read(&unknown[axis], part));
                        S::write(&mut flux[axis], part, value);
                    }
                }
            }
        }
        flux[PAIRS * self.size..].copy_from_slice(&face_unknowns[PAIRS * self.size..]);
    }

    /// Sets `flux` to the rotated mean of `E`, and `G` to `keep G + scale dG/dt`.
    #[inline(always)]
    pub fn electric_flux<S: Simd<Vector = V>>(
        &self,
        s: S,
        keep: V,
        scale: V,
        face_unknowns: &mut [Pair<V>],
        flux: &mut [Pair<V>],
    ) {
        let (flux, halves) = (&mut flux[..face_unknowns.len()], [s.broadcast(self.half), s.broadcast(-self.half)]);
        for part in 0..S::PARTS {
            let (keep, scale) = (S::read(&keep, part), S::read(&scale, part));
            let (mirror, [xx, yy, xy]) =
                (S::read(&self.face.mirror[Kind::Electric as usize], part), &self.face.penalty.0);
            let diagonal = [s.times(scale, S::read(xx, part)), s.times(scale, S::read(yy, part))];
            let (coupling, opposite) = (s.times(scale, S::read(xy, part)), s.minus(s.broadcast(0.0), mirror));
            for chunk in 0..self.size {
                let [own, other] = self.packed(s, part, chunk);
                let (own, other) = (s.transpose(own), s.transpose(other));
                for at in 0..PAIRS {
                    let Some(unknown) = face_unknowns.get_mut(PAIRS * chunk + at) else { break };
                    let (own, other) = ([own[2 * at], own[2 * at + 1]], [other[2 * at], other[2 * at + 1]]);
                    let jump = [s.times_plus(opposite, other[0], own[0]), s.times_plus(opposite, other[1], own[1])];
                    for (axis, turned) in [(0, 1), (1, 0)] {
                        let mean = s.times(halves[axis], s.times_plus(mirror, other[turned], own[turned]));
                        S::write(&mut flux[PAIRS * chunk + at][axis], part, mean);
                        let kept = s.times(keep, S::read(&unknown[axis], part));
                        let new = s.times_plus(diagonal[axis], jump[axis], s.times_plus(coupling, jump[turned], kept));
                        S::write(&mut unknown[axis], part, new);
                    }
                }
            }
        }
    }
}
