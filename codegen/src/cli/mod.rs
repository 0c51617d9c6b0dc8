//! The command line: arguments and printing. It is in the library so that any program can be `holomax-codegen`, and is
//! no part of the API.

mod arguments;
mod expressions;
mod files;
mod matrix;

use std::ffi::OsString;
use std::io::Write;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use arguments::{Arguments, Command};
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Value, json};

use crate::commands::{self, Emission};
use crate::{Error, Language, Search};

const SECONDS_BETWEEN_LOG_LINES: u64 = 5;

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

/// Runs the program with these arguments, the first of which is its name, and returns the status. Threads may still be
/// at work afterwards, so the process should end.
pub fn run(words: &[OsString]) -> u8 {
    let Arguments { command, json, timeout, seed, threads } =
        Arguments::try_parse_from(words).unwrap_or_else(|error| {
            if error.use_stderr() && words.iter().any(|word| word == "--json") {
                drop(writeln!(std::io::stdout(), "{:#}", json!({ "error": error.to_string() })));
            }
            error.exit()
        });
    // A limit on the size of files then shows as an error from `write`, like a full disk.
    #[cfg(unix)]
    drop(signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()));
    let lists_relations = matches!(command, Command::Find { .. } | Command::Annihilator { .. });
    // The pool can only be set once, and this is the first use.
    let _ = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .stack_size(commands::STACK_BYTES)
        .build_global();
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
            2
        }
        _ => status,
    }
}

/// Runs the command on another thread, so that the time limit holds even inside one long multiplication.
fn supervise(command: Command, seed: u64, timeout: Option<Duration>) -> Result<Answer, Error> {
    let stage = Arc::new(Mutex::new(String::from(commands::FIRST_STAGE)));
    let shared = stage.clone();
    let search =
        Search::new().seed(seed).on_progress(move |text| drop(shared.lock().map(|mut stage| *stage = text.into())));
    let search = commands::for_derivation(search, timeout.filter(|_| matches!(command, Command::Derive { .. })));
    let (sender, receiver) = mpsc::channel();
    rayon::spawn(move || drop(sender.send(execute(command, &search))));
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
            break Err(commands::out_of_time(limit, &stage));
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

fn execute(command: Command, search: &Search) -> Result<Answer, Error> {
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
            let language = lang.map_or(Emission::language_of(output.out.as_deref()), Language::from);
            files::emit(&file, &Emission { max_order, language, unroll, tabulate }, &settings, &output, search)
        }
    }
}
