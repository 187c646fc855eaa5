//! Archives: writing them, reading them, and changing them.

pub mod engine;
mod error;
pub mod format;
pub mod increments;
mod lengths;
mod level;
pub mod merge;
mod observer;
mod options;
pub mod read;
pub mod relatives;
pub mod rename;
pub mod repair;
pub mod rewrite;
#[cfg(any(test, feature = "internals"))]
pub mod trial;
pub mod update;
pub mod write;

pub use error::{Error, ErrorKind, Result};
pub use level::Level;
pub use observer::{Observer, Silent, go_on};
pub use options::Options;
