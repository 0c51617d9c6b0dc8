//! Whether a case asks what its author meant. Every study takes its refusals and warnings from here.
//!
//! What is sure to give a wrong answer is refused. What may be meant, or is only a little off, gets a warning.

mod bodies;
mod far_field;
mod findings;
mod losses;
mod lumped_port;
mod points;
mod resolution;
mod scale;
mod signals;
mod wave_port;

use std::collections::HashSet;

pub(super) use bodies::solids;
use findings::Review;
pub(super) use findings::Task;
pub(super) use losses::edge_losses;

use super::settings::Settings;
use crate::error::Result;
use crate::mesh::Side;
use crate::physics::Problem;

fn review(
    problem: &Problem,
    settings: &Settings,
    checks: impl FnOnce(&mut Review) -> Result<()>,
) -> Result<Vec<String>> {
    let mut review = Review { problem, settings, warnings: Vec::new() };
    checks(&mut review).map(|()| review.warnings)
}

fn ports(review: &mut Review) -> Result<()> {
    let problem = review.problem;
    let sheets: HashSet<Side> = problem.sheets().collect();
    let edges =
        |sides: &[Side]| problem.mesh.patch_edges(sides, |side| sheets.contains(&side) || problem.wall(side).is_some());
    for (port, number) in problem.ports.iter().zip(1..).filter(|(port, _)| port.mode().is_some()) {
        review.wave(port, number, &edges(&port.sides));
    }
    let ports = problem.ports.iter().zip(1..).map(|(port, number)| (port, format!("lumped port {number}")));
    let elements = problem.lumped.iter().zip(1..).map(|(own, number)| (&own.sheet, format!("lumped element {number}")));
    for (port, name) in ports.chain(elements) {
        port.gaps().iter().try_for_each(|gap| review.lumped(gap, &name, &edges(&gap.sides), &sheets))?;
    }
    Ok(())
}

/// What holds whatever is asked. Every case has passed it, and keeps the warnings.
pub(super) fn model(problem: &Problem, settings: &Settings) -> Result<Vec<String>> {
    review(problem, settings, |review| {
        review.bodies()?;
        review.materials();
        ports(review)
    })
}

/// What can be told of a task before any set-up.
pub(super) fn task(problem: &Problem, settings: &Settings, task: Task) -> Result<Vec<String>> {
    review(problem, settings, |review| {
        match task {
            Task::Modes { near } => {
                review.target(near);
                review.beam();
                return review.losses(task);
            }
            Task::Run => {
                review.sources();
                review.points();
            }
            Task::Sweep => review.sweep()?,
        }
        review.duration();
        review.far_field(task)?;
        review.resolution();
        review.lines();
        review.fillings()?;
        review.losses(task)
    })
}

/// What depends on the time step, and on the longest that is stable for leapfrog.
pub(super) fn schedule(problem: &Problem, settings: &Settings, task: Task, step: f64, limit: f64) -> Vec<String> {
    let mut review = Review { problem, settings, warnings: Vec::new() };
    review.stability(step, limit);
    if task == Task::Run {
        review.sampling(step);
    }
    review.warnings
}
