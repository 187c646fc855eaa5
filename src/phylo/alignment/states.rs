//! The letters of an alignment, and the sets of states they stand for.

use std::ops::Range;

/// Bit `i` is set when state `i` is possible. Bases are in the order A, C, G, T, amino acids in
/// the order of [`AMINO_ACIDS`], and a gap that counts as a state comes last.
pub type StateSet = u32;

pub const MOST_STATES: usize = StateSet::BITS as usize;

/// What a letter stands for before it is known what a gap is: a [`StateSet`], and perhaps [`GAP`].
pub type Meaning = u64;
const GAP: Meaning = 1 << MOST_STATES;

/// How often each cell occurs.
pub type Counts = [u64; 256];

/// Cells that no file can spell, and so mean the same in every alphabet.
pub const MISSING_CELL: u8 = 0;
pub const GAP_CELL: u8 = 1;
/// A group such as `{01}`, whose members are kept beside the row.
pub const GROUP_CELL: u8 = 2;

const BASES: &[u8] = b"ACGT";
const AMINO_ACIDS: &[u8] = b"ARNDCQEGHILKMFPSTWYV";
const DIGITS: &[u8] = b"0123456789";
/// The states of standard data whose file does not list them.
const USUAL_SYMBOLS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// The set of the first `states` states.
pub fn all_states(states: usize) -> StateSet {
    ((1u64 << states) - 1) as StateSet
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataType {
    /// DNA or RNA: U is T.
    Nucleotide,
    Protein,
    /// Discrete characters of any other kind, such as morphology.
    Standard,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Gaps {
    #[default]
    Missing,
    /// One more state, such as a fifth base.
    State,
}

impl DataType {
    pub fn name(self) -> &'static str {
        match self {
            Self::Nucleotide => "nucleotide",
            Self::Protein => "protein",
            Self::Standard => "standard",
        }
    }

    /// A few strange letters among bases are mistakes to report, not a sign of another type.
    fn guess(counts: &Counts) -> Self {
        let in_either_case = |&l: &u8| counts[l as usize] + counts[l.to_ascii_lowercase() as usize];
        let count = |letters: &[u8]| letters.iter().map(in_either_case).sum::<u64>();
        let (bases, codes, others) = (count(b"ACGTUN"), count(b"RYSWKMBDHV"), count(b"EFIJLOPQZ"));
        let digits: u64 = DIGITS.iter().map(|&digit| counts[digit as usize]).sum();
        if digits > bases + codes + others {
            Self::Standard
        } else if others == 0 || bases >= 3 * (codes + others) {
            Self::Nucleotide
        } else {
            Self::Protein
        }
    }

    pub(super) fn letters(self) -> &'static [u8] {
        match self {
            Self::Nucleotide => BASES,
            Self::Protein => AMINO_ACIDS,
            Self::Standard => &[],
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
            Self::Standard => &[],
        }
    }
}

/// What a file declares about its letters.
#[derive(Clone, Debug, Default)]
pub struct Coding {
    pub data_type: Option<DataType>,
    /// For mixed data, each stretch of sites with its type, in order and covering them all.
    pub mixed: Vec<(Range<usize>, DataType)>,
    /// The states of standard data in their order, or further states of molecular data.
    pub symbols: Vec<u8>,
    /// Only standard data can.
    pub respects_case: bool,
    /// The file's own letters, each with the cells that it stands for.
    pub synonyms: Vec<(u8, Vec<u8>)>,
    pub gaps: Gaps,
}

impl Coding {
    /// The declared type, or else the one that the letters suggest.
    pub fn type_for(&self, counts: &Counts) -> DataType {
        let counts = self.without_synonyms(counts);
        let is_declared = |letter: u8| self.symbols.iter().any(|s| s.eq_ignore_ascii_case(&letter));
        let mut used =
            (0..=u8::MAX).filter(|&l| l.is_ascii_alphanumeric() && counts[l as usize] > 0);
        match self.data_type {
            Some(declared) => declared,
            None if !self.symbols.is_empty() && used.all(is_declared) => DataType::Standard,
            None => DataType::guess(&counts),
        }
    }

    /// The counts once each synonym is spelled out.
    fn without_synonyms(&self, counts: &Counts) -> Counts {
        let mut spelled = *counts;
        for (letter, members) in &self.synonyms {
            for letter in spellings(*letter, self.respects_case) {
                let count = std::mem::take(&mut spelled[letter as usize]);
                (members.iter()).for_each(|&member| spelled[member as usize] += count);
            }
        }
        spelled
    }
}

fn spellings(letter: u8, respects_case: bool) -> [u8; 2] {
    match respects_case {
        true => [letter; 2],
        false => [letter.to_ascii_uppercase(), letter.to_ascii_lowercase()],
    }
}

/// What each cell of a stretch of sites means.
#[derive(Clone, Debug)]
pub struct Alphabet {
    meanings: [Meaning; 256],
    /// The letter of each state, the gap left out.
    symbols: Vec<u8>,
    /// How many of the file's symbols come before the first of those.
    unused_symbols: usize,
    pub data_type: DataType,
    pub gaps: Gaps,
}

