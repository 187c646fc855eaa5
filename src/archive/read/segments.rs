//! The segments of an archive and of its bases, numbered in one series, with their sources found.

use std::collections::{BTreeSet, HashMap};
use std::ops::{Deref, Range};
use std::sync::{Arc, OnceLock};

use super::resolve::Resolve;
use crate::archive::format::{Base, MAX_DEPTH, MemberPart, Needs, Span, Store, StoredSegment};
use crate::archive::observer::go_on;
use crate::archive::{Error, ErrorKind, Observer, Result};
use crate::budget::Budget;
use crate::text::printable;
use crate::threads::{SharedThreads, Threads};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordId {
    pub segment: usize,
    pub record: u32,
}

/// Records of one segment.
pub type RecordRange = (usize, Range<u32>);

impl RecordId {
    pub fn alone(self) -> RecordRange {
        (self.segment, self.record..self.record + 1)
    }
}

pub struct OpenSegment {
    pub store: Arc<Store>,
    pub entry: Arc<StoredSegment>,
    /// The number of each of its sources, starting with its own.
    pub sources: Vec<usize>,
    /// Why it cannot be decoded.
    pub lacks: Option<Lack>,
    /// A bound on the routes that lie between it and a record, itself included.
    pub depth: u32,
}

impl OpenSegment {
    /// Those of its sources whose records it may need, and not only what they carry forward.
    pub fn whole_sources(&self) -> impl Iterator<Item = usize> {
        let sources = self.sources.iter().zip(0..);
        let whole = sources.filter(|(_, number)| !self.entry.only_carries_on(*number));
        whole.map(|(source, _)| *source)
    }

    /// Fails unless every block has its checksum.
    pub fn check_blocks(&self, observer: &dyn Observer) -> Result<()> {
        self.entry.blobs().try_for_each(|blob| {
            go_on(observer)?;
            self.store.payload(blob, "data").map(drop)
        })
    }
}

#[derive(Clone)]
pub enum Lack {
    /// A source is in the base that had this name.
    Base(String),
    /// A source was in a frame that is lost, or does not have what is asked of it.
    Damage,
}

/// The bases' segments and then the archive's own, each after those that it refers to.
#[derive(Clone, Default)]
pub struct Segments {
    all: Vec<Arc<OpenSegment>>,
    pub first_own: usize,
    /// The first segment with each fingerprint.
    numbers: HashMap<u64, usize>,
    /// Of the bases that were given, for messages.
    base_names: Vec<String>,
    /// Why a file that may be a base could not be read.
    pub unread_base: Option<Error>,
    /// The most that any of the routes says that reading needs, and whether one says nothing.
    recorded: Option<Needs>,
    has_uncapped: bool,
    /// What the user allows in place of that.
    pub allowed: Option<Needs>,
    threads: Arc<SharedThreads>,
    /// The budget if there is no cap, kept because the system is slow to tell it.
    available: OnceLock<Budget>,
}

impl Deref for Segments {
    type Target = [Arc<OpenSegment>];

    fn deref(&self) -> &Self::Target {
        &self.all
    }
}

impl Segments {
    /// Adds a segment of the archive in `store`, which names `bases`.
    pub fn push(&mut self, store: &Arc<Store>, entry: &Arc<StoredSegment>, bases: &[Base]) {
        let number = self.all.len();
        let (mut sources, mut lacks) = (vec![number], None);
        for &fingerprint in &entry.sources {
            let found = self.number_of(fingerprint);
            lacks = lacks.or_else(|| match (found, Base::of(bases, fingerprint)) {
                (Some(source), _) => self.all[source].lacks.clone(),
                (None, Some(base)) => Some(Lack::Base(printable(&base.name))),
                (None, None) => Some(Lack::Damage),
            });
            sources.push(found.unwrap_or(number));
        }
        let depth = entry.route.as_ref().map_or(0, |route| {
            let depths = sources.iter().filter_map(|&one| self.all.get(one));
            let deepest = depths.map(|open| open.depth).max().unwrap_or(0);
            (deepest + 1 + route.depth_of_first(route.len())).min(MAX_DEPTH + 1)
        });
        if lacks.is_none() && (depth > MAX_DEPTH || !self.has_what_is_asked(entry, &sources)) {
            lacks = Some(Lack::Damage);
        }
        if let Some(route) = &entry.route {
            self.recorded = self.recorded.max(route.needs);
            self.has_uncapped |= route.needs.is_none();
        }
        self.numbers.entry(entry.fingerprint).or_insert(number);
        self.all.push(Arc::new(OpenSegment {
            store: store.clone(),
            entry: entry.clone(),
            sources,
            lacks,
            depth,
        }));
    }

