//! Joins archives into one.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::format::{Base, Directory, MemberKind};
use super::read::{Reader, Segments, Shelf};
use super::write::Names;
use super::{Error, Result};

/// A reader of the members of all `parts`, in that order, to be rewritten as one archive. The parts
/// are opened [alone](Reader::alone): one may be an increment to another.
pub fn join(mut parts: Vec<Reader>, bases: &[impl AsRef<Path>]) -> Result<Reader> {
    let Some(first) = parts.first() else {
        return Err(Error::refused("there are no archives to merge"));
    };
    let (store, mut segments) = (first.store.clone(), Segments::default());
    let mut directory = Directory {
        level: first.directory.level,
        codec: first.directory.codec,
        ..Directory::default()
    };
    require_distinct_names(&parts)?;
    for number in in_order_of_need(&parts) {
        let part = &mut parts[number];
        let own = part
            .directory
            .members
            .iter_mut()
            .flat_map(|member| &mut member.parts);
        own.for_each(|part| part.segment += segments.len() as u32);
        for entry in &part.directory.segments {
            segments.push(&part.store, entry, &part.directory.bases);
        }
        directory.segments.append(&mut part.directory.segments);
    }
    let mut folders = HashSet::new();
    for part in parts.into_iter().map(|part| part.directory) {
        let members = part.members.into_iter();
        (directory.members).extend(members.filter(|member| {
            member.kind != MemberKind::Folder || folders.insert(member.name.clone())
        }));
        Base::note_all(&mut directory.bases, &part.bases);
        directory.unordered |= part.unordered;
        directory.recovery = directory.recovery.max(part.recovery);
    }
    Ok(Reader::assemble(store, directory, segments).with_bases(Shelf::new(bases)?))
}

/// Members of one part may share a name, if it was joined with `cat`.
fn require_distinct_names(parts: &[Reader]) -> Result<()> {
    let (mut names, mut owners) = (Names::default(), HashMap::<&[u8], &str>::new());
    for part in parts {
        let (members, name) = (&part.directory.members, &part.store.name);
        for member in members {
            let clash = |error: Error| match owners.get(&member.name[..]) {
                None => error.about(name),
                Some(owner) => Error::refused(format_args!(
                    "{name}: has a member called {}, as {owner} does",
                    member.title()
                )),
            };
            (names.check(&member.name, member.kind == MemberKind::Folder)).map_err(clash)?;
        }
        for member in members {
            names.insert(&member.name, member.kind == MemberKind::Folder);
            owners.insert(&member.name, name);
        }
    }
    Ok(())
}

/// An order of the parts in which each comes after those that it refers to, as far as there is one.
fn in_order_of_need(parts: &[Reader]) -> Vec<usize> {
    let fingerprints = |part: usize| {
        parts[part]
            .directory
            .segments
            .iter()
            .map(|one| one.fingerprint)
    };
    let lacking = Vec::from_iter(parts.iter().map(Reader::lacking));
    let (mut waiting, mut order) = (Vec::from_iter(0..parts.len()), Vec::new());
    let mut to_come = HashSet::<u64>::from_iter((0..parts.len()).flat_map(fingerprints));
    while !waiting.is_empty() {
        let is_ready = |&part: &usize| !lacking[part].iter().any(|one| to_come.contains(one));
        let part = waiting.remove(waiting.iter().position(is_ready).unwrap_or(0));
        fingerprints(part).for_each(|one| _ = to_come.remove(&one));
        order.push(part);
    }
    order
}
