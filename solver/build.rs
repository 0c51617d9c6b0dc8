//! Emits the solver's kernels, and the values of its basis, from the stored relations. It never searches for any.

use std::path::PathBuf;
use std::process::ExitCode;

use holomax_codegen::{Kernel, Language, Recurrences, Source};
use holomax_recurrences::{INTERVAL, TETRAHEDRON, TRIANGLE};

const LIMIT_VARIABLE: &str = "HOLOMAX_MAX_ORDER";
const DEFAULT_LIMIT: usize = 10;
const HIGHEST_LIMIT: usize = 24;
/// Enough terms for every kernel of a step up to order 10. Beyond that, straight-line code outgrows the caches.
const UNROLL: usize = 2700;

/// The derivatives along the three edges at the corner (1, 0, 0), which are the cheapest, and the four traces.
const OPERATORS: [&str; 7] = ["dx", "dz_minus_dx", "dy_minus_dx", "trace_slant", "trace_z", "trace_y", "trace_x"];

/// A module that tells, under the name of each kernel, for how many orders from 0 on it is unrolled.
fn unrolled_orders(kernels: &[Kernel]) -> String {
    let constant = |kernel: &Kernel| {
        let count = (0..=kernel.max_order()).take_while(|&order| kernel.is_unrolled(order)).count();
        format!("    pub const {}: usize = {count};\n", kernel.name())
    };
    let constants: String = kernels.iter().map(constant).collect();
    format!("#[allow(dead_code, non_upper_case_globals)]\npub mod unrolled_orders {{\n{constants}}}\n")
}

/// A module for each cell, with the values of its basis at points.
fn tabulations(max_order: usize) -> Result<String, holomax_codegen::Error> {
    let module = |(name, text)| {
        let source = Source::new().tabulation(Recurrences::parse(text)?.tabulation(max_order, false)?);
        Ok(format!("pub mod {name} {{\n{}}}\n", source.text(Language::Rust)?))
    };
    [("interval", INTERVAL), ("triangle", TRIANGLE), ("tetrahedron", TETRAHEDRON)].into_iter().map(module).collect()
}

fn generate() -> Result<(), Box<dyn std::error::Error>> {
    let max_order = match std::env::var(LIMIT_VARIABLE) {
        Err(_) => DEFAULT_LIMIT,
        Ok(text) => (text.trim().parse().ok().filter(|order| (1..=HIGHEST_LIMIT).contains(order)))
            .ok_or(format!("{LIMIT_VARIABLE} must be a number from 1 to {HIGHEST_LIMIT}, and is `{text}`"))?,
    };
    let in_file = |name: &str, error: holomax_codegen::Error| error.within(format_args!("recurrences/{name}.toml"));
    // An edit to the relation of any stored kernel stops the build, not only to those that the solver uses.
    for (name, text) in holomax_recurrences::ALL.iter().filter(|(_, text)| text.contains("[[operator]]")) {
        let check = |all: Recurrences| all.operators().try_for_each(|operator| all.kernel(operator, 3).map(drop));
        Recurrences::parse(text).and_then(check).map_err(|error| in_file(name, error))?;
    }
    let tetrahedron = Recurrences::parse(TETRAHEDRON)?;
    let mut kernels: Vec<Kernel> = Vec::new();
    for operator in OPERATORS {
        let kernel = tetrahedron.kernel(operator, max_order).map_err(|error| in_file("tetrahedron", error))?;
        let kernel = kernel.unrolled_up_to(UNROLL);
        kernels.extend([kernel.transposed()?, kernel]);
    }
    let source = holomax_codegen::emit(&kernels, Language::Rust)? + &unrolled_orders(&kernels);
    let out = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out.join("kernels.rs"), source)?;
    Ok(std::fs::write(out.join("values.rs"), tabulations(max_order)?)?)
}

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed={LIMIT_VARIABLE}");
    generate().inspect_err(|error| eprintln!("error: {error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
