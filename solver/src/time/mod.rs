//! The integrators. They step the fields of a problem, and know nothing of what observes them.
//!
//! After `n` steps, `E` is at the time `n dt` and `H` half a step later. The conserved energy is
//! `(E · E + H⁻ · H⁺) / 2`, with `H` before and after that time.

mod incident;
mod integrator;
mod leapfrog;
mod stepper;
mod timing;

pub use integrator::Integrator;
pub(crate) use stepper::{Energy, Stepper};
pub(crate) use timing::{LIMIT_ERROR, MAX_STEPS, Span, Timing};
