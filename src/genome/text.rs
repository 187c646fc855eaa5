//! The text of many blocks, spelled out on demand.
//!
//! A range is followed back through its matches until it reaches literals. Windows that took long
//! to spell are cached, which cuts the chains that lead through them; cheap ones never are, so the
//! cache too follows the edits and not the bases. The cache affects only speed.

use std::cell::Cell;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, OnceLock};

use super::block::{BLANK, Block, LITERAL, Spelled, WINDOW};
use super::diagonal::NO_ANCHOR;
use super::symbols::{Slice, buffer_len, xor_one};
use crate::cpu::prefetch;
use crate::record::Damage;

/// A long range is spelled this many windows at a time, so that each part can use the one before.
const STRIDE: usize = 4;

/// However little room there is, a window that takes this many visits is cached.
const MOST_THRESHOLD: u16 = 128;
/// After this many cache lines of a copy, the CPU foresees the rest by itself.
const PREFETCHED_LINES: usize = 8;

const WINDOW_BYTES: usize = buffer_len(WINDOW);
static BLANK_WINDOW: [u8; WINDOW_BYTES] = [0; WINDOW_BYTES];

/// Where blocks come from when the text lacks them.
pub trait Supply {
    type Error;

    fn scripts(&self, block: u32) -> Result<Block, Self::Error>;

    /// Packed, with padding.
    fn literals(&self, block: u32) -> Result<Vec<u8>, Self::Error>;

    fn damaged(&self, block: u32, cause: Damage) -> Self::Error;
}

/// A block's place in the text. Whatever is missing is decoded by the first thread that wants it.
pub struct Slot<E> {
    pub scripts: OnceLock<Result<Block, E>>,
    pub literals: OnceLock<Result<Vec<u8>, E>>,
    is_used: AtomicBool,
}

