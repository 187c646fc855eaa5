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
            let is_transition = transition.code_close(coder, true, old ^ new == TRANSITION);
            // A transition counts as a complement too, and the two make up its XOR.
            let is_complement = complement.code_close(coder, !is_transition, old ^ new == 2);
            return old ^ (1 + u8::from(is_complement) + u8::from(is_transition));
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
