//! `holomax bench`.

use std::path::PathBuf;
use std::time::Instant;

use serde_json::json;

use super::console::{self, Console};
use super::{Answer, forecast, read_case};
use crate::error::{Result, refuse};
use crate::kernels::{dispatch, timing};
use crate::operator::Census;
use crate::time::Simulation;
use crate::units::with_prefix;
use crate::{memory, parallel};

#[derive(clap::Args)]
pub(super) struct Options {
    /// A mesh, or a case file
    input: PathBuf,
    /// The orders to time, such as 1,2,3 [default: --order]
    #[arg(long, value_delimiter = ',', num_args = 1)]
    orders: Vec<usize>,
    /// How long to step at each order
    #[arg(long, default_value_t = 1.0)]
    seconds: f64,
    /// Also time each generated kernel alone
    #[arg(long)]
    kernels: bool,
}

/// In seconds.
pub(super) struct Times {
    pub best: f64,
    pub median: f64,
}

/// Steps noise for about so long, and three times at least.
pub(super) fn time_steps(simulation: &mut Simulation, seconds: f64) -> Times {
    simulation.operator.randomize(&mut simulation.e.state, 1, |_| 1.0);
    simulation.operator.refresh(&mut simulation.e);
    let (mut times, start) = (Vec::new(), Instant::now());
    while times.len() < 3 || parallel::total(f64::from(start.elapsed().as_secs_f64() > seconds)) == 0.0 {
        let before = Instant::now();
        let is_stable = simulation.take_step(false).is_ok();
        // A step takes as long as its slowest rank.
        times.push(parallel::each(before.elapsed().as_secs_f64()).into_iter().fold(0.0, f64::max));
        if !is_stable {
            break;
        }
    }
    times.sort_by(f64::total_cmp);
    Times { best: times[0], median: times[times.len() / 2] }
}

pub(super) fn execute(options: &Options, order: Option<usize>, console: &mut Console) -> Result<Answer> {
    if !(0.0..=3600.0).contains(&options.seconds) {
        refuse!("--seconds must be from 0 to 3600");
    }
    let start = Instant::now();
    let mut case = read_case(&options.input, order, console)?;
    let (reading, orders) =
        (start.elapsed(), if options.orders.is_empty() { vec![case.order] } else { options.orders.clone() });
    orders.iter().try_for_each(|&order| case.set_order(order))?;
    console.expect(&format!("the set-ups, and steps for {}", forecast::about(options.seconds * orders.len() as f64)));
    let (mut results, mut simd, mut details) = (Vec::new(), "", String::new());
    let mut rows = vec![["order", "unknowns", "best step", "ns per 6 unknowns", "set-up"].map(String::from).to_vec()];
    for order in orders {
        case.set_order(order)?;
        let (start, census) = (Instant::now(), Census::new(&case));
        let mut simulation = Simulation::new(&case)?;
        let set_up = (reading + start.elapsed()).as_secs_f64();
        let Times { best, median } = time_steps(&mut simulation, options.seconds);
        let nanoseconds = 6e9 * best / census.unknowns() as f64;
        simd = simulation.operator.isa.name();
        rows.push(vec![
            order.to_string(),
            census.unknowns().to_string(),
            with_prefix(best, 3, "s"),
            format!("{nanoseconds:.1}"),
            with_prefix(set_up, 2, "s"),
        ]);
        let kernels = if options.kernels {
            dispatch!(simulation.operator.isa, |s| timing::nanoseconds(s, order))
        } else {
            Vec::new()
        };
        details.extend(
            kernels.iter().map(|(name, time)| format!("order {order}, {name}: {time:.1} ns for each vector\n")),
        );
        results.push(json!({
            "order": order,
            "ns_per_6_dofs": nanoseconds,
            "unknowns": census.unknowns(),
            "seconds_per_step": best,
            "median_seconds_per_step": median,
            "set_up_seconds": set_up,
            "multiply_adds_per_step": census.operations(),
            "bytes_per_step": census.traffic(),
            "memory_bytes": Simulation::bytes(&case),
            "kernel_ns": kernels.into_iter().map(|(name, time)| (name, time.into())).collect::<serde_json::Map<_, _>>(),
        }));
    }
    let peak = parallel::each(memory::peak().unwrap_or(0) as f64).into_iter().fold(0.0, f64::max) as u64;
    let (threads, ranks) = (rayon::current_num_threads(), parallel::size());
    let json = json!({"elements": case.elements(), "simd": simd, "threads": threads, "ranks": ranks, "peak_memory_bytes": peak, "results": results});
    Ok(Answer::new(
        json,
        format!(
            "{} elements; {simd}; ranks: {ranks}; threads in each: {threads}\n{}{details}",
            case.elements(),
            console::columns(&rows)
        ),
    ))
}
