//! Codes whole lines: one that occurred before, one that counts on from the line above, or which
//! earlier line a new one resembles.

use super::field::Field;
use super::guesses::STEP_AGAIN;
use super::outcomes::FieldCoder;
use super::similar::{Named, Seeker};
use super::symbols::Kind;
use super::template::Templates;
use super::text::{Span, TEMPLATE_FIELDS, Text, hash};
use crate::codec::Hints;
use crate::codec::entropy::{Rans, bit_length};
use crate::record::{Damage, require};

/// The slots in each table of contexts. More would make blocks 2% smaller, but miss the cache.
const LEAST_SLOTS: usize = 1 << 10;
const MOST_SLOTS: usize = 1 << 13;

// The ways to name an earlier line.

const NONE: u32 = 0;
/// The one after the line that was named last.
pub const NEXT: u32 = 1;
pub const HINTED: u32 = 2;
const PREVIOUS: u32 = 3;
/// By its distance from the line that was named last, and from this one.
const FORWARD: u32 = 4;
const BACKWARD: u32 = 5;
const FAR: u32 = 6;
/// No line is named: this is the line above, with the same step in the same number.
const COUNTED: u32 = 7;
/// Added if the line is the same as the one named.
const WHOLE: u32 = 8;

/// The number that last took a step in the line above.
#[derive(Clone, Copy, Default)]
struct Counter {
    /// From the start of the line. It has no digits if there is no such number.
    offset: usize,
    digits: usize,
    step: i32,
}

pub struct LineCoder<R> {
    fields: FieldCoder<R>,
    /// The first is empty, and stands for none.
    lines: Vec<Span>,
    templates: Templates,
    /// Whether the templates have the fields of the line above. They are found only when needed.
    has_above: bool,
    /// The line that was named last, and the latest ways, four bits each.
    named: usize,
    ways: u32,
    counter: Counter,
    last_id: Span,
    /// By the last word of an id, the latest line that had it.
    by_id: Vec<u32>,
    seeker: Seeker,
    truth: Vec<Field>,
}

impl<R: Rans> LineCoder<R> {
    /// For lines of `size` bytes in all. `capacity` is how much text to expect.
    pub fn new(coder: R, size: usize, capacity: usize) -> Self {
        let slots = (size / 16)
            .next_power_of_two()
            .clamp(LEAST_SLOTS, MOST_SLOTS);
        let mut lines = Self {
            fields: FieldCoder::new(coder, Text::with_capacity(capacity), slots),
            lines: Vec::new(),
            templates: Templates::default(),
            has_above: false,
            named: 0,
            ways: 0,
            counter: Counter::default(),
            last_id: Span::default(),
            by_id: vec![0; slots / 2],
            seeker: Seeker::new(if R::READS { 0 } else { 8 * slots }),
            truth: Vec::new(),
        };
        lines.prime(b"");
        lines
    }

    pub fn coder(&self) -> &R {
        &self.fields.symbols.coder
    }

    pub fn finish(self) -> R {
        self.fields.symbols.coder
    }

    /// Appends text that both sides have.
    #[inline]
    fn add_known(&mut self, known: &[u8]) -> Span {
        let text = &mut self.fields.text;
        let start = text.len;
        text.stage(known);
        text.len += known.len() + 1;
        Span::of(start..start + known.len())
    }

    /// Adds a line that is not coded, but that later ones may name.
    pub fn prime(&mut self, line: &[u8]) {
        let (line, text) = (self.add_known(line), &self.fields.text);
        if !R::READS && !self.lines.is_empty() {
            text.split(line.range().start, TEMPLATE_FIELDS, &mut self.truth);
            // Only for the seeker to meet it.
            (self.seeker).find(text, self.lines.len(), &[], &self.truth, Named::default());
        }
        self.lines.push(line);
    }

