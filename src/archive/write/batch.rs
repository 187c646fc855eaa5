//! A stretch of the input, on its way from the first stage to the second.

use super::draft::Draft;
use super::manifest::Manifest;
use super::plain;
use crate::archive::Options;
use crate::archive::format::{Frame, Limits, MAX_NAME};
use crate::budget::Share;

/// Why a batch ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    #[default]
    Full,
    /// The records to come have no relatives among those so far.
    Afresh,
    Last,
}

#[derive(Default)]
pub struct Batch {
    /// Those that have not occurred before.
    pub records: Draft,
    pub manifest: Manifest,
    pub ending: Ending,
    /// No later record is a repeat of one in an earlier slot than this.
    pub oldest_slot: u64,
}

/// What some records and their manifest take, of all that has a limit.
#[derive(Clone, Copy, Default)]
pub struct Load {
    pub text_len: u64,
    pub footprint: u64,
    pub slots: u64,
    pub header_len: u64,
}

impl Load {
    pub fn of<'a>(drafts: impl IntoIterator<Item = &'a Draft>, manifests: &[&Manifest]) -> Self {
        let mut load = Self::default();
        for draft in drafts {
            load.text_len += draft.text_len;
            load.footprint += draft.footprint;
        }
        for manifest in manifests {
            load.footprint += manifest.footprint();
            load.slots += manifest.slots.len() as u64;
            load.header_len += manifest.header_len();
        }
        load
    }

    /// Whether one segment and one route could not hold it.
    pub fn passes(self, limits: &Limits) -> bool {
        self.text_len > limits.text
            || self.slots * Limits::NODES_PER_RECORD > limits.nodes
            // The other half is for the route.
            || self.header_len > limits.header / 2
    }
}

/// The sizes at which a batch ends.
pub struct Capacity {
    text_len: u64,
    footprint: u64,
    packed_plain: u64,
    limits: Limits,
}

impl Capacity {
    /// For engines of which one would code `segment_text` bytes at a time, and none fewer.
    pub fn new(segment_text: u64, options: &Options) -> Self {
        Self {
            text_len: segment_text,
            footprint: options.budget().of(Share::Drafts),
            packed_plain: plain::enough_packed(options),
            limits: options.limits,
        }
    }

    /// Whether `batch` must end before one more entry, span or record of `text_len` bytes. It ends a
    /// little early `between_members`, so that few members lie in two segments.
    pub fn is_reached_by(&self, batch: &Batch, text_len: usize, between_members: bool) -> bool {
        let load = Load::of([&batch.records], &[&batch.manifest]);
        let most = |size: u64| size - u64::from(between_members) * (size / 8);
        let with_one_more = Load {
            text_len: load.text_len + text_len as u64,
            slots: load.slots + 1,
            header_len: load.header_len + Frame::ENTRY_BYTES + 2 * MAX_NAME as u64,
            ..load
        };
        load.text_len >= most(self.text_len)
            || load.footprint >= most(self.footprint)
            || batch.manifest.plain.packed_len() >= self.packed_plain
            || with_one_more.passes(&self.limits)
    }
}
