//! The length of the steps, and their number.

use super::Integrator;
use crate::error::{Result, refuse};
use crate::units::to_digits;

pub(crate) const MAX_STEPS: i64 = 1_000_000_000_000;
/// The stability limit is estimated from above, and may be this much too high.
pub(crate) const LIMIT_ERROR: f64 = 0.005;

#[derive(Clone, Copy)]
pub(crate) enum Span {
    Duration(f64),
    Steps(u64),
}

#[derive(Clone, Copy)]
pub(crate) struct Timing {
    pub span: Option<Span>,
    /// Replaces the step that `courant` gives.
    pub step: Option<f64>,
    /// The step over the stability limit of leapfrog.
    pub courant: f64,
    pub integrator: Integrator,
    /// Left open, they are taken where they pay, unless the steps are counted or their length is given.
    pub local_steps: Option<bool>,
}

impl Timing {
    pub fn allows_local_steps(&self) -> bool {
        let is_open = self.step.is_none() && !matches!(self.span, Some(Span::Steps(_)));
        self.local_steps.unwrap_or(is_open && self.integrator != Integrator::FourthOrder)
    }

    /// The number of steps of the length `other` that span as much as `steps` of the length `step`.
    pub fn steps_like(&self, steps: u64, step: f64, other: f64) -> u64 {
        if matches!(self.span, Some(Span::Duration(_))) { (steps as f64 * step / other).round() as u64 } else { steps }
    }

    /// Trades `step` and `steps` for a share of the limit and a duration, which suit any order.
    pub fn generalize(&mut self, step: f64, limit: f64) {
        self.local_steps = self.local_steps.or((!self.allows_local_steps()).then_some(false));
        if self.step.take().is_some() {
            self.courant = step / limit;
        }
        if let Some(Span::Steps(steps)) = self.span {
            self.span = Some(Span::Duration(steps as f64 * step));
        }
    }

    /// The step, and the number of steps if there is a span. A duration shortens the step so that it fits.
    pub fn schedule(&self, limit: f64) -> Result<(f64, Option<u64>)> {
        let step = self.step.unwrap_or(self.courant * to_digits(limit, 4));
        match self.span {
            None => Ok((step, None)),
            Some(Span::Steps(steps)) => Ok((step, Some(steps))),
            Some(Span::Duration(duration)) => match (duration / step * (1.0 - 1e-12)).ceil() {
                steps if steps <= MAX_STEPS as f64 => Ok((duration / steps, Some(steps as u64))),
                steps => refuse!(
                    "the duration takes {steps:.1e} steps, and the limit is {MAX_STEPS:e}; check its unit and \
                     `length_unit`"
                ),
            },
        }
    }
}
