//! Codes alignment gaps. A symbol is expected in the column of the parent's symbol that it copies.

use crate::codec::channel::{Channel, Field, GAP_GROUP, GapPrior};
use crate::record::{Body, Damage, PIECE, Run, Script, require};

const MISFIT: &str = "a gap lies outside its record";

/// With a gap to every so many symbols, or more, gaps are dense.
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
    truth: &Body,
    body: &mut Body,
    script: &Script,
    parent: Option<&Body>,
) -> Result<(), Damage> {
    let mut true_gaps = &truth.masks.gaps[..];
    let context = parent.map_or(0, |parent| 1 + usize::from(parent.masks.gaps.is_empty()));
    if !channel.flag(Field::Gap, context, !true_gaps.is_empty()) {
        return Ok(());
    }
    let len = body.len() as u32;
    // With many gaps every symbol is a stop. With few, only those where the parent suggests one.
    let dense = C::MODELLED && channel.flag(Field::Gap, 3, true_gaps.len() * DENSE > len as usize);
    let mut stops = expected_stops(len, script, parent, dense);
    if !dense {
        add_unexpected(channel, true_gaps, &mut stops, len)?;
    }
    let (mut gapped, mut stops, mut group) = (0, &stops[..], Vec::new());
    // So many more stops are of a group that was not as the parent has it.
    let mut singly = if dense && channel.groups_gaps() {
        1
    } else {
        usize::MAX
    };
    while let Some(&Stop { at, parent }) = stops.first() {
        if singly == 0 {
            find_group(stops, at + gapped, &mut group);
            singly = group.len().max(1);
            let gaps = (stops.iter().take(group.len()))
                .filter_map(|stop| Some((stop.at, stop.parent?.1)))
                .filter(|&(_, len)| len > 0)
                .map(|(start, len)| Run {
                    start,
                    len,
                    letter: b'-',
                });
            let end = at + group.len() as u32;
            let own = true_gaps.iter().take_while(|gap| gap.start < end);
            let is_alike = || !C::READS && own.clone().copied().eq(gaps.clone());
            if group.len() > 1 && channel.gap_group(&group, is_alike()) {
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

/// Lists the columns of the first `stops` for as long as they follow on from `column` with just the
/// parent's gaps between them, up to the end of the group.
fn find_group(stops: &[Stop], mut column: u32, group: &mut Vec<u32>) {
    group.clear();
    for (target, gap) in stops.iter().map_while(|stop| stop.parent) {
        let is_apart = (group.first()).is_some_and(|first| first / GAP_GROUP != target / GAP_GROUP);
        if is_apart || column.checked_add(gap) != Some(target) {
            break;
        }
        group.push(target);
        column = target + 1;
    }
}

fn expected_stops(len: u32, script: &Script, parent: Option<&Body>, dense: bool) -> Vec<Stop> {
    let mut stops = Vec::with_capacity(if dense { len as usize + 1 } else { 0 });
    let mut add = |stop: Stop| {
        let first_missing = stops.last().map_or(0, |last: &Stop| last.at + 1);
        let missing = first_missing..if dense { stop.at } else { stop.at.min(1) };
        stops.extend(missing.map(|at| Stop { at, parent: None }));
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
            from = if dense {
                from + 1
            } else {
                gaps.get(next)
                    .map_or(end, |gap| gap.start + parent.own.start)
            };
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
