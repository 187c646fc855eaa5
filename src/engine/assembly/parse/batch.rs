//! Parses parts side by side.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::parser::{Parser, Script};
use super::seeds::{Findings, Seeds, novel_kmers};
use super::target::{Part, Sources, Target};
use crate::engine::assembly::tuning::Tuning;
use crate::record::Damage;

/// Symbols in the parts that a thread takes at once, unless one part has more.
const TASK_SYMBOLS: usize = 1 << 17;
/// Steps that make up for one match that an unknown letter has blocked, and the matches that need
/// not be made up for.
const STEPS_TO_A_BLOCKED: usize = 64;
const FREE_BLOCKED: usize = 8;

/// The scripts of the parts of `sources`, of which the first is number `first` in its batch. Each
/// part's number and length go to `report`, which says whether to go on.
pub fn parse_parts(
    tuning: Tuning,
    (seeds, findings, first): (&Seeds, &Findings, usize),
    sources: &Sources,
    report: &(dyn Fn(usize, usize) -> bool + Sync),
) -> Result<Vec<Script>, Damage> {
    let (mut tasks, mut start, mut symbols) = (Vec::new(), 0, 0);
    for (part, end) in sources.parts.iter().zip(1..) {
        symbols += part.symbols.len();
        if symbols >= TASK_SYMBOLS || end == sources.parts.len() {
            tasks.push(std::mem::replace(&mut start, end)..end);
            symbols = 0;
        }
    }
    // A parser's buffers take long to grow.
    let parsers = Mutex::new(Vec::new());
    let parse = |task: Range<usize>| {
        let idle = parsers.lock().ok().and_then(|mut idle| idle.pop());
        let mut parser = idle.unwrap_or_else(|| Parser::new(tuning, seeds));
        let script = |number: usize| {
            let script = parser.parse(Target::new(sources, number), findings, first + number)?;
            let goes_on = report(first + number, sources.parts[number].symbols.len());
            goes_on
                .then_some(script)
                .ok_or(Damage("the work was stopped"))
        };
        let scripts = task.map(script).collect::<Result<Vec<_>, _>>()?;
        if let Ok(mut idle) = parsers.lock() {
            idle.push(parser);
        }
        Ok(scripts)
    };
    let scripts = tasks.into_par_iter().with_max_len(1).map(parse);
    Ok(scripts
        .collect::<Result<Vec<_>, _>>()?
        .into_iter()
        .flatten()
        .collect())
}

/// How many of `scripts` to keep. The others are blocked too often, and will be smaller when they
/// are parsed again with these in the text. The first is never blocked.
pub fn unblocked(scripts: &[Script]) -> usize {
    let (mut blocked, mut steps) = (0, 0);
    let is_kept = |script: &&Script| {
        (blocked, steps) = (blocked + script.blocked, steps + script.steps.len());
        blocked <= FREE_BLOCKED + steps / STEPS_TO_A_BLOCKED
    };
    scripts.iter().take_while(is_kept).count()
}

/// Enters the k-mers around the edits of some `parts`.
pub fn index_edits(seeds: &mut Seeds, parts: &[Part], scripts: &[Script]) {
    let kmers = |(part, script): (&Part, &Script)| {
        let edits = script.edits().map(|at| (at..at + 1, true));
        novel_kmers(seeds.sampler, (part.symbols, part.unknown), edits)
    };
    let kmers: Vec<_> = parts.par_iter().zip(scripts).map(kmers).collect();
    let lists = parts
        .iter()
        .zip(&kmers)
        .map(|(part, kmers)| (part.start, &kmers[..]));
    seeds.enter_edits(&Vec::from_iter(lists));
}
