//! Codes the symbol that a substitution brings, given the states that its column has had.

use crate::codec::entropy::{Bit, Coder};
use crate::record::Alphabet;

/// The XOR of a nucleotide and its transition: A with G, C with T.
pub const TRANSITION: u8 = 3;

pub struct SubstituteModel {
    nucleotides: [[Bit; 2]; 256],
    reverts: [Bit; 256],
    /// A binary tree for each old symbol; empty until needed.
    residues: Vec<Bit>,
}

impl Default for SubstituteModel {
    fn default() -> Self {
        Self {
            nucleotides: [[Bit::primed(36_000, 1); 2]; 256],
            reverts: [Bit::default(); 256],
            residues: Vec::new(),
        }
    }
}

impl SubstituteModel {
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        alphabet: Alphabet,
        old: u8,
        states: u8,
        new: u8,
    ) -> u8 {
        if alphabet == Alphabet::Nucleotide {
            let [transition, complement] = &mut self.nucleotides[usize::from(states << 2 | old)];
            return old
                ^ match transition.code(coder, old ^ new == TRANSITION) {
                    true => TRANSITION,
                    false => 1 + u8::from(complement.code(coder, old ^ new == 2)),
                };
        }
        let bits = alphabet.symbol_bits();
        let other = ((u32::from(old ^ states)) % (1 << bits)) as u8;
        if other != old && self.reverts[usize::from(old)].code(coder, new == other) {
            return other;
        }
        self.residues.resize(1 << 16, Bit::default());
        Bit::code_tree(
            &mut self.residues[usize::from(old) << 8..],
            coder,
            bits,
            new.into(),
        ) as u8
    }
}
