//! The treeness triangle: a ternary plot with one labelled point a data set.

use super::labels::{Rectangle, place_labels};
use super::svg::{Anchor, Font, INK, MUTED, Point, Svg};
use crate::phylo::spectrum::treeness::Shares;

const SIDE: f64 = 520.0;
const HEIGHT: f64 = SIDE * 0.866_025_4;
const LEFT: f64 = 70.0;
const TOP: f64 = 56.0;
const WIDTH: f64 = SIDE + 2.0 * LEFT;
const BOTTOM: f64 = TOP + HEIGHT + 70.0;
/// With more points than this, numbers and a key take the place of names.
const MOST_NAMED: usize = 20;
/// With more than this, numbers would hide the points, so there are none.
const MOST_NUMBERED: usize = 200;
/// The palette of Okabe and Ito, which the colour-blind can tell apart.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555",
];
const LABEL: Font = Font::new(11.0, Anchor::Start);
const KEY_ROW: f64 = 16.0;

pub struct DataSet {
    pub name: String,
    /// Data sets of one group share a colour.
    pub group: String,
    pub shares: Shares,
}

/// External at the top, internal at the lower left and residual at the lower right.
fn position([external, _internal, residual]: [f64; 3]) -> Point {
    (
        LEFT + SIDE * (residual + external / 2.0),
        TOP + HEIGHT * (1.0 - external),
    )
}

fn corners() -> [Point; 3] {
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(position)
}

pub fn triangle_svg(sets: &[DataSet]) -> String {
    draw(sets, sets.len() > MOST_NAMED)
}

fn draw(sets: &[DataSet], numbered: bool) -> String {
    let mut svg = Svg::default();
    let words = draw_frame(&mut svg);
    let [top, left, right] = corners();
    let sides = [[top, left], [left, right], [right, top]];
    let mut groups: Vec<&str> = Vec::new();
    for set in sets {
        if !groups.contains(&set.group.as_str()) {
            groups.push(&set.group);
        }
    }
    if groups.len() == 1 || groups.len() > COLOURS.len() {
        groups.clear();
    }
    let colour_of = |group: &str| COLOURS[groups.iter().position(|&g| g == group).unwrap_or(0)];

    let labelled = if sets.len() > MOST_NUMBERED {
        &[]
    } else {
        sets
    };
    let label = |(number, set): (usize, &DataSet)| match numbered {
        true => number.to_string(),
        false => set.name.clone(),
    };
    let labels: Vec<String> = (1..).zip(labelled).map(label).collect();
    let point = |set: &DataSet| {
        position([
            set.shares.external,
            set.shares.internal,
            set.shares.residual,
        ])
    };
    let points: Vec<Point> = sets.iter().map(point).collect();
    let sizes = labels
        .iter()
        .map(|label| (LABEL.width(label), LABEL.size + 1.0));
    let longest = sizes.clone().fold(0.0, |longest, size| size.0.max(longest));
    let page = Rectangle::new(
        (0.0, 0.0),
        (WIDTH.max(LEFT + SIDE + longest + 20.0), BOTTOM),
    );
    let mut right = WIDTH;
    let places = place_labels(&points[..labels.len()], sizes, page, words, &sides);
    if !numbered && places.iter().any(Option::is_none) {
        return draw(sets, true);
    }
    for ((place, label), &point) in places.iter().zip(&labels).zip(&points) {
        let Some(place) = place else { continue };
        if place.distance_to(point) > 7.5 {
            svg.lines([[point, place.nearest_to(point)]], MUTED, 0.5);
        }
        place.write(&mut svg, label, LABEL, point);
        right = right.max(place.high.0 + 10.0);
    }
    for (set, &point) in sets.iter().zip(&points) {
        svg.circle(point, 4.0, colour_of(&set.group), "#fff");
    }

    for (row, group) in groups.iter().enumerate() {
        let y = TOP + KEY_ROW * row as f64;
        svg.circle((24.0, y), 4.0, colour_of(group), "#fff");
        svg.text((34.0, y), group, LABEL);
    }
    if numbered {
        right = draw_key(&mut svg, labelled, right);
    }
    svg.finish(right, BOTTOM)
}

/// Returns the room that its words take.
fn draw_frame(svg: &mut Svg) -> Vec<Rectangle> {
    let mut taken = Vec::new();
    let mut write = |svg: &mut Svg, centre: Point, text: &str, font: Font| {
        svg.text(centre, text, font);
        taken.push(Rectangle::around(centre, (font.width(text), font.size)));
    };
    // Each tick carries on the grid line that it measures.
    let ticks: [Point; 3] = [(1.0, 0.0), (-0.5, -0.866), (-0.5, 0.866)];
    for (share, (dx, dy)) in ticks.into_iter().enumerate() {
        let at = |value: f64, rest_to: usize| {
            let mut shares = [0.0; 3];
            (shares[share], shares[(share + rest_to) % 3]) = (value, 1.0 - value);
            position(shares)
        };
        let tenths = || (1..10).map(|tenth| f64::from(tenth) / 10.0);
        svg.lines(
            tenths().map(|value| [at(value, 1), at(value, 2)]),
            "#dddddd",
            0.6,
        );
        for value in tenths() {
            let (x, y) = at(value, 2);
            svg.lines([[(x, y), (x + 5.0 * dx, y + 5.0 * dy)]], INK, 0.8);
            let font = Font::new(10.0, Anchor::Middle).coloured(MUTED);
            write(
                svg,
                (x + 16.0 * dx - 4.0 * dy.abs(), y + 13.0 * dy),
                &format!("{value}"),
                font,
            );
        }
    }
    svg.polygon(&corners(), "none", INK);
    let title = Font::new(13.0, Anchor::Middle);
    let middle = TOP + HEIGHT / 2.0 - 24.0;
    svg.text(
        (LEFT + SIDE * 0.75 + 42.0, middle),
        "External share",
        title.turned(60.0),
    );
    svg.text(
        (LEFT + SIDE * 0.25 - 42.0, middle),
        "Internal share",
        title.turned(-60.0),
    );
    write(
        svg,
        (LEFT + SIDE / 2.0, TOP + HEIGHT + 40.0),
        "Residual share",
        title,
    );
    let offsets = [(0.0, -16.0), (-14.0, 10.0), (14.0, 10.0)];
    for (((x, y), (dx, dy)), letter) in corners().into_iter().zip(offsets).zip(["E", "I", "R"]) {
        write(
            svg,
            (x + dx, y + dy),
            letter,
            Font::new(16.0, Anchor::Middle),
        );
    }
    for side in [-1.0, 1.0] {
        let centre = (LEFT + SIDE / 2.0 + side * (SIDE / 4.0 + 42.0), middle);
        taken.push(Rectangle::around(centre, (50.0, 84.0)));
    }
    taken
}

/// Returns where the key ends.
fn draw_key(svg: &mut Svg, sets: &[DataSet], mut left: f64) -> f64 {
    let rows = ((BOTTOM - 40.0) / KEY_ROW) as usize;
    for (column, sets) in sets.chunks(rows).enumerate() {
        for (row, set) in sets.iter().enumerate() {
            let (y, number) = (28.0 + KEY_ROW * row as f64, column * rows + row + 1);
            svg.text(
                (left + 22.0, y),
                &number.to_string(),
                Font::new(LABEL.size, Anchor::End),
            );
            svg.text((left + 30.0, y), &set.name, LABEL);
        }
        left += 45.0
            + sets
                .iter()
                .map(|set| LABEL.width(&set.name))
                .fold(0.0, f64::max);
    }
    left
}
