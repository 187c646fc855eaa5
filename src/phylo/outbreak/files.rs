//! The files of one input. They are read as one text, whose lines are numbered right through.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::Path;

use crate::fasta::records::after_remarks;
use crate::files::Wrapper;
use crate::text::printable;

#[derive(Clone, Debug)]
pub struct File {
    /// What messages call it.
    pub title: String,
    /// Its path, or its name as a member.
    pub path: String,
}

/// What a file holds, to judge by its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Fasta,
    Vcf,
    /// Sequences or characters in another format, which we may or may not read.
    OtherData,
    Unknown,
}

impl Kind {
    pub fn of(head: &[u8]) -> Self {
        const OPENINGS: [&[u8]; 9] = [
            b"#nexus",
            b"clustal",
            b"muscle (",
            b"# stockholm",
            b"locus       ",
            b"id   ",
            b"##gff-version",
            b"bcf\x02",
            b"bam\x01",
        ];
        let head = head.trim_ascii_start();
        let lines = || head.split(|&byte| byte == b'\n');
        let opens = |line: &[u8], word: &[u8]| {
            (line.get(..word.len())).is_some_and(|start| start.eq_ignore_ascii_case(word))
        };
        let first = lines().next().unwrap_or_default();
        let words = first.split(u8::is_ascii_whitespace);
        let numbers = words.filter(|word| !word.is_empty()).take(2);
        let is_phylip = numbers
            .filter(|word| word.iter().all(u8::is_ascii_digit))
            .count()
            == 2;
        let is_fastq = head.starts_with(b"@") && lines().nth(2).is_none_or(|it| opens(it, b"+"));
        if opens(head, b"##fileformat=vcf") || opens(head, b"#chrom\tpos") {
            Self::Vcf
        } else if OPENINGS.iter().any(|word| opens(head, word)) {
            Self::OtherData
        } else if after_remarks(head).1.starts_with(b">") {
            Self::Fasta
        } else if is_phylip || is_fastq || lines().any(|it| opens(it.trim_ascii(), b"xread")) {
            Self::OtherData
        } else {
            Self::Unknown
        }
    }
}

/// `path` without the endings that name its compression and its format, and the latter.
fn split_ending(path: &str) -> (String, String) {
    let inner = Wrapper::inner_path(Path::new(path));
    let inner = inner.to_string_lossy();
    // The 2 of `NC_045512.2` is a version.
    let is_format = |ending: &str| {
        let is_word = ending.bytes().all(|byte| byte.is_ascii_alphabetic());
        (1..=5).contains(&ending.len()) && is_word || ending.eq_ignore_ascii_case("gff3")
    };
    match inner.rsplit_once('.') {
        Some((stem, ending)) if is_format(ending) => (stem.into(), ending.to_ascii_lowercase()),
        _ => (inner.into(), String::new()),
    }
}

pub fn without_ending(path: &str) -> String {
    split_ending(path).0
}

pub fn is_named_as_fasta(path: &str) -> bool {
    matches!(&*split_ending(path).1, "fa" | "fasta" | "fna" | "fas")
}

/// Whether its ending is one of those that annotators and aligners write beside an assembly.
pub fn is_named_as_companion(path: &str) -> bool {
    const ENDINGS: &str = "aln bam cds embl faa fastq ffn fq frn fsa gb gbf gbff gbk gfa gff gff3 gtf pep sam sqn tbl vcf";
    let ending = split_ending(path).1;
    ENDINGS.split(' ').any(|known| known == ending)
}

/// Each file, with the number of its first line.
#[derive(Default)]
pub struct Files(pub(super) Vec<(File, usize)>);

impl Files {
    pub fn are_several(&self) -> bool {
        self.0.len() > 1
    }

    /// The number of the file that has `line`.
    pub(super) fn number_at(&self, line: usize) -> usize {
        (self.0.partition_point(|&(_, first)| first <= line)).saturating_sub(1)
    }

    /// A name for each file as a taxon: its stem, or with as many folders as tell it from the others.
    pub(super) fn taxon_names(&self) -> Vec<String> {
        let stems = Vec::from_iter(self.0.iter().map(|(file, _)| without_ending(&file.path)));
        let tails = |stem: &'_ str| {
            let starts = stem.rmatch_indices(std::path::is_separator);
            let starts = starts.map(|(at, _)| at + 1).chain([0]);
            Vec::from_iter(starts.map(|at| stem[at..].to_owned()))
        };
        let mut counts: HashMap<String, usize> = HashMap::new();
        for tail in stems.iter().flat_map(|stem| tails(stem)) {
            *counts.entry(tail).or_default() += 1;
        }
        let name = |stem: &String| {
            let mut tails = tails(stem);
            let own = tails.iter().position(|tail| counts[tail] == 1);
            tails.swap_remove(own.unwrap_or(0))
        };
        stems.iter().map(name).collect()
    }

    /// A reader's `message`, with the file that it is about and that file's own line numbers.
    /// `None` if it starts with no line.
    pub fn locate(&self, message: &impl Display) -> Option<String> {
        let own = |number: &str| {
            let line: usize = number.parse().ok()?;
            let (file, first) = self.0.get(self.number_at(line))?;
            Some((printable(&file.title), (line + 1).checked_sub(*first)?))
        };
        let message = message.to_string();
        let (number, cause) = message.strip_prefix("line ")?.split_once(": ")?;
        let (title, line) = own(number)?;
        let earlier = cause.rsplit_once(" on line ");
        let earlier = earlier.and_then(|(cause, number)| Some((cause, own(number)?)));
        Some(match earlier.filter(|_| self.are_several()) {
            Some((cause, (other, at))) => {
                format!("{title}: line {line}: {cause} on line {at} of {other}")
            }
            None => format!("{title}: line {line}: {cause}"),
        })
    }
}
