//! Decoded blocks that outlast one lookup. Those used least recently go first.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

/// A segment's number, and something that was decoded from it.
pub type Key = (usize, Item);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    BlockIndex,
    Lengths,
    Nodes { block: usize },
    Pieces { block: usize },
    History,
    Traits { block: usize },
    Ids { group: usize, chunk: usize },
    Arrangement { group: usize },
    Descriptions { group: usize, chunk: usize },
}

/// Something that can be cached.
pub trait Footprint: Any + Send + Sync {
    /// Roughly the memory that it takes.
    fn footprint(&self) -> usize;
}

impl Footprint for Vec<u32> {
    fn footprint(&self) -> usize {
        size_of_val(&self[..])
    }
}

/// Threads share it. The default one keeps nothing.
#[derive(Default)]
pub struct Cache(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    budget: usize,
    used: usize,
    clock: u64,
    items: HashMap<Key, Kept>,
    companion: Option<Arc<dyn Any + Send + Sync>>,
    by_last_use: BTreeMap<u64, Key>,
}

struct Kept {
    value: Arc<dyn Any + Send + Sync>,
    size: usize,
    last_use: u64,
}

impl Cache {
    /// One that keeps up to `budget` bytes.
    pub fn new(budget: usize) -> Self {
        Self(Mutex::new(Contents {
            budget,
            ..Contents::default()
        }))
    }

    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The most bytes that it keeps.
    pub fn budget(&self) -> usize {
        self.contents().budget
    }

    /// State that lasts as long as the cache and evicts by itself. There is only one type of it.
    pub fn companion<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let companion = &mut self.contents().companion;
        let held = companion.get_or_insert_with(|| Arc::new(T::default()));
        held.clone().downcast().unwrap_or_default()
    }

    pub fn get<T: Footprint>(&self, key: Key) -> Option<Arc<T>> {
        let contents = &mut *self.contents();
        let kept = contents.items.get_mut(&key)?;
        contents.clock += 1;
        contents.by_last_use.remove(&kept.last_use);
        kept.last_use = contents.clock;
        contents.by_last_use.insert(kept.last_use, key);
        kept.value.clone().downcast().ok()
    }

    /// Keeps `value` for as long as there is room, and returns it.
    pub fn keep<T: Footprint>(&self, key: Key, value: T) -> Arc<T> {
        let value = Arc::new(value);
        if self.contents().budget == 0 {
            return value;
        }
        let (size, contents) = (value.footprint(), &mut *self.contents());
        if size <= contents.budget && !contents.items.contains_key(&key) {
            (contents.clock, contents.used) = (contents.clock + 1, contents.used + size);
            let kept = Kept {
                value: value.clone(),
                size,
                last_use: contents.clock,
            };
            contents.by_last_use.insert(kept.last_use, key);
            contents.items.insert(key, kept);
            contents.evict();
        }
        value
    }
}

impl Contents {
    fn evict(&mut self) {
        while self.used > self.budget
            && let Some((_, key)) = self.by_last_use.pop_first()
        {
            self.used -= self.items.remove(&key).map_or(0, |kept| kept.size);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_used_longest_ago_goes_first() {
        let (cache, key) = (Cache::new(100), |segment| (segment, Item::Lengths));
        let has = |segment| cache.get::<Vec<u32>>(key(segment)).is_some();
        for (segment, len) in [(0, 10), (1, 10), (2, 26)] {
            cache.keep(key(segment), vec![0_u32; len]);
        }
        assert!(has(0));
        cache.keep(key(3), vec![0_u32; 10]);
        assert_eq!([0, 1, 2, 3].map(has), [true, false, false, true]);
    }
}
