//! Searches where a long record was cut into pieces.
//!
//! Each piece is searched alone, but for its ends that face other pieces. Those ends come here in
//! order, each with twice the finder's context, so that every place is seen with all of its own.

use super::finder::Finder;
use super::letters::Molecule;
use super::place::Place;
use super::subject::{Excerpt, Subject};
use crate::archive::Result;

/// The end of what has come of one record.
pub struct Seam<'a> {
    finder: &'a Finder<'a>,
    molecule: Molecule,
    held: Excerpt,
    /// The places that start before this letter of `held` have been reported.
    done: usize,
}

impl<'a> Seam<'a> {
    pub fn new(finder: &'a Finder<'a>, molecule: Molecule) -> Self {
        Self {
            finder,
            molecule,
            held: Excerpt::default(),
            done: 0,
        }
    }

    /// Goes on with the letters of a piece that has `before` letters of its record before it.
    pub fn extend(&mut self, excerpt: Excerpt, before: u64) {
        self.held.letters.extend(excerpt.letters);
        (self.held.columns).extend(excerpt.columns.iter().map(|column| column + before));
    }

    /// Forgets what it holds. The next `done` letters that come will be context only.
    pub fn restart(&mut self, done: usize) {
        (self.held, self.done) = (Excerpt::default(), done);
    }

    /// Reports the places that no later letter can change: all of them, if the record `has_ended`.
    pub fn search(
        &mut self,
        has_ended: bool,
        mut take: impl FnMut(Place) -> Result<()>,
    ) -> Result<()> {
        let (Excerpt { letters, columns }, context) = (&mut self.held, self.finder.context());
        let end = letters
            .len()
            .saturating_sub(if has_ended { 0 } else { context });
        if self.done >= end {
            return Ok(());
        }
        let pairs = letters.iter().copied().zip(columns.iter().copied());
        let subject = Subject::of_letters(self.molecule, pairs);
        let mut places = self.finder.places(subject, self.done..end);
        while let Some(place) = places.next()? {
            take(place)?;
        }
        let passed = end.saturating_sub(context);
        letters.drain(..passed);
        columns.drain(..passed);
        self.done = end - passed;
        Ok(())
    }
}
