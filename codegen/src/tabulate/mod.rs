//! Programs for the values of a basis and of its first derivatives at points.
//!
//! The formula of each function is evaluated in numbers that record their operations. A classical polynomial follows
//! its proved three-term recurrence, and a user's family its own, so each function adds a bounded number of steps.

#[cfg(feature = "exact")]
mod accuracy;
mod classical;
mod constant;
mod graph;
mod schedule;
mod traced;

use std::ops::Range;

pub(crate) use graph::Function;
use itertools::Itertools;
pub(crate) use schedule::{Destination, Step};

use crate::error::{Error, Result, refuse};
use crate::kernel::norm;
use crate::number::{Analytic, Modular, Number, Scope, Wide};
use crate::recurrence::{Member, Recurrences};
use constant::Constant;
use graph::whole;
use schedule::Schedule;
use traced::Tape;

/// The most values that are held at once, as they live on the stack.
const MAX_SLOTS: usize = 8192;
const MAX_STEPS: usize = 1_000_000;

/// The values of a basis at points, as a program for each order from 0 up.
///
/// The functions are in the order of a kernel's coefficients, and are normalised if the file gives `norm_squared`.
#[derive(Clone, Debug)]
pub struct Tabulation {
    pub(crate) basis: String,
    /// What it computes, for the header of emitted code.
    pub(crate) summary: String,
    pub(crate) variables: usize,
    pub(crate) components: usize,
    /// For each order.
    pub(crate) functions: Vec<usize>,
    pub(crate) steps: Vec<Step>,
    /// The steps of each order: for the values alone, and then with the derivatives if those were asked for.
    pub(crate) ranges: Vec<Vec<Range<usize>>>,
    pub(crate) slots: usize,
}

impl Recurrences {
    /// The program is checked against the definition of every function, at a random point modulo a prime. It needs no
    /// stored relations.
    ///
    /// ```
    /// let triangle = holomax_codegen::Recurrences::parse(holomax_recurrences::TRIANGLE)?;
    /// // At the collapsed vertex, where the formula of the basis divides by zero.
    /// let tables = triangle.tabulation(1, true)?.at(1, &[1.0, 0.0]);
    /// assert!((tables[0][1] - 4.0).abs() < 1e-14 && (tables[1][1] - 6.0).abs() < 1e-14);
    /// # Ok::<(), holomax_codegen::Error>(())
    /// ```
    pub fn tabulation(&self, max_order: usize, derivatives: bool) -> Result<Tabulation> {
        let (basis, spaces) = (self.basis(), self.all_spaces(max_order)?);
        let mut tabulation = Tabulation {
            basis: basis.name.clone(),
            summary: format!("{}({}){}{}", basis.name, basis.variables().join(", "), self.settings(), basis.remarks()),
            variables: basis.variables().len(),
            components: basis.components(),
            functions: spaces.iter().map(Vec::len).collect(),
            steps: Vec::new(),
            ranges: Vec::new(),
            slots: 0,
        };
        for tables in [1, 1 + tabulation.variables].into_iter().take(1 + usize::from(derivatives)) {
            // The program of a hierarchical basis starts with those of the lower orders.
            let groups = spaces.chunks(if basis.is_hierarchical() { spaces.len() } else { 1 });
            let ranges =
                groups.map(|nested| self.record(nested, tables, &mut tabulation)).flatten_ok().try_collect()?;
            tabulation.ranges.push(ranges);
        }
        Ok(tabulation)
    }

