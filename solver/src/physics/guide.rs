//! The lowest mode of a hollow waveguide, by Lagrange elements on the triangles of its cross-section.
//!
//! That mode is transverse electric: `E = n × ∇ψ`, where `ψ` is the lowest eigenfunction of the Laplacian that is not
//! constant, with `∂ψ/∂n = 0` on conductors and `ψ = 0` on magnetic walls. The next mode may be transverse magnetic,
//! which swaps the two conditions.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use itertools::{Itertools, iproduct};
use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::{CooMatrix, CscMatrix};

use crate::basis::triangle_rule;
use crate::error::{Error, Result, refuse};
use crate::mesh::{FacePoint, Mesh, Point, Side, lagrange};

/// How to feed the lines that no port fits as they are.
pub(crate) const LINE_ADVICE: &str = "For a coaxial line, end the inner conductor a little short of the end wall, and \
    put a lumped port on the mantle of that gap, pointing from the wall to the conductor. For a strip, put one on a \
    single rectangle of its width, from one ground to it, and make the rest of that end \"pmc\"";
const MAX_TRIANGLES: usize = 20_000;
/// Cut-offs that are closer than this belong to one degenerate mode, as in a square or round guide.
const DEGENERATE: f64 = 1e-3;
/// The eigenvectors that are iterated together.
const BLOCK: usize = 8;
/// The lowest so many eigenvalues are used. The iteration ends when they change by less than this share.
const WANTED: usize = 4;
const STEADY: f64 = 1e-10;
/// It makes the stiffness definite.
const SHIFT: f64 = 0.1;

#[derive(Clone)]
pub(super) struct GuideMode {
    /// The transverse wavenumbers of this mode and of the next.
    pub cut_offs: [f64; 2],
    pub area: f64,
    normal: Point,
    order: usize,
    /// For each triangle, `ψ` at the nodes in the order of [`nodes`].
    values: Vec<Vec<f64>>,
}

fn nodes(order: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..=order).flat_map(move |a| (0..=order - a).map(move |b| [a, b, order - a - b]))
}

/// The value and the gradient of each Lagrange function.
fn shape_functions(order: usize, at: [f64; 3], point: &FacePoint) -> Vec<(f64, Point)> {
    let tables = at.map(|t| lagrange(order, t).collect_vec());
    let function = |weights: [usize; 3]| {
        let [(a, da), (b, db), (c, dc)] = std::array::from_fn(|corner| tables[corner][weights[corner]]);
        (a * b * c, point.vector([da * b * c - a * b * dc, a * db * c - a * b * dc]))
    };
    nodes(order).map(function).collect()
}

/// The number of connected pieces that these edges form.
fn pieces(edges: &[[u32; 2]]) -> usize {
    let mut neighbours: HashMap<u32, Vec<u32>> = edges.iter().flat_map(|&[a, b]| [(a, b), (b, a)]).into_group_map();
    let mut count = 0;
    while let Some(&start) = neighbours.keys().next() {
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            pending.extend(neighbours.remove(&node).unwrap_or_default());
        }
        count += 1;
    }
    count
}

/// The root of the area.
fn size(mesh: &Mesh, sides: &[Side]) -> f64 {
    let area = |side: &Side| mesh.shape(side.element()).face_point(side.face(), [1.0 / 3.0; 3]).normal.norm() / 2.0;
    sides.iter().map(area).sum::<f64>().sqrt()
}

/// The two lowest transverse wavenumbers that differ, of any plane cross-section with these edges as its rim.
pub(super) fn cut_offs(
    mesh: &Mesh,
    sides: &[Side],
    magnetic: &[[u32; 2]],
    conducting: &[[u32; 2]],
) -> Result<[f64; 2]> {
    let (size, mut all) = (size(mesh, sides), Vec::from_iter((pieces(conducting) > 1).then_some(0.0)));
    for fixed in [magnetic, conducting] {
        all.extend(Membrane::new(mesh, sides, size, fixed)?.pairs.iter().map(|pair| pair.0.sqrt() / size));
    }
    let distinct = all.into_iter().sorted_by(f64::total_cmp).dedup_by(|a, b| *b < (1.0 + DEGENERATE) * a);
    distinct.take(2).collect_array().ok_or_else(|| Error::Input("the cross-section has too few triangles".into()))
}

/// The lowest eigenfunctions of the Laplacian on a cross-section that are not constant.
struct Membrane {
    order: usize,
    /// The unknown at each node of each triangle.
    numbers: Vec<Vec<Option<usize>>>,
    /// The integral of `n × ∇ψ` for each unknown.
    moments: DMatrix<f64>,
    pairs: Vec<(f64, DVector<f64>)>,
}

