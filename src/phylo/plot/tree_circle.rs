//! A tree as SVG in a circle, which has room for hundreds of taxa on one page.

use std::f64::consts::TAU;

use super::layout::Layout;
use super::scale::scale_label;
use super::svg::{Anchor, Font, INK, MUTED, Point, Svg};

const MARGIN: f64 = 20.0;
/// The room of one name along the rim.
const PITCH: f64 = 13.0;
const LEAST_RADIUS: f64 = 160.0;
/// The share of the circle that the taxa take, which leaves a gap between the last and the first.
const SHARE_USED: f64 = 0.97;
/// The share of the radius that is left free for the root's fork to show.
const SHARE_FOR_ROOT: f64 = 0.04;
const NAME: Font = Font::new(11.0, Anchor::Start);
const SUPPORT: Font = Font::new(8.0, Anchor::Start).coloured("#005a8c");
const KEY: Font = Font::new(11.0, Anchor::Start).coloured(MUTED);
const LEADER_COLOUR: &str = "#d9d9d9";
/// The radius of a dot of support, where there is room for it.
const DOT_RADIUS: f64 = 2.6;
const LEAST_DOT_RADIUS: f64 = 1.2;
/// Where numbers would overlap they become dots: the least share of full support for each colour.
const DOTS: [(f64, &str); 3] = [(0.95, "#005a8c"), (0.7, "#8ec6e6"), (0.0, "#fff")];

/// Where the nodes are, in polar coordinates. Angles run clockwise from the right.
struct Polar<'a> {
    layout: &'a Layout,
    angles: Vec<f64>,
    /// Between neighbouring leaves.
    step: f64,
    rim: f64,
    centre: Point,
}

pub fn tree_circle(layout: &Layout, names: &[String]) -> String {
    let tree = &layout.tree;
    let step = TAU * SHARE_USED / tree.leaf_count() as f64;
    let rim = (PITCH / step).max(LEAST_RADIUS);
    let longest = tree.leaves().map(|(_, taxon)| NAME.width(&names[taxon]));
    let half = rim + 6.0 + longest.fold(0.0, f64::max) + MARGIN;
    let mut angles = vec![0.0; tree.node_count()];
    for (place, (node, _)) in tree.leaves().enumerate() {
        angles[node] = step * (place as f64 + 0.5) - TAU / 4.0;
    }
    for node in tree.nodes().rev() {
        if let Some(last) = tree.children(node).last() {
            angles[node] = (angles[node + 1] + angles[last]) / 2.0;
        }
    }
    let polar = Polar {
        layout,
        angles,
        step,
        rim,
        centre: (half, half),
    };
    let mut svg = Svg::default();
    polar.draw_edges(&mut svg);
    for (node, taxon) in tree.leaves() {
        polar.draw_text(&mut svg, polar.angles[node], rim + 6.0, &names[taxon], NAME);
    }
    let foot = 2.0 * half;
    let key_end = polar.draw_support(&mut svg, foot);
    if let Some((length, depth)) = layout.scale_bar() {
        let bar = depth * rim * (1.0 - SHARE_FOR_ROOT);
        svg.scale_bar((key_end, foot), bar, length);
    }
    svg.finish(2.0 * half, foot + 2.0 * MARGIN)
}

impl Polar<'_> {
    fn radius(&self, node: usize) -> f64 {
        self.rim * (SHARE_FOR_ROOT + (1.0 - SHARE_FOR_ROOT) * self.layout.depths[node])
    }

    fn point(&self, angle: f64, radius: f64) -> Point {
        let (x, y) = self.centre;
        (x + radius * angle.cos(), y + radius * angle.sin())
    }

    fn draw_edges(&self, svg: &mut Svg) {
        let tree = &self.layout.tree;
        let spoke = |node: usize, radii: [f64; 2]| radii.map(|r| self.point(self.angles[node], r));
        let leader = |(node, _)| spoke(node, [self.radius(node), self.rim + 3.0]);
        svg.lines(tree.leaves().map(leader), LEADER_COLOUR, 0.6);
        let edge = |(node, parent)| spoke(node, [self.radius(parent), self.radius(node)]);
        svg.lines(tree.edges().map(edge), INK, 1.0);
        for node in tree.nodes() {
            if let Some(last) = tree.children(node).last() {
                let (radius, ends) = (self.radius(node), [node + 1, last].map(|n| self.angles[n]));
                let is_long = ends[1] - ends[0] > TAU / 2.0;
                svg.arc(ends.map(|angle| self.point(angle, radius)), radius, is_long);
            }
        }
    }

    /// Running outward from `radius`, and never upside down.
    fn draw_text(&self, svg: &mut Svg, angle: f64, radius: f64, text: &str, font: Font) {
        let degrees = (angle.to_degrees() * 100.0).round() / 100.0;
        let font = match angle.cos() >= 0.0 {
            true => font.turned(degrees),
            false => font.anchored(Anchor::End).turned(degrees - 180.0),
        };
        svg.text(self.point(angle, radius), text, font);
    }

    /// As text in the forks if all of it has room, and otherwise numbers as dots, with a key at
    /// height `foot`. Returns where the key ends.
    fn draw_support(&self, svg: &mut Svg, foot: f64) -> f64 {
        let tree = &self.layout.tree;
        let labels: Vec<(usize, &str)> = tree
            .nodes()
            .filter_map(|n| Some((n, tree.label(n)?)))
            .collect();
        let has_room = |&(node, _): &(usize, &str)| self.radius(node) * self.step >= SUPPORT.size;
        let value = |label: &str| {
            let first = label.split('/').next()?.parse().ok();
            first.filter(|value: &f64| value.is_finite())
        };
        let is_crowded = !labels.iter().filter(|(node, _)| *node != 0).all(has_room);
        let greatest = labels
            .iter()
            .filter_map(|(_, label)| value(label))
            .reduce(f64::max);
        // Full support is 1 for probabilities, 100 for percentages, and else the greatest value.
        let full = greatest
            .filter(|_| is_crowded)
            .map(|greatest| match greatest {
                ..=1.0 => 1.0,
                50.0..=100.0 => 100.0,
                _ => greatest,
            });
        for &(node, label) in &labels {
            let radius = self.radius(node);
            if let Some((value, full)) = value(label).zip(full) {
                let dot = DOTS.iter().find(|(least, _)| value / full >= *least);
                let centre = self.point(self.angles[node], radius);
                svg.circle(
                    centre,
                    (radius * self.step / 2.0).clamp(LEAST_DOT_RADIUS, DOT_RADIUS),
                    dot.map_or("#fff", |dot| dot.1),
                    SUPPORT.colour,
                );
            } else {
                // Between two children's leaves nothing else is drawn.
                let children: Vec<usize> = tree.children(node).collect();
                let before = self.angles[children[children.len() / 2] - 1];
                self.draw_text(svg, before + self.step / 2.0, radius + 2.0, label, SUPPORT);
            }
        }
        let Some(full) = full else {
            return MARGIN;
        };
        let mut left = MARGIN;
        for (least, colour) in DOTS {
            let text = match least {
                0.0 => "less".into(),
                _ => format!("support {} or more", scale_label(least * full)),
            };
            svg.circle((left, foot), DOT_RADIUS, colour, SUPPORT.colour);
            svg.text((left + 8.0, foot), &text, KEY);
            left += KEY.width(&text) + 24.0;
        }
        left
    }
}
