//! A block's scripts as they are held in memory: phrases and edits, with a table to find them by.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU16;

use super::diagonal::{Diagonal, NO_ANCHOR};
use super::symbols::buffer_len;
use crate::cpu::prefetch;
use crate::record::Run;

/// The symbols that are looked up and cached together.
pub const WINDOW: usize = 1 << 13;

/// The shortest run of unknown letters that takes no room among the literals.
const SHORTEST_BLANK: u32 = 8;

/// In place of a block's number, for phrases that are no match.
pub const LITERAL: u32 = u32::MAX;
pub const BLANK: u32 = u32::MAX - 1;

/// What the blocks that come later, and a reader's plans, must know of a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BlockSize {
    pub pieces: u32,
    pub symbols: u32,
    pub edits: u32,
    pub literals: u32,
}

impl BlockSize {
    /// The most symbols that a letter of a record makes: its own, and its part of a case string.
    pub const SYMBOLS_TO_A_LETTER: u64 = 2;

    /// No block has more of anything.
    pub const MOST: Self = Self {
        pieces: 1 << 16,
        symbols: 1 << 28,
        edits: 1 << 22,
        literals: 1 << 26,
    };

    /// About the memory that the block takes once decoded, if half of its edits start phrases.
    pub fn footprint(self) -> u64 {
        u64::from(self.symbols) / WINDOW as u64 * size_of::<Window>() as u64
            + u64::from(self.edits) * 12
            + u64::from(self.literals) / 4
    }
}

/// Symbols from `start` up to the next phrase: a match, a literal or a blank. A literal's diagonal
/// leads into the block's literals.
#[derive(Clone, Copy)]
pub struct Phrase {
    pub start: u32,
    pub diagonal: Diagonal,
}

/// The symbols of a window.
pub type Spelled = Box<[u8; buffer_len(WINDOW)]>;

#[derive(Default)]
pub struct Window {
    /// The phrase that has its first symbol, and its first edit.
    first_phrase: u32,
    first_edit: u32,
    /// The work of spelling it so far or, once it is cached, whether it was read lately.
    pub heat: AtomicU16,
    pub cached: OnceLock<Spelled>,
}

#[derive(Default)]
pub struct Block {
    pub phrases: Vec<Phrase>,
    /// Each a position, times 4, plus the XOR of a substitution or 0 where a phrase starts.
    pub edits: Vec<u32>,
    pub windows: Vec<Window>,
    pub symbols: usize,
    pub literals: usize,
}

impl Block {
    /// An empty one that will come to this `size`, if that is true and not unusually large.
    pub fn with_room_for(size: BlockSize) -> Self {
        let edits = size.edits.min(1 << 16) as usize;
        Self {
            phrases: Vec::with_capacity(edits),
            edits: Vec::with_capacity(edits),
            windows: Vec::with_capacity((size.symbols as usize).div_ceil(WINDOW)),
            ..Self::default()
        }
    }

    /// Its size, given the number of its `pieces`.
    pub fn size(&self, pieces: usize) -> BlockSize {
        BlockSize {
            pieces: pieces as u32,
            symbols: self.symbols as u32,
            edits: self.edits.len() as u32,
            literals: self.literals as u32,
        }
    }

    /// The memory that it takes, without its literals and its cached windows.
    pub fn footprint(&self) -> usize {
        size_of_val(&self.phrases[..])
            + size_of_val(&self.edits[..])
            + size_of_val(&self.windows[..])
    }

    pub fn shrink_to_fit(&mut self) {
        self.phrases.shrink_to_fit();
        self.edits.shrink_to_fit();
        self.windows.shrink_to_fit();
    }

    /// Starts a match at the end of the text.
    #[inline]
    pub fn start_match(&mut self, diagonal: Diagonal) {
        let start = self.symbols as u32;
        self.edits.push(start << 2);
        self.phrases.push(Phrase { start, diagonal });
    }

    /// Adds one symbol to the last match, XORed with `change`.
    #[inline]
    pub fn substitute(&mut self, change: u8) {
        self.edits
            .push((self.symbols as u32) << 2 | u32::from(change));
        self.extend(1);
    }

    /// Adds `len` symbols to the last phrase.
    #[inline]
    pub fn extend(&mut self, len: usize) {
        while self.windows.len() * WINDOW < self.symbols + len {
            let start = (self.windows.len() * WINDOW) as u32;
            let later = self
                .edits
                .iter()
                .rev()
                .take_while(|&&edit| edit >> 2 >= start);
            self.windows.push(Window {
                first_phrase: self.phrases.len() as u32 - 1,
                first_edit: (self.edits.len() - later.count()) as u32,
                ..Window::default()
            });
        }
        self.symbols += len;
    }

