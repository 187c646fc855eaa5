//! Codes the traits of consecutive records. Masks follow the sequencing batch more than descent, so
//! they are coded in input order, against the record before as well as a relative.

use super::boundaries::BoundaryModel;
use super::guesses::Prior;
use super::guesses::{mix_unless_sure, sure_chance};
use super::history::Tip;
use super::patch::{Fill, Patch, Traits};
use super::symbols::SymbolModel;
use crate::codec::Codec;
use crate::codec::entropy::{Bit, Coder, Mixer, magnitude};
use crate::record::varint::{unzigzag, zigzag};
use crate::record::{Damage, Layout, PIECE, Packed, RecentLayouts, mix, require};

const MISFIT: &str = "a mask lies outside its record";

/// What a value is, so that each has contexts and weights of its own.
#[derive(Clone, Copy)]
enum Field {
    Style,
    CaseCount,
    CaseStep,
    LayoutChoice,
    LayoutByte,
    Count,
    Kind,
    Letter,
    Span,
    Excess,
}

/// The kinds of mask, the commonest first.
const UNKNOWN: u32 = 0;
const OTHER_LETTER: u32 = 1;
const MISSING: u32 = 2;
const SYMBOLS: u32 = 3;

/// The starts and the ends of a record's masks.
type Boundaries = [Vec<u32>; 2];

struct Model<'a, C> {
    coder: &'a mut C,
    reference: &'a Packed,
    sure: u32,
    values: Mixer<3>,
    boundaries: BoundaryModel,
    symbols: SymbolModel,
    layouts: RecentLayouts,
    /// Whether a record has the style of the one before, given whether the last three had.
    same_styles: [Bit; 8],
    style_history: usize,
    /// How many more masks, symbols, changes of case and bytes of layout the block may have.
    budget: u64,
}

/// Codes the traits of the records at `tips`, which have at most `text_len` bytes of text. A decoder
/// passes no `truth`.
pub fn code<C: Coder>(
    coder: &mut C,
    reference: &Packed,
    tips: &[Tip],
    truth: &[&Traits],
    text_len: u64,
    codec: Codec,
) -> Result<Vec<Traits>, Damage> {
    let mut model = Model {
        coder,
        reference,
        sure: sure_chance(codec),
        values: Mixer::new(1 << 16, 4 * (Field::Excess as usize + 1), 24, 255),
        boundaries: BoundaryModel::new(sure_chance(codec)),
        symbols: SymbolModel::default(),
        layouts: RecentLayouts::default(),
        same_styles: Default::default(),
        style_history: 0,
        budget: (text_len.saturating_add(tips.len() as u64)).saturating_mul(4),
    };
    let (blank, none) = Default::default();
    let (mut all, mut boundaries) = (Vec::<Traits>::new(), Vec::<Boundaries>::new());
    for (number, tip) in tips.iter().enumerate() {
        let truth = truth.get(number).copied().unwrap_or(&blank);
        let others = [1, tip.relative as usize]
            .map(|back| boundaries.get(number.wrapping_sub(back)).unwrap_or(&none));
        let mut traits = model.style(truth, all.last().unwrap_or(&blank))?;
        traits.masks = model.masks(&truth.masks, others)?;
        let masks = traits.masks.iter();
        let (starts, ends) = masks.map(|mask| (mask.start, mask.end)).unzip();
        boundaries.push([starts, ends]);
        all.push(traits);
    }
    Ok(all)
}

