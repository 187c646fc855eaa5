//! Makes one alignment of matches that lie on one strand of a source.
//!
//! Indels are moved as far left as they go, as in VCF normalisation (Tan, Abecasis and Kang, 2015),
//! so that one event looks the same in every record.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::record::{Body, Match, Packed};

/// What is left of `matches`, which are in order in `body`, once they are in order in `source` too.
/// Two on one diagonal become one if `is_bridged` accepts what lies between them.
pub fn chain(
    body: &Body,
    source: &Packed,
    matches: &[Match],
    is_bridged: impl Fn(Match) -> bool,
) -> Vec<Match> {
    let mut chain: Vec<Match> = Vec::new();
    for mut next in collinear(matches) {
        while let Some(last) = chain.last_mut() {
            let between = Match {
                at: last.end(),
                len: next.at - last.end(),
                from: last.source_end(),
                ..*last
            };
            if between.source_end() == next.from && is_bridged(between) {
                next = Match {
                    len: next.end() - last.at,
                    ..*last
                };
            } else {
                shift_left(body, source, last, &mut next);
                if last.len > 0 {
                    break;
                }
            }
            chain.pop();
        }
        chain.push(next);
    }
    chain
}

/// Trims or drops the `matches` that go back in the source, keeping the longest whole.
fn collinear(matches: &[Match]) -> Vec<Match> {
    let mut sorted = matches.to_vec();
    if matches.is_sorted_by(|a, b| a.source_end() <= b.from) {
        return sorted;
    }
    sorted.sort_by_key(|matched| Reverse(matched.len));
    let mut kept = BTreeMap::<u32, Match>::new();
    for matched in sorted {
        let before = kept.range(..matched.at).next_back();
        let after = kept.range(matched.at..).next();
        let from = before.map_or(0, |(_, before)| before.source_end());
        let end = after.map_or(u32::MAX, |(_, after)| after.from);
        let (from, end) = (from.max(matched.from), end.min(matched.source_end()));
        if from < end {
            let (at, len) = (matched.at + from - matched.from, end - from);
            let trimmed = Match {
                at,
                len,
                from,
                ..matched
            };
            kept.insert(at, trimmed);
        }
    }
    kept.into_values().collect()
}

/// Grows `next` leftwards over the known symbols that match, at the expense of `last`.
fn shift_left(body: &Body, source: &Packed, last: &mut Match, next: &mut Match) {
    let runs = &body.masks.unknown;
    let before = runs.partition_point(|run| run.start < next.at);
    let known_from = runs[..before].last().map_or(0, |run| run.start + run.len);
    while next.at > last.at.max(known_from)
        && next.from > last.from
        && body.symbols.get(next.at as usize - 1) == source.get(next.from as usize - 1)
    {
        (next.at, next.from, next.len) = (next.at - 1, next.from - 1, next.len + 1);
    }
    last.len = last.len.min(next.at - last.at).min(next.from - last.from);
}
