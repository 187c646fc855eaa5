//! A tree in box-drawing characters, one node a line.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::layout::Layout;
use super::svg::{printable, scale_label};
use crate::phylo::tree::Tree;

/// Up to this depth every edge gets a column, even if the picture grows wider than was asked.
const MOST_LEVELS_SHOWN: usize = 500;

pub fn tree_text(
    out: &mut impl Write,
    layout: &Layout,
    names: &[String],
    width: usize,
) -> io::Result<()> {
    let tree = &layout.tree;
    let longest_name = names.iter().map(|name| name.width()).max().unwrap_or(0);
    let room = width.saturating_sub(longest_name + 2).max(10);
    let reach = match layout.scale_bar() {
        Some(_) => room,
        None if layout.levels > MOST_LEVELS_SHOWN => room,
        None => layout.levels * (room / layout.levels).clamp(1, 6),
    };
    let least_step = usize::from(layout.levels <= MOST_LEVELS_SHOWN);
    let mut columns = vec![0; tree.node_count()];
    for (node, parent) in tree.edges() {
        let to_scale = (layout.depths[node] * reach as f64).round() as usize;
        columns[node] = to_scale.max(columns[parent] + least_step);
    }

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
    Ok(())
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
        tree_text(&mut out, &Layout::new(&parse(newick), true), &names, 13).unwrap();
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
