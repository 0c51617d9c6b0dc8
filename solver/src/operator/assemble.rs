//! From a problem to the constants of each batch.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::assembler::Assembler;
use super::batch::Batch;
use super::census::Class;
use super::constants::Constants;
use super::constraint::Constraints;
use super::layer::Layer;
use super::layout::Layout;
use super::level::Level;
use super::mass::{InverseMass, Symmetric3};
use super::precision::Either;
use super::scratch::Scratch;
use super::sheet::FaceRule;
use super::taps::{EdgeSkins, Taps};
use super::visit::Visit;
use super::{Census, Kind, Nesting, Operator};
use crate::basis::{CENTRE, Collapsed, tetrahedron_rule};
use crate::error::{Poll, Result, refuse};
use crate::kernels::{Isa, Vector};
use crate::mesh::{self, Side};
use crate::parallel;
use crate::physics::{Precision, Problem, Wall};

/// Single precision keeps about one digit of the smallest eigenvalue of an inverse mass with this condition.
const SINGLE_CONDITION: f64 = 2e6;
/// The range of those eigenvalues in which products of them are safe in single precision.
const SINGLE_RANGE: std::ops::Range<f64> = 1e-12..1e12;

impl Operator {
    pub fn new(problem: &Problem) -> Result<Self> {
        Self::nested(problem, Nesting::default(), &mut || Ok(()))
    }

    pub(super) fn nested(problem: &Problem, nesting: Nesting, poll: Poll) -> Result<Self> {
        let (isa, census) = (parallel::agree(Isa::chosen())?, Census::new(problem).nested(&nesting));
        Self::assemble(isa, &census, Layout::new(&census, nesting)?.into(), poll)
    }

    /// The same problem at another order, with the elements in the same ranks, batches and lanes.
    pub fn at_order(&self, problem: &Problem, order: usize) -> Result<Self> {
        let census = Census::at_order(problem, order).nested(&self.layout.nesting);
        Self::assemble(self.isa, &census, self.layout.clone(), &mut || Ok(()))
    }

    fn assemble(isa: Isa, census: &Census, layout: Arc<Layout>, poll: Poll) -> Result<Self> {
        let constants = match census.problem.precision() {
            Precision::Double => Either::Double(Constants::new(isa, census, layout.clone())?),
            Precision::Single => Either::Single(Constants::new(isa, census, layout.clone())?),
        };
        let mut operator = Self { order: census.order, isa, layout, constants };
        operator.orthonormalize_constraints(None);
        operator.tune_memories(0.0);
        operator.find_weights(census.problem, poll)?;
        Ok(operator)
    }
}

impl<V: Vector> Constants<V> {
    fn new(isa: Isa, census: &Census, layout: Arc<Layout>) -> Result<Self> {
        let (problem, order, mesh) = (census.problem, census.order, &census.problem.mesh);
        let lit = problem
            .plane_waves
            .iter()
            .flat_map(|wave| &wave.surface.sides)
            .filter_map(|&side| Some([side, mesh.across(side)?]));
        let lit: BTreeSet<_> = lit
            .flat_map(|[a, b]| [(a, b), (b, a)])
            .filter(|(side, _)| layout.place(side.element()).is_some())
            .collect();
        let injections: Vec<_> = lit.into_iter().map(|(side, other)| (side, layout.record(other))).collect();
        let assembler = Assembler {
            problem,
            order,
            layout: &layout,
            rules: Kind::BOTH.map(|kind| tetrahedron_rule(kind.degree(order) + 1)),
            face_rule: FaceRule::new(order),
            ports: problem
                .ports
                .iter()
                .flat_map(|port| port.sides.iter().map(|&side| (side, port.admittance_on(mesh, side))))
                .collect(),
            lumped: problem
                .lumped
                .iter()
                .flat_map(|own| own.sheet.sides.iter().map(move |&side| (side, own)))
                .collect(),
            skin_poles: census.skin_poles(),
            injected: injections
                .iter()
                .map(|&(side, _)| side)
                .zip((layout.own_records() + layout.outgoing.len()) as u32..)
                .collect(),
        };
        let class = |batch| census.classes[layout.lanes(batch)[0].unwrap_or(0)];
        let mut batches: Vec<_> = (0..layout.batches()).map(|batch| assembler.vacant(batch, class(batch))).collect();
        let mut visits: Vec<_> = (0..layout.batches()).map(Visit::vacant).collect();
        let fill = |(batch, visit): (&mut Batch<V>, &mut Visit<V>)| {
            let mut lanes = layout.lanes(visit.batch).into_iter().flatten().enumerate();
            lanes.try_for_each(|(lane, element)| assembler.fill(batch, visit, lane, element)).err()
        };
        parallel::agree(batches.par_iter_mut().zip(&mut visits).find_map_first(fill).map_or(Ok(()), Err))?;
        let taps = Taps::new(problem, &layout, order, |side| problem.skin_on(side).is_some());
        taps.batches().into_iter().for_each(|batch| batches[batch].is_at_lossy_edge = true);
        Ok(Self {
            edge_skins: EdgeSkins::new(taps),
            order,
            batches,
            levels: Level::all(mesh, &layout, visits),
            quadrature: Kind::BOTH.map(|kind| kind.degree(order)).map(|degree| Collapsed::new(degree, degree + 1)),
            face_rule: assembler.face_rule,
            injections,
            prefetches: census.field_bytes() + census.operator_bytes() > isa.cached_bytes(),
            scratch: (0..rayon::current_num_threads()).map(|_| Mutex::new(Scratch::new(order))).collect(),
            layout,
        })
    }
}

