//! What the elements need, and what that costs, before anything is allocated.

use std::collections::HashSet;

use itertools::Itertools;

use super::batch::Batch;
use super::constraint::Constraints;
use super::unknowns::{PAIRS, record_size};
use super::visit::Visit;
use super::{Kind, Nesting};
use crate::basis::{Collapsed, face_size, volume_size};
use crate::error::Result;
use crate::kernels::{self, Lanes};
use crate::mesh::Side;
use crate::parallel::{self, Graph};
use crate::physics::{Precision, Problem, Wall};

/// What an element needs beyond the plain step. Only elements of one class share a batch, so only they pay for it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Class {
    /// Whether the weight of the mass varies, for `E` and for `H`.
    pub varies: [bool; 2],
    pub layer: bool,
    pub sheet: bool,
    pub lossy: bool,
    pub constrained: bool,
    /// Whether its losses lag, as they must among local steps.
    pub lags: bool,
    /// The branches of its medium, and the most that a lumped element on one of its faces has.
    pub branches: [u8; 2],
    /// Whether a face has a lossy skin.
    pub skin: bool,
}

impl Class {
    pub fn has_losses(self) -> bool {
        self.sheet || self.lossy || self.branches[0] > 0
    }

    /// The numbers that the branches of its medium remember, and those on its faces.
    pub fn memory(self, kind: Kind, order: usize, skin_poles: usize) -> [usize; 2] {
        let [in_volume, on_faces] = match kind {
            Kind::Electric => self.branches.map(|branches| 2 * usize::from(branches)),
            Kind::Magnetic => [0, usize::from(self.skin) * skin_poles],
        };
        [in_volume * 3 * volume_size(order), on_faces * 4 * 2 * face_size(order)]
    }
}

/// The class of each element.
pub(crate) struct Census<'a> {
    pub(super) problem: &'a Problem,
    pub(super) order: usize,
    pub(super) classes: Vec<Class>,
}

