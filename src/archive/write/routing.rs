//! Turns a round's manifest into a route through the segments that have its records.
//!
//! A database's next release has nearly the order of the last, whose records lie scattered over all
//! the releases before. So the route is parsed against earlier ones, as in LZ77. The seeds are
//! *junctions*: two records that follow each other in a route and not where they are stored.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use super::draft::{Draft, source_number};
use super::manifest::{Manifest, Origin};
use super::plain::PlainBytes;
use crate::archive::Options;
use crate::archive::format::{MAX_DEPTH, MemberEntry, Route};
use crate::archive::read::{RecordId, Segments};
use crate::budget::Share;

/// The fewest junctions in a stretch of an earlier route that is worth naming. Each such reference
/// makes the reader take one more step.
const LEAST_JUNCTIONS: usize = 2;
/// How often a route may lead back into itself. The rest of the format's limit is for earlier routes.
const MOST_OWN_DEPTH: u32 = 48;
/// The memory that a remembered record takes, with its share of the junctions.
const MEMORY_PER_RECORD: u64 = 32;

/// A round's members, ready for their frame.
pub struct Routed {
    pub entries: Vec<MemberEntry>,
    /// `None` if no member has content, so that the frame needs no segment.
    pub route: Option<Route>,
    /// The numbers of the segments that are the route's sources 1, 2 and so on.
    pub sources: Vec<usize>,
    pub plain: PlainBytes,
    pub is_last: bool,
}

/// A stored record as one number, so that the next in its segment is one more.
type Address = u64;

fn address(segment: usize, record: u32) -> Address {
    (segment as u64) << 32 | u64::from(record)
}

/// A route whose records are remembered.
#[derive(Clone, Copy)]
struct Remembered {
    segment: usize,
    /// Its place in [`Router::records`].
    start: usize,
    depth: u32,
}

pub struct Router {
    /// By its first slot, each run of the input's records that lie side by side in a segment.
    places: BTreeMap<u64, Address>,
    /// The stored segments, until their routes are wanted.
    stored: Option<Arc<Segments>>,
    routes: Vec<Remembered>,
    /// The records of those routes, end to end.
    records: Vec<Address>,
    /// For the latest occurrence of each junction, the place of its second record.
    junctions: HashMap<[Address; 2], usize>,
    most_records: usize,
}

fn junctions(records: &[Address]) -> usize {
    records
        .windows(2)
        .filter(|pair| pair[0] + 1 != pair[1])
        .count()
}

/// How much earlier than `second` a stretch of `own` may start. `rest` follows `own`, and is like the
/// stretch from `direct` on. If it goes round and round, each run can then double the route.
fn whole_periods(own: &[Address], second: usize, rest: &[Address], direct: usize) -> usize {
    let period = own.len() + direct - second;
    if !rest[direct..].starts_with(&own[second..]) {
        return 0;
    }
    let pairs = own[..second]
        .iter()
        .rev()
        .zip(own.iter().chain(&rest[..direct]).rev());
    let periodic = pairs.take(rest.len()).take_while(|(a, b)| a == b).count();
    periodic.saturating_sub(direct) / period * period
}

impl Router {
    pub fn new(stored: &Arc<Segments>, options: &Options) -> Self {
        Self {
            places: BTreeMap::new(),
            stored: Some(stored.clone()),
            routes: Vec::new(),
            records: Vec::new(),
            junctions: HashMap::default(),
            most_records: (options.budget().of(Share::Repeats) / 4 / MEMORY_PER_RECORD) as usize,
        }
    }

    /// Learns where the records of a coded draft lie. Coding may have reordered them, so each slot
    /// gets the print of the record that is now in its place.
    pub fn place(&mut self, draft: &Draft, manifest: &mut Manifest) {
        let mut next_slot = None;
        for (facts, record) in draft.facts.iter().zip(0..) {
            if next_slot.replace(facts.slot + 1) != Some(facts.slot) {
                self.places
                    .insert(facts.slot, address(draft.number, record));
            }
            manifest.slots[(facts.slot - manifest.first_slot) as usize].print = facts.print;
        }
    }

    /// Forgets where the records before `slot` lie.
    pub fn forget_before(&mut self, slot: u64) {
        if let Some((&first, _)) = self.places.range(..=slot).next_back() {
            self.places = self.places.split_off(&first);
        }
    }

    fn address_of(&self, origin: Origin) -> Address {
        match origin {
            Origin::Stored(RecordId { segment, record }) => address(segment, record),
            Origin::Slot(slot) => {
                let run = self.places.range(..=slot).next_back();
                let (first, start) = run.expect("a round's records are coded before it ends");
                start + (slot - first)
            }
        }
    }

    /// The route will be the segment with this `number`.
    pub fn route(&mut self, mut manifest: Manifest, number: usize, is_last: bool) -> Routed {
        let mut sources = Vec::new();
        let route = manifest.has_content().then(|| {
            let slots = manifest.slots.iter();
            let records = Vec::from_iter(slots.map(|slot| self.address_of(slot.origin)));
            self.parse(&records, number, &mut sources)
        });
        Routed {
            entries: manifest.take_entries(),
            route,
            sources,
            plain: manifest.plain,
            is_last,
        }
    }

