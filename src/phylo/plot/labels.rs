//! Putting labels beside points so that they cover neither each other nor any point.

use super::svg::{Anchor, Font, Point, Svg};

#[derive(Clone, Copy, Debug)]
pub struct Rectangle {
    pub low: Point,
    pub high: Point,
}

impl Rectangle {
    pub fn new(low: Point, high: Point) -> Self {
        Self { low, high }
    }

    pub fn around((x, y): Point, (width, height): (f64, f64)) -> Self {
        Self::new(
            (x - width / 2.0, y - height / 2.0),
            (x + width / 2.0, y + height / 2.0),
        )
    }

    /// Dots that stand for a line, close enough that no label fits between them.
    fn along(from: Point, to: Point) -> impl Iterator<Item = Self> {
        let (dx, dy) = (to.0 - from.0, to.1 - from.1);
        let steps = (dx.hypot(dy) / 4.0).ceil();
        let shares = (1..steps as u32).map(move |step| f64::from(step) / steps);
        shares.map(move |t| Self::around((from.0 + t * dx, from.1 + t * dy), (2.0, 2.0)))
    }

    pub fn nearest_to(self, (x, y): Point) -> Point {
        (
            x.clamp(self.low.0, self.high.0),
            y.clamp(self.low.1, self.high.1),
        )
    }

    pub fn distance_to(self, point: Point) -> f64 {
        let (x, y) = self.nearest_to(point);
        (x - point.0).hypot(y - point.1)
    }

    fn overlaps(self, other: Self) -> bool {
        self.low.0 < other.high.0
            && other.low.0 < self.high.0
            && self.low.1 < other.high.1
            && other.low.1 < self.high.1
    }

    /// The text's width is only a guess, so it is set against the side that faces `point`.
    pub fn write(self, svg: &mut Svg, text: &str, font: Font, point: Point) {
        let (x, anchor) = match self.nearest_to(point).0 {
            x if x == self.low.0 => (x, Anchor::Start),
            x if x == self.high.0 => (x, Anchor::End),
            _ => ((self.low.0 + self.high.0) / 2.0, Anchor::Middle),
        };
        svg.text(
            (x, (self.low.1 + self.high.1) / 2.0),
            text,
            Font { anchor, ..font },
        );
    }
}

/// For each point, the nearest free place on the `page` for a label of its size, if there is one.
/// The page has `words` and `lines` on it already. Near places are given out to everybody before far ones.
pub fn place_labels(
    points: &[Point],
    sizes: impl Iterator<Item = (f64, f64)> + Clone,
    page: Rectangle,
    mut words: Vec<Rectangle>,
    lines: &[[Point; 2]],
) -> Vec<Option<Rectangle>> {
    const TURNS: [f64; 12] = [
        0.0, 180.0, 30.0, -30.0, 150.0, -150.0, 90.0, -90.0, 60.0, -60.0, 120.0, -120.0,
    ];
    let mut taken = words.clone();
    taken.extend(
        lines
            .iter()
            .flat_map(|&[from, to]| Rectangle::along(from, to)),
    );
    taken.extend(
        points
            .iter()
            .map(|&point| Rectangle::around(point, (9.0, 9.0))),
    );
    let mut places: Vec<Option<Rectangle>> = vec![None; points.len()];
    // A line from a point to its label may cross other labels only as a last resort.
    for (may_cross, ring) in [false, true]
        .into_iter()
        .flat_map(|may| (0..16).map(move |r| (may, r)))
    {
        let reach = 7.0 + 8.0 * f64::from(ring);
        for (index, (&point, size)) in points.iter().zip(sizes.clone()).enumerate() {
            if places[index].is_some() {
                continue;
            }
            let leader = |label: &Rectangle| Rectangle::along(point, label.nearest_to(point));
            let is_on_label = |dot: Rectangle| words.iter().any(|word| word.overlaps(dot));
            let is_free = |label: &Rectangle| {
                page.distance_to(label.low) + page.distance_to(label.high) == 0.0
                    && !taken.iter().any(|other| other.overlaps(*label))
                    && (may_cross || !leader(label).any(is_on_label))
            };
            let mut candidates = TURNS
                .into_iter()
                .map(|turn| beside(point, size, turn, reach));
            if let Some(label) = candidates.find(is_free) {
                places[index] = Some(label);
                words.push(label);
                taken.extend(leader(&label).chain([label]));
            }
        }
    }
    places
}

/// A box of the given size, about `reach` from the point in the direction `turn`, in degrees.
fn beside((x, y): Point, (width, height): (f64, f64), turn: f64, reach: f64) -> Rectangle {
    let (dy, dx) = turn.to_radians().sin_cos();
    let side = if dx.abs() < 0.01 { 0.0 } else { dx.signum() };
    let centre = (
        x + reach * dx + side * width / 2.0,
        y + (reach + height / 2.0) * dy,
    );
    Rectangle::around(centre, (width, height))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_of_one_spot_do_not_overlap() {
        let page = Rectangle::new((0.0, 0.0), (400.0, 400.0));
        let sizes = std::iter::repeat((50.0, 12.0));
        let places = place_labels(&[(200.0, 200.0); 8], sizes, page, Vec::new(), &[]);
        let places: Vec<_> = places.into_iter().flatten().collect();
        assert_eq!(places.len(), 8);
        for (index, place) in places.iter().enumerate() {
            assert!(!places[..index].iter().any(|other| other.overlaps(*place)));
        }
    }
}
