//! The exceptions and the warnings of a package.

use std::fmt::Display;

use pyo3::prelude::*;

/// A Python package, whose module `_errors` has `InputError`, `InternalError` and `HolomaxWarning`.
#[derive(Clone, Copy)]
pub struct Package {
    /// As it is imported.
    pub name: &'static str,
    /// What each of its threads needs.
    pub stack_bytes: usize,
}

/// An exception that is yet to be raised. It can be made without the interpreter's lock.
pub struct Fault {
    package: Package,
    class: &'static str,
    pub(crate) message: String,
}

impl Package {
    /// Of the class that has this name.
    pub fn fault(self, class: &'static str, message: impl Display) -> Fault {
        Fault { package: self, class, message: message.to_string() }
    }

    /// For bad input.
    pub fn refusal(self, message: impl Display) -> Fault {
        self.fault("InputError", message)
    }

    /// For a fault of holomax.
    pub fn internal(self, message: impl Display) -> Fault {
        self.fault("InternalError", format_args!("internal error, please report it: {message}"))
    }

    fn class<'py>(self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
        py.import(format!("{}._errors", self.name))?.getattr(name)
    }

    /// Warns at the line that called the package. That fails if a filter turns the warning into an error.
    pub fn warn(self, py: Python, message: &str) -> PyResult<()> {
        let (mut frame, mut level) = (py.import("sys")?.call_method0("_getframe")?, 1);
        while !frame.is_none() && self.owns(&frame)? {
            (frame, level) = (frame.getattr("f_back")?, level + 1);
        }
        py.import("warnings")?.call_method1("warn", (message, self.class(py, "HolomaxWarning")?, level)).map(drop)
    }

    fn owns(self, frame: &Bound<PyAny>) -> PyResult<bool> {
        frame.getattr("f_globals")?.call_method1("get", ("__package__",))?.eq(self.name)
    }
}

impl From<Fault> for PyErr {
    fn from(Fault { package, class, message }: Fault) -> Self {
        Python::attach(|py| package.class(py, class)?.call1((message,)).map(Self::from_value))
            .unwrap_or_else(|error| error)
    }
}
