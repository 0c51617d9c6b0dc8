//! The half step: the equations of this module's parent, in one pass over the elements.

use super::stages::{Pass, publish_traces};
use super::{Field, Measure, Operator, Update, measure};
use crate::kernels::{Simd, dispatch, vectorize_kernels};

/// On one batch. A stage that none of its elements needs does nothing.
#[inline(always)]
fn half_step(mut pass: Pass<impl Simd>) {
    pass.remember_old_field();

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

    pass.measure();
    pass.publish_traces();
}

impl Operator {
    /// Updates `target` with the rate that `source`, of the other kind, gives it. The measure is zero unless asked for.
    pub fn advance(&self, source: &Field, target: &mut Field, update: Update) -> Measure {
        let (operator, degree, update) = (self, target.degree, &update);
        dispatch!(self.isa, |s| self.sweep(Some(source), target, |target, scratch| {
            vectorize_kernels!(s, degree, half_step(Pass { s, degree, operator, source, target, update, scratch }))
        }));
        if update.measures { measure::total(target) } else { Measure::default() }
    }

    /// Brings all that follows from the state up to date.
    pub fn refresh(&self, field: &mut Field) {
        let degree = field.degree;
        dispatch!(self.isa, |s| self.sweep(None, field, |target, scratch| {
            self.find_values(s, target, scratch);
            publish_traces(s, degree, target, scratch);
        }));
    }
}
