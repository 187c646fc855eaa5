//! The library's errors and panics, as exceptions.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

use pyo3::exceptions::{PyKeyError, PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::create_exception!(
    supercoil,
    Error,
    PyValueError,
    "A damaged archive, bad input, or a request that cannot be met."
);

/// What `?` turns the library's errors into, on their way to Python.
pub struct Failure(pub PyErr);

pub type Outcome<T> = Result<T, Failure>;

pub fn refuse<T>(cause: impl ToString) -> Outcome<T> {
    Err(Failure(Error::new_err(cause.to_string())))
}

/// Runs `work`, and makes a panic an ordinary exception.
pub fn contain<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let cause = text.or(panic.downcast_ref::<&str>().copied());
        refuse(format!("internal error: {}", cause.unwrap_or("a panic")))
    })
}

impl From<supercoil::Error> for Failure {
    fn from(error: supercoil::Error) -> Self {
        let text = error.to_string();
        let (errno, text) =
            split_errno(&text).map_or((None, &text[..]), |(errno, text)| (Some(errno), text));
        let message = match error.hint().and_then(crate::hints::wording) {
            Some(advice) => format!("{text}; {advice}"),
            None => text.to_owned(),
        };
        Self(match (error.io_kind(), errno) {
            // With an errno, Python picks the subclass of OSError.
            (Some(_), Some(errno)) => PyOSError::new_err((errno, message)),
            (Some(io::ErrorKind::AlreadyExists), _) => PyOSError::new_err((EEXIST, message)),
            (Some(kind), None) => io::Error::new(kind, message).into(),
            _ if error.kind() == supercoil::ErrorKind::NotFound => PyKeyError::new_err(message),
            (None, _) => Error::new_err(message),
        })
    }
}

/// The same on every system that Python runs on.
const EEXIST: i32 = 17;

/// Takes Rust's ` (os error 2)` off the end of a message.
fn split_errno(message: &str) -> Option<(i32, &str)> {
    let (message, errno) = message.strip_suffix(')')?.rsplit_once(" (os error ")?;
    Some((errno.parse().ok().filter(|_| cfg!(unix))?, message))
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        supercoil::Error::from(error).into()
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}
