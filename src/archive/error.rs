//! What can go wrong with an archive.

use std::fmt::Display;
use std::io;

use crate::text::{Hint, Malformed, Remark, printable};

/// The result of an operation on an archive.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with a message that names the file, the place and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    io_kind: Option<io::ErrorKind>,
    has_subject: bool,
    hint: Option<Hint>,
}

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Reading or writing failed.
    Io,
    /// The file is not an archive.
    NotAnArchive,
    /// The archive is from a later version of supercoil.
    Newer,
    /// The archive is truncated or damaged.
    Damaged,
    /// The archive is an increment, and its base was not given.
    MissingBase,
    /// The request cannot be met, or passes a limit.
    Refused,
    /// The caller's [`Observer`](crate::Observer) asked for the work to stop.
    Cancelled,
    /// The archive has no member or record of that name.
    NotFound,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What the system reported, if this is an error of input or output.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }

    /// The choice that would get past this failure, if there is one.
    pub fn hint(&self) -> Option<Hint> {
        self.hint
    }

    pub(crate) fn with_hint(self, hint: impl Into<Option<Hint>>) -> Self {
        let hint = hint.into();
        Self { hint, ..self }
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
            io_kind: None,
            has_subject: kind != ErrorKind::Io,
            hint: None,
        }
    }

    pub(crate) fn refused(message: impl Display) -> Self {
        Self::new(ErrorKind::Refused, message)
    }

    pub(crate) fn not_found(message: impl Display) -> Self {
        Self::new(ErrorKind::NotFound, message)
    }

    /// The system would not start a thread.
    pub(crate) fn no_thread(cause: impl Display) -> Self {
        Self::new(ErrorKind::Io, cause)
            .about("there is no memory or no allowance for another thread")
    }

    /// An input or output error in the file called `name`.
    pub(crate) fn in_file(name: impl Display, cause: io::Error) -> Self {
        Self::from(cause).about(name)
    }

    /// The same error, with `subject` put before its message.
    pub(crate) fn about(self, subject: impl Display) -> Self {
        Self {
            message: format!("{}: {}", printable(subject.to_string()), self.message),
            has_subject: true,
            ..self
        }
    }

    /// Names the output in an error that names no file yet: errors of input always do.
    pub(crate) fn about_output(self, name: impl Display) -> Self {
        if self.has_subject {
            self
        } else {
            self.about(format_args!("writing {name}"))
        }
    }
}

impl From<rayon::ThreadPoolBuildError> for Error {
    fn from(cause: rayon::ThreadPoolBuildError) -> Self {
        Self::no_thread(cause)
    }
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        // One of ours keeps its kind when it has passed through a `Read` or a `Write`.
        cause.downcast().unwrap_or_else(|cause: io::Error| Self {
            io_kind: Some(cause.kind()),
            hint: (cause.get_ref()).and_then(|inner| inner.downcast_ref::<Remark>()?.hint),
            ..Self::new(ErrorKind::Io, cause)
        })
    }
}

impl From<Malformed> for Error {
    fn from(fault: Malformed) -> Self {
        Self::refused(fault)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let otherwise = match error.kind {
            ErrorKind::NotAnArchive | ErrorKind::Damaged => io::ErrorKind::InvalidData,
            _ => io::ErrorKind::Other,
        };
        Self::new(error.io_kind.unwrap_or(otherwise), error)
    }
}
