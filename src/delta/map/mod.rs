//! Places a contig on a reference of several sequences, in as many pieces as it needs and on either
//! strand.
//!
//! The plan is minimap2's (Li, 2018): seed, chain, and align between the anchors. Since the genomes
//! are close, a seed is grown to a whole exact match and the search goes on after it, so the time
//! follows the number of differences. What could lie in two places is left out.

mod anchors;
mod between;
mod index;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::chain::chain;
use crate::record::{Body, Match, Packed};
use between::Filler;
use index::Index;

/// Bases outside the reference's repeats that a piece must match to be sure of its place.
const LEAST_UNIQUE: usize = 40;

/// The most substitutions between two anchors for which gaps need not be tried.
const MOST_BRIDGED: usize = 4;

/// Two pieces that claim fewer bases than this share them by chance, and the first keeps them.
const SHORTEST_CONTESTED: usize = 20;

/// A stretch of a contig that lies on the reference without a gap. It may have substitutions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment {
    pub at: usize,
    pub len: usize,
    /// The least of its sites, which on the reverse strand is that of its last base.
    pub site: usize,
    pub is_reverse: bool,
}

impl Segment {
    pub fn range(self) -> Range<usize> {
        self.at..self.at + self.len
    }

    pub fn sites(self) -> Range<usize> {
        self.site..self.site + self.len
    }

    /// The same for segments that are parts of one alignment without gaps.
    pub fn diagonal(self) -> (bool, isize) {
        match self.is_reverse {
            true => (true, (self.at + self.sites().end - 1) as isize),
            false => (false, self.at as isize - self.site as isize),
        }
    }

    /// The place in the contig that its diagonal gives to `site`.
    pub fn base_at(self, site: usize) -> Option<usize> {
        let (is_reverse, diagonal) = self.diagonal();
        let along = if is_reverse {
            -(site as isize)
        } else {
            site as isize
        };
        (diagonal + along).try_into().ok()
    }

    /// The part of it that has these bases of the contig.
    pub fn part(self, range: Range<usize>) -> Self {
        let skipped = match self.is_reverse {
            true => self.range().end - range.end,
            false => range.start - self.at,
        };
        Self {
            at: range.start,
            len: range.len(),
            site: self.site + skipped,
            ..self
        }
    }
}

/// A reference and its index, which threads can share.
pub struct Mapper(Index);

impl Mapper {
    /// `symbols` are the nucleotides of all the sequences, and `ends` says where each stops.
    pub fn new(symbols: Packed, ends: Vec<usize>) -> Self {
        Self(Index::new(symbols, ends))
    }

    pub fn symbols(&self) -> &Packed {
        &self.0.symbols
    }

    /// The segments of a contig of nucleotides, in its order. No base is in two.
    pub fn map(&self, contig: &Body) -> Vec<Segment> {
        let (index, mut opposite, mut segments) = (&self.0, None, Vec::new());
        let least = LEAST_UNIQUE.min(index.symbols.len() / 3);
        for piece in anchors::pieces(index, contig) {
            let unique = piece.anchors.iter().map(|&one| index.unique_in(one));
            if unique.sum::<usize>() < least {
                continue;
            }
            // Ties in an alignment must fall the same way on both strands.
            let body = match piece.is_reverse {
                true => opposite.get_or_insert_with(|| flipped(contig)),
                false => contig,
            };
            let segment = |matched: Match| Segment {
                at: match piece.is_reverse {
                    true => contig.len() - matched.end() as usize,
                    false => matched.at as usize,
                },
                len: matched.len as usize,
                site: matched.from as usize,
                is_reverse: piece.is_reverse,
            };
            segments.extend(self.align(body, &piece.anchors).into_iter().map(segment));
        }
        uncontested(segments)
    }

    /// The alignment through `anchors`, which are on the forward strand of one sequence.
    fn align(&self, body: &Body, anchors: &[Match]) -> Vec<Match> {
        let reference = &self.0.symbols;
        let sequence = self.0.sequence_at(anchors[0].from as usize);
        let filler = Filler::new(body, reference, sequence);
        let is_close = |between| filler.mismatches(between) <= MOST_BRIDGED;
        let filled = filler.complete(&chain(body, reference, anchors, is_close));
        chain(body, reference, &filled, |between| between.len == 0)
    }
}

fn flipped(contig: &Body) -> Body {
    let mut opposite = contig.clone();
    opposite.flip();
    opposite
}

/// Puts `segments` in order, and takes from them the bases to which two give different sites.
fn uncontested(mut segments: Vec<Segment>) -> Vec<Segment> {
    segments.sort_by_key(|segment| segment.at);
    let (mut contested, mut reached, mut diagonal) = (Vec::<Range<usize>>::new(), 0, (false, 0));
    for segment in &mut segments {
        let Range { start, end } = segment.range();
        let shared = start..reached.clamp(start, end);
        if shared.len() >= SHORTEST_CONTESTED && segment.diagonal() != diagonal {
            contested.push(shared.clone());
        }
        if end > reached {
            (reached, diagonal) = (end, segment.diagonal());
        }
        *segment = segment.part(shared.end..end);
    }
    // The segments are apart now, and the first that had a contested base still has it.
    let (mut kept, mut contested) = (Vec::new(), contested.into_iter().peekable());
    let mut free_from = 0;
    for segment in segments {
        let Range { start, end } = segment.range();
        free_from = free_from.max(start);
        while let Some(lost) = contested.next_if(|lost| lost.start < end) {
            kept.extend((free_from < lost.start).then(|| segment.part(free_from..lost.start)));
            free_from = free_from.max(lost.end);
        }
        kept.extend((free_from < end).then(|| segment.part(free_from..end)));
    }
    kept
}
