//! Pictures of a tree.

use std::io::Write;
use std::sync::Arc;

use super::tree::{Tree, with_tree_file};
use crate::api::input_file::InputFile;
use crate::api::output::Output;
use crate::archive::{Error, Observer, Result};
use crate::phylo::plot::{Layout, Width, tree_circle, tree_svg, tree_text};

/// How to draw a tree.
pub(crate) struct Drawing {
    /// Ignore branch lengths, and line the leaves up.
    pub cladogram: bool,
    /// Put the smaller clades first at every fork.
    pub ladderize: bool,
    /// In a circle, which takes SVG.
    pub circular: bool,
    /// Otherwise it is text.
    pub svg: bool,
    /// Of text.
    pub width: Width,
}

impl Tree {
    /// The tree in `file` that has this `number`, from 1, or else the first.
    pub(crate) fn read_one(
        file: &InputFile,
        number: Option<usize>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        with_tree_file(file, observer, |file| {
            let (chosen, count) = (number.unwrap_or(1), file.tree_count());
            if !(1..=count).contains(&chosen) {
                let cause = format!("there is no tree {chosen}: the last is {count}");
                return Err(Error::refused(cause));
            } else if count > 1 && number.is_none() {
                observer.note(&format_args!(
                    "drawing the first of {count} trees; --tree picks another"
                ));
            }
            let (taxa, nodes) = file.read_alone(chosen - 1).map_err(Error::refused)?;
            let taxa = Arc::new(taxa);
            Ok(Self { taxa, nodes })
        })
    }

    /// Draws it with its support values, and finishes the output.
    pub(crate) fn draw(
        self,
        how: &Drawing,
        mut out: Output,
        observer: &dyn Observer,
    ) -> Result<()> {
        let nodes = match how.ladderize {
            true => self.nodes.ladderized(),
            false => self.nodes,
        };
        let (layout, names) = (Layout::new(&nodes, !how.cladogram), self.taxa.names());
        if how.circular || how.svg {
            let draw = if how.circular { tree_circle } else { tree_svg };
            out.write_all(draw(&layout, names).as_bytes())?;
        } else if !tree_text(&mut out, &layout, names, how.width)? {
            observer.warn(
                &"the tree is too deep for the width, so some nested forks look like one; SVG shows them all",
            );
        }
        out.finish()
    }
}
