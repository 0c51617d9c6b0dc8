//! The `holomax-codegen` program.

mod arguments;
mod destination;
mod expressions;
mod files;
mod matrix;

use std::io::Write;
use std::process::ExitCode;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use arguments::{Arguments, Command};
use clap::Parser;
use holomax_codegen::{Error, Search};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

const SECONDS_BETWEEN_LOG_LINES: u64 = 5;
/// The share of the time limit that `derive` searches for. It needs the rest to check and write what it has.
const SEARCH_SHARE: f64 = 0.9;

/// What a command has to say, in both forms.
struct Answer {
    text: String,
    json: Value,
    is_yes: bool,
}

impl Answer {
    fn yes(text: String, json: Value) -> Self {
        Self { text, json, is_yes: true }
    }
}

fn main() -> ExitCode {
    let Arguments { command, json, timeout, seed, threads } = Arguments::try_parse().unwrap_or_else(|error| {
        if error.use_stderr() && std::env::args_os().any(|word| word == "--json") {
            drop(writeln!(std::io::stdout(), "{:#}", json!({ "error": error.to_string() })));
        }
        error.exit()
    });
    // A limit on the size of files then shows as an error from `write`, like a full disk.
    #[cfg(unix)]
    drop(signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()));
    let lists_relations = matches!(command, Command::Find { .. } | Command::Annihilator { .. });
    // The pool can only be set once, and this is the first use.
    let _ =
        rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).stack_size(64 << 20).build_global();
    let (output, status) = match supervise(command, seed, timeout) {
        Ok(answer) => (if json { format!("{:#}\n", answer.json) } else { answer.text }, u8::from(!answer.is_yes)),
        Err(error) => {
            let (prefix, status) = match error {
                Error::Input(_) => ("error: ", 2),
                Error::Internal(_) => ("internal error, please report it: ", 3),
                _ => ("", 1),
            };
            eprintln!("{prefix}{error}");
            let mut document = json!({ "error": error.to_string() });
            if lists_relations {
                document["relations"] = json!([]);
            }
            (if json { format!("{document:#}\n") } else { String::new() }, status)
        }
    };
    match std::io::stdout().write_all(output.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            eprintln!("error: cannot write to standard output: {error}");
            ExitCode::from(2)
        }
        _ => ExitCode::from(status),
    }
}

/// Runs the command on another thread, so that the time limit holds even inside one long multiplication.
fn supervise(command: Command, seed: u64, timeout: Option<Duration>) -> Result<Answer, Error> {
    let stage = Arc::new(Mutex::new(String::from("reading the input")));
    let shared = stage.clone();
    let search =
        Search::new().seed(seed).on_progress(move |text| drop(shared.lock().map(|mut stage| *stage = text.into())));
    let search = match timeout {
        Some(limit) if matches!(command, Command::Derive { .. }) => search.timeout(limit.mul_f64(SEARCH_SHARE)),
        _ => search,
    };
    let (sender, receiver) = mpsc::channel();
    rayon::spawn(move || drop(sender.send(run(command, &search))));
    let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}").expect("the template is valid");
    let (spinner, start) = (ProgressBar::new_spinner().with_style(style), Instant::now());
    let mut logged = 0;
    let result = loop {
        let wait = timeout.map_or(Duration::MAX, |limit| limit.saturating_sub(start.elapsed()));
        match receiver.recv_timeout(wait.min(Duration::from_millis(200))) {
            Ok(result) => break result,
            Err(RecvTimeoutError::Disconnected) => {
                break Err(Error::NotFound("the search ended without a result".into()));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        let stage = stage.lock().map(|stage| stage.clone()).unwrap_or_default();
        if let Some(limit) = timeout.filter(|&limit| start.elapsed() >= limit) {
            break Err(Error::NotFound(format!(
                "no result within the time limit of {} s, while {stage}",
                limit.as_secs_f64()
            )));
        }
        if spinner.is_hidden() && start.elapsed().as_secs() >= logged + SECONDS_BETWEEN_LOG_LINES {
            logged = start.elapsed().as_secs();
            eprintln!("{logged} s: {stage}");
        }
        spinner.set_message(stage);
        spinner.tick();
    };
    spinner.finish_and_clear();
    result
}

fn run(command: Command, search: &Search) -> Result<Answer, Error> {
    match command {
        Command::Find { function, eliminate, pattern, bound } => {
            expressions::find(&function, &eliminate, pattern, bound, search)
        }
        Command::Annihilator { function, full, staircase } => {
            expressions::annihilator(&function, full, staircase, search)
        }
        Command::Reduce { operator, function } => expressions::reduce(&operator, &function, search),
        Command::Eval { function } => expressions::eval(&function),
        Command::Derive { basis, output } => files::derive(&basis, &output, search),
        Command::Audit { files, max_order, export, out, force } => {
            files::audit(&files, max_order, export, out.as_deref(), force, search)
        }
        Command::Matrix { file, form, order, format, settings, output } => {
            matrix::matrix(&file, form.as_deref(), order, format, &settings, &output, search)
        }
        Command::Emit { file, max_order, lang, tabulate, settings, unroll, output } => {
            files::emit(&file, max_order, lang, &settings, files::Extras { unroll, tabulate }, &output, search)
        }
    }
}
