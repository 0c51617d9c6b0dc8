//! Linear straight-line programs: lowered from relations, factored, transposed and scheduled.

mod factor;
mod lower;
mod order;
mod program;
mod schedule;

pub(crate) use lower::norm;
pub(crate) use schedule::{Schedule, Step};

use itertools::Itertools;

use crate::error::{Result, refuse};
use crate::recurrence::{Map, Member, Part, Recurrences};
use program::Program;

/// The highest order of a kernel.
const MAX_ORDER: usize = 100;
/// The most coefficients that the kernels of one operator take in, over all orders.
const MAX_INPUTS: usize = 60_000;
/// How far beyond the borders of the relations they are checked at any order, so that every term has its say.
pub(crate) const CHECKED_MARGIN: i64 = 3;
/// Programs of up to so many terms are straight-line code by default.
pub const DEFAULT_UNROLL: usize = 120;

/// One operator, as a program for each order from 0 up.
///
/// It maps coefficients in the basis to coefficients in the target basis. Both are ordered by degree, then by block,
/// then lexicographically by index, and are those of the normalised functions if the file gives `norm_squared`.
#[derive(Clone, Debug)]
pub struct Kernel {
    pub(crate) name: String,
    pub(crate) basis: String,
    /// What it computes, for the header of emitted code.
    pub(crate) summary: String,
    /// For each order, that of the target space, unless the result is zero. A transpose has none.
    #[cfg_attr(not(feature = "exact"), expect(dead_code))]
    pub(crate) output_orders: Vec<Option<i64>>,
    programs: Vec<Program>,
    unroll: usize,
    pub(crate) schedules: Vec<Schedule>,
}

impl Recurrences {
    /// Lowers the relations of `operator`, after checking them at a random point for every index that is used. With
    /// the feature `exact`, those that rest on a law of roots or exponentials, or on a family, are also proved again.
    ///
    /// ```
    /// let interval = holomax_codegen::Recurrences::parse(holomax_recurrences::INTERVAL)?;
    /// // The normalised Legendre polynomial of degree 1 on [0, 1] is sqrt(3) (2x - 1).
    /// let slope = interval.kernel("dx", 1)?.apply(1, &[0.0, 1.0]);
    /// assert!((slope[0] - 12f64.sqrt()).abs() < 1e-15);
    /// # Ok::<(), holomax_codegen::Error>(())
    /// ```
    pub fn kernel(&self, operator: &str, max_order: usize) -> Result<Kernel> {
        let map = self.map(operator)?;
        self.lower(map, max_order, |_part| {
            #[cfg(feature = "exact")]
            self.prove(_part)?;
            Ok(())
        })
    }

    /// `prove` is called if a random point cannot settle the relations.
    pub(crate) fn lower(&self, map: &Map, max_order: usize, prove: impl Fn(&Part) -> Result<()>) -> Result<Kernel> {
        let (operator, basis, used) = (&map.name, self.basis(), self.all_spaces(max_order)?.concat());
        map.parts.iter().try_for_each(|part| self.check_relations(part, &used, &prove))?;
        let sweeps =
            lower::sweeps(self, map, max_order).map_err(|error| error.within(format_args!("operator `{operator}`")))?;
        // A sum of the transpose holds the terms of one relation, so that is where its factors show.
        let (programs, output_orders) = sweeps
            .into_iter()
            .map(|(program, reached)| (program.transposed().factored().transposed(), reached))
            .unzip();
        Ok(Kernel { output_orders, ..Kernel::new(operator.into(), basis.name.clone(), self.summary(map), programs)? })
    }

    /// The space of each order from 0 up, if they are within the limits.
    pub(crate) fn all_spaces(&self, max_order: usize) -> Result<Vec<Vec<Member>>> {
        let (basis, mut count) = (self.basis(), 0);
        if max_order > MAX_ORDER {
            refuse!("the order may be at most {MAX_ORDER}");
        }
        let space = |order: i64| {
            count += basis.members(order).take(MAX_INPUTS + 1).count();
            if count > MAX_INPUTS {
                refuse!("the kernels of `{}` must stay below order {order}, or they would be too large", basis.name);
            }
            Ok(basis.space(order))
        };
        (0..=max_order as i64).map(space).collect()
    }

