//! Reading compressed input and writing files atomically.

mod atomic;
mod unwrap;

pub use atomic::AtomicFile;
pub use unwrap::{Wrapper, peek, unwrap};
