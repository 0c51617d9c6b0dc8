//! The one error type.

use std::fmt::Display;

use holomax_formula::Diagnostic;

/// Why a request has no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed, or beyond a stated limit.
    #[error("{0}")]
    Input(String),
    /// The input is well formed, but a relation in it does not hold.
    #[error("{0}")]
    Refuted(String),
    /// The search ended at its bounds or its time limit.
    #[error("{0}")]
    NotFound(String),
    /// A proof and the evaluation that checks it disagree. This is a fault of holomax, and the result is withheld.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    /// Names the place, such as a file, in front of the message.
    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{place}: {message}")),
            Self::Refuted(message) => Self::Refuted(format!("{place}: {message}")),
            Self::Internal(message) => Self::Internal(format!("{place}: {message}")),
            Self::NotFound(message) => Self::NotFound(format!("{place}: {message}")),
        }
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Input(diagnostic.to_string())
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Returns an [`Error::Input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::Error::Input(format!($($message)*))) };
}
pub(crate) use refuse;