pub struct Text<E> {
    pub slots: Vec<Slot<E>>,
    /// A window is cached once spelling it has visited this many phrases.
    threshold: u16,
    /// What that is while there is room, and the room at the last eviction.
    least_threshold: u16,
    last_room: usize,
    block_bytes: AtomicUsize,
    window_bytes: AtomicUsize,
    /// The blocks from which windows, and whole blocks, are next evicted.
    clocks: [usize; 2],
    /// The windows that were evicted last. Using them again spares the allocator its slowest path.
    spare: Mutex<Vec<Spelled>>,
}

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
    pub fn new(threshold: u16) -> Self {
        Self {
            slots: Vec::new(),
            threshold,
            least_threshold: threshold,
            last_room: 0,
            block_bytes: 0.into(),
            window_bytes: 0.into(),
            clocks: [0; 2],
            spare: Mutex::default(),
        }
    }

    /// Makes room for one more block.
    pub fn push_slot(&mut self) -> &mut Slot<E> {
        self.slots.push(Slot {
            scripts: OnceLock::new(),
            literals: OnceLock::new(),
            is_used: false.into(),
        });
        let last = self.slots.len() - 1;
        &mut self.slots[last]
    }

    #[inline(always)]
    pub fn block(&self, number: u32, supply: &impl Supply<Error = E>) -> Result<&Block, E> {
        let slot = &self.slots[number as usize];
        if !slot.is_used.load(Relaxed) {
            slot.is_used.store(true, Relaxed);
        }
        let decode = || {
            let block = supply.scripts(number)?;
            self.block_bytes.fetch_add(block.footprint(), Relaxed);
            Ok(block)
        };
        slot.scripts.get_or_init(decode).as_ref().map_err(E::clone)
    }

    #[inline(always)]
    pub fn literals(&self, number: u32, supply: &impl Supply<Error = E>) -> Result<&[u8], E> {
        let decode = || {
            let literals = supply.literals(number)?;
            self.block_bytes.fetch_add(literals.len(), Relaxed);
            Ok(literals)
        };
        let slot = &self.slots[number as usize].literals;
        slot.get_or_init(decode).as_deref().map_err(E::clone)
    }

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
            self.follow(task(&part, place, reverse), out, supply, charge)?;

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
                let mut symbols = self.blank_window();
                if is_covered {
                    let (bytes, start, len) = (&*out, whole.place(&span), WINDOW);
                    Slice {
                        bytes,
                        start,
                        len,
                        reverse,
                    }
                    .xor_into(&mut symbols[..], 0);
                } else {
                    self.follow(task(&span, 0, false), &mut symbols[..], supply, |_, _| ())?;
                }
                if window.cached.set(symbols).is_ok() {
                    self.window_bytes.fetch_add(WINDOW_BYTES, Relaxed);
                }
            }
        }
        Ok(())
    }

    fn blank_window(&self) -> Spelled {
        let spare = self.spare.lock().ok().and_then(|mut spare| spare.pop());
        let Some(mut window) = spare else {
            return Box::new(BLANK_WINDOW);
        };
        window.fill(0);
        window
    }

    /// Does `first` and all that it leads to. Every match lies before its copy, so this ends.
    #[inline]
    fn follow(
        &self,
        first: Task,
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

    /// Starts to load a place that is about to be spelled, if it exists.
    #[inline(always)]
    pub fn prefetch(&self, block: u32, at: i64) {
        if let Some(Ok(block)) = self.slots[block as usize].scripts.get() {
            block.prefetch(at as usize);
        }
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

    /// The memory in blocks that were supplied, and in cached windows.
    pub fn bytes(&self) -> [usize; 2] {
        [&self.block_bytes, &self.window_bytes].map(|bytes| bytes.load(Relaxed))
    }

    /// If the cached windows take more than `most` bytes, evicts an eighth: those not read lately.
    pub fn trim_windows(&mut self, most: usize) {
        let held = self.window_bytes.get_mut();
        if *held <= most {
            return;
        }
        // While the room stays the same, each eviction shows that too much is being cached.
        self.threshold = if most > self.last_room + self.last_room / 8 {
            self.last_room = most;
            self.least_threshold
        } else {
            MOST_THRESHOLD.min(self.threshold + self.threshold / 8 + 1)
        };
        let mut spare = Vec::new();
        while *held > most / 8 * 7 {
            self.clocks[0] = (self.clocks[0] + 1) % self.slots.len();
            let Some(Ok(block)) = self.slots[self.clocks[0]].scripts.get_mut() else {
                continue;
            };
            for window in &mut block.windows {
                if window.cached.get().is_some() && std::mem::take(window.heat.get_mut()) == 0 {
                    spare.extend(window.cached.take());
                    *held -= WINDOW_BYTES;
                }
            }
        }
        spare.truncate((most - *held) / WINDOW_BYTES);
        self.spare = spare.into();
    }

    /// Evicts supplied blocks that were not used lately, until they take at most `most` bytes.
    pub fn trim_blocks(&mut self, most: usize) {
        while *self.block_bytes.get_mut() > most {
            self.clocks[1] = (self.clocks[1] + 1) % self.slots.len();
            if !std::mem::take(self.slots[self.clocks[1]].is_used.get_mut()) {
                self.evict(self.clocks[1]);
            }
        }
    }

    /// Forgets all but the first `count` blocks.
    pub fn truncate(&mut self, count: usize) {
        (count..self.slots.len()).for_each(|number| self.evict(number));
        self.slots.truncate(count);
    }

    /// Lets go of a block. One that was put in its slot by hand was never counted.
    pub fn evict(&mut self, number: usize) {
        let (slot, held) = (&mut self.slots[number], self.block_bytes.get_mut());
        if let Some(Ok(literals)) = slot.literals.take() {
            *held = held.saturating_sub(literals.len());
        }
        if let Some(Ok(block)) = slot.scripts.take() {
            let cached = block
                .windows
                .iter()
                .filter(|window| window.cached.get().is_some());
            *self.window_bytes.get_mut() -= cached.count() * WINDOW_BYTES;
            *held = held.saturating_sub(block.footprint());
        }
    }
}
