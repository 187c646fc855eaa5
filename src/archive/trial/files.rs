//! Generates files whose sequences are related as real ones are.

use std::ops::Range;

use super::choices::Choices;

const DNA: &[u8] = b"ACGT";
const ALPHABETS: [&[u8]; 5] = [
    DNA,
    b"ACGU",
    b"ACDEFGHIKLMNPQRSTVWY*",
    b"ACGTNRYacgtn",
    b"01xy?~",
];

/// Every file of a trial descends from one ancestor, so that files and bases are related.
pub struct Generator<'a> {
    pub choices: Choices<'a>,
    ancestor: Vec<u8>,
    is_large: bool,
    records: usize,
}

fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    let complement = |letter: &u8| {
        let base = DNA.iter().position(|base| base == letter);
        base.map_or(*letter, |base| DNA[3 - base])
    };
    letters.iter().rev().map(complement).collect()
}

impl<'a> Generator<'a> {
    /// If it `is_large`, most files are assemblies with contigs of more than one piece.
    pub fn new(mut choices: Choices<'a>, is_large: bool) -> Self {
        let len = match is_large {
            true => choices.one_of(&[1_300_000, 400_000, 2_200_000]),
            false => choices.one_of(&[900, 40, 6_000, 30_000]),
        };
        Self {
            ancestor: choices.letters(DNA, len),
            choices,
            is_large,
            records: 0,
        }
    }

    /// Some have several kinds of record, and repeat runs of them.
    pub fn file(&mut self) -> Vec<u8> {
        let mut text = self.file_of_one_kind();
        for _ in 0..self.choices.one_of(&[0, 0, 0, 1, 3]) {
            let is_start = |&at: &usize| text[at] == b'>' && (at == 0 || text[at - 1] == b'\n');
            let starts = Vec::from_iter((0..text.len()).filter(is_start));
            if starts.is_empty() {
                break;
            }
            let [a, b, at] = [(); 3].map(|()| starts[self.choices.below(starts.len())]);
            let mut more = match self.choices.decide(3) {
                0 if !self.is_large => self.file_of_one_kind(),
                _ => text[a.min(b)..a.max(b)].to_vec(),
            };
            if more.starts_with(b">") && more.ends_with(b"\n") {
                more = more.repeat(if more.len() < 5_000 { self.count() } else { 1 });
                text.splice(at..at, more);
            }
        }
        text
    }

    fn file_of_one_kind(&mut self) -> Vec<u8> {
        let kind = self.choices.decide(10);
        let sequences = match kind {
            0 => return self.other_bytes(),
            _ if self.is_large && kind > 2 => self.assembly(),
            1 => self.mixed_alphabets(),
            2 => self.tandem_repeats(),
            3 => self.reference_with_reads(),
            4 => self.chimeras(),
            5 => self.gap_rich_rows(),
            6 => self.assembly(),
            _ => self.near_duplicates(),
        };
        self.lay_out(&sequences)
    }

    fn count(&mut self) -> usize {
        self.choices.one_of(&[8, 1, 2, 40])
    }

    fn range(&mut self, len: usize, longest: usize) -> Range<usize> {
        let start = self.choices.below(len);
        start..start + self.choices.below((len - start).min(longest) + 1)
    }

    /// With one edit, mostly a substitution, in about every `spacing` letters.
    fn mutated(&mut self, parent: &[u8], spacing: usize) -> Vec<u8> {
        let (mut child, mut rest) = (Vec::new(), parent);
        while let Some(same) = rest.split_off(..self.choices.below(2 * spacing)) {
            child.extend(same);
            let (removed, added) = match self.choices.below(10) {
                0 => (self.choices.below(12), 0),
                1 => (0, self.choices.below(12)),
                _ => (1, 1),
            };
            rest = &rest[removed.min(rest.len())..];
            child.extend(self.choices.letters(DNA, added));
        }
        [&child, rest].concat()
    }

    fn relative(&mut self) -> Vec<u8> {
        let spacing = self.choices.one_of(&[200, 16, 5_000]);
        self.mutated(
            &self.ancestor.clone(),
            spacing * (1 + 9 * usize::from(self.is_large)),
        )
    }

    /// One of the things that real sequences have and their relatives lack.
    fn rearrange(&mut self, letters: &mut Vec<u8>) {
        let (range, at) = (
            self.range(letters.len(), letters.len() / 8),
            self.choices.below(letters.len()),
        );
        let part = letters[range.clone()].to_vec();
        match self.choices.decide(9) {
            0 => letters[range].fill(b'N'),
            1 => letters[range].make_ascii_lowercase(),
            2 => letters[range].copy_from_slice(&reverse_complement(&part)),
            3 => drop(letters.drain(range)),
            4 => drop(letters.splice(at..at, part)),
            5 => drop(letters.splice(at..at, self.choices.letters(DNA, part.len()))),
            6 => letters.rotate_left(at),
            7 => *letters = reverse_complement(letters),
            _ => drop(letters.splice(at..at, self.choices.letters(b"RYKMSW", 2))),
        }
    }

    fn near_duplicates(&mut self) -> Vec<Vec<u8>> {
        let mut family = vec![self.relative()];
        for _ in 1..self.count() {
            let parent = family[self.choices.below(family.len())].clone();
            let mut child = self.mutated(&parent, parent.len() / 2 + 1);
            if self.choices.below(4) == 0 {
                self.rearrange(&mut child);
            }
            family.push(child);
        }
        family
    }

