//! Archives: writing them, reading them, and changing them.

mod error;
pub mod format;
mod kin;
mod options;
pub mod read;
pub mod update;
pub mod write;

pub use error::{Error, ErrorKind, Result};
pub use options::{Level, Observer, Options, Silent};
