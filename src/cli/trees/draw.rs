//! `supercoil trees draw`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::input::with_tree_file;
use super::output::Rooting;
use crate::cli::console::Console;
use crate::cli::streams::Output;
use crate::phylo::plot::{Layout, tree_svg, tree_text};

/// Draw a tree with its support values, as text or as SVG
#[derive(clap::Args)]
#[command(after_help = "Example:\n  supercoil trees draw best.nwk --outgroup Lemur -o best.svg")]
pub struct Args {
    /// A Newick or NEXUS file; `-` is standard input
    #[arg(value_name = "TREE")]
    path: PathBuf,
    /// Write to FILE.svg, or as text to FILE.txt, instead of standard output
    #[arg(short, long, value_name = "FILE", value_parser = picture_path)]
    output: Option<PathBuf>,
    /// Overwrite the output file if it exists
    #[arg(short, long)]
    force: bool,
    /// Write SVG whatever the output is called
    #[arg(long)]
    svg: bool,
    /// Which of the file's trees to draw [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    tree: Option<u32>,
    /// Ignore branch lengths and line the leaves up
    #[arg(long)]
    cladogram: bool,
    /// Columns to aim for in text
    #[arg(long, value_name = "N", default_value_t = 80)]
    width: u16,
    #[command(flatten)]
    rooting: Rooting,
}

fn picture_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    match path.extension().map(|ending| ending.to_ascii_lowercase()) {
        Some(ending) if ending != "svg" && ending != "txt" => Err("the formats are .svg and .txt"),
        _ => Ok(path),
    }
}

pub fn run(args: Args, console: Console) -> Result<()> {
    let mut out = Output::create(args.output.as_deref(), args.force)?;
    let (taxa, tree) = with_tree_file(&args.path, |file| {
        let (number, count) = (args.tree.unwrap_or(1) as usize, file.tree_count());
        ensure!(
            number <= count,
            "there is no tree {number}: the last is {count}"
        );
        if count > 1 && args.tree.is_none() {
            console.note(format_args!(
                "drawing the first of {count} trees; --tree picks another"
            ));
        }
        Ok(file.read_alone(number - 1)?)
    })?;
    let layout = Layout::new(&args.rooting.apply(tree, &taxa)?, !args.cladogram);
    let ending = args.output.as_ref().and_then(|path| path.extension());
    if args.svg || ending.is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
        out.write_all(tree_svg(&layout, taxa.names()).as_bytes())?;
    } else {
        tree_text(&mut out, &layout, taxa.names(), args.width.into())?;
    }
    out.finish()
}