    fn parse(&mut self, own: &[Address], number: usize, sources: &mut Vec<usize>) -> Route {
        let (mut route, mut depth) = (Route::default(), 0);
        let is_scattered = junctions(own) >= LEAST_JUNCTIONS;
        if is_scattered {
            self.remember_stored(own.len());
            if self.records.len() + own.len() > self.most_records {
                (self.routes, self.records, self.junctions) = Default::default();
            }
            self.begin(number, 0);
        }
        while let rest @ [first, ..] = &own[route.len() as usize..] {
            let direct = 1 + rest
                .windows(2)
                .take_while(|pair| pair[0] + 1 == pair[1])
                .count();
            let found = is_scattered
                .then(|| self.find(rest, direct, &route))
                .flatten();
            let direct = found.as_ref().map_or(direct, |(skipped, ..)| *skipped);
            if direct > 0 {
                let source = source_number(sources, (first >> 32) as usize);
                route.push(source, *first as u32..*first as u32 + direct as u32);
            }
            let taken = direct + found.as_ref().map_or(0, |(.., records)| records.len());
            match found {
                Some((_, earlier, records)) if earlier.segment == number => route.push(0, records),
                Some((_, earlier, records)) => {
                    depth = depth.max(earlier.depth);
                    route.push(source_number(sources, earlier.segment), records);
                }
                None => {}
            }
            if is_scattered && route.depth_of_first(route.len()) < MOST_OWN_DEPTH {
                self.extend(rest[..taken].iter().copied());
            }
        }
        if let Some(last) = self.routes.last_mut().filter(|_| is_scattered) {
            last.depth = depth + 1 + route.depth_of_first(route.len());
        }
        route
    }

    /// The stretch of an earlier route that goes on as `rest` does over its first junction, which is
    /// after `direct` records. Returns how many of those it leaves out, the route, and its records.
    fn find(
        &self,
        rest: &[Address],
        direct: usize,
        own: &Route,
    ) -> Option<(usize, Remembered, Range<u32>)> {
        let second = *self
            .junctions
            .get(&[rest[direct - 1], *rest.get(direct)?])?;
        let number = self.routes.partition_point(|route| route.start <= second) - 1;
        let earlier = self.routes[number];
        let end = self
            .routes
            .get(number + 1)
            .map_or(self.records.len(), |next| next.start);
        let records = &self.records[earlier.start..end];
        let mut second = second - earlier.start;
        if number + 1 == self.routes.len() {
            second -= whole_periods(records, second, rest, direct);
        }
        let (before, after) = records.split_at(second);
        let same = |(a, b): &(&Address, &Address)| a == b;
        let back = before
            .iter()
            .rev()
            .zip(rest[..direct].iter().rev())
            .take_while(same)
            .count();
        let on = after.iter().zip(&rest[direct..]).take_while(same).count();
        let is_shallow = earlier.depth + MOST_OWN_DEPTH < MAX_DEPTH
            && (number + 1 < self.routes.len() || own.depth_of_first(own.len()) < MOST_OWN_DEPTH);
        let pays = junctions(&rest[direct - back..direct + on]) >= LEAST_JUNCTIONS;
        let records = (before.len() - back) as u32..(before.len() + on) as u32;
        (is_shallow && pays).then_some((direct - back, earlier, records))
    }

    fn begin(&mut self, segment: usize, depth: u32) {
        let start = self.records.len();
        self.routes.push(Remembered {
            segment,
            start,
            depth,
        });
    }

    /// Remembers more records of the last route.
    fn extend(&mut self, records: impl Iterator<Item = Address>) {
        let start = self.routes.last().map_or(0, |route| route.start);
        for record in records {
            if let Some(&last) = self.records[start..]
                .last()
                .filter(|&&last| last + 1 != record)
            {
                self.junctions.insert([last, record], self.records.len());
            }
            self.records.push(record);
        }
    }

    /// Remembers the latest stored routes, up to a few times the length of a new one of `len` records.
    fn remember_stored(&mut self, len: usize) {
        let Some(stored) = self.stored.take() else {
            return;
        };
        let mut room = (4 * len + (1 << 16)).min(self.most_records.saturating_sub(len));
        let fits = |&segment: &usize| {
            let route = stored[segment].entry.route.as_ref();
            let left = route.and_then(|route| room.checked_sub(route.len() as usize));
            left.map(|left| room = left).is_some()
        };
        for segment in Vec::from_iter((0..stored.len()).rev().filter(fits))
            .into_iter()
            .rev()
        {
            self.begin(segment, stored[segment].depth);
            for (source, records) in stored.resolve((segment, 0..stored[segment].entry.listed())) {
                self.extend(records.map(|record| address(source, record)));
            }
        }
    }
}
