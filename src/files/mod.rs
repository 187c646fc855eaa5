//! The operating system's side: input in windows, compressed input, atomic output, locks,
//! permissions and free memory.

mod atomic;
mod bgzf;
pub mod channel;
mod feed;
mod locked;
mod memory;
pub mod metadata;
pub mod permissions;
mod streams;
mod system;
pub mod table;
mod temporary;
mod unwrap;
pub mod zip;

pub use atomic::AtomicFile;
pub use bgzf::{Bgzf, is_gzip_name};
pub use feed::Feed;
pub use locked::Locked;
pub use memory::{address_limit, available_memory, return_large_buffers};
pub use streams::Doubt;
pub use system::sync_file_system;
pub use temporary::remove_temporaries;
pub use unwrap::{Source, Wrapper, peek, unwrap, unwrap_doubting};
