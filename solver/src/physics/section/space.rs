//! Conforming elements on the triangles of a section, all zero along its conductors.
//!
//! With the barycentric coordinates `λ`, the potentials are the monomials `λ^α` of one degree. The vectors are
//! Nédélec's: `λ^α (λi ∇λj - λj ∇λi)`, with `α` one degree lower and without the corners before `i`.

use std::collections::HashMap;

use itertools::{Itertools, iproduct};
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CscMatrix};

use super::{Section, Triangle};
use crate::basis::triangle_rule;
use crate::mesh::{FacePoint, Mesh, Point};

/// The exponents, and for a vector its two corners.
type Function = ([usize; 3], Option<[usize; 2]>);

pub(super) const POTENTIALS: usize = 0;
pub(super) const VECTORS: usize = 1;

/// The functions of one triangle at one point, with lengths in the size of the section.
pub(super) struct Sample {
    pub point: FacePoint,
    /// The area that it stands for.
    pub weight: f64,
    /// Those of the barycentric coordinates.
    pub gradients: [Point; 3],
    /// Each potential with its gradient; and the curl of each vector with its value.
    pub functions: [Vec<(f64, Point)>; 2],
}

pub(super) struct Space<'a> {
    pub section: &'a Section,
    pub mesh: &'a Mesh,
    pub rule: Vec<([f64; 3], f64)>,
    functions: [Vec<Function>; 2],
    /// The unknown of each function on each triangle.
    numbers: [Vec<Vec<Option<usize>>>; 2],
    pub sizes: [usize; 2],
}

fn exponents(degree: usize) -> impl Iterator<Item = [usize; 3]> + Clone {
    (0..=degree).flat_map(move |a| (0..=degree - a).map(move |b| [a, b, degree - a - b]))
}

/// For each triangle, the way to it through repeated halving, from the highest bit down.
fn dissect(places: &mut [(usize, Point)], prefix: u32, bit: u32, codes: &mut [u32]) {
    let width =
        |axis: usize| places.iter().map(|place| place.1[axis]).minmax().into_option().map_or(0.0, |(a, b)| b - a);
    let Some(axis) = (0..3).map(width).position_max_by(f64::total_cmp).filter(|_| places.len() > 1) else {
        return places.iter().for_each(|place| codes[place.0] = prefix);
    };
    places.sort_by(|a, b| a.1[axis].total_cmp(&b.1[axis]));
    let (low, high) = places.split_at_mut(places.len() / 2);
    dissect(low, prefix, bit >> 1, codes);
    dissect(high, prefix | bit, bit >> 1, codes);
}

/// The unknowns in the order of a nested dissection, which keeps the factors of the matrices sparse; and their count.
fn number(section: &Section, functions: &[Function], codes: &[u32]) -> (Vec<Vec<Option<usize>>>, usize) {
    let key = |triangle: &Triangle, &(exponents, corners): &Function| {
        let is_held = |corner: &usize| exponents[*corner] > 0 || corners.is_some_and(|ends| ends.contains(corner));
        let support = (0..3).filter(is_held).map(|corner| (triangle.nodes[corner], exponents[corner])).collect_vec();
        let is_fixed = match support[..] {
            [(node, _)] => section.conductor_of.contains_key(&node),
            [(a, _), (b, _)] => section.conducting.contains_key(&[a, b]),
            _ => false,
        };
        (!is_fixed).then(|| (support, corners.map(|ends| ends.map(|corner| triangle.nodes[corner]))))
    };
    let keys = section.triangles.iter().map(|triangle| functions.iter().map(|own| key(triangle, own)).collect_vec());
    let keys = keys.collect_vec();
    let uses = keys.iter().zip(codes).flat_map(|(keys, &code)| keys.iter().flatten().map(move |key| (key, code)));
    // The bits below those that all of its triangles share.
    let last = |codes: &[u32]| {
        let below =
            codes.iter().map(|code| u32::MAX.unbounded_shr((code ^ codes[0]).leading_zeros())).max().unwrap_or(0);
        (codes[0] | below, below)
    };
    let sorted = uses.into_group_map().into_iter().map(|(key, codes)| (last(&codes), key)).sorted();
    let numbers: HashMap<_, usize> = sorted.map(|(_, key)| key).zip(0..).collect();
    let of_triangle = |keys: &Vec<Option<_>>| keys.iter().map(|key| key.as_ref().map(|key| numbers[key])).collect();
    (keys.iter().map(of_triangle).collect(), numbers.len())
}

impl<'a> Space<'a> {
    /// `degree` is that of the potentials.
    pub fn new(section: &'a Section, mesh: &'a Mesh, degree: usize) -> Self {
        let vectors = iproduct!([[0, 1], [0, 2], [1, 2]], exponents(degree - 1));
        let vectors = vectors.filter(|(ends, own)| ends[0] == 0 || own[0] == 0).map(|(ends, own)| (own, Some(ends)));
        let functions = [exponents(degree).map(|own| (own, None)).collect_vec(), vectors.collect()];
        let centres = section.triangles.iter().map(|triangle| triangle.point(mesh, [1.0 / 3.0; 3]).position);
        let mut codes = vec![0; section.triangles.len()];
        dissect(&mut centres.enumerate().collect_vec(), 0, 1 << 31, &mut codes);
        let [potentials, vectors] = functions.each_ref().map(|functions| number(section, functions, &codes));
        let (numbers, sizes) = ([potentials.0, vectors.0], [potentials.1, vectors.1]);
        Self { section, mesh, rule: triangle_rule(degree + 2), functions, numbers, sizes }
    }