impl<'a> Census<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self::at_order(problem, problem.order)
    }

    pub fn at_order(problem: &'a Problem, order: usize) -> Self {
        let absorbing = problem.walls.iter().filter(|(_, wall)| **wall == Wall::Absorbing).map(|(side, _)| side);
        let sheets: HashSet<_> = absorbing.copied().chain(problem.sheets()).map(Side::element).collect();
        let lumped = problem
            .lumped
            .iter()
            .flat_map(|own| own.sheet.sides.iter().map(|side| (side.element(), own.branches.len())));
        let lumped = lumped.into_grouping_map().max();
        let class = |element| {
            let material = problem.material(element);
            Class {
                varies: [&material.permittivity, &material.permeability]
                    .map(|tensor| tensor.varies() || problem.mesh.is_curved(element)),
                layer: problem.layers.rates.contains_key(&element),
                sheet: sheets.contains(&element),
                lossy: material.relaxation > 0.0,
                constrained: problem.marks(element).is_some(),
                lags: false,
                branches: [material.branches().count(), lumped.get(&element).copied().unwrap_or(0)]
                    .map(|count| count as u8),
                skin: (0..4).any(|face| problem.skin_on(Side::new(element, face)).is_some()),
            }
        };
        Self { problem, order, classes: (0..problem.elements()).map(class).collect() }
    }

    pub(super) fn nested(mut self, nesting: &Nesting) -> Self {
        for (element, class) in self.classes.iter_mut().enumerate().filter(|_| nesting.lag > 0.0) {
            class.lags = class.has_losses() && nesting.reach(element) > 0;
        }
        for side in self.problem.ports.iter().flat_map(|port| &port.sides).filter(|_| nesting.ports_lag) {
            self.classes[side.element()].lags = true;
        }
        self
    }

    pub(super) fn skin_poles(&self) -> usize {
        self.problem.skin.as_ref().map_or(0, |fit| fit.poles.len())
    }

    fn number_bytes(&self) -> usize {
        match self.problem.precision() {
            Precision::Double => size_of::<f64>(),
            Precision::Single => size_of::<f32>(),
        }
    }

    fn sum(&self, each: impl Fn(Class, Kind) -> usize) -> usize {
        self.classes
            .iter()
            .copied()
            .counts()
            .into_iter()
            .map(|(class, count)| count * Kind::BOTH.map(|kind| each(class, kind)).iter().sum::<usize>())
            .sum()
    }

    /// Those of `E` and `H`.
    pub fn unknowns(&self) -> usize {
        self.sum(|_, kind| 3 * volume_size(kind.degree(self.order)))
    }

    /// Of one `E` and one `H`, with their records.
    pub fn field_bytes(&self) -> usize {
        self.sum(|class, kind| {
            let degree = kind.degree(self.order);
            let copies = 1 + usize::from(class.varies[kind as usize]) + 2 * usize::from(class.layer);
            let face = if kind == Kind::Magnetic { 8 * face_size(degree + 1) } else { 0 };
            let memory: usize = class.memory(kind, self.order, self.skin_poles()).iter().sum();
            self.number_bytes()
                * (3 * copies * volume_size(degree) + 4 * 2 * PAIRS * record_size(degree) + face + memory)
        })
    }

    /// What local steps add to the fields and the operator.
    pub fn local_bytes(&self, nesting: &Nesting) -> usize {
        let helper = 3 * volume_size(self.order - 1) + 4 * 2 * PAIRS * record_size(self.order - 1);
        let each_level = 3 * volume_size(self.order) + size_of::<Visit<Lanes>>() / size_of::<Lanes>();
        let on_element = |element| match nesting.reach(element) {
            0 => helper,
            reach => helper + 8 * face_size(self.order) + reach * each_level,
        };
        usize::from(nesting.levels > 0) * self.number_bytes() * (0..self.classes.len()).map(on_element).sum::<usize>()
    }

    /// Of the records of one side, for `E` and `H` together.
    pub fn record_bytes(&self) -> usize {
        Kind::BOTH.iter().map(|kind| self.number_bytes() * 2 * PAIRS * record_size(kind.degree(self.order))).sum()
    }

    /// The bytes that a step reads and writes, if nothing stays in a cache from one half step to the next: each field is
    /// read as the source, and read and written as the target, except that records are only written then.
    pub fn traffic(&self) -> usize {
        3 * self.field_bytes() - 4 * self.classes.len() * self.record_bytes() + self.operator_bytes()
    }

    pub fn operator_bytes(&self) -> usize {
        let weights =
            self.sum(|class, kind| usize::from(class.varies[kind as usize]) * 6 * (kind.degree(self.order) + 1).pow(3));
        let constraints = self.classes.iter().enumerate().filter_map(|(element, class)| {
            let weights = Constraints::<Lanes>::weights(self.problem.marks(element)?, self.order, class.varies[0]);
            Some(weights * (1 + usize::from(class.layer)))
        });
        let batches = self.classes.len() * (size_of::<Batch<Lanes>>() + size_of::<Visit<Lanes>>()) / size_of::<Lanes>();
        self.number_bytes() * (weights + constraints.sum::<usize>() + batches)
    }

    /// The multiply-adds of one step.
    pub fn operations(&self) -> usize {
        let costs = Costs::new(self.order);
        self.sum(|class, kind| costs.of(class, kind))
    }

    /// That on each element, over that on a plain one. It follows the problem's own order.
    pub(super) fn relative_work(&self) -> Vec<f64> {
        let costs = Costs::new(self.problem.order);
        self.classes.iter().map(|&class| costs.of(class, Kind::Electric) as f64 / costs.plain[0] as f64).collect()
    }

    /// The rank of each element, if there were so many ranks.
    pub fn partition(&self, ranks: usize, nesting: &Nesting) -> Result<Vec<u32>> {
        let mesh = &self.problem.mesh;
        let mut graph = Graph { starts: vec![0], neighbours: Vec::new(), costs: Vec::new() };
        for (element, work) in self.relative_work().into_iter().enumerate() {
            let neighbours = (0..4).filter_map(|face| mesh.across(Side::new(element, face)));
            graph.neighbours.extend(neighbours.map(|side| side.element() as i32));
            graph.starts.push(graph.neighbours.len() as i32);
            graph.costs.push((4.0 * work * nesting.work(element)) as i32);
        }
        parallel::partition(&graph, ranks)
    }
}

/// The multiply-adds of a half step on one element.
struct Costs {
    order: usize,
    plain: [usize; 2],
    quadrature: [usize; 2],
}

impl Costs {
    fn new(order: usize) -> Self {
        let degrees = Kind::BOTH.map(|kind| kind.degree(order));
        Self {
            order,
            plain: degrees.map(|degree| kernels::operations(degree) + 12 * volume_size(degree) + 24 * face_size(order)),
            quadrature: degrees.map(|degree| Collapsed::new(degree, degree + 1).operations() + 9 * (degree + 1).pow(3)),
        }
    }

    fn of(&self, class: Class, kind: Kind) -> usize {
        let core =
            self.plain[kind as usize] + usize::from(class.varies[kind as usize]) * self.quadrature[kind as usize];
        let layer = usize::from(class.layer) * 48 * volume_size(kind.degree(self.order));
        // The constraints take about one trace and one lift in four, and the mass once more.
        let constraints = usize::from(class.constrained) * (core - 3 * self.plain[kind as usize] / 4);
        let branches = 18 * usize::from(class.branches[0]) * volume_size(self.order);
        let own = [usize::from(class.sheet) * core + constraints + branches, usize::from(class.skin) * core / 2];
        core + layer + own[kind as usize]
    }
}
