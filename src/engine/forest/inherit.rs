//! Gives a record its parent's symbols where it has none of its own: under unknown letters, and
//! beyond its ends. Its children then need not spell them out again.

use crate::record::{Body, Packed, Script};

/// For a `body` that has no flanks yet.
pub fn inherit(body: &mut Body, script: &Script, parent: &Packed) {
    (body.symbols, body.own) = script.with_flanks(std::mem::take(&mut body.symbols), parent);
    refresh(body, script, parent);
}

/// Inherits again, after substitutions in the parent.
pub fn refresh(body: &mut Body, script: &Script, parent: &Packed) {
    let [left, right] = script.flanks(body.len(), parent.len());
    let (parent, offset) = (parent.strand(false), body.own.start as usize);
    for (at, flank) in [(0, left), (body.own.end as usize, right)] {
        if !flank.is_empty() {
            body.symbols.copy_from(at, parent, flank.start, flank.len());
        }
    }
    let runs = &body.masks.unknown;
    if runs.is_empty() {
        return;
    }
    for matched in script.of_parent() {
        let first = runs.partition_point(|run| run.start + run.len <= matched.at);
        for run in runs[first..]
            .iter()
            .take_while(|run| run.start < matched.end())
        {
            let start = run.start.max(matched.at) as usize;
            let end = run.range().end.min(matched.end() as usize);
            // Most runs are one ambiguous letter.
            if end == start + 1 {
                body.symbols
                    .set(offset + start, parent.get(matched.source_of(start)));
                continue;
            }
            body.symbols.copy_from(
                offset + start,
                parent,
                matched.source_of(start),
                end - start,
            );
        }
    }
}
