//! Opens archives, with their bases, and gives back what is in them.

mod descriptions;
pub mod extract;
mod loader;
pub mod lookup;
mod nodes;
mod render;
mod restore;
pub mod survey;

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub use loader::{Loader, RecordId, Want};
pub use render::record_hash;
pub use restore::Restorer;

use super::format::{Directory, MAX_BASES, Member, MemberPart, Segment, Span, Store, printable};
use super::{Error, ErrorKind, Result};

/// An archive's directory, and the segments of it and of its bases.
pub struct Reader {
    pub store: Arc<Store>,
    pub directory: Directory,
    /// The bases' segments and then the archive's own, each after those that it refers to.
    pub segments: Vec<OpenSegment>,
    pub first_own: usize,
    base_names: Vec<String>,
}

pub struct OpenSegment {
    pub store: Arc<Store>,
    pub entry: Segment,
    pub fingerprint: u64,
    /// The number of each of its sources, starting with its own.
    pub sources: Vec<usize>,
    /// The name of the base for want of which it cannot be decoded.
    pub lacks: Option<String>,
}

/// Records of one segment.
pub type RecordRange = (usize, Range<u32>);

type Opened = (Directory, Arc<Store>);

/// Bases may be given in any order. Each comes back after those that it refers to, or last if one
/// of them is absent.
fn open_in_order(paths: &[impl AsRef<Path>]) -> Result<Vec<Opened>> {
    if paths.len() > MAX_BASES {
        return Err(Error::refused(format_args!(
            "a chain may have at most {MAX_BASES} bases"
        )));
    }
    let (mut waiting, mut ordered, mut present) = (Vec::new(), Vec::new(), HashSet::new());
    for path in paths {
        let store = Arc::new(Store::open(path.as_ref())?);
        waiting.push((store.directory()?, store));
    }
    while !waiting.is_empty() {
        let is_ready = |(directory, _): &Opened| {
            directory
                .bases
                .iter()
                .flat_map(|base| &base.fingerprints)
                .all(|print| present.contains(print))
        };
        let next = waiting.remove(waiting.iter().position(is_ready).unwrap_or(0));
        present.extend(next.0.segments.iter().map(Segment::fingerprint));
        ordered.push(next);
    }
    Ok(ordered)
}

impl Reader {
    pub fn open(path: &Path, bases: &[impl AsRef<Path>]) -> Result<Self> {
        Self::new(Store::open(path)?, bases)
    }

    pub fn new(store: Store, bases: &[impl AsRef<Path>]) -> Result<Self> {
        let directory = store.directory()?;
        Self::assemble((directory, Arc::new(store)), open_in_order(bases)?)
    }

    /// All of `bases` together, to encode against; `None` if there are none.
    pub fn of_bases(bases: &[impl AsRef<Path>]) -> Result<Option<Self>> {
        let mut bases = open_in_order(bases)?;
        bases
            .pop()
            .map(|last| Self::assemble(last, bases))
            .transpose()
    }

    fn assemble((directory, store): Opened, bases: Vec<Opened>) -> Result<Self> {
        let base_names = bases.iter().map(|(_, store)| store.name.clone()).collect();
        let mut reader = Self {
            store,
            directory,
            segments: Vec::new(),
            first_own: 0,
            base_names,
        };
        let mut numbers = HashMap::new();
        for (directory, store) in &bases {
            reader.shelve(directory, store, &mut numbers)?;
        }
        reader.first_own = reader.segments.len();
        reader.shelve(
            &reader.directory.clone(),
            &reader.store.clone(),
            &mut numbers,
        )?;
        reader.check_spans()?;
        Ok(reader)
    }

