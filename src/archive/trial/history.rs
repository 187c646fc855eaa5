//! Takes archives through a series of updates, beside a plain list of what each should hold.

use std::fmt::Display;
use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use super::choices::Choices;
use super::files::Generator;
use super::wrappings;
use crate::archive::format::{Limits, Recovery, Store};
use crate::archive::read::lookup::{Detail, Lookup};
use crate::archive::read::{Reader, Restorer, stream};
use crate::archive::write::Writer;
use crate::archive::{Level, Observer, Options, Result};
use crate::codec::Codec;
use crate::files::Feed;

/// Names and their bytes, in the order of the listing.
pub(super) type Files = Vec<(Vec<u8>, Vec<u8>)>;

/// Fails the trial on any warning but that an old archive is kept.
pub(super) struct Strict;

impl Observer for Strict {
    fn advance(&self, _: u64) {}

    fn note(&self, _: &dyn Display) {}

    fn warn(&self, message: &dyn Display) {
        assert!(message.to_string().contains("increments"), "{message}");
    }
}

pub(super) struct History<'a> {
    pub generator: Generator<'a>,
    folder: tempfile::TempDir,
    names: usize,
    /// The archive that is being changed, and what it should hold.
    pub path: PathBuf,
    pub files: Files,
    pub bases: Vec<PathBuf>,
    /// The same of those that were left.
    others: Vec<(PathBuf, Files, Vec<PathBuf>)>,
    unordered: bool,
    limits: Limits,
}

/// Runs one trial, and panics if it fails. A large one has assemblies of megabases.
pub fn run(mut choices: Choices, is_large: bool) {
    // Small limits make many segments of little input. That on text must hold one piece in UTF-16.
    let all = Limits::default();
    let limits = Limits {
        text: choices.one_of(&[all.text, all.text, 5 << 19]),
        nodes: choices.one_of(&[all.nodes, all.nodes, 200]),
        ..all
    };
    let mut history = History {
        generator: Generator::new(choices, is_large),
        folder: tempfile::tempdir().expect("a temporary folder"),
        names: 0,
        path: PathBuf::new(),
        files: Files::new(),
        bases: Vec::new(),
        others: Vec::new(),
        unordered: false,
        limits,
    };
    history.unordered = history.generator.choices.decide(6) == 5;
    if let Err(failure) = history.play() {
        panic!("{failure}");
    }
}

pub(super) fn add_all(writer: &mut Writer, files: &Files) -> Result<()> {
    (files.iter()).try_for_each(|(name, bytes)| {
        writer.add_file(name, None, Feed::streamed(Box::new(&bytes[..])), "")
    })
}

