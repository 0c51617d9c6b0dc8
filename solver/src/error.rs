//! The one error type.

use std::fmt::Display;
use std::path::Path;

/// Why a problem could not be set up or solved.
#[derive(Clone, Debug, thiserror::Error, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// A mesh, a case or an argument is wrong, or beyond a stated limit.
    #[error("{0}")]
    Input(String),
    /// The work could not be finished: the fields grew without bound, or a file could not be written.
    #[error("{0}")]
    Failed(String),
    /// The work was stopped on request.
    #[error("{message}")]
    #[non_exhaustive]
    Stopped {
        /// Where it stopped, and how to go on.
        message: String,
        /// The time step that a checkpoint was saved at, if one was.
        saved_step: Option<u64>,
    },
}

impl Error {
    /// Names the place, such as a file, in front of the message.
    pub(crate) fn within(self, place: impl Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{place}: {message}")),
            Self::Failed(message) => Self::Failed(format!("{place}: {message}")),
            Self::Stopped { message, saved_step } => {
                Self::Stopped { message: format!("{place}: {message}"), saved_step }
            }
        }
    }

    pub(crate) fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("cannot read {}: {cause}", path.display()))
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Failed(format!("cannot write {}: {cause}", path.display()))
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Long work calls this after each step, on all ranks alike, and gives up if it fails.
pub(crate) type Poll<'a> = &'a mut dyn FnMut() -> Result<()>;

/// For a result's `failure`, which JSON has as a message.
pub(crate) fn as_message<S: serde::Serializer>(failure: &Option<Error>, serializer: S) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(&failure.as_ref().map(Error::to_string), serializer)
}

/// Returns an [`Error::Input`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::Error::Input(format!($($message)*))) };
}
pub(crate) use refuse;
