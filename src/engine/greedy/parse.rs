//! Finds matches greedily. A match follows one diagonal for as long as few symbols differ, and gives
//! way to a rival that has the very substitutions that it is paying for.
//!
//! Only the k-mers at *anchors* are indexed and looked up. Those are chosen by their content, a word
//! at a time: the nucleotides AT and GC, which read the same on both strands, or a quarter of the bytes.

use std::ops::Range;

use super::script::{ScriptWriter, Streams, first_diagonal};
use super::words::{Diagonal, LEAD, TAIL, load, lowest_bits, nonzero};
use crate::codec::entropy::low_bits;
use crate::cpu::{random_access_table, vectorized};
use crate::record::{Body, reverse_complement_word};

/// The bits of a place in a text. The rest of a slot in the index is for checking its k-mer.
pub const PLACE_BITS: u32 = 25;

/// How a text is searched.
struct Rules {
    kmer: usize,
    /// The symbols for each k-mer that is indexed, in literals and in matches.
    strides: [usize; 2],
    /// The substitutions in a word up to which a match goes on, and up to which one starts or
    /// reaches back.
    tolerated: u32,
    few: u32,
    /// The symbols in the shortest match that pays for naming its source.
    shortest: usize,
    /// The words without a match after which the search moves one word further at a time.
    haste: usize,
}

const OF_NUCLEOTIDES: Rules = Rules {
    kmer: 20,
    strides: [32, 96],
    tolerated: 10,
    few: 6,
    shortest: 40,
    haste: 3,
};
const OF_BYTES: Rules = Rules {
    kmer: 7,
    strides: [8, 32],
    tolerated: 5,
    few: 3,
    shortest: 12,
    haste: 4,
};

/// The most words that the search moves at a time.
const LONGEST_LEAP: usize = 16;
const MOST_SLOTS: usize = 1 << 19;
/// The substitutions after which a rival is sought.
const PATIENCE: u32 = 32;
/// The words over which a rival is compared, and the substitutions that it must save there.
const HORIZON: usize = 8;
const MARGIN: u32 = 4;

/// Takes the records of one text in order.
pub struct Parser<const BITS: usize> {
    text: Vec<u8>,
    index: Vec<u32>,
    /// The place up to which k-mers have been indexed.
    indexed: usize,
    /// The last record.
    record: Range<usize>,
    /// Packed as the last record is, with all bits set under its unknown letters. Empty if it has none.
    unknown: Vec<u8>,
    unlike: Vec<(usize, u64)>,
    script: ScriptWriter<BITS>,
}

impl<const BITS: usize> Parser<BITS> {
    /// For records that have `bytes` packed bytes in all.
    pub fn new(bytes: usize) -> Self {
        let slots = (bytes * 8 / BITS / Matcher::<BITS>::RULES.strides[0] / 2).next_power_of_two();
        Self {
            text: random_access_table(LEAD + bytes + TAIL),
            index: vec![0; slots.min(MOST_SLOTS)],
            indexed: LEAD * 8 / BITS,
            record: 0..LEAD * 8 / BITS,
            unknown: Vec::new(),
            unlike: Vec::new(),
            script: ScriptWriter::default(),
        }
    }

    /// `body` is as it was read: not flipped, and without flanks.
    pub fn push(&mut self, body: &Body) {
        let (first, len) = (
            (self.record.end * BITS).div_ceil(8),
            (body.len() * BITS).div_ceil(8),
        );
        self.text[first..first + len].copy_from_slice(&body.symbols.bytes()[..len]);
        let start = first * 8 / BITS;
        let before = std::mem::replace(&mut self.record, start..start + body.len()).start;
        self.unknown.clear();
        // Bytes are not free: a protein could take one that is no residue from a record of text.
        if BITS == 2 && !body.masks.unknown.is_empty() {
            self.unknown.resize(len + TAIL, 0);
            for at in body.masks.unknown.iter().flat_map(|run| run.range()) {
                self.unknown[at / 4] |= 3 << (at % 4 * 2);
            }
        }
        let words = body.len() * BITS / 64 + 2;
        self.unlike.resize(self.unlike.len().max(words), (0, 0));
        vectorized(
            #[inline(always)]
            || {
                let mut matcher = Matcher::<BITS> {
                    text: &mut self.text,
                    index: &mut self.index,
                    indexed: self.indexed,
                    start,
                    end: self.record.end,
                    unknown: &self.unknown,
                    unlike: &mut self.unlike,
                };
                matcher.parse(first_diagonal(start, before), &mut self.script);
                self.indexed = matcher.indexed;
            },
        );
    }

