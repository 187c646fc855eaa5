//! A block of records, which needs no other: their outlines and masks, and the scripts of two texts,
//! one of nucleotides and one of bytes.

use std::io;
use std::ops::Range;

use super::parse::{PLACE_BITS, Parser};
use super::script::{Streams, replay};
use super::words::{LEAD, TAIL};
use crate::codec::{Codec, streams};
use crate::cpu::random_access_table;
use crate::record::{
    Alphabet, Body, BodyView, Damage, Layout, PIECE, Packed, Run, require, total_len, varint,
};

/// The most symbols in one of a block's texts, with its lead.
pub const MOST_SYMBOLS: usize = 1 << PLACE_BITS;
/// The level at which zstd runs. The streams have few repeats left, and higher levels find no more.
const EFFORT: i32 = 1;

/// The flags of a record, above the two bits of its alphabet.
const RNA: u8 = 4;
const NEW_LAYOUT: u8 = 8;
const HAS_UNKNOWN: u8 = 16;
const HAS_GAPS: u8 = 32;
const HAS_CASE: u8 = 64;

/// The streams that say all but the symbols.
#[derive(Default)]
struct Outlines<T> {
    flags: T,
    lengths: T,
    layouts: T,
    unknown_places: T,
    unknown_letters: T,
    gaps: T,
    case_changes: T,
}

impl<T> Outlines<T> {
    fn each(&mut self) -> [&mut T; 7] {
        [
            &mut self.flags,
            &mut self.lengths,
            &mut self.layouts,
            &mut self.unknown_places,
            &mut self.unknown_letters,
            &mut self.gaps,
            &mut self.case_changes,
        ]
    }
}

/// 0 for the text of nucleotides, and 1 for that of bytes.
fn text_of(alphabet: Alphabet) -> usize {
    usize::from(alphabet != Alphabet::Nucleotide)
}

fn packed_len(alphabet: Alphabet, len: usize) -> usize {
    (len << alphabet.shift()).div_ceil(8)
}

/// The memory that a decoded block takes for the symbols and masks of `body`.
pub fn footprint(body: &Body) -> usize {
    body.footprint() - size_of::<Body>()
}

impl Outlines<Vec<u8>> {
    fn push(&mut self, body: &Body, has_new_layout: bool) {
        let masks = &body.masks;
        let flags = [
            (RNA, body.rna),
            (NEW_LAYOUT, has_new_layout),
            (HAS_UNKNOWN, !masks.unknown.is_empty()),
            (HAS_GAPS, !masks.gaps.is_empty()),
            (HAS_CASE, !masks.case_changes.is_empty()),
        ];
        let flags: u8 = flags
            .iter()
            .map(|&(flag, is_set)| flag * u8::from(is_set))
            .sum();
        self.flags.push(flags + body.symbols.alphabet() as u8);
        varint::put(&mut self.lengths, body.len() as u64);
        if has_new_layout {
            varint::put_bytes(&mut self.layouts, body.layout.bytes());
        }
        put_list(&mut self.unknown_places, &masks.unknown, |_, run| {
            let is_long = run.len > 1;
            let code = 2 * u64::from(run.letter) + u64::from(is_long);
            varint::put(&mut self.unknown_letters, code ^ 0x80);
            if is_long {
                varint::put(&mut self.unknown_letters, run.len.into());
            }
            run.start..run.start + run.len
        });
        put_list(&mut self.gaps, &masks.gaps, |out, gap| {
            varint::put(out, 2 * u64::from(gap.len) + u64::from(gap.letter == b'.'));
            gap.start..gap.start
        });
        put_list(&mut self.case_changes, &masks.case_changes, |_, &at| at..at);
    }
}

/// Writes any `items`: their count, and after what `put` writes of each, its distance from the last.
fn put_list<T>(
    out: &mut Vec<u8>,
    items: &[T],
    mut put: impl FnMut(&mut Vec<u8>, &T) -> Range<u32>,
) {
    if !items.is_empty() {
        varint::put(out, items.len() as u64);
    }
    let mut end = 0;
    for item in items {
        let place = put(out, item);
        varint::put(out, (place.start - end).into());
        end = place.end;
    }
}

/// The payload for `bodies`, which are as they were read.
pub fn encode(bodies: &[Body], codec: Codec) -> io::Result<Vec<u8>> {
    let mut sizes = [0; 2];
    for body in bodies {
        let alphabet = body.symbols.alphabet();
        sizes[text_of(alphabet)] += packed_len(alphabet, body.len());
    }
    let (mut nucleotides, mut bytes) = (Parser::<2>::new(sizes[0]), Parser::<8>::new(sizes[1]));
    let (mut outlines, mut layout) = (Outlines::default(), &Layout::default());
    for body in bodies {
        let has_new_layout = !body.layout.agrees_with(layout, || body.letters());
        if has_new_layout {
            layout = &body.layout;
        }
        outlines.push(body, has_new_layout);
        match body.symbols.alphabet() {
            Alphabet::Nucleotide => nucleotides.push(body),
            _ => bytes.push(body),
        }
    }
    let (mut payload, scripts) = (Vec::new(), [nucleotides.finish(), bytes.finish()]);
    let outlines = outlines.each().map(|stream| &*stream);
    for stream in outlines.into_iter().chain(scripts.as_flattened()) {
        streams::put(&mut payload, stream, codec, EFFORT)?;
    }
    Ok(payload)
}

