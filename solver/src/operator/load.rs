//! Linear functionals of a field. The same one measures a field as a probe, and drives it as a source.

use nalgebra::Matrix3x2;

use super::batch::Drive;
use super::precision::either;
use super::{Field, Kind, Operator};
use crate::basis::{self, Barycentric, triangle_rule};
use crate::kernels::Vector;
use crate::mesh::{Mesh, Point};
use crate::parallel;
use crate::physics::{Port, Site, share};

/// The tangents of a face of the reference tetrahedron.
pub(super) fn reference_tangents(face: usize) -> Matrix3x2<f64> {
    let corner = |at: usize| Point::from_fn(|axis, _| f64::from(axis == at + usize::from(at >= face)));
    Matrix3x2::from_columns(&[corner(0) - corner(2), corner(1) - corner(2)])
}

/// The part of a functional that lies on this rank: weights on the coefficients, for each batch and lane.
#[derive(Default)]
pub(crate) struct Load(Vec<((usize, usize), Vec<Point>)>);

impl Load {
    /// Of one on so many elements.
    pub fn bytes(degree: usize, elements: usize) -> usize {
        // A list has room for four entries at least.
        size_of::<Self>() + elements.max(4) * 48 + elements * (16 + size_of::<Point>() * basis::volume_size(degree))
    }

    /// Adds the product of the field's covariant components at a point with `vector`.
    fn add(&mut self, place: (usize, usize), degree: usize, at: Barycentric, vector: Point) {
        let values = basis::tetrahedron(degree, at);
        if self.0.last().is_none_or(|last| last.0 != place) {
            self.0.push((place, vec![Point::zeros(); values.len()]));
        }
        let weights = self.0.last_mut().into_iter().flat_map(|last| &mut last.1);
        weights.zip(values).for_each(|(weight, value)| *weight += vector * value);
    }

    /// On all ranks. A source with this load makes coefficients of about so much times its amplitude.
    pub fn largest_weight(&self) -> f64 {
        parallel::most(self.0.iter().flat_map(|(_, weights)| weights).map(Point::amax).fold(0.0, f64::max))
    }

    /// This rank's share of the value.
    pub fn of(&self, field: &Field) -> f64 {
        let on_element = |(place, weights): &((usize, usize), Vec<Point>)| -> f64 {
            field.coefficients(*place).zip(weights).map(|(value, weight)| weight.dot(&value)).sum()
        };
        self.0.iter().map(on_element).fold(0.0, |sum, part| sum + part)
    }
}

impl Operator {
    /// The field at a point, times `vector`. On a face or an edge, it is the mean over the elements that meet there.
    pub fn point_load(&self, mesh: &Mesh, kind: Kind, site: &Site, vector: Point) -> Load {
        let (mut load, found) = (Load::default(), &site.elements);
        let vector = if kind == Kind::Electric { site.free * vector } else { vector };
        for &(element, at) in found {
            if let Some(place) = self.layout.place(element) {
                let inverse = mesh.shape(element).map(at).1.try_inverse().unwrap_or_default();
                load.add(place, kind.degree(self.order), at, inverse * vector / found.len() as f64);
            }
        }
        load
    }

    /// The product of `E` with one of a port's profiles; and that product for the profile itself, which is 1 to the error of the
    /// quadrature.
    pub fn port_load(&self, mesh: &Mesh, port: &Port, number: usize) -> (Load, f64) {
        let (mut load, mut norm, rule) = (Load::default(), 0.0, triangle_rule(self.order + 4));
        for &side in &port.sides {
            let Some(place) = self.layout.place(side.element()) else { continue };
            let share = share(mesh, side);
            for &(at, weight) in &rule {
                let point = mesh.shape(side.element()).face_point(side.face(), at);
                let (profile, metric) = (port.profile(number, mesh, side, at, &point), point.metric() * share);
                load.add(
                    place,
                    self.order,
                    basis::on_face(side.face(), at),
                    reference_tangents(side.face()) * metric * profile * weight,
                );
                norm += weight * profile.dot(&(metric * profile));
            }
        }
        (load, parallel::total(norm))
    }

    /// Makes the amplitude number `source` of an update add this load to `M dE/dt`.
    pub fn add_source(&mut self, source: usize, load: &Load) {
        for &((batch, lane), ref weights) in &load.0 {
            either!(&mut self.constants, |constants| {
                let batch = &mut constants.batches[batch];
                let weights = weights.iter().map(|weight| weight * batch.sign.get(lane)).collect();
                batch.drives.push(Drive { source, lane, weights });
            });
        }
    }
}
