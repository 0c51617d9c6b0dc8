//! Turns the stored relations into Rust. `holomax-codegen derive basis.toml --out chebyshev.toml` made them.

use holomax_codegen::{Language, Recurrences};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=chebyshev.toml");
    let source = Recurrences::read("chebyshev.toml")?.emit(8, Language::Rust)?;
    Ok(std::fs::write(std::path::Path::new(&std::env::var("OUT_DIR")?).join("kernels.rs"), source)?)
}
