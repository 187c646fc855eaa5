//! Finds the records that the input has had before, by a hash of their text.

use foldhash::HashMap;
use twox_hash::XxHash3_128;

use crate::budget::{Budget, Share};

/// The memory that a remembered record takes, in a table that is growing.
const MEMORY_PER_RECORD: u64 = 64;
/// The bytes of text for each byte that a reader may have to hold, to repeat them.
const TEXT_TO_A_BYTE: u64 = 3;

/// Identifies a record by the `hash` of its text, and by any `template` of a header that is not in
/// that text: the one that annotation gives it, or the id that goes on from the piece before.
pub fn key(hash: u128, template: Option<&[u8]>) -> u128 {
    hash ^ template.map_or(0, XxHash3_128::oneshot)
}

/// A key without the alignment that would pad each place in a table.
fn halves(key: u128) -> [u64; 2] {
    [key as u64, (key >> 64) as u64]
}

/// Records that came in one after another.
#[derive(Default)]
struct Generation {
    /// The slot in which each first occurred.
    slots: HashMap<[u64; 2], u64>,
    first_slot: u64,
    text_len: u64,
}

/// Remembers as many of the latest records as the memory allows, both here and in a reader.
pub struct Repeats {
    /// The older is dropped when the newer is full.
    generations: [Generation; 2],
    most_records: usize,
    most_text: u64,
}

impl Repeats {
    pub fn new(budget: Budget) -> Self {
        Self {
            generations: Default::default(),
            // The route's parser and the proof have the other half.
            most_records: (budget.of(Share::Repeats) / 2 / 2 / MEMORY_PER_RECORD) as usize,
            most_text: budget.of(Share::History) * TEXT_TO_A_BYTE,
        }
    }

    /// The slot of the record with this `key`.
    pub fn find(&self, key: u128) -> Option<u64> {
        let mut found = self
            .generations
            .iter()
            .filter_map(|one| one.slots.get(&halves(key)));
        found.next().copied()
    }

    pub fn remember(&mut self, key: u128, slot: u64, text_len: u64) {
        let [older, newer] = &mut self.generations;
        if newer.slots.len() >= self.most_records || newer.text_len >= self.most_text {
            *older = std::mem::take(newer);
            newer.first_slot = slot;
        }
        newer.slots.insert(halves(key), slot);
        newer.text_len += text_len;
    }

    /// No record in an earlier slot is remembered.
    pub fn oldest_slot(&self) -> u64 {
        self.generations[0].first_slot
    }
}
