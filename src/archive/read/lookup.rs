//! Finds records by id and reads their letters, decoding only the blocks that they need.

use std::ops::Range;

#[cfg(feature = "internals")]
use foldhash::HashMap;

use super::loader::{Loader, Want};
use super::reader::Reader;
use super::segments::RecordId;
use crate::archive::Result;
use crate::archive::format::{Member, MemberPart};
use crate::fasta::{self, Joiner};

/// A record as the pieces that it is stored in, each with the number of letters before it.
#[derive(Clone, Debug, Default)]
pub struct Found(Vec<(RecordId, u64)>);

impl Found {
    pub fn new(first: RecordId) -> Self {
        Self(vec![(first, 0)])
    }

    /// Adds a piece, after one that had `letters`.
    pub fn push(&mut self, piece: RecordId, letters: u32) {
        let before = self.0.last().map_or(0, |(_, before)| *before);
        self.0.push((piece, before + u64::from(letters)));
    }

    /// The pieces that may hold some of the `letters`.
    fn pieces(&self, letters: &Range<u64>) -> &[(RecordId, u64)] {
        let first = self
            .0
            .partition_point(|(_, before)| *before <= letters.start)
            .saturating_sub(1);
        &self.0[first
            ..self
                .0
                .partition_point(|(_, before)| *before < letters.end)
                .max(first)]
    }
}

pub struct Finder<'a> {
    reader: &'a Reader,
    loader: Loader,
    joiner: Joiner,
    text: Vec<u8>,
}

pub fn records_of<'a>(
    reader: &'a Reader,
    part: &'a MemberPart,
) -> impl Iterator<Item = RecordId> + 'a {
    reader.segments.records(part)
}

impl<'a> Finder<'a> {
    pub fn new(reader: &'a Reader) -> Self {
        Self {
            reader,
            loader: Loader::new(&reader.segments),
            joiner: Joiner::default(),
            text: Vec::new(),
        }
    }

    /// Loads what is `wanted` of a part's records, and lets go of unrelated segments.
    pub fn load_part(&mut self, part: &MemberPart, wanted: Want) -> Result<()> {
        let reader = self.reader;
        reader.segments.require_part(part)?;
        self.loader.keep_only_for(reader.segments.of_part(part));
        self.loader
            .load(&Vec::from_iter(reader.segments.ranges(part)), wanted)
    }

    /// The letters in the piece before a loaded record, if it continues one.
    pub fn letters_before(&self, id: RecordId) -> Option<u32> {
        fasta::letters_before(self.loader.headers.id(id))
    }

    /// Calls `take` with every piece of `members` in order, and with its id unless it continues a
    /// record. An id that follows from the letters is skipped unless its template `may_matter`.
    pub fn scan(
        &mut self,
        members: &[&Member],
        may_matter: impl Fn(&[u8]) -> bool,
        mut take: impl FnMut(RecordId, Piece) -> Result<()>,
    ) -> Result<()> {
        let reader = self.reader;
        for part in members.iter().flat_map(|member| &member.parts) {
            self.load_part(part, Want::Ids)?;
            let needs_letters = |template: &[u8]| {
                fasta::is_derived(template) && fasta::letters_before(template).is_none()
            };
            let derived = records_of(reader, part).filter(|&id| {
                needs_letters(self.loader.headers.id(id)) && may_matter(self.loader.headers.id(id))
            });
            self.loader
                .load(&Vec::from_iter(derived.map(RecordId::alone)), Want::Bodies)?;
            for id in records_of(reader, part) {
                let template = self.loader.headers.id(id);
                let piece = match fasta::letters_before(template) {
                    Some(letters) => Piece::Continuation(letters),
                    None if !fasta::is_derived(template) => {
                        Piece::Start(template.trim_ascii_start())
                    }
                    None if !may_matter(template) => Piece::Skipped,
                    None => {
                        self.text.clear();
                        self.joiner
                            .expand(template, &*self.loader.body(id)?, &mut self.text)
                            .map_err(|cause| reader.store.damaged(cause))?;
                        Piece::Start(self.text.trim_ascii_start())
                    }
                };
                take(id, piece)?;
            }
        }
        Ok(())
    }

    /// Every record of `members` that has one of the `ids`, in order.
    #[cfg(feature = "internals")]
    pub fn find<'i>(
        &mut self,
        members: &[&Member],
        ids: &[&'i [u8]],
    ) -> Result<HashMap<&'i [u8], Vec<Found>>> {
        let numbers: HashMap<&[u8], usize> = ids.iter().copied().zip(0..).collect();
        let (mut found, mut open) = (vec![Vec::<Found>::new(); ids.len()], None::<usize>);
        let may_matter = |template: &[u8]| {
            ids.len() > 16 || ids.iter().any(|id| fasta::may_expand_to(template, id))
        };
        self.scan(members, may_matter, |id, piece| {
            match piece {
                Piece::Continuation(letters) => open
                    .and_then(|number| found[number].last_mut())
                    .into_iter()
                    .for_each(|record| record.push(id, letters)),
                Piece::Skipped => open = None,
                Piece::Start(name) => {
                    open = numbers.get(name).copied();
                    open.into_iter()
                        .for_each(|number| found[number].push(Found::new(id)));
                }
            }
            Ok(())
        })?;
        Ok(ids
            .iter()
            .copied()
            .zip(found)
            .filter(|(_, records)| !records.is_empty())
            .collect())
    }

    /// Decodes, all at once and so in parallel, what these calls of [`Finder::letters`] will need.
    pub fn prepare<'f>(
        &mut self,
        requests: impl Iterator<Item = (&'f Found, Range<u64>)>,
    ) -> Result<()> {
        let pieces = requests.flat_map(|(found, letters)| found.pieces(&letters));
        self.loader.load(
            &Vec::from_iter(pieces.map(|(id, _)| id.alone())),
            Want::Bodies,
        )
    }

    /// Passes the `range` of a record's letters, or as much as there is, to `take`.
    pub fn letters(
        &mut self,
        found: &Found,
        range: Range<u64>,
        mut take: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        self.prepare([(found, range.clone())].into_iter())?;
        for &(id, before) in found.pieces(&range) {
            let letters = self.joiner.letters(&*self.loader.body(id)?);
            let within =
                |place: u64| place.saturating_sub(before).min(letters.len() as u64) as usize;
            take(&letters[within(range.start)..within(range.end.max(range.start))])?;
        }
        Ok(())
    }

    /// A record's header line, without the `>`.
    pub fn header(&mut self, found: &Found) -> Result<Vec<u8>> {
        let (first, mut line) = (found.0[0].0, Vec::new());
        self.loader.load(&[first.alone()], Want::Everything)?;
        let header = self.loader.headers.header(first);
        for template in [header.id, header.description] {
            self.joiner
                .expand(template, &*self.loader.body(first)?, &mut line)
                .map_err(|cause| self.reader.store.damaged(cause))?;
        }
        Ok(line)
    }
}

pub enum Piece<'a> {
    /// A record starts, with this id.
    Start(&'a [u8]),
    /// A record starts, with an id that cannot be wanted.
    Skipped,
    /// The record goes on, after a piece with so many letters.
    Continuation(u32),
}