impl Alphabet {
    /// Has only the states from the first to the last that `counts` shows to be in use, if the
    /// data are standard. `None` if those are too many.
    pub fn new(data_type: DataType, coding: &Coding, counts: &Counts) -> Option<Self> {
        let respects_case = coding.respects_case && data_type == DataType::Standard;
        let spelled = |letter| spellings(letter, respects_case).map(usize::from);
        let counts = coding.without_synonyms(counts);
        let is_used = |letter: &u8| spelled(*letter).iter().any(|&cell| counts[cell] > 0);
        let (unused_symbols, symbols) = match data_type {
            DataType::Standard => standard_symbols(&coding.symbols, is_used),
            _ => (0, molecular_symbols(data_type, &coding.symbols, is_used)),
        };
        if symbols.len() > MOST_STATES {
            return None;
        }
        let mut meanings = [0; 256];
        let missing = Meaning::from(all_states(symbols.len())) | GAP;
        (meanings[MISSING_CELL as usize], meanings[b'?' as usize]) = (missing, missing);
        for gap in [GAP_CELL, b'-', b'.', b'~'] {
            meanings[gap as usize] = GAP;
        }
        for (state, &symbol) in symbols.iter().enumerate() {
            (spelled(symbol).iter()).for_each(|&cell| meanings[cell] = 1 << state);
        }
        let synonyms = (coding.synonyms.iter()).map(|(letter, members)| (*letter, &members[..]));
        for (letter, members) in data_type.ambiguity_codes().iter().copied().chain(synonyms) {
            let meaning = union(&meanings, members);
            (spelled(letter).iter()).for_each(|&cell| meanings[cell] = meaning);
        }
        Some(Self {
            meanings,
            symbols,
            unused_symbols,
            data_type,
            gaps: coding.gaps,
        })
    }

    /// With the gap, if that is one.
    pub fn states(&self) -> usize {
        self.symbols.len() + usize::from(self.gaps == Gaps::State)
    }

    /// The letter of each state.
    pub fn letters(&self) -> Vec<u8> {
        let gap = (self.gaps == Gaps::State).then_some(b'-');
        self.symbols.iter().copied().chain(gap).collect()
    }

    /// The place of a state's letter in the file's list of symbols.
    pub fn place_among_symbols(&self, letter: u8) -> Option<usize> {
        let own = self
            .symbols
            .iter()
            .position(|it| it.eq_ignore_ascii_case(&letter));
        let exact = self.symbols.iter().position(|&it| it == letter);
        Some(self.unused_symbols + exact.or(own)?)
    }

    /// Whether a meaning says nothing of the state.
    pub fn is_missing(&self, meaning: Meaning) -> bool {
        meaning & GAP != 0 && self.set(meaning, self.gaps) == all_states(self.states())
    }

    /// Of "any of these cells". 0 if this alphabet lacks one of them.
    pub fn meaning(&self, cells: &[u8]) -> Meaning {
        union(&self.meanings, cells)
    }

    /// The states that a meaning allows. `gaps` may differ from this alphabet's own.
    pub fn set(&self, meaning: Meaning, gaps: Gaps) -> StateSet {
        match gaps {
            _ if meaning & GAP == 0 => meaning as StateSet,
            Gaps::Missing => all_states(self.symbols.len()),
            Gaps::State => meaning as StateSet | 1 << self.symbols.len(),
        }
    }
}

/// The states of each letter of DNA or RNA; empty for any other byte.
pub fn nucleotide_sets(gaps: Gaps) -> [StateSet; 256] {
    let alphabet = Alphabet::new(DataType::Nucleotide, &Coding::default(), &[0; 256]);
    let set = |letter: u8| {
        let alphabet = alphabet.as_ref().filter(|_| letter.is_ascii_graphic())?;
        Some(alphabet.set(alphabet.meaning(&[letter]), gaps))
    };
    std::array::from_fn(|letter| set(letter as u8).unwrap_or(0))
}

/// Whether a meaning is a gap and nothing else.
pub fn is_gap(meaning: Meaning) -> bool {
    meaning == GAP
}

fn union(meanings: &[Meaning; 256], cells: &[u8]) -> Meaning {
    let add = |all: Meaning, &cell: &u8| match meanings[cell as usize] {
        0 => None,
        meaning => Some(all | meaning),
    };
    cells.iter().try_fold(0, add).unwrap_or(0)
}

/// Unused symbols between used ones stay, because an ordered character passes through them. Also
/// returns how many are left out before them.
fn standard_symbols(declared: &[u8], is_used: impl Fn(&u8) -> bool) -> (usize, Vec<u8>) {
    let symbols = if declared.is_empty() {
        USUAL_SYMBOLS
    } else {
        declared
    };
    let first = symbols.iter().position(&is_used).unwrap_or(0);
    let last = symbols.iter().rposition(&is_used).unwrap_or(0);
    (first, symbols[first..=last].to_vec())
}

/// NEXUS lets SYMBOLS add states to the type's own, as for the 0 and 1 of coded indels.
fn molecular_symbols(
    data_type: DataType,
    declared: &[u8],
    is_used: impl Fn(&u8) -> bool,
) -> Vec<u8> {
    let mut symbols = data_type.letters().to_vec();
    for symbol in declared.iter().map(u8::to_ascii_uppercase).filter(is_used) {
        let is_code = (data_type.ambiguity_codes().iter()).any(|&(code, _)| code == symbol);
        if !is_code && !symbols.contains(&symbol) && !b"?-.~".contains(&symbol) {
            symbols.push(symbol);
        }
    }
    symbols
}
