//! One open archive that serves any number of lookups, on any number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::fetch::fetch_each;
use super::found::Found;
use super::index::IdIndex;
use super::walk::{Detail, Walk};
use crate::archive::Result;
use crate::archive::read::cache::Cache;
use crate::archive::read::headers::Sought;
use crate::archive::read::loader::{Loader, Want};
use crate::archive::read::reader::Reader;
use crate::budget::Share;
use crate::fasta::{self, Joiner};
use crate::record::is_space;

/// With more ids than this, it is quicker to spell out every derived id than to ask which may match.
const FEW_IDS: usize = 16;

/// Its lookups share an index of the ids and a bounded cache of decoded blocks.
pub struct Lookup {
    reader: Arc<Reader>,
    cache: Arc<Cache>,
    /// One search needs no index, so it is built for the second.
    has_searched: AtomicBool,
    /// `None` if some member's ids cannot be read: a search in the others still works.
    index: OnceLock<Option<IdIndex>>,
}

impl Lookup {
    pub const DEFAULT_CACHE: usize = 256 << 20;

    /// The bytes of cache for a caller that names none: [`Lookup::DEFAULT_CACHE`], or as much of it as
    /// the reader's budget leaves beside the records that are being read.
    pub fn default_cache(reader: &Reader) -> usize {
        let budget = reader.segments.budget();
        // A lookup has no use for these shares.
        let room: u64 = [Share::ReadAhead, Share::Plain, Share::Repeats]
            .map(|share| budget.of(share))
            .iter()
            .sum();
        room.min(Self::DEFAULT_CACHE as u64) as usize
    }

    /// Decoded blocks are kept between calls up to `cache` bytes.
    pub fn new(reader: Arc<Reader>, cache: usize) -> Self {
        Self {
            reader,
            cache: Arc::new(Cache::new(cache)),
            has_searched: false.into(),
            index: OnceLock::new(),
        }
    }

    pub fn cache(&self) -> &Arc<Cache> {
        &self.cache
    }

    fn loader(&self) -> Loader {
        Loader::sharing(&self.reader.segments, &self.cache)
    }

    /// The records of `members`, which are indexes in the directory, in order.
    pub fn walk(&self, members: &[usize], detail: Detail) -> Walk {
        // Going through everything once would only push out what lookups need.
        let cache = if detail.letters {
            &Arc::default()
        } else {
            &self.cache
        };
        Walk::new(&self.reader, cache, members.to_vec(), detail)
    }

    /// For each of the distinct `ids`, the records that have it, in order, among the sorted `members`.
    pub fn find_each(&self, members: &[usize], ids: &[&[u8]]) -> Result<Vec<Vec<Found>>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        if self.has_searched.swap(true, Ordering::Relaxed) && self.index.get().is_none() {
            // Not under the cell's lock: this thread may run another search while it waits for work.
            let all = Vec::from_iter(0..self.reader.directory.members.len());
            let _ = self
                .index
                .set(IdIndex::new(self.walk(&all, Detail::default())).ok());
        }
        let Some(Some(index)) = self.index.get() else {
            return self.search(members, ids);
        };
        let is_chosen = |found: &&Found| members.binary_search(&found.member).is_ok();
        let find = |id: &&[u8]| index.get(id).filter(is_chosen).cloned().collect();
        Ok(ids.iter().map(find).collect())
    }

    fn search(&self, members: &[usize], ids: &[&[u8]]) -> Result<Vec<Vec<Found>>> {
        let numbers: HashMap<&[u8], usize> = ids.iter().copied().zip(0..).collect();
        let is_wanted = |template: &[u8]| {
            if !fasta::is_derived(template) {
                return numbers.contains_key(template.trim_ascii_start());
            }
            // A mark starts with a line feed, which is not to be trimmed.
            let start = template
                .iter()
                .position(|&byte| byte == b'\n' || !is_space(byte));
            let template = &template[start.unwrap_or(0)..];
            ids.len() > FEW_IDS || ids.iter().any(|id| fasta::may_expand_to(template, id))
        };
        let (mut found, mut walk) = (
            vec![Vec::new(); ids.len()],
            self.walk(members, Detail::default()),
        );
        let mut sought = Sought::new(ids);
        while let Some(record) = walk.next_of(&is_wanted, Some(&mut sought))? {
            if let Some(&number) = numbers.get(&record.id[..]) {
                found[number].push(record.found);
            }
        }
        Ok(found)
    }

    /// A record's header line, without the `>`.
    pub fn header(&self, found: &Found) -> Result<Vec<u8>> {
        let (mut loader, mut line) = (self.loader(), Vec::new());
        loader.load(&[found.first.alone()], Want::Headers)?;
        let header = loader.headers.header(found.first);
        if fasta::is_derived(header.id) || fasta::is_derived(header.description) {
            loader.load(&[found.first.alone()], Want::Bodies)?;
        }
        let (header, joiner) = (loader.headers.header(found.first), &mut Joiner::default());
        loader.expand(found.first, header.id, joiner, &mut line)?;
        loader.expand(found.first, header.description, joiner, &mut line)?;
        Ok(line)
    }

    /// The number of a record's letters. Most archives of long records say it without a sequence
    /// being decoded.
    pub fn length(&self, found: &Found) -> Result<u64> {
        let (mut loader, (piece, before)) = (self.loader(), found.last());
        loader.load(&[piece.alone()], Want::Lengths)?;
        Ok(before + loader.length(piece)? as u64)
    }

    /// The letters on a record's first line, or 0 if it has only one.
    pub fn line_width(&self, found: &Found) -> Result<usize> {
        let (mut loader, mut lines) = (self.loader(), Vec::new());
        loader.load(&[found.first.alone()], Want::Bodies)?;
        let body = loader.body(found.first)?;
        let blank = vec![b'N'; body.letters()];
        (body.layout.apply(&blank, &mut lines))
            .map_err(|cause| self.reader.store.damaged(cause))?;
        let lines = lines.split(|byte| b"\r\n".contains(byte));
        let mut widths = lines.map(|line| memchr::memchr_iter(b'N', line).count());
        Ok(widths
            .find(|&width| width > 0)
            .filter(|&width| width < blank.len())
            .unwrap_or(0))
    }

    /// Passes each range of letters, or as much of it as its record has, to `take` with the number
    /// of its request: in order, in one or more calls for each. Blocks are decoded on every thread,
    /// and few more than once, whatever the cache holds.
    pub fn fetch_each<'a>(
        &self,
        requests: impl IntoIterator<Item = (&'a Found, Range<u64>)>,
        take: impl FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        fetch_each(self.loader(), requests.into_iter(), take)
    }
}
