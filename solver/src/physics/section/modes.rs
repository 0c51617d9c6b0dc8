//! The modes of a section that have a given wavenumber `β` along the guide.
//!
//! Write the field as `a + ∇φ` across the guide and `jβφ` along it. Only `a` has a curl, and Gauss's law gives `φ`. So
//! the squares of the free-space wavenumbers are the stationary values of
//!
//! ```text
//! ∫ (|curl a|² + β² |a|²) / μ    over    min ∫ ε (|a + ∇φ|² + β² φ²),
//! ```
//!
//! with the minimum over `φ`. Both forms are positive, so there are no static or spurious solutions, and Cholesky's
//! factors do for both. Lengths are in the size of the section.

use itertools::Itertools;
use nalgebra::{DMatrix, DVector, Matrix3};
use nalgebra_sparse::CscMatrix;
use nalgebra_sparse::factorization::CscCholesky;

use super::space::{POTENTIALS, Sample, Space, VECTORS};
use super::sparse::{product, solve};
use super::{Section, Triangle};
use crate::basis::segment_rule;
use crate::mesh::{FacePoint, Point};
use crate::physics::Matter;

/// So many more vectors are iterated than are wanted, until those change by less than this share.
const SPARE: usize = 4;
const STEADY: f64 = 1e-9;
const MAX_ITERATIONS: usize = 80;

/// The material at a point of a section.
struct Medium {
    permittivity: Matrix3<f64>,
    /// From `a` to the current `H × n`, over `β / k`.
    reluctance: Matrix3<f64>,
    /// The permittivity and the inverse permeability along the guide.
    axial: [f64; 2],
}

impl Medium {
    fn at(matter: Matter, triangle: &Triangle, point: &FacePoint) -> Self {
        let (material, normal) = (matter.material(triangle.side.element()), point.normal.normalize());
        let permittivity = material.permittivity.at(&point.position);
        let (inverse, turn) =
            (material.permeability.inverse(&point.position).unwrap_or_default(), normal.cross_matrix());
        let axial = [permittivity, inverse].map(|tensor| normal.dot(&(tensor * normal)));
        Self { permittivity, reluctance: turn.tr_mul(&(inverse * turn)), axial }
    }
}

/// A mode or a combination of modes, with the integrals that describe it.
pub(super) struct Shape {
    /// `E`, and `H × n` over `β / k`, at the points of the rule, each times the root of its weight.
    pub fields: [DVector<f64>; 2],
    /// The square of the free-space wavenumber.
    pub square: f64,
    /// Its derivative by `β²`.
    pub slope: f64,
    /// The means of `E` and of `φ`, over the root of the mean square of `E`.
    pub mean: (Point, f64),
    /// On each conductor.
    pub charges: Vec<f64>,
    /// The share of the electric energy in each material of the filling.
    pub shares: Vec<f64>,
    /// `k² μ |H|²` over the section, and `k² |H|² / √σ` along the walls: the parts that grow with `β²`, and the others.
    /// They are relative to the electric energy.
    pub magnetic: [[f64; 2]; 2],
    /// The share of that energy which `φ` has.
    pub gradient_share: f64,
}

pub(super) struct Solver<'a> {
    matter: Matter<'a>,
    pub space: Space<'a>,
    /// The materials in the section.
    pub filling: Vec<u32>,
    /// Those of `curl a`, of `β a`, and of `ε a`; then of `ε a · ∇φ`, of `ε ∇φ` and of `ε β φ`.
    matrices: [CscMatrix<f64>; 6],
    /// The square of `β` that was last solved for, and the modes there: their `a`, their `φ` and their `k²`.
    pub axial: f64,
    vectors: DMatrix<f64>,
    potentials: DMatrix<f64>,
    pub squares: Vec<f64>,
}

impl<'a> Solver<'a> {
    pub fn new(matter: Matter<'a>, section: &'a Section, degree: usize) -> Self {
        let (space, none) = (Space::new(section, matter.mesh, degree), Matrix3::zeros());
        let [vectors, mixed, potentials] = [[VECTORS; 2], [POTENTIALS, VECTORS], [POTENTIALS; 2]];
        let matrices = space.matrices([vectors, vectors, vectors, mixed, potentials, potentials], |triangle, point| {
            let Medium { permittivity, reluctance, axial } = Medium::at(matter, triangle, point);
            let electric = (0.0, permittivity);
            [(axial[1], none), (0.0, reluctance), electric, electric, electric, (axial[0], none)]
        });
        let filling = section.triangles.iter().map(|own| matter.material_of[own.side.element()]).sorted().dedup();
        let (vectors, potentials, squares) = Default::default();
        Self { matter, space, filling: filling.collect(), matrices, axial: 0.0, vectors, potentials, squares }
    }

