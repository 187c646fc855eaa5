//! Lento plots: each split's support above the axis, its conflict below, and its taxa as dots.

use super::scale::{round_step, scale_label};
use super::svg::{Anchor, Font, INK, MUTED, Svg};
use crate::phylo::spectrum::treeness::{Kind, Signal};

const COLUMN: f64 = 16.0;
const ROW: f64 = 14.0;
/// The height of the bars, support and conflict together.
const BARS: f64 = 280.0;
const NAME: Font = Font::new(11.0, Anchor::End);
const KINDS: [(&str, &str); 3] = [
    ("External", "#404040"),
    ("Internal", "#3d93c9"),
    ("Residual", "#ffffff"),
];

pub struct Panel<'a> {
    pub title: &'a str,
    pub names: &'a [String],
    /// Strongest first, and some with support.
    pub signals: &'a [Signal],
}

/// One panel under another.
pub fn lento_svg(panels: &[Panel]) -> String {
    let names = panels.iter().flat_map(|panel| panel.names);
    let left = 24.0 + names.map(|name| NAME.width(name)).fold(64.0, f64::max);
    let mut svg = Svg::default();
    let (mut right, mut top) = (0.0, 24.0);
    for panel in panels {
        let supported = panel.signals.partition_point(|signal| signal.support > 0.0);
        let signals = &panel.signals[..supported];
        let heading_end = draw_heading(&mut svg, panel.title, left, top);
        draw_bars(&mut svg, signals, left, top + 44.0);
        top = draw_taxa(&mut svg, signals, panel.names, left, top + 60.0 + BARS) + 30.0;
        right = heading_end
            .max(left + COLUMN * signals.len() as f64)
            .max(right);
    }
    svg.finish(right + 20.0, top - 16.0)
}

fn bar(svg: &mut Svg, x: f64, [from, to]: [f64; 2], kind: Kind) {
    let (left, right) = (x - 5.5, x + 5.5);
    let corners = [(left, from), (right, from), (right, to), (left, to)];
    svg.polygon(&corners, KINDS[kind as usize].1, INK);
}

/// Returns where the title and the key end.
fn draw_heading(svg: &mut Svg, title: &str, left: f64, y: f64) -> f64 {
    let font = Font::new(14.0, Anchor::Start);
    svg.text((left, y), title, font);
    let mut x = left;
    for kind in [Kind::External, Kind::Internal, Kind::Residual] {
        bar(svg, x + 6.0, [y + 16.5, y + 27.5], kind);
        svg.text(
            (x + 17.0, y + 22.0),
            KINDS[kind as usize].0,
            Font::new(11.0, Anchor::Start),
        );
        x += 80.0;
    }
    x.max(left + font.width(title))
}

fn draw_bars(svg: &mut Svg, signals: &[Signal], left: f64, top: f64) {
    // A split has many more rivals than itself, so conflict is scaled to the same total as the
    // support of the splits that can have any.
    let contested = || signals.iter().filter(|signal| signal.conflict > 0.0);
    let total = |value: fn(&Signal) -> f64| contested().map(value).sum::<f64>();
    let ratio = total(|s| s.support) / total(|s| s.conflict).max(f64::MIN_POSITIVE);
    let highest = signals.iter().map(|s| s.support).fold(0.0, f64::max);
    let deepest = contested().map(|s| s.conflict * ratio).fold(0.0, f64::max);
    let step = round_step((highest + deepest) / 4.0);
    let [above, below] = [highest, deepest].map(|end| (end / step).ceil().max(1.0));
    let per_step = BARS / (above + below);
    let (axis, right) = (top + above * per_step, left + COLUMN * signals.len() as f64);

    for tick in -(below as i32)..=above as i32 {
        let y = axis - f64::from(tick) * per_step;
        svg.lines([[(left, y), (right, y)]], "#e3e3e3", 0.6);
        svg.lines([[(left - 4.0, y), (left, y)]], INK, 0.8);
        let font = Font::new(10.0, Anchor::End).coloured(MUTED);
        svg.text(
            (left - 7.0, y),
            &scale_label(f64::from(tick.abs()) * step),
            font,
        );
    }
    let title = Font::new(12.0, Anchor::Middle).turned(-90.0);
    svg.text((left - 58.0, (top + axis) / 2.0), "Support", title);
    svg.text((left - 58.0, (axis + top + BARS) / 2.0), "Conflict", title);
    for (column, signal) in signals.iter().enumerate() {
        let ends = [-signal.support, signal.conflict * ratio];
        bar(
            svg,
            centre(left, column),
            ends.map(|end| axis + end / step * per_step),
            signal.kind,
        );
    }
    svg.lines(
        [
            [(left, top), (left, top + BARS)],
            [(left, axis), (right, axis)],
        ],
        INK,
        1.0,
    );
}

fn centre(left: f64, column: usize) -> f64 {
    left + COLUMN * (column as f64 + 0.5) + 1.0
}

/// Returns where the last row ends.
fn draw_taxa(svg: &mut Svg, signals: &[Signal], names: &[String], left: f64, top: f64) -> f64 {
    let y = |taxon: usize| top + ROW * taxon as f64;
    for (taxon, name) in names.iter().enumerate() {
        svg.text((left - 7.0, y(taxon)), name, NAME);
        for (column, signal) in signals.iter().enumerate() {
            let fill = if signal.taxa.contains(&taxon) {
                INK
            } else {
                "#e8e8e8"
            };
            svg.circle((centre(left, column), y(taxon)), 3.5, fill, "none");
        }
    }
    y(names.len())
}
