//! Codes the fields of a line. Each is expected to be that of the line above or of a similar line,
//! perhaps with a step in its number, or what last followed the same fields.

use super::field::{Field, Separator};
use super::guesses::*;
use super::spelling::{self, Site, Speller};
use super::symbols::{Kind, Symbols};
use super::template::{LineProgress, Templates, follow};
use super::text::{LONGEST_WORD, Span, Text, hash};
use crate::codec::entropy::{Bit, Rans};
use crate::record::{Damage, require};

/// For each outcome, the family by which it predicts the next line's.
const FAMILIES: [u8; 16] = [0, 1, 2, 2, 2, 3, 3, 4, 5, 5, 5, 5, 6, 7, 7, 7];

/// The chance in 65,536 from which one bit says that a field has the outcome of the one above.
const STEADY: u32 = 52_000;
const STEADY_CELLS: usize = 1 << 12;

/// A field that followed some two others.
#[derive(Clone, Copy, Default)]
struct Follower {
    start: u32,
    key: u32,
    len: u8,
    /// From 1 to 3, or 0 in a slot that is unused.
    trust: u8,
    check: u16,
}

pub struct FieldCoder<R> {
    pub symbols: Symbols<R>,
    pub text: Text,
    /// Of the line that is being coded.
    pub fields: Vec<Field>,
    pub speller: Speller,
    /// By the hash of the two fields before.
    followers: Vec<Follower>,
    /// Whether a field has the outcome of the one above.
    steady: Box<[Bit; STEADY_CELLS]>,
    /// The latest step in this line, and the number that took it.
    pub step: i32,
    pub stepped: Span,
}

impl<R: Rans> FieldCoder<R> {
    pub fn new(coder: R, text: Text, slots: usize) -> Self {
        Self {
            symbols: Symbols::new(coder, slots),
            text,
            fields: Vec::new(),
            speller: Speller::new(),
            followers: vec![Follower::default(); slots],
            steady: Box::new([Bit::default(); STEADY_CELLS]),
            step: 0,
            stepped: Span::default(),
        }
    }

    /// Codes a line, whose fields an encoder gives as `truth`. The text may not grow past `limit`.
    #[inline(always)]
    pub fn line(
        &mut self,
        templates: &Templates,
        truth: &[Field],
        limit: usize,
    ) -> Result<(), Damage> {
        let (mut above, mut similar) = (&templates.above[..], &templates.similar[..]);
        self.fields.clear();
        let (mut progress, mut truth) = (LineProgress::default(), truth.iter());
        self.step = templates.step;
        loop {
            let guesses = Guesses {
                above: above[0],
                similar: similar.first().copied(),
                step: self.step,
                truth: if R::READS {
                    Field::default()
                } else {
                    *truth.next().expect("a line has an end")
                },
            };
            if R::READS {
                require(self.text.len < limit, "the headers are longer than stated")?;
                self.text.reserve(0);
            }
            let field = self.field(templates, &mut progress, &guesses)?;
            self.fields.push(field);
            if field.separator() == Separator::END {
                return Ok(());
            }
            above = follow(above, field);
            if !similar.is_empty() {
                similar = follow(similar, field);
            }
            progress.pass(field);
        }
    }