/// The bytes of a payload that go to lengths and layouts, to masks, to matches and to literals.
pub fn measure(mut payload: &[u8]) -> Result<[u64; 4], Damage> {
    const OF_OUTLINES: [usize; 7] = [0, 0, 0, 1, 1, 1, 1];
    const OF_SCRIPT: [usize; 6] = [2, 2, 2, 2, 2, 3];
    let mut sizes = [0; 4];
    for &kind in OF_OUTLINES.iter().chain(&OF_SCRIPT).chain(&OF_SCRIPT) {
        let before = payload.len();
        streams::skip(&mut payload)?;
        sizes[kind] += (before - payload.len()) as u64;
    }
    Ok(sizes)
}

/// Where a decoded record's parts are.
struct Outline {
    alphabet: Alphabet,
    rna: bool,
    /// Its first byte in its text, and its symbols.
    start: u32,
    len: u32,
    layout: u32,
    /// The bounds of its unknown runs and then of its gaps, in [`Block::runs`].
    runs: [u32; 3],
    case_changes: [u32; 2],
}

pub struct Block {
    outlines: Vec<Outline>,
    texts: [Vec<u8>; 2],
    layouts: Vec<Layout>,
    runs: Vec<Run>,
    case_changes: Vec<u32>,
}

/// The bytes of each of the two texts, with its lead.
type Sizes = [usize; 2];

const MISFIT: &str = "a mask does not fit its record";

/// A number up to `most`.
#[inline(always)]
fn take_number(stream: &mut &[u8], most: u32) -> Result<u32, Damage> {
    let number = varint::take(stream)?;
    require(number <= most.into(), MISFIT).map(|()| number as u32)
}

impl Block {
    /// Decodes `count` records of a segment that has `text_len` bytes of text.
    pub fn decode(
        codec: Codec,
        payload: &[u8],
        count: usize,
        text_len: u64,
    ) -> Result<Self, Damage> {
        let mut block = Self {
            outlines: Vec::new(),
            texts: Default::default(),
            layouts: vec![Layout::default()],
            runs: Vec::new(),
            case_changes: Vec::new(),
        };
        let (sizes, scripts) = block.take_streams(codec, payload, count, text_len)?;
        block.texts = sizes.map(|size| random_access_table(size + TAIL));
        block.spell(scripts).map(|()| block)
    }

    fn take_streams(
        &mut self,
        codec: Codec,
        mut payload: &[u8],
        count: usize,
        text_len: u64,
    ) -> Result<(Sizes, [Streams; 2]), Damage> {
        let mut left = 16 * text_len.min(MOST_SYMBOLS as u64) + 1024;
        let (mut unpacked, mut scripts): (Outlines<Vec<u8>>, [Streams; 2]) = Default::default();
        for stream in unpacked
            .each()
            .into_iter()
            .chain(scripts.as_flattened_mut())
        {
            *stream = streams::take(&mut payload, codec, left)?;
            left -= stream.len() as u64;
        }
        require(
            unpacked.flags.len() == count,
            "it has the wrong count of records",
        )?;
        let mut streams = Outlines::<&[u8]>::default();
        for (stream, bytes) in streams.each().into_iter().zip(unpacked.each()) {
            *stream = &bytes[..];
        }
        self.outlines.reserve_exact(count);
        let (mut sizes, mut letters) = ([LEAD; 2], 0);
        for _ in 0..count {
            letters += self.take_outline(&mut streams, &mut sizes)? as u64;
            // A character that takes two bytes in UTF-16 may take three letters.
            let fits = letters <= 2 * text_len && (4 * sizes[0]).max(sizes[1]) <= MOST_SYMBOLS;
            require(fits, "its records are too long")?;
        }
        let is_spent = payload.is_empty() && streams.each().iter().all(|rest| rest.is_empty());
        require(is_spent, "there are bytes left over").map(|()| (sizes, scripts))
    }

