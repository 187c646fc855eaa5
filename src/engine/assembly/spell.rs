//! Spells out a range of the text, by following it back through its matches until it reaches
//! literals or cached windows. Windows that take long are cached on the way, which cuts the chains
//! that lead through them.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::block::{BLANK, Block, LITERAL, WINDOW};
use super::diagonal::NO_ANCHOR;
use super::symbols::{Slice, xor_one};
use super::text::{BLANK_WINDOW, Supply, Text};
use crate::cpu::prefetch;
use crate::record::Damage;

/// A long range is spelled this many windows at a time, so that each part can use the one before.
const STRIDE: usize = 4;
/// After this many cache lines of a copy, the CPU foresees the rest by itself.
const PREFETCHED_LINES: usize = 8;

/// Symbols of a block that are still to be XORed into the output.
#[derive(Clone, Copy)]
struct Task {
    block: u32,
    start: u32,
    len: u32,
    out: u32,
    reverse: bool,
}

impl Task {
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
}

impl<'a> Output<'a, '_> {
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

    fn finish(self) {
        for (slice, at) in self.waiting.into_iter().flatten() {
            slice.xor_into(self.bytes, at);
        }
    }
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
        let task = |part: &Range<usize>, out: usize, reverse: bool| Task {
            block: number,
            start: part.start as u32,
            len: part.len() as u32,
            out: out as u32,
            reverse,
        };
        let is_long = range.len() >= STRIDE * WINDOW;
        let (whole, mut start) = (task(&range, at, reverse), range.start);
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
            self.follow(task(&part, place, reverse), is_long, out, supply, charge)?;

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
                if self.threshold > if is_covered { heat } else { before } {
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
                    self.cache_window(block, number, index, supply);
                }
            }
        }
        Ok(())
    }

    /// Spells and caches the window with this `index`, which `block` has in full. Damage only leaves
    /// it uncached, since that may be to the source of a neighbour that nobody has asked for.
    #[inline(never)]
    fn cache_window(
        &self,
        block: &Block,
        number: u32,
        index: usize,
        supply: &impl Supply<Error = E>,
    ) {
        let whole = Task {
            block: number,
            start: (index * WINDOW) as u32,
            len: WINDOW as u32,
            out: 0,
            reverse: false,
        };
        let mut symbols = self.blank_window();
        if (self.follow(whole, false, &mut symbols[..], supply, |_, _| ())).is_ok() {
            self.cache(&block.windows[index], symbols);
        }
    }

    /// Caches the windows of many phrases that a task reaches. A long range goes on to need the rest
    /// of them, and a genome's repeats lead back into it again and again.
    #[inline(never)]
    fn cache_dense_windows(&self, block: &Block, task: Task, supply: &impl Supply<Error = E>) {
        let [start, end] = [task.start, task.start + task.len].map(|at| at as usize);
        for index in start / WINDOW..end.div_ceil(WINDOW).min(block.symbols / WINDOW) {
            let is_dense = block.phrases_in(index) >= self.threshold.into();
            if is_dense && block.windows[index].cached.get().is_none() {
                self.cache_window(block, task.block, index, supply);
            }
        }
    }

    /// Does `first` and all that it leads to. Every match lies before its copy, so this ends.
    /// A window that is spelled for the cache `may_cache` no other, which bounds the recursion.
    #[inline]
    fn follow(
        &self,
        first: Task,
        may_cache: bool,
        out: &mut [u8],
        supply: &impl Supply<Error = E>,
        mut charge: impl FnMut(usize, usize),
    ) -> Result<(), E> {
        let mut tasks = TASKS.take();
        tasks.push_back(first);
        let mut out = Output {
            bytes: out,
            waiting: [None; _],
            next: 0,
        };
        while let Some(task) = tasks.pop_front() {
            if let Some(soon) = tasks.get(1) {
                self.prefetch(soon.block, soon.start.into());
            }
            let block = self.block(task.block, supply)?;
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
                        (&mut out, &mut tasks),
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
        /// A substitution is this many times quicker than a phrase.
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
                    prefetch(&source.windows[from as usize / WINDOW]);
                    tasks.push_back(Task {
                        block: source_number,
                        start: from as u32,
                        len: len as u32,
                        out: place as u32,
                        reverse,
                    });
                }
            }
        }
        Ok(())
    }
}
