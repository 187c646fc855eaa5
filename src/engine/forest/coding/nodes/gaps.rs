//! Codes alignment gaps. A symbol is expected in the column of the parent's symbol that it copies.

use std::ops::Range;

use crate::engine::forest::coding::channel::{Channel, Field, GAP_GROUP, GapPrior};
use crate::record::{Body, Damage, PIECE, Run, Script, require};

const MISFIT: &str = "a gap lies outside its record";

/// Symbols to a gap, below which gaps are dense.
const DENSE: usize = 32;

/// A symbol before which a gap is coded, or the end of the record.
#[derive(Clone, Copy)]
struct Stop {
    at: u32,
    /// The column of the parent's symbol, and the gap before that.
    parent: Option<(u32, u32)>,
}

/// Fills in the gaps of `body`.
pub fn code<C: Channel>(
    channel: &mut C,
    mut true_gaps: &[Run],
    body: &mut Body,
    script: &Script,
    parent: Option<&Body>,
) -> Result<(), Damage> {
    let context = parent.map_or(0, |parent| 1 + usize::from(parent.masks.gaps.is_empty()));
    if !channel.flag(Field::Gap, context, !true_gaps.is_empty()) {
        return Ok(());
    }
    let len = body.len() as u32;
    // With many gaps every symbol is a stop. With few, only those where the parent suggests one.
    let dense = C::MODELLED && channel.flag(Field::Gap, 3, true_gaps.len() * DENSE > len as usize);
    let stops = if dense {
        dense_stops(len, script, parent)
    } else {
        let mut stops = expected_stops(len, script, parent);
        add_unexpected(channel, true_gaps, &mut stops, len)?;
        stops
    };
    (body.masks.gaps).reserve(parent.map_or(0, |parent| parent.masks.gaps.len() * 9 / 8));
    let (mut columns, mut runs) = (
        [0; GAP_GROUP as usize],
        [Run::default(); GAP_GROUP as usize],
    );
    let (mut gapped, mut stops) = (0, &stops[..]);
    // The stops that are left of a group that was not as the parent has it.
    let mut singly = if dense && channel.is_quick() {
        1
    } else {
        usize::MAX
    };
    while let Some(&Stop { at, parent }) = stops.first() {
        if singly == 0 {
            let (group, gaps) = find_group(stops, at + gapped, &mut columns, &mut runs);
            singly = group.len().max(1);
            let end = at + group.len() as u32;
            let own = true_gaps.iter().take_while(|gap| gap.start < end);
            let is_alike = || !C::READS && own.clone().eq(gaps);
            if group.len() > 1 && channel.gap_group(group, is_alike()) {
                (true_gaps, stops) = (&true_gaps[own.count()..], &stops[group.len()..]);
                body.masks.gaps.extend(gaps);
                (gapped, singly) = (group[group.len() - 1] + 1 - end, 0);
                continue;
            }
        }
        (stops, singly) = (&stops[1..], singly - 1);
        let here = true_gaps.iter().take_while(|gap| gap.start == at).count();
        let true_runs = true_gaps.split_off(..here).unwrap_or_default();
        let column = at + gapped;
        let expected = parent.and_then(|(target, _)| target.checked_sub(column));
        let as_parent = parent.is_some_and(|(_, gap)| Some(gap) == expected);
        let total = channel.gap(
            GapPrior {
                column,
                expected,
                as_parent,
                dense,
            },
            true_runs.iter().map(|gap| gap.len).sum(),
        );
        require(
            column as usize + total as usize <= PIECE && !channel.is_exhausted(),
            MISFIT,
        )?;
        if total > 0 {
            let context = usize::from(at == 0) + 2 * usize::from(at == len);
            code_letters(
                channel,
                true_runs,
                Run {
                    start: at,
                    len: total,
                    letter: b'-',
                },
                context,
                &mut body.masks.gaps,
            )?;
        }
        gapped += total;
    }
    body.masks.gaps.shrink_to_fit();
    Ok(())
}

/// The columns of the first `stops` for as long as they follow on from `column` with just the
/// parent's gaps between them, up to the end of the group; and those gaps.
#[inline]
fn find_group<'a>(
    stops: &[Stop],
    mut column: u32,
    columns: &'a mut [u32; GAP_GROUP as usize],
    runs: &'a mut [Run; GAP_GROUP as usize],
) -> (&'a [u32], &'a [Run]) {
    let (mut count, mut gaps) = (0, 0);
    let last = stops[0]
        .parent
        .map_or(0, |(target, _)| target | (GAP_GROUP - 1));
    for stop in stops {
        let follows =
            |&(target, gap): &(u32, u32)| target <= last && column.checked_add(gap) == Some(target);
        let Some((target, len)) = stop.parent.filter(follows) else {
            break;
        };
        // Written even if it is empty, which is cheaper than a branch.
        runs[gaps] = Run {
            start: stop.at,
            len,
            letter: b'-',
        };
        columns[count] = target;
        (count, gaps, column) = (count + 1, gaps + usize::from(len > 0), target + 1);
    }
    (&columns[..count], &runs[..gaps])
}

