//! The container: a magic number, the blocks, a directory of them, and a trailer.

mod directory;
mod parse;
mod serialize;
mod store;

pub use directory::*;
pub use store::{Store, write_end};

pub const MAGIC: &[u8; 5] = b"\x89COIL";
pub const VERSION: u8 = 1;
/// The magic number and the version.
pub const HEAD_LEN: u64 = 6;

pub const MAX_NAME: usize = 4096;
pub const MAX_BASES: usize = 256;
/// Of a segment's records, and of its nodes.
pub const MAX_NODES: u64 = 1 << 28;
pub const MAX_PLAIN_BLOCK: u64 = 64 << 20;
/// Fuzzing runs under a memory cap, and a valid archive may expand a millionfold.
const MAX_TEXT: u64 = if cfg!(fuzzing) { 1 << 18 } else { 1 << 36 };
const MAX_DIRECTORY: u64 = if cfg!(fuzzing) { 1 << 18 } else { 1 << 30 };

/// Whether a checksum holds. Fuzzing skips them, to reach the decoders.
pub fn checks_out(found: u64, stated: u64) -> bool {
    cfg!(fuzzing) || found == stated
}
