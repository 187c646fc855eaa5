//! Writing the trees of a search, and saying what they are.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use serde::Serialize;

use super::{Args, Session};
use crate::cli::console::Console;
use crate::cli::streams::{Output, is_standard_stream};
use crate::cli::trees::{FormatName, print_json};
use crate::phylo::alignment::Alignment;
use crate::phylo::score::Scorer;
use crate::phylo::text::excerpt;
use crate::phylo::tree::{Taxa, Tree, TreeWriter};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Destination {
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Overwrite output files that exist
    #[arg(short, long)]
    pub force: bool,
    /// Print a summary as JSON; trees are then written only with -o
    #[arg(long)]
    pub json: bool,
}

impl Destination {
    pub fn open(&self) -> Result<Output> {
        Output::create(self.output.as_deref(), self.force)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Appearance {
    /// How to write the trees
    #[arg(long, value_enum, default_value_t)]
    pub format: FormatName,
    /// Give each edge its number of changes
    #[arg(long)]
    branch_lengths: bool,
    /// Contract the edges that can have no change on them, and write each tree that results once
    #[arg(long)]
    pub collapse: bool,
    /// Root the trees between these taxa and the rest
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    outgroup: Vec<String>,
}

/// What a search ends in.
pub struct Answer {
    /// "exact", or the name of a heuristic.
    pub method: &'static str,
    /// Unrooted and binary, the shortest first. Inner nodes keep their labels when written.
    pub trees: Vec<Tree>,
    /// Whether it is proved that no tree is shorter.
    pub optimal: bool,
    /// Whether trees that were asked for are left out.
    pub truncated: bool,
    /// Further keys for `--json`.
    pub details: serde_json::Map<String, serde_json::Value>,
}

/// A tree's length, and how well the sites fit it. An index is `None` where it would be 0/0.
#[derive(Serialize)]
pub struct Fit {
    length: u64,
    consistency_index: Option<f64>,
    retention_index: Option<f64>,
}

impl Fit {
    pub fn new(length: u64, (fewest, most): (u64, u64)) -> Self {
        let ratio = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        Self {
            length,
            consistency_index: ratio(fewest, length),
            retention_index: ratio(most.saturating_sub(length), most - fewest),
        }
    }
}

#[derive(Serialize)]
struct Summary {
    #[serde(flatten)]
    fit: Fit,
    optimal: bool,
    trees: usize,
    truncated: bool,
    method: &'static str,
    taxa: usize,
    sites: usize,
    #[serde(flatten)]
    details: serde_json::Map<String, serde_json::Value>,
}

/// Opened before the search, so that a wrong name fails at once.
pub struct Report<'a> {
    alignment: &'a Alignment,
    /// `None` when the summary has standard output and no file was named.
    out: Option<Output>,
    outgroup: Vec<usize>,
}

impl<'a> Report<'a> {
    pub fn open(args: &Args, alignment: &'a Alignment) -> Result<Self> {
        let taxa = Taxa::new(alignment.names());
        let find = |name: &String| {
            taxa.find(name).with_context(|| {
                format!("--outgroup: the alignment has no taxon `{}`", excerpt(name))
            })
        };
        let outgroup: Vec<usize> = args
            .appearance
            .outgroup
            .iter()
            .map(find)
            .collect::<Result<_>>()?;
        ensure!(
            (0..alignment.taxa()).any(|taxon| !outgroup.contains(&taxon)),
            "--outgroup leaves no taxon for the ingroup"
        );
        let has_file = args
            .output
            .output
            .as_deref()
            .is_some_and(|path| !is_standard_stream(path));
        let out = (has_file || !args.output.json)
            .then(|| args.output.open())
            .transpose()?;
        Ok(Self {
            alignment,
            out,
            outgroup,
        })
    }

    pub fn write(self, session: &Session, answer: Answer) -> Result<()> {
        let (args, console) = (session.args, session.console);
        let patterns = self.alignment.all_patterns();
        let scorer = Scorer::new(&patterns);
        let fit = Fit::new(scorer.length(&answer.trees[0]), patterns.length_range());
        let mut trees = answer.trees;
        if args.appearance.collapse {
            trees = distinct_collapsed(trees, &scorer);
        }
        let truncated = answer.truncated || trees.len() > args.max_trees();
        trees.truncate(args.max_trees());
        let summary = Summary {
            fit,
            optimal: answer.optimal,
            trees: trees.len(),
            truncated,
            method: answer.method,
            taxa: self.alignment.taxa(),
            sites: self.alignment.sites(),
            details: answer.details,
        };
        if let Some(out) = self.out {
            if args.appearance.branch_lengths {
                trees
                    .par_iter_mut()
                    .for_each(|tree| scorer.set_branch_lengths(tree));
            }
            root(&mut trees, &self.outgroup, console);
            let mut writer =
                TreeWriter::new(out, self.alignment.names(), args.appearance.format.into())?;
            trees.iter().try_for_each(|tree| writer.write(tree))?;
            writer.finish()?.finish()?;
        }
        if args.output.json {
            return print_json(&summary);
        }
        console.note(summary);
        Ok(())
    }
}

fn distinct_collapsed(trees: Vec<Tree>, scorer: &Scorer) -> Vec<Tree> {
    let mut trees: Vec<Tree> = trees
        .into_par_iter()
        .map(|tree| scorer.collapsed(&tree).sorted())
        .collect();
    let mut seen = HashSet::new();
    let shape = |tree: &Tree| -> Vec<_> {
        tree.nodes()
            .map(|node| (tree.parent(node), tree.taxon(node)))
            .collect()
    };
    trees.retain(|tree| seen.insert(shape(tree)));
    trees
}

/// A tree in which the outgroup is not a group is rooted on the first of its taxa.
fn root(trees: &mut [Tree], outgroup: &[usize], console: Console) {
    let Some(&first) = outgroup.first() else {
        return;
    };
    let has_no_such_edge = |tree: &mut Tree| {
        let rooted = tree.rooted_on(outgroup);
        let failed = rooted.is_none();
        if let Some(rooted) = rooted.or_else(|| tree.rooted_on(&[first])) {
            *tree = rooted;
        }
        usize::from(failed)
    };
    let failures: usize = trees.par_iter_mut().map(has_no_such_edge).sum();
    if failures > 0 {
        let count = trees.len();
        console.note(format_args!("the outgroup is not a group in {failures} of {count} trees; those are rooted on its first taxon"));
    }
}

impl std::fmt::Display for Summary {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let proved = if self.optimal { "proved" } else { "not proved" };
        let plural = if self.trees == 1 { "" } else { "s" };
        write!(
            out,
            "{} search: length {}, {proved} shortest; {} tree{plural}",
            self.method, self.fit.length, self.trees
        )?;
        if self.truncated {
            write!(out, ", not all")?;
        }
        if let (Some(consistency), Some(retention)) =
            (self.fit.consistency_index, self.fit.retention_index)
        {
            write!(
                out,
                "; consistency index {consistency:.4}, retention index {retention:.4}"
            )?;
        }
        Ok(())
    }
}
