//! The head of a block: each piece's length, masks and layout. It decodes without the scripts.

use std::borrow::Cow;
use std::ops::Range;

use super::block::BlockSize;
use super::case;
use crate::codec::entropy::{Bit, Coder, NumberModel};
use crate::record::{
    Alphabet, Body, Damage, Layout, Masks, PIECE, Packed, RecentLayouts, Run, require, total_len,
};

const MISFIT: &str = "a mask lies outside its record";
/// The memory that the masks, layouts and other symbols of one block may take.
const MOST_EXTRA_BYTES: usize = 64 << 20;

/// A record, or up to a mebibyte of a long one, without its nucleotides.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Piece {
    /// Where those are among the block's.
    pub range: Range<u32>,
    /// The length of the [`case`] string that follows them. If there is one, `masks` has no case.
    pub case_len: u32,
    pub rna: bool,
    pub masks: Masks,
    pub layout: Layout,
    /// The symbols of a piece that is not nucleotides, which has an empty range.
    pub other: Option<Box<Packed>>,
}

impl Piece {
    pub const PARTS: usize = 2;

    /// For a `body` as it was read, at the start of a block. With its case string.
    pub fn new(body: &Body) -> (Self, Packed) {
        let is_other = body.symbols.alphabet() != Alphabet::Nucleotide;
        let (len, mut masks) = (if is_other { 0 } else { body.len() }, body.masks.clone());
        let case = case::spell(&masks.case_changes, len);
        if case.len() > 0 {
            masks.case_changes = Vec::new();
        }
        let piece = Self {
            range: 0..len as u32,
            case_len: case.len() as u32,
            rna: body.rna,
            masks,
            layout: body.layout.clone(),
            other: is_other.then(|| Box::new(body.symbols.clone())),
        };
        (piece, case)
    }

    /// Its parts of the block's text, each with its unknown letters: the nucleotides, then the case.
    pub fn parts(&self) -> [(Range<usize>, &[Run]); Self::PARTS] {
        let (start, end) = (self.range.start as usize, self.range.end as usize);
        let case = end..end + self.case_len as usize;
        [(start..end, &self.masks.unknown), (case, &[])]
    }

    /// The number of symbols.
    pub fn len(&self) -> usize {
        self.other
            .as_ref()
            .map_or(self.range.len(), |symbols| symbols.len())
    }

    /// The number of letters in the text: symbols and gaps.
    pub fn letters(&self) -> usize {
        self.len() + total_len(&self.masks.gaps)
    }

    /// The memory that it takes besides its own fields and its layout.
    pub fn extra_bytes(&self) -> usize {
        size_of::<Run>() * (self.masks.unknown.len() + self.masks.gaps.len())
            + size_of_val(&self.masks.case_changes[..])
            + self.other.as_ref().map_or(0, |symbols| symbols.len())
    }

    /// A body with at least these `letters`, and the number of letters before it. `spell` writes a
    /// range of the block over zeros. Only a whole body has a layout that fits.
    pub fn body<E>(
        &self,
        letters: Range<usize>,
        spell: impl Fn(Range<usize>, &mut [u8]) -> Result<(), E>,
    ) -> Result<(Body, usize), E> {
        let is_cut =
            self.other.is_none() && self.masks.gaps.is_empty() && letters.len() < self.len();
        let end = if is_cut {
            letters.end.min(self.len())
        } else {
            self.len()
        };
        let start = if is_cut { letters.start.min(end) } else { 0 };
        let spelled = |range: Range<usize>| {
            let mut symbols = Packed::zeros(Alphabet::Nucleotide, range.len());
            spell(range, symbols.bytes_mut()).map(|()| symbols)
        };
        let [(own, _), (case, _)] = self.parts();
        let symbols = match &self.other {
            Some(symbols) => Packed::clone(symbols),
            None => spelled(own.start + start..own.start + end)?,
        };
        let mut masks = Cow::Borrowed(&self.masks);
        if !case.is_empty() {
            masks.to_mut().case_changes = case::changes(&spelled(case)?, end);
        }
        let body = Body {
            own: 0..symbols.len() as u32,
            symbols,
            flipped: false,
            rna: self.rna,
            masks: if is_cut {
                let part = start as u32..end as u32;
                Masks::of_part((&masks.unknown, part.clone()), (&masks.case_changes, part))
            } else {
                masks.into_owned()
            },
            layout: self.layout.clone(),
        };
        Ok((body, start))
    }
}

