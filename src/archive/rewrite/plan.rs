//! Which stored segments a rewrite may copy as they are.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::archive::format::{Member, MemberPart, Span};
use crate::archive::read::{RecordRange, Segments};

/// How much of what is stored a rewrite copies. The members that lie in the rest are coded again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reuse {
    /// For a change that drops nothing, which so spares every increment.
    All,
    /// The segments that hold nothing but the wanted members, and need no other.
    Wanted,
    Nothing,
}

/// For each of `segments`, whether it is copied into an archive of `members` that has the bases
/// `outside`. Segments of other bases may be copied too.
pub fn copied(
    segments: &Segments,
    members: &[&Member],
    outside: &Segments,
    reuse: Reuse,
) -> Vec<bool> {
    let own = HashSet::<u64>::from_iter(segments.own().iter().map(|open| open.entry.fingerprint));
    let may_be_copied = |number: usize| {
        let fingerprint = segments[number].entry.fingerprint;
        let is_elsewhere = own.contains(&fingerprint) || outside.number_of(fingerprint).is_some();
        reuse != Reuse::Nothing
            && segments[number].lacks.is_none()
            && (number >= segments.first_own || !is_elsewhere)
    };
    let mut is_copied = Vec::from_iter((0..segments.len()).map(may_be_copied));
    if reuse == Reuse::Wanted {
        drop_unwanted(segments, members, &mut is_copied);
    }
    loop {
        let before = is_copied.clone();
        let mut present =
            HashSet::<u64>::from_iter(outside.iter().map(|open| open.entry.fingerprint));
        for (open, is_copied) in segments.iter().zip(&mut is_copied) {
            *is_copied &= open
                .entry
                .sources
                .iter()
                .all(|source| present.contains(source));
            present.extend(is_copied.then_some(open.entry.fingerprint));
        }
        // A member that is coded again can refer to its stored records, but not to its plain bytes.
        for member in members.iter().rev() {
            if !is_in(segments, &is_copied, member) {
                for part in member.parts.iter().filter(|part| plain(part).count() > 0) {
                    is_copied[segments.of_part(part)] = false;
                }
            }
        }
        if is_copied == before {
            break;
        }
    }
    if reuse == Reuse::Wanted {
        drop_idle(segments, members, &mut is_copied);
    }
    is_copied
}

/// Whether all of `member` lies in segments that are copied.
pub fn is_in(segments: &Segments, is_copied: &[bool], member: &Member) -> bool {
    (member.parts.iter()).all(|part| is_copied[segments.of_part(part)])
}

fn plain(part: &MemberPart) -> impl Iterator<Item = Range<u64>> {
    part.spans.iter().filter_map(|span| match span {
        Span::Plain(range) => Some(range.clone()),
        _ => None,
    })
}

/// Drops each segment with a record, a place in its route or a plain byte that none of the `members` has.
fn drop_unwanted(segments: &Segments, members: &[&Member], is_copied: &mut [bool]) {
    let mut used = HashMap::<u64, [Vec<Range<u64>>; 2]>::new();
    let fingerprint = |number: usize| segments[number].entry.fingerprint;
    for part in members.iter().flat_map(|member| &member.parts) {
        let is_route = |(source, _): &RecordRange| segments[*source].entry.route.is_some();
        for (source, records) in segments
            .spans(part)
            .filter(is_route)
            .chain(segments.ranges(part))
        {
            used.entry(fingerprint(source)).or_default()[0]
                .push(records.start.into()..records.end.into());
        }
        used.entry(fingerprint(segments.of_part(part))).or_default()[1].extend(plain(part));
    }
    for (open, is_copied) in segments.iter().zip(is_copied) {
        let [records, plain] = used.entry(open.entry.fingerprint).or_default();
        *is_copied &=
            covers(records, open.entry.listed().into()) && covers(plain, open.entry.plain_len());
    }
}

fn covers(ranges: &mut [Range<u64>], len: u64) -> bool {
    ranges.sort_unstable_by_key(|range| range.start);
    let extend = |end: u64, range: &Range<u64>| {
        if range.start <= end {
            end.max(range.end)
        } else {
            end
        }
    };
    ranges.iter().fold(0, extend) >= len
}

/// Drops each segment that no copied member needs, unless it has records: the members that are coded
/// again will find those as repeats.
fn drop_idle(segments: &Segments, members: &[&Member], is_copied: &mut [bool]) {
    let copied = members
        .iter()
        .filter(|member| is_in(segments, is_copied, member));
    let parts = copied.flat_map(|member| &member.parts);
    let with_parts = HashSet::<usize>::from_iter(parts.map(|part| segments.of_part(part)));
    let mut sources = HashSet::<u64>::new();
    for (number, open) in segments.iter().enumerate().rev() {
        is_copied[number] &= open.entry.records() > 0
            || with_parts.contains(&number)
            || sources.contains(&open.entry.fingerprint);
        if is_copied[number] {
            sources.extend(&open.entry.sources);
        }
    }
}
