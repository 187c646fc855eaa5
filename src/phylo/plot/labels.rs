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
    pub fn along(from: Point, to: Point) -> impl Iterator<Item = Self> {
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
/// Near places are given out to everybody before far ones.
pub fn place_labels(
    points: &[Point],
    sizes: impl Iterator<Item = (f64, f64)> + Clone,
    page: Rectangle,
    mut taken: Vec<Rectangle>,
) -> Vec<Option<Rectangle>> {
    const TURNS: [f64; 12] = [
        0.0, 180.0, 30.0, -30.0, 150.0, -150.0, 90.0, -90.0, 60.0, -60.0, 120.0, -120.0,
    ];
    taken.extend(
        points
            .iter()
            .map(|&point| Rectangle::around(point, (9.0, 9.0))),
    );
    let mut places = vec![None; points.len()];
    for ring in 0..16 {
        let reach = 7.0 + 8.0 * f64::from(ring);
        for ((place, &(x, y)), (width, height)) in places.iter_mut().zip(points).zip(sizes.clone())
        {
            if place.is_some() {
                continue;
            }
            let towards = |turn: f64| {
                let (dy, dx) = turn.to_radians().sin_cos();
                let side = |d: f64| if d.abs() < 0.01 { 0.0 } else { d.signum() };
                let lift = if dx.abs() < 0.01 { side(dy) } else { dy };
                let centre = (
                    x + reach * dx + side(dx) * width / 2.0,
                    y + reach * dy + lift * height / 2.0,
                );
                Rectangle::around(centre, (width, height))
            };
            let is_free = |label: &Rectangle| {
                page.distance_to(label.low) + page.distance_to(label.high) == 0.0
                    && !taken.iter().any(|other| other.overlaps(*label))
            };
            *place = TURNS.into_iter().map(towards).find(is_free);
            if let Some(label) = *place {
                taken.push(label);
                // Later labels keep off the line that leads to this one.
                taken.extend(Rectangle::along((x, y), label.nearest_to((x, y))));
            }
        }
    }
    places
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_of_one_spot_do_not_overlap() {
        let page = Rectangle::new((0.0, 0.0), (400.0, 400.0));
        let sizes = std::iter::repeat((50.0, 12.0));
        let places = place_labels(&[(200.0, 200.0); 8], sizes, page, Vec::new());
        let places: Vec<_> = places.into_iter().flatten().collect();
        assert_eq!(places.len(), 8);
        for (index, place) in places.iter().enumerate() {
            assert!(!places[..index].iter().any(|other| other.overlaps(*place)));
        }
    }
}
