//! The half step: the equations of this module's parent, in one pass over the elements.

use super::constants::Constants;
use super::local::Stage;
use super::precision::specialize;
use super::stages::{Pass, publish_traces};
use super::unknowns::Unknowns;
use super::{Field, Kind, Measure, Operator, Update};
use crate::kernels::{Simd, Vector, vectorize_kernels};

/// On one batch. A stage that none of its elements needs does nothing.
#[inline(always)]
fn half_step<V: Vector>(mut pass: Pass<V, impl Simd<Vector = V>>) {
    pass.take_up_old_field();

    // rate = weak_curl(other field) + Σ lift(flux) + currents
    pass.curl();
    for face in 0..4 {
        pass.flux(face);
        pass.lift(face);
    }
    pass.add_sources();

    // field = keep field ± scale s M⁻¹ rate
    let gain = pass.update();
    pass.hold_sharp_edges();
    pass.drain_sheets(gain);
    pass.drain_skins();

    pass.measure();
    pass.stash();
    pass.publish_traces();
}

impl Operator {
    /// Updates `target` with the rate that `source`, of the other kind, gives it. The measure is zero unless asked for.
    pub fn advance(&self, source: &Field, target: &mut Field, update: Update) -> Measure {
        self.advance_level(0, source, target, update)
    }

    /// The same on the batches of one level, as if there were no others.
    pub(super) fn advance_level(&self, level: usize, source: &Field, target: &mut Field, update: Update) -> Measure {
        specialize!(self, |s, constants| {
            let (source, target) = (source.unknowns.get(), target.unknowns.get_mut());
            constants.sweep_half_step(s, Stage::outermost(level), source, target, &update);
            constants.filter(s, level + 1, target);
            if update.measures { constants.total_measure(s, level, target) } else { Measure::default() }
        })
    }

    /// Brings all that follows from the state up to date.
    pub fn refresh(&self, field: &mut Field) {
        let degree = field.degree;
        specialize!(self, |s, constants| {
            let field = field.unknowns.get_mut();
            constants.sweep(0, None, field, &|target, scratch| {
                Stage::outermost(0).restore(target);
                constants.find_values(s, target, scratch);
                publish_traces(s, degree, target, scratch);
            });
            constants.filter(s, 1, field);
        });
    }
}

impl<V: Vector> Constants<V> {
    #[inline(never)]
    pub(super) fn sweep_half_step(
        &self,
        s: impl Simd<Vector = V>,
        stage: Stage,
        source: &Unknowns<V>,
        field: &mut Unknowns<V>,
        update: &Update,
    ) {
        let (constants, degree) = (self, field.degree);
        self.sweep(stage.level, Some(source), field, &|target, scratch| {
            if target.visit.is_rim && target.kind == Kind::Magnetic {
                return Pass { s, degree, constants, stage, source, target, update, scratch }.step_faces_alone();
            }
            vectorize_kernels!(s, degree, {
                half_step(Pass { s, degree, constants, stage, source, target, update, scratch })
            })
        });
    }
}
