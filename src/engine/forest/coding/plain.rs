//! The codec without a model: each field's values as bytes in a stream of its own, for a
//! general-purpose compressor to take further.

use std::ops::Range;

use super::channel::{Channel, Field, GapPrior, Part, Prior, Tally};
use crate::record::{Alphabet, Packed, varint};

/// For each field, a stream of flags and then one of everything else.
pub const STREAMS: usize = 2 * Field::COUNT;

pub struct Plain<const READS: bool> {
    pub streams: Vec<Vec<u8>>,
    /// How far each stream has been read.
    positions: [usize; STREAMS],
    /// For the two streams of symbols, the bits of the last byte that are in use.
    bits_used: [u32; 2],
    exhausted: bool,
}

/// Adds the size of each of a block's streams to the part that it belongs to.
pub fn tally(sizes: &[usize]) -> Tally {
    let mut tally = Tally::default();
    let firsts = [
        (Field::Tree, Part::Tree),
        (Field::MatchCount, Part::Edits),
        (Field::UnknownCount, Part::Masks),
        (Field::SubstitutionCount, Part::Edits),
        (Field::Literal, Part::Literals),
        (Field::Gap, Part::Masks),
        (Field::Layout, Part::Layout),
        (Field::Order, Part::Order),
    ];
    for (stream, &size) in sizes.iter().enumerate() {
        let (_, part) =
            firsts[firsts.partition_point(|(first, _)| *first as usize <= stream / 2) - 1];
        tally[part as usize] += size as u64;
    }
    tally
}

impl<const READS: bool> Plain<READS> {
    pub fn new(mut streams: Vec<Vec<u8>>) -> Self {
        streams.resize(STREAMS, Vec::new());
        Self {
            streams,
            positions: [0; STREAMS],
            bits_used: [0; 2],
            exhausted: false,
        }
    }

    #[inline]
    fn raw_byte(&mut self, stream: usize, value: u8) -> u8 {
        if !READS {
            self.streams[stream].push(value);
            return value;
        }
        let byte = self.streams[stream].get(self.positions[stream]).copied();
        self.positions[stream] += 1;
        self.exhausted |= byte.is_none();
        byte.unwrap_or(0)
    }

    fn long_number(&mut self, stream: usize) -> u32 {
        let bytes = &self.streams[stream];
        let mut rest = bytes.get(self.positions[stream]..).unwrap_or_default();
        let number = varint::take_as(&mut rest);
        self.positions[stream] = bytes.len() - rest.len();
        self.exhausted |= number.is_err();
        number.unwrap_or(0)
    }

    /// Reads literal nucleotides a word at a time, until the stream is nearly at its end. Returns
    /// the part of `range` that is left.
    fn read_words(&mut self, symbols: &mut Packed, mut range: Range<usize>) -> Range<usize> {
        const STREAM: usize = Field::Literal as usize * 2 + 1;
        let mut bit = 8 * self.positions[STREAM] - (8 - self.bits_used[1] as usize) % 8;
        while !range.is_empty()
            && let Some(word) = (self.streams[STREAM].get(bit / 8..)).and_then(<[u8]>::first_chunk)
        {
            let count = range.len().min(Alphabet::Nucleotide.per_word());
            symbols.set_word(range.start, u64::from_le_bytes(*word) >> (bit % 8), count);
            (range.start, bit) = (range.start + count, bit + 2 * count);
        }
        (self.positions[STREAM], self.bits_used[1]) = (bit.div_ceil(8), bit as u32 % 8);
        range
    }

    /// Nucleotides go four to a byte, and other symbols in a byte each.
    #[inline(always)]
    fn symbol(&mut self, field: Field, alphabet: Alphabet, value: u8) -> u8 {
        if alphabet != Alphabet::Nucleotide {
            return self.raw_byte(field as usize * 2, value)
                & (u8::MAX >> (8 - alphabet.symbol_bits()));
        }
        let (stream, which) = (field as usize * 2 + 1, usize::from(field == Field::Literal));
        let used = self.bits_used[which];
        self.bits_used[which] = (used + 2) % 8;
        if used == 0 {
            return self.raw_byte(stream, value) & 3;
        }
        let last = if READS {
            self.positions[stream]
        } else {
            self.streams[stream].len()
        } - 1;
        self.streams[stream].get_mut(last).map_or(0, |byte| {
            *byte |= if READS { 0 } else { value << used };
            *byte >> used & 3
        })
    }
}

impl<const READS: bool> Channel for Plain<READS> {
    const READS: bool = READS;
    const MODELLED: bool = false;

    #[inline]
    fn flag(&mut self, field: Field, _: usize, value: bool) -> bool {
        self.raw_byte(field as usize * 2, value.into()) != 0
    }

    #[inline(always)]
    fn number(&mut self, field: Field, _: usize, value: u32) -> u32 {
        let stream = field as usize * 2 + 1;
        if !READS {
            varint::put(&mut self.streams[stream], value.into());
            return value;
        }
        match self.streams[stream].get(self.positions[stream]) {
            Some(&small @ ..0x80) => {
                self.positions[stream] += 1;
                small.into()
            }
            _ => self.long_number(stream),
        }
    }

    fn byte(&mut self, field: Field, _: usize, value: u8) -> u8 {
        self.raw_byte(field as usize * 2 + 1, value)
    }

    fn uniform(&mut self, field: Field, _: u32, value: u32) -> u32 {
        self.number(field, 0, value)
    }

    #[inline(always)]
    fn place(&mut self, field: Field, _: Prior, value: u32) -> u32 {
        self.number(field, 0, value)
    }

    #[inline(always)]
    fn substitute(&mut self, alphabet: Alphabet, old: u8, _: u8, new: u8) -> u8 {
        let base = if alphabet == Alphabet::Nucleotide {
            old
        } else {
            0
        };
        base ^ self.symbol(Field::Substitute, alphabet, base ^ new)
    }

    fn literal(&mut self, symbols: &mut Packed, truth: &Packed, mut range: Range<usize>) {
        if READS && symbols.alphabet() == Alphabet::Nucleotide {
            range = self.read_words(symbols, range);
        }
        for at in range {
            let symbol = self.symbol(
                Field::Literal,
                symbols.alphabet(),
                if READS { 0 } else { truth.get(at) },
            );
            symbols.set(at, symbol);
        }
    }

    #[inline]
    fn gap(&mut self, prior: GapPrior, value: u32) -> u32 {
        let coded = self.number(
            Field::Gap,
            0,
            if prior.expected == Some(value) {
                0
            } else {
                value + 1
            },
        );
        coded.checked_sub(1).or(prior.expected).unwrap_or(0)
    }

    fn charge(&mut self, _: Part) {}

    #[inline]
    fn is_exhausted(&self) -> bool {
        self.exhausted
    }
}
