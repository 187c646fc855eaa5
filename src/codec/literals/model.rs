//! Codes symbols that have no source, from the symbols before them.

use std::ops::Range;

use super::codons::Codons;
use super::folds::{Folds, Stem};
use super::kmers::{Counts, KmerTable, Slot, history_at};
use super::residues::ResidueModel;
use crate::codec::Codec;
use crate::codec::entropy::{Bit, Coder, Mixer};
use crate::record::{Alphabet, Packed, mix};

/// The longest literal that is taken for an insertion. Those often repeat a neighbour.
const SHORT: usize = 3;

pub struct LiteralModel {
    /// Counts by long contexts, which the site model shares; empty unless the codec is the strongest.
    pub kmers: Vec<KmerTable>,
    strong: Option<Mixer<13>>,
    codons: Codons,
    /// Two decisions for each context: of insertions, then of longer literals.
    plain: [Vec<Bit>; 2],
    residues: Option<Mixer<3>>,
    /// Codes proteins in place of `residues`, under the quick codec.
    quick_residues: Option<Box<ResidueModel>>,
}

/// A context from the counts on the two sides of the decision at `node`.
#[inline(always)]
fn sides(counts: Counts, node: usize) -> usize {
    let [a, c, t, g] = [0, 1, 2, 3].map(|base| counts.of(base));
    match node {
        1 => (a + c) * 32 + t + g,
        2 => a * 32 + c + 16,
        _ => (t + 16) * 32 + g,
    }
}

impl LiteralModel {
    pub fn new(codec: Codec, scale: u32) -> Self {
        let strong = codec == Codec::Strong;
        let lengths: &[u32] = if strong { &[11, 18, 22] } else { &[] };
        let order = super::order_for(scale);
        Self {
            kmers: lengths
                .iter()
                .map(|&length| KmerTable::new(length, (scale + 2).min(22)))
                .collect(),
            strong: strong.then(|| Mixer::new(1 << (scale + 6).min(21), 128, 8, 1023)),
            codons: Codons::default(),
            plain: [3, order].map(|order| vec![Bit::primed(1 << 15, 12); 4 << (2 * order)]),
            residues: None,
            quick_residues: (codec == Codec::Quick).then(Box::default),
        }
    }

    /// Writes the `range` of `symbols`, which in the encoder is that of `truth`.
    #[inline(always)]
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        symbols: &mut Packed,
        truth: &Packed,
        range: Range<usize>,
    ) {
        let (alphabet, is_short) = (symbols.alphabet(), usize::from(range.len() <= SHORT));
        let mut history = history_at(symbols, range.start);
        if let (Alphabet::Protein, Some(model)) = (alphabet, &mut self.quick_residues) {
            return model.code(coder, history as u8, (symbols, truth), range);
        }
        let has_folds = self.strong.is_some() && alphabet == Alphabet::Nucleotide && is_short == 0;
        let mut folds = has_folds.then(|| Folds::before(symbols, range.start));
        for at in range {
            let true_symbol = if C::READS { 0 } else { truth.get(at) };
            let symbol = match alphabet {
                Alphabet::Nucleotide => {
                    self.nucleotide(coder, history, is_short, folds.as_mut(), true_symbol)
                }
                _ => self.residue(coder, history, alphabet.symbol_bits(), true_symbol),
            };
            symbols.set(at, symbol);
            history = history << alphabet.symbol_bits() | u64::from(symbol);
            if coder.is_exhausted() {
                return;
            }
        }
    }

    #[inline(always)]
    fn nucleotide(
        &mut self,
        coder: &mut impl Coder,
        history: u64,
        is_short: usize,
        folds: Option<&mut Folds>,
        truth: u8,
    ) -> u8 {
        let last = |bases: u32| (history % (1 << (2 * bases))) as usize * 4;
        let Some(mixer) = &mut self.strong else {
            let bits = &mut self.plain[1 - is_short];
            let context = ((history as usize) << 2) & (bits.len() - 1);
            let mut node = 1;
            for bit in [truth & 2 != 0, truth & 1 != 0] {
                let bit =
                    coder.close_bit(true, bits[context + node].chance().clamp(256, 65_280), bit);
                bits[context + node].learn(bit, 1023);
                node = node * 2 + usize::from(bit);
            }
            return (node - 4) as u8;
        };
        let Stem {
            facing,
            strength,
            lead,
        } = folds.as_deref().map(Folds::predict).unwrap_or_default();
        let (place, margin) = self.codons.predict();
        let frame = place * 2 + usize::from(margin > 1);
        // The longest order is too large for the cache. These are its slots for the next base.
        mixer.prefetch((4 << 18) + last(8) * 4);
        let mut slots = [Slot::default(); 3];
        let mut counts = [Counts::default(); 3];
        for (number, table) in self.kmers.iter().enumerate() {
            table.prefetch(history);
            slots[number] = table.slot(history);
            counts[number] = table.get(slots[number]);
        }
        let mut node = 1;
        for bit in [truth & 2 != 0, truth & 1 != 0] {
            let set = is_short * 3 + node - 1;
            let nearest = is_short * 256 + last(2) + node;
            let long = |number: usize| 1024 * (number + 1) + sides(counts[number], node);
            let order = |bases: u32| (4 << (2 * bases)) + last(bases) + node;
            // Each offset starts a context's region of the mixer's table. The format fixes them.
            let slots = [
                nearest,
                512 + last(3) + node,
                order(5),
                order(6),
                order(7),
                order(9),
                long(0),
                long(1),
                long(2),
                8192 + ((strength * 16 + lead) * 4 + facing) * 4 + node,
                12288 + (strength * 4 + facing) * 64 + last(2) + node,
                32768 + (place * 8 + margin) * 256 + last(3) + node,
                49152 + frame * 1024 + last(4) + node,
            ];
            let bit = mixer.code(
                coder,
                slots,
                [set, 8 + (strength / 2 * 4 + margin / 2) * 3 + node],
                bit,
            );
            node = node * 2 + usize::from(bit);
        }
        let base = (node - 4) as u8;
        self.kmers
            .iter_mut()
            .zip(slots)
            .for_each(|(table, slot)| table.add(slot, base));
        self.codons.learn(place, history, base);
        folds.into_iter().for_each(|folds| folds.learn(base));
        base
    }

    #[inline(always)]
    fn residue(&mut self, coder: &mut impl Coder, history: u64, bits: u32, truth: u8) -> u8 {
        let mixer = self
            .residues
            .get_or_insert_with(|| Mixer::new(1 << 18, 256, 5, 1023));
        let order = |length: u32| {
            ((mix((history % (1 << (bits * length))) * 4 + u64::from(length)) >> 40) as usize)
                << bits
        };
        let contexts = [0, order(1), order(2)];
        let mut node = 1;
        for place in (0..bits).rev() {
            let bit = mixer.code(
                coder,
                contexts.map(|context| context + node),
                [node],
                truth >> place & 1 == 1,
            );
            node = node * 2 + usize::from(bit);
        }
        (node - (1 << bits)) as u8
    }
}