    /// Whether what `entry` refers to in other segments exists.
    fn has_what_is_asked(&self, entry: &StoredSegment, sources: &[usize]) -> bool {
        let source = |number: u32| match number {
            0 => &entry.entry,
            _ => &self.all[sources[number as usize]].entry.entry,
        };
        let mut runs = entry.route.iter().flat_map(|route| route.runs());
        runs.all(|(number, records)| records.end <= source(number).listed())
            && entry.sequences.iter().all(|own| {
                let is_same_kind = |previous| source(previous).kind() == Some(own.kind());
                own.previous().is_none_or(is_same_kind) && own.has_its_blocks(&source)
            })
    }

    /// `these`, and the segments that they refer to, directly or not, for more than is carried forward.
    pub fn with_whole_sources(&self, these: &[usize]) -> BTreeSet<usize> {
        let (mut found, mut pending) = (BTreeSet::new(), these.to_vec());
        while let Some(segment) = pending.pop() {
            let open = &self.all[segment];
            if found.insert(segment) {
                pending.extend(open.whole_sources());
            }
        }
        found
    }

    /// The segment whose history `segment` continues.
    pub fn continued_by(&self, segment: usize) -> Option<usize> {
        let open = &self.all[segment];
        let previous = open.entry.sequences.as_ref()?.previous()?;
        open.lacks
            .is_none()
            .then(|| open.sources[previous as usize])
    }

    /// The segments of a history up to `last`, the first one first.
    pub fn history(&self, last: usize) -> Vec<usize> {
        let backwards = std::iter::successors(Some(last), |&later| self.continued_by(later));
        let mut history = Vec::from_iter(backwards);
        history.reverse();
        history
    }

    /// The readable segments of this `kind` that no other goes on from, in order.
    pub fn history_ends(&self, kind: u8) -> Vec<usize> {
        let continued =
            BTreeSet::from_iter((0..self.len()).filter_map(|one| self.continued_by(one)));
        let is_end = |one: &usize| {
            let open = &self.all[*one];
            open.entry.kind() == Some(kind) && open.lacks.is_none() && !continued.contains(one)
        };
        (0..self.len()).filter(is_end).collect()
    }

    /// Counts all segments so far as those of bases. The last to be added were in the file `name`.
    pub fn end_base(&mut self, name: &str) {
        self.first_own = self.all.len();
        self.base_names.push(name.into());
    }

    pub fn number_of(&self, fingerprint: u64) -> Option<usize> {
        self.numbers.get(&fingerprint).copied()
    }

    /// For each segment up to the last of `these`, whether it is one of them or a source of one,
    /// directly or not.
    pub fn needed_by(&self, these: Range<usize>) -> Vec<bool> {
        let mut is_needed = Vec::from_iter((0..these.end).map(|number| number >= these.start));
        // Sources come before the segments that refer to them.
        for later in (0..these.end).rev() {
            if is_needed[later] {
                let sources = self.all[later].sources.iter();
                sources.for_each(|&source| is_needed[source] = true);
            }
        }
        is_needed
    }

    /// The memory and the threads that reading is to stay within, if there is a cap.
    pub fn needs(&self) -> Option<Needs> {
        self.allowed
            .or(self.recorded.filter(|_| !self.has_uncapped))
    }

