//! A short list of numbers that stand for the whole field.
//!
//! Each coefficient, scaled so that its square is twice its energy, is added to one of the numbers with a random sign.
//! The map is linear, and nearly keeps the length of every combination of far fewer fields than it has numbers.

use nalgebra::{DVector, Matrix3};

use crate::basis::volume_size;
use crate::mesh::Point;
use crate::operator::Kind;
use crate::parallel;
use crate::physics::Problem;
use crate::time::Stepper;

pub(super) const SKETCH_SIZE: usize = 1536;

/// For each element of this rank and each kind of field, the root of its mass matrix at the centre.
pub(super) struct Sketcher(Vec<(usize, [Matrix3<f64>; 2])>);

impl Sketcher {
    pub fn bytes(problem: &Problem) -> usize {
        problem.elements() * size_of::<(usize, [Matrix3<f64>; 2])>()
    }

    pub fn new(Stepper { problem, operator, .. }: &Stepper) -> Self {
        let roots = |element: usize| {
            let ((centre, jacobian), material) = (problem.mesh.shape(element).middle(), problem.material(element));
            let cartesian =
                jacobian.try_inverse().unwrap_or_default().transpose() * jacobian.determinant().abs().sqrt();
            [&material.permittivity, &material.permeability]
                .map(|tensor| tensor.at(&centre).cholesky().map_or(cartesian, |factors| factors.l().tr_mul(&cartesian)))
        };
        Self(operator.layout.elements().map(|element| (element, roots(element))).collect())
    }

    /// It depends on the numbers of the elements, not on where they are stored. All ranks must ask for it.
    pub fn sketch(&self, Stepper { problem, operator, e, h, .. }: &Stepper) -> DVector<f64> {
        let triples: usize = Kind::BOTH.map(|kind| volume_size(kind.degree(problem.order))).iter().sum();
        let mut sketch = DVector::zeros(SKETCH_SIZE);
        let slots: &mut [[f64; 3]] = sketch.as_mut_slice().as_chunks_mut().0;
        for (element, roots) in &self.0 {
            let Some(place) = operator.layout.place(*element) else { continue };
            let (mut random, mut slot) = (fastrand::Rng::with_seed(*element as u64).fork(), element * triples);
            for (field, root) in [e, h].into_iter().zip(roots) {
                let mut take = |scaled: Point| {
                    let signs = random.u64(..);
                    for (axis, sum) in slots[slot % (SKETCH_SIZE / 3)].iter_mut().enumerate() {
                        *sum += f64::from_bits(scaled[axis].to_bits() ^ (signs >> axis << 63));
                    }
                    slot += 1;
                };
                field.coefficients(place).for_each(|coefficient| take(root * coefficient));
                operator.recollect(&problem.mesh, field, *element, root, &mut take);
            }
        }
        parallel::sum(sketch.as_mut_slice());
        sketch
    }
}
