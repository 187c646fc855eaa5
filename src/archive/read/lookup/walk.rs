//! Goes through the records of some members in order, a part at a time.

use std::sync::Arc;

use super::found::Found;
use crate::archive::Result;
use crate::archive::read::cache::Cache;
use crate::archive::read::headers::Sought;
use crate::archive::read::loader::{Loader, Want};
use crate::archive::read::reader::Reader;
use crate::archive::read::segments::RecordId;
use crate::fasta::{self, Joiner};

/// What a [`Walk`] gives of each record besides its id.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Detail {
    pub header: bool,
    pub length: bool,
    pub letters: bool,
}

/// One record of a [`Walk`]. What was not asked for is `None` or empty.
pub struct Walked {
    pub found: Found,
    pub id: Vec<u8>,
    /// Without the `>`.
    pub header: Option<Vec<u8>>,
    pub length: Option<u64>,
    pub letters: Vec<u8>,
}

/// Says whether a record is wanted, from the template of its id.
pub(super) type Filter<'a> = &'a (dyn Fn(&[u8]) -> bool + Sync);

/// An iterator over records. It ends after the first error.
pub struct Walk {
    reader: Arc<Reader>,
    loader: Loader,
    joiner: Joiner,
    detail: Detail,
    members: Vec<usize>,
    /// Which of those is being read, and its next part.
    member: usize,
    part: usize,
    /// The rest of the part that is loaded. `None` stands for records that are passed over.
    pieces: std::vec::IntoIter<Option<RecordId>>,
    /// The last record, which the next piece may continue.
    open: Option<Walked>,
}

impl Walk {
    pub(super) fn new(
        reader: &Arc<Reader>,
        cache: &Arc<Cache>,
        members: Vec<usize>,
        detail: Detail,
    ) -> Self {
        Self {
            reader: reader.clone(),
            loader: Loader::sharing(&reader.segments, cache),
            joiner: Joiner::default(),
            detail,
            members,
            member: 0,
            part: 0,
            pieces: Vec::new().into_iter(),
            open: None,
        }
    }

    /// Goes back to the first record, with a `change` to what is given.
    pub fn restart(&mut self, change: impl FnOnce(&mut Detail)) {
        change(&mut self.detail);
        (self.member, self.part, self.pieces, self.open) = Default::default();
    }

    /// The next record that `is_wanted`, which only those with an id that is `sought` may be.
    pub(super) fn next_of(
        &mut self,
        is_wanted: Filter,
        mut sought: Option<&mut Sought>,
    ) -> Result<Option<Walked>> {
        while let Some(&member) = self.members.get(self.member) {
            let Some(piece) = self.pieces.next() else {
                if !self.load_next_part(member, is_wanted, sought.as_deref_mut())? {
                    (self.member, self.part) = (self.member + 1, 0);
                    if self.open.is_some() {
                        break;
                    }
                }
                continue;
            };
            let Some(piece) = piece else {
                if self.open.is_some() {
                    break;
                }
                continue;
            };
            let template = self.loader.headers.id(piece);
            let mut complete = None;
            match (fasta::letters_before(template), &mut self.open) {
                (Some(letters), Some(open)) => open.found.push(piece, letters),
                (Some(_), None) => {}
                (None, _) => {
                    let next = is_wanted(template).then(|| self.start(member, piece));
                    complete = std::mem::replace(&mut self.open, next.transpose()?);
                }
            }
            self.add_details(piece)?;
            if complete.is_some() {
                return Ok(complete);
            }
        }
        Ok(self.open.take())
    }

    /// Takes the letters and the length of the open record's latest piece.
    fn add_details(&mut self, piece: RecordId) -> Result<()> {
        let Some(open) = &mut self.open else {
            return Ok(());
        };
        if self.detail.letters {
            let body = self.loader.body(piece)?;
            open.letters.extend_from_slice(self.joiner.letters(&body));
        }
        let continues = |next: &Option<RecordId>| {
            next.is_some_and(|next| fasta::letters_before(self.loader.headers.id(next)).is_some())
        };
        if self.detail.length && !self.pieces.as_slice().first().is_some_and(continues) {
            open.length = Some(open.found.last().1 + self.loader.length(piece)? as u64);
        }
        Ok(())
    }

    /// Returns false if the member has no more.
    fn load_next_part(
        &mut self,
        member: usize,
        is_wanted: Filter,
        mut sought: Option<&mut Sought>,
    ) -> Result<bool> {
        let segments = &self.reader.segments;
        let Some(part) = self.reader.directory.members[member].parts.get(self.part) else {
            return Ok(false);
        };
        self.part += 1;
        segments.require_part(part)?;
        let (mut ranges, mut pieces) = (Vec::new(), Vec::new());
        for range in segments.ranges(part) {
            let sifted = match &mut sought {
                Some(sought) => self.loader.headers.sift(&range, sought),
                None => vec![(range, true)],
            };
            for ((segment, records), is_kept) in sifted {
                if is_kept {
                    pieces.extend(
                        records
                            .clone()
                            .map(|record| Some(RecordId { segment, record })),
                    );
                    ranges.push((segment, records));
                } else {
                    pieces.push(None);
                }
            }
        }
        self.loader.make_room_for(&ranges);
        let Detail {
            header,
            length,
            letters,
        } = self.detail;
        self.loader.load(
            &ranges,
            match (header, letters) {
                (_, true) => Want::Everything,
                (true, _) => Want::Headers,
                _ => Want::Ids,
            },
        )?;
        if length {
            self.loader.load(&ranges, Want::Lengths)?;
        }
        if !letters {
            let headers = &self.loader.headers;
            let needs_letters = |&piece: &RecordId| {
                let id = headers.id(piece);
                (fasta::is_derived(id)
                    || (header && fasta::is_derived(headers.header(piece).description)))
                    && fasta::letters_before(id).is_none()
                    && is_wanted(id)
            };
            let derived = pieces.iter().flatten().copied().filter(needs_letters);
            let derived = Vec::from_iter(derived.map(RecordId::alone));
            self.loader.load(&derived, Want::Bodies)?;
        }
        self.pieces = pieces.into_iter();
        Ok(true)
    }

    fn start(&mut self, member: usize, piece: RecordId) -> Result<Walked> {
        let (loader, joiner) = (&self.loader, &mut self.joiner);
        let (mut id, mut header) = (Vec::new(), Vec::new());
        loader.expand(piece, loader.headers.id(piece), joiner, &mut id)?;
        if self.detail.header {
            header.clone_from(&id);
            loader.expand(
                piece,
                loader.headers.header(piece).description,
                joiner,
                &mut header,
            )?;
        }
        id.drain(..id.len() - id.trim_ascii_start().len());
        Ok(Walked {
            found: Found::new(member, piece),
            id,
            header: self.detail.header.then_some(header),
            length: None,
            letters: Vec::new(),
        })
    }
}

impl Iterator for Walk {
    type Item = Result<Walked>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.next_of(&|_| true, None);
        if next.is_err() {
            (self.member, self.open) = (self.members.len(), None);
        }
        next.transpose()
    }
}
