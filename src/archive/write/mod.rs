//! Writes archives: gathers records into a segment until memory is full, then encodes it.

mod copies;
mod draft;
mod headers;
mod intake;
mod plain;
mod reference;
mod segment;
mod unorder;

use std::collections::HashSet;
use std::io::Write;

use xxhash_rust::xxh3::xxh3_64;

use super::format::{
    self, Base, Blob, Directory, HEAD_LEN, MAGIC, MAX_NAME, Member, MemberKind, VERSION,
};
use super::read::Reader;
use super::{Error, Observer, Options, Result};
use crate::codec::Codec;
use crate::files::Feed;
use crate::files::metadata::Stamp;
use draft::Draft;
use reference::Reference;

/// Where blocks go.
struct Sink<'a> {
    out: &'a mut (dyn Write + Send),
    offset: u64,
}

impl Sink<'_> {
    fn put(&mut self, codec: Codec, payload: &[u8]) -> Result<Blob> {
        self.out.write_all(payload)?;
        let blob = Blob {
            codec,
            offset: self.offset,
            len: payload.len() as u64,
            checksum: xxh3_64(payload),
        };
        self.offset += blob.len;
        Ok(blob)
    }
}

pub struct Writer<'a> {
    sink: Sink<'a>,
    options: Options,
    observer: &'a dyn Observer,
    directory: Directory,
    names: HashSet<Vec<u8>>,
    reference: Reference<'a>,
    draft: Draft,
    /// The memory that a segment's records may take.
    room: u64,
}

impl<'a> Writer<'a> {
    /// Starts an archive, as an increment to all that is in `bases` if there are any.
    pub fn new(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        bases: Option<&'a Reader>,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let options = Options {
            memory: Some(options.memory_cap()),
            ..options.clone()
        };
        // The rest is for the window of input, the models and the allocator's slack.
        let memory = options.memory_cap();
        let room = (memory - (32 << 20)) / 8 * 7;
        let reference = Reference::load(bases, room / 4 * 3, observer)?;
        out.write_all(&[&MAGIC[..], &[VERSION]].concat())?;
        let (bases, segments, members) = Default::default();
        Ok(Self {
            sink: Sink {
                out,
                offset: HEAD_LEN,
            },
            directory: Directory {
                level: options.level,
                codec: options.packing().codec,
                unordered: options.unordered,
                bases,
                segments,
                members,
            },
            room: room.saturating_sub(reference.footprint).max(room / 4),
            options,
            observer,
            names: HashSet::new(),
            reference,
            draft: Draft::default(),
        })
    }

    /// Starts with all that `archive` has, copied as it is once its checksums hold.
    pub fn continuing(
        out: &'a mut (dyn Write + Send),
        options: &Options,
        archive: &'a Reader,
        observer: &'a dyn Observer,
    ) -> Result<Self> {
        let mut writer = Self::new(out, options, Some(archive), observer)?;
        for blob in archive
            .directory
            .segments
            .iter()
            .flat_map(|segment| segment.blobs())
        {
            writer
                .sink
                .put(blob.codec, &archive.store.payload(blob, "data")?)?;
        }
        writer.directory = archive.directory.clone();
        writer.names = archive
            .directory
            .members
            .iter()
            .map(|member| member.name.clone())
            .collect();
        Ok(writer)
    }

    /// Fails at once if any of `names` could not be added.
    pub fn check_names<'n>(&self, names: impl Iterator<Item = &'n [u8]>) -> Result<()> {
        let mut seen = HashSet::new();
        for name in names {
            if name.len() > MAX_NAME {
                return Err(Error::refused(format_args!(
                    "{}: a name may have at most {MAX_NAME} bytes",
                    format::title(name)
                )));
            } else if self.names.contains(name) || !seen.insert(name) {
                return Err(Error::refused(format_args!(
                    "two members would be called {}",
                    format::title(name)
                )));
            }
        }
        Ok(())
    }

    /// Adds a member that has no content, or starts one that has.
    pub fn add_entry(&mut self, name: &[u8], stamp: Option<Stamp>, kind: MemberKind) -> Result<()> {
        let members = &mut self.directory.members;
        if kind == MemberKind::Folder
            && self.names.contains(name)
            && members
                .iter()
                .any(|old| old.name == name && old.kind == kind)
        {
            return Ok(());
        }
        self.check_names([name].into_iter())?;
        self.names.insert(name.to_vec());
        self.directory.members.push(Member {
            name: name.to_vec(),
            stamp,
            kind,
            parts: Vec::new(),
        });
        Ok(())
    }

    /// Adds a file. `origin` names it in messages.
    pub fn add_file(
        &mut self,
        name: &[u8],
        stamp: Option<Stamp>,
        feed: Feed,
        origin: &str,
    ) -> Result<()> {
        self.add_entry(name, stamp, MemberKind::File)?;
        self.draft.start_member(self.directory.members.len() - 1);
        intake::read(self, feed, origin)
    }

    pub fn finish(mut self) -> Result<()> {
        self.end_segment(true)?;
        format::write_end(self.sink.out, &self.directory)
    }

    /// Notes where to find the segment with `fingerprint`, unless the archive has it itself.
    fn note_base(&mut self, fingerprint: u64, name: Option<Vec<u8>>) {
        let bases = &mut self.directory.bases;
        let Some(name) = name.filter(|_| {
            !bases
                .iter()
                .any(|base| base.fingerprints.contains(&fingerprint))
        }) else {
            return;
        };
        match bases.iter_mut().find(|base| base.name == name) {
            Some(base) => base.fingerprints.push(fingerprint),
            None => bases.push(Base {
                name,
                fingerprints: vec![fingerprint],
            }),
        }
    }
}
