//! Reads many ranges of letters at once: a segment at a time, whatever order they were asked in.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::found::Found;
use crate::archive::Result;
use crate::archive::read::loader::{Loader, Want};
use crate::archive::read::segments::RecordId;
use crate::budget::Budget;
use crate::fasta::Joiner;

/// About how many letters wait for their turn to be given out, if the budget allows.
const BATCH_LETTERS: u64 = 32 << 20;
/// What a range counts for besides its letters.
const OVERHEAD: usize = 128;
/// How many times its estimate a segment may take once it is loaded with its ancestors and its gaps.
const UNDERESTIMATE: u64 = 4;

/// How the memory is divided.
#[derive(Clone, Copy)]
struct Room {
    /// About how many letters a batch has. It may hold twice that.
    letters: usize,
    /// For the segments that later batches may need. A larger batch saves more decoding, so comes first.
    segments: u64,
}

impl Room {
    fn within(budget: Budget) -> Self {
        let letters = BATCH_LETTERS.min(budget.records() / 3);
        Self {
            letters: letters as usize,
            segments: (budget.records() - 3 * letters) / UNDERESTIMATE,
        }
    }
}

/// A range of one piece.
struct PieceRange {
    request: usize,
    piece: RecordId,
    letters: Range<usize>,
    /// `None` until it is fetched.
    fetched: Option<Vec<u8>>,
}

/// Calls `take` with each request's number and its letters, in order, and at least once for each.
pub fn fetch_each<'a>(
    mut loader: Loader,
    requests: impl Iterator<Item = (&'a Found, Range<u64>)>,
    mut take: impl FnMut(usize, &[u8]) -> Result<()>,
) -> Result<()> {
    let room = Room::within(loader.segments.budget());
    let (mut batch, mut expected) = (Vec::new(), 0);
    for (request, (found, range)) in requests.enumerate() {
        for (piece, letters) in found.pieces(range) {
            let entry = &loader.segments[piece.segment].entry;
            let mean = entry.text_len / u64::from(entry.records().max(1));
            expected += OVERHEAD + letters.len().min(mean as usize);
            batch.push(PieceRange {
                request,
                piece,
                letters,
                fetched: None,
            });
            if expected >= room.letters {
                give_out(&mut loader, std::mem::take(&mut batch), room, &mut take)?;
                expected = 0;
            }
        }
    }
    give_out(&mut loader, batch, room, &mut take)
}

fn give_out(
    loader: &mut Loader,
    mut batch: Vec<PieceRange>,
    room: Room,
    take: &mut impl FnMut(usize, &[u8]) -> Result<()>,
) -> Result<()> {
    let mut in_place = Vec::from_iter(batch.iter_mut());
    in_place.sort_unstable_by_key(|task| (task.piece.segment, task.piece.record));
    // Records may be far longer than their segment's mean. What does not fit is fetched in its turn.
    let held = AtomicUsize::new(0);
    for tasks in in_place.chunk_by_mut(|a, b| a.piece.segment == b.piece.segment) {
        load(loader, room, tasks.iter().map(|task| task.piece))?;
        let loader = &*loader;
        let fetch = |joiner: &mut Joiner, of_piece: &mut &mut [&mut PieceRange]| {
            let body = loader.body_for_ranges(of_piece[0].piece)?;
            let has_room = |_: &_| held.load(Ordering::Relaxed) < 2 * room.letters;
            for task in of_piece.iter_mut().take_while(has_room) {
                let letters = match &body {
                    Some(body) => joiner.letters_in(body, task.letters.clone()).to_vec(),
                    None => task.fetch(loader, joiner)?,
                };
                held.fetch_add(letters.len(), Ordering::Relaxed);
                task.fetched = Some(letters);
            }
            Result::<()>::Ok(())
        };
        let mut by_piece = Vec::from_iter(tasks.chunk_by_mut(|a, b| a.piece == b.piece));
        // Most lookups are of one piece, and should not wait for a pool.
        match &mut by_piece[..] {
            [only] => fetch(&mut Joiner::default(), only)?,
            all => (loader.segments.threads()?)
                .run(|| all.par_iter_mut().try_for_each_init(Joiner::default, fetch))?,
        }
    }
    let mut joiner = Joiner::default();
    for mut task in batch {
        let letters = match task.fetched.take() {
            Some(letters) => letters,
            None => {
                load(loader, room, [task.piece].into_iter())?;
                task.fetch(loader, &mut joiner)?
            }
        };
        take(task.request, &letters)?;
    }
    Ok(())
}

/// Loads sorted `pieces` of one segment.
fn load(loader: &mut Loader, room: Room, pieces: impl Iterator<Item = RecordId>) -> Result<()> {
    let mut ranges = Vec::from_iter(pieces.map(RecordId::alone));
    ranges.dedup();
    loader.make_room_within(room.segments, &ranges);
    loader.load(&ranges, Want::Bodies)
}

impl PieceRange {
    fn fetch(&self, loader: &Loader, joiner: &mut Joiner) -> Result<Vec<u8>> {
        let mut letters = Vec::new();
        loader.letters(self.piece, self.letters.clone(), joiner, &mut letters)?;
        Ok(letters)
    }
}
