//! The operating system's side: input in windows, compressed input, atomic output, free memory.

mod atomic;
mod feed;
mod memory;
pub mod metadata;
mod unwrap;

pub use atomic::AtomicFile;
pub use feed::Feed;
pub use memory::{available_memory, return_large_buffers};
pub use unwrap::{Source, Wrapper, peek, unwrap};