impl Membrane {
    /// They vanish on the `fixed` edges. Lengths are measured in `size`.
    fn new(mesh: &Mesh, sides: &[Side], size: f64, fixed: &[[u32; 2]]) -> Result<Self> {
        if sides.len() > MAX_TRIANGLES {
            refuse!("the wave port has {} triangles, and the limit is {MAX_TRIANGLES}", sides.len());
        }
        let order =
            [(300, 4), (1500, 3)].into_iter().find(|&(most, _)| sides.len() <= most).map_or(2, |(_, order)| order);
        let (numbers, count) = number_nodes(mesh, sides, order, &fixed.iter().copied().collect());
        let (mut stiffness, mut mass) = (CooMatrix::new(count, count), CooMatrix::new(count, count));
        let (mut moments, rule) = (DMatrix::zeros(3, count), triangle_rule(order + 3));
        for (&side, numbers) in sides.iter().zip(&numbers) {
            let free = || numbers.iter().enumerate().filter_map(|(local, number)| Some((local, (*number)?)));
            let mut local = vec![[0.0; 2]; numbers.len().pow(2)];
            for &(at, weight) in &rule {
                let point = mesh.shape(side.element()).face_point(side.face(), at);
                let (functions, weight) = (shape_functions(order, at, &point), weight * point.normal.norm());
                for (sums, (a, b)) in local.iter_mut().zip(iproduct!(&functions, &functions)) {
                    *sums = [sums[0] + weight * a.1.dot(&b.1), sums[1] + weight * a.0 * b.0 / (size * size)];
                }
                free().for_each(|(a, number)| {
                    moments.column_mut(number).axpy(weight, &point.normal.normalize().cross(&functions[a].1), 1.0)
                });
            }
            for ((a, row), (b, column)) in free().cartesian_product(free().collect_vec()) {
                stiffness.push(row, column, local[a * numbers.len() + b][0]);
                mass.push(row, column, local[a * numbers.len() + b][1]);
            }
        }
        let mut pairs = lowest_pairs(&(&stiffness).into(), &(&mass).into()).ok_or_else(|| {
            Error::Input("the mode of the wave port was not found; mesh its surface more finely".into())
        })?;
        pairs.retain(|(value, _)| *value > 1e-7);
        Ok(Self { order, numbers, moments, pairs })
    }
}

impl GuideMode {
    pub fn new(
        mesh: &Mesh,
        sides: &[Side],
        direction: Option<Point>,
        is_magnetic: impl Fn([u32; 2]) -> bool,
    ) -> Result<Self> {
        let point_on = |side: Side, at| mesh.shape(side.element()).face_point(side.face(), at);
        let first = point_on(sides[0], [1.0 / 3.0; 3]);
        let normal = first.normal.normalize();
        let size = size(mesh, sides);
        for &side in sides {
            let point = point_on(side, [1.0 / 3.0; 3]);
            if mesh.across(side).is_some() {
                refuse!(
                    "a wave port must lie on the outer boundary, but {} is inside the mesh",
                    mesh.describe_face(side)
                );
            }
            if (point.normal.normalize() - normal).norm() > 1e-3
                || (point.position - first.position).dot(&normal).abs() > 1e-3 * size
            {
                refuse!(
                    "a wave port must be plane, but {} leaves its plane; give each end its own [[port]]",
                    mesh.describe_face(side)
                );
            }
        }
        let edges = sides.iter().flat_map(|&side| mesh.face_edges(side)).counts();
        let rim = edges.into_iter().filter(|&(_, count)| count == 1).map(|(edge, _)| edge);
        let (magnetic, conducting): (Vec<_>, Vec<_>) = rim.partition(|&edge| is_magnetic(edge));
        if pieces(&conducting) != 1 {
            refuse!(
                "a wave port needs a hollow guide with one conductor, and this one has {}; give each guide its own \
                 [[port]], and a pair of plates a lumped one. {LINE_ADVICE}",
                pieces(&conducting)
            );
        }

        let Membrane { order, numbers, moments, pairs } = Membrane::new(mesh, sides, size, &magnetic)?;
        let transverse_magnetic =
            Membrane::new(mesh, sides, size, &conducting)?.pairs.first().map_or(f64::INFINITY, |pair| pair.0);
        let [(lowest, one), (next, other), ..] = &pairs[..] else { refuse!("the wave port has too few triangles") };

        // The mean field fixes the sign, and the polarisation of a degenerate mode.
        let mean = |vector: &DVector<f64>| Point::from_column_slice((&moments * vector).as_slice());
        let degenerate = (next / lowest).sqrt() < 1.0 + DEGENERATE;
        let along = match direction {
            Some(direction) => direction,
            None if degenerate => refuse!(
                "the guide has two lowest modes with the same cut-off; choose one with `direction`, that of its electric field"
            ),
            None => Point::ith(mean(one).component_mul(&Point::new(1.0, 0.99, 0.98)).iamax(), 1.0),
        };
        let weights =
            nalgebra::Vector2::new(mean(one).dot(&along), if degenerate { mean(other).dot(&along) } else { 0.0 });
        if direction.is_some() && weights.norm() <= 1e-3 * mean(one).norm() {
            refuse!("the `direction` is at right angles to the electric field of the guide's lowest mode");
        }
        let weights = weights.try_normalize(0.0).unwrap_or(nalgebra::Vector2::x()) / lowest.sqrt();
        let vector = one * weights.x + other * weights.y;
        let values = numbers
            .iter()
            .map(|numbers| numbers.iter().map(|number| number.map_or(0.0, |at| vector[at])).collect())
            .collect();
        let next = if degenerate { pairs.get(2).map_or(*next, |pair| pair.0) } else { *next };
        Ok(Self {
            cut_offs: [lowest.sqrt() / size, next.min(transverse_magnetic).sqrt() / size],
            area: size * size,
            normal,
            order,
            values,
        })
    }

