//! The letters of an alignment, and the sets of states they stand for.

/// Bit `i` is set when state `i` is possible. Bases are in the order A, C, G, T, amino acids in
/// the order of [`AMINO_ACIDS`], and a gap that counts as a state comes after them.
pub type StateSet = u32;

const BASES: &[u8] = b"ACGT";
const AMINO_ACIDS: &[u8] = b"ARNDCQEGHILKMFPSTWYV";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataType {
    /// DNA or RNA: U is T.
    Nucleotide,
    Protein,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Gaps {
    #[default]
    Missing,
    /// A fifth base, or a twenty-first amino acid.
    State,
}

impl DataType {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nucleotide => "nucleotide",
            Self::Protein => "protein",
        }
    }

    /// Guesses from how often each upper-case letter occurs. A few strange letters among bases
    /// are mistakes to report, not a sign of protein.
    pub(super) fn guess(counts: &[u64; 256]) -> Self {
        let count = |letters: &[u8]| letters.iter().map(|&l| counts[l as usize]).sum::<u64>();
        let (bases, codes, others) = (count(b"ACGTUN"), count(b"RYSWKMBDHV"), count(b"EFIJLOPQZ"));
        if others == 0 || bases >= 3 * (codes + others) {
            Self::Nucleotide
        } else {
            Self::Protein
        }
    }

    pub(super) fn letters(self) -> &'static [u8] {
        match self {
            Self::Nucleotide => BASES,
            Self::Protein => AMINO_ACIDS,
        }
    }

    fn ambiguity_codes(self) -> &'static [(u8, &'static [u8])] {
        match self {
            Self::Nucleotide => &[
                (b'U', b"T"),
                (b'R', b"AG"),
                (b'Y', b"CT"),
                (b'S', b"CG"),
                (b'W', b"AT"),
                (b'K', b"GT"),
                (b'M', b"AC"),
                (b'B', b"CGT"),
                (b'D', b"AGT"),
                (b'H', b"ACT"),
                (b'V', b"ACG"),
                (b'N', BASES),
                (b'X', BASES),
            ],
            Self::Protein => &[
                (b'B', b"DN"),
                (b'Z', b"EQ"),
                (b'J', b"IL"),
                (b'X', AMINO_ACIDS),
                (b'U', AMINO_ACIDS),
                (b'O', AMINO_ACIDS),
                (b'*', AMINO_ACIDS),
            ],
        }
    }
}

/// What each cell of an alignment means. Cells are upper-case ASCII letters, or codes from
/// [`Alphabet::FIRST_GROUP`] on for the groups, such as `{AG}`, that NEXUS allows.
#[derive(Clone, Debug)]
pub(super) struct Alphabet {
    sets: [StateSet; 256],
    pub states: usize,
}

impl Alphabet {
    pub const FIRST_GROUP: u8 = 128;

    pub fn new(data_type: DataType, gaps: Gaps, groups: &[Vec<u8>]) -> Self {
        let letters = data_type.letters();
        let states = letters.len() + usize::from(gaps == Gaps::State);
        let mut alphabet = Self {
            sets: [0; 256],
            states,
        };
        for (state, &letter) in letters.iter().enumerate() {
            alphabet.sets[letter as usize] = 1 << state;
        }
        let any = (1 << states) - 1;
        let gap = if gaps == Gaps::State {
            1 << letters.len()
        } else {
            any
        };
        for (letter, set) in [(b'?', any), (b'-', gap), (b'.', gap), (b'~', gap)] {
            alphabet.sets[letter as usize] = set;
        }
        let groups = (Self::FIRST_GROUP..=u8::MAX).zip(groups.iter().map(Vec::as_slice));
        for (code, members) in data_type.ambiguity_codes().iter().copied().chain(groups) {
            if members.iter().all(|&member| alphabet.set(member) != 0) {
                alphabet.sets[code as usize] =
                    members.iter().fold(0, |set, &m| set | alphabet.set(m));
            }
        }
        alphabet
    }

    /// Empty for a letter that this alphabet lacks.
    pub fn set(&self, cell: u8) -> StateSet {
        self.sets[cell as usize]
    }
}
