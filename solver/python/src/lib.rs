//! The module `_holomax.native`. It only converts: the package `holomax` has the types and their documentation.

mod case;
mod fields;
mod results;
mod study;

use holomax::Error;
use holomax_python_bridge::{Fault, Package};
use pyo3::prelude::*;

/// Its threads have the stack of the program's main thread.
const PACKAGE: Package = Package { name: "holomax", stack_bytes: 8 << 20 };

fn fault(error: Error) -> Fault {
    PACKAGE.fault(if matches!(error, Error::Input(_)) { "InputError" } else { "FailedError" }, error)
}

#[pymodule]
mod native {
    #[pymodule_export]
    use crate::{
        case::{Case, Mesh},
        fields::{Fields, Shapes},
        study::{Progress, check, modes, run, sparams},
    };

    #[pymodule_export]
    const MAX_ORDER: usize = holomax::MAX_ORDER;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyo3::pyfunction]
    fn program(words: Vec<std::ffi::OsString>) -> u8 {
        holomax::cli::run(&words)
    }
}
