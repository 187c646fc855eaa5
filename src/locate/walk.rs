//! Goes through members in order, and searches their pieces on all threads.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::finder::{Finder, Places};
use super::letters::Molecule;
use super::place::Place;
use super::seam::Seam;
use super::subject::{Excerpt, Subject};
use crate::archive::engine::Purpose;
use crate::archive::format::{MemberPart, title};
use crate::archive::read::{Loader, Reader, RecordId, Want};
use crate::archive::{Observer, Result, go_on};
use crate::engine::matcher::Findings;
use crate::fasta::{self, Header, Joiner};

/// About how many letters one task searches, and what a piece counts for besides its own.
const TASK_LETTERS: usize = 1 << 20;
const PIECE_OVERHEAD: usize = 512;
const TASKS_PER_THREAD: usize = 16;
/// A task pauses once its results take this many bytes, until they have been given out.
const MOST_RESULT_BYTES: usize = 1 << 20;

/// One use of a stored record by a member.
#[derive(Clone, Copy)]
struct Piece {
    member: usize,
    stored: RecordId,
    /// False if its record is known to end with it.
    may_go_on: bool,
}

/// Pieces in order, with all that it takes to search them.
struct Loaded<'a> {
    loader: &'a Loader,
    pieces: Vec<Piece>,
    /// By segment, for those that their engines have searched.
    findings: BTreeMap<usize, Box<dyn Findings>>,
}

impl<'a> Loaded<'a> {
    /// Lets the engines search what they can, in a search of this many `letters` in all.
    fn new(loader: &'a mut Loader, pieces: Vec<Piece>, finder: &Finder, letters: u64) -> Self {
        let segments = BTreeSet::from_iter(pieces.iter().map(|piece| piece.stored.segment));
        let search = |segment| {
            let reader = loader.readers.of_mut(segment);
            Some((segment, reader.search(segment, finder.matcher()?, letters)?))
        };
        let findings = segments.into_iter().filter_map(search).collect();
        Self {
            loader,
            pieces,
            findings,
        }
    }

    /// The id of the record that starts with `piece`.
    fn id(&self, piece: RecordId) -> Result<Vec<u8>> {
        let (loader, mut id) = (self.loader, Vec::new());
        let template = loader.headers.id(piece);
        // Assemblers put a contig's length in its id, which is no reason to spell the contig out.
        let letters = fasta::is_derived(template).then(|| loader.length(piece));
        match Header::with_length(template, letters.transpose()?.unwrap_or(0)) {
            Some(spelled) => id = spelled,
            None => loader.expand(piece, template, &mut Joiner::default(), &mut id)?,
        }
        Ok(id.trim_ascii_start().to_vec())
    }

    fn subject(&self, piece: RecordId, finder: &Finder) -> Result<Subject<'a>> {
        let findings = self.findings.get(&piece.segment);
        match findings.and_then(|findings| findings.hits(piece.record, finder.matcher()?)) {
            Some(hits) => Subject::of_hits(self.loader, piece, hits),
            None => Subject::of_piece(self.loader, piece, finder.sought()),
        }
    }
}

/// What a task has found. Positions count from the start of a piece.
enum Event {
    /// A record starts, which has places or may have more pieces.
    Record {
        member: usize,
        id: Vec<u8>,
        molecule: Molecule,
    },
    /// The record goes on, after a piece of `letters`, with this `head`.
    Piece {
        member: usize,
        letters: u32,
        head: Excerpt,
    },
    Place(Place),
    /// The end of the piece, whose first letters, as many as the number says, have been searched.
    Tail(Excerpt, usize),
}

/// Searches some consecutive pieces.
struct Task<'a> {
    finder: &'a Finder<'a>,
    loaded: &'a Loaded<'a>,
    pieces: &'a [Piece],
    /// The piece that is being searched, and the event that follows its places.
    open: Option<(Places<'a>, Option<Event>)>,
    events: Vec<Event>,
}

impl Task<'_> {
    /// Goes on until it has no more pieces, or too many events.
    fn work(&mut self) -> Result<()> {
        let mut bytes = 0;
        while bytes < MOST_RESULT_BYTES {
            if let Some((places, last)) = &mut self.open {
                if let Some(place) = places.next()? {
                    bytes += size_of::<Event>() + place.letters.len();
                    self.events.push(Event::Place(place));
                } else {
                    self.events.extend(last.take());
                    self.open = None;
                }
            } else if let Some(&piece) = self.pieces.split_off_first() {
                self.start(piece)?;
            } else {
                break;
            }
        }
        Ok(())
    }

    fn start(&mut self, piece: Piece) -> Result<()> {
        let Piece { member, stored, .. } = piece;
        let subject = self.loaded.subject(stored, self.finder)?;
        let (len, molecule, context) = (subject.len(), subject.molecule, self.finder.context());
        let (template, mut starts) = (self.loaded.loader.headers.id(stored), 0..len);
        if let Some(letters) = fasta::letters_before(template) {
            let head = subject.excerpt(0..len.min(2 * context))?;
            self.events.push(Event::Piece {
                member,
                letters,
                head,
            });
            if len <= 2 * context {
                return Ok(());
            }
            starts.start = context;
        }
        let mut last = (starts.start > 0).then(|| Event::Tail(Excerpt::default(), 0));
        if piece.may_go_on {
            starts.end = len.saturating_sub(context);
            let from = starts.end.saturating_sub(context);
            last = Some(Event::Tail(subject.excerpt(from..len)?, starts.end - from));
        }
        let is_first = starts.start == 0;
        let mut places = self.finder.places(subject, starts);
        let first = places.next()?;
        if is_first && (first.is_some() || piece.may_go_on) {
            let id = self.loaded.id(stored)?;
            self.events.push(Event::Record {
                member,
                id,
                molecule,
            });
        }
        self.events.extend(first.map(Event::Place));
        self.open = Some((places, last));
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.open.is_none() && self.pieces.is_empty()
    }
}

