//! The commands and their flags.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};

use crate::case::quantity::{Frequency, Quantity};
use crate::physics::DEFAULT_ORDER;
use crate::study::{DEFAULT_COUNT, ITERATIONS, MAX_RANKS};
use crate::{Precision, Reuse};

/// A high-order discontinuous Galerkin solver for Maxwell's equations on tetrahedra.
#[derive(Parser)]
#[command(
    name = "holomax",
    version,
    after_help = "Exit status: 0 done, 1 the work failed or did not converge, 2 bad input."
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[arg(long, global = true, help = format!(
        "The polynomial degree of the electric field, in place of the case's [default: {DEFAULT_ORDER}]"
    ))]
    pub order: Option<usize>,
    /// That of the fields, in place of the case's [default: double]
    #[arg(long, global = true, value_parser = precision())]
    pub precision: Option<Precision>,
    /// The number of threads [default: one for each core, or one for each MPI rank]
    #[arg(long, global = true, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print one JSON document
    #[arg(long, global = true)]
    pub json: bool,
}

fn precision() -> impl TypedValueParser<Value = Precision> {
    let [double, single] = [Precision::Double, Precision::Single];
    PossibleValuesParser::new([double.name(), single.name()])
        .map(move |name| if name == single.name() { single } else { double })
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a commented case for a mesh
    Init(Init),
    /// Validate a case or a mesh, and estimate the step, the memory and the time
    Check(Check),
    /// Step a case in time
    Run(Stepping),
    /// Find the resonances of a closed cavity
    Modes(Modes),
    /// Drive each port in turn, and write the S-parameters
    Sparams(Sparams),
    /// Time the step that `run` uses
    Bench(Bench),
}

#[derive(Args)]
pub(super) struct Init {
    /// A Gmsh or Netgen mesh
    pub mesh: PathBuf,
    /// The case file to write, or - for standard output [default: the mesh's name with .toml, in this folder]
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long)]
    pub force: bool,
}

#[derive(Args)]
pub(super) struct Check {
    /// A case file, or a bare mesh: vacuum, conducting walls, metres
    pub input: PathBuf,
    /// Also show how the mesh would be shared among so many MPI ranks, such as 8,64
    #[arg(long, value_delimiter = ',', value_parser = RangedU64ValueParser::<usize>::from(2..=MAX_RANKS as u64))]
    pub ranks: Vec<usize>,
}

#[derive(Args)]
pub(super) struct Stepping {
    /// The case file
    pub case: PathBuf,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Go on from the checkpoint in that folder
    #[arg(long, conflicts_with = "force")]
    resume: bool,
    /// Replace earlier results in that folder
    #[arg(long)]
    force: bool,
}

impl Stepping {
    pub fn reuse(&self) -> Reuse {
        match (self.resume, self.force) {
            (true, _) => Reuse::Resume,
            (_, true) => Reuse::Replace,
            _ => Reuse::Refuse,
        }
    }
}

#[derive(Args)]
pub(super) struct Modes {
    /// A case file, or a bare mesh: vacuum, conducting walls, metres
    pub input: PathBuf,
    /// How many resonances to find; a degenerate cluster is never cut
    #[arg(long, default_value_t = DEFAULT_COUNT)]
    pub count: usize,
    /// Find those nearest to this frequency, such as 2.4GHz, instead of the lowest
    #[arg(long, value_name = "FREQUENCY")]
    pub near: Option<Quantity<Frequency>>,
    /// A folder for modes.csv, the fields and a report
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Replace earlier results in that folder
    #[arg(long)]
    pub force: bool,
    #[arg(long, value_name = "N", help = format!(
        "Give up after so many iterations [default: {}, and {} for each mode]", ITERATIONS[0], ITERATIONS[1]
    ))]
    pub max_iterations: Option<usize>,
    /// How far a frequency may be from the exact discrete one, relatively [default: 1e-5, or a hundredth of its
    /// estimated error if that is less]
    #[arg(long)]
    pub tolerance: Option<f64>,
}

#[derive(Args)]
pub(super) struct Sparams {
    #[command(flatten)]
    pub stepping: Stepping,
    /// Repeat the sweep at the next order, in DIR/estimate, and give the largest change of S
    #[arg(long)]
    pub estimate: bool,
}

#[derive(Args)]
pub(super) struct Bench {
    /// A mesh, or a case file
    pub input: PathBuf,
    /// The orders to time, such as 1,2,3 [default: --order]
    #[arg(long, value_delimiter = ',', num_args = 1)]
    pub orders: Vec<usize>,
    /// How long to step at each order
    #[arg(long, default_value_t = 1.0)]
    pub seconds: f64,
    /// Also time each generated kernel alone
    #[arg(long)]
    pub kernels: bool,
}
