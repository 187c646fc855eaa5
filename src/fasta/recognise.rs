//! Tells files of sequence records from others, which their own programs need just as they are.

use std::io::{self, BufRead, BufReader, Read};

use super::annotation::{is_flat_file, is_gff};
use super::cut::{Cut, Cutter};
use super::lines::{after_mark, lines};
use super::strict::is_only_sequence;
use super::utf16::Narrower;
use crate::files;

/// Enough for the text that may come before a first header, and for what is judged after it.
const SAMPLE: u64 = 128 << 10;
/// Enough for a file that starts with a header.
const GLANCE: u64 = 4 << 10;

/// Whether `source` is FASTA, FASTQ, GenBank, EMBL or GFF3 with sequences, or a tar stream that has
/// such a file. Only GFF3 and tar are read past their start. Fails only if nothing can be read.
pub fn holds_sequences(mut source: impl Read) -> io::Result<bool> {
    // Thousands of assemblies should not each be inflated further than it takes to tell.
    let start = sample((&mut source).take(GLANCE))?;
    if start.starts_with(b">") && is_fasta(&start) {
        return Ok(true);
    }
    let mut source = start.chain(source);
    let head = sample(&mut source)?;
    let is_tar = head.get(257..262) == Some(b"ustar") || files::tar::is_tar_header(&head);
    if !is_tar {
        return Ok(text_holds_sequences(&head, source));
    }
    let mut archive = tar::Archive::new(head.chain(source));
    let mut files = (archive.entries()?).map_while(Result::ok);
    Ok(files.any(|mut file| {
        sample(&mut file)
            .is_ok_and(|head| holds_wrapped_sequences(&head) || text_holds_sequences(&head, file))
    }))
}

/// Whether `head` is the start of a compressed file of sequence records.
pub fn holds_wrapped_sequences(head: &[u8]) -> bool {
    let Ok((Some(_), mut content)) = files::unwrap(head) else {
        return false;
    };
    sample(&mut content).is_ok_and(|head| text_holds_sequences(&head, content))
}

/// Whether a file with this `head` is known to hold sequence records, compressed or not.
pub fn starts_as_sequences(head: &[u8]) -> bool {
    holds_sequences(head).unwrap_or(false) || holds_wrapped_sequences(head)
}

/// Whether a file with this `head` has no sequences, even if records could be cut from it.
pub fn is_void_of_sequences(head: &[u8]) -> bool {
    is_markup(head) || has_only_headers(head)
}

/// Whether `head` starts as HTML, XML or JSON do, in which a line may happen to start with `>`.
fn is_markup(head: &[u8]) -> bool {
    matches!(after_mark(head).trim_ascii_start(), [b'<' | b'{', ..])
}

/// Whether `head` starts as FASTA does, but has no line of letters: only headers, or prose.
fn has_only_headers(head: &[u8]) -> bool {
    let is_sequence = |line: &[u8]| {
        let mut words = line
            .split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty());
        // Some files have their letters in groups of ten.
        let is_long = |word: &[u8]| word.len() >= 10 || word.len() == line.len();
        !line.starts_with(b">") && words.any(|word| is_long(word) && is_only_sequence(word))
    };
    let mut lines = head
        .split(|byte| b"\r\n".contains(byte))
        .map(<[u8]>::trim_ascii);
    head.starts_with(b">") && !head.contains(&0) && !lines.any(is_sequence)
}

fn sample(source: impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    match source.take(SAMPLE).read_to_end(&mut head) {
        Err(cause) if head.is_empty() => Err(cause),
        _ => Ok(head),
    }
}

fn text_holds_sequences(head: &[u8], rest: impl Read) -> bool {
    let mut narrower = Narrower::detect(head);
    let text = after_mark(narrower.as_mut().map_or(head, |narrower| {
        narrower.fill(head);
        &narrower.text
    }));
    if text.contains(&0) && !text.starts_with(b">") {
        return false;
    }
    if is_gff(head) {
        let lines = BufReader::new(head.chain(rest));
        return has_fasta_section(lines).unwrap_or(false);
    }
    is_fasta(text) || is_fastq(text) || is_flat_file(text)
}

fn is_fasta(text: &[u8]) -> bool {
    let (cuts, _) = Cutter::default().cut(text, true, 2);
    cuts.iter().any(|cut| matches!(cut, Cut::Record { .. }))
}

fn is_fastq(text: &[u8]) -> bool {
    let is_letters = |line: &&[u8]| {
        (line.iter()).all(|byte| byte.is_ascii_alphanumeric() || b".-*".contains(byte))
    };
    // A long read may fill the sample.
    let after = lines(text).skip(1).find(|line| !is_letters(line));
    text.starts_with(b"@") && after.map_or(text.len() as u64 == SAMPLE, |line| line[0] == b'+')
}

fn has_fasta_section(mut text: impl BufRead) -> io::Result<bool> {
    let mut start = Vec::new();
    while text.by_ref().take(8).read_until(b'\n', &mut start)? > 0 {
        if start.starts_with(b"##FASTA") || start.starts_with(b">") {
            return Ok(true);
        } else if !start.ends_with(b"\n") {
            text.skip_until(b'\n')?;
        }
        start.clear();
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tar_of(files: &[&[u8]]) -> Vec<u8> {
        let mut builder = tar::Builder::new(Vec::new());
        for content in files {
            let mut header = tar::Header::new_gnu();
            header.set_size(content.len() as u64);
            builder.append_data(&mut header, "x", *content).unwrap();
        }
        builder.into_inner().unwrap()
    }

    #[test]
    fn sequence_records_are_told_from_other_files() {
        let features = "c\tx\tCDS\t1\t9\t.\t+\t0\tID=a\n".repeat(9000);
        let gff = format!("##gff-version 3\n{features}");
        let with_fasta = format!("{gff}##FASTA\n>c\nACGT\n");
        let numbered = format!(">a\n{}", "       61 gatcacaggt ctatcaccct\n".repeat(50));
        let long_read = format!("@r\n{}\n+\n", "A".repeat(200_000));
        let sequences: [&[u8]; 11] = [
            b">a\nACGT\n",
            b"; a comment\n>a\nMKV*\n",
            b"\xff\xfe>\0a\0\n\0A\0C\0",
            b"\xfe\xff\0>\0a\0\n\0A\0C",
            b"@r\nACGT\n+\nIIII\n",
            long_read.as_bytes(),
            b"LOCUS       X 4 bp\nORIGIN\n        1 acgt\n//\n",
            b"ID   X; SV 1; linear\n",
            with_fasta.as_bytes(),
            numbered.as_bytes(),
            &tar_of(&[gff.as_bytes(), b">a\nACGT\n"]),
        ];
        let quoting = "Notes\n> a quote\n".to_owned() + &"It is as it was, so far.\n".repeat(50);
        let others: [&[u8]; 9] = [
            b"",
            b"BAM\x01\x10\0\0\0@SQ\tSN:a\n>\nAC",
            b"@HD\tVN:1.6\n@SQ\tSN:a\tLN:50\n",
            b"a\t1\t9\n",
            b"X\n\0\0\0\x03",
            b"##fileformat=VCFv4.2\n",
            quoting.as_bytes(),
            gff.as_bytes(),
            &tar_of(&[b"Package: x\n"]),
        ];
        for (files, expected) in [(&sequences[..], true), (&others[..], false)] {
            for (number, file) in files.iter().enumerate() {
                assert_eq!(holds_sequences(*file).unwrap(), expected, "{number}");
            }
        }
    }
}
