//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::{Language, commands};

/// From the formula of a polynomial basis to proved recurrences and kernels.
///
/// Exit status: 0 done, 1 the answer is no, 2 bad input.
#[derive(Parser)]
#[command(name = "holomax-codegen", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON document
    #[arg(long, global = true)]
    pub json: bool,
    /// Give up after this many seconds, with status 1
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Chooses the primes and sample points; the result does not depend on it
    #[arg(long, global = true, default_value_t = 0)]
    pub seed: u64,
    /// The number of threads [default: one for each core]
    #[arg(long, global = true, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    commands::time_limit(text.parse().unwrap_or(f64::NAN))
}

#[derive(Args)]
pub struct Expression {
    /// Such as "JacobiP(n,a,b,2*x-1)" or "JacobiP[n,a,b,2x-1]"
    #[arg(value_name = "EXPR", allow_hyphen_values = true)]
    pub text: String,
    /// The names that the shifts S_n act on
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    pub shift: Vec<String>,
    /// The names that the derivatives D_x act on
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    pub der: Vec<String>,
    /// A TOML file whose `family` tables define further functions
    #[arg(long, value_name = "FILE")]
    pub families: Option<PathBuf>,
}

#[derive(Args)]
pub struct Output {
    /// Where to write the result [default: standard output]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Replace that file even if this command did not write it
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub struct Settings {
    /// The value of a parameter, such as a=-1/2
    #[arg(long, value_delimiter = ',', value_name = "NAME=VALUE")]
    pub set: Vec<String>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find and prove relations whose coefficients are free of some names
    Find {
        #[command(flatten)]
        function: Expression,
        /// The names that must not occur in the coefficients
        #[arg(long, value_delimiter = ',', value_name = "NAMES")]
        eliminate: Vec<String>,
        /// The exponents allowed for each shift and then each derivative, such as "{_,_,0|1,0}"
        #[arg(long)]
        pattern: Option<String>,
        /// List all independent relations up to this total order, not just the lowest
        #[arg(long, value_name = "ORDER")]
        bound: Option<u32>,
    },
    /// The reduced Gröbner basis of the annihilator; for a huge one, its rank and leading monomials
    Annihilator {
        #[command(flatten)]
        function: Expression,
        /// Compute the whole basis, however large
        #[arg(long)]
        full: bool,
        /// Stop at the rank and the leading monomials
        #[arg(long, conflicts_with = "full")]
        staircase: bool,
    },
    /// The normal form of an operator: 0, with status 0, if it annihilates the expression
    Reduce {
        /// A polynomial in S_n and D_x, such as "S_n^2*D_x - (2*n+3)*S_n - D_x"
        #[arg(allow_hyphen_values = true)]
        operator: String,
        #[command(flatten)]
        function: Expression,
    },
    /// The exact value of an expression whose degrees are constants
    Eval {
        #[command(flatten)]
        function: Expression,
    },
    /// Find and prove every relation that a basis file asks for, and closed forms for its matrices
    Derive {
        /// The basis file
        basis: PathBuf,
        #[command(flatten)]
        output: Output,
    },
    /// Prove stored relations again, check them by expansion, and measure their kernels
    Audit {
        /// Files of relations, or folders of them
        #[arg(required = true)]
        files: Vec<PathBuf>,
        /// The highest order at which kernels are measured
        #[arg(long, default_value_t = 10, value_name = "N")]
        max_order: usize,
        /// Also write the relations in these notations
        #[arg(long, value_delimiter = ',', requires = "out")]
        export: Vec<Export>,
        /// The folder for the exports
        #[arg(long, value_name = "DIR", requires = "export")]
        out: Option<PathBuf>,
        /// Replace files in that folder that are not earlier exports
        #[arg(long, requires = "out")]
        force: bool,
    },
    /// The exact element matrix of a form
    Matrix {
        /// A basis file, with or without relations
        file: PathBuf,
        /// The name of a `[[form]]` [default: the only one]
        #[arg(long, value_name = "NAME")]
        form: Option<String>,
        /// The order of the space
        #[arg(long, value_name = "P")]
        order: usize,
        /// What to write [default: by the ending of --out, else text]
        #[arg(long)]
        format: Option<Format>,
        #[command(flatten)]
        settings: Settings,
        #[command(flatten)]
        output: Output,
    },
    /// Write the kernels of stored relations with their transposes, and the assembly of each form
    Emit {
        /// A file of relations
        file: PathBuf,
        /// The highest order
        #[arg(long, value_name = "N")]
        max_order: usize,
        /// The language [default: c if --out ends in .c or .h, else rust]
        #[arg(long)]
        lang: Option<Lang>,
        /// Also write a routine for the values and first derivatives of the basis at points
        #[arg(long)]
        tabulate: bool,
        #[command(flatten)]
        settings: Settings,
        /// Write programs of up to so many terms as straight-line code: faster to run, slower to compile
        #[arg(long, value_name = "TERMS", default_value_t = commands::DEFAULT_UNROLL)]
        unroll: usize,
        #[command(flatten)]
        output: Output,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Lang {
    Rust,
    C,
}

impl From<Lang> for Language {
    fn from(lang: Lang) -> Self {
        match lang {
            Lang::Rust => Self::Rust,
            Lang::C => Self::C,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    /// A line for each entry
    Text,
    /// The indices, and each entry as an exact formula
    Json,
    /// Matrix Market, in doubles
    Mtx,
    /// A picture of the pattern
    Svg,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Export {
    Latex,
    Mathematica,
    Sympy,
}