    /// Codes one bit if the field is all but sure to have the outcome of the one above.
    #[inline(always)]
    fn field(
        &mut self,
        templates: &Templates,
        progress: &mut LineProgress,
        guesses: &Guesses,
    ) -> Result<Field, Damage> {
        let Guesses { above, similar, .. } = *guesses;
        if above.outcome > SIMILAR_AGAIN {
            return self.unsteady(templates, progress, guesses, false);
        }
        let situation = u32::from(similar.is_some())
            | u32::from(similar.is_some_and(|similar| similar.key == above.key)) << 1
            | u32::from(progress.last_outcome == ABOVE) << 2
            | u32::from(progress.has_diverged) << 3
            | u32::from(templates.novelty % 8 > 2) << 4
            | u32::from(above.outcome) << 5;
        let subject = if above.outcome == ABOVE {
            above.key
        } else {
            progress.place
        };
        let cell = (hash(subject, situation) >> 20) as usize;
        let chance = self.steady[cell].chance();
        let is_steady = chance >= STEADY;
        if is_steady
            && self.symbols.coder.bit(
                chance.min(65_520),
                !R::READS && guesses.fits(&self.text, above.outcome),
            )
        {
            self.steady[cell].learn(true, 1000);
            return Ok(self.guessed(above.outcome, guesses));
        }
        let field = self.unsteady(templates, progress, guesses, is_steady)?;
        self.steady[cell].learn(field.outcome == above.outcome, 1000);
        Ok(field)
    }

    /// Appends the field of an outcome that may be steady.
    #[inline(always)]
    fn guessed(&mut self, outcome: u8, guesses: &Guesses) -> Field {
        match guesses.source(outcome) {
            (source, None) => self.copied(source, outcome, guesses.above.step),
            (source, Some(step)) => self.with_step(source, outcome, step),
        }
    }

    #[inline(always)]
    fn copied(&mut self, source: Field, outcome: u8, step: i32) -> Field {
        let start = self.text.len as u32;
        self.text
            .copy(R::READS, source.start as usize, source.size.into());
        Field {
            start,
            outcome,
            step,
            echo: 0,
            ..source
        }
    }

    #[inline(always)]
    fn with_step(&mut self, source: Field, outcome: u8, step: i32) -> Field {
        let (digits, field) = (
            self.text.last_number(source.word()),
            self.copied(source, outcome, step),
        );
        let shift = (field.start - source.start) as usize;
        let digits = digits.start + shift..digits.end + shift;
        self.text.add(R::READS, digits.clone(), step);
        (self.step, self.stepped) = (step, Span::of(digits));
        self.speller.number = self.stepped;
        let key = self.text.hash_of(field.word()) | field.key & 0xff;
        Field { key, ..field }
    }

    /// `has_missed` is whether the outcome of the field above has been ruled out.
    #[inline(always)]
    fn unsteady(
        &mut self,
        templates: &Templates,
        progress: &mut LineProgress,
        guesses: &Guesses,
        has_missed: bool,
    ) -> Result<Field, Damage> {
        let Guesses { above, similar, .. } = *guesses;
        let context = hash(progress.second, progress.last);
        let slot = (context >> 16) as usize & (self.followers.len() - 1);
        let (entry, check) = (self.followers[slot], context as u16);
        let trust = entry.trust * u8::from(entry.check == check);
        let follower = Field {
            start: entry.start,
            len: entry.len,
            key: entry.key,
            ..Field::default()
        };
        let follower = follower.before(follower.separator());

        let (mut outcome, mut detail) = (ABOVE, 0);
        if !R::READS {
            (outcome, detail) = guesses.choose(&self.text, [&templates.id, &self.fields], follower);
        }
        let similar_key = similar.map_or(above.key, |similar| similar.key);
        let backs = [above.key, similar_key].map(|key| follower.key == key);
        let news = u32::from(trust) * u32::from(!backs[0] & !backs[1]);
        let agreement = u32::from(similar_key != above.key) | u32::from(has_missed) << 1;
        let broad = agreement
            | news << 2
            | u32::from(backs[0]) << 4
            | u32::from(backs[1]) << 5
            | u32::from(progress.last_outcome == ABOVE) << 6
            | u32::from(similar.is_some()) << 7
            | u32::from(FAMILIES[usize::from(above.outcome % 16)]) << 8;
        let novelty = if progress.place == 0 {
            templates.novelty
        } else {
            templates.novelty / 8
        };
        let narrow = agreement
            | u32::from(news > 0) << 2
            | u32::from(above.outcome) << 8
            | u32::from(progress.last_outcome) << 12
            | novelty << 16;
        let outcome = self.symbols.code(
            Kind::Outcome,
            broad,
            hash(progress.place, narrow),
            outcome.into(),
        ) as u8;

        let field = match outcome {
            ..=SIMILAR_AGAIN => self.guessed(outcome, guesses),
            FOLLOWER if follower.size > 0 => self.copied(follower, outcome, above.step),
            UP..=SIMILAR_DOWN => {
                let source = similar.filter(|_| outcome >= SIMILAR_UP).unwrap_or(above);
                let narrow = hash(progress.place, outcome.into());
                let size = self.symbols.magnitude(
                    Kind::Step,
                    (outcome - UP).into(),
                    Some(narrow),
                    detail.unsigned_abs(),
                ) as i32;
                self.with_step(
                    source,
                    outcome,
                    if matches!(outcome, DOWN | SIMILAR_DOWN) {
                        -size
                    } else {
                        size
                    },
                )
            }
            ECHO | LETTERS.. => {
                self.spelled(&templates.id, progress, guesses, outcome, detail as u32)?
            }
            _ => return Err(Damage("a header follows a guess that it lacks")),
        };
        let is_right = follower.key == field.key;
        let newest = Follower {
            start: field.start,
            key: field.key,
            len: field.len,
            trust: (trust * u8::from(is_right) + 1).min(3),
            check,
        };
        self.followers[slot] = match !is_right & (trust == 3) {
            true => Follower { trust: 2, ..entry },
            false => newest,
        };
        progress.has_diverged |=
            (outcome >= LETTERS) | (outcome == FOLLOWER) | (outcome == SIMILAR);
        Ok(field)
    }

