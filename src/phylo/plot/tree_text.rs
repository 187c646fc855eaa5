//! A tree in box-drawing characters, one node a line.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::layout::Layout;
use super::scale::scale_label;
use crate::phylo::tree::Tree;
use crate::text::printable;

/// Up to this depth every edge gets a column in a picture that may grow.
const MOST_LEVELS_SHOWN: usize = 500;

/// Columns for the edges, however long the names are.
const LEAST_ROOM: usize = 10;

/// Columns for one edge of a cladogram.
const LONGEST_STEP: usize = 6;

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub enum Width {
    /// A deep tree may take more columns than these.
    About(usize),
    AtMost(usize),
}

/// Returns whether every edge has a column of its own. If not, nested forks look like one.
pub fn tree_text(
    out: &mut impl Write,
    layout: &Layout,
    names: &[String],
    width: Width,
) -> io::Result<bool> {
    let tree = &layout.tree;
    let (Width::About(columns) | Width::AtMost(columns)) = width;
    let labels = tree.nodes().filter_map(|node| tree.label(node));
    let texts = names.iter().map(String::as_str).chain(labels);
    let longest = texts.map(|text| text.width()).max().unwrap_or(0);
    let room = columns.saturating_sub(longest + 2).max(LEAST_ROOM);
    let shows_all = match width {
        Width::About(_) => layout.levels <= MOST_LEVELS_SHOWN,
        Width::AtMost(_) => layout.levels <= room,
    };
    let columns_at = |reach: usize| {
        let mut columns = vec![0; tree.node_count()];
        for (node, parent) in tree.edges() {
            let to_scale = (layout.depths[node] * reach as f64).round() as usize;
            columns[node] = to_scale.max(columns[parent] + usize::from(shows_all));
        }
        columns
    };
    // Short edges take a whole column each, which pushes the others out.
    let fits = |reach: &usize| columns_at(*reach).iter().all(|&column| column <= room);
    let reach = match layout.scale_bar() {
        _ if !shows_all => room,
        Some(_) => Vec::from_iter(1..=room).partition_point(fits).max(1),
        None => layout.levels * (room / layout.levels).clamp(1, LONGEST_STEP),
    };
    let reach = if layout.levels > room {
        reach.max(room)
    } else {
        reach
    };
    let columns = columns_at(reach);

    // How many upright lines pass through each column of the current line.
    let mut uprights = vec![0u32; columns.iter().max().map_or(0, |last| last + 1)];
    for node in from_top_to_bottom(tree) {
        let mut line = String::new();
        if let Some(parent) = tree.parent(node) {
            let (passing, own) = uprights.split_at_mut(columns[parent]);
            line.extend(passing.iter().map(|&n| if n > 0 { '│' } else { ' ' }));
            let is_first = node == parent + 1;
            let is_last = tree.subtree(node).end == tree.subtree(parent).end;
            let above = own[0] > 0;
            own[0] = own[0] + u32::from(is_first) - u32::from(is_last);
            line.push(match (above, own[0] > 0) {
                (false, _) => '┌',
                (true, false) => '└',
                (true, true) => '├',
            });
            let run = columns[node] - columns[parent];
            line.extend(std::iter::repeat_n('─', run.saturating_sub(1)));
            if run > 0 {
                line.push(if tree.is_leaf(node) { '─' } else { '┤' });
            }
        } else {
            line.push('┤');
        }
        let name = tree.taxon(node).map(|taxon| names[taxon].as_str());
        match name.or(tree.label(node)) {
            Some(text) => writeln!(out, "{line} {}", printable(text))?,
            None => writeln!(out, "{line}")?,
        }
    }
    if let Some((length, depth)) = layout.scale_bar() {
        let bar = "─".repeat(((depth * reach as f64).round() as usize).saturating_sub(1));
        writeln!(out, "\n├{bar}┤ {}", scale_label(length))?;
    }
    Ok(shows_all)
}

/// Each inner node comes between its two middle children, where its line is free for its label.
fn from_top_to_bottom(tree: &Tree) -> Vec<usize> {
    let mut comes_before = vec![None; tree.node_count()];
    for node in tree.nodes() {
        if let Some(middle) = tree.children(node).nth(tree.children(node).count() / 2) {
            comes_before[middle] = Some(node);
        }
    }
    let lines = |node| [comes_before[node], tree.is_leaf(node).then_some(node)];
    tree.nodes().flat_map(lines).flatten().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phylo::tree::testing::parse;

    fn drawn(newick: &str) -> String {
        let names = ["a", "b", "c", "d"].map(String::from);
        let mut out = Vec::new();
        tree_text(
            &mut out,
            &Layout::new(&parse(newick), true),
            &names,
            Width::AtMost(13),
        )
        .unwrap();
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn a_cladogram_lines_its_leaves_up() {
        let expected = [
            "┌────────── a",
            "┤",
            "├────────── b",
            "│    ┌───── c",
            "└────┤ 95",
            "     └───── d",
            "",
        ];
        assert_eq!(drawn("(a,b,(c,d)95);"), expected.join("\n"));
    }

    #[test]
    fn a_phylogram_is_to_scale() {
        let expected = ["┌── a", "┤", "└────────── b", "", "├─┤ 2", ""];
        assert_eq!(drawn("(a:2,b:10);"), expected.join("\n"));
    }
}
