//! The `holomax` program.

fn main() -> std::process::ExitCode {
    holomax::cli::main()
}
