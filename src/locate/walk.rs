//! Goes through members in order, and searches their pieces on all threads.

use rayon::prelude::*;

use super::finder::Finder;
use super::letters::Molecule;
use super::reporter::{Reporter, Sink};
use super::task::{Loaded, Piece, Task};
use crate::archive::engine::Purpose;
use crate::archive::format::{MemberPart, title};
use crate::archive::read::{Loader, Reader, RecordId, Want};
use crate::archive::{Observer, Result, go_on};
use crate::fasta;

/// The letters that one task searches, roughly.
const TASK_LETTERS: usize = 1 << 20;
/// The cost of starting on a piece, in letters.
const PIECE_OVERHEAD: usize = 512;
const TASKS_PER_THREAD: usize = 16;

/// A part, with its member's index and whether that has more parts.
type Part<'a> = (usize, &'a MemberPart, bool);

/// Searches some members of an archive.
pub struct Locator<'a> {
    pub reader: &'a Reader,
    /// Indexes in the directory, in order.
    pub members: &'a [usize],
    pub observer: &'a dyn Observer,
}

impl Locator<'_> {
    /// Gives `sink` every place, by member, record and start.
    pub fn run(&self, finder: &Finder, sink: Sink) -> Result<()> {
        let members = (self.members.iter()).map(|&member| &self.reader.directory.members[member]);
        (self.reader).require_bases_of(&Vec::from_iter(members.clone()))?;
        if self.reader.segments.needs().is_some() {
            finder.require_room(self.reader.segments.budget())?;
        }
        if let Some(refusal) = finder.needs_proteins()
            && !self.has_proteins(finder.sought())?
        {
            return Err(refusal);
        }
        self.warn_of_plain_members();
        let total = members.fold(0, |total, member| member.size().saturating_add(total));
        self.observer.start(Some(total));
        let mut reporter = Reporter::new(finder, sink, self.members.first().copied().unwrap_or(0));
        let mut loader = self.loader();
        let threads = loader.start_threads()?;
        for parts in self.batches() {
            let pieces = self.load(&mut loader, &parts)?;
            let bytes = (parts.iter()).fold(0, |sum, (_, part, _)| part.len.saturating_add(sum));
            let loader = &mut loader;
            let loaded = threads.run(move || Loaded::new(loader, pieces, finder, total));
            self.search(&loaded, bytes, &mut reporter)?;
        }
        reporter.finish()
    }

    fn loader(&self) -> Loader {
        Loader::with_purpose(&self.reader.segments, &Default::default(), Purpose::Text)
    }

    /// The members' parts in order, in runs that lie in one segment.
    fn batches(&self) -> Vec<Vec<Part<'_>>> {
        let parts = Vec::from_iter(self.members.iter().flat_map(|&member| {
            let parts = &self.reader.directory.members[member].parts;
            (parts.iter().zip(1..)).map(move |(part, count)| (member, part, count < parts.len()))
        }));
        let runs = parts.chunk_by(|a, b| a.1.segment == b.1.segment);
        runs.map(<[Part]>::to_vec).collect()
    }

    fn load(&self, loader: &mut Loader, parts: &[Part]) -> Result<Vec<Piece>> {
        let segments = &self.reader.segments;
        (parts.iter()).try_for_each(|(_, part, _)| segments.require_part(part))?;
        let ranges = Vec::from_iter(parts.iter().flat_map(|(_, part, _)| segments.ranges(part)));
        loader.make_room_for(&ranges);
        loader.load(&ranges, Want::Bodies)?;
        loader.load(&ranges, Want::Ids)?;
        let mut pieces = Vec::new();
        for &(member, part, has_more) in parts {
            let continues =
                |&next: &RecordId| fasta::letters_before(loader.headers.id(next)).is_some();
            let mut records = segments.records(part).peekable();
            while let Some(stored) = records.next() {
                let may_go_on = records.peek().map_or(has_more, continues);
                pieces.push(Piece {
                    member,
                    stored,
                    may_go_on,
                });
            }
        }
        Ok(pieces)
    }

    /// Searches the `loaded` pieces, and reports the `bytes` of their text as progress.
    fn search(&self, loaded: &Loaded, mut bytes: u64, reporter: &mut Reporter) -> Result<()> {
        let (loader, mut pieces) = (loaded.loader, &loaded.pieces[..]);
        let threads = &loader.threads;
        while !pieces.is_empty() {
            let (mut tasks, mut letters) = (Vec::new(), 0);
            while !pieces.is_empty() && tasks.len() < TASKS_PER_THREAD * threads.count() {
                let enough = letters + TASK_LETTERS;
                let is_last = |piece: &Piece| {
                    letters += loader.rough_len(piece.stored) + PIECE_OVERHEAD;
                    letters >= enough
                };
                let count = (pieces.iter().position(is_last)).map_or(pieces.len(), |last| last + 1);
                let own;
                (own, pieces) = pieces.split_at(count);
                tasks.push(Task::new(reporter.finder, loaded, own));
            }
            let outcomes = tasks.par_iter_mut().with_max_len(1).map(Task::work);
            let outcomes: Vec<Result<()>> = threads.run(|| outcomes.collect());
            for (mut task, mut outcome) in tasks.into_iter().zip(outcomes) {
                loop {
                    go_on(self.observer)?;
                    (task.events.drain(..)).try_for_each(|event| reporter.report(event))?;
                    outcome?;
                    if task.is_done() {
                        break;
                    }
                    outcome = task.work();
                }
            }
            let done = bytes.min(letters as u64);
            self.observer.advance(done);
            bytes -= done;
        }
        self.observer.advance(bytes);
        Ok(())
    }

    fn has_proteins(&self, sought: Option<Molecule>) -> Result<bool> {
        let mut loader = self.loader();
        let threads = loader.start_threads()?;
        for parts in self.batches() {
            go_on(self.observer)?;
            let pieces = self.load(&mut loader, &parts)?;
            let molecule = |piece: &Piece| {
                loader
                    .body(piece.stored)
                    .map(|body| Molecule::of(&body, sought))
            };
            let molecules = pieces.par_iter().map(molecule);
            let is_other = |it: &Result<_>| !matches!(it, Ok(Molecule::Nucleotide));
            if let Some(found) = threads.run(|| molecules.find_first(is_other)) {
                return found.map(|_| true);
            }
        }
        Ok(false)
    }

    /// Files such as FASTQ are held as plain bytes. That nothing is found in them says nothing.
    fn warn_of_plain_members(&self) {
        let members = (self.members.iter()).map(|&member| &self.reader.directory.members[member]);
        let mut plain = members.filter(|member| member.is_plain());
        let Some(first) = plain.next().map(|member| title(&member.name)) else {
            return;
        };
        let which = match plain.count() {
            0 => format!("member {first} has no sequence records, and is"),
            more => format!("member {first} and {more} more have no sequence records, and are"),
        };
        let name = &self.reader.store.name;
        (self.observer).warn(&format_args!("{name}: {which} not searched"));
    }
}
