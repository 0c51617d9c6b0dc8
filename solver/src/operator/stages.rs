//! The stages of the half step on one batch.

use super::batch::Target;
use super::field::record_size;
use super::records::{View, publish};
use super::scratch::Scratch;
use super::update::{integrate, relaxed};
use super::{Field, Kind, Operator, Update, prefetch};
use crate::basis::{face_size, volume_size};
use crate::kernels::{LANES, Lanes, Pair, Simd, add_lift, trace, vectorize_sized, weak_curl};

/// All that the stages work on. They are inlined, so it never exists in memory.
pub(super) struct Pass<'a, 'b, S> {
    pub s: S,
    /// That of the target, as a constant where that pays.
    pub degree: usize,
    pub operator: &'a Operator,
    pub source: &'a Field,
    pub target: &'a mut Target<'b>,
    pub update: &'a Update<'a>,
    pub scratch: &'a mut Scratch,
}

impl<S: Simd> Pass<'_, '_, S> {
    #[inline(always)]
    fn is_electric(&self) -> bool {
        self.target.kind == Kind::Electric
    }

    #[inline(always)]
    fn has_sheets(&self) -> bool {
        self.is_electric() && self.update.dissipates && !self.target.batch.sheets.is_empty()
    }

    /// For the measure and the sheets.
    #[inline(always)]
    pub fn remember_old_field(&mut self) {
        if self.update.measures || self.has_sheets() {
            let Self { degree, target, scratch, .. } = self;
            scratch.previous[..volume_size(*degree)].copy_from_slice(target.block.values(target.state));
            scratch.previous_face[..target.block.face.len()].copy_from_slice(&target.block.face);
        }
    }

    #[inline(always)]
    pub fn curl(&mut self) {
        let (field, Scratch { rate, buffer, .. }) = (self.source.values(self.target.index), &mut *self.scratch);
        weak_curl(self.s, self.degree, field, &mut rate[..volume_size(self.degree)], buffer);
    }

    /// The rotated mean of the two sides. On the way to `E` it takes in `G`, and on the way to `H` it advances `G`.
    #[inline(always)]
    pub fn flux(&mut self, face: usize) {
        let &mut Self { s, operator, source, update, .. } = self;
        prefetch::around!(s, self.scratch, operator.flux(s, source, self.target, face, update, &mut self.scratch.face));
        prefetch::neighbours(s, operator, source, self.target.index + 1, face);
    }

    #[inline(always)]
    pub fn lift(&mut self, face: usize) {
        let Scratch { face: flux, rate, buffer, .. } = self.scratch;
        add_lift(self.s, face, self.degree, flux, rate, buffer);
    }

    #[inline(always)]
    pub fn add_sources(&mut self) {
        if self.is_electric() {
            for drive in &self.target.batch.drives {
                drive.add(self.update.amplitudes, &mut self.scratch.rate);
            }
        }
    }

    /// With conduction and the PML. Returns the factor that the rate had in each lane.
    #[inline(always)]
    pub fn update(&mut self) -> Lanes {
        let (update, is_electric) = (self.update, self.is_electric());
        let (keep, gain) = match &self.target.batch.relaxation {
            Some(rates) if is_electric && update.dissipates => relaxed(rates, update.scale),
            _ => (Lanes::splat(update.keep), Lanes::splat(if is_electric { update.scale } else { -update.scale })),
        };
        integrate(self.s, self.target, keep, gain, update, &mut self.scratch.rate[..volume_size(self.degree)]);
        self.operator.find_values(self.s, self.target, self.scratch);
        gain
    }

    #[inline(always)]
    pub fn hold_sharp_edges(&mut self) {
        if self.is_electric() && self.target.batch.constraints.is_some() {
            self.operator.constrain(self.s, self.target, self.update, self.scratch);
        }
    }

    /// Those of absorbing walls and ports.
    #[inline(always)]
    pub fn drain_sheets(&mut self, gain: Lanes) {
        if self.has_sheets() {
            self.operator.drain(self.s, self.target, gain, self.scratch);
        }
    }

    #[inline(always)]
    pub fn measure(&mut self) {
        if self.update.measures {
            self.target.block.measure = self.operator.measure(self.s, self.target, self.scratch);
        }
    }

    #[inline(always)]
    pub fn publish_traces(&mut self) {
        publish_traces(self.s, self.degree, self.target, self.scratch);
    }
}

#[inline(always)]
pub(super) fn publish_traces<S: Simd>(s: S, degree: usize, target: &mut Target, scratch: &mut Scratch) {
    let size = LANES * record_size(degree);
    for face in 0..4 {
        let field = target.block.values(target.state);
        prefetch::around!(s, scratch, trace(s, face, degree, field, &mut scratch.face, &mut scratch.buffer));
        publish(s, degree, &scratch.face, &mut target.records[face * size..][..size]);
    }
}

impl Operator {
    #[inline(never)]
    fn flux<S: Simd>(
        &self,
        s: S,
        source: &Field,
        target: &mut Target,
        face: usize,
        update: &Update,
        flux: &mut [Pair],
    ) {
        let (order, index, sides) = (self.order, target.index, &target.batch.faces[face]);
        if target.kind == Kind::Electric {
            return vectorize_sized!(s, order in [1 2 3 4], {
                let unknowns = &source.blocks[index].face[face * face_size(order)..][..face_size(order)];
                View::new(source, order - 1, index, face, sides).magnetic_flux(s, unknowns, flux)
            });
        }
        vectorize_sized!(s, order in [1 2 3 4], {
            let (keep, scale) = match &target.batch.layer {
                Some(layer) if update.dissipates => layer.face_factors(face, update.scale),
                _ => (Lanes::splat(update.keep), Lanes::splat(update.scale)),
            };
            let unknowns = &mut target.block.face[face * face_size(order)..][..face_size(order)];
            View::new(source, order, index, face, sides).electric_flux(s, keep, scale, unknowns, flux)
        });
    }
}
