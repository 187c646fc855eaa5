//! Turns a batch of loaded records into their text and their hashes.

use super::loader::Loader;
use super::segments::RecordId;
use crate::archive::Result;
use crate::cpu::prefetch;
use crate::fasta::Joiner;
use crate::record::{BodyView, require};

/// Identifies a record's text. Its low half goes into a member's checksum.
///
/// Every byte goes through this both ways. Unlike xxhash-rust, this crate finds AVX2 at run time.
pub fn record_hash(text: &[u8]) -> u128 {
    twox_hash::XxHash3_128::oneshot(text)
}

/// A batch's length is a guess from other records, so rendering pauses after this much text.
const MOST_TEXT: usize = 2 << 20;

/// How far ahead of the one being rendered a record is fetched from memory.
const AHEAD: usize = 4;

#[derive(Default)]
pub struct Batch {
    /// Those not rendered yet.
    pub records: Vec<RecordId>,
    joiner: Joiner,
    /// Whether the text is only counted and hashed. Each record's then takes the place of the last,
    /// and so stays in the cache.
    pub is_only_checked: bool,
    pub text: Vec<u8>,
    pub text_len: usize,
    pub hashes: Vec<u8>,
}

impl Batch {
    /// How many records `text_len` counts.
    pub fn rendered(&self) -> usize {
        self.hashes.len() / 8
    }

    /// Replaces the text with that of the next records: all of them, unless they are very long.
    pub fn render(&mut self, loader: &Loader) -> Result<()> {
        self.text.clear();
        self.text_len = 0;
        self.hashes.clear();
        // Records lie all over memory. Finding them all first lets the cache misses overlap.
        let records = &self.records;
        let views = Vec::from_iter(records.iter().map(|&id| loader.view(id)));
        let headers = Vec::from_iter(records.iter().map(|&id| loader.headers.header(id)));
        for (number, (id, &header)) in records.iter().zip(&headers).enumerate() {
            if let Some(Some(soon)) = views.get(number + AHEAD) {
                soon.prefetch();
                let description = headers[number + AHEAD].description;
                description.iter().step_by(48).for_each(prefetch);
            }
            let spelled;
            let body = match &views[number] {
                Some(view) => view,
                None => {
                    spelled = loader.body(*id)?;
                    &BodyView::of(&spelled)
                }
            };
            let start = self.text.len();
            let is_as_long = (loader.headers.length(*id)).is_none_or(|len| len == body.letters());
            let joined = require(is_as_long, "it is not as long as stated")
                .and_then(|()| self.joiner.join_view(header, body, &mut self.text));
            joined.map_err(|cause| {
                let store = &loader.segments[id.segment].store;
                store.damaged(format_args!("a record is damaged: {cause}"))
            })?;
            self.hashes
                .extend((record_hash(&self.text[start..]) as u64).to_le_bytes());
            self.text_len += self.text.len() - start;
            if self.is_only_checked {
                self.text.clear();
            } else if self.text_len >= MOST_TEXT {
                break;
            }
        }
        self.records.drain(..self.rendered());
        Ok(())
    }
}
