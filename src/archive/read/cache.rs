//! Decoded blocks that outlast one lookup.

use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use quick_cache::{Weighter, unsync};

/// A segment's number, and something that was decoded from it. Values of different types may share one.
pub type Key = (usize, Item);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    /// What an engine has for the whole segment, and for one of its blocks.
    Segment,
    Block(usize),
    Lengths,
    Ids {
        group: usize,
        chunk: usize,
    },
    Arrangement {
        group: usize,
    },
    Descriptions {
        group: usize,
        chunk: usize,
    },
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

type Shared = Arc<dyn Any + Send + Sync>;
/// Each value goes with its footprint.
type Items = unsync::Cache<(Key, TypeId), (Shared, usize), ByFootprint>;

#[derive(Clone)]
struct ByFootprint;

impl<K> Weighter<K, (Shared, usize)> for ByFootprint {
    fn weight(&self, _: &K, (_, footprint): &(Shared, usize)) -> u64 {
        1 + *footprint as u64
    }
}

/// Threads share it. The default one keeps nothing.
#[derive(Default)]
pub struct Cache {
    budget: usize,
    items: Option<Mutex<Items>>,
    companion: OnceLock<Shared>,
}

impl Cache {
    /// One that keeps up to `budget` bytes.
    pub fn new(budget: usize) -> Self {
        const EXPECTED_ITEMS: usize = 256;
        let items = || {
            Mutex::new(Items::with_weighter(
                EXPECTED_ITEMS,
                budget as u64,
                ByFootprint,
            ))
        };
        Self {
            budget,
            items: (budget > 0).then(items),
            companion: OnceLock::new(),
        }
    }

    fn items(&self) -> Option<MutexGuard<'_, Items>> {
        let items = self.items.as_ref()?;
        Some(items.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The most bytes that it keeps.
    pub fn budget(&self) -> usize {
        self.budget
    }

    /// State that lasts as long as the cache and evicts by itself. There is only one type of it.
    pub fn companion<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let held = self.companion.get_or_init(|| Arc::new(T::default()));
        held.clone().downcast().unwrap_or_default()
    }

    pub fn get<T: Footprint>(&self, key: Key) -> Option<Arc<T>> {
        let value = self.items()?.get(&(key, TypeId::of::<T>()))?.0.clone();
        value.downcast().ok()
    }

    /// Keeps `value` for as long as there is room, and returns it.
    pub fn keep<T: Footprint>(&self, key: Key, value: T) -> Arc<T> {
        let footprint = if self.budget > 0 {
            value.footprint()
        } else {
            0
        };
        let value = Arc::new(value);
        if let Some(mut items) = self.items() {
            items.insert((key, TypeId::of::<T>()), (value.clone(), footprint));
        }
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_what_fits_and_no_more() {
        let (cache, key) = (Cache::new(1000), |segment| (segment, Item::Lengths));
        let has = |segment: &usize| cache.get::<Vec<u32>>(key(*segment)).is_some();
        for segment in 0..20 {
            cache.keep(key(segment), vec![0_u32; 50]);
            assert!(has(&segment));
        }
        cache.keep(key(20), vec![0_u32; 300]);
        assert_eq!((0..=20).filter(has).count(), 4);
    }
}
