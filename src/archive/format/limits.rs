//! The format's limits. The reader refuses what passes one, and the writer stops short of each.

/// The bytes in a member's name, and in a link's target.
pub const MAX_NAME: usize = 4096;
/// The bases that may be named, or lie in a folder that is.
pub const MAX_BASES: usize = 256;
/// The nodes in the dependencies of one block. No writer has the memory to reach this.
pub const MAX_NODES_OUTSIDE: u64 = 1 << 30;

/// The most items that a frame's header may list, and the most bytes that it may unpack to: a fixed
/// number, and a number for each byte that it takes in the archive. So a small archive cannot take
/// much memory to open. The writer pads a header that packs too well.
pub const HEADER_ITEMS: [u64; 2] = [1 << 12, 4];
pub const HEADER_BYTES: [u64; 2] = [1 << 18, 256];

/// The limits that are too large to reach in a test, which therefore shrinks them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The bytes in a frame's header, or in a version 1 directory, unpacked.
    pub header: u64,
    /// The bytes of text in a segment's records.
    pub text: u64,
    /// The nodes in a segment, and so its records.
    pub nodes: u64,
    /// The bytes in a block of plain bytes, unpacked.
    pub plain_block: u64,
    /// Set by the reader's fuzz target, to reach the decoders. Other builds ignore it.
    pub skips_checksums: bool,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            header: 1 << 30,
            text: 1 << 36,
            nodes: 1 << 28,
            plain_block: 1 << 26,
            skips_checksums: false,
        }
    }
}

impl Limits {
    /// A record brings at most one ancestor for each end of its edge.
    pub const NODES_PER_RECORD: u64 = 3;

    /// Whether a checksum holds.
    pub fn checks_out(&self, found: u64, stated: u64) -> bool {
        found == stated || self.is_fuzzed()
    }

    /// The bytes of text in a member's part. Repeats of stored records have no bound, which a fuzz
    /// target cannot afford.
    pub fn part(&self) -> u64 {
        if self.is_fuzzed() {
            self.text
        } else {
            u64::MAX
        }
    }

    pub(super) fn is_fuzzed(&self) -> bool {
        cfg!(fuzzing) && self.skips_checksums
    }
}