    fn shelve(
        &mut self,
        directory: &Directory,
        store: &Arc<Store>,
        numbers: &mut HashMap<u64, usize>,
    ) -> Result<()> {
        for entry in &directory.segments {
            let (number, fingerprint) = (self.segments.len(), entry.fingerprint());
            let (mut sources, mut lacks) = (vec![number], None);
            for print in &entry.sources {
                let found = numbers.get(print).copied();
                let base = || {
                    directory
                        .bases
                        .iter()
                        .find(|base| base.fingerprints.contains(print))
                };
                lacks = lacks.or_else(|| match found {
                    Some(source) => self.segments[source].lacks.clone(),
                    None => Some(base().map_or("?".into(), |base| printable(&base.name))),
                });
                sources.push(found.unwrap_or(number));
            }
            let mut needs = entry
                .blocks
                .iter()
                .flat_map(|block| &block.needs)
                .filter(|need| need.source > 0);
            if lacks.is_none()
                && needs.any(|need| {
                    need.block as usize
                        >= self.segments[sources[need.source as usize]]
                            .entry
                            .blocks
                            .len()
                })
            {
                return Err(store
                    .damaged("the directory is damaged: a block needs one that does not exist"));
            }
            numbers.entry(fingerprint).or_insert(number);
            self.segments.push(OpenSegment {
                store: store.clone(),
                entry: entry.clone(),
                fingerprint,
                sources,
                lacks,
            });
        }
        Ok(())
    }

    fn check_spans(&self) -> Result<()> {
        let parts = self
            .directory
            .members
            .iter()
            .flat_map(|member| &member.parts);
        let mut ranges = parts
            .filter(|part| self.segment_of(part).lacks.is_none())
            .flat_map(|part| self.ranges(part));
        if ranges.any(|(segment, records)| records.end > self.segments[segment].entry.records()) {
            return Err(self
                .store
                .damaged("the directory is damaged: a member has records that do not exist"));
        }
        Ok(())
    }

    pub fn segment_of(&self, part: &MemberPart) -> &OpenSegment {
        &self.segments[self.first_own + part.segment as usize]
    }

    /// The records of a part, in order.
    pub fn ranges<'a>(&'a self, part: &'a MemberPart) -> impl Iterator<Item = RecordRange> + 'a {
        part.spans.iter().filter_map(|span| match span {
            Span::Records { source, records } => Some((
                self.segment_of(part).sources[*source as usize],
                records.clone(),
            )),
            Span::Plain(_) => None,
        })
    }

    /// Fails, naming the base, if any of `segments` lacks one.
    pub fn require_bases<'a>(
        &self,
        segments: impl IntoIterator<Item = &'a OpenSegment>,
    ) -> Result<()> {
        let Some((segment, name)) = segments
            .into_iter()
            .find_map(|segment| Some((segment, segment.lacks.as_ref()?)))
        else {
            return Ok(());
        };
        let advice = match self.base_names.join(", ") {
            given if given.is_empty() => "give it with --base".into(),
            given => format!("its content is not in {given}; give it with --base"),
        };
        let message = format!(
            "{}: needs the base archive that was called {name}; {advice}",
            segment.store.name
        );
        Err(Error::new(ErrorKind::MissingBase, message))
    }

    pub fn require_bases_of(&self, members: &[&Member]) -> Result<()> {
        self.require_bases(
            members
                .iter()
                .flat_map(|member| &member.parts)
                .map(|part| self.segment_of(part)),
        )
    }

    /// The members called `names` or inside folders so called, in order; all, if there are no names.
    pub fn select(&self, names: &[&[u8]]) -> Result<Vec<&Member>> {
        let covers = |name: &[u8], member: &Member| {
            let name = name.strip_prefix(b"./").unwrap_or(name);
            let name = name.strip_suffix(b"/").unwrap_or(name);
            member.title().as_bytes() == name
                || matches!(member.name.strip_prefix(name), Some([] | [b'/', ..]))
        };
        let members = &self.directory.members;
        if let Some(unknown) = names
            .iter()
            .find(|name| !members.iter().any(|member| covers(name, member)))
        {
            return Err(Error::refused(format_args!(
                "{}: has no member {}",
                self.store.name,
                printable(unknown)
            )));
        }
        Ok(members
            .iter()
            .filter(|member| names.is_empty() || names.iter().any(|name| covers(name, member)))
            .collect())
    }
}