/// A stop for every symbol, and one for the end.
fn dense_stops(len: u32, script: &Script, parent: Option<&Body>) -> Vec<Stop> {
    let Some(parent) = parent else {
        return Vec::from_iter((0..=len).map(|at| Stop { at, parent: None }));
    };
    let gaps = &parent.masks.gaps;
    // Looked up by symbol, since a branch on each gap would often be mispredicted.
    let mut columns = vec![0; parent.len() + 2];
    gaps.iter()
        .for_each(|gap| columns[gap.start as usize + 1] += gap.len);
    let mut column = 0;
    for next in &mut columns[1..] {
        column += *next + 1;
        *next = column;
    }
    // Now `columns[own]` is the first column after the symbols before `own`.
    let add_blanks = |stops: &mut Vec<Stop>, end| {
        stops.extend((stops.len() as u32..end).map(|at| Stop { at, parent: None }));
    };
    let mut stops = Vec::with_capacity(len as usize + 1);
    for matched in script.of_parent() {
        let Range { start, end } = parent.own;
        let (from, to) = (matched.from.max(start), matched.source_end().min(end));
        if from < to {
            let first = matched.at + from - matched.from;
            add_blanks(&mut stops, first);
            let pairs = columns[(from - start) as usize..=(to - start) as usize].windows(2);
            stops.extend(pairs.enumerate().map(|(number, pair)| Stop {
                at: first + number as u32,
                parent: Some((pair[1] - 1, pair[1] - 1 - pair[0])),
            }));
        }
    }
    add_blanks(&mut stops, len);
    stops.push(Stop {
        at: len,
        parent: Some((column - 1, u32::MAX)),
    });
    stops
}

/// Stops for both ends, for the start of each match, and for each of the parent's gaps.
fn expected_stops(len: u32, script: &Script, parent: Option<&Body>) -> Vec<Stop> {
    let mut stops = Vec::new();
    let mut add = |stop: Stop| {
        if stops.is_empty() && stop.at > 0 {
            stops.push(Stop {
                at: 0,
                parent: None,
            });
        }
        stops.push(stop);
    };
    let Some(parent) = parent else {
        add(Stop {
            at: len,
            parent: None,
        });
        return stops;
    };
    let gaps = &parent.masks.gaps;
    let mut before = vec![0];
    gaps.iter()
        .for_each(|gap| before.push(before[before.len() - 1] + gap.len));
    for matched in script.of_parent() {
        let (mut from, end) = (
            matched.from.max(parent.own.start),
            matched.source_end().min(parent.own.end),
        );
        let mut next = gaps.partition_point(|gap| gap.start + parent.own.start < from);
        while from < end {
            let (own, first) = (from - parent.own.start, next);
            next += gaps[next..]
                .iter()
                .take_while(|gap| gap.start == own)
                .count();
            add(Stop {
                at: matched.at + from - matched.from,
                parent: Some((own + before[next], before[next] - before[first])),
            });
            from = gaps
                .get(next)
                .map_or(end, |gap| gap.start + parent.own.start);
        }
    }
    add(Stop {
        at: len,
        parent: Some((parent.len() as u32 + before[gaps.len()], u32::MAX)),
    });
    stops
}

/// Codes the places of the gaps that have no stop yet, and gives them one.
fn add_unexpected<C: Channel>(
    channel: &mut C,
    true_gaps: &[Run],
    stops: &mut Vec<Stop>,
    len: u32,
) -> Result<(), Damage> {
    let mut unexpected: Vec<u32> = true_gaps.iter().map(|gap| gap.start).collect();
    unexpected.dedup();
    unexpected.retain(|at| stops.binary_search_by_key(at, |stop| stop.at).is_err());
    let mut at = 0_u32;
    for number in 0..channel.number(Field::Gap, 2, unexpected.len() as u32) as usize {
        let truth = unexpected.get(number).map_or(0, |next| next - at - 1);
        at = (at + 1).saturating_add(channel.number(Field::Gap, 3, truth));
        require(at < len && !channel.is_exhausted(), MISFIT)?;
        stops.push(Stop { at, parent: None });
    }
    stops.sort_by_key(|stop| stop.at);
    Ok(())
}

/// Divides the `whole` gap at a stop into runs of `-` and `.`, which alternate.
fn code_letters<C: Channel>(
    channel: &mut C,
    truth: &[Run],
    mut whole: Run,
    context: usize,
    gaps: &mut Vec<Run>,
) -> Result<(), Damage> {
    let true_style = truth.first().map_or(0, |first| {
        u32::from(first.letter == b'.') + 2 * (truth.len() as u32 - 1)
    });
    let after_dots = usize::from(gaps.last().is_some_and(|last| last.letter == b'.'));
    let style = channel.number(Field::GapStyle, context + 4 * after_dots, true_style);
    let letter = |number: u32| b"-."[((style ^ number) % 2) as usize];
    for number in 0..style / 2 {
        let len = channel.number(
            Field::GapStyle,
            8 + context,
            truth.get(number as usize).map_or(0, |run| run.len),
        );
        require(
            (1..whole.len).contains(&len) && !channel.is_exhausted(),
            MISFIT,
        )?;
        gaps.push(Run {
            len,
            letter: letter(number),
            ..whole
        });
        whole.len -= len;
    }
    gaps.push(Run {
        letter: letter(style / 2),
        ..whole
    });
    Ok(())
}
