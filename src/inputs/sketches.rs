//! Sketches of inputs, through the wrappers that `compress` would take off them.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::entry::{Content, Input, PendingMember};
use super::listing::{Listing, Rules};
use crate::archive::{Error, Observer, Result, go_on};
use crate::files::Doubt;
use crate::files::metadata::name_bytes;
use crate::sketch::file::Identity;
use crate::sketch::{MOST_HASHES, Sketch, Sketcher};

const CHUNK: u64 = 1 << 17;

/// Reads all of `entries`, which must be at rest, into a sketcher of up to `hashes` hashes.
pub(super) fn sketch(
    entries: &[PendingMember],
    hashes: usize,
    observer: &dyn Observer,
) -> Result<Sketcher> {
    let (mut sketcher, mut chunk) = (Sketcher::new(hashes), Vec::with_capacity(CHUNK as usize));
    for entry in entries {
        let failed = |cause| Error::in_file(&entry.origin, cause);
        // Any doubt is raised when the file is stored.
        let mut source = entry.open(&Doubt::default()).map_err(failed)?;
        loop {
            go_on(observer)?;
            chunk.clear();
            let count = source.by_ref().take(CHUNK).read_to_end(&mut chunk);
            sketcher.push(&chunk);
            if count.map_err(failed)? < CHUNK as usize {
                break;
            }
        }
    }
    Ok(sketcher)
}

/// A full sketch of the file at `path`, or of all the members of a zip file of sequences.
pub fn sketch_file(path: &Path, observer: &dyn Observer) -> Result<Sketch> {
    let listing = Listing::of_one(path)?;
    sketch(&listing.entries, MOST_HASHES, observer).map(Sketcher::finish)
}

/// The files at and under `paths`, without opening any. Links are followed, as they are when a list
/// names them.
pub fn find_files(paths: Vec<PathBuf>, observer: &dyn Observer) -> Result<Vec<Identity>> {
    let rules = Rules {
        verbatim: true,
        dereference: true,
        ..Rules::default()
    };
    let inputs = paths.into_iter().map(Input::Path).collect();
    let entries = Listing::new(inputs, "", rules, observer)?.entries;
    let identify = |entry: PendingMember| match (entry.content, entry.stamp) {
        (Content::None, _) => None,
        (Content::File(path, len), Some(stamp)) => Some(Ok(Identity {
            path: name_bytes(path.as_os_str()).to_vec(),
            len,
            seconds: stamp.seconds,
            nanoseconds: stamp.nanoseconds,
        })),
        _ => {
            let cause = "is not a regular file, so it could not be read a second time";
            Some(Err(Error::refused(cause).about(entry.origin)))
        }
    };
    entries.into_iter().filter_map(identify).collect()
}
