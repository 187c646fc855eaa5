//! Finds the recovery data for bytes that have failed a checksum, and keeps what it restores.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::code;
use super::layout::{CLOSING, Extent, LOCATOR_LEN, OPENING, Recovery, Stripe};
use crate::archive::format::frame::{MARKER, VERSION, VERSION_BASE};
use crate::archive::format::spool::overlay;
use crate::archive::format::store::{Store, lock};
use crate::archive::{Observer, Result};

/// How far the search goes in bytes that have shown no sign of being an archive with recovery data.
const PATIENCE: u64 = 64 << 20;
/// The most locators that are tried for one place, since archives stored inside an archive have them too.
const MOST_NESTED: usize = 8;

#[derive(Default)]
pub struct Mender {
    search: Mutex<Locators>,
    /// Restored shards, by their place in the file.
    patches: Mutex<BTreeMap<u64, Vec<u8>>>,
    /// How many stripes have been mended.
    mended: AtomicUsize,
    report: Mutex<Report>,
}

#[derive(Default)]
struct Locators {
    /// What the frames of the archive that is being scanned say, once one has been read.
    expected: Option<Recovery>,
    /// The archives that the scan has passed, and where each has turned out to end.
    passed: Vec<(Extent, u64)>,
    /// Those whose locators are in the bytes that were `searched`, or end the file.
    located: Vec<Extent>,
    searched: Range<u64>,
    has_seen_a_marker: bool,
    /// Where the parity is of each stripe that has been tried.
    tried: HashSet<u64>,
}

#[derive(Default)]
struct Report {
    /// The warning about the first damage that was mended or passed over.
    flaw: Option<String>,
    observer: Option<Arc<dyn Observer>>,
}

impl Mender {
    /// Says what the archive that is being scanned has; `None` at its head.
    pub fn expect(&self, recovery: Option<Recovery>) {
        lock(&self.search).expected = recovery;
    }

    /// How far back a pipe's bytes may be needed to mend those that are still to come.
    pub fn look_back(&self) -> u64 {
        2 * lock(&self.search).expected.map_or(0, Recovery::stripe_len)
    }

    /// Says that the scan has passed this archive, and goes on at `end`.
    pub fn pass(&self, extent: Extent, end: u64) {
        let passed = &mut lock(&self.search).passed;
        if passed
            .last()
            .is_none_or(|(last, _)| last.start < extent.start)
        {
            passed.push((extent, end));
        }
    }

    /// All that [`Mender::pass`] was told.
    pub fn passed(&self) -> Vec<(Extent, u64)> {
        lock(&self.search).passed.clone()
    }

    /// Has `observer` warned of damage, also of any that has been met already.
    pub fn report_to(&self, observer: Arc<dyn Observer>) {
        let report = &mut *lock(&self.report);
        if let (Some(flaw), None) = (&report.flaw, &report.observer) {
            observer.warn(flaw);
        }
        report.observer = Some(observer);
    }

    /// Notes damage that loses nothing. Only the first is reported.
    pub fn flaw(&self, store: &Store, at: u64) {
        let report = &mut *lock(&self.report);
        if report.flaw.is_none() {
            let flaw = report.flaw.insert(format!(
                "{}: is damaged near byte {at}, and is mended as it is read; a repair mends the file",
                store.name
            ));
            report
                .observer
                .iter()
                .for_each(|observer| observer.warn(flaw));
        }
    }

    pub fn has_flaw(&self) -> bool {
        lock(&self.report).flaw.is_some()
    }

    /// Grows whenever bytes have been mended.
    pub fn progress(&self) -> usize {
        self.mended.load(Ordering::Acquire)
    }

    /// Puts what has been restored over the `bytes` that were read at `offset`.
    pub fn patch(&self, offset: u64, bytes: &mut [u8]) {
        if self.progress() == 0 {
            return;
        }
        let (patches, end) = (lock(&self.patches), offset + bytes.len() as u64);
        let first = patches.range(..=offset).next_back();
        for (&start, patch) in patches.range(first.map_or(offset, |(&start, _)| start)..end) {
            overlay(start, patch, offset, bytes);
        }
    }

