//! How long work reports to its caller, since the library never prints.

use std::fmt::Display;

use super::error::{Error, ErrorKind, Result};

/// Hears how work is going.
pub trait Observer: Sync {
    /// So many more bytes of text are done with.
    fn advance(&self, bytes: u64);

    fn note(&self, message: &dyn Display);

    /// Something that the user must hear even when notes are hidden.
    fn warn(&self, message: &dyn Display) {
        self.note(message);
    }

    /// Asked often. Once it is true, the work ends with [`ErrorKind::Cancelled`].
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

impl Observer for Silent {
    fn advance(&self, _: u64) {}

    fn note(&self, _: &dyn Display) {}
}
