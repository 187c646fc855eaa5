//! Codes small values under a broad context, which has statistics of its own, and a narrow one,
//! which is hashed.

use super::field::Separator;
use super::text::hash;
use crate::codec::entropy::{Nibble, NibbleTable, Rans, bit_length};

/// What a symbol says.
#[derive(Clone, Copy)]
pub enum Kind {
    Reference,
    Distance,
    Outcome,
    Echo,
    Separator,
    Edit,
    Step,
    Width,
    Digit,
    Initial,
    Letter,
    Rank,
}

/// For each [`Kind`], the count of its broad contexts.
const BROAD: [usize; 12] = [32, 16, 2048, 32, 256, 256, 16, 32, 256, 32, 2048, 32];
const STARTS: [usize; 13] = {
    let (mut starts, mut kind) = ([0; 13], 0);
    while kind < BROAD.len() {
        starts[kind + 1] = starts[kind] + BROAD[kind];
        kind += 1;
    }
    starts
};

/// The separators that take one symbol. Those above 127 are `; `, `, ` and `. `.
const COMMON: [u8; 15] = *b" \r|_-./:=\xbb\xac\t()\xae";
/// For each separator, its place in [`COMMON`], or 15.
static COMMON_PLACES: [u8; 256] = {
    let (mut places, mut place) = ([15; 256], 0);
    while place < COMMON.len() {
        places[COMMON[place] as usize] = place as u8;
        place += 1;
    }
    places
};

pub struct Symbols<R> {
    pub coder: R,
    broad: Box<[Nibble; STARTS[12]]>,
    narrow: NibbleTable,
}

impl<R: Rans> Symbols<R> {
    pub fn new(coder: R, slots: usize) -> Self {
        let broad = vec![Nibble::default(); STARTS[12]].try_into();
        Self {
            coder,
            broad: broad.ok().expect("the length is the array's"),
            narrow: NibbleTable::new(slots),
        }
    }

    #[inline(always)]
    fn place(kind: Kind, broad: u32) -> usize {
        STARTS[kind as usize] + broad as usize % BROAD[kind as usize]
    }

    /// Codes a symbol below 16 under a broad context alone.
    #[inline(always)]
    pub fn plain(&mut self, kind: Kind, broad: u32, symbol: u32) -> u32 {
        self.broad[Self::place(kind, broad)].code(&mut self.coder, symbol as usize) as u32
    }

    /// Codes a symbol below 16.
    #[inline(always)]
    pub fn code(&mut self, kind: Kind, broad: u32, narrow: u32, symbol: u32) -> u32 {
        let broad = &mut self.broad[Self::place(kind, broad)];
        let narrow = hash(narrow, kind as u32);
        (self.narrow).code(&mut self.coder, broad, narrow, symbol as usize) as u32
    }

    /// Codes a value below 2^30: its length in bits, then the bits below the top one as they are.
    #[inline(always)]
    pub fn magnitude(&mut self, kind: Kind, broad: u32, narrow: Option<u32>, value: u32) -> u32 {
        let truth = bit_length(value);
        let mut length = match narrow {
            Some(narrow) => self.code(kind, 2 * broad, narrow, truth.min(15)),
            None => self.plain(kind, 2 * broad, truth.min(15)),
        };
        if length == 15 {
            length += self.plain(kind, 2 * broad + 1, truth.wrapping_sub(15));
        }
        match length {
            0 | 1 => length,
            _ => (1 << (length - 1)) + self.coder.bits(length - 1, value.into()) as u32,
        }
    }

    /// Codes a separator, whose template has `above`. `how` is below 8.
    #[inline(always)]
    pub fn separator(
        &mut self,
        above: Separator,
        how: u32,
        narrow: u32,
        truth: Separator,
    ) -> Separator {
        let common = |separator: Separator| u32::from(COMMON_PLACES[usize::from(separator.0)]);
        let place = self.code(
            Kind::Separator,
            16 * how + common(above),
            narrow,
            common(truth),
        );
        if let Some(&separator) = COMMON.get(place as usize) {
            return Separator(separator);
        }
        let high = self.code(Kind::Separator, 128, narrow ^ 1, u32::from(truth.0 / 16));
        let low = self.code(
            Kind::Separator,
            129 + high,
            narrow ^ (2 + high),
            u32::from(truth.0 % 16),
        );
        Separator((16 * high + low) as u8)
    }
}
