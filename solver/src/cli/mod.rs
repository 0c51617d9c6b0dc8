//! The command line. It is in the library so that it can use the crate's private parts, and is no part of the API.

mod bench;
mod check;
mod console;
mod forecast;
mod init;
mod interrupt;
mod journal;
mod modes;
mod radiation;
mod refinement;
mod resonances;
mod run;
mod signals;
mod sparams;
mod summary;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use console::Console;

use crate::case::Case;
use crate::error::{Error, Result};
use crate::output::Reuse;
use crate::parallel::{self, Job};

/// A high-order discontinuous Galerkin solver for Maxwell's equations on tetrahedra.
#[derive(Parser)]
#[command(
    name = "holomax",
    version,
    after_help = "Exit status: 0 done, 1 the work failed or did not converge, 2 bad input."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// The polynomial degree of the electric field, in place of the case's [default: 3]
    #[arg(long, global = true)]
    order: Option<usize>,
    /// The number of threads [default: one for each core, or one for each MPI rank]
    #[arg(long, global = true, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Print one JSON document
    #[arg(long, global = true)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented case for a mesh
    Init(init::Options),
    /// Validate a case or a mesh, and estimate the step, the memory and the time
    Check(check::Options),
    /// Step a case in time
    Run(Stepping),
    /// Find the resonances of a closed cavity
    Modes(modes::Options),
    /// Drive each port in turn, and write the S-parameters
    Sparams(sparams::Options),
    /// Time the step that `run` uses
    Bench(bench::Options),
}

#[derive(Args)]
struct Stepping {
    /// The case file
    case: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Go on from the checkpoint in that folder
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace earlier results in that folder
    #[arg(long)]
    force: bool,
}

impl Stepping {
    fn reuse(&self) -> Reuse {
        match (self.resume, self.force) {
            (true, _) => Reuse::Resume,
            (_, true) => Reuse::Replace,
            _ => Reuse::Refuse,
        }
    }
}

/// What a command has to say, as JSON and as text.
struct Answer {
    json: serde_json::Value,
    text: String,
    /// Why it stopped short, and the exit status.
    shortfall: Option<(String, u8)>,
}

impl Answer {
    fn new(json: serde_json::Value, text: String) -> Self {
        Self { json, text, shortfall: None }
    }
}

fn read_case(path: &Path, order: Option<usize>, console: &mut Console) -> Result<Case> {
    let mut case = parallel::agree(Case::read(path))?;
    order.map_or(Ok(()), |order| case.set_order(order))?;
    console.warn_all(case.warnings());
    Ok(case)
}

fn execute(arguments: &Arguments, console: &mut Console) -> Result<Answer> {
    let threads = arguments.threads.map_or(usize::from(parallel::size() > 1), usize::from);
    parallel::agree(interrupt::listen().map_err(|error| Error::Failed(format!("cannot listen for signals: {error}"))))?;
    parallel::agree(parallel::check_threads(threads))?;
    // With the main thread in the pool, a step hands no work over from outside, and so allocates nothing.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    parallel::agree(pool.map_err(|error| Error::Failed(format!("cannot start the threads: {error}"))))?;
    let mut with_case = |path: &Path, command: &dyn Fn(&mut Case, &mut Console) -> Result<Answer>| {
        // What is found wrong with a case later on names its file too.
        command(&mut read_case(path, arguments.order, console)?, console).map_err(|error| match error {
            Error::Input(_) => error.within(path.display()),
            _ => error,
        })
    };
    match &arguments.command {
        Command::Init(options) => init::execute(options, arguments.order),
        Command::Check(options) => with_case(&options.input, &|case, console| check::execute(case, options, console)),
        Command::Run(options) => with_case(&options.case, &|case, console| run::execute(case, options, console)),
        Command::Modes(options) => with_case(&options.input, &|case, console| modes::execute(case, options, console)),
        Command::Sparams(options) => {
            with_case(&options.stepping.case, &|case, console| sparams::execute(case, options, console))
        }
        Command::Bench(options) => bench::execute(options, arguments.order, console),
    }
}

/// Runs the program with the arguments of this process.
pub fn main() -> ExitCode {
    let job = Job::join();
    let speaks = if job.is_ok() { parallel::is_root() } else { parallel::launch().is_none_or(|(_, rank)| rank == 0) };
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => {
            drop(speaks.then(|| error.print()));
            if speaks && error.use_stderr() && std::env::args_os().any(|word| word == "--json") {
                drop(writeln!(std::io::stdout(), "{:#}", serde_json::json!({"error": error.to_string()})));
            }
            return ExitCode::from(error.exit_code() as u8);
        }
    };
    let mut console = Console::new(speaks, arguments.json);
    let answer = job.as_ref().map_err(Error::clone).and_then(|_| execute(&arguments, &mut console));
    if job.is_err() && !speaks {
        // A launcher kills all copies as soon as one fails, so the first gets time to say why.
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    console.finish(answer.unwrap_or_else(|error| {
        let status = if matches!(error, Error::Input(_)) { 2 } else { 1 };
        Answer { json: serde_json::json!({}), text: String::new(), shortfall: Some((error.to_string(), status)) }
    }))
}