    pub fn sample(&self, triangle: usize, at: [f64; 3], weight: f64) -> Sample {
        let (point, size) = (self.section.triangles[triangle].point(self.mesh, at), self.section.size);
        let gradients = [[1.0, 0.0], [0.0, 1.0], [-1.0, -1.0]].map(|slopes| point.vector(slopes) * size);
        let normal = point.normal.normalize();
        let evaluate = |&(exponents, corners): &Function| {
            let powers: [f64; 3] = std::array::from_fn(|corner| at[corner].powi(exponents[corner] as i32));
            let slope = |corner: usize| {
                let lowered = exponents[corner] as f64 * at[corner].powi(exponents[corner].saturating_sub(1) as i32);
                gradients[corner] * (lowered * powers[(corner + 1) % 3] * powers[(corner + 2) % 3])
            };
            let (value, gradient) = (powers.iter().product::<f64>(), (0..3).map(slope).sum::<Point>());
            let Some([i, j]) = corners else { return (value, gradient) };
            let whitney = gradients[j] * at[i] - gradients[i] * at[j];
            (
                normal.dot(&(gradient.cross(&whitney) + gradients[i].cross(&gradients[j]) * (2.0 * value))),
                whitney * value,
            )
        };
        let functions = self.functions.each_ref().map(|functions| functions.iter().map(evaluate).collect());
        Sample { weight: weight * point.normal.norm() / (size * size), point, gradients, functions }
    }

    /// At the points of the rule.
    pub fn samples(&self, triangle: usize) -> impl Iterator<Item = Sample> {
        self.rule.iter().map(move |&(at, weight)| self.sample(triangle, at, weight))
    }

    /// The two parts of a combination of the functions of one kind.
    pub fn combine(&self, kind: usize, triangle: usize, sample: &Sample, weights: &DVector<f64>) -> (f64, Point) {
        let terms = self.numbers[kind][triangle].iter().zip(&sample.functions[kind]);
        let terms = terms.filter_map(|(number, function)| Some((weights[(*number)?], function)));
        terms.fold((0.0, Point::zeros()), |sum, (weight, own)| (sum.0 + weight * own.0, sum.1 + own.1 * weight))
    }

    /// Adds the integral of `load` against the gradient of each potential of a triangle.
    pub fn add_load(&self, triangle: usize, sample: &Sample, load: &Point, sums: &mut DVector<f64>) {
        for (number, function) in self.numbers[POTENTIALS][triangle].iter().zip(&sample.functions[POTENTIALS]) {
            number.iter().for_each(|&number| sums[number] += sample.weight * load.dot(&function.1));
        }
    }

    /// The matrices of products between two kinds of function. At a point of a triangle, `weigh` gives for each matrix
    /// the factor on the product of their numbers, and the tensor between their vectors.
    pub fn matrices<const N: usize>(
        &self,
        kinds: [[usize; 2]; N],
        weigh: impl Fn(&Triangle, &FacePoint) -> [(f64, nalgebra::Matrix3<f64>); N],
    ) -> [CscMatrix<f64>; N] {
        let mut matrices = kinds.map(|[rows, columns]| CooMatrix::new(self.sizes[rows], self.sizes[columns]));
        for (at, triangle) in self.section.triangles.iter().enumerate() {
            let mut blocks =
                kinds.map(|[a, b]| DMatrix::<f64>::zeros(self.functions[a].len(), self.functions[b].len()));
            for sample in self.samples(at) {
                for ((block, [a, b]), (factor, tensor)) in
                    blocks.iter_mut().zip(kinds).zip(weigh(triangle, &sample.point))
                {
                    for (column, right) in
                        block.as_mut_slice().chunks_mut(self.functions[a].len()).zip(&sample.functions[b])
                    {
                        let (number, vector) = (sample.weight * factor * right.0, tensor * right.1 * sample.weight);
                        let products = sample.functions[a].iter().map(|left| left.0 * number + left.1.dot(&vector));
                        column.iter_mut().zip(products).for_each(|(sum, product)| *sum += product);
                    }
                }
            }
            for ((matrix, block), kinds) in matrices.iter_mut().zip(blocks).zip(kinds) {
                let [rows, columns] = kinds.map(|kind| self.numbers[kind][at].iter().enumerate());
                for ((a, row), (b, column)) in iproduct!(rows, columns) {
                    row.zip(*column).into_iter().for_each(|(row, column)| matrix.push(row, column, block[(a, b)]));
                }
            }
        }
        matrices.each_ref().map(CscMatrix::from)
    }
}
