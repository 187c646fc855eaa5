//! One thread's share of a search: consecutive pieces, each searched without its neighbours.

use std::collections::{BTreeMap, BTreeSet};

use super::finder::{Finder, Places};
use super::letters::Molecule;
use super::place::Place;
use super::subject::{Excerpt, Subject};
use crate::archive::Result;
use crate::archive::read::{Loader, RecordId};
use crate::engine::matcher::Findings;
use crate::fasta::{self, Header, Joiner};

/// The bytes of results at which a task pauses, until they have been given out.
const MOST_RESULT_BYTES: usize = 1 << 20;

/// One use of a stored record by a member.
#[derive(Clone, Copy)]
pub struct Piece {
    pub member: usize,
    pub stored: RecordId,
    /// False if its record is known to end with it.
    pub may_go_on: bool,
}

/// Pieces in order, with all that it takes to search them.
pub struct Loaded<'a> {
    pub loader: &'a Loader,
    pub pieces: Vec<Piece>,
    /// By segment, for those that their engines have searched.
    findings: BTreeMap<usize, Box<dyn Findings>>,
}

impl<'a> Loaded<'a> {
    /// Lets the engines search what they can. `letters` is the size of the whole search.
    pub fn new(loader: &'a mut Loader, pieces: Vec<Piece>, finder: &Finder, letters: u64) -> Self {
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
pub enum Event {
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
    /// The end of the piece, and the count of its first letters that have been searched.
    Tail(Excerpt, usize),
}

/// Searches some consecutive pieces.
pub struct Task<'a> {
    finder: &'a Finder<'a>,
    loaded: &'a Loaded<'a>,
    pieces: &'a [Piece],
    /// The piece that is being searched, and the event that follows its places.
    open: Option<(Places<'a>, Option<Event>)>,
    pub events: Vec<Event>,
}

impl<'a> Task<'a> {
    pub fn new(finder: &'a Finder<'a>, loaded: &'a Loaded<'a>, pieces: &'a [Piece]) -> Self {
        Self {
            finder,
            loaded,
            pieces,
            open: None,
            events: Vec::new(),
        }
    }

    /// Goes on until it has no more pieces, or too many events.
    pub fn work(&mut self) -> Result<()> {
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

    pub fn is_done(&self) -> bool {
        self.open.is_none() && self.pieces.is_empty()
    }
}
