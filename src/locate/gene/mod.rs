//! Finds the copies of genes, with substitutions and indels.
//!
//! A gene is cut into tiles, which are sought exactly. Each edit spoils at most one tile and shifts
//! the later ones by at most one letter. So a copy with two edits fewer than tiles has two whole
//! tiles that are shifted against each other by no more than the number of tiles between them. The
//! gene is aligned round every such pair.

mod extend;
mod myers;
mod window;

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use quick_cache::sync::Cache;
use twox_hash::XxHash3_128;

use super::letters::{Molecule, SymbolSet, on_strand, spellings};
use super::place::Site;
use super::query::Criteria;
use super::scan::{Scanner, Words};
use super::subject::Subject;
use crate::archive::Result;
use window::{Alignment, Window};

/// The chance of missing a copy at the very threshold, with its edits at random places, above which
/// tiles are made shorter.
const MOST_MISSED: f64 = 1e-4;
/// A tile whose ambiguity codes stand for more sequences than this would be found everywhere.
const MOST_SPELLINGS: u32 = 400;
/// The most tiles that are held at once for one subject.
const MOST_ANCHORS: usize = 1 << 19;
/// About what a tile takes on both strands, with its seeds.
const TILE_BYTES: usize = 1000;
/// The count of tiles from which their diagonals are remembered.
const MANY_TILES: usize = 1 << 9;
/// The slots for those diagonals.
const DIAGONALS: usize = 1 << 14;
/// How many windows' alignments are remembered. A collection has few alleles of a gene.
const REMEMBERED: usize = 1 << 16;

/// A query on one strand.
struct Gene {
    query: u32,
    is_reverse: bool,
    sets: Vec<SymbolSet>,
    tile_len: usize,
}

/// A tile of a gene, where the subject has it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Anchor {
    gene: u32,
    /// Where the gene would start if there were no indels.
    diagonal: i32,
    /// Where the tile starts in the gene.
    offset: u32,
}

impl Anchor {
    /// Where the tile starts in the subject.
    fn start(self) -> usize {
        self.offset.wrapping_add_signed(self.diagonal) as usize
    }

    /// Whether it is shifted against an `earlier` tile by no more than the tiles between them.
    fn is_in_line(self, earlier: Self, tile_len: usize) -> bool {
        let shift = self.diagonal.abs_diff(earlier.diagonal) as usize;
        shift * tile_len < self.offset.saturating_sub(earlier.offset) as usize
    }
}

pub struct Genes {
    molecule: Molecule,
    criteria: Criteria,
    genes: Vec<Gene>,
    pub scanner: Scanner,
    /// For each word, the genes that have it as a tile, and where.
    tiles: Vec<Vec<(u32, u32)>>,
    context: usize,
    /// By a hash of the gene's number and the window.
    aligned: Cache<u128, Arc<[Alignment]>>,
}

/// The length of tile for a gene of `len` letters: one that is sure to find every copy if that is
/// long enough to be rare, and else the longest that is very likely to.
fn tile_len(len: usize, molecule: Molecule, criteria: &Criteria) -> usize {
    let (rare, longest) = match molecule {
        Molecule::Nucleotide => (12, 24),
        Molecule::Protein => (5, 8),
    };
    let part = criteria.least_part(len);
    // The ends of a part may cut a tile each.
    let (edits, cut) = (criteria.most_differences(part), usize::from(part < len));
    let is_likely = |&tile: &usize| {
        let tiles = (part / tile).saturating_sub(cut) as f64;
        let whole = (1.0 - edits as f64 / part as f64).powi(tile as i32);
        let missed = (1.0 - whole).powf(tiles - 1.0) * (1.0 - whole + tiles * whole);
        tiles >= 2.0 && missed <= MOST_MISSED
    };
    let likely = (1..=rare).rev().find(is_likely).unwrap_or(1);
    (part / (edits + 2 + cut)).clamp(likely, longest)
}