    fn check_relations(&self, part: &Part, used: &[Member], prove: impl Fn(&Part) -> Result<()>) -> Result<()> {
        part.check_sweep()?;
        let used = used.iter().filter(|(block, _)| *block == part.block).map(|(_, index)| index.clone());
        let indices = part.corner_indices(CHECKED_MARGIN)?.into_iter().chain(used).unique().collect_vec();
        if self.families.is_empty() && self.first_modular_failure(part, &indices)?.is_none() {
            return Ok(());
        }
        if let Some((relation, index)) = self.first_failure(part, &indices)? {
            return Err(relation.refuted(format_args!("does not hold at {}", part.source.describe(&index))));
        }
        // One point shows neither the other branches of a root, nor whether the operators of a family agree.
        prove(part)
    }

    /// The indices of the coefficients that a kernel of this order takes, in their order. Empty beyond order 100.
    pub fn indices(&self, order: usize) -> Vec<Vec<i64>> {
        self.listed(order).map(|(_, index)| index).collect()
    }

    /// The name of the block of each of those coefficients. Empty for a basis that is not written in blocks.
    pub fn blocks(&self, order: usize) -> Vec<&str> {
        self.listed(order).filter_map(|(block, _)| self.basis().blocks[block].label.as_deref()).collect()
    }

    fn listed(&self, order: usize) -> impl Iterator<Item = Member> {
        (order <= MAX_ORDER).then(|| self.basis().space(order as i64)).into_iter().flatten()
    }
}

impl Kernel {
    fn new(name: String, basis: String, summary: String, programs: Vec<Program>) -> Result<Self> {
        let schedules: Vec<_> =
            programs.iter().map(|program| Schedule::new(&program.rescaled(), order::by_depth)).collect();
        if schedules.iter().any(|schedule| schedule.slots > usize::from(u16::MAX)) {
            refuse!("kernel `{name}` needs more than {} values at once; choose a lower order", u16::MAX);
        }
        let overflows = |schedule: &Schedule| {
            schedule.steps.iter().flat_map(|step| &step.terms).any(|(_, weight)| !weight.is_finite())
        };
        if let Some(order) = schedules.iter().position(overflows) {
            refuse!("a constant of kernel `{name}` overflows at order {order}; choose a lower order");
        }
        Ok(Self { name, basis, summary, output_orders: Vec::new(), programs, unroll: DEFAULT_UNROLL, schedules })
    }

    /// The transposed map, whose name ends in `_transposed`. For an orthonormal basis it is the adjoint.
    pub fn transposed(&self) -> Result<Self> {
        let programs = self.programs.iter().map(Program::transposed).collect();
        let (name, summary) = (format!("{}_transposed", self.name), format!("the transpose of `{}`", self.name));
        Ok(Self::new(name, self.basis.clone(), summary, programs)?.unrolled_up_to(self.unroll))
    }

    /// Has programs of up to so many terms emitted as straight-line code, instead of 120. That is two to three times as
    /// fast as a table, and takes a compiler about a second for every 2000 terms.
    #[must_use]
    pub fn unrolled_up_to(self, terms: usize) -> Self {
        Self { unroll: terms, ..self }
    }

    /// Whether the program of this order is emitted as straight-line code.
    pub fn is_unrolled(&self, order: usize) -> bool {
        self.schedules[order].terms() <= self.unroll
    }

    /// The steps of one order, arranged for code that keeps its values in registers.
    pub(crate) fn straight_line(&self, order: usize) -> Schedule {
        Schedule::new(&self.programs[order].rescaled(), order::for_registers)
    }

    /// The operator's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The highest order. The methods that take an order panic beyond it.
    pub fn max_order(&self) -> usize {
        self.schedules.len() - 1
    }

    /// The number of coefficients that go in.
    pub fn inputs(&self, order: usize) -> usize {
        self.schedules[order].inputs
    }

    /// The number of coefficients that come out.
    pub fn outputs(&self, order: usize) -> usize {
        self.schedules[order].outputs
    }

    /// The number of multiplications and multiply-adds.
    pub fn operations(&self, order: usize) -> usize {
        self.schedules[order].steps.iter().map(Step::operations).sum()
    }

    /// Runs the program in double precision. Panics unless `input` has [`Self::inputs`] entries.
    pub fn apply(&self, order: usize, input: &[f64]) -> Vec<f64> {
        let schedule = &self.schedules[order];
        let mut buffer = vec![0.0; schedule.slots];
        buffer[..schedule.inputs].copy_from_slice(input);
        for step in &schedule.steps {
            buffer[step.slot] = step.terms.iter().map(|&(slot, weight)| weight * buffer[slot]).sum();
        }
        buffer[schedule.inputs..][..schedule.outputs].to_vec()
    }
}
