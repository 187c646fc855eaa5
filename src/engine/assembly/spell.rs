//! Spells out a range of the text, by following it back through its matches until it reaches
//! literals or cached windows. Windows that take long are cached on the way, which cuts the chains
//! that lead through them.
//!
//! In a tandem array each unit copies the one before, so a chain is as long as the array. Such text
//! is spelled forwards: a match within the range is copied from the output, and a chain that has
//! gone on for long has its windows cached from the far end.

use std::cell::Cell;
use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::block::{BLANK, Block, LITERAL, WINDOW};
use super::diagonal::NO_ANCHOR;
use super::symbols::{PADDING, Slice, xor_one};
use super::text::{BLANK_WINDOW, Supply, Text};
use crate::cpu::prefetch;
use crate::record::Damage;

/// The windows of a long range that are spelled at once. Each such part can use the one before.
const STRIDE: usize = 4;
/// The cache lines of a copy that are prefetched. The CPU foresees the rest by itself.
const PREFETCHED_LINES: usize = 8;
/// The longest distance to its source at which a match may be part of a tandem array.
const TANDEM_REACH: usize = 8 * WINDOW;
/// The length at which a chain of tandem matches is cut by caching.
const DEEPEST: u8 = 24;

/// Symbols of a block that are still to be XORed into the output.
#[derive(Clone, Copy)]
struct Task {
    block: u32,
    start: u32,
    len: u32,
    out: u32,
    reverse: bool,
    /// 0 if it was asked for, and otherwise 1 more than the tandem matches that have led to it.
    depth: u8,
}

/// The number of a block, and the index of one of its windows.
type WindowId = (u32, usize);

impl Task {
    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }

    #[inline(always)]
    fn part(self, part: Range<usize>) -> Self {
        Self {
            start: part.start as u32,
            len: part.len() as u32,
            out: self.place(&part) as u32,
            ..self
        }
    }

    /// Where a part of the task goes in the output.
    #[inline(always)]
    fn place(self, part: &Range<usize>) -> usize {
        self.out as usize
            + match self.reverse {
                true => (self.start + self.len) as usize - part.end,
                false => part.start - self.start as usize,
            }
    }
}

thread_local!(static TASKS: Cell<VecDeque<Task>> = Cell::default());