impl Genes {
    /// Each query comes with its number.
    pub fn new(
        queries: Vec<(u32, Vec<SymbolSet>)>,
        molecule: Molecule,
        criteria: &Criteria,
    ) -> Self {
        let (mut words, mut tiles, mut genes) = (Words::new(0), Vec::new(), Vec::new());
        // Alleles of one gene share most of their tiles.
        let mut first_words = HashMap::<&[SymbolSet], usize>::default();
        for (query, sets) in &queries {
            let tile_len = tile_len(sets.len(), molecule, criteria);
            let is_telling = |tile: &[SymbolSet]| spellings(tile) <= MOST_SPELLINGS;
            let own = sets.chunks_exact(tile_len);
            let is_vague = own.clone().filter(|tile| is_telling(tile)).count() < 2;
            let chosen = own.zip((0..).step_by(tile_len));
            for (tile, offset) in chosen.filter(|(tile, _)| is_vague || is_telling(tile)) {
                let first = *first_words.entry(tile).or_insert_with(|| {
                    for &is_reverse in molecule.strands() {
                        words.push(&on_strand(tile, is_reverse));
                        tiles.push(Vec::new());
                    }
                    tiles.len() - molecule.strands().len()
                });
                for (strand, &is_reverse) in molecule.strands().iter().enumerate() {
                    let offset = if is_reverse {
                        sets.len() - tile_len - offset
                    } else {
                        offset
                    };
                    tiles[first + strand].push(((genes.len() + strand) as u32, offset as u32));
                }
            }
            genes.extend(molecule.strands().iter().map(|&is_reverse| Gene {
                query: *query,
                is_reverse,
                sets: on_strand(sets, is_reverse),
                tile_len,
            }));
        }
        let longest = genes.iter().map(|gene| gene.sets.len()).max().unwrap_or(0);
        Self {
            molecule,
            criteria: criteria.clone(),
            genes,
            scanner: Scanner::new(words, molecule.alphabet()),
            tiles,
            context: Self::context(longest, criteria),
            aligned: Cache::new(REMEMBERED),
        }
    }

    /// About the bytes that a gene of length `len` takes for its tiles.
    pub fn memory(len: usize, molecule: Molecule, criteria: &Criteria) -> usize {
        TILE_BYTES * len / tile_len(len, molecule, criteria)
    }

    /// How many symbols on either side of its start a copy of a gene of length `len` depends on.
    /// They have the copy, and any that overlaps it and so may take its place.
    pub fn context(len: usize, criteria: &Criteria) -> usize {
        2 * (len + criteria.most_differences(len))
    }

    /// The copies that start in `starts`. `None` if the range should be divided.
    pub fn sites(&self, subject: &Subject, starts: Range<usize>) -> Result<Option<Vec<Site>>> {
        let Some(anchors) = self.anchors(subject, &starts) else {
            return Ok(None);
        };
        let mut sites = Vec::new();
        for anchors in anchors.chunk_by(|a, b| a.gene == b.gene) {
            let gene = &self.genes[anchors[0].gene as usize];
            let len = gene.sets.len();
            let slack = self.criteria.most_differences(len);
            let [before, after] = [slack as i32, (len + slack) as i32];
            let is_near = |a: &Anchor, b: &Anchor| b.diagonal - before < a.diagonal + after;
            for near in anchors.chunk_by(is_near) {
                let start = (near[0].diagonal - before).max(0) as usize;
                let end = ((near[near.len() - 1].diagonal + after) as usize).min(subject.len());
                let is_long_enough = end - start + slack >= self.criteria.least_part(len);
                if !is_long_enough || end <= starts.start || start >= starts.end {
                    continue;
                }
                let aligned = self.align(near, &subject.letters(start..end)?, start);
                let found = aligned.iter().map(|alignment| gene.site(alignment, start));
                sites.extend(found.filter(|site| starts.contains(&(site.range.start as usize))));
            }
        }
        Ok(Some(sites))
    }

