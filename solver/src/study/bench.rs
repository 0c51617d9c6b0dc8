//! The time of the step that a run takes.

use std::fmt;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::simulation::Times;
use super::{Case, Monitor, Simulation};
use crate::error::Result;
use crate::kernels::{Isa, dispatch, timing};
use crate::operator::Census;
use crate::output::text::{about, columns};
use crate::physics::Precision;
use crate::units::with_prefix;
use crate::{memory, parallel};

pub(crate) struct Benchmark {
    pub orders: Vec<usize>,
    /// How long to step at each.
    pub seconds: f64,
    pub times_kernels: bool,
    /// The time that the case took to read, which counts as set-up.
    pub reading: Duration,
}

#[derive(Serialize)]
pub(crate) struct Timings {
    elements: usize,
    simd: &'static str,
    precision: Precision,
    threads: usize,
    ranks: usize,
    peak_memory_bytes: u64,
    results: Vec<AtOrder>,
}

#[derive(Serialize)]
struct AtOrder {
    order: usize,
    ns_per_6_dofs: f64,
    unknowns: usize,
    seconds_per_step: f64,
    median_seconds_per_step: f64,
    set_up_seconds: f64,
    multiply_adds_per_step: usize,
    bytes_per_step: usize,
    memory_bytes: usize,
    #[serde(serialize_with = "as_map")]
    kernel_ns: Vec<(String, f64)>,
}

fn as_map<S: serde::Serializer>(pairs: &[(String, f64)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().cloned())
}

impl Benchmark {
    pub fn measure(&self, mut case: Case, monitor: &mut dyn Monitor) -> Result<Timings> {
        case.warnings().iter().for_each(|warning| monitor.warn(warning));
        self.orders.iter().try_for_each(|&order| case.set_order(order))?;
        let seconds = self.seconds * self.orders.len() as f64;
        monitor.expect(seconds, &format!("the set-ups, and steps for {}", about(seconds)));
        let at_order = |&order: &usize| case.set_order(order).and_then(|()| self.at_order(&case));
        let results = self.orders.iter().map(at_order).collect::<Result<_>>()?;
        Ok(Timings {
            elements: case.elements(),
            simd: Isa::chosen()?.name(),
            precision: case.precision(),
            threads: rayon::current_num_threads(),
            ranks: parallel::size(),
            peak_memory_bytes: parallel::most(memory::peak().unwrap_or(0) as f64) as u64,
            results,
        })
    }

    fn at_order(&self, case: &Case) -> Result<AtOrder> {
        let (start, census, order) = (Instant::now(), Census::new(&case.problem), case.order());
        let mut simulation = Simulation::new(case)?;
        let set_up_seconds = (self.reading + start.elapsed()).as_secs_f64();
        let Times { best, median } = simulation.time_steps(self.seconds);
        let kernels = || match (case.precision(), simulation.stepper.operator.isa) {
            (Precision::Double, isa) => dispatch!(isa, |s| timing::nanoseconds(s, order)),
            (Precision::Single, isa) => dispatch!(single isa, |s| timing::nanoseconds(s, order)),
        };
        Ok(AtOrder {
            order,
            ns_per_6_dofs: 6e9 * best / census.unknowns() as f64,
            unknowns: census.unknowns(),
            seconds_per_step: best,
            median_seconds_per_step: median,
            set_up_seconds,
            multiply_adds_per_step: census.operations(),
            bytes_per_step: census.traffic(),
            memory_bytes: Simulation::bytes(case),
            kernel_ns: self.times_kernels.then(kernels).unwrap_or_default(),
        })
    }
}

impl fmt::Display for Timings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { elements, simd, precision, threads, ranks, results, .. } = self;
        let head = ["order", "unknowns", "best step", "ns per 6 unknowns", "set-up"].map(String::from).to_vec();
        let row = |result: &AtOrder| {
            vec![
                result.order.to_string(),
                result.unknowns.to_string(),
                with_prefix(result.seconds_per_step, 3, "s"),
                format!("{:.1}", result.ns_per_6_dofs),
                with_prefix(result.set_up_seconds, 2, "s"),
            ]
        };
        let rows: Vec<_> = std::iter::once(head).chain(results.iter().map(row)).collect();
        let precision = precision.name();
        write!(
            f,
            "{elements} elements; {simd}; {precision} precision; ranks: {ranks}; threads in each: {threads}\n{}",
            columns(&rows)
        )?;
        for AtOrder { order, kernel_ns, .. } in results {
            kernel_ns
                .iter()
                .try_for_each(|(name, time)| writeln!(f, "order {order}, {name}: {time:.1} ns for each vector"))?;
        }
        Ok(())
    }
}
