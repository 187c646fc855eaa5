//! Finds many words at once by exact seeds.
//!
//! A word with up to `m` mismatches has `m + 1` spans of which one matches exactly. The table has
//! every seed within a span, so the text need only be probed at a stride.

use std::ops::Range;

use super::{Found, Words};
use crate::locate::letters::{SymbolSet, spellings, symbols_in};
use crate::record::{Alphabet, Packed};

/// The lengths of spans. Each that is in use costs a pass over the text.
const SPAN_LENGTHS: [usize; 15] = [31, 24, 20, 16, 14, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3];
/// The most plain sequences that a span with ambiguity codes may stand for.
pub const MOST_SPELLINGS: u32 = 16;
/// Nanoseconds for a probe of the table, and for a seed that it finds by chance.
const PROBE_COST: f64 = 1.0;
const SEED_COST: f64 = 20.0;
/// Bits of the filter for each seed.
const FILTER_BITS: usize = 128;

/// Where a word's spans start.
pub struct Spans {
    pub word: u32,
    pub len: usize,
    starts: Vec<usize>,
}

impl Spans {
    /// The longest that the word has room for; `None` if it is too short or too ambiguous.
    pub fn of(words: &Words, word: u32) -> Option<Self> {
        let (sets, count) = (words.get(word), words.mismatches as usize + 1);
        let mut lengths = SPAN_LENGTHS
            .into_iter()
            .filter(|len| len * count <= sets.len());
        lengths.find_map(|len| {
            let (mut starts, mut next) = (Vec::new(), 0);
            while starts.len() < count {
                let mut spans = sets[next..].windows(len);
                let start = next + spans.position(|span| spellings(span) <= MOST_SPELLINGS)?;
                starts.push(start);
                next = start + len;
            }
            Some(Self { word, len, starts })
        })
    }
}

/// The length of seed that is quickest for a `group` whose spans are equally long, and about the
/// nanoseconds that a place of the text then takes.
pub fn best_seed_len(words: &Words, group: &[Spans], alphabet: Alphabet) -> (usize, f64) {
    let span = group[0].len;
    let spelled = group.iter().flat_map(|spans| {
        (spans.starts.iter()).map(|&start| spellings(&words.get(spans.word)[start..][..span]))
    });
    let count: f64 = spelled.map(f64::from).sum();
    // Real sequences have fewer different seeds than random ones.
    let variety: f64 = if alphabet == Alphabet::Nucleotide {
        3.6
    } else {
        14.0
    };
    let cost = |len: usize| {
        PROBE_COST / (span - len + 1) as f64 + SEED_COST * count / variety.powi(len as i32)
    };
    let costs = (1..=span.min(alphabet.per_word())).map(|len| (len, cost(len)));
    costs
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap_or((1, f64::MAX))
}

#[derive(Clone, Copy)]
struct Seed {
    hash: u64,
    word: u32,
    offset: u32,
}

pub struct Seeded {
    stride: usize,
    /// The bits of a seed in a word of the text.
    mask: u64,
    /// How far into its word a seed may start.
    most_offset: usize,
    /// A bit for each value of a hash's top bits that a seed has, and the number of other bits.
    filter: Vec<u64>,
    shift: u32,
    /// By hash, and where those of each machine word of the filter start.
    seeds: Vec<Seed>,
    bounds: Vec<u32>,
}

/// Different seeds have different hashes, since the factor is odd.
#[inline(always)]
fn hash(seed: u64) -> u64 {
    seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// Calls `take` with each plain sequence that matches `sets`, packed below `packed`.
fn spell(sets: &[SymbolSet], bits: u32, packed: u64, take: &mut impl FnMut(u64)) {
    match sets.split_last() {
        None => take(packed),
        Some((&last, rest)) => (symbols_in(last))
            .for_each(|symbol| spell(rest, bits, packed << bits | symbol as u64, take)),
    }
}

impl Seeded {
    pub fn new(words: &Words, group: &[Spans], len: usize, alphabet: Alphabet) -> Self {
        let (stride, bits, mut seeds) = (group[0].len - len + 1, 1 << alphabet.shift(), Vec::new());
        for &Spans {
            word, ref starts, ..
        } in group
        {
            for offset in starts.iter().flat_map(|&start| start..start + stride) {
                spell(&words.get(word)[offset..][..len], bits, 0, &mut |seed| {
                    let (hash, offset) = (hash(seed), offset as u32);
                    seeds.push(Seed { hash, word, offset });
                });
            }
        }
        seeds.sort_unstable_by_key(|seed| seed.hash);
        let size = (seeds.len() * FILTER_BITS / 2)
            .next_power_of_two()
            .max(1 << 15);
        let shift = 64 - size.ilog2();
        let (mut filter, mut bounds) = (vec![0; size / 64], vec![0; size / 64 + 1]);
        for seed in &seeds {
            let bit = (seed.hash >> shift) as usize;
            filter[bit / 64] |= 1 << (bit % 64);
            bounds[bit / 64 + 1] += 1;
        }
        (1..bounds.len()).for_each(|at| bounds[at] += bounds[at - 1]);
        Self {
            stride,
            mask: (1 << (len as u32 * bits)) - 1,
            most_offset: seeds
                .iter()
                .map(|seed| seed.offset as usize)
                .max()
                .unwrap_or(0),
            filter,
            shift,
            seeds,
            bounds,
        }
    }

    pub(super) fn scan(
        &self,
        words: &Words,
        text: &Packed,
        starts: Range<usize>,
        found: &mut Found,
    ) -> Option<()> {
        let end = text.len().min(starts.end + self.most_offset);
        for at in (starts.start..end).step_by(self.stride) {
            let hash = hash(text.word(at) & self.mask);
            let bit = (hash >> self.shift) as usize;
            if self.filter[bit / 64] >> (bit % 64) & 1 == 0 {
                continue;
            }
            let bucket = self.bounds[bit / 64] as usize..self.bounds[bit / 64 + 1] as usize;
            for seed in self.seeds[bucket].iter().filter(|seed| seed.hash == hash) {
                let start = at.wrapping_sub(seed.offset as usize);
                if starts.contains(&start) && words.may_fit(seed.word, text, start) {
                    found.add(words.verify(seed.word, text, start))?;
                }
            }
        }
        Some(())
    }
}
