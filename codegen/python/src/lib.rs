//! The module `_holomax_codegen.native`. It only converts: the package `holomax_codegen` has the types, their
//! documentation, and all that knows SymPy.

mod arrays;
mod basis;
mod expressions;
mod search;

use holomax_codegen::{Error, commands};
use holomax_python_bridge::{Fault, Package};
use pyo3::prelude::*;

const PACKAGE: Package = Package { name: "holomax_codegen", stack_bytes: commands::STACK_BYTES };

fn fault(error: Error) -> Fault {
    match error {
        Error::Input(_) => PACKAGE.refusal(error),
        Error::Refuted(_) => PACKAGE.fault("RefutedError", error),
        Error::NotFound(_) => PACKAGE.fault("NotFoundError", error),
        _ => PACKAGE.internal(error),
    }
}

#[pymodule]
mod native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrays::{Kernel, Matrix},
        basis::Basis,
        expressions::{annihilator, find, reduce, tree},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn warn(py: Python, message: &str) -> PyResult<()> {
        crate::PACKAGE.warn(py, message)
    }

    #[pyfunction]
    fn read_text(path: std::path::PathBuf) -> PyResult<String> {
        Ok(holomax_codegen::read_text(&path).map_err(crate::fault)?)
    }

    #[pyfunction]
    fn program(words: Vec<std::ffi::OsString>) -> u8 {
        holomax_codegen::cli::run(&words)
    }
}