    /// Adds one program for spaces of which each starts with the one before. Returns the steps of each.
    fn record(
        &self,
        nested: &[Vec<Member>],
        tables: usize,
        whole_program: &mut Tabulation,
    ) -> Result<Vec<Range<usize>>> {
        let (basis, members, start) = (self.basis(), &nested[nested.len() - 1], whole_program.steps.len());
        let mut rng = fastrand::Rng::with_seed(1);
        let point = basis.variables().iter().map(|_| Modular::random(&mut rng)).collect_vec();
        let (tape, mut schedule, mut ends) = (Tape::new(&point), Schedule::new(), vec![start]);
        let variables = (1..=point.len()).map(|node| tape.number(whole(1, node))).collect_vec();
        for (position, member @ (block, index)) in members.iter().enumerate() {
            let (block, scope) = (&basis.blocks[*block], self.scope_at(member, &variables));
            // The check leaves the norms out, as they are not rational.
            let scale = Constant { rounded: Wide::integer(1).over(norm(self, block, index)?), ..Constant::integer(1) };
            for (component, formula) in block.components.iter().enumerate() {
                let function = scope.evaluate(formula.root());
                for table in 0..tables {
                    let output = function.as_ref().and_then(|own| {
                        if table == 0 { own.computed() } else { own.derivative(table - 1)?.computed() }
                    });
                    let Some((weight, node)) = output else { refuse!("{} has no value", block.name_at(index)) };
                    let entry = position * block.components.len() + component;
                    schedule.output(&tape.graph.borrow(), (weight * scale, node), Destination::Output { table, entry });
                }
            }
            if !schedule.steps[ends[position] - start..].iter().all(Step::is_representable) {
                refuse!("a constant of {} is not real, or is beyond the range of doubles", block.name_at(index));
            }
            ends.push(start + schedule.steps.len());
            if start + schedule.steps.len() > MAX_STEPS {
                refuse!("the tabulation of `{}` has more than {MAX_STEPS} steps; choose a lower order", basis.name);
            }
        }
        let (steps, slots) = schedule.allocated(point.len());
        if slots > MAX_SLOTS {
            refuse!(
                "the tabulation of `{}` needs more than {MAX_SLOTS} values at once; choose a lower order",
                basis.name
            );
        }
        for ([table, entry], value) in schedule::run(&steps, slots, &point) {
            let member = &members[entry / basis.components()];
            let defined = self.defined(member, [table, entry % basis.components()], &point);
            if defined.zip(value).is_none_or(|(defined, value)| !(defined - value).is_zero()) {
                let function = basis.blocks[member.0].name_at(&member.1);
                return Err(Error::Internal(format!("the tabulation of {function} differs from its definition")));
            }
        }
        whole_program.steps.extend(steps);
        whole_program.slots = whole_program.slots.max(slots);
        Ok(nested.iter().map(|space| start..ends[space.len()]).collect())
    }

    fn scope_at<N: Clone>(&self, (block, index): &Member, point: &[N]) -> Scope<'_, N> {
        let values = self.basis().variables().iter().map(String::as_str).zip(point.iter().cloned()).collect();
        Scope { values, ..self.scope(&self.basis().blocks[*block], index) }
    }

    /// One component in one table, from the sums that define the polynomials.
    fn defined<N: Analytic>(&self, member: &Member, [table, component]: [usize; 2], point: &[N]) -> Option<N> {
        let (scope, root) = (self.scope_at(member, point), self.basis().blocks[member.0].components[component].root());
        if table == 0 { scope.evaluate(root) } else { N::partial(&scope, root, scope.values[table - 1].0) }
    }
}

impl Tabulation {
    /// The highest order.
    pub fn max_order(&self) -> usize {
        self.functions.len() - 1
    }

    /// Runs the program in double precision. Returns the values and then each derivative that it has, by function and
    /// then by component. Panics beyond the highest order, or unless `point` has a value for each variable.
    pub fn at(&self, order: usize, point: &[f64]) -> Vec<Vec<f64>> {
        assert_eq!(point.len(), self.variables, "a point has a value for each variable");
        let (range, point) = (
            self.ranges[self.ranges.len() - 1][order].clone(),
            point.iter().map(|&value| Wide::from(value)).collect_vec(),
        );
        let outputs = schedule::run(&self.steps[range], self.slots, &point);
        let table = |table| {
            (0..self.functions[order] * self.components)
                .map(|entry| outputs[&[table, entry]].map_or(f64::NAN, Wide::to_f64))
                .collect()
        };
        (0..if self.ranges.len() > 1 { 1 + self.variables } else { 1 }).map(table).collect()
    }
}
