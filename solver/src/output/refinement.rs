//! The part of the report of `modes` that shows where to refine the mesh.

use itertools::Itertools;

use super::{Plane, Report, Slice};
use crate::physics::Problem;

pub(crate) struct Refinement<'a> {
    problem: &'a Problem,
    rows: Vec<Vec<String>>,
    /// For each element, its largest part of the error of any mode.
    largest: Vec<f64>,
}

impl<'a> Refinement<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let head = ["mode", "half of its error is in", "at sharp edges", "the most is in"];
        Self { problem, rows: vec![head.map(String::from).to_vec()], largest: vec![0.0; problem.elements()] }
    }

    /// Takes in the next mode, by each element's part of its error.
    pub fn add(&mut self, indicator: &[f64]) {
        let (problem, total) = (self.problem, indicator.iter().sum::<f64>());
        let falling = (0..problem.elements()).sorted_by(|&a, &b| indicator[b].total_cmp(&indicator[a])).collect_vec();
        let sums = falling.iter().scan(0.0, |sum, &element| Some(std::mem::replace(sum, *sum + indicator[element])));
        let at_edges = problem.sharp_edges.marks.keys().fold(0.0, |sum, &element| sum + indicator[element]);
        self.rows.push(vec![
            self.rows.len().to_string(),
            format!("{} of {} elements", sums.take_while(|&sum| sum < total / 2.0).count(), problem.elements()),
            format!("{:.0}%", 100.0 * at_edges / total),
            problem.mesh.describe(falling[0]),
        ]);
        self.largest.iter_mut().zip(indicator).for_each(|(largest, &part)| *largest = largest.max(part));
    }

    /// The picture is at right angles to this axis.
    pub fn illustrate(&self, report: &mut Report, axis: usize) {
        let (problem, worst) = (self.problem, self.largest.iter().position_max_by(|a, b| a.total_cmp(b)).unwrap_or(0));
        report.heading("Where to refine");
        report.paragraph(
            "Where few elements hold the error, make those smaller. Where it is spread, raise the order. Each field \
             file has every element's part of the error, as error_indicator.",
        );
        report.table(&self.rows);
        let slice = Slice::new(problem, Plane { axis, level: problem.mesh.shape(worst).middle().0[axis] });
        let caption = "Each element's largest part of the error of any mode";
        report.picture(caption, &slice, problem, &slice.fill(&self.largest), |top| format!("{top:.1e}"));
    }
}