    /// The sorted anchors in and round `starts` that are in line with an earlier tile of their gene.
    /// `None` if there are too many tiles.
    fn anchors(&self, subject: &Subject, starts: &Range<usize>) -> Option<Vec<Anchor>> {
        let most = if starts.len() > self.context {
            MOST_ANCHORS
        } else {
            usize::MAX
        };
        let end = subject.len().min(starts.end + self.context);
        let wider = starts.start.saturating_sub(self.context)..end;
        // Each tile has the index of its gene's tile before it.
        let (mut tiles, mut anchors) = (Vec::<(Anchor, Option<u32>)>::new(), Vec::new());
        let (mut latest, mut diagonals) = (HashMap::<u32, u32>::default(), Vec::new());
        let hits = subject.hits(&self.scanner, wider, most)?;
        let tiles_of = |hit| &self.tiles[self.scanner.words.word(hit) as usize];
        if hits.iter().map(|&hit| tiles_of(hit).len()).sum::<usize>() > most {
            return None;
        }
        for hit in hits {
            for &(number, offset) in tiles_of(hit) {
                let anchor = Anchor {
                    gene: number,
                    diagonal: hit.start as i32 - offset as i32,
                    offset,
                };
                let gene = &self.genes[number as usize];
                let before = latest.insert(number, tiles.len() as u32);
                let tile = |index: Option<u32>| Some(tiles[index? as usize]);
                // In a simple repeat each tile is everywhere, and its partner may be far back.
                let mut on_its_diagonal = 0;
                if tiles.len() >= MANY_TILES {
                    diagonals.resize(DIAGONALS, ((0, 0), 0u32));
                    let slot = (number.wrapping_mul(4099)).wrapping_add_signed(anchor.diagonal);
                    let slot = &mut diagonals[slot as usize % DIAGONALS];
                    let own = (number, anchor.diagonal);
                    on_its_diagonal = if slot.0 == own { slot.1 } else { 0 };
                    *slot = (own, on_its_diagonal + 1);
                }
                let reach = offset as usize + offset as usize / gene.tile_len;
                let has_partner = on_its_diagonal > 0
                    || std::iter::successors(tile(before), |(_, before)| tile(*before))
                        .take_while(|(earlier, _)| anchor.start() - earlier.start() <= reach)
                        .any(|(earlier, _)| anchor.is_in_line(earlier, gene.tile_len));
                // A whole copy needs only one anchor on a diagonal, but any may be the seed of a part.
                let is_new =
                    |last: &Anchor| (last.gene, last.diagonal) != (number, anchor.diagonal);
                let is_first = on_its_diagonal < 2 && anchors.last().is_none_or(is_new);
                if has_partner && (self.criteria.coverage.is_some() || is_first) {
                    anchors.push(anchor);
                }
                tiles.push((anchor, before));
            }
        }
        anchors.sort_unstable();
        Some(anchors)
    }

    /// Aligns the gene of the `anchors` with the subject's `letters` from `start`.
    fn align(&self, anchors: &[Anchor], letters: &[u8], start: usize) -> Arc<[Alignment]> {
        let gene = &self.genes[anchors[0].gene as usize];
        // Only parts of a gene are grown from seeds.
        let seeding = anchors.iter().filter(|_| self.criteria.coverage.is_some());
        let seeds = Vec::from_iter(seeding.map(|it| (it.offset as usize, it.start() - start)));
        let salt = FixedState::default().hash_one((anchors[0].gene, &seeds));
        let key = XxHash3_128::oneshot_with_seed(salt, letters);
        self.aligned.get(&key).unwrap_or_else(|| {
            let window = Window {
                gene: &gene.sets,
                symbols: letters.iter().map(|&it| self.molecule.symbol(it)).collect(),
                criteria: &self.criteria,
            };
            let found: Arc<[Alignment]> = window.copies(&seeds).into();
            self.aligned.insert(key, found.clone());
            found
        })
    }
}

impl Gene {
    /// For an `alignment` in the window at `start`.
    fn site(&self, alignment: &Alignment, start: usize) -> Site {
        let (Alignment { text, gene, .. }, len) = (alignment, self.sets.len());
        Site {
            range: (start + text.start) as u32..(start + text.end) as u32,
            query: self.query,
            is_reverse: self.is_reverse,
            differences: alignment.edits as u32,
            query_range: match self.is_reverse {
                true => (len - gene.end) as u32..(len - gene.start) as u32,
                false => gene.start as u32..gene.end as u32,
            },
        }
    }
}