    pub fn field(&self, triangle: usize, at: [f64; 3], point: &FacePoint) -> Point {
        let terms = shape_functions(self.order, at, point).into_iter().zip(&self.values[triangle]);
        self.normal.cross(&terms.map(|((_, gradient), value)| gradient * *value).sum::<Point>())
    }
}

/// The unknown at each node of each triangle, and their count. They are numbered along the longest side of the port,
/// which keeps the matrices banded.
fn number_nodes(
    mesh: &Mesh,
    sides: &[Side],
    order: usize,
    fixed: &BTreeSet<[u32; 2]>,
) -> (Vec<Vec<Option<usize>>>, usize) {
    let fixed_corners: BTreeSet<u32> = fixed.iter().flatten().copied().collect();
    let key = |side: Side, weights: [usize; 3]| {
        let key = mesh.face_corners(side).into_iter().zip(weights).filter(|&(_, weight)| weight > 0).collect_vec();
        let is_fixed = match key[..] {
            [(corner, _)] => fixed_corners.contains(&corner),
            [(a, _), (b, _)] => fixed.contains(&[a, b]),
            _ => false,
        };
        (!is_fixed).then_some(key)
    };
    let keys = sides.iter().map(|&side| nodes(order).map(|weights| key(side, weights)).collect_vec()).collect_vec();
    let [low, high] = mesh.bounds(sides.iter().map(|side| side.element()));
    let axis = (high - low)
        .component_mul(&mesh.flat_tangents(sides[0]).abs().column_sum().map(|part| f64::from(part > 0.0)))
        .imax();
    let place = |key: &[(u32, usize)]| {
        key.iter().map(|&(node, weight)| mesh.nodes[node as usize][axis] * weight as f64).sum::<f64>()
    };
    let sorted = keys.iter().flatten().flatten().unique().sorted_by(|a, b| place(a).total_cmp(&place(b)));
    let numbers: BTreeMap<_, usize> = sorted.zip(0..).collect();
    (
        keys.iter().map(|keys| keys.iter().map(|key| key.as_ref().map(|key| numbers[key])).collect()).collect(),
        numbers.len(),
    )
}

/// The lowest eigenvalues in rising order with their vectors, normalised in `mass`, by inverse subspace iteration.
fn lowest_pairs(stiffness: &CscMatrix<f64>, mass: &CscMatrix<f64>) -> Option<Vec<(f64, DVector<f64>)>> {
    let factors = CscCholesky::factor(&(stiffness + mass * SHIFT)).ok()?;
    let mut random = fastrand::Rng::with_seed(1);
    let mut block = DMatrix::from_fn(mass.nrows(), BLOCK.min(mass.nrows()), |_, _| random.f64() - 0.5);
    let (mut values, mut weighted) = (Vec::new(), mass * &block);
    let lowest = |values: &[f64]| values.iter().copied().sorted_by(f64::total_cmp).take(WANTED);
    for _ in 0..40 {
        block = factors.solve(&weighted).qr().q();
        weighted = mass * &block;
        let whitening = block.tr_mul(&weighted).cholesky()?.l().try_inverse()?.transpose();
        let reduced = whitening.tr_mul(&block.tr_mul(&(stiffness * &block))) * &whitening;
        let eigen = reduced.try_symmetric_eigen(1e-15, 1000)?;
        let rotation = whitening * eigen.eigenvectors;
        (block, weighted) = (block * &rotation, weighted * &rotation);
        let before = std::mem::replace(&mut values, eigen.eigenvalues.as_slice().to_vec());
        let is_steady = |(now, before): (f64, f64)| (now - before).abs() < STEADY * (now + SHIFT);
        if !before.is_empty() && lowest(&values).zip(lowest(&before)).all(is_steady) {
            break;
        }
    }
    Some(
        values
            .into_iter()
            .zip(block.column_iter().map(|column| column.into_owned()))
            .sorted_by(|a, b| a.0.total_cmp(&b.0))
            .collect(),
    )
}