/// Symbols on their way to the output. Their sources lie all over memory, so each waits here while
/// the next few are found.
struct Output<'a, 'o> {
    bytes: &'o mut [u8],
    waiting: [Option<(Slice<'a>, usize)>; 4],
    next: usize,
    /// All that the output is for, and the matches within that. They are copied last, in order.
    whole: Task,
    copies: Vec<Task>,
}

impl<'a, 'o> Output<'a, 'o> {
    #[inline(always)]
    fn new(bytes: &'o mut [u8], whole: Task) -> Self {
        Self {
            bytes,
            waiting: [None; _],
            next: 0,
            whole,
            copies: Vec::new(),
        }
    }

    #[inline(always)]
    fn put(&mut self, slice: Slice<'a>, at: usize) {
        let source = &slice.bytes[slice.start / 4..(slice.start + slice.len).div_ceil(4)];
        source
            .iter()
            .step_by(64)
            .take(PREFETCHED_LINES)
            .chain(source.last())
            .for_each(prefetch);
        self.next = (self.next + 1) % self.waiting.len();
        if let Some((slice, at)) = self.waiting[self.next].replace((slice, at)) {
            slice.xor_into(self.bytes, at);
        }
    }

    fn finish(&mut self) {
        for &(slice, at) in self.waiting.iter().flatten() {
            slice.xor_into(self.bytes, at);
        }
        let mut source = Vec::new();
        for copy in &self.copies {
            let (from, len) = (self.whole.place(&copy.range()), copy.len as usize);
            source.clear();
            source.extend_from_slice(&self.bytes[from / 4..(from + len).div_ceil(4) + PADDING]);
            let slice = Slice {
                bytes: &source,
                start: from % 4,
                len,
                reverse: copy.reverse != self.whole.reverse,
            };
            slice.xor_into(self.bytes, copy.out as usize);
        }
    }
}

/// The indexes of the windows that `task` touches, and that its `block` has in full.
fn whole_windows(block: &Block, task: Task) -> Range<usize> {
    let Range { start, end } = task.range();
    start / WINDOW..end.div_ceil(WINDOW).min(block.symbols / WINDOW)
}

impl<E: Clone> Text<E> {
    /// Writes a `range` that the block has, or its reverse complement, over zeros in `out` from `at`.
    pub fn spell(
        &self,
        (number, range, reverse): (u32, Range<usize>, bool),
        (out, at): (&mut [u8], usize),
        supply: &impl Supply<Error = E>,
    ) -> Result<(), E> {
        let block = self.block(number, supply)?;
        let whole = Task {
            block: number,
            start: range.start as u32,
            len: range.len() as u32,
            out: at as u32,
            reverse,
            depth: 0,
        };
        let is_long = range.len() >= STRIDE * WINDOW;
        let (mut start, mut is_sound) = (range.start, true);
        while start < range.end {
            let part = start..range.end.min((start / WINDOW + STRIDE) * WINDOW);
            start = part.end;
            let (place, mut work) = (whole.place(&part), [0; STRIDE]);
            // Work counts towards the window of the output in which it starts.
            let charge = |out: usize, amount: usize| {
                let position = match reverse {
                    true => part.end - 1 - (out - place),
                    false => part.start + (out - place),
                };
                work[position / WINDOW - part.start / WINDOW] += amount;
            };
            let cut_chain = |window: WindowId| {
                is_sound = is_sound && self.cache_window(window, supply);
                true
            };
            let output = &mut Output::new(out, whole);
            self.follow(
                whole.part(part.clone()),
                is_long,
                output,
                supply,
                charge,
                cut_chain,
            )?;

            for (index, work) in (part.start / WINDOW..part.end.div_ceil(WINDOW)).zip(work) {
                let (window, span) = (&block.windows[index], index * WINDOW..(index + 1) * WINDOW);
                if window.cached.get().is_some() || span.end > block.symbols {
                    continue;
                }
                // A small lookup that comes only once should not pay for a whole window.
                let is_covered = part.start <= span.start && span.end <= part.end;
                let before = window.heat.load(Relaxed);
                let heat = before.saturating_add(work.min(u16::MAX.into()) as u16);
                window.heat.store(heat, Relaxed);
                if self.threshold > if is_covered { heat } else { before } || !self.has_room() {
                    continue;
                }
                if is_covered {
                    let mut symbols = self.blank_window();
                    let (bytes, start, len) = (&*out, whole.place(&span), WINDOW);
                    Slice {
                        bytes,
                        start,
                        len,
                        reverse,
                    }
                    .xor_into(&mut symbols[..], 0);
                    self.cache(window, symbols);
                } else {
                    self.cache_window((number, index), supply);
                }
            }
        }
        Ok(())
    }

    /// Spells and caches a window that its block has in full, after any that its long chains come to.
    /// Those lie before it, so this ends. Damage only leaves it uncached and returns false, since
    /// that may be to the source of a neighbour that nobody has asked for.
    #[inline(never)]
    fn cache_window(&self, wanted: WindowId, supply: &impl Supply<Error = E>) -> bool {
        let (mut waiting, mut next) = (Vec::new(), Some(wanted));
        while let Some((number, index)) = next.take().or_else(|| waiting.pop()) {
            let Ok(window) = self
                .block(number, supply)
                .map(|block| &block.windows[index])
            else {
                return false;
            };
            if window.cached.get().is_some() {
                continue;
            }
            let whole = Task {
                block: number,
                start: (index * WINDOW) as u32,
                len: WINDOW as u32,
                out: 0,
                reverse: false,
                depth: 0,
            };
            let (mut symbols, mut earlier) = (self.blank_window(), BTreeSet::new());
            let put_off = |window: WindowId| {
                earlier.insert(window);
                false
            };
            let output = &mut Output::new(&mut symbols[..], whole);
            if (self.follow(whole, false, output, supply, |_, _| (), put_off)).is_err() {
                return false;
            } else if earlier.is_empty() {
                self.cache(window, symbols);
            } else {
                waiting.push((number, index));
                waiting.extend(earlier.into_iter().rev());
            }
        }
        true
    }

    /// Caches the windows of many phrases that a task reaches. A long range goes on to need the rest
    /// of them, and a genome's repeats lead back into it again and again.
    #[inline(never)]
    fn cache_dense_windows(&self, block: &Block, task: Task, supply: &impl Supply<Error = E>) {
        for index in whole_windows(block, task) {
            let is_dense = block.phrases_in(index) >= self.threshold.into();
            if is_dense && block.windows[index].cached.get().is_none() && self.has_room() {
                self.cache_window((task.block, index), supply);
            }
        }
    }

    /// Does `first` and all that it leads to. Every match lies before its copy, so this ends.
    /// A window that is spelled for the cache `may_cache` no other, which bounds the recursion.
    /// The windows that a long chain comes to go to `deep`, which says whether to follow it further.
    #[inline]
    fn follow<'a>(
        &'a self,
        first: Task,
        may_cache: bool,
        out: &mut Output<'a, '_>,
        supply: &impl Supply<Error = E>,
        mut charge: impl FnMut(usize, usize),
        mut deep: impl FnMut(WindowId) -> bool,
    ) -> Result<(), E> {
        let mut tasks = TASKS.take();
        tasks.push_back(first);
        while let Some(task) = tasks.pop_front() {
            if let Some(soon) = tasks.get(1) {
                self.prefetch(soon.block, soon.start.into());
            }
            let block = self.block(task.block, supply)?;
            if task.depth > DEEPEST {
                let is_missing = |&index: &usize| block.windows[index].cached.get().is_none();
                let missing = whole_windows(block, task).filter(is_missing);
                if missing.filter(|&index| !deep((task.block, index))).count() > 0 {
                    continue;
                }
            }
            if may_cache {
                self.cache_dense_windows(block, task, supply);
            }
            let (mut start, end) = (task.start as usize, (task.start + task.len) as usize);
            while start < end {
                let window = &block.windows[start / WINDOW];
                let mut part = start..end.min((start / WINDOW + 1) * WINDOW);
                if let Some(symbols) = window.cached.get() {
                    if window.heat.load(Relaxed) == 0 {
                        window.heat.store(1, Relaxed);
                    }
                    let slice = Slice {
                        bytes: &symbols[..],
                        start: start % WINDOW,
                        len: part.len(),
                        reverse: task.reverse,
                    };
                    out.put(slice, task.place(&part));
                } else {
                    while part.end < end && block.windows[part.end / WINDOW].cached.get().is_none()
                    {
                        part.end = end.min(part.end + WINDOW);
                    }
                    self.expand(
                        block,
                        task,
                        part.clone(),
                        (&mut *out, &mut tasks),
                        supply,
                        &mut charge,
                    )?;
                }
                start = part.end;
            }
        }
        out.finish();
        TASKS.set(tasks);
        Ok(())
    }

    /// Writes the substitutions and literals in a `range` of a task, and makes tasks of its matches.
    #[inline(always)]
    fn expand<'a>(
        &'a self,
        block: &Block,
        task: Task,
        range: Range<usize>,
        (out, tasks): (&mut Output<'a, '_>, &mut VecDeque<Task>),
        supply: &impl Supply<Error = E>,
        charge: &mut impl FnMut(usize, usize),
    ) -> Result<(), E> {
        /// The substitutions that take as long as one phrase.
        const EDITS_TO_A_VISIT: usize = 8;
        let (first_phrase, first_edit) =
            (block.phrase_at(range.start), block.edit_from(range.start));
        let mut edits = 0;
        for &edit in &block.edits[first_edit..] {
            let at = (edit >> 2) as usize;
            if at >= range.end {
                break;
            }
            xor_one(out.bytes, task.place(&(at..at + 1)), edit as u8 & 3);
            edits += 1;
        }
        let (mut start, mut number) = (range.start, first_phrase);
        while start < range.end {
            let phrase = block.phrases[number];
            number += 1;
            let next = block.phrases.get(number);
            let part = start..next.map_or(range.end, |next| range.end.min(next.start as usize));
            start = part.end;
            if part.is_empty() {
                continue;
            }
            let (diagonal, place, len) = (phrase.diagonal, task.place(&part), part.len());
            charge(place, 1 + std::mem::take(&mut edits) / EDITS_TO_A_VISIT);
            let reverse = task.reverse != diagonal.is_reverse();
            let mut from = diagonal.source_start(part);
            match diagonal.block {
                LITERAL => {
                    let (bytes, start) = (self.literals(task.block, supply)?, from as usize);
                    out.put(
                        Slice {
                            bytes,
                            start,
                            len,
                            reverse,
                        },
                        place,
                    );
                }
                BLANK => (0..len).step_by(WINDOW).for_each(|done| {
                    let (bytes, len) = (&BLANK_WINDOW[..], WINDOW.min(len - done));
                    out.put(
                        Slice {
                            bytes,
                            start: 0,
                            len,
                            reverse,
                        },
                        place + done,
                    );
                }),
                source_number => {
                    let source = self.block(source_number, supply)?;
                    if diagonal.anchor() != NO_ANCHOR {
                        let edit = source.edits.get(diagonal.anchor() as usize);
                        from = edit.map_or(-1, |&edit| from + i64::from(edit >> 2));
                    }
                    let limit = match source_number == task.block {
                        true => phrase.start as usize,
                        false => source.symbols,
                    };
                    if from < 0 || from + len as i64 > limit as i64 {
                        return Err(
                            supply.damaged(task.block, Damage("a match lies outside its source"))
                        );
                    }
                    let (from, is_own) = (from as usize, source_number == task.block);
                    let is_tandem = is_own && limit - from <= TANDEM_REACH;
                    let next = Task {
                        block: source_number,
                        start: from as u32,
                        len: len as u32,
                        out: place as u32,
                        reverse,
                        depth: task.depth.max(1).saturating_add(is_tandem.into()),
                    };
                    let spelled = out.whole.start as usize;
                    if is_own && task.depth == 0 && from + len > spelled {
                        out.copies.push(next.part(from.max(spelled)..from + len));
                        tasks.extend((from < spelled).then(|| next.part(from..spelled)));
                    } else {
                        prefetch(&source.windows[from / WINDOW]);
                        tasks.push_back(next);
                    }
                }
            }
        }
        Ok(())
    }
}
