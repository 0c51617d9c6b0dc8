//! Whether the losses are of a kind that their models hold for.

use super::findings::{Review, Task};
use crate::error::{Result, refuse};
use crate::physics::skin_impedance;
use crate::time::{Integrator, Stepper};

/// With 360 degrees of field around an edge the loss has no limit, and from here on no mesh comes near its value.
const KNIFE: f64 = 320.0;
/// The impedance of a skin, over that of the vacuum, from which on its conductor is no good one.
const POOREST_SKIN: f64 = 0.05;
/// The share of the loss at strong edges that may be missed in silence.
const MOST_MISSED: f64 = 0.03;

pub(crate) fn edge_losses(Stepper { problem, operator, .. }: &Stepper) -> Option<String> {
    let missed = operator.edge_loss_missed(problem.fitted_band?.high);
    (missed > MOST_MISSED).then(|| {
        format!(
            "the walls at sharp edges conduct too little for so long a step, so up to {:.0}% of their loss is missed; set \
             local_steps = false, or lower `courant`",
            100.0 * missed
        )
    })
}

impl Review<'_> {
    pub(super) fn losses(&mut self, task: Task) -> Result<()> {
        let (problem, is_in_time) = (self.problem, !matches!(task, Task::Modes { .. }));
        if let Some((side, _)) = problem.sharp_edges.lossiest.filter(|&(_, degrees)| degrees > KNIFE) {
            self.warn(format!(
                "the {} does not converge, because a lossy conductor has an edge of no thickness, or next to none, at {}: \
                 the loss there keeps growing with the order and on finer meshes; give the edge its thickness",
                if is_in_time { "loss" } else { "Q" },
                problem.mesh.describe_face(side)
            ));
        }
        let Some(band) = problem.fitted_band.filter(|_| is_in_time) else { return Ok(()) };
        if self.settings.timing.integrator == Integrator::FourthOrder {
            refuse!(
                "the fourth-order integrator takes no `loss_tangent` and no wall with a `conductivity`; use \"leapfrog\""
            );
        }
        let is_poor = |conductivity| skin_impedance(conductivity, band.high).norm() > POOREST_SKIN;
        let poor = problem.walls.keys().filter(|&&side| problem.skin_on(side).is_some_and(is_poor));
        self.warn_of(
            poor.map(|&side| problem.mesh.describe_face(side)),
            &format!("conducts too little at {} to have a thin skin, so its loss is inexact", self.hertz(band.high)),
            "mesh that conductor as a [[material]], or check the unit of its `conductivity`",
        );
        Ok(())
    }
}
