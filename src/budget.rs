//! Hands out the memory that a cap allows. Whatever grows with the cap takes its size from here.

/// The program itself, the longest record and header, and the tables that do not grow.
const FIXED: u64 = 32 << 20;
/// The rest of the cap is divided into this many parts.
const PARTS: u64 = 128;

/// A use of memory. All of them may be at their most at the same time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Share {
    /// Files that are read and inflated before their turn.
    ReadAhead,
    /// The stretch of input that is being split into records.
    Window,
    /// Bytes that are no part of a record, before and after they are packed.
    Plain,
    /// The archive's own bytes, which the proof reads back and the recovery data is made from.
    Output,
    /// The hashes by which repeated records are found.
    Repeats,
    /// The coders' tables, and the allocator's slack.
    Models,
    /// Records that wait to be coded. They also get what the engines leave of the three below.
    Drafts,
    /// What an engine keeps of earlier segments. The proof holds as much again.
    History,
    /// An engine's index of that history.
    Index,
    /// Text that has been spelled out from the history. The proof holds as much again.
    Cache,
}

/// For each share, its parts, and how many times it is held at once.
const TABLE: [(Share, u64, u64); 10] = [
    (Share::ReadAhead, 4, 1),
    (Share::Window, 2, 1),
    (Share::Plain, 6, 1),
    (Share::Output, 2, 1),
    (Share::Repeats, 4, 1),
    (Share::Models, 6, 1),
    (Share::Drafts, 18, 1),
    (Share::History, 22, 2),
    (Share::Index, 24, 1),
    (Share::Cache, 9, 2),
];

/// A cap on the memory of the whole process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    cap: u64,
}

impl Budget {
    pub const LEAST: u64 = 64 << 20;
    /// Keeps every count within a segment below 2^30.
    pub const MOST: u64 = 16 << 30;

    /// A `cap` outside [`Budget::LEAST`] and [`Budget::MOST`] counts as the nearer of them.
    pub fn new(cap: u64) -> Self {
        let cap = cap.clamp(Self::LEAST, Self::MOST);
        Self { cap }
    }

    /// Three quarters of the memory that is available, up to 8 GiB. It is rounded down to a power of
    /// two, so that an archive's bytes rarely depend on what else is running.
    pub fn available() -> Self {
        let most = (crate::files::available_memory() / 4 * 3).max(1);
        Self::new((1 << most.ilog2()).min(8 << 30))
    }

    pub fn cap(self) -> u64 {
        self.cap
    }

    /// For a writer, and for the reader that feeds it. They share what is fixed.
    pub fn split(self) -> (Self, Self) {
        let of_reader = (self.cap - FIXED) / 3;
        let [writer, reader] = [self.cap - of_reader, FIXED + of_reader].map(|cap| Self { cap });
        (writer, reader)
    }

    /// The bytes for one holder of `share`.
    pub fn of(self, share: Share) -> u64 {
        (self.cap - FIXED) / PARTS * TABLE[share as usize].1
    }

    /// All that the engines may keep from one segment to the next, the proof's copies included.
    pub fn histories(self) -> u64 {
        let whole = |share: Share| self.of(share) * TABLE[share as usize].2;
        whole(Share::History) + whole(Share::Index) + whole(Share::Cache)
    }

    /// What drafts and histories have between them.
    pub fn records(self) -> u64 {
        self.of(Share::Drafts) + self.histories()
    }

    /// How many threads may code at once, if each takes `bytes`. They work while no index is built.
    pub fn threads(self, bytes: u64) -> usize {
        ((self.of(Share::Models) + self.of(Share::Index)) / bytes).max(1) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shares_add_up_to_the_cap() {
        for cap in [Budget::LEAST, 256 << 20, 1_000_000_007, Budget::MOST] {
            let held = TABLE.map(|(share, _, holders)| Budget::new(cap).of(share) * holders);
            let sum = FIXED + held.iter().sum::<u64>();
            assert!((cap - PARTS..=cap).contains(&sum), "{sum} of {cap}");
        }
    }

    #[test]
    fn the_table_is_in_the_order_of_the_shares() {
        assert!(
            (0..)
                .zip(TABLE)
                .all(|(row, (share, ..))| share as usize == row)
        );
    }
}
