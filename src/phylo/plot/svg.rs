//! The little of SVG that the plots need.

use super::scale::scale_label;

use unicode_width::UnicodeWidthChar;

pub const INK: &str = "#1a1a1a";
pub const MUTED: &str = "#595959";

/// The most lines in one path, since XML parsers limit the size of an attribute.
const LINES_A_PATH: usize = 1000;

pub type Point = (f64, f64);

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub struct Font {
    pub size: f64,
    pub colour: &'static str,
    pub anchor: Anchor,
    /// Clockwise, in degrees.
    pub turn: f64,
}

impl Font {
    pub const fn new(size: f64, anchor: Anchor) -> Self {
        Self {
            size,
            colour: INK,
            anchor,
            turn: 0.0,
        }
    }

    pub const fn coloured(self, colour: &'static str) -> Self {
        Self { colour, ..self }
    }

    pub const fn anchored(self, anchor: Anchor) -> Self {
        Self { anchor, ..self }
    }

    pub const fn turned(self, turn: f64) -> Self {
        Self { turn, ..self }
    }

    /// A generous guess, since the viewer chooses the typeface.
    pub fn width(self, text: &str) -> f64 {
        let ems = text.chars().map(|letter| match letter {
            'i' | 'j' | 'l' | 'f' | 't' | 'r' | 'I' | ' ' | '.' | ',' | '(' | ')' => 0.38,
            'm' | 'w' | 'M' | 'W' | '@' | '%' => 0.98,
            'A'..='Z' => 0.76,
            _ => 0.62 * letter.width().unwrap_or(1) as f64,
        });
        self.size * ems.sum::<f64>()
    }
}

#[derive(Default)]
pub struct Svg {
    body: String,
}

impl Svg {
    /// Strokes unjoined `lines`.
    pub fn lines<L>(&mut self, lines: impl IntoIterator<Item = L>, colour: &str, width: f64)
    where
        L: AsRef<[Point]>,
    {
        let paths: Vec<String> = lines
            .into_iter()
            .map(|line| path_through(line.as_ref()))
            .collect();
        (paths.chunks(LINES_A_PATH)).for_each(|paths| self.stroke(&paths.concat(), colour, width));
    }

    /// Clockwise from one end to the other. It `is_long` if that is more than half the circle.
    pub fn arc(&mut self, [from, (x, y)]: [Point; 2], radius: f64, is_long: bool) {
        let (start, long) = (path_through(&[from]), u8::from(is_long));
        let path = format!("{start}A{radius:.2} {radius:.2} 0 {long} 1 {x:.2} {y:.2}");
        self.stroke(&path, INK, 1.0);
    }

    /// A bar `width` wide that stands for `length`, with that number below it.
    pub fn scale_bar(&mut self, (left, y): Point, width: f64, length: f64) {
        let (right, tick) = (left + width, |x| [(x, y - 3.0), (x, y + 3.0)]);
        self.lines([[(left, y), (right, y)], tick(left), tick(right)], INK, 1.0);
        let font = Font::new(10.0, Anchor::Middle);
        self.text((left + width / 2.0, y + 12.0), &scale_label(length), font);
    }

    fn stroke(&mut self, path: &str, colour: &str, width: f64) {
        self.body += &format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
             stroke-linecap=\"square\"/>\n"
        );
    }

    pub fn polygon(&mut self, corners: &[Point], fill: &str, outline: &str) {
        let path = path_through(corners);
        self.body += &format!("<path d=\"{path}Z\" fill=\"{fill}\" stroke=\"{outline}\"/>\n");
    }

    pub fn circle(&mut self, (x, y): Point, radius: f64, fill: &str, outline: &str) {
        self.body += &format!(
            "<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius:.2}\" fill=\"{fill}\" stroke=\"{outline}\"/>\n"
        );
    }

    /// Text whose letters are centred on the height of `(x, y)`.
    pub fn text(&mut self, (x, y): Point, text: &str, font: Font) {
        let anchor = match font.anchor {
            Anchor::Start => "",
            Anchor::Middle => " text-anchor=\"middle\"",
            Anchor::End => " text-anchor=\"end\"",
        };
        let turn = match font.turn {
            0.0 => String::new(),
            turn => format!(" transform=\"rotate({turn} {x:.2} {y:.2})\""),
        };
        // Many editors ignore `dominant-baseline`, so the baseline is moved instead.
        let baseline = y + 0.35 * font.size;
        self.body += &format!(
            "<text x=\"{x:.2}\" y=\"{baseline:.2}\" font-size=\"{}\" fill=\"{}\"{anchor}{turn}>{}</text>\n",
            font.size,
            font.colour,
            escaped(text)
        );
    }

    pub fn finish(self, width: f64, height: f64) -> String {
        let (width, height) = (width.ceil(), height.ceil());
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            self.body
        )
    }
}

fn path_through(points: &[Point]) -> String {
    let commands = std::iter::once('M').chain(std::iter::repeat('L'));
    let steps = commands.zip(points);
    steps
        .map(|(command, (x, y))| format!("{command}{x:.2} {y:.2}"))
        .collect()
}

/// With a stand-in for each character that XML forbids.
fn escaped(text: &str) -> String {
    let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let text = text.replace(is_forbidden, "\u{fffd}").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text() {
        assert_eq!(escaped("<b>&\x1b"), "&lt;b&gt;&amp;\u{fffd}");
    }
}