/// Takes a member's index in the directory, a record's id, and a place in that record.
pub type Sink<'a> = &'a mut dyn FnMut(usize, &[u8], Place) -> Result<()>;

/// Turns events, in order, into places.
struct Reporter<'a, 's> {
    finder: &'a Finder<'a>,
    sink: Sink<'s>,
    /// The latest record, and its letters before its latest piece.
    member: usize,
    id: Vec<u8>,
    before: u64,
    seam: Seam<'a>,
}

impl Reporter<'_, '_> {
    fn search_seam(&mut self, has_ended: bool) -> Result<()> {
        (self.seam).search(has_ended, |place| (self.sink)(self.member, &self.id, place))
    }

    fn report(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Record {
                member,
                id,
                molecule,
            } => {
                self.search_seam(true)?;
                (self.member, self.id, self.before) = (member, id, 0);
                self.seam = Seam::new(self.finder, molecule);
            }
            Event::Piece {
                member,
                letters,
                head,
            } => {
                self.member = member;
                self.before += u64::from(letters);
                self.seam.extend(head, self.before);
                self.search_seam(false)?;
            }
            Event::Place(mut place) => {
                for range in [&mut place.range, &mut place.flanked] {
                    *range = range.start + self.before..range.end + self.before;
                }
                (self.sink)(self.member, &self.id, place)?;
            }
            Event::Tail(tail, done) => {
                self.seam.restart(done);
                self.seam.extend(tail, self.before);
            }
        }
        Ok(())
    }
}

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
        if let Some(refusal) = finder.needs_proteins()
            && !self.has_proteins(finder.sought())?
        {
            return Err(refusal);
        }
        self.warn_of_plain_members();
        let total = members.fold(0, |total, member| member.size().saturating_add(total));
        self.observer.start(Some(total));
        let mut reporter = Reporter {
            finder,
            sink,
            member: self.members.first().copied().unwrap_or(0),
            id: Vec::new(),
            before: 0,
            seam: Seam::new(finder, Molecule::Nucleotide),
        };
        let mut loader = self.loader();
        for parts in self.batches() {
            let pieces = self.load(&mut loader, &parts)?;
            let bytes = (parts.iter()).fold(0, |sum, (_, part, _)| part.len.saturating_add(sum));
            let loaded = Loaded::new(&mut loader, pieces, finder, total);
            self.search(&loaded, bytes, &mut reporter)?;
        }
        reporter.search_seam(true)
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

    /// Searches the `loaded` pieces, whose text has this many `bytes`.
    fn search(&self, loaded: &Loaded, mut bytes: u64, reporter: &mut Reporter) -> Result<()> {
        let (loader, mut pieces) = (loaded.loader, &loaded.pieces[..]);
        while !pieces.is_empty() {
            let (mut tasks, mut letters) = (Vec::new(), 0);
            while !pieces.is_empty()
                && tasks.len() < TASKS_PER_THREAD * rayon::current_num_threads()
            {
                let enough = letters + TASK_LETTERS;
                let is_last = |piece: &Piece| {
                    letters += loader.rough_len(piece.stored) + PIECE_OVERHEAD;
                    letters >= enough
                };
                let count = (pieces.iter().position(is_last)).map_or(pieces.len(), |last| last + 1);
                let own;
                (own, pieces) = pieces.split_at(count);
                tasks.push(Task {
                    finder: reporter.finder,
                    loaded,
                    pieces: own,
                    open: None,
                    events: Vec::new(),
                });
            }
            let outcomes: Vec<Result<()>> = tasks
                .par_iter_mut()
                .with_max_len(1)
                .map(Task::work)
                .collect();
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
        for parts in self.batches() {
            go_on(self.observer)?;
            let pieces = self.load(&mut loader, &parts)?;
            let molecule = |piece: &Piece| {
                loader
                    .body(piece.stored)
                    .map(|body| Molecule::of(&body, sought))
            };
            let molecules = pieces.par_iter().map(molecule);
            if let Some(found) = molecules.find_first(|it| !matches!(it, Ok(Molecule::Nucleotide)))
            {
                return found.map(|_| true);
            }
        }
        Ok(false)
    }

    /// Files such as FASTQ are held as plain bytes. That nothing is found in them says nothing.
    fn warn_of_plain_members(&self) {
        let (all, segments) = (&self.reader.directory.members, &self.reader.segments);
        let has_records = |part: &MemberPart| segments.ranges(part).next().is_some();
        let mut plain = (self.members.iter().map(|&member| &all[member]))
            .filter(|member| member.size() > 0 && !member.parts.iter().any(has_records));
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