    /// Finds the lowest modes in rising order, by inverse subspace iteration from the last ones.
    pub fn solve(&mut self, axial: f64, wanted: usize) -> Option<()> {
        let [curl, transverse, mass, coupling, laplacian, longitudinal] = &self.matrices;
        let (stiffness, transposed) = (curl + transverse * axial, coupling.transpose());
        let (factors, gauss) =
            (CscCholesky::factor(&stiffness).ok()?, CscCholesky::factor(&(laplacian + longitudinal * axial)).ok()?);
        let weigh = |block: &DMatrix<f64>| {
            let potentials = -solve(&gauss, &product(coupling, block));
            (product(mass, block) + product(&transposed, &potentials), potentials)
        };
        let (rows, mut random) = (stiffness.nrows(), fastrand::Rng::with_seed(1));
        let start =
            |row: usize, column: usize| self.vectors.get((row, column)).copied().unwrap_or_else(|| random.f64() - 0.5);
        let mut weighted = weigh(&DMatrix::from_fn(rows, rows.min(wanted + SPARE), start)).0;
        (self.axial, self.squares) = (axial, Vec::new());
        for _ in 0..MAX_ITERATIONS {
            let block = solve(&factors, &weighted).qr().q();
            let (images, potentials) = weigh(&block);
            let whitening = block.tr_mul(&product(&stiffness, &block)).cholesky()?.l().try_inverse()?.transpose();
            let eigen = (whitening.tr_mul(&block.tr_mul(&images)) * &whitening).try_symmetric_eigen(1e-15, 1000)?;
            let values = &eigen.eigenvalues;
            let falling = (0..values.len()).sorted_by(|&a, &b| values[b].total_cmp(&values[a])).collect_vec();
            let rotation = whitening * eigen.eigenvectors.select_columns(&falling);
            (weighted, self.vectors, self.potentials) = (images * &rotation, block * &rotation, potentials * &rotation);
            let squares = falling.iter().take(wanted).map(|&at| values[at].recip()).collect_vec();
            let before = std::mem::replace(&mut self.squares, squares);
            if !before.is_empty()
                && self.squares.iter().zip(before).all(|(now, before)| (now - before).abs() < STEADY * now)
            {
                break;
            }
        }
        (self.squares.len() == wanted && self.squares.iter().all(|square| square.is_normal() && *square > 0.0))
            .then_some(())
    }

    /// Of one mode.
    pub fn mode(&self, number: usize) -> Shape {
        self.shape(&(0..=number).map(|at| f64::from(at == number)).collect_vec())
    }

    /// Of the combination of the lowest modes with these weights. All have the same magnetic energy times `k²`.
    pub fn shape(&self, weights: &[f64]) -> Shape {
        let (space, weights) = (&self.space, DVector::from_column_slice(weights));
        let [vector, potential] = [&self.vectors, &self.potentials].map(|all| all.columns(0, weights.len()) * &weights);
        let (mut fields, mut mean, mut magnetic) = ([Vec::new(), Vec::new()], Point::zeros(), [[0.0; 2]; 2]);
        let (mut charges, mut shares) = (vec![0.0; space.section.conductors], vec![0.0; self.filling.len()]);
        let [mut gradient_energy, mut potential_square, mut mean_potential] = [0.0; 3];
        for (at, triangle) in space.section.triangles.iter().enumerate() {
            let material = self.filling.partition_point(|&own| own < self.matter.material_of[triangle.side.element()]);
            for (sample, (place, _)) in space.samples(at).zip(&space.rule) {
                let (medium, weight) = (Medium::at(self.matter, triangle, &sample.point), sample.weight);
                let (curl, a) = space.combine(VECTORS, at, &sample, &vector);
                let (phi, gradient) = space.combine(POTENTIALS, at, &sample, &potential);
                let (e, current) = (a + gradient, medium.reluctance * a);
                let (flux, along) = (medium.permittivity * e, self.axial * medium.axial[0] * phi);
                fields.iter_mut().zip([e, current]).for_each(|(all, own)| all.extend((own * weight.sqrt()).iter()));
                (mean, mean_potential) = (mean + e * weight, mean_potential + weight * phi);
                potential_square += weight * medium.axial[0] * phi * phi;
                shares[material] += weight * (flux.dot(&e) + along * phi);
                gradient_energy += weight * gradient.dot(&(medium.permittivity * gradient));
                magnetic[0][0] += weight * current.dot(&a);
                magnetic[0][1] += weight * medium.axial[1] * curl * curl;
                // Gauss's law, tested with a function that is 1 on one conductor and 0 on the others.
                for (corner, node) in triangle.nodes.iter().enumerate() {
                    if let Some(&conductor) = space.section.conductor_of.get(node) {
                        charges[conductor] -= weight * (flux.dot(&sample.gradients[corner]) + along * place[corner]);
                    }
                }
            }
            self.add_walls(at, triangle, &vector, &mut magnetic[1]);
        }
        let energy: f64 = shares.iter().sum();
        let magnetic = magnetic.map(|parts| parts.map(|part| part / energy));
        let (square, fields) = (self.axial * magnetic[0][0] + magnetic[0][1], fields.map(DVector::from_vec));
        Shape {
            slope: magnetic[0][0] - square * potential_square / energy,
            mean: (mean / fields[0].norm(), mean_potential / fields[0].norm()),
            shares: shares.into_iter().map(|share| share / energy).collect(),
            gradient_share: gradient_energy / energy,
            square,
            fields,
            charges,
            magnetic,
        }
    }

    fn add_walls(&self, at: usize, triangle: &Triangle, vector: &DVector<f64>, sums: &mut [f64; 2]) {
        let section = self.space.section;
        for ([from, to], edge) in (0..3).array_combinations().zip(triangle.edges()) {
            let Some(conductivity) = section.conducting.get(&edge).filter(|own| own.is_finite()) else { continue };
            let way = Point::ith(to, 1.0) - Point::ith(from, 1.0);
            for (share, weight) in segment_rule(self.space.rule.len().isqrt()) {
                let sample @ Sample { point, .. } =
                    &self.space.sample(at, (Point::ith(from, 1.0) + way * share).into(), 0.0);
                let (medium, (curl, a)) =
                    (Medium::at(self.matter, triangle, point), self.space.combine(VECTORS, at, sample, vector));
                let length = weight * (point.tangents * way.xy()).norm() / section.size / conductivity.sqrt();
                sums[0] += length * (medium.reluctance * a).norm_squared();
                sums[1] += length * (medium.axial[1] * curl).powi(2);
            }
        }
    }
}