impl History<'_> {
    fn play(&mut self) -> Result<()> {
        self.compress()?;
        for _ in 0..self.generator.choices.decide(7) {
            self.check()?;
            match self.generator.choices.decide(12) {
                0 | 1 => self.add()?,
                2 | 3 => self.remove()?,
                4 => self.merge()?,
                5 => self.subset()?,
                6 => self.rename()?,
                7 => self.damage()?,
                8 => self.go_back(),
                _ => {
                    self.leave();
                    self.bases.push(self.path.clone());
                    self.compress()?;
                    // Its base is then often the next to be changed.
                    if self.generator.choices.decide(2) == 1 {
                        self.go_back();
                    }
                }
            }
        }
        self.check()?;
        // Whatever has been done to their bases, the others open as they did.
        while let Some(other) = self.others.pop() {
            (self.path, self.files, self.bases) = other;
            self.check()?;
        }
        Ok(())
    }

    /// Notes what the present archive should hold, before another takes its turn.
    pub(super) fn leave(&mut self) {
        (self.others).push((self.path.clone(), self.files.clone(), self.bases.clone()));
    }

    fn go_back(&mut self) {
        self.leave();
        let earlier = self.generator.choices.decide(self.others.len());
        (self.path, self.files, self.bases) = self.others.remove(earlier);
    }

    pub(super) fn name(&mut self) -> String {
        self.names += 1;
        self.names.to_string()
    }

    /// Puts an archive in a folder of its own, where only marks tell of its increments.
    pub(super) fn save(&mut self, packed: &[u8]) -> Result<PathBuf> {
        let name = self.name();
        let folder = self.folder.path().join(name);
        fs::create_dir(&folder)?;
        let path = folder.join("x.coil");
        Ok(fs::write(&path, packed).map(|()| path)?)
    }

    pub(super) fn options(&mut self) -> Options {
        let choices = &mut self.generator.choices;
        Options {
            level: choices.one_of(&[Level::Default, Level::Default, Level::Fast, Level::Best]),
            codec: choices.one_of(&[None, None, None, Some(Codec::Zstd), Some(Codec::Stored)]),
            unordered: self.unordered,
            memory: Some(choices.one_of(&[1 << 30, 64 << 20, 256 << 20])),
            recovery: choices.one_of(&[Recovery::Standard, Recovery::Share(1000), Recovery::None]),
            limits: self.limits,
            ..Options::default()
        }
    }

    /// New files, some of which repeat all or the start of one that is stored.
    pub(super) fn new_files(&mut self) -> Files {
        let mut files = Files::new();
        for _ in 0..=self.generator.choices.decide(3) {
            let mut bytes = self.generator.file();
            let choices = &mut self.generator.choices;
            // Reordered files are compared record by record, as FASTA.
            if !self.unordered {
                bytes = wrappings::wrap(bytes, choices);
            }
            if let Some((_, old)) = self.files.get(choices.decide(8)) {
                let len = [old.len(), choices.below(old.len())][choices.decide(2)];
                bytes.splice(..0, old[..len].iter().copied());
            }
            files.push((self.name().into_bytes(), bytes));
        }
        files
    }

    pub(super) fn write(&mut self, files: &Files) -> Result<PathBuf> {
        let (mut packed, options) = (Vec::new(), self.options());
        let bases = Reader::of_bases(&self.bases)?;
        let mut writer = Writer::new(&mut packed, &options, bases.as_ref(), &Strict)?;
        add_all(&mut writer, files)?;
        writer.finish()?;
        self.save(&packed)
    }

    fn compress(&mut self) -> Result<()> {
        let files = self.new_files();
        (self.path, self.files) = (self.write(&files)?, files);
        Ok(())
    }

    pub(super) fn check(&mut self) -> Result<()> {
        let reader = Arc::new(Reader::new(Store::open(&self.path)?, &self.bases)?);
        let (members, mut all) = (reader.select(&[])?, Vec::new());
        assert_eq!(members.len(), self.files.len());
        let mut restorer = Restorer::new(&reader, &members, &Strict)?;
        for (member, (name, bytes)) in members.iter().zip(&mut self.files) {
            let mut found = Vec::new();
            restorer.restore(member, &mut found)?;
            assert_eq!(&member.name, name);
            if self.unordered {
                assert!(sorted_records(&found) == sorted_records(bytes));
            } else {
                assert!(found == *bytes);
            }
            all.extend(&found);
        }
        let (store, mut piped) = (
            Store::spool("-".into(), fs::File::open(&self.path)?)?,
            Vec::new(),
        );
        let exactly = crate::archive::read::content::Style {
            runs_together: true,
            ..Default::default()
        };
        stream(store, &self.bases, &mut piped, exactly, None, &Strict)?;
        assert!(piped == all);
        self.check_lookups(reader.clone(), &all)
    }

    /// Each way of looking a record up must agree with the others, and with the text.
    fn check_lookups(&mut self, reader: Arc<Reader>, text: &[u8]) -> Result<()> {
        let choices = &mut self.generator.choices;
        let members = Vec::from_iter(0..reader.directory.members.len());
        let lookup = Lookup::new(reader, choices.one_of(&[Lookup::DEFAULT_CACHE, 0, 20_000]));
        let records: Vec<_> = lookup
            .walk(
                &members,
                Detail {
                    header: true,
                    length: true,
                    letters: true,
                },
            )
            .collect::<Result<_>>()?;
        // Without line numbers, and without the zeros of UTF-16.
        let bare = |text: &[u8]| {
            let is_kept = |byte: &u8| byte.is_ascii_graphic() && !byte.is_ascii_digit();
            Vec::from_iter(text.iter().copied().filter(is_kept))
        };
        let letters = bare(text);
        for _ in 0..records.len().min(3) {
            let record = &records[choices.below(records.len())];
            let place = memchr::memmem::find(&letters, &bare(&record.letters));
            assert!(place.is_some() || !record.letters.is_ascii());
            let namesakes = records.iter().filter(|other| other.id == record.id);
            assert_eq!(
                lookup.find_each(&members, &[&record.id])?[0].len(),
                namesakes.count()
            );
            assert_eq!(Some(lookup.header(&record.found)?), record.header);
            assert_eq!(record.length, Some(record.letters.len() as u64));
            assert_eq!(lookup.length(&record.found)?, record.letters.len() as u64);
            let start = choices.below(record.letters.len());
            let (end, mut fetched) = (
                start + choices.below(record.letters.len() - start + 1),
                Vec::new(),
            );
            lookup.fetch_each([(&record.found, start as u64..end as u64)], |_, letters| {
                fetched.extend_from_slice(letters);
                Ok(())
            })?;
            assert!(fetched == record.letters[start..end]);
        }
        Ok(())
    }
}

fn sorted_records(text: &[u8]) -> Vec<&[u8]> {
    let mut records =
        Vec::from_iter(text.chunk_by(|&a, &b| !(matches!(a, b'\n' | b'\r') && b == b'>')));
    records.sort_unstable();
    records
}