impl Assembler<'_> {
    fn vacant<V: Vector>(&self, index: usize, class: Class) -> Batch<V> {
        Batch {
            sign: V::ZERO,
            inverse_mass: from_fn(|kind| match class.varies[kind] {
                true => InverseMass::Pointwise(vec![Symmetric3::default(); self.rules[kind].len()].into()),
                false => InverseMass::Uniform(Symmetric3::default()),
            }),
            relaxation: class.lossy.then(Box::default),
            layer: class.layer.then(Box::<Layer<V>>::default),
            constraints: class.constrained.then(|| {
                let marks = self.layout.lanes(index).map(|element| self.problem.marks(element?));
                Box::new(Constraints::new(marks.map(Option::unwrap_or_default)))
            }),
            sheets: Vec::new(),
            medium: (class.branches[0] > 0).then(Box::default),
            skins: Vec::new(),
            is_at_lossy_edge: false,
            memory: Kind::BOTH.map(|kind| class.memory(kind, self.order, self.skin_poles)),
            drives: Vec::new(),
            lag: class.lags.then_some(self.layout.nesting.lag),
        }
    }

    fn fill<V: Vector>(&self, batch: &mut Batch<V>, visit: &mut Visit<V>, lane: usize, element: usize) -> Result<()> {
        let (problem, mesh) = (self.problem, &self.problem.mesh);
        let (shape, material) = (mesh.shape(element), problem.material(element));
        let sign = shape.sign();
        batch.sign.set(lane, sign);
        visit.magnetic_sign.set(lane, sign);
        if V::IS_SINGLE {
            self.check_for_single(element, sign)?;
        }
        for (kind, inverse_mass) in Kind::BOTH.into_iter().zip(&mut batch.inverse_mass) {
            match inverse_mass {
                InverseMass::Uniform(matrix) => matrix.set(lane, &self.inverse_weight(element, kind, sign, CENTRE)?),
                InverseMass::Pointwise(matrices) => {
                    for (matrix, &(at, weight)) in matrices.iter_mut().zip(&self.rules[kind as usize]) {
                        matrix.set(lane, &(self.inverse_weight(element, kind, sign, at)? * weight));
                    }
                }
            }
        }
        for (number, face) in visit.faces.iter_mut().enumerate() {
            let side = Side::new(element, number);
            let (wall, metric) = (problem.wall(side), mesh.flat_metric(side));
            let penalty = match (wall, mesh.across(side)) {
                (None, Some(other)) => {
                    visit.across[number][lane] =
                        self.injected.get(&side).copied().unwrap_or_else(|| self.layout.record(other));
                    self.penalty([side, other])
                }
                // The mirror image doubles the jump.
                (Some(Wall::Electric { .. }), _) => {
                    face.mirror[Kind::Electric as usize].set(lane, -1.0);
                    self.penalty([side; 2]) / 2.0
                }
                _ => {
                    face.mirror[Kind::Magnetic as usize].set(lane, -1.0);
                    0.0
                }
            };
            face.penalty.set(lane, &(metric * (-sign * penalty)));
            self.fill_sheet(batch, lane, side)?;
        }
        self.fill_skins(batch, lane, element)?;
        if let Some(rates) = &mut batch.relaxation {
            rates.set(lane, material.conduction());
        }
        if let Some(medium) = &mut batch.medium {
            medium.set(lane, material.branches());
        }
        if let (Some(layer), Some(rates)) = (&mut batch.layer, problem.layers.rates.get(&element)) {
            // Both copies of `G` on a face must decay alike.
            let beyond = |face| {
                mesh.across(Side::new(element, face))
                    .map_or(Some(rates), |other| problem.layers.rates.get(&other.element()))
            };
            let face_rates = from_fn(|face| beyond(face).map_or(0.0, |other| other.max().min(rates.max())));
            layer.set(lane, &shape.flat_jacobian(), rates, problem.layers.shift, face_rates);
        }
        Ok(())
    }

    fn check_for_single(&self, element: usize, sign: f64) -> Result<()> {
        let mesh = &self.problem.mesh;
        for kind in Kind::BOTH {
            let eigenvalues = self.inverse_weight(element, kind, sign, CENTRE)?.symmetric_eigenvalues();
            let cause = match [eigenvalues.min(), eigenvalues.max()] {
                [least, most] if most > SINGLE_CONDITION * least => "too flat, or its material too anisotropic,",
                ends if !ends.iter().all(|end| SINGLE_RANGE.contains(end)) => "too small or too large in mesh units",
                _ => continue,
            };
            let (tag, place) = (mesh.elements[element].tag, mesh::describe(&mesh.shape(element).centre()));
            refuse!("element {tag}, at {place}, is {cause} for single precision; use precision = \"double\"");
        }
        Ok(())
    }
}
