//! The stages of the half step on one batch.

use super::batch::Target;
use super::constants::Constants;
use super::local::Stage;
use super::memory::polarize;
use super::records::{View, publish};
use super::scratch::Scratch;
use super::unknowns::{Unknowns, record_size};
use super::update::{integrate, lossy_factors};
use super::{Kind, Update, lag, prefetch};
use crate::basis::{face_size, volume_size};
use crate::kernels::{LANES, Pair, Simd, Vector, add_lift, trace, vectorize_sized, weak_curl};

/// All that the stages work on. They are inlined, so it never exists in memory.
pub(super) struct Pass<'a, 'b, V: Vector, S> {
    pub s: S,
    /// That of the target, as a constant where that pays.
    pub degree: usize,
    pub constants: &'a Constants<V>,
    pub stage: Stage,
    pub source: &'a Unknowns<V>,
    pub target: &'a mut Target<'b, V>,
    pub update: &'a Update<'a>,
    pub scratch: &'a mut Scratch<V>,
}

impl<V: Vector, S: Simd<Vector = V>> Pass<'_, '_, V, S> {
    #[inline(always)]
    fn is_electric(&self) -> bool {
        self.target.kind == Kind::Electric
    }

    #[inline(always)]
    fn lag(&self) -> Option<f64> {
        self.target.batch.lag.filter(|_| self.is_electric())
    }

    #[inline(always)]
    fn has_sheets(&self) -> bool {
        self.is_electric() && !self.target.batch.sheets.is_empty() && (self.update.dissipates || self.lag().is_some())
    }

    /// Whether poles, lumped elements or skins act.
    #[inline(always)]
    fn remembers(&self) -> bool {
        self.update.dissipates && !(self.target.block.polarization.is_empty() && self.target.block.on_faces.is_empty())
    }

    /// Goes back to the state before the filter, and remembers what the sheets and the measure need.
    #[inline(always)]
    pub fn take_up_old_field(&mut self) {
        if let Some(lag) = self.lag().filter(|_| self.update.dissipates) {
            lag::follow(self.s, self.target, lag, self.update.scale);
        }
        if self.remembers() {
            self.constants.recall(self.s, self.target, self.update.scale, self.scratch);
        }
        self.stage.restore(self.target);
        if self.has_sheets() {
            self.scratch.previous[..volume_size(self.degree)].copy_from_slice(self.target.state);
        } else if self.update.measures && self.update.dissipates && !self.is_electric() {
            let Self { degree, target, scratch, .. } = self;
            scratch.previous[..volume_size(*degree)].copy_from_slice(target.block.values(target.state));
            scratch.previous_face.copy_from_slice(&target.block.face);
        }
    }

    #[inline(always)]
    pub fn curl(&mut self) {
        let (visit, Scratch { rate, buffer, .. }) = (self.target.visit, &mut *self.scratch);
        let rate = &mut rate[..volume_size(self.degree)];
        // With a zero that it can see, the compiler may call `memset`, which is slower here than these stores.
        rate.fill([self.s.splat(std::hint::black_box(0.0)); 3]);
        if !visit.is_rim {
            weak_curl(self.s, self.degree, self.source.values(visit.batch), rate, buffer);
        }
    }

