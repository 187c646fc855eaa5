//! The text of many blocks: those that are decoded, and the windows of them that are cached.
//!
//! Only windows that take long to [spell](super::spell) are cached, so the cache too follows the
//! edits and not the bases. It affects only speed.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Mutex, OnceLock};

use super::block::{Block, Spelled, WINDOW, Window};
use super::symbols::buffer_len;
use crate::record::Damage;

/// The visits to phrases after which a window is cached however little room there is.
const MOST_THRESHOLD: u16 = 128;

const WINDOW_BYTES: usize = buffer_len(WINDOW);
pub(super) static BLANK_WINDOW: [u8; WINDOW_BYTES] = [0; WINDOW_BYTES];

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
    /// The visits to phrases, in spelling a window, after which it is cached.
    pub(super) threshold: u16,
    /// What that is while there is room, and the room at the last eviction.
    least_threshold: u16,
    last_room: usize,
    /// The bytes of cached windows at which no more are cached by choice.
    ceiling: usize,
    block_bytes: AtomicUsize,
    window_bytes: AtomicUsize,
    /// The blocks from which windows, and whole blocks, are next evicted.
    clocks: [usize; 2],
    /// The windows that were evicted last. Using them again spares the allocator its slowest path.
    spare: Mutex<Vec<Spelled>>,
}

impl<E: Clone> Text<E> {
    pub fn new(threshold: u16) -> Self {
        Self {
            slots: Vec::new(),
            threshold,
            least_threshold: threshold,
            last_room: 0,
            ceiling: usize::MAX,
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

    /// For a text that threads spell for long between evictions.
    pub fn stop_caching_at(&mut self, bytes: usize) {
        self.ceiling = bytes;
    }

    pub(super) fn has_room(&self) -> bool {
        self.window_bytes.load(Relaxed) < self.ceiling
    }

    pub(super) fn blank_window(&self) -> Spelled {
        let spare = self.spare.lock().ok().and_then(|mut spare| spare.pop());
        let Some(mut window) = spare else {
            return Box::new(BLANK_WINDOW);
        };
        window.fill(0);
        window
    }

    /// Caches a window's `symbols`, unless another thread has just done so.
    pub(super) fn cache(&self, window: &Window, symbols: Spelled) {
        if window.cached.set(symbols).is_ok() {
            self.window_bytes.fetch_add(WINDOW_BYTES, Relaxed);
        }
    }

    /// Starts to load a place that is about to be spelled, if it exists.
    #[inline(always)]
    pub fn prefetch(&self, block: u32, at: i64) {
        if let Some(Ok(block)) = self.slots[block as usize].scripts.get() {
            block.prefetch(at as usize);
        }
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
