//! Turns the tasks' events, in order, into places in whole records.

use foldhash::HashMap;

use super::finder::Finder;
use super::letters::Molecule;
use super::place::Place;
use super::seam::Seam;
use super::task::Event;
use crate::archive::Result;

/// Takes a member's index in the directory, a record's id, and a place in that record.
pub type Sink<'a> = &'a mut dyn FnMut(usize, &[u8], Place) -> Result<()>;

pub struct Reporter<'a, 's> {
    pub finder: &'a Finder<'a>,
    sink: Sink<'s>,
    copies: Copies,
    /// The latest record, and its letters before its latest piece.
    member: usize,
    id: Vec<u8>,
    before: u64,
    seam: Seam<'a>,
}

/// For each gene and strand, the end and the differences of its latest whole copy in a record.
#[derive(Default)]
struct Copies(HashMap<(usize, bool), (u64, u32)>);

impl Copies {
    /// Whether `place` counts beside the latest copy. A long repeat is searched in stretches, each of
    /// which picks its own copies, so two may overlap by more than half where stretches meet.
    fn admits(&mut self, finder: &Finder, place: &Place) -> bool {
        if finder.criteria.identity.is_none() || finder.criteria.coverage.is_some() {
            return true;
        }
        let (key, range) = ((place.query, place.is_reverse), &place.range);
        let is_same = |&(end, differences): &(u64, u32)| {
            2 * end.saturating_sub(range.start) > range.end - range.start
                && differences <= place.differences
        };
        let is_new = !self.0.get(&key).is_some_and(is_same);
        if is_new {
            self.0.insert(key, (place.range.end, place.differences));
        }
        is_new
    }
}

impl<'a, 's> Reporter<'a, 's> {
    /// `member` is the first that is searched.
    pub fn new(finder: &'a Finder<'a>, sink: Sink<'s>, member: usize) -> Self {
        Self {
            finder,
            sink,
            copies: Copies::default(),
            member,
            id: Vec::new(),
            before: 0,
            seam: Seam::new(finder, Molecule::Nucleotide),
        }
    }

    /// Reports the places at the end of the last record.
    pub fn finish(mut self) -> Result<()> {
        self.search_seam(true)
    }

    fn search_seam(&mut self, has_ended: bool) -> Result<()> {
        (self.seam).search(has_ended, |place| {
            match self.copies.admits(self.finder, &place) {
                true => (self.sink)(self.member, &self.id, place),
                false => Ok(()),
            }
        })
    }

    pub fn report(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Record {
                member,
                id,
                molecule,
            } => {
                self.search_seam(true)?;
                (self.member, self.id, self.before) = (member, id, 0);
                self.copies.0.clear();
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
                if self.copies.admits(self.finder, &place) {
                    (self.sink)(self.member, &self.id, place)?;
                }
            }
            Event::Tail(tail, done) => {
                self.seam.restart(done);
                self.seam.extend(tail, self.before);
            }
        }
        Ok(())
    }
}