    /// Returns the record's letters.
    fn take_outline(
        &mut self,
        streams: &mut Outlines<&[u8]>,
        sizes: &mut Sizes,
    ) -> Result<usize, Damage> {
        const MOST: u32 = PIECE as u32;
        let flags = varint::take_exactly(&mut streams.flags, 1)?[0];
        let alphabet = Alphabet::ALL.get(usize::from(flags & 0x83));
        let alphabet = *alphabet.ok_or(Damage("a record has unknown flags"))?;
        let len = take_number(&mut streams.lengths, MOST)?;
        if flags & NEW_LAYOUT != 0 {
            let layout = varint::take_bytes(&mut streams.layouts)?;
            self.layouts.push(Layout::from_bytes(layout));
        }
        let count = |flag: u8, stream: &mut &[u8]| match flags & flag {
            0 => Ok(0),
            _ => take_number(stream, MOST),
        };

        let (first_run, mut end) = (self.runs.len(), 0);
        for _ in 0..count(HAS_UNKNOWN, &mut streams.unknown_places)? {
            let code = take_number(&mut streams.unknown_letters, 511)? ^ 0x80;
            let run_len = match code % 2 {
                0 => 1,
                _ => take_number(&mut streams.unknown_letters, MOST)?,
            };
            let start = end + take_number(&mut streams.unknown_places, MOST)?;
            end = start + run_len;
            require(start < end && end <= len, MISFIT)?;
            self.runs.push(Run {
                start,
                len: run_len,
                letter: (code / 2) as u8,
            });
        }
        let (first_gap, mut start) = (self.runs.len(), 0);
        for _ in 0..count(HAS_GAPS, &mut streams.gaps)? {
            let code = take_number(&mut streams.gaps, 2 * MOST + 1)?;
            start += take_number(&mut streams.gaps, len - start)?;
            require(code > 1, MISFIT)?;
            self.runs.push(Run {
                start,
                len: code / 2,
                letter: b"-."[code as usize % 2],
            });
        }
        let (first_change, mut at) = (self.case_changes.len(), 0);
        for _ in 0..count(HAS_CASE, &mut streams.case_changes)? {
            at += take_number(&mut streams.case_changes, len - at)?;
            self.case_changes.push(at);
        }

        let size = &mut sizes[text_of(alphabet)];
        self.outlines.push(Outline {
            alphabet,
            rna: flags & RNA != 0,
            start: *size as u32,
            len,
            layout: self.layouts.len() as u32 - 1,
            runs: [first_run, first_gap, self.runs.len()].map(|bound| bound as u32),
            case_changes: [first_change, self.case_changes.len()].map(|bound| bound as u32),
        });
        *size += packed_len(alphabet, len as usize);
        let letters = len as usize + total_len(&self.runs[first_gap..]);
        require(letters <= PIECE, MISFIT).map(|()| letters)
    }

    fn spell(&mut self, [of_nucleotides, of_bytes]: [Streams; 2]) -> Result<(), Damage> {
        let records = |text: usize, per_byte: usize| {
            let own = (self.outlines.iter()).filter(move |one| text_of(one.alphabet) == text);
            own.map(move |one| {
                let start = one.start as usize * per_byte;
                start..start + one.len as usize
            })
        };
        replay::<2>(of_nucleotides, records(0, 4), &mut self.texts[0])?;
        replay::<8>(of_bytes, records(1, 1), &mut self.texts[1])?;
        let mut proteins = self
            .outlines
            .iter()
            .filter(|one| one.alphabet == Alphabet::Protein);
        let are_residues = proteins.all(|one| {
            let symbols = &self.texts[1][one.start as usize..][..one.len as usize];
            symbols.iter().fold(0, |all, symbol| all | symbol) < 32
        });
        require(are_residues, "a protein has a symbol that is no residue")
    }

    /// The symbols of the record at this place in the block.
    #[inline]
    pub fn len_of(&self, record: usize) -> usize {
        self.outlines[record].len as usize
    }

    #[inline]
    pub fn view(&self, record: usize) -> BodyView<'_> {
        let outline = &self.outlines[record];
        let [unknown, gaps, end] = outline.runs.map(|bound| bound as usize);
        let [first_change, last_change] = outline.case_changes.map(|bound| bound as usize);
        let len = packed_len(outline.alphabet, outline.len as usize) + Packed::PADDING;
        BodyView {
            alphabet: outline.alphabet,
            bytes: &self.texts[text_of(outline.alphabet)][outline.start as usize..][..len],
            own: 0..outline.len,
            flipped: false,
            rna: outline.rna,
            unknown: &self.runs[unknown..gaps],
            gaps: &self.runs[gaps..end],
            case_changes: &self.case_changes[first_change..last_change],
            layout: &self.layouts[outline.layout as usize],
        }
    }

    /// Roughly the memory that it takes.
    pub fn memory(&self) -> usize {
        size_of_val(&self.outlines[..])
            + self.texts.iter().map(|text| text.len()).sum::<usize>()
            + self
                .layouts
                .iter()
                .map(|layout| 32 + layout.bytes().len())
                .sum::<usize>()
            + size_of_val(&self.runs[..])
            + size_of_val(&self.case_changes[..])
    }
}