    /// The rotated mean of the two sides. On the way to `E` it takes in `G`, and on the way to `H` it advances `G`.
    #[inline(always)]
    pub fn flux(&mut self, face: usize) {
        let &mut Self { s, constants, source, update, .. } = self;
        prefetch::around!(
            s,
            self.scratch,
            constants.flux(s, source, self.target, face, update, &mut self.scratch.face)
        );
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
                drive.add(self.update.amplitudes, self.source.unit, &mut self.scratch.rate);
            }
        }
    }

    /// With conduction, poles and the PML. Returns the factor that the rate had in each lane.
    #[inline(always)]
    pub fn update(&mut self) -> V {
        let (s, update, is_electric) = (self.s, self.update, self.is_electric());
        let batch = self.target.batch;
        let (lost, gain) = match is_electric && (batch.relaxation.is_some() || batch.medium.is_some()) {
            true => lossy_factors(s, batch, update),
            false => (None, s.splat(if is_electric { update.scale } else { -update.scale })),
        };
        integrate(s, self.target, lost, gain, update, &self.scratch.rate[..volume_size(self.degree)]);
        if update.dissipates && !self.target.block.polarization.is_empty() {
            polarize(s, self.target.state, gain, &self.scratch.spare);
        }
        self.constants.find_values(s, self.target, self.scratch);
        gain
    }

    #[inline(always)]
    pub fn hold_sharp_edges(&mut self) {
        if self.is_electric() && self.target.batch.constraints.is_some() {
            self.constants.constrain(self.s, self.target, self.update, self.scratch);
        }
    }

    /// Those of absorbing walls, ports and lumped elements.
    #[inline(always)]
    pub fn drain_sheets(&mut self, gain: V) {
        if self.has_sheets() {
            self.constants.drain_sheets(self.s, self.target, gain, self.update, self.scratch);
        }
    }

    /// Those of lossy walls.
    #[inline(always)]
    pub fn drain_skins(&mut self) {
        if !self.is_electric()
            && !self.target.batch.skins.is_empty()
            && (self.update.dissipates || self.update.gauges_edges)
        {
            self.constants.drain_skins(self.s, self.target, self.update, self.scratch);
        }
    }

    /// An `E` with local steps is measured after its filter.
    #[inline(always)]
    pub fn measure(&mut self) {
        if self.update.measures && self.target.block.stash.is_empty() {
            self.target.block.measure =
                self.constants.measure(self.s, self.target, self.update.dissipates, self.scratch);
        }
    }

    #[inline(always)]
    pub fn stash(&mut self) {
        self.stage.stash(self.target);
    }

    #[inline(always)]
    pub fn publish_traces(&mut self) {
        publish_traces(self.s, self.degree, self.target, self.scratch);
    }

    /// The half step to `H` at the rim of a level, where `H` is zero.
    #[inline(never)]
    pub fn step_faces_alone(mut self) {
        (0..4).for_each(|face| {
            self.constants.flux(self.s, self.source, self.target, face, self.update, &mut self.scratch.face)
        });
        bytemuck::fill_zeroes(self.target.records);
        if self.update.measures {
            bytemuck::fill_zeroes(self.target.state);
            self.measure();
        }
    }
}

#[inline(always)]
pub(super) fn publish_traces<V: Vector>(
    s: impl Simd<Vector = V>,
    degree: usize,
    target: &mut Target<V>,
    scratch: &mut Scratch<V>,
) {
    let size = LANES * record_size(degree);
    for face in 0..4 {
        let field = target.block.values(target.state);
        prefetch::around!(s, scratch, trace(s, face, degree, field, &mut scratch.face, &mut scratch.buffer));
        publish(s, degree, &scratch.face, &mut target.records[face * size..][..size]);
    }
}

impl<V: Vector> Constants<V> {
    #[inline(never)]
    fn flux(
        &self,
        s: impl Simd<Vector = V>,
        source: &Unknowns<V>,
        target: &mut Target<V>,
        face: usize,
        update: &Update,
        flux: &mut [Pair<V>],
    ) {
        let (order, visit) = (self.order, target.visit);
        if target.kind == Kind::Electric {
            return vectorize_sized!(s, order in [1 2 3 4], {
                prefetch::neighbours(s, self, source, order - 1, target, face);
                let unknowns = &source.blocks[visit.batch].face[face * face_size(order)..][..face_size(order)];
                View::new(source, order - 1, visit, face).magnetic_flux(s, unknowns, flux)
            });
        }
        vectorize_sized!(s, order in [1 2 3 4], {
            prefetch::neighbours(s, self, source, order, target, face);
            let (keep, scale) = match &target.batch.layer {
                Some(layer) if update.dissipates => layer.face_factors(face, update.scale),
                _ => (s.splat(update.keep), s.splat(update.scale)),
            };
            let unknowns = &mut target.block.face[face * face_size(order)..][..face_size(order)];
            View::new(source, order, visit, face).electric_flux(s, keep, scale, unknowns, flux)
        });
    }
}