    #[inline(always)]
    fn split_above(&mut self) {
        if std::mem::replace(&mut self.has_above, true) {
            return;
        }
        let (start, fields) = (
            self.lines[self.lines.len() - 1].range().start,
            &mut self.templates.above,
        );
        self.fields.text.split(start, TEMPLATE_FIELDS, fields);
        let counted = start + self.counter.offset;
        if self.counter.digits > 0
            && let Some(field) = fields
                .iter_mut()
                .find(|field| field.word().contains(&counted))
        {
            (field.outcome, field.step) = (STEP_AGAIN, self.counter.step);
        }
    }

    /// Takes in a line's id. Returns the latest line whose id ended alike.
    #[inline]
    fn meet(&mut self, id: &[u8]) -> usize {
        let number = self.lines.len();
        if id.is_empty() {
            self.templates.id.clear();
            (self.templates.novelty, self.templates.step) = (0, 0);
            return 0;
        }
        let (range, last) = (self.add_known(id).range(), self.last_id.range());
        let FieldCoder { text, speller, .. } = &mut self.fields;
        text.split(range.start, TEMPLATE_FIELDS, &mut self.templates.id);
        let digits = text.last_number(range.clone());
        let step = text.step(text.last_number(last.clone()), digits.clone());
        let shared = id
            .iter()
            .zip(text.get(last))
            .take_while(|(a, b)| a == b)
            .count();
        let novelty = match step {
            Some(step) if id.len() - shared <= 6 => {
                bit_length(step.unsigned_abs()).div_ceil(2).min(6)
            }
            _ => 7,
        };
        (self.last_id, speller.number) = (Span::of(range), Span::of(digits));
        let is_name =
            |field: &&Field| field.len > 0 && !text.at(field.word().end - 1).is_ascii_digit();
        let name = self
            .templates
            .id
            .iter()
            .rfind(is_name)
            .map_or(0, |field| field.key);
        let slot = (hash(0, name) >> 16) as usize & (self.by_id.len() - 1);
        let kin = std::mem::replace(&mut self.by_id[slot], number as u32) as usize;
        let is_above = kin + 1 == number;
        self.templates.novelty = novelty + 8 * u32::from(is_above);
        self.templates.step = step.unwrap_or(0);
        if is_above { 0 } else { kin }
    }

    /// Whether `line` is the one above after another step of the counter.
    #[inline(always)]
    fn counts_on(&mut self, line: &[u8]) -> bool {
        let (
            above,
            Counter {
                offset,
                digits,
                step,
            },
        ) = (self.lines[self.lines.len() - 1], self.counter);
        if digits == 0 || line.len() != above.range().len() {
            return false;
        }
        let text = &mut self.fields.text;
        text.stage(line);
        let (start, digits) = (text.len, text.len + offset..text.len + offset + digits);
        text.get(digits.clone()).iter().all(u8::is_ascii_digit)
            && text.step_within(above.range().start, start..start + line.len(), digits)
                == Some(step)
    }

    /// Codes a line, which an encoder gives as `truth`, and returns it. It may have `most` bytes.
    #[inline(always)]
    pub fn code(&mut self, truth: &[u8], hints: Hints, most: usize) -> Result<&[u8], Damage> {
        let (number, kin) = (self.lines.len(), self.meet(hints.id));
        let novelty = self.templates.novelty;
        let hinted = hints.relative.map_or(kin, |line| line as usize + 1);
        let (mut way, mut similar) = (COUNTED, 0);
        if !R::READS && !self.counts_on(truth) {
            (way, similar) = self.choose(truth, hinted);
        }
        let has_hint = u32::from(hinted > 0);
        let (symbols, ways) = (&mut self.fields.symbols, self.ways);
        let way = symbols.code(
            Kind::Reference,
            ways % 16 * 2 + has_hint,
            hash(ways % 4096, 2 * novelty + has_hint),
            way,
        );
        self.ways = ways << 4 | way;
        let line = if way % WHOLE == COUNTED {
            self.count_on()
        } else {
            let similar = self.name(way % WHOLE, similar, hinted)?;
            if way >= WHOLE {
                if similar + 1 < number {
                    (self.counter, self.has_above) = Default::default();
                }
                self.lines[similar]
            } else {
                self.by_fields(similar, most)?
            }
        };
        require(
            line.range().len() <= most,
            "the headers are longer than stated",
        )?;
        self.lines.push(line);
        Ok(self.fields.text.get(line.range()))
    }

