//! The sparse engine against the dense one, and the readers against what they were given.

mod engine;
mod fasta;
mod masks;
mod vcf;

use rand::RngExt;

use super::*;
use crate::phylo::alignment::{Alignment, Gaps, ReadOptions};
use crate::testing::{self, Rng, bases};

/// Each taxon is an earlier one with a few sites drawn again. Some get codes, gaps and runs of N.
fn evolve(rng: &mut Rng, taxa: usize, sites: usize) -> Vec<Vec<u8>> {
    let mut rows = vec![bases(rng, sites)];
    while rows.len() < taxa {
        let mut row = rows[rng.random_range(0..rows.len())].clone();
        for _ in 0..rng.random_range(0..4) {
            row[rng.random_range(0..sites)] = bases(rng, 1)[0];
        }
        rows.push(row);
    }
    for row in &mut rows {
        for _ in 0..rng.random_range(0..3) {
            let (start, letter) = (
                rng.random_range(0..sites),
                b"NNN?-RYKBD"[rng.random_range(0..10)],
            );
            let len = if b"N?".contains(&letter) {
                rng.random_range(1..=sites / 3)
            } else {
                1
            };
            row[start..sites.min(start + len)].fill(letter);
        }
    }
    rows
}

fn fasta(rows: &[Vec<u8>]) -> Vec<u8> {
    let record =
        |(taxon, row): (usize, &Vec<u8>)| [format!(">t{taxon}\n").as_bytes(), row, b"\n"].concat();
    rows.iter().enumerate().flat_map(record).collect()
}

fn both_forms(rows: &[Vec<u8>], gaps: Gaps) -> (Alignment, Genomes) {
    let options = ReadOptions {
        gaps: Some(gaps),
        ..Default::default()
    };
    let alignment = Alignment::read(&fasta(rows), options).unwrap();
    let genomes = Genomes::of_alignment(&alignment, rows.len());
    (alignment, genomes)
}

/// Reads files that are called `0.fa`, `1.fa` and so on. A `reference` without a header gets one.
fn take(files: &[&[u8]], reference: Option<&[u8]>, choices: Choices) -> Result<Taken, String> {
    let read = |text: &[u8]| {
        let header: &[u8] = if text[0] == b'>' { b"" } else { b">x\n" };
        Reference::read(&[header, text].concat(), choices.gaps).unwrap()
    };
    let mut intake = Intake::new(choices, reference.map(read), &|_| ());
    for (number, &text) in files.iter().enumerate() {
        let (title, path) = (format!("{number}.fa"), format!("{number}.fa"));
        (intake.take(File { title, path }, text)).map_err(|error| error.to_string())?;
    }
    intake.finish().map_err(|error| error.to_string())
}

fn genomes_by(files: &[&[u8]], reference: Option<&[u8]>, choices: Choices) -> Genomes {
    match take(files, reference, choices).unwrap() {
        Taken::Genomes(genomes) => *genomes,
        Taken::Text(_) => panic!("the input was not streamed"),
    }
}

fn genomes(text: &[u8], reference: Option<&[u8]>, gaps: Gaps) -> Genomes {
    let choices = Choices {
        gaps,
        ..Choices::default()
    };
    genomes_by(&[text], reference, choices)
}

fn failure(text: &[u8], reference: Option<&[u8]>) -> String {
    take(&[text], reference, Choices::default()).err().unwrap()
}

fn rows(genomes: &Genomes) -> Vec<String> {
    let mut text = Vec::new();
    (genomes.write_fasta(&genomes.names, &genomes.all_sites(), &mut text)).unwrap();
    let lines = str::from_utf8(&text).unwrap().lines();
    lines.skip(1).step_by(2).map(str::to_owned).collect()
}

/// Blanks stand for tabs.
fn vcf(lines: &[&str]) -> Vec<u8> {
    let head = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c\n";
    let text = format!("{head}{}\n", lines.join("\n"));
    text.replace(' ', "\t").into()
}
