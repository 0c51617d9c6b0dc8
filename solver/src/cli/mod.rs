//! The command line: arguments and printing. It is in the library so that any program can be `holomax`, and is no part
//! of the API.

mod arguments;
mod console;
mod interrupt;
mod meter;
mod studies;
mod tools;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use arguments::{Arguments, Command};
use clap::Parser;
use console::{Answer, Console};

use crate::error::Result;
use crate::{Error, Job, Study, parallel};

fn start_threads(threads: Option<u16>) -> Result<()> {
    let threads = threads.map_or(usize::from(parallel::size() > 1), usize::from);
    parallel::agree(parallel::check_threads(threads))?;
    // With the main thread in the pool, a step hands no work over from outside, and so allocates nothing.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread().build_global();
    parallel::agree(pool.map_err(|error| Error::Failed(format!("cannot start the threads: {error}"))))
}

fn execute(arguments: &Arguments, console: &mut Console) -> Result<Answer> {
    parallel::agree(interrupt::listen().map_err(|error| Error::Failed(format!("cannot listen for signals: {error}"))))?;
    start_threads(arguments.threads)?;
    let mut solve = |path: &Path, command: &dyn Fn(Study) -> Result<Answer>| {
        let case = studies::read(path, arguments)?;
        // What is found wrong with a case later on names its file too.
        command(Study::of(&case).monitor(console).summary_only().accept_failure()).map_err(|error| match error {
            Error::Input(_) => error.within(path.display()),
            _ => error,
        })
    };
    match &arguments.command {
        Command::Check(flags) => solve(&flags.input, &|study| studies::check(study, flags)),
        Command::Run(flags) => solve(&flags.case, &|study| studies::run(study, flags)),
        Command::Modes(flags) => solve(&flags.input, &|study| studies::modes(study, flags)),
        Command::Sparams(flags) => solve(&flags.stepping.case, &|study| studies::sparams(study, flags)),
        Command::Init(flags) => tools::init(flags, arguments),
        Command::Bench(flags) => tools::bench(flags, arguments, console),
    }
}

/// Runs the program with the arguments of this process.
pub fn main() -> ExitCode {
    run(&Vec::from_iter(std::env::args_os())).into()
}

/// Runs it with these, the first of which is its name, and returns the status. A process can do that once.
pub fn run(words: &[OsString]) -> u8 {
    let job = Job::join();
    let speaks = if job.is_ok() { parallel::is_root() } else { parallel::launch().is_none_or(|(_, rank)| rank == 0) };
    let arguments = match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments,
        Err(error) => {
            drop(speaks.then(|| error.print()));
            if speaks && error.use_stderr() && words.iter().any(|word| word == "--json") {
                drop(writeln!(std::io::stdout(), "{:#}", serde_json::json!({"error": error.to_string()})));
            }
            return error.exit_code() as u8;
        }
    };
    let mut console = Console::new(speaks, arguments.json);
    let answer = job.as_ref().map_err(Error::clone).and_then(|_| execute(&arguments, &mut console));
    if job.is_err() && !speaks {
        // A launcher kills all copies as soon as one fails, so the first gets time to say why.
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    console.finish(answer.unwrap_or_else(Answer::from))
}
