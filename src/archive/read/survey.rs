//! Where an archive's bytes went, and the shape of its forest.

use super::loader::{Loader, Want};
use super::reader::Reader;
use super::segments::RecordId;
pub use super::tally::{Bytes, Shape};
use crate::archive::Result;
use crate::archive::format::Blob;
use crate::fasta;

pub struct Survey {
    pub bytes: Bytes,
    /// `None` if a base is missing.
    pub records: Option<u64>,
    pub forest: Option<Shape>,
}

fn total<'a>(blobs: impl IntoIterator<Item = &'a Blob>) -> u64 {
    blobs.into_iter().map(|blob| blob.len).sum()
}

pub fn survey(reader: &Reader) -> Result<Survey> {
    let (mut bytes, mut shape) = (Bytes::default(), Shape::default());
    let (segments, mut loader) = (&reader.segments, Loader::new(&reader.segments));
    let payloads = total(segments.own().iter().flat_map(|open| open.entry.blobs()));
    bytes.container = (reader.store.len().checked_sub(payloads))
        .ok_or_else(|| reader.store.damaged("the archive is truncated"))?;
    for (number, open) in segments.iter().enumerate().skip(segments.first_own) {
        let entry = &open.entry;
        bytes.plain += total(entry.plain.iter().map(|block| &block.blob));
        bytes.headers += total(entry.header_blobs());
        if open.lacks.is_some() {
            bytes.undivided += total(entry.sequence_blobs());
            continue;
        }
        if entry.sequences.is_some() {
            loader.keep_only(&[number]);
            (loader.readers.of_mut(number)).measure(number, &mut bytes, &mut shape)?;
        }
    }
    if (segments.require_bases(segments.first_own..segments.len())).is_err() {
        return Ok(Survey {
            bytes,
            records: None,
            forest: None,
        });
    }
    let mut records = 0;
    let members = &reader.directory.members;
    for part in members.iter().flat_map(|member| &member.parts) {
        segments.require_part(part)?;
        let ranges = Vec::from_iter(segments.ranges(part));
        loader.make_room_for(&ranges);
        loader.load(&ranges, Want::Ids)?;
        let starts = |id: &RecordId| fasta::letters_before(loader.headers.id(*id)).is_none();
        records += segments.records(part).filter(starts).count() as u64;
    }
    Ok(Survey {
        bytes,
        records: Some(records),
        forest: Some(shape),
    })
}
