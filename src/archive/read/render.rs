//! Turns a batch of loaded records into their text and their hashes.

use std::borrow::Cow;

use super::loader::Loader;
use super::segments::RecordId;
use crate::archive::Result;
use crate::cpu::prefetch;
use crate::fasta::Joiner;
use crate::record::{Body, require};

/// Identifies a record's text. Its low half goes into a member's checksum.
///
/// Every byte goes through this both ways. Unlike xxhash-rust, this crate finds AVX2 at run time.
pub fn record_hash(text: &[u8]) -> u128 {
    twox_hash::XxHash3_128::oneshot(text)
}

/// A batch's length is a guess from other records, so rendering pauses after this much text.
const MOST_TEXT: usize = 2 << 20;

#[derive(Default)]
pub struct Batch {
    /// Those not rendered yet.
    pub records: Vec<RecordId>,
    joiner: Joiner,
    pub text: Vec<u8>,
    pub hashes: Vec<u8>,
}

impl Batch {
    /// How many records `text` has.
    pub fn rendered(&self) -> usize {
        self.hashes.len() / 8
    }

    /// Replaces the text with that of the next records: all of them, unless they are very long.
    pub fn render(&mut self, loader: &Loader) -> Result<()> {
        self.text.clear();
        self.hashes.clear();
        // Records lie all over memory. Finding them all first lets the cache misses overlap.
        let (mut bodies, mut letters) = (Vec::with_capacity(self.records.len()), 0);
        for &id in &self.records {
            let body = loader.body(id)?;
            match &body {
                Cow::Borrowed(body) => prefetch::<Body>(body),
                Cow::Owned(body) => letters += body.len(),
            }
            bodies.push(body);
            if letters >= MOST_TEXT {
                break;
            }
        }
        let records = &self.records[..bodies.len()];
        let headers = Vec::from_iter(records.iter().map(|&id| loader.headers.header(id)));
        for (body, header) in bodies.iter().zip(&headers) {
            body.prefetch();
            header.description.iter().step_by(48).for_each(prefetch);
        }
        for ((body, header), id) in bodies.iter().zip(headers).zip(records) {
            let start = self.text.len();
            let is_as_long = (loader.headers.length(*id)).is_none_or(|len| len == body.letters());
            let joined = require(is_as_long, "it is not as long as stated")
                .and_then(|()| self.joiner.join(header, body, &mut self.text));
            joined.map_err(|cause| {
                let store = &loader.segments[id.segment].store;
                store.damaged(format_args!("a record is damaged: {cause}"))
            })?;
            self.hashes
                .extend((record_hash(&self.text[start..]) as u64).to_le_bytes());
            if self.text.len() >= MOST_TEXT {
                break;
            }
        }
        self.records.drain(..self.rendered());
        Ok(())
    }
}
