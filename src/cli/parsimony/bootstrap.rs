//! `--bootstrap`: support values for the best tree.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::input::on_leader;
use super::output::Answer;
use super::{Session, search};
use crate::cli::streams::{Output, is_standard_stream};
use crate::phylo::alignment::Alignment;
use crate::phylo::search::Context;
use crate::phylo::search::bootstrap::{self, Count, MOST_REPLICATES, Replicates};
use crate::phylo::summary::support;
use crate::phylo::tree::TreeWriter;

/// The part of a time limit that the best tree may take. The replicates get the rest.
const SHARE_FOR_BEST_TREE: f64 = 0.25;

#[derive(clap::Args)]
#[command(next_help_heading = "Bootstrap")]
pub struct BootstrapOptions {
    /// Label the best tree with its support in N replicates; `auto` goes on until support is stable
    #[arg(long, value_name = "N|auto", value_parser = parse_count)]
    pub bootstrap: Option<Count>,
    /// Also write the tree of each replicate to this file
    #[arg(long, value_name = "FILE", requires = "bootstrap")]
    replicates: Option<PathBuf>,
}

fn parse_count(text: &str) -> Result<Count, &'static str> {
    match text.parse() {
        Ok(count @ 1..) => Ok(Count::Exactly(count)),
        _ if text == "auto" => Ok(Count::UntilStable),
        _ => Err("expected a number of replicates, 1 or more, or `auto`"),
    }
}

/// Finds the best tree, then its support. The leader gets the answer.
pub fn run(session: &Session, alignment: &Alignment, count: Count) -> Result<Option<Answer>> {
    let out = on_leader(session.cluster, || open_replicates(session))?.flatten();
    let stop = session.stop.sooner(SHARE_FOR_BEST_TREE);
    let answer = search::run(&Session {
        stop,
        patterns: session.patterns.clone(),
        ..*session
    });
    // If the leader has failed, the other ranks must not wait for it to share out replicates.
    let answer = on_leader(session.cluster, || answer)?.flatten();
    let replicates = replicate(session, alignment, count);
    let Some(mut answer) = answer else {
        return Ok(None);
    };
    session.console.note(describe(&replicates, count));
    if !replicates.trees.is_empty() {
        answer
            .trees
            .iter_mut()
            .for_each(|tree| *tree = support(tree, &replicates.trees));
    }
    answer
        .details
        .insert("replicates".into(), replicates.trees.len().into());
    if count == Count::UntilStable {
        answer
            .details
            .insert("converged".into(), replicates.complete.into());
    }
    if let Some(out) = out {
        let mut writer = TreeWriter::new(
            out,
            alignment.names(),
            session.args.appearance.format.into(),
        )?;
        replicates
            .trees
            .iter()
            .try_for_each(|tree| writer.write(tree))?;
        writer.finish()?.finish()?;
    }
    Ok(Some(answer))
}

fn open_replicates(session: &Session) -> Result<Option<Output>> {
    let destination = &session.args.output;
    let Some(path) = session.args.bootstrap_options.replicates.as_deref() else {
        return Ok(None);
    };
    let best_tree = destination
        .output
        .as_deref()
        .filter(|path| !is_standard_stream(path));
    let is_taken = match best_tree {
        _ if is_standard_stream(path) => destination.json || best_tree.is_none(),
        Some(other) => std::path::absolute(other)? == std::path::absolute(path)?,
        None => false,
    };
    ensure!(
        !is_taken,
        "--replicates {}: other output goes there; name another file",
        path.display()
    );
    Output::create(Some(path), destination.force).map(Some)
}

fn replicate(session: &Session, alignment: &Alignment, count: Count) -> Replicates {
    let bar = match count {
        Count::Exactly(count) => session.console.progress(
            count as u64,
            "{bar:40} {pos} of {len} replicates, {eta} left",
        ),
        Count::UntilStable => session
            .console
            .progress(0, "{spinner} {pos} replicates in {elapsed}"),
    };
    let stop = || session.stop.is_due();
    let context = Context {
        seed: session.args.seed,
        cluster: session.cluster,
        stop: &stop,
    };
    let (effort, ranks) = (
        session.args.search_options.effort.into(),
        session.cluster.ranks() as u64,
    );
    bootstrap::run(
        &session.patterns,
        alignment.weights(),
        count,
        effort,
        context,
        &|| bar.inc(ranks),
    )
}

fn describe(replicates: &Replicates, count: Count) -> String {
    match (replicates.trees.len(), replicates.complete, count) {
        (0, ..) => {
            "stopped before any bootstrap replicate was done, so the tree has no support values"
                .into()
        }
        (done, true, Count::Exactly(_)) => format!("bootstrap replicates: {done}"),
        (done, false, Count::Exactly(asked)) => {
            format!("stopped early, after {done} of {asked} bootstrap replicates")
        }
        (done, true, Count::UntilStable) => {
            format!("support is stable after {done} bootstrap replicates")
        }
        (MOST_REPLICATES, false, _) => format!(
            "support is still not stable after {MOST_REPLICATES} bootstrap replicates, the most that `auto` makes"
        ),
        (done, false, _) => {
            format!("stopped early, after {done} bootstrap replicates; support is not yet stable")
        }
    }
}