    fn reference_with_reads(&mut self) -> Vec<Vec<u8>> {
        let (relative, len) = (self.relative(), self.choices.one_of(&[300, 100, 1_000]));
        let mut sequences = vec![self.ancestor.clone()];
        for start in (0..relative.len()).step_by(len * 2 / 3) {
            let read = &relative[start..relative.len().min(start + len)];
            let is_reverse = self.choices.below(3) == 0;
            sequences.push(if is_reverse {
                reverse_complement(read)
            } else {
                read.to_vec()
            });
        }
        sequences
    }

    fn tandem_repeats(&mut self) -> Vec<Vec<u8>> {
        let len = self.choices.one_of(&[3, 1, 2, 17, 171]);
        let unit = self.choices.letters(DNA, len);
        let array = |_| {
            let (flank, copies) = (
                self.range(self.ancestor.len(), 300),
                self.choices.below(4_000 / len),
            );
            let array = self.mutated(&unit.repeat(copies), 300);
            [
                &self.ancestor[flank.clone()],
                &array,
                &reverse_complement(&self.ancestor[flank]),
            ]
            .concat()
        };
        (0..12).map(array).collect()
    }

    fn chimeras(&mut self) -> Vec<Vec<u8>> {
        let mut sequences = vec![self.relative(), self.choices.letters(DNA, 700)];
        for _ in 0..self.count() {
            let mut chimera = Vec::new();
            for _ in 0..3 {
                let donor = &sequences[self.choices.below(sequences.len())];
                let part = &donor[self.range(donor.len(), 5_000)];
                let is_reverse = self.choices.below(2) == 0;
                chimera.extend(if is_reverse {
                    reverse_complement(part)
                } else {
                    part.to_vec()
                });
            }
            sequences.push(chimera);
        }
        sequences
    }

    fn gap_rich_rows(&mut self) -> Vec<Vec<u8>> {
        let (columns, widest) = (
            self.ancestor.len().min(1_500),
            self.choices.one_of(&[8, 2, 60]),
        );
        let widths = Vec::from_iter((0..columns).map(|_| self.choices.below(widest)));
        let (count, mut rows) = (self.count(), Vec::new());
        for _ in 0..count {
            let (mut row, known) = (Vec::new(), self.range(columns, columns));
            for (column, &width) in widths.iter().enumerate() {
                let gap = if known.contains(&column) { b'-' } else { b'.' };
                row.push(match self.choices.below(40) {
                    _ if gap == b'.' => gap,
                    0 => b"ACGT-N"[self.choices.below(6)],
                    _ => self.ancestor[column],
                });
                row.resize(row.len() + width, gap);
            }
            rows.push(row);
        }
        rows
    }

    fn mixed_alphabets(&mut self) -> Vec<Vec<u8>> {
        let mut sequences: Vec<Vec<u8>> = vec![Vec::new()];
        for _ in 0..self.count() {
            let (alphabet, len) = (self.choices.one_of(&ALPHABETS), self.choices.below(600));
            let mut letters = sequences[self.choices.below(sequences.len())].clone();
            let range = self.range(letters.len(), 600);
            letters.splice(range, self.choices.letters(alphabet, len));
            sequences.push(letters);
        }
        sequences
    }

    /// A rearranged genome, broken into contigs that are shuffled and lie on either strand.
    fn assembly(&mut self) -> Vec<Vec<u8>> {
        let mut genome = self.relative();
        for _ in 0..self.choices.decide(6) {
            self.rearrange(&mut genome);
        }
        let mut contigs = Vec::new();
        for left in (1..self.choices.one_of(&[3, 1, 12, 60])).rev() {
            let contig =
                genome.split_off(genome.len() - self.choices.below(genome.len() / left) / 2);
            let is_reverse = self.choices.below(2) == 0;
            let at = self.choices.below(contigs.len() + 1);
            contigs.insert(
                at,
                if is_reverse {
                    reverse_complement(&contig)
                } else {
                    contig
                },
            );
        }
        contigs.insert(0, genome);
        contigs
    }

    fn other_bytes(&mut self) -> Vec<u8> {
        let (alphabet, len) = (
            self.choices
                .one_of(&[&b"\0\x89\xffcoil"[..], b"ab >\n", b"@ACGT+\n"]),
            self.choices.one_of(&[0, 1, 700, 70_000]),
        );
        self.choices.letters(alphabet, len)
    }

    fn lay_out(&mut self, sequences: &[Vec<u8>]) -> Vec<u8> {
        let width = self.choices.one_of(&[60, 80, usize::MAX, 7]);
        let end = self.choices.one_of(&["\n", "\n", "\n", "\r\n"]);
        let style = self.choices.decide(4);
        let mut text = Vec::new();
        for letters in sequences {
            self.records += 1;
            let (number, len) = (self.records, letters.len());
            let header = match style {
                0 => format!(">s{number}"),
                1 => format!(
                    ">NODE_{number}_length_{len}_cov_{}.5",
                    self.choices.below(90)
                ),
                2 => format!(">s{number} strain {:03}, {len} bp", self.choices.below(5)),
                _ => format!(">s{}\t;size={}", number % 3, self.choices.below(1_000)),
            };
            for line in [header.as_bytes()].into_iter().chain(letters.chunks(width)) {
                text.extend([line, end.as_bytes()].concat());
            }
        }
        match self.choices.decide(8) {
            1 => text.truncate(text.len() - end.len()),
            2 => text.splice(..0, *b"; a title\n").for_each(drop),
            _ => {}
        }
        text
    }
}
