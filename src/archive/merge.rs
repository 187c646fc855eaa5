//! Joins archives into one that stands alone, by copying their blocks.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::sync::Arc;

use super::format::{Base, Member, MemberKind, printable};
use super::read::{OpenSegment, Reader, Segments};
use super::write::Writer;
use super::{Error, Observer, Options, Result};

/// Writes an archive with the members of all `parts`, listed in that order. The parts are opened
/// without bases: one may be an increment to another, and what they need of `bases` is copied too.
///
/// Nothing is written unless no name clashes, no base is missing and every block has its checksum.
pub fn merge(
    out: &mut (dyn Write + Send),
    parts: &[Reader],
    bases: Option<&Reader>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<()> {
    let members = distinct_members(parts)?;
    let (borrowed, order) = plan(parts, &bases.map(Reader::as_bases).unwrap_or_default())?;
    let own = parts.iter().flat_map(|part| part.segments.own());
    for open in own.chain(borrowed.iter().flat_map(|segments| segments.iter())) {
        open.check_blocks(observer)?;
    }
    let first = parts.first().map(|first| first.directory.settings());
    let options = Options {
        level: first.map_or(options.level, |first| first.level),
        codec: first.map(|first| first.codec),
        unordered: parts.iter().any(|part| part.directory.unordered),
        ..options.clone()
    };
    let mut writer = Writer::new(out, &options, None, observer)?;
    let listed: Vec<Vec<(u64, &Member)>> = (members.into_iter())
        .map(|members| {
            (writer.reserve(members.len() as u64)..)
                .zip(members)
                .collect()
        })
        .collect();
    for (borrowed, part) in borrowed.iter().zip(order) {
        writer.copy(borrowed, &[])?;
        writer.copy(parts[part].segments.own(), &listed[part])?;
    }
    writer.finish()
}

/// The members of each part, but for folders that an earlier one has.
fn distinct_members(parts: &[Reader]) -> Result<Vec<Vec<&Member>>> {
    let mut owners = HashMap::<&[u8], (&Reader, &Member)>::new();
    let mut members = Vec::new();
    for part in parts {
        let mut kept = Vec::new();
        for member in &part.directory.members {
            match owners.insert(&member.name, (part, member)) {
                None => kept.push(member),
                Some((_, first)) if [&first.kind, &member.kind] == [&MemberKind::Folder; 2] => {}
                Some((owner, _)) => {
                    return Err(Error::refused(format_args!(
                        "{}: has a member called {}, as {} does",
                        part.store.name,
                        member.title(),
                        owner.store.name
                    )));
                }
            }
        }
        members.push(kept);
    }
    Ok(members)
}

type Borrowed = Vec<Arc<OpenSegment>>;

/// An order of the parts in which each comes after those that it refers to, with the segments of
/// `bases` that must come before each.
fn plan(parts: &[Reader], bases: &Segments) -> Result<(Vec<Borrowed>, Vec<usize>)> {
    let (mut waiting, mut present) = (Vec::from_iter(0..parts.len()), HashSet::new());
    let (mut borrowed, mut order) = (Vec::new(), Vec::new());
    while !waiting.is_empty() {
        let lacks = |part: usize| lacking(&parts[part], &present);
        let in_bases = |fingerprint| {
            let number = bases.number_of(fingerprint);
            number.filter(|&number| bases[number].lacks.is_none())
        };
        let ready = (waiting.iter().position(|&part| lacks(part).is_empty())).or_else(|| {
            let is_there = |&one: &u64| in_bases(one).is_some();
            (waiting.iter()).position(|&part| lacks(part).iter().all(is_there))
        });
        let Some(ready) = ready else {
            return Err(missing_base(parts, &waiting, bases, &present));
        };
        let part = waiting.remove(ready);
        let mut needed = Vec::new();
        for number in lacks(part).into_iter().filter_map(in_bases) {
            let is_needed = bases.needed_by(number..number + 1).into_iter();
            needed.extend(
                (0..)
                    .zip(is_needed)
                    .filter_map(|(one, is)| is.then_some(one)),
            );
        }
        needed.sort_unstable();
        needed.retain(|&number: &usize| present.insert(bases[number].entry.fingerprint));
        present.extend(
            parts[part]
                .directory
                .segments
                .iter()
                .map(|one| one.fingerprint),
        );
        borrowed.push(needed.iter().map(|&number| bases[number].clone()).collect());
        order.push(part);
    }
    Ok((borrowed, order))
}

/// The fingerprints of the sources that `part` neither has itself nor finds `present`.
fn lacking(part: &Reader, present: &HashSet<u64>) -> Vec<u64> {
    let (mut own, mut lacking) = (HashSet::new(), Vec::new());
    for segment in &part.directory.segments {
        let is_absent = |one: &&u64| !own.contains(*one) && !present.contains(*one);
        lacking.extend(segment.sources.iter().filter(is_absent));
        own.insert(segment.fingerprint);
    }
    lacking
}

/// Names a base that one of the `waiting` parts needs, and that is nowhere.
fn missing_base(
    parts: &[Reader],
    waiting: &[usize],
    bases: &Segments,
    present: &HashSet<u64>,
) -> Error {
    for part in waiting.iter().map(|&part| &parts[part]) {
        for fingerprint in lacking(part, present) {
            if let Some(Err(failure)) = bases.number_of(fingerprint).map(|one| bases.require(one)) {
                return failure;
            }
            let has_it = |other: &Segments| other.number_of(fingerprint).is_some();
            if !has_it(bases) && !parts.iter().any(|other| has_it(&other.segments)) {
                let base = Base::of(&part.directory.bases, fingerprint);
                let name = base.map_or("?".into(), |base| printable(&base.name));
                return bases.missing_base(&part.store, &name);
            }
        }
    }
    let name = &parts[waiting[0]].store.name;
    Error::refused(format_args!(
        "{name}: it and another part are each an increment to the other"
    ))
}