#[derive(Default)]
struct RunModels {
    count: [NumberModel; 4],
    distance: [NumberModel; 2],
    len: [NumberModel; 2],
}

#[derive(Default)]
struct Models {
    kind: NumberModel,
    is_same_len: [Bit; 2],
    is_shorter: [Bit; 4],
    len: NumberModel,
    /// How much shorter a piece is than the last, by the bits in that one's length.
    shortening: [NumberModel; 11],
    runs: [RunModels; 2],
    case: [NumberModel; 4],
    layout: [NumberModel; 2],
}

/// Codes the pieces of a block of this `size`, and returns them if it is decoding.
pub fn code<C: Coder>(
    coder: &mut C,
    truth: &[Piece],
    size: BlockSize,
) -> Result<Vec<Piece>, Damage> {
    let mut state = PieceCoder {
        coder,
        models: Box::default(),
        bytes: vec![[Bit::default(); 256]; 4],
        layouts: RecentLayouts::default(),
        last_len: 0,
        trend: 0,
        was_same: false,
        extra_bytes: 0,
    };
    let (mut pieces, blank, mut start) = (Vec::new(), Piece::default(), 0);
    for number in 0..size.pieces as usize {
        let piece = state.piece(truth.get(number).unwrap_or(&blank), start)?;
        start = piece.range.end + piece.case_len;
        state.extra_bytes += piece.extra_bytes();
        require(
            start <= size.symbols && state.extra_bytes <= MOST_EXTRA_BYTES,
            "the records are longer than their block",
        )?;
        require(!state.coder.is_exhausted(), "the data ends early")?;
        pieces.extend(C::READS.then_some(piece));
    }
    require(
        start == size.symbols,
        "the records are shorter than their block",
    )
    .map(|()| pieces)
}

struct PieceCoder<'a, C> {
    coder: &'a mut C,
    models: Box<Models>,
    /// For unknown letters, gap letters, layouts and other symbols.
    bytes: Vec<[Bit; 256]>,
    layouts: RecentLayouts,
    last_len: u32,
    /// Whether each of the last two pieces was shorter than the one before.
    trend: usize,
    was_same: bool,
    extra_bytes: usize,
}

