//! Decodes an archive from a pipe, a frame at a time, without waiting for its end.

use std::io::Write;
use std::path::Path;

use super::content::{self, Style};
use super::reader::Reader;
use super::restore::Restorer;
use super::shelf::Shelf;
use crate::archive::format::Store;
use crate::archive::{Observer, Result};
use crate::fasta::Separated;

/// Writes the content of every member to `out`, in the order of the listing. Content that is coded
/// before its turn waits for it.
pub fn stream(
    store: Store,
    bases: &[impl AsRef<Path>],
    out: &mut dyn Write,
    style: Style,
    memory: Option<u64>,
    observer: &dyn Observer,
) -> Result<()> {
    let out = &mut Separated::new(out);
    let mut shelf = Shelf::new(bases)?;
    let mut reader = Reader::start(store, shelf.gather(&shelf.fingerprints(), &[]));
    let mut restorer = Restorer::of_everything(&reader.segments, observer);
    // The next part to be written.
    let (mut member, mut part) = (0, 0);
    while reader.advance()? {
        if (reader.segments.own().last()).is_some_and(|last| last.lacks.is_some()) {
            // Only now is it known what must be sought beside the bases.
            let bases = &reader.directory.bases;
            shelf.gather(&reader.lacking(), bases);
            reader.rest_on(shelf.gather(&shelf.fingerprints(), bases));
            restorer = Restorer::of_everything(&reader.segments, observer);
        }
        reader.stay_within(memory);
        restorer.follow(&reader.segments);
        let members = &reader.directory.members;
        while let Some(next) = members[..reader.settled()].get(member) {
            if part == 0 {
                content::start(out, next, style);
            }
            for each in &next.parts[part..] {
                restorer.restore_part(&next.name, each, Some(out))?;
            }
            if !next.is_whole {
                part = next.parts.len();
                break;
            }
            (member, part) = (member + 1, 0);
        }
        out.flush()?;
        // Later frames may refer to records, but never to plain bytes, so those need not be kept.
        if member + usize::from(part > 0) >= members.len()
            && let Some(segment) = reader.directory.segments.last()
        {
            // Damage can be mended only while the bytes around it are at hand. What cannot be
            // mended is reported if it is ever needed.
            let plain = segment
                .plain
                .first()
                .map_or(u64::MAX, |one| one.blob.offset);
            let records = segment.blobs().filter(|blob| blob.offset < plain);
            records.for_each(|blob| drop(reader.store.payload(blob, "data")));
            reader.store.skip_plain_bytes(segment);
        }
    }
    Ok(())
}