    /// Tries to mend a stripe that has some of `bytes`. Returns whether there has been any
    /// [progress](Self::progress) since it stood at `before`, perhaps by another thread.
    pub fn mend(&self, store: &Store, bytes: Range<u64>, before: usize) -> Result<bool> {
        let search = &mut *lock(&self.search);
        if self.progress() > before {
            return Ok(true);
        }
        let has_some = |extent: &Extent| !extent.stripes_of(&bytes).is_empty();
        if let Some(&(extent, _)) = search.passed.iter().find(|(one, _)| has_some(one)) {
            return self.mend_within(store, extent, &bytes, &mut search.tried);
        } else if search.expected == Some(Recovery::None) {
            return Ok(false);
        }
        let mut next = 0;
        for _ in 0..MOST_NESTED {
            while !search.located.get(next).is_some_and(has_some) {
                if next < search.located.len() {
                    next += 1;
                } else if !search.locate_another(store, bytes.start)? {
                    return Ok(false);
                }
            }
            if self.mend_within(store, search.located[next], &bytes, &mut search.tried)? {
                return Ok(true);
            }
            next += 1;
        }
        Ok(false)
    }

    fn mend_within(
        &self,
        store: &Store,
        extent: Extent,
        bytes: &Range<u64>,
        tried: &mut HashSet<u64>,
    ) -> Result<bool> {
        for stripe in extent.stripes_of(bytes).map(|number| extent.stripe(number)) {
            if !tried.insert(stripe.parity) {
                continue;
            }
            let patches = restore(store, &stripe)?;
            if let Some(&(first, _)) = patches.first() {
                lock(&self.patches).extend(patches);
                self.mended.fetch_add(1, Ordering::Release);
                self.flaw(store, first);
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Locators {
    /// Finds one more archive whose locator lies after `from`. Returns false if there is none.
    fn locate_another(&mut self, store: &Store, from: u64) -> Result<bool> {
        let located = |at: u64| -> Result<Option<Extent>> {
            let bytes = store.read_raw(at, LOCATOR_LEN)?;
            Ok(Extent::located_by(&bytes, at, store.limits))
        };
        // Most files are one archive, whose last bytes spare the search.
        if self.located.is_empty()
            && let Some(last) = located(store.len().saturating_sub(LOCATOR_LEN))?
        {
            self.located.push(last);
            return Ok(true);
        }
        if !(self.searched.start..=self.searched.end).contains(&from) {
            self.searched = from..from;
        }
        loop {
            let limit = match self.expected.is_some() || self.has_seen_a_marker {
                true => u64::MAX,
                false => from + PATIENCE,
            };
            let Some(at) = store.find(MARKER, self.searched.end..limit)? else {
                self.searched.end = self.searched.end.max(limit.min(store.len()));
                return Ok(false);
            };
            self.searched.end = at + 1;
            let tag = store.read_raw(at + MARKER.len() as u64, 1)?;
            let tags = [OPENING, CLOSING, VERSION_BASE + VERSION];
            self.has_seen_a_marker |= tag.iter().any(|tag| tags.contains(tag));
            if let Some(extent) = located(at)? {
                self.located.push(extent);
                return Ok(true);
            }
        }
    }
}

/// The stripe's damaged data shards as they should be, each with its place in the file. There are
/// none if it is sound, or has lost too much.
fn restore(store: &Store, stripe: &Stripe) -> Result<Vec<(u64, Vec<u8>)>> {
    let shape = &stripe.shape;
    let place = |shard: usize| match shard.checked_sub(shape.data_shards) {
        None => (
            stripe.data + (shard * shape.shard_len) as u64,
            stripe.data + shape.len,
        ),
        Some(parity) => (stripe.parity + (parity * shape.shard_len) as u64, u64::MAX),
    };
    let mut read = |shard: usize, column: usize, into: &mut [u8]| {
        let (start, end) = place(shard);
        let start = start + column as u64;
        let bytes = store.read_raw(start, end.saturating_sub(start).min(into.len() as u64))?;
        into[..bytes.len()].copy_from_slice(&bytes);
        into[bytes.len()..].fill(0);
        Ok(())
    };
    let tables = stripe
        .tables()
        .map(|at| store.read_raw(at, shape.table_len()));
    let tables = tables.collect::<Result<Vec<_>>>()?;
    let (mut lost, mut bytes) = (Vec::new(), vec![0; shape.shard_len]);
    for shard in 0..shape.data_shards + shape.parity_shards {
        read(shard, 0, &mut bytes)?;
        let check = Vec::from_iter(shape.check(&bytes));
        let stated = shard * shape.check_len..(shard + 1) * shape.check_len;
        if !(tables.iter()).any(|table| table.get(stated.clone()) == Some(&check)) {
            lost.push(shard);
        }
    }
    if lost.len() > shape.parity_shards || lost.first().is_none_or(|&one| one >= shape.data_shards)
    {
        return Ok(Vec::new());
    }
    let restored = code::restore(shape, &lost, &mut read)?;
    let placed = lost.iter().zip(restored).map(|(&shard, mut bytes)| {
        let (start, end) = place(shard);
        bytes.truncate((end - start) as usize);
        (start, bytes)
    });
    Ok(placed.collect())
}
