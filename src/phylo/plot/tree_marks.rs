//! A cladogram as SVG with characters' changes on its branches, in the manner of WinClada: a dot for
//! each, with the character's number above it and the new state below.

use super::layout::Layout;
use super::svg::{Anchor, Font, INK, MUTED, Svg};
use super::tree_svg::{MARGIN, NAME, SUPPORT_IN_FORK};

const ROW: f64 = 34.0;
const RADIUS: f64 = 3.2;
/// From a branch to the middle of the text above or below it.
const OFFSET: f64 = 9.0;
const MARK: Font = Font::new(8.0, Anchor::Middle);
const KEY: Font = Font::new(10.0, Anchor::Start).coloured(MUTED);
const KEYS: [(bool, &str); 2] = [
    (true, "the state arises only here"),
    (false, "it also arises elsewhere"),
];

pub struct Mark {
    pub character: String,
    pub state: char,
    pub is_unique: bool,
}

impl Mark {
    fn width(&self) -> f64 {
        MARK.width(&self.character).max(2.0 * RADIUS) + 4.0
    }
}

/// `marks` has those of the edge above each node of the layout's tree.
pub fn tree_with_marks(layout: &Layout, names: &[String], marks: &[Vec<Mark>]) -> String {
    let tree = &layout.tree;
    let label_width = |node| tree.label(node).map_or(0.0, |it| SUPPORT_IN_FORK.width(it));
    let marks_width = |node: usize| marks[node].iter().map(Mark::width).sum::<f64>();
    // How far each node must be from the names, so that all below it has room.
    let mut reach = vec![0.0_f64; tree.node_count()];
    for (node, parent) in tree.edges().rev() {
        let edge = marks_width(node) + label_width(parent) + 14.0;
        reach[parent] = reach[parent].max(reach[node] + edge);
    }
    let x = |node: usize| MARGIN + reach[0] - reach[node];
    let mut y = vec![0.0; tree.node_count()];
    for (row, (node, _)) in tree.leaves().enumerate() {
        y[node] = MARGIN + OFFSET + ROW * row as f64;
    }
    for node in tree.nodes().rev() {
        let children = Vec::from_iter(tree.children(node));
        if let Some(&middle) = children.get(children.len() / 2) {
            // Between two children, where a label has room.
            y[node] = (y[middle] + y[children[(children.len() / 2).saturating_sub(1)]]) / 2.0;
        }
    }
    let mut svg = Svg::default();
    let elbow = |(node, up): (usize, usize)| [(x(up), y[up]), (x(up), y[node]), (x(node), y[node])];
    svg.lines(tree.edges().map(elbow), INK, 1.2);
    let dot = |svg: &mut Svg, at, is_unique| {
        svg.circle(at, RADIUS, if is_unique { INK } else { "#fff" }, INK)
    };
    let mut right = 0.0_f64;
    for node in tree.nodes() {
        let mut left = x(node) - 5.0 - marks_width(node);
        for mark in &marks[node] {
            let middle = left + mark.width() / 2.0;
            dot(&mut svg, (middle, y[node]), mark.is_unique);
            svg.text((middle, y[node] - OFFSET), &mark.character, MARK);
            svg.text((middle, y[node] + OFFSET), &mark.state.to_string(), MARK);
            left += mark.width();
        }
        if let Some(taxon) = tree.taxon(node) {
            svg.text((x(node) + 5.0, y[node]), &names[taxon], NAME);
            right = right.max(x(node) + 5.0 + NAME.width(&names[taxon]));
        } else if let Some(label) = tree.label(node) {
            svg.text((x(node) + 3.0, y[node]), label, SUPPORT_IN_FORK);
        }
    }
    let (mut left, foot) = (MARGIN, MARGIN + OFFSET + ROW * tree.leaf_count() as f64);
    for (is_unique, text) in KEYS {
        dot(&mut svg, (left, foot), is_unique);
        svg.text((left + 8.0, foot), text, KEY);
        left += KEY.width(text) + 20.0;
    }
    svg.finish(left.max(right + MARGIN), foot + MARGIN)
}
