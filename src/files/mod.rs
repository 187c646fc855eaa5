//! The operating system's side: input in windows, compressed files, atomic output, locks,
//! permissions and free memory.
// Elsewhere there are no modes, owners or descriptors for some arguments to apply to.
#![cfg_attr(not(unix), allow(unused_variables, unused_mut))]

mod atomic;
pub mod channel;
mod feed;
pub mod heap;
pub mod links;
mod locked;
mod memory;
pub mod metadata;
pub mod permissions;
pub mod standard;
mod steady;
mod streams;
mod system;
pub mod tar;
mod temporary;
mod unwrap;
mod wrap;
pub mod zip;

pub use atomic::AtomicFile;
pub use feed::Feed;
pub use locked::Locked;
pub use memory::{address_limit, available_memory};
pub use steady::{SteadyFile, changed};
pub use streams::Doubt;
pub use system::{attribute, set_attribute, sync_file_system};
pub use temporary::remove_temporaries;
pub use unwrap::{Source, Wrapper, peek, unwrap, unwrap_doubting};
pub use wrap::Wrapping;
