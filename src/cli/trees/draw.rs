//! `supercoil trees draw`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::input::with_tree_file;
use super::output::Rooting;
use crate::cli::console::{Console, warn};
use crate::cli::streams::{Output, is_standard_stream};
use crate::phylo::plot::{Layout, Width, tree_circle, tree_svg, tree_text};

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
    /// Put the smaller clades first at every fork
    #[arg(long, visible_alias = "ladderise")]
    ladderize: bool,
    /// Draw in a circle, which suits hundreds of taxa; implies --svg
    #[arg(long)]
    circular: bool,
    /// Columns of text [default: the terminal's; elsewhere 80, or more for a deep tree]
    #[arg(long, value_name = "N")]
    width: Option<u16>,
    #[command(flatten)]
    rooting: Rooting,
}

/// Where there is no terminal to ask.
const USUAL_WIDTH: usize = 80;

impl Args {
    fn width(&self) -> Width {
        let is_shown = self.output.as_deref().is_none_or(is_standard_stream);
        let terminal = terminal_size::terminal_size_of(io::stdout()).filter(|_| is_shown);
        let columns = self.width.or(terminal.map(|(width, _)| width.0));
        columns.map_or(Width::About(USUAL_WIDTH), |columns| {
            Width::AtMost(columns.into())
        })
    }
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
    let tree = args.rooting.apply(tree, &taxa)?;
    let tree = if args.ladderize {
        tree.ladderized()
    } else {
        tree
    };
    let layout = Layout::new(&tree, !args.cladogram);
    let ending = args.output.as_ref().and_then(|path| path.extension());
    if args.circular || args.svg || ending.is_some_and(|ending| ending.eq_ignore_ascii_case("svg"))
    {
        if args.width.is_some() {
            warn("--width has no effect on SVG");
        }
        let draw = if args.circular { tree_circle } else { tree_svg };
        out.write_all(draw(&layout, taxa.names()).as_bytes())?;
    } else if !tree_text(&mut out, &layout, taxa.names(), args.width())? {
        warn(
            "the tree is too deep for the width, so some nested forks look like one; SVG shows them all",
        );
    }
    out.finish()
}