    /// For reading.
    pub fn budget(&self) -> Budget {
        let recorded = |needs: Needs| Budget::new(u64::from(needs.mebibytes) << 20);
        let available = || crate::cpu::once(&self.available, Budget::available);
        self.needs().map_or_else(available, recorded)
    }

    /// How many threads may decode at once.
    pub fn thread_count(&self) -> usize {
        let most = self
            .needs()
            .map_or(usize::MAX, |needs| needs.threads as usize);
        most.min(rayon::current_num_threads())
    }

    /// Those that all reading must be done on.
    pub fn threads(&self) -> Result<Threads> {
        Ok(self.threads.at_most(self.thread_count())?)
    }

    pub fn own(&self) -> &[Arc<OpenSegment>] {
        &self.all[self.first_own..]
    }

    /// The number of the segment that a part lies in.
    pub fn of_part(&self, part: &MemberPart) -> usize {
        self.first_own + part.segment as usize
    }

    /// The records of a part that is [available](Self::require_part), in order, where they are stored.
    pub fn ranges<'a>(&'a self, part: &'a MemberPart) -> impl Iterator<Item = RecordRange> + 'a {
        self.spans(part).flat_map(|range| self.resolve(range))
    }

    /// Where records that a span names are stored: where they are named, unless that is a route.
    pub fn resolve(&self, range: RecordRange) -> Resolve<'_> {
        Resolve::new(self, range)
    }

    /// The records of a part as its spans name them.
    pub fn spans<'a>(&'a self, part: &'a MemberPart) -> impl Iterator<Item = RecordRange> + 'a {
        let sources = &self.all[self.of_part(part)].sources;
        part.spans.iter().filter_map(|span| match span {
            Span::Records { source, records } => Some((sources[*source as usize], records.clone())),
            Span::Plain(_) => None,
        })
    }

    pub fn records<'a>(&'a self, part: &'a MemberPart) -> impl Iterator<Item = RecordId> + 'a {
        self.ranges(part)
            .flat_map(|(segment, records)| records.map(move |record| RecordId { segment, record }))
    }

    /// Fails if a source of `segment` is absent.
    pub fn require(&self, segment: usize) -> Result<()> {
        let OpenSegment { store, lacks, .. } = &*self.all[segment];
        match lacks {
            None => Ok(()),
            Some(Lack::Damage) => Err(store.damaged(format_args!(
                "the segment at byte {} refers to data that is lost",
                self.all[segment].entry.payloads.start
            ))),
            Some(Lack::Base(name)) => Err(self.missing_base(store, name)),
        }
    }

    /// Fails if any records of `part` are absent.
    pub fn require_part(&self, part: &MemberPart) -> Result<()> {
        self.require(self.of_part(part))?;
        let mut ranges = self.spans(part);
        if ranges.any(|(segment, records)| records.end > self.all[segment].entry.listed()) {
            let store = &self.all[self.of_part(part)].store;
            return Err(store.damaged("a member has records that do not exist"));
        }
        Ok(())
    }

    /// Fails, naming the base, if one of `segments` needs a base that was not given.
    pub fn require_bases(&self, segments: impl IntoIterator<Item = usize>) -> Result<()> {
        (segments.into_iter())
            .filter(|&segment| matches!(self.all[segment].lacks, Some(Lack::Base(_))))
            .try_for_each(|segment| self.require(segment))
    }

    /// The error for the archive in `store`, whose base had this `name`.
    pub fn missing_base(&self, store: &Store, name: &str) -> Error {
        let places = match (self.base_names.join(", "), &self.unread_base) {
            (_, Some(failure)) => format!(", and could not look into {failure}"),
            (places, _) if places.is_empty() => places,
            (places, _) => format!(", whose content is not in {places}"),
        };
        let what = format_args!("needs the base archive that was called {name}{places}");
        (store.error(ErrorKind::MissingBase, what)).with_hint(crate::text::Hint::Base)
    }
}