    pub fn finish(self) -> Streams {
        self.script.finish()
    }
}

/// A place from which a diagonal matches.
type Seed = (usize, Diagonal);

/// Parses the record from `start` to `end`.
struct Matcher<'a, const BITS: usize> {
    text: &'a mut [u8],
    index: &'a mut [u32],
    indexed: usize,
    start: usize,
    end: usize,
    unknown: &'a [u8],
    /// Room for the words of a match that differ from their source: each one's place and XOR.
    unlike: &'a mut [(usize, u64)],
}

impl<const BITS: usize> Matcher<'_, BITS> {
    const WORD: usize = 64 / BITS;
    const RULES: Rules = if BITS == 2 { OF_NUCLEOTIDES } else { OF_BYTES };

    #[inline(always)]
    fn parse(&mut self, mut last: Diagonal, script: &mut ScriptWriter<BITS>) {
        let (mut done, mut from, mut rival) = (self.start, self.start, None);
        while done < self.end {
            let seed = match rival {
                Some(_) => rival,
                None => self.search(from, done, last),
            };
            let Some((seed, diagonal)) = seed else {
                script.literals(self.text, done..self.end, true);
                break;
            };
            let start = self.reach_back(seed, done, diagonal);
            let (end, words);
            (end, words, rival) = match (diagonal.is_reverse, self.unknown.is_empty()) {
                // The usual case gets a loop of its own.
                (false, true) => self.reach_on(
                    start,
                    seed,
                    Diagonal {
                        is_reverse: false,
                        ..diagonal
                    },
                    false,
                ),
                (_, is_known) => self.reach_on(start, seed, diagonal, !is_known),
            };
            let shortest = Self::RULES.shortest / if diagonal == last { 2 } else { 1 };
            if end < start + shortest {
                (from, rival) = (end.max(seed + 1), None);
                continue;
            }
            script.literals(self.text, done..start, false);
            script.start_match(start, diagonal, last);
            self.substitute(start..end, words, script);
            self.index_before(start, Self::RULES.strides[0]);
            self.index_before(end, Self::RULES.strides[1]);
            (done, from, last) = (end, end, diagonal);
        }
        self.index_before(self.end, Self::RULES.strides[0]);
    }

    /// The lowest bit of each symbol from `at` on where an anchored k-mer starts.
    #[inline(always)]
    fn anchors(&self, at: usize) -> u64 {
        if BITS == 8 {
            let word = load::<BITS>(self.text, at);
            return !(word | word >> 1) & lowest_bits(BITS);
        }
        // The last symbol of the word has no successor here, and counts as followed by A.
        let word = load::<BITS>(self.text, at + Self::RULES.kmer / 2 - 1);
        let unlike = word ^ word >> 2;
        unlike >> 1 & !unlike & !(word ^ word >> 1) & lowest_bits(BITS)
    }

    /// The k-mer at `at`, its slot, and the bits that check it. Both strands have the same slot.
    #[inline(always)]
    fn kmer(&self, at: usize) -> (u64, usize, u32) {
        let bits = Self::RULES.kmer * BITS;
        let kmer = load::<BITS>(self.text, at) & low_bits(bits);
        let key = match BITS {
            2 => kmer.min(reverse_complement_word(kmer) >> (64 - bits)),
            _ => kmer,
        };
        let hash = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        let check = hash >> PLACE_BITS << PLACE_BITS;
        (kmer, hash as usize & (self.index.len() - 1), check)
    }

    /// Indexes the first anchor of each `stride` that is well before `end`.
    #[inline(always)]
    fn index_before(&mut self, end: usize, stride: usize) {
        let mut at = self.indexed;
        while at + Self::WORD + Self::RULES.kmer <= end {
            let place = at + self.anchors(at).trailing_zeros() as usize / BITS;
            let (_, slot, check) = self.kmer(place);
            self.index[slot] = check | place as u32;
            at += stride;
        }
        self.indexed = at;
    }

    /// The diagonal to an earlier occurrence of the k-mer at `at`.
    #[inline(always)]
    fn look_up(&self, at: usize) -> Option<Diagonal> {
        let (kmer, slot, check) = self.kmer(at);
        let place = (self.index[slot] ^ check) as usize;
        if place >= at || place == 0 {
            return None;
        }
        let mask = low_bits(Self::RULES.kmer * BITS);
        let is_reverse = load::<BITS>(self.text, place) & mask != kmer;
        let offset = if is_reverse {
            place + Self::RULES.kmer - 1 + at
        } else {
            at - place
        };
        let diagonal = Diagonal { offset, is_reverse };
        let is_real = diagonal.starts::<BITS>().contains(&at)
            && (!is_reverse || (BITS == 2 && diagonal.word::<BITS>(self.text, at) & mask == kmer));
        is_real.then_some(diagonal)
    }

    /// The lowest bit of each known symbol from `at` on that differs from its source, up to `end`.
    #[inline(always)]
    fn differences(&self, at: usize, end: usize, diagonal: Diagonal) -> u64 {
        let mut unlike = load::<BITS>(self.text, at) ^ diagonal.word::<BITS>(self.text, at);
        if !self.unknown.is_empty() {
            unlike &= !load::<BITS>(self.unknown, at - self.start);
        }
        nonzero::<BITS>(unlike) & low_bits((end - at).min(Self::WORD) * BITS)
    }

    /// Where a match on `diagonal` must end.
    #[inline(always)]
    fn limit(&self, diagonal: Diagonal) -> usize {
        self.end.min(diagonal.starts::<BITS>().end)
    }

    /// The first seed from `at` on. Literals have been waiting since `done`.
    #[inline(always)]
    fn search(&mut self, mut at: usize, done: usize, last: Diagonal) -> Option<Seed> {
        while at + Self::RULES.kmer <= self.end {
            self.index_before(at, Self::RULES.strides[0]);
            if last.starts::<BITS>().contains(&at)
                && self.differences(at, self.limit(last), last).count_ones() <= Self::RULES.few
            {
                return Some((at, last));
            }
            let mut anchors = self.anchors(at);
            while anchors != 0 {
                let place = at + anchors.trailing_zeros() as usize / BITS;
                if place < self.end
                    && let Some(diagonal) = self.look_up(place)
                {
                    return Some((place, diagonal));
                }
                anchors &= anchors - 1;
            }
            let leap = (at - done) / Self::WORD / Self::RULES.haste + 1;
            at += Self::WORD * leap.min(LONGEST_LEAP);
        }
        None
    }

    /// Where the match through `at` starts, if not before `floor`.
    #[inline(always)]
    fn reach_back(&self, mut at: usize, floor: usize, diagonal: Diagonal) -> usize {
        let floor = floor.max(diagonal.starts::<BITS>().start);
        while at > floor {
            let from = at - (at - floor).min(Self::WORD);
            let differences = self.differences(from, at, diagonal);
            if differences.count_ones() as usize * Self::WORD
                > Self::RULES.few as usize * (at - from)
            {
                return from + differences.ilog2() as usize / BITS + 1;
            }
            at = from;
        }
        at
    }

    /// Follows a match from `at` past its `seed`. Returns where it ends, how many words it has put
    /// in `unlike`, and the rival that takes over, if one does. Symbols under unknown letters become
    /// those of the source.
    #[inline(always)]
    fn reach_on(
        &mut self,
        mut at: usize,
        seed: usize,
        diagonal: Diagonal,
        has_unknown: bool,
    ) -> (usize, usize, Option<Seed>) {
        let end = self.limit(diagonal);
        let (mut before, mut paid, mut words) = (0, PATIENCE / 2, 0);
        while at < end {
            let mut unlike = load::<BITS>(self.text, at) ^ diagonal.word::<BITS>(self.text, at);
            if end - at < Self::WORD {
                unlike &= low_bits((end - at) * BITS);
            }
            if has_unknown {
                let free = unlike & load::<BITS>(self.unknown, at - self.start);
                if free != 0 {
                    unlike ^= free;
                    self.change(at, free);
                }
            }
            let differences = nonzero::<BITS>(unlike);
            self.unlike[words] = (at, unlike);
            words += usize::from(unlike != 0);
            let count = differences.count_ones();
            if count > Self::RULES.tolerated && at >= seed {
                return (Self::last_run_end(at, before, differences), words, None);
            }
            paid += count;
            if paid >= PATIENCE {
                paid = 0;
                let first = at + differences.trailing_zeros() as usize / BITS;
                if at > seed
                    && let Some(rival) = self.rival(first, diagonal)
                {
                    return (first, words, Some((first, rival)));
                }
            }
            (at, before) = (at + Self::WORD, differences);
        }
        (end, words, None)
    }

    /// XORs the symbols from `at` on with `word`.
    #[inline(always)]
    fn change(&mut self, at: usize, word: u64) {
        let bytes = &mut self.text[at * BITS / 8..][..16];
        let old = u128::from_le_bytes((&*bytes).try_into().unwrap());
        bytes.copy_from_slice(&(old ^ u128::from(word) << (at * BITS % 8)).to_le_bytes());
    }

    /// Where to end a match that has too many `differences` in the word at `at`, and had those
    /// `before` in the last: after a run of symbols that are unlikely to match by chance.
    #[inline(always)]
    fn last_run_end(at: usize, before: u64, differences: u64) -> usize {
        let matched = differences.trailing_zeros() as usize / BITS;
        if before == 0 || matched * BITS >= 8 {
            return at + matched;
        }
        // The symbols that end a run of matches with at least 8 bits.
        let mut runs = !before & lowest_bits(BITS);
        if BITS == 2 {
            runs &= runs << 2;
            runs &= runs << 4;
        }
        at - runs.leading_zeros() as usize / BITS
    }

    /// A diagonal that has the symbol at `at`, as `diagonal` does not, and does clearly better after it.
    #[inline(always)]
    fn rival(&self, at: usize, diagonal: Diagonal) -> Option<Diagonal> {
        if at >= self.end {
            return None;
        }
        let first = (at + 1).saturating_sub(Self::RULES.kmer).max(self.start);
        let mut anchors = self.anchors(first) & low_bits((at + 1 - first) * BITS);
        while anchors != 0 {
            let place = first + anchors.trailing_zeros() as usize / BITS;
            if let Some(rival) = self.look_up(place) {
                let is_better = rival.starts::<BITS>().contains(&at)
                    && self.cost(at, rival) + MARGIN <= self.cost(at, diagonal);
                return is_better.then_some(rival);
            }
            anchors &= anchors - 1;
        }
        None
    }

    /// The substitutions that `diagonal` takes from `at` to the horizon.
    #[inline(always)]
    fn cost(&self, at: usize, diagonal: Diagonal) -> u32 {
        let (end, mut cost) = (self.limit(diagonal), 0);
        for word in 0..HORIZON {
            let at = at + word * Self::WORD;
            if at < end {
                let count = self.differences(at, end, diagonal).count_ones();
                cost += count.min(Self::RULES.tolerated);
            } else if at < self.end {
                cost += Self::RULES.tolerated;
            }
        }
        cost
    }

    /// Writes the substitutions of a match, which are in the first `words` of `unlike`.
    #[inline(always)]
    fn substitute(&self, range: Range<usize>, words: usize, script: &mut ScriptWriter<BITS>) {
        let mut done = range.start;
        for &(at, unlike) in &self.unlike[..words] {
            let within = range.end.saturating_sub(at).min(Self::WORD);
            let mut differences = nonzero::<BITS>(unlike) & low_bits(within * BITS);
            while differences != 0 {
                let bit = differences.trailing_zeros() as usize;
                script.substitute(
                    at + bit / BITS - done,
                    (unlike >> bit & low_bits(BITS)) as u8,
                );
                (done, differences) = (at + bit / BITS + 1, differences & (differences - 1));
            }
        }
        script.end_match(range.end - done, range.end == self.end);
    }
}
