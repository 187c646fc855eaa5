//! Turns a batch of loaded records into their text and their hashes.

use super::loader::{Loader, RecordId};
use crate::fasta::{Header, Joiner};
use crate::record::{Body, Damage, prefetch, require};

/// Identifies a record's text. Its low half goes into a member's checksum.
pub fn record_hash(text: &[u8]) -> u128 {
    // This crate, unlike the other, picks AVX2 at run time.
    twox_hash::XxHash3_128::oneshot(text)
}

#[derive(Default)]
pub struct Batch {
    pub records: Vec<RecordId>,
    joiner: Joiner,
    pub text: Vec<u8>,
    pub hashes: Vec<u8>,
}

impl Batch {
    pub fn render(&mut self, loader: &Loader) -> Result<(), Damage> {
        self.text.clear();
        self.hashes.clear();
        // Records lie all over memory. Finding them all first lets the cache misses overlap.
        let bodies: Vec<&Body> = self
            .records
            .iter()
            .map(|&id| loader.body(id))
            .inspect(|body| prefetch(*body))
            .collect();
        let headers: Vec<Header> = self.records.iter().map(|&id| loader.header(id)).collect();
        for (body, header) in bodies.iter().zip(&headers) {
            body.prefetch();
            header.description.iter().step_by(48).for_each(prefetch);
        }
        for (body, header) in bodies.into_iter().zip(headers) {
            let start = self.text.len();
            self.joiner.join(header, body, &mut self.text)?;
            self.hashes
                .extend((record_hash(&self.text[start..]) as u64).to_le_bytes());
            require(
                self.text.len() <= 1 << 30,
                "a layout is longer than its segment",
            )?;
        }
        Ok(())
    }
}
