//! The `holomax-codegen` program.

fn main() -> std::process::ExitCode {
    holomax_codegen::cli::run(&Vec::from_iter(std::env::args_os())).into()
}
