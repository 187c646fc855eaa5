//! What hot loops need from the CPU: its widest instructions, chosen at run time, and few stalls on
//! memory.
//!
//! A plain loop gets the instructions through [`vectorized`]. A loop that is written in vector
//! operations implements [`Routine`] over [`Lanes`].

#[cfg(any(target_arch = "aarch64", target_arch = "x86_64"))]
mod intrinsics;
mod kernel;
mod lanes;
mod memory;
#[cfg(target_arch = "aarch64")]
mod neon;
pub mod octets;
mod once;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use kernel::{Kernel, vectorized};
pub use lanes::{Block, Lanes, Routine};
pub use memory::{
    advise_huge_pages, prefetch, random_access_room, random_access_table, untouched_table,
};
pub use once::once;