    /// Adds `len` literal symbols of the piece at `offset`, and tells `take` which of the piece's
    /// symbols join the block's literals: all but the long `runs` of unknown letters.
    pub fn add_literal(
        &mut self,
        offset: usize,
        runs: &[Run],
        len: usize,
        mut take: impl FnMut(Range<usize>),
    ) {
        let end = self.symbols - offset + len;
        self.edits.push((self.symbols as u32) << 2);
        while self.symbols - offset < end {
            let at = self.symbols - offset;
            let ahead = &runs[runs.partition_point(|run| run.range().end <= at)..];
            let blank = (ahead.iter().take_while(|run| run.range().start < end))
                .find(|run| run.len >= SHORTEST_BLANK)
                .map_or(end..end, |run| run.range());
            let (kind, stop) = match blank.start <= at {
                true => (BLANK, blank.end.min(end)),
                false => (LITERAL, blank.start),
            };
            self.phrases.push(Phrase {
                start: self.symbols as u32,
                diagonal: Diagonal::through(
                    kind,
                    NO_ANCHOR,
                    false,
                    self.symbols,
                    self.literals as i64,
                ),
            });
            self.extend(stop - at);
            if kind == LITERAL {
                self.literals += stop - at;
                take(at..stop);
            }
        }
    }

    /// Starts to load what spelling the symbol at `at` reads first, if the block has that symbol.
    #[inline(always)]
    pub fn prefetch(&self, at: usize) {
        let Some(window) = self.windows.get(at / WINDOW) else {
            return;
        };
        match window.cached.get() {
            Some(symbols) => prefetch(&symbols[at % WINDOW / 4]),
            None => {
                prefetch(&self.phrases[window.first_phrase as usize..]);
                prefetch(&self.edits[window.first_edit as usize..]);
            }
        }
    }

    /// Starts to load the edits near `at`, if the block has that symbol.
    #[inline(always)]
    pub fn prefetch_edits(&self, at: usize) {
        if let Some(window) = self.windows.get(at / WINDOW) {
            prefetch(&self.edits[window.first_edit as usize..]);
        }
    }

    /// The edits and literals in `range`, in order and counted from its start.
    pub fn novel(&self, range: Range<usize>) -> Vec<Range<usize>> {
        let edits = self.edits[self.edit_from(range.start)..]
            .iter()
            .map(|&edit| (edit >> 2) as usize);
        let mut novel = Vec::from_iter(edits.take_while(|&at| at < range.end).map(|at| at..at + 1));
        for number in self.phrase_at(range.start)..=self.phrase_at(range.end - 1) {
            let Phrase { start, diagonal } = self.phrases[number];
            let end = self
                .phrases
                .get(number + 1)
                .map_or(self.symbols, |next| next.start as usize);
            novel.extend(
                (diagonal.block == LITERAL)
                    .then_some(range.start.max(start as usize)..range.end.min(end)),
            );
        }
        novel.sort_by_key(|part| part.start);
        novel
            .iter()
            .map(|part| part.start - range.start..part.end - range.start)
            .collect()
    }

    /// How many phrases start in the window with this `index`.
    pub fn phrases_in(&self, index: usize) -> usize {
        let next = self.windows.get(index + 1);
        let last = next.map_or(self.phrases.len() - 1, |next| next.first_phrase as usize);
        last - self.windows[index].first_phrase as usize
    }

    /// The number of the phrase that has the symbol at `at`.
    #[inline]
    pub fn phrase_at(&self, at: usize) -> usize {
        let first = self.windows[at / WINDOW].first_phrase as usize;
        let end = (self.windows.get(at / WINDOW + 1))
            .map_or(self.phrases.len(), |next| next.first_phrase as usize + 1);
        first + self.phrases[first + 1..end].partition_point(|phrase| phrase.start as usize <= at)
    }

    /// The number of the first edit at or after the symbol at `at`.
    #[inline]
    pub fn edit_from(&self, at: usize) -> usize {
        let first = self.windows[at / WINDOW].first_edit as usize;
        let end = (self.windows.get(at / WINDOW + 1))
            .map_or(self.edits.len(), |next| next.first_edit as usize);
        first + self.edits[first..end].partition_point(|&edit| ((edit >> 2) as usize) < at)
    }
}