impl<C: Coder> Model<'_, C> {
    fn spend(&mut self, count: usize) -> Result<(), Damage> {
        self.budget = (self.budget.checked_sub(count as u64)).ok_or(Damage(MISFIT))?;
        require(!self.coder.is_exhausted(), "the data ends early")
    }

    /// Codes a value under three contexts: its length in bits in unary, then those bits.
    fn value(&mut self, field: Field, contexts: [usize; 3], truth: u32) -> u32 {
        let [a, b, c] = contexts;
        let slots = [4 * a, 4 * b + 1, 4 * c + 2]
            .map(|context| (mix((context as u64) << 4 | field as u64) >> 40) as usize);
        let mut bit = |offset: usize, set: usize, truth: bool| {
            let (slots, set) = (slots.map(|slot| slot + offset), 4 * field as usize + set);
            mix_unless_sure((&mut self.values, self.sure), self.coder, slots, set, truth)
        };
        let mut length = 0;
        while length < 32 && bit(length, length.min(2), truth >> length > 0) {
            length += 1;
        }
        let mut value = u32::from(length > 0);
        for place in (0..length.max(1) - 1).rev() {
            let offset = 33 * length + value as usize % (1 << 16);
            value = value * 2 + u32::from(bit(offset, 3, truth >> place & 1 == 1));
        }
        value
    }

    /// Codes all but the masks.
    fn style(&mut self, truth: &Traits, last: &Traits) -> Result<Traits, Damage> {
        let is_same = (truth.flipped, truth.rna) == (last.flipped, last.rna)
            && (&truth.case_changes, &truth.layout) == (&last.case_changes, &last.layout);
        let is_same = self.same_styles[self.style_history].code(self.coder, is_same);
        self.style_history = (self.style_history * 2 + usize::from(is_same)) % 8;
        if is_same {
            self.spend(last.case_changes.len())?;
            return Ok(Traits {
                masks: Vec::new(),
                case_changes: last.case_changes.clone(),
                layout: last.layout.clone(),
                ..*last
            });
        }
        let bits = |traits: &Traits| u32::from(traits.flipped) + 2 * u32::from(traits.rna);
        let style = self.value(Field::Style, [bits(last) as usize; 3], bits(truth));
        let (true_changes, last_changes) = (&truth.case_changes, &last.case_changes);
        let contexts = [last_changes.len(), magnitude(last_changes.len(), 31), 0];
        let count = self.value(Field::CaseCount, contexts, true_changes.len() as u32) as usize;
        require(count <= PIECE, "a record has too many changes of case")?;
        let (mut case_changes, mut at, mut step) = (Vec::new(), 0_u32, 0);
        for number in 0..count {
            self.spend(1)?;
            let truth = true_changes.get(number).map_or(0, |change| change - at);
            let contexts = [number.min(1) + number % 2, at as usize, step as usize];
            step = self.value(Field::CaseStep, contexts, truth);
            at = at.saturating_add(step);
            case_changes.push(at);
        }
        Ok(Traits {
            masks: Vec::new(),
            case_changes,
            flipped: style & 1 != 0,
            rna: style & 2 != 0,
            layout: self.layout(&truth.layout)?,
        })
    }

    /// Codes a layout as one of the last few, or spells it out.
    fn layout(&mut self, truth: &Layout) -> Result<Layout, Damage> {
        let rank = self.layouts.choice_for(truth, || usize::MAX).checked_sub(1);
        let choice = self.value(
            Field::LayoutChoice,
            [0; 3],
            rank.unwrap_or(RecentLayouts::MOST),
        );
        if let Ok(layout) = self.layouts.reuse(choice.saturating_add(1)) {
            return Ok(layout);
        }
        let len = self.value(Field::LayoutChoice, [1; 3], truth.bytes().len() as u32) as usize;
        require(len <= 3 * PIECE, "a layout is too long")?;
        let mut bytes = Vec::<u8>::new();
        while bytes.len() < len {
            self.spend(1)?;
            let last = usize::from(bytes.last().copied().unwrap_or(0));
            let truth = truth.bytes().get(bytes.len()).copied().unwrap_or(0);
            bytes.push(self.value(Field::LayoutByte, [bytes.len(), last, 0], truth.into()) as u8);
        }
        Ok(self.layouts.add(&bytes))
    }

    fn masks(&mut self, truth: &[Patch], others: [&Boundaries; 2]) -> Result<Vec<Patch>, Damage> {
        let [before, relative] = others.map(|[starts, _]| starts.len());
        let sizes = magnitude(before, 15) * 16 + magnitude(relative, 15);
        let count =
            self.value(Field::Count, [before, relative, sizes], truth.len() as u32) as usize;
        let (mut masks, blank) = (
            Vec::<Patch>::with_capacity(count.min(256)),
            Patch::default(),
        );
        let (columns, mut last_kind) = (self.reference.len() as u32, SYMBOLS + 1);
        for left in (1..=count).rev() {
            self.spend(1)?;
            let truth = truth.get(masks.len()).unwrap_or(&blank);
            let first = masks.last().map_or(0, |last| last.end);
            let spacing = magnitude((columns - first) as usize / left, 15);
            let prior = Prior {
                kind: 0,
                others: others.map(|[starts, _]| &starts[..]),
                context: if left == 1 { 0 } else { spacing },
            };
            let start = (self.boundaries).code(self.coder, prior, (first, columns), truth.start);
            let situation = (last_kind as usize * 4 + magnitude((start - first) as usize / 8, 3))
                * 3
                + left.min(3);
            let true_kind = match &truth.fill {
                Fill::Run { letter: b'N', .. } => UNKNOWN,
                Fill::Run { .. } => OTHER_LETTER,
                Fill::Symbols(symbols) if symbols.is_empty() => MISSING,
                Fill::Symbols(_) => SYMBOLS,
            };
            let place = start as usize;
            let contexts = [place, place / 64 * 8 + last_kind as usize, situation];
            last_kind = self.value(Field::Kind, contexts, true_kind);
            require(last_kind <= SYMBOLS, MISFIT)?;
            let end = self.end(start, last_kind, (situation, count), others, truth.end)?;
            let fill = self.fill(start, end, last_kind, &truth.fill)?;
            masks.push(Patch { start, end, fill });
        }
        masks.shrink_to_fit();
        Ok(masks)
    }

    fn end(
        &mut self,
        start: u32,
        kind: u32,
        (situation, count): (usize, usize),
        others: [&Boundaries; 2],
        truth: u32,
    ) -> Result<u32, Damage> {
        let (columns, place) = (self.reference.len() as u32, start as usize);
        // Most masks have one column, or reach the end, or have their end searched for.
        let true_span = match truth {
            _ if truth == columns => 2,
            _ if truth == start + 1 => 1,
            _ => 0,
        };
        let contexts = [place, place / 64, situation].map(|context| context * 4 + kind as usize);
        match self.value(Field::Span, contexts, true_span) {
            0 => {}
            1 => return require(start < columns, MISFIT).map(|()| start + 1),
            _ => return Ok(columns),
        }
        let prior = Prior {
            kind: 1 + usize::from(kind != UNKNOWN),
            others: others.map(|[_, ends]| &ends[..]),
            context: magnitude(count, 7) * 2 + usize::from(situation / 3 % 4 < 2),
        };
        Ok((self.boundaries).code(self.coder, prior, (start, columns), truth))
    }

    fn fill(&mut self, start: u32, end: u32, kind: u32, truth: &Fill) -> Result<Fill, Damage> {
        if kind == MISSING {
            return Ok(Fill::default());
        }
        let (span, [first, last]) = (i64::from(end - start), [start, end].map(|at| at as usize));
        let contexts = [
            last,
            ((first / 128) << 24) + last / 128,
            magnitude(span as usize, 15),
        ];
        let contexts = contexts.map(|context| context * 4 + kind as usize);
        let true_excess = zigzag(truth.len() as i64 - span) as u32;
        let len = span + unzigzag(self.value(Field::Excess, contexts, true_excess).into());
        require((1..=PIECE as i64).contains(&len), MISFIT)?;
        let letter = match (kind, truth) {
            (SYMBOLS, _) => {
                self.spend(len as usize)?;
                let symbols = (self.symbols).code(self.coder, truth.symbols(), len as usize);
                return symbols.map(Fill::Symbols);
            }
            (UNKNOWN, _) => b'N',
            (_, &Fill::Run { letter, .. }) => self.letter(first, letter),
            _ => self.letter(first, 0),
        };
        let len = len as u32;
        Ok(Fill::Run { letter, len })
    }

    /// An ambiguity code usually includes the reference's base.
    fn letter(&mut self, column: usize, truth: u8) -> u8 {
        /// The commonest first. The others follow as bytes.
        const USUAL: &[u8] = b"YRKWMS-";
        let base = usize::from(self.reference.get(column));
        let rank = USUAL.iter().position(|&letter| letter == truth);
        let truth = rank.unwrap_or(USUAL.len() + usize::from(truth)) as u32;
        let code = self.value(Field::Letter, [column, base, 0], truth) as usize;
        (USUAL.get(code).copied()).unwrap_or_else(|| (code - USUAL.len()) as u8)
    }
}