    /// Codes a field whose word and separator come apart.
    fn spelled(
        &mut self,
        id: &[Field],
        progress: &LineProgress,
        guesses: &Guesses,
        outcome: u8,
        echo: u32,
    ) -> Result<Field, Damage> {
        let (symbols, text) = (&mut self.symbols, &mut self.text);
        let Guesses {
            above,
            similar,
            truth,
            ..
        } = *guesses;
        let template = similar.filter(|_| outcome == EDIT_SIMILAR).unwrap_or(above);
        let site = Site {
            place: progress.place,
            last: progress.last,
        };
        let (start, mut step, mut echoed) = (text.len, 0, 0);
        match outcome {
            ECHO => {
                let narrow = hash(
                    site.place,
                    u32::from(progress.last_echo) << 8 | u32::from(above.echo),
                );
                let word = symbols.code(Kind::Echo, progress.last_echo.into(), narrow, echo);
                let source = id
                    .iter()
                    .chain(&self.fields)
                    .nth(word as usize)
                    .ok_or(Damage("a header repeats a word that it lacks"))?;
                text.copy(R::READS, source.start as usize, source.len.into());
                echoed = word as u8 + 1;
            }
            LETTERS => self
                .speller
                .letters(symbols, text, site.place, false, truth.len.into()),
            DIGEST => spelling::digest(symbols, text, site, truth),
            _ => step = self.speller.edit(symbols, text, site, template, truth),
        }
        require(
            text.len - start <= LONGEST_WORD,
            "a word of a header is too long",
        )?;
        let word = text.field(start..text.len);
        let how = match outcome {
            _ if word.len == 0 => 0,
            _ if (word.key ^ template.key) < 256 => 1,
            ECHO => 2,
            _ => 3 + u32::from(outcome % 4),
        };
        let narrow = hash(
            site.place,
            (template.key % 256)
                | how << 8
                | u32::from(echoed) << 12
                | similar.map_or(0, |similar| similar.key % 256) << 20,
        );
        let separator = symbols.separator(template.separator(), how, narrow, truth.separator());
        require(
            word.len > 0 || separator != Separator::NONE,
            "a field of a header is empty",
        )?;
        text.push_separator(R::READS, separator);
        Ok(Field {
            outcome,
            step,
            echo: echoed,
            ..word.before(separator)
        })
    }
}