    #[inline(always)]
    fn count_on(&mut self) -> Span {
        let (text, above) = (
            &mut self.fields.text,
            self.lines[self.lines.len() - 1].range(),
        );
        let (
            start,
            Counter {
                offset,
                digits,
                step,
            },
        ) = (text.len, self.counter);
        text.reserve(above.len());
        text.copy(R::READS, above.start, above.len() + 1);
        if digits > 0 {
            text.add(R::READS, start + offset..start + offset + digits, step);
        }
        self.has_above = false;
        Span::of(start..start + above.len())
    }

    #[inline(always)]
    fn by_fields(&mut self, similar: usize, most: usize) -> Result<Span, Damage> {
        self.split_above();
        let start = self.fields.text.len;
        match similar {
            0 => self.templates.similar.clear(),
            _ => (self.fields.text).split(
                self.lines[similar].range().start,
                TEMPLATE_FIELDS,
                &mut self.templates.similar,
            ),
        }
        self.fields
            .line(&self.templates, &self.truth, start + most + 1)?;
        std::mem::swap(&mut self.templates.above, &mut self.fields.fields);
        let stepped = self.fields.stepped.range();
        self.counter = match stepped.start.checked_sub(start) {
            Some(offset) => Counter {
                offset,
                digits: stepped.len(),
                step: self.fields.step,
            },
            None => Counter::default(),
        };
        Ok(Span::of(start..self.fields.text.len - 1))
    }

    /// Codes which line is meant, in this `way`.
    #[inline(always)]
    fn name(&mut self, way: u32, truth: usize, hinted: usize) -> Result<usize, Damage> {
        let (number, named) = (self.lines.len(), self.named);
        let line = match way {
            NONE => return Ok(0),
            PREVIOUS => return Ok(number - 1),
            NEXT => named + 1,
            HINTED => hinted,
            _ => {
                let from = if way == FAR { number } else { named };
                let distance = self.fields.symbols.magnitude(
                    Kind::Distance,
                    way,
                    None,
                    truth.abs_diff(from) as u32,
                ) as usize;
                if way == FORWARD {
                    from + distance
                } else {
                    from.wrapping_sub(distance)
                }
            }
        };
        require(line < number, "a header refers to one that is not there")?;
        self.named = line;
        Ok(line)
    }

    /// The encoder's choice of a way and of the line that it names.
    #[inline(always)]
    fn choose(&mut self, line: &[u8], hinted: usize) -> (u32, usize) {
        let (number, named, last_way) = (self.lines.len(), self.named, self.ways % 16);
        let text = &mut self.fields.text;
        let is_same = |text: &Text, other: usize| {
            self.lines
                .get(other)
                .is_some_and(|other| text.get(other.range()) == line)
        };
        if is_same(text, number - 1) {
            return (WHOLE + PREVIOUS, number - 1);
        } else if last_way >= WHOLE && is_same(text, named + 1) {
            return (WHOLE + NEXT, named + 1);
        }
        text.stage(line);
        text.split(text.len, usize::MAX, &mut self.truth);
        let above = if self.has_above {
            &self.templates.above[..]
        } else {
            &[]
        };
        let cheap = Named {
            named,
            hinted,
            last_way: last_way % WHOLE,
        };
        let similar = self.seeker.find(text, number, above, &self.truth, cheap);
        let way = match similar {
            0 => return (NONE, 0),
            _ if similar == named + 1 => NEXT,
            _ if similar == hinted => HINTED,
            _ if 4 * similar.abs_diff(named) >= number - similar => FAR,
            _ if similar > named => FORWARD,
            _ => BACKWARD,
        };
        (way + WHOLE * u32::from(is_same(text, similar)), similar)
    }
}
