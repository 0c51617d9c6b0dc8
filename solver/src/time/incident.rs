//! Plane waves, through a surface between total and scattered fields.
//!
//! An element inside sees its neighbour's trace plus the incident one, and an element outside sees it less that.

use nalgebra::Vector2;

use crate::basis::{self, face_size, triangle_rule};
use crate::mesh::Side;
use crate::operator::{Field, Operator};
use crate::parallel;
use crate::physics::Problem;

/// One wave at one quadrature point of a side.
struct Sample {
    wave: usize,
    point: usize,
    delay: f64,
    /// The covariant components of `E` and of `H`, times the weight of the point and the sign of the side.
    fields: [Vector2<f64>; 2],
}

pub(super) struct Incident {
    /// The basis functions at each quadrature point.
    basis: Vec<Vec<f64>>,
    /// For each lit side.
    samples: Vec<Vec<Sample>>,
}

impl Incident {
    pub fn new(problem: &Problem, operator: &Operator) -> Self {
        let (mesh, rule) = (&problem.mesh, triangle_rule(problem.order + 1));
        let on_side = |side: Side| {
            let mut samples = Vec::new();
            for (number, wave) in problem.plane_waves.iter().enumerate() {
                let is_inside = |side: Side| f64::from(wave.surface.inside[side.element()]);
                let sign = is_inside(side) - mesh.across(side).map_or(0.0, is_inside);
                for (point, &(at, weight)) in rule.iter().enumerate().filter(|_| sign != 0.0) {
                    let place = mesh.shape(side.element()).face_point(side.face(), at);
                    let fields =
                        [wave.electric, wave.magnetic].map(|field| place.tangents.tr_mul(&field) * (sign * weight));
                    samples.push(Sample {
                        wave: number,
                        point,
                        delay: wave.slowness.dot(&(place.position - wave.origin)),
                        fields,
                    });
                }
            }
            samples
        };
        Self {
            basis: rule.iter().map(|&(at, _)| basis::triangle(problem.order, at)).collect(),
            samples: operator.lit_sides().map(on_side).collect(),
        }
    }

    /// Of the samples, whose lists may take twice their length, and of the corrected traces.
    pub fn bytes(problem: &Problem) -> usize {
        let sides: usize = problem.plane_waves.iter().map(|wave| 2 * wave.surface.sides.len()).sum();
        sides * (2 * size_of::<Sample>() * (problem.order + 1).pow(2) + 40 * face_size(problem.order))
    }

    /// About the size of the largest coefficient of the waves, on all ranks.
    pub fn range(&self, problem: &Problem) -> f64 {
        let peaks: Vec<_> = problem.plane_waves.iter().map(|wave| wave.waveform.largest()).collect();
        let sizes = self.samples.iter().flatten().map(|sample| sample.fields[0].amax() * peaks[sample.wave]);
        parallel::most(sizes.fold(0.0, f64::max))
    }

    /// To follow every change of `field`.
    pub fn inject(&self, problem: &Problem, operator: &Operator, field: &mut Field, time: f64) {
        let kind = field.kind;
        if self.samples.is_empty() {
            return;
        }
        operator.inject(field, |side, trace| {
            for sample in &self.samples[side] {
                let value = problem.plane_waves[sample.wave].waveform.at(time - sample.delay);
                if value != 0.0 {
                    let components = sample.fields[kind as usize] * value;
                    for (pair, weight) in
                        trace.iter_mut().zip(&self.basis[sample.point][..face_size(kind.degree(problem.order))])
                    {
                        *pair = [pair[0] + weight * components.x, pair[1] + weight * components.y];
                    }
                }
            }
        });
    }
}
