//! Which compressed inputs are unwrapped: only those that hold sequence records. A BAM file, an
//! index or an R object starts as gzip does, and its program could not open its content.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::io::{self, Cursor, Read};

use super::entry::{PendingMember, inside};
use super::names::Root;
use crate::archive::Observer;
use crate::archive::format::{Member, MemberKind};
use crate::fasta::holds_sequences;
use crate::files::links::{self, Link};
use crate::files::{self, Doubt, Source, Wrapper};
use crate::text::{Hint, Remark, printable};

/// How much of a stream is held while it is judged. Only tar and GFF3 can stay in doubt so long,
/// and they are then unwrapped.
const MOST_HELD: usize = 8 << 20;

/// The wrapper of `source`, if it has one, and whether sequence records are inside.
pub fn look_inside(source: impl Read + Send) -> io::Result<Option<(Wrapper, io::Result<bool>)>> {
    let (wrapper, content) = files::unwrap(source)?;
    Ok(wrapper.map(|wrapper| (wrapper, holds_sequences(content))))
}

fn undecodable(cause: io::Error) -> io::Error {
    io::Error::new(
        cause.kind(),
        Remark::hinted(cause.to_string(), Hint::Verbatim),
    )
}

/// Marks an entry to be unwrapped, if its content is at rest and deserves that.
pub fn judge(entry: &mut PendingMember) -> io::Result<()> {
    if !entry.content.is_at_rest() || entry.untar_into.is_some() {
        return Ok(());
    }
    let Some((wrapper, verdict)) = look_inside(entry.content.open()?)? else {
        return Ok(());
    };
    match verdict {
        Ok(true) => entry.wrapper = Some(wrapper),
        // Without the ending in its name, it may only happen to start with the magic number.
        Err(cause) if Wrapper::without_ending(&entry.name) != entry.name => {
            return Err(undecodable(cause));
        }
        _ => {}
    }
    Ok(())
}

/// Drops the endings from the names of the entries that are to be unwrapped. Where there are both
/// `x.fa` and `x.fa.gz`, the second stays as it is. So does one that is `stored` as it is, which
/// would otherwise come to replace the other.
pub fn rename(roots: &mut [Root], stored: &[Member], observer: &dyn Observer) {
    let has_ending = |member: &&Member| Wrapper::without_ending(&member.name) != member.name;
    let kept = HashSet::<_>::from_iter(stored.iter().filter(has_ending).map(|it| &it.name));
    for Root { entries, above } in roots.iter_mut().filter(|_| !kept.is_empty()) {
        for entry in entries.iter_mut().filter(|it| it.untar_into.is_none()) {
            let mut longer = above.iter().rev().scan(entry.name.clone(), |name, folder| {
                *name = inside(folder, name);
                Some(name.clone())
            });
            if kept.contains(&entry.name) || longer.any(|name| kept.contains(&name)) {
                entry.wrapper = None;
            }
        }
    }
    // Inputs whose names leave out different folders have nothing to do with each other.
    let mut by_folder: BTreeMap<&[Vec<u8>], Vec<&mut PendingMember>> = BTreeMap::new();
    for Root { entries, above } in roots {
        let members = entries.iter_mut().filter(|it| it.untar_into.is_none());
        by_folder.entry(above).or_default().extend(members);
    }
    for entries in by_folder.values_mut() {
        let mut taken = HashSet::<_>::from_iter(entries.iter().map(|entry| entry.name.clone()));
        let mut renamed = HashMap::new();
        for entry in entries.iter_mut().filter(|entry| entry.wrapper.is_some()) {
            let name = Wrapper::without_ending(&entry.name);
            // A file that is named twice is refused later, under either name.
            if name == entry.name || taken.insert(name.clone()) || renamed.contains_key(&entry.name)
            {
                renamed.insert(std::mem::replace(&mut entry.name, name.clone()), name);
            } else {
                entry.wrapper = None;
                let (origin, name) = (&entry.origin, printable(&name));
                observer.note(&format_args!(
                    "{origin}: is kept as it is, since {name} is there too"
                ));
            }
        }
        let link_of = |entry: &PendingMember| match &entry.kind {
            MemberKind::Link(target) => Some((entry.name.clone(), target.clone())),
            _ => None,
        };
        entries.retain(|entry| matches!(entry.kind, MemberKind::Link(_)));
        let mut links = Vec::from_iter(entries.iter().filter_map(|entry| link_of(entry)));
        follow_unwrapped(&mut links, renamed, |name| !taken.contains(name));
        for (entry, (name, target)) in entries.iter_mut().zip(links) {
            (entry.name, entry.kind) = (name, MemberKind::Link(target));
        }
    }
}

/// Points links at the new names of the files that were unwrapped. Such a link loses its own ending
/// too, if the name without it `is_free`.
pub fn follow_unwrapped(
    links: &mut [Link],
    renamed: HashMap<Vec<u8>, Vec<u8>>,
    is_free: impl Fn(&[u8]) -> bool,
) {
    let mut taken = HashSet::<_>::from_iter(links.iter().map(|(name, _)| name.clone()));
    links::follow_renamed(links, renamed, |name| {
        Some(Wrapper::without_ending(name)).filter(|new| is_free(new) && taken.insert(new.clone()))
    });
}

/// Takes the wrapper off a stream that deserves that. Returns it, and what is to be stored.
pub fn unwrap_stream<'a>(
    source: Source<'a>,
    doubt: &Doubt,
) -> io::Result<(Option<Wrapper>, Source<'a>)> {
    let mut holder = Holder {
        source,
        held: Vec::new(),
        failure: None,
    };
    let found = look_inside((&mut holder).take(MOST_HELD as u64));
    if let Some(cause) = holder.failure {
        return Err(cause);
    }
    let wrapper = match found? {
        Some((wrapper, _)) if holder.held.len() == MOST_HELD => Some(wrapper),
        Some((wrapper, verdict)) => verdict.map_err(undecodable)?.then_some(wrapper),
        None => None,
    };
    let whole = Cursor::new(holder.held).chain(holder.source);
    match wrapper {
        Some(_) => files::unwrap_doubting(whole, doubt),
        None => Ok((None, Box::new(whole))),
    }
}

/// Keeps what is read through it, and any error, which a judge might take for the end.
struct Holder<'a> {
    source: Source<'a>,
    held: Vec<u8>,
    failure: Option<io::Error>,
}

impl Read for Holder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.source.read(buffer) {
            Ok(count) => {
                self.held.extend_from_slice(&buffer[..count]);
                Ok(count)
            }
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => Err(cause),
            Err(cause) => Err(self.failure.insert(cause).kind().into()),
        }
    }
}
