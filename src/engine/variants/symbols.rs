//! Codes nucleotides that have no column: the reference itself, insertions and overhangs. A long
//! context makes a second copy of the same insertion cheap.

use crate::codec::entropy::{Bit, Coder, Mixer};
use crate::record::{Alphabet, Damage, Packed, mix, require};

/// The lengths of the two hashed contexts.
const ORDERS: [u32; 2] = [5, 14];

#[derive(Clone)]
pub struct SymbolModel {
    mixer: Mixer<3>,
}

impl Default for SymbolModel {
    fn default() -> Self {
        let mixer = Mixer::new(1 << 16, 3, 6, 1023);
        Self { mixer }
    }
}

/// Codes a reference of `len` symbols, each by the two before it. A lookup waits for this, and
/// longer contexts would gain under 1%.
pub fn code_reference<C: Coder>(coder: &mut C, truth: &Packed, len: usize) -> Packed {
    let (mut trees, mut context) = ([[Bit::default(); 4]; 16], 0);
    let mut reference = Packed::zeros(Alphabet::Nucleotide, len);
    for column in 0..len {
        let truth = if C::READS { 0 } else { truth.get(column) };
        let symbol = Bit::code_tree(&mut trees[context], coder, 2, truth.into());
        reference.set(column, symbol as u8);
        context = (context * 4 + symbol as usize) % 16;
    }
    reference
}

impl SymbolModel {
    /// Codes `len` symbols, which in the encoder are those of `truth`.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        truth: &[u8],
        len: usize,
    ) -> Result<Box<[u8]>, Damage> {
        let (mut symbols, mut history) = (Vec::new(), 0_u64);
        while symbols.len() < len {
            let truth = truth.get(symbols.len()).copied().unwrap_or(0);
            let [short, long] = ORDERS.map(|order| {
                (mix((history % (1 << (2 * order))) | (u64::from(order) << 56)) >> 36) as usize * 4
            });
            let (contexts, mut node) = ([history as usize % 16 * 4, short, long], 1);
            for bit in [truth & 2 != 0, truth & 1 != 0] {
                let slots = contexts.map(|context| context + node);
                node = node * 2 + usize::from(self.mixer.code(coder, slots, [node - 1], bit));
            }
            symbols.push(node as u8 - 4);
            history = history << 2 | (node as u64 - 4);
            require(!coder.is_exhausted(), "the data ends early")?;
        }
        Ok(symbols.into())
    }
}
