//! Rows of text as a spreadsheet, R or pandas saves them: cells in quotes or not, between tabs,
//! semicolons or commas. Cells are bytes, since ids and paths are.

/// In the order in which they are believed.
const SEPARATORS: [u8; 3] = *b"\t;,";

pub struct Row<'a> {
    /// Counted from 1.
    pub line: usize,
    /// The line as it stands.
    pub text: &'a [u8],
    /// Without their quotes and the space around them, and without the empty ones at the end.
    pub cells: Vec<Vec<u8>>,
}

pub struct Table<'a> {
    pub separator: u8,
    /// Those that have something in them.
    pub rows: Vec<Row<'a>>,
}

impl<'a> Table<'a> {
    /// Lines may end in LF, CRLF or CR. The separator is the one that most lines have, unless the
    /// first says `sep=;` or the like, as Excel allows.
    pub fn read(text: &'a [u8]) -> Self {
        let lines = text.split(|&byte| byte == b'\n').flat_map(|line| {
            let line = line.strip_suffix(b"\r").unwrap_or(line);
            line.split(|&byte| byte == b'\r')
        });
        let mut lines: Vec<(usize, &[u8])> = (1..).zip(lines).collect();
        let separator = match lines[0].1 {
            &[b's', b'e', b'p', b'=', stated] => {
                lines.remove(0);
                stated
            }
            _ => {
                let lines_with = |&separator: &u8| {
                    let has =
                        |line: &[u8]| line.contains(&separator) && split(line, separator).len() > 1;
                    lines.iter().filter(|(_, line)| has(line)).count()
                };
                (SEPARATORS.into_iter().rev().max_by_key(lines_with)).unwrap_or(b'\t')
            }
        };
        let row = |(line, text): (usize, &'a [u8])| {
            let mut cells = split(text, separator);
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
            Some(Row { line, text, cells })
        };
        let rows = lines.into_iter().filter_map(row).collect();
        Self { separator, rows }
    }
}

impl Row<'_> {
    /// The first column that is headed by nothing but `words`, in any case and with any
    /// punctuation between them, if this is a header row.
    pub fn column_headed(&self, words: &[&str]) -> Option<usize> {
        let is_known = |word: &[u8]| {
            let is = |known: &&str| word.eq_ignore_ascii_case(known.as_bytes());
            let is_plural = |known: &&str| matches!(word, [one @ .., b's' | b'S'] if one.eq_ignore_ascii_case(known.as_bytes()));
            words.iter().any(|known| is(known) || is_plural(known))
        };
        self.cells.iter().position(|cell| {
            let found = cell.split(|byte| byte.is_ascii_punctuation() || *byte == b' ');
            let mut found = found.filter(|word| !word.is_empty()).peekable();
            found.peek().is_some() && found.all(is_known)
        })
    }
}

/// A quote counts only at the start of a cell, and inside such a cell two stand for one.
fn split(line: &[u8], separator: u8) -> Vec<Vec<u8>> {
    let (mut cells, mut cell, mut is_quoted) = (Vec::new(), Vec::new(), false);
    let mut bytes = line.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' if is_quoted && bytes.next_if_eq(&b'"').is_some() => cell.push(byte),
            b'"' if is_quoted || cell.trim_ascii().is_empty() => is_quoted = !is_quoted,
            _ if byte == separator && !is_quoted => cells.push(std::mem::take(&mut cell)),
            _ => cell.push(byte),
        }
    }
    cells.push(cell);
    cells.iter().map(|cell| trim(cell).to_vec()).collect()
}

/// Without white space at either end, the no-break space of pasted text included.
fn trim(mut cell: &[u8]) -> &[u8] {
    const NO_BREAK: &[u8] = "\u{a0}".as_bytes();
    loop {
        cell = cell.trim_ascii();
        match cell.strip_prefix(NO_BREAK).or(cell.strip_suffix(NO_BREAK)) {
            Some(rest) => cell = rest,
            None => return cell,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(text: &str) -> Vec<String> {
        let rows = Table::read(text.as_bytes()).rows.into_iter();
        rows.map(|row| String::from_utf8(row.cells.join(&b'|')).unwrap())
            .collect()
    }

    #[test]
    fn every_dialect_gives_the_same_cells() {
        for text in [
            "a\tb,c\nd\"\te\n",
            "a;b,c;;\r\n;;\r\nd\";e\r\n",
            "\"a\", \"b,c\"\r\"d\"\"\",e\u{a0}",
            "sep=|\na|b,c\nd\"|e",
        ] {
            assert_eq!(cells(text), ["a|b,c", "d\"|e"], "{text}");
        }
        assert!(cells("").is_empty());
    }

    #[test]
    fn a_heading_is_made_of_known_words() {
        let table = Table::read(b",id7,Sequence_IDs\n");
        assert_eq!(table.rows[0].column_headed(&["id", "sequence"]), Some(2));
        assert_eq!(table.rows[0].column_headed(&["path"]), None);
    }
}
