//! Fields on the faces of a port, as polynomials.

use std::collections::HashMap;

use itertools::{Itertools, izip};
use nalgebra::{DVector, Matrix3, Vector2};
use nalgebra_sparse::factorization::CscCholesky;

use super::space::{POTENTIALS, Space};
use super::{Polarity, Section};
use crate::basis::{self, face_size};
use crate::mesh::{Mesh, Point, Side};

/// Of a field of unit length, a rest below this needs no profile of its own.
const NEGLIGIBLE: f64 = 1e-3;

/// Orthonormal on the port.
#[derive(Clone)]
pub(crate) struct Profiles {
    degree: usize,
    /// The place of each face, by its corners.
    faces: HashMap<[u32; 3], usize>,
    /// For each profile and face, the coefficients of its covariant components.
    coefficients: Vec<Vec<Vector2<f64>>>,
}

/// Goes between a field's values at the points of a space, each times the root of its weight, and its coefficients.
pub(super) struct Projector<'a> {
    space: &'a Space<'a>,
    degree: usize,
    /// At each point of the rule.
    functions: Vec<Vec<f64>>,
}

impl<'a> Projector<'a> {
    /// The triangles must be whole faces.
    pub fn new(space: &'a Space, degree: usize) -> Self {
        Self { space, degree, functions: space.rule.iter().map(|&(at, _)| basis::triangle(degree, at)).collect() }
    }

    /// For each point of a triangle: itself, its functions, and its weights on the reference triangle and on the section.
    fn points(&self, triangle: usize) -> impl Iterator<Item = (crate::mesh::FacePoint, &[f64], [f64; 2])> {
        let Space { section, mesh, rule, .. } = self.space;
        rule.iter().zip(&self.functions).map(move |(&(at, weight), functions)| {
            let point = section.triangles[triangle].point(mesh, at);
            let weights = [weight, (weight * point.normal.norm()).sqrt() / section.size];
            (point, &functions[..], weights)
        })
    }

    fn coefficients(&self, values: &DVector<f64>) -> Vec<Vector2<f64>> {
        let size = face_size(self.degree);
        let mut all = vec![Vector2::zeros(); size * self.space.section.triangles.len()];
        for (triangle, sums, values) in
            izip!(0.., all.chunks_mut(size), values.as_slice().chunks(3 * self.functions.len()))
        {
            for ((point, functions, [weight, root]), value) in self.points(triangle).zip(values.chunks(3)) {
                let components = point.tangents.tr_mul(&Point::from_column_slice(value)) * (weight / root);
                sums.iter_mut().zip(functions).for_each(|(sum, function)| *sum += components * *function);
            }
        }
        all
    }

    /// The part of a field that the polynomials hold.
    pub fn project(&self, values: &DVector<f64>) -> DVector<f64> {
        let all = self.coefficients(values);
        let points = all.chunks(face_size(self.degree)).enumerate().flat_map(|(triangle, own)| {
            self.points(triangle).flat_map(move |(point, functions, [_, root])| {
                let components: Vector2<f64> = own.iter().zip(functions).map(|(own, function)| own * *function).sum();
                <[f64; 3]>::from(point.vector(components.into()) * root)
            })
        });
        DVector::from_iterator(values.len(), points)
    }

    /// Profiles that span these projected fields, of which the first is the first profile; also as values.
    pub fn span<'f>(&self, fields: impl Iterator<Item = &'f DVector<f64>>) -> (Profiles, Vec<DVector<f64>>) {
        let (mut rests, mut basis) = (fields.map(DVector::normalize).collect_vec(), Vec::new());
        let mut next = Some(0);
        while let Some(at) = next {
            let new = rests[at].normalize();
            rests.iter_mut().for_each(|rest| rest.axpy(-new.dot(rest), &new, 1.0));
            basis.push(new);
            next = rests
                .iter()
                .map(DVector::norm)
                .position_max_by(f64::total_cmp)
                .filter(|&at| rests[at].norm() > NEGLIGIBLE);
        }
        let Section { triangles, size, .. } = self.space.section;
        let coefficients = basis.iter().map(|values| self.coefficients(&(values / *size))).collect();
        let faces = triangles.iter().map(|triangle| triangle.nodes).zip(0..).collect();
        (Profiles { degree: self.degree, faces, coefficients }, basis)
    }
}

impl Profiles {
    /// The field of a resistive film between the conductors, and its line integral from one to the other.
    pub fn of_film(section: &Section, mesh: &Mesh, polarity: &Polarity, degree: usize) -> Option<(Self, f64)> {
        let space = Space::new(section, mesh, degree + 1);
        let [laplacian] = space.matrices([[POTENTIALS; 2]], |_, _| [(0.0, Matrix3::identity())]);
        // The field of a potential that has the right values on the conductors, and is linear on each triangle.
        let crude = |at: usize, gradients: [Point; 3]| -> Point {
            let voltage = |node| section.conductor_of.get(node).map_or(0.0, |&conductor| polarity.voltages[conductor]);
            section.triangles[at].nodes.iter().zip(gradients).map(|(node, gradient)| gradient * -voltage(node)).sum()
        };
        let samples = || (0..section.triangles.len()).flat_map(|at| space.samples(at).map(move |sample| (at, sample)));
        let mut load = DVector::zeros(space.sizes[POTENTIALS]);
        samples().for_each(|(at, sample)| space.add_load(at, &sample, &crude(at, sample.gradients), &mut load));
        let potential = CscCholesky::factor(&laplacian).ok()?.solve(&load).column(0).into();
        let values = samples().flat_map(|(at, sample)| {
            let field = crude(at, sample.gradients) - space.combine(POTENTIALS, at, &sample, &potential).1;
            <[f64; 3]>::from(field * sample.weight.sqrt())
        });
        let field = DVector::from_vec(values.collect());
        let gap = Some(field.norm().recip()).filter(|gap| gap.is_normal())?;
        Some((Projector::new(&space, degree).span([&field].into_iter()).0, gap))
    }

    pub fn count(&self) -> usize {
        self.coefficients.len()
    }

    /// That of a face among the triangles.
    pub(super) fn place(&self, mesh: &Mesh, side: Side) -> usize {
        self.faces[&mesh.face_corners(side)]
    }

    /// The covariant components of one at a point of a face.
    pub fn at(&self, profile: usize, mesh: &Mesh, side: Side, at: [f64; 3]) -> Vector2<f64> {
        let own = &self.coefficients[profile][self.place(mesh, side) * face_size(self.degree)..];
        own.iter().zip(basis::triangle(self.degree, at)).map(|(own, function)| own * function).sum()
    }
}
