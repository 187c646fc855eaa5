//! `supercoil trees draw`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;

use super::output::Rooting;
use crate::api::phylogeny::data::Width;
use crate::api::phylogeny::{Drawing, Tree};
use crate::cli::console::{Console, warn};
use crate::cli::streams::{check_files, input, is_standard_stream, output};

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
    /// Show the names, such as node_1, by which tables of changes know the inner nodes
    #[arg(long)]
    node_labels: bool,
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
    check_files([&args.path], &args.output)?;
    let mut out = output(args.output.as_deref(), args.force)?;
    let number = args.tree.map(|number| number as usize);
    let tree = (args.rooting).apply(Tree::read_one(&input(&args.path), number, &console)?)?;
    let ending = args.output.as_ref().and_then(|path| path.extension());
    let drawing = (Drawing::default().cladogram(args.cladogram))
        .ladderize(args.ladderize)
        .circular(args.circular)
        .node_labels(args.node_labels);
    if !(args.svg || args.circular || ending.is_some_and(|it| it.eq_ignore_ascii_case("svg"))) {
        return Ok(drawing.write_text(&tree, args.width(), out, &console)?);
    } else if args.width.is_some() {
        warn("--width has no effect on SVG");
    }
    out.write_all(drawing.svg(&tree).as_bytes())?;
    Ok(out.finish()?)
}
