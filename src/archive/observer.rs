//! Progress, messages and cancellation.

use std::fmt::Display;

use super::error::{Error, ErrorKind, Result};
use crate::text::Hint;

/// Hears how work is going, and can stop it. Its methods may be called from any thread.
pub trait Observer: Send + Sync {
    /// Work begins on `total` bytes of text, if that is known.
    fn start(&self, total: Option<u64>) {
        let _ = total;
    }

    /// Reports that `bytes` more bytes of text are done with.
    fn advance(&self, bytes: u64) {
        let _ = bytes;
    }

    /// Something that the user may like to know.
    fn note(&self, message: &dyn Display) {
        let _ = message;
    }

    /// Something that the user should know, such as that data may be missing. By default, a note.
    fn warn(&self, message: &dyn Display) {
        self.note(message);
    }

    /// The words to put after a note or a warning that comes with `hint`. By default, none.
    fn wording(&self, hint: Hint) -> Option<&str> {
        let _ = hint;
        None
    }

    /// Asked from time to time. Once it is true the work fails with [`ErrorKind::Cancelled`], and
    /// no file is left half written.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Fails if `observer` wants the work to stop.
pub fn go_on(observer: &dyn Observer) -> Result<()> {
    if observer.is_cancelled() {
        return Err(Error::new(ErrorKind::Cancelled, "interrupted"));
    }
    Ok(())
}

pub struct Silent;

impl Observer for Silent {}
