//! A tree as SVG: square branches, support above each edge, and a scale bar.

use super::layout::Layout;
use super::svg::{Anchor, Font, INK, Svg};

pub const MARGIN: f64 = 20.0;
const ROW: f64 = 20.0;
pub const NAME: Font = Font::new(12.0, Anchor::Start);
const SUPPORT: Font = Font::new(9.0, Anchor::End).coloured("#005a8c");
pub const SUPPORT_IN_FORK: Font = Font::new(SUPPORT.size, Anchor::Start).coloured(SUPPORT.colour);

pub fn tree_svg(layout: &Layout, names: &[String]) -> String {
    let tree = &layout.tree;
    let labels = tree.nodes().filter_map(|node| tree.label(node));
    let label_room = labels.map(|label| SUPPORT.width(label)).fold(8.0, f64::max) + 8.0;
    let reach = match layout.scale_bar() {
        Some(_) => 640.0,
        None => (layout.levels as f64 * label_room).clamp(240.0, 2400.0),
    };
    let left = MARGIN + tree.label(0).map_or(0.0, |label| SUPPORT.width(label));
    let x = |node: usize| left + layout.depths[node] * reach;
    let mut y = vec![0.0; tree.node_count()];
    for (row, (node, _)) in tree.leaves().enumerate() {
        y[node] = MARGIN + ROW * row as f64;
    }
    let fits_above = |node: usize| {
        let edge = tree.parent(node).map_or(f64::INFINITY, |p| x(node) - x(p));
        (tree.label(node)).is_none_or(|label| SUPPORT.width(label) + 4.0 <= edge)
    };
    for node in tree.nodes().rev() {
        let children: Vec<usize> = tree.children(node).collect();
        y[node] = match children.last() {
            None => continue,
            Some(&last) if fits_above(node) => (y[node + 1] + y[last]) / 2.0,
            // Between two children's leaves, where nothing else is drawn, a label has room.
            Some(_) => y[children[children.len() / 2] - 1] + ROW / 2.0,
        };
    }

    let mut svg = Svg::default();
    let elbow = |(node, parent): (usize, usize)| {
        [
            (x(parent), y[parent]),
            (x(parent), y[node]),
            (x(node), y[node]),
        ]
    };
    svg.lines(tree.edges().map(elbow), INK, 1.2);
    let mut right = left + reach;
    for node in tree.nodes() {
        if let Some(taxon) = tree.taxon(node) {
            svg.text((x(node) + 5.0, y[node]), &names[taxon], NAME);
            right = right.max(x(node) + 5.0 + NAME.width(&names[taxon]));
        } else if let Some(label) = tree.label(node) {
            if fits_above(node) {
                svg.text((x(node) - 3.0, y[node] - 6.0), label, SUPPORT);
            } else {
                svg.text((x(node) + 3.0, y[node]), label, SUPPORT_IN_FORK);
                right = right.max(x(node) + SUPPORT.width(label));
            }
        }
    }
    let mut bottom = MARGIN + ROW * (tree.leaf_count() - 1) as f64;
    if let Some((length, depth)) = layout.scale_bar() {
        svg.scale_bar((left, bottom + 1.5 * ROW), depth * reach, length);
        bottom += 1.5 * ROW + 12.0;
    }
    svg.finish(right + MARGIN, bottom + MARGIN)
}