impl<C: Coder> PieceCoder<'_, C> {
    fn byte(&mut self, model: usize, truth: u8) -> u8 {
        Bit::code_tree(&mut self.bytes[model], self.coder, 8, truth.into()) as u8
    }

    fn piece(&mut self, truth: &Piece, start: u32) -> Result<Piece, Damage> {
        let true_kind = (truth.other.as_ref())
            .map_or(truth.rna.into(), |symbols| 1 + symbols.alphabet() as u32);
        let kind = self.models.kind.code(self.coder, true_kind) as usize;
        let len = self.length(truth.len() as u32)?;
        let mut piece = Piece {
            range: start..start + len,
            rna: kind == 1,
            ..Piece::default()
        };
        if kind > 1 {
            let alphabet = *Alphabet::ALL
                .get(kind - 1)
                .ok_or(Damage("an unknown alphabet"))?;
            let mut symbols = Packed::zeros(alphabet, len as usize);
            for at in 0..len as usize {
                symbols.set(
                    at,
                    self.byte(3, truth.other.as_ref().map_or(0, |other| other.get(at))),
                );
            }
            (piece.range.end, piece.other) = (start, Some(Box::new(symbols)));
        }
        piece.masks.unknown = self.runs(&truth.masks.unknown, len, false)?;
        piece.masks.gaps = self.runs(&truth.masks.gaps, len, true)?;
        piece.case_len = self.models.case[3].code(self.coder, truth.case_len);
        require(piece.case_len as usize <= piece.range.len(), MISFIT)?;
        if piece.case_len == 0 {
            piece.masks.case_changes = self.case(&truth.masks.case_changes, len)?;
        }
        piece.layout = self.layout(truth)?;
        Ok(piece)
    }

    /// Assemblers write contigs longest first, and a chromosome's pieces are all of one length.
    fn length(&mut self, truth: u32) -> Result<u32, Damage> {
        let (models, coder, last) = (&mut *self.models, &mut *self.coder, self.last_len);
        self.was_same = models.is_same_len[usize::from(self.was_same)].code(coder, truth == last);
        if !self.was_same {
            let is_shorter =
                models.is_shorter[self.trend].code(coder, truth < last && truth >= last / 4);
            self.trend = (self.trend * 2 + usize::from(is_shorter)) % 4;
            self.last_len = if is_shorter {
                let model = &mut models.shortening[(last | 1).ilog2() as usize / 2];
                last.wrapping_sub(model.code(coder, last.wrapping_sub(truth)))
            } else {
                models.len.code(coder, truth)
            };
        }
        require(self.last_len as usize <= PIECE, "a record is too long").map(|()| self.last_len)
    }

    /// Unknown letters cover symbols, and gaps stand between them.
    fn runs(&mut self, truth: &[Run], len: u32, are_gaps: bool) -> Result<Vec<Run>, Damage> {
        let (which, context) = (
            usize::from(are_gaps),
            (len | 1).ilog2().saturating_sub(9) as usize / 3,
        );
        let count = self.models.runs[which].count[context].code(self.coder, truth.len() as u32);
        let (mut runs, mut at, mut gapped, mut is_near) = (Vec::new(), 0_u32, 0_u32, false);
        for number in 0..count as usize {
            let truth = truth.get(number).copied().unwrap_or_default();
            let model = &mut self.models.runs[which].distance[usize::from(is_near)];
            let distance = model.code(self.coder, truth.start.wrapping_sub(at));
            let letter = self.byte(which, truth.letter);
            is_near = distance < 256;
            let model = &mut self.models.runs[which].len[usize::from(is_near)];
            let run_len = model
                .code(self.coder, truth.len.wrapping_sub(1))
                .saturating_add(1);
            let start = at.saturating_add(distance);
            match are_gaps {
                true => (at, gapped) = (start, gapped.saturating_add(run_len)),
                false => at = start.saturating_add(run_len),
            }
            require(
                at <= len && gapped <= PIECE as u32 - len && !self.coder.is_exhausted(),
                MISFIT,
            )?;
            runs.push(Run {
                start,
                len: run_len,
                letter,
            });
        }
        Ok(runs)
    }

    fn case(&mut self, truth: &[u32], len: u32) -> Result<Vec<u32>, Damage> {
        let count = self.models.case[2].code(self.coder, truth.len() as u32);
        require(count <= len, MISFIT)?;
        let (mut changes, mut at) = (Vec::new(), 0_u32);
        for number in 0..count as usize {
            let distance = truth.get(number).map_or(0, |change| change - at);
            at = at.saturating_add(self.models.case[number % 2].code(self.coder, distance));
            require(at < len && !self.coder.is_exhausted(), MISFIT)?;
            changes.push(at);
        }
        Ok(changes)
    }

    /// One of the last few, or else spelled out.
    fn layout(&mut self, truth: &Piece) -> Result<Layout, Damage> {
        let true_choice = match C::READS {
            true => 0,
            false => self.layouts.choice_for(&truth.layout, || truth.letters()),
        };
        let choice = self.models.layout[0].code(self.coder, true_choice);
        if choice > 0 {
            return self.layouts.reuse(choice);
        }
        let true_bytes = truth.layout.bytes();
        let len = self.models.layout[1].code(self.coder, true_bytes.len() as u32) as usize;
        require(len <= 3 * PIECE, "a layout is too long")?;
        let bytes: Vec<u8> = (0..len)
            .map(|at| self.byte(2, true_bytes.get(at).copied().unwrap_or(0)))
            .collect();
        self.extra_bytes += len;
        Ok(self.layouts.add(&bytes))
    }
}
