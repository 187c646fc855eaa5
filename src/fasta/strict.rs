//! Tells FASTA from other text that has lines starting with `>`. Storing text as records loses
//! nothing, so the cutter is lenient; reordering it would, so this is strict.

use super::lines::{after_mark, is_line_end};
use super::numbered::is_letter;

/// How much of a file is judged.
const SAMPLE: usize = 1 << 16;
/// The least ratio of all records to empty ones, which quoted lines would be.
const EMPTY_SHARE: usize = 10;
/// The least mean length of records whose `>` is followed by a space, as in a quotation.
const LETTERS_AFTER_QUOTES: usize = 50;

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines = text.split(|&byte| is_line_end(byte));
    lines
        .map(<[u8]>::trim_ascii_end)
        .filter(|line| !line.is_empty())
}

/// Whether `text`, which follows a header, has only letters and gaps in its lines.
pub fn is_only_sequence(text: &[u8]) -> bool {
    lines(text).all(|line| line.iter().all(|&byte| is_letter(byte)))
}

/// Whether the file that starts with `text` has records and nothing else but comments before them.
pub fn is_strictly_fasta(text: &[u8]) -> bool {
    let text = after_mark(text);
    let (mut records, mut filled, mut letters, mut has_quotes) = (0, 0, 0, false);
    let mut is_after_header = false;
    for line in lines(&text[..text.len().min(SAMPLE)]).skip_while(|line| line[0] == b';') {
        if let Some(header) = line.strip_prefix(b">") {
            records += 1;
            has_quotes |= header.first().is_none_or(u8::is_ascii_whitespace);
        } else if records > 0 && is_only_sequence(line) {
            filled += usize::from(is_after_header);
            letters += line.len();
        } else {
            return false;
        }
        is_after_header = line[0] == b'>';
    }
    // The sample may end before the last record's letters start.
    let empty = records - filled - usize::from(is_after_header);
    empty <= records / EMPTY_SHARE && (!has_quotes || letters >= LETTERS_AFTER_QUOTES * records)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prose_and_quotations_are_not_fasta() {
        for text in [
            ">a\nACGT\n>b x\nAC-T\n",
            "\u{feff};note\n\n>a\r\nMKV*  \r\n",
        ] {
            assert!(is_strictly_fasta(text.as_bytes()), "{text}");
        }
        for text in [
            "Title\n>a\nACGT\n",
            ">a\nsome words\n",
            "> Note\nhello\n> Warning\nworld\n",
            ">one\n>two\n>three\nThanks\n",
        ] {
            assert!(!is_strictly_fasta(text.as_bytes()), "{text}");
        }
    }
}
