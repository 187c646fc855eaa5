//! Rows of text as a spreadsheet, R or pandas saves them.

use std::io::Cursor;

/// The rows among which a heading may be, below a title or some comments.
pub(super) const HEADING_WITHIN: usize = 12;

#[derive(Clone, Debug)]
pub struct Row<'a> {
    /// Counted from 1.
    pub line: usize,
    /// That line as it stands.
    pub text: &'a str,
    /// Without their quotes and the space around them, and without the empty ones at the end.
    /// There is at least one.
    pub cells: Vec<String>,
}

pub struct Table<'a> {
    pub separator: u8,
    /// Those that have something in them, comments too.
    pub rows: Vec<Row<'a>>,
}

impl<'a> Table<'a> {
    /// Reads [decoded](super::decode) text. Cells are between tabs, semicolons or commas, as most
    /// lines have it or as a first line such as `sep=|` says.
    ///
    /// Scripts write tables with no quoting at all, so a line on which a quote opens a cell and
    /// does not close it is split as it stands.
    pub fn read(text: &'a str) -> Self {
        let lines = Vec::from_iter(text.split('\n'));
        let stated = match lines[0].as_bytes() {
            &[b's', b'e', b'p', b'=', stated] => Some(stated),
            _ => None,
        };
        let separator = stated.unwrap_or_else(|| commonest_separator(text, &lines));
        let text = without_padding(text, separator);
        let mut reader = (csv::ReaderBuilder::new().delimiter(separator))
            .has_headers(false)
            .flexible(true)
            .from_reader(Cursor::new(&text));
        let (mut record, mut rows) = (csv::StringRecord::new(), Vec::new());
        // The text is in memory and is UTF-8, so neither reading nor seeking can fail.
        while let mut place = reader.position().clone()
            && reader.read_record(&mut record).unwrap_or(false)
        {
            let read = &text[place.byte() as usize..reader.position().byte() as usize];
            let blanks = read.len() - read.trim_start_matches('\n').len();
            let line = place.line() as usize + blanks;
            let mut cells = Vec::from_iter(record.iter());
            if !cells.iter().all(|cell| is_closed(cell, read, separator)) {
                let first = read[blanks..].split('\n').next().unwrap_or_default();
                cells = first.split(char::from(separator)).collect();
                let next = text
                    .len()
                    .min(place.byte() as usize + blanks + first.len() + 1);
                place.set_byte(next as u64).set_line(line as u64 + 1);
                let _ = reader.seek(place);
            }
            let is_blank = |cell: &&str| cell.trim().is_empty();
            if let Some(last) = cells.iter().rposition(|cell| !is_blank(cell))
                && (line > 1 || stated.is_none())
            {
                let cells = cells[..=last].iter().map(|cell| cell.trim().to_owned());
                let (text, cells) = (lines[line - 1], cells.collect());
                rows.push(Row { line, text, cells });
            }
        }
        head_row_numbers(&mut rows);
        Self { separator, rows }
    }

    /// The place in `rows` of the heading: a row above the first that `is_data`, with a column
    /// headed by `words`. The rows above it are a title, comments, or names of groups of columns.
    pub fn heading(&self, words: &[&str], is_data: impl Fn(usize) -> bool) -> Option<usize> {
        let above = (0..self.rows.len().min(HEADING_WITHIN)).take_while(|&at| !is_data(at));
        let headings = above.filter(|&at| self.rows[at].column_headed(words).is_some());
        headings.min_by_key(|&at| std::cmp::Reverse(self.rows[at].cells.len()))
    }

    /// Whether the first row has the look of a title: words that an empty row sets off from the rest.
    pub fn has_title(&self) -> bool {
        let [title, first, rest @ ..] = &self.rows[..] else {
            return false;
        };
        let is_file = |word: &str| word.contains('/') || word.trim_end_matches('.').contains('.');
        let words = Vec::from_iter(title.cells.iter().flat_map(|cell| cell.split_whitespace()));
        words.len() > title.cells.len()
            && !words
                .iter()
                .any(|word| is_file(word) || word.starts_with('>'))
            && first.line > title.line + 1
            && rest.first().is_none_or(|next| next.line == first.line + 1)
    }
}

impl Row<'_> {
    /// Empty past the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn is_comment(&self) -> bool {
        self.cells[0].starts_with('#')
    }

    /// The columns whose cells are made of nothing but `words`, in any case, singular or plural, and
    /// with any punctuation between them.
    pub fn columns_headed(&self, words: &[&str]) -> impl Iterator<Item = usize> {
        let is_known = move |word: &str| {
            let forms = [word, word.strip_suffix(['s', 'S']).unwrap_or(word)];
            (words.iter()).any(|known| forms.iter().any(|form| form.eq_ignore_ascii_case(known)))
        };
        (0..self.cells.len()).filter(move |&column| {
            let found = self.cells[column].split(|letter: char| !letter.is_alphanumeric());
            let mut found = found.filter(|word| !word.is_empty()).peekable();
            found.peek().is_some() && found.all(is_known)
        })
    }

    /// The first of [`Row::columns_headed`].
    pub fn column_headed(&self, words: &[&str]) -> Option<usize> {
        self.columns_headed(words).next()
    }
}

/// Tabs are seldom inside cells, as commas and semicolons are, so they need only half of the lines.
fn commonest_separator(text: &str, lines: &[&str]) -> u8 {
    if memchr::memchr3(b',', b';', b'"', text.as_bytes()).is_none() {
        return b'\t';
    }
    let is_aside = |line: &str| {
        ["#", "track ", "browser "]
            .iter()
            .any(|it| line.starts_with(it))
    };
    let rows = lines
        .iter()
        .filter(|it| !it.trim().is_empty() && !is_aside(it));
    let count = |separator: u8| {
        let has_it = |line: &&&str| match separator {
            b'\t' => line.contains('\t'),
            // R's default, which quotes every name.
            b' ' if !line.starts_with('"') => false,
            _ => (line.split('"').step_by(2)).any(|bare| bare.contains(char::from(separator))),
        };
        rows.clone().filter(has_it).count()
    };
    match count(b'\t') * 2 >= rows.clone().count() {
        true => b'\t',
        false => (b" ,;\t".iter().copied().max_by_key(|&it| count(it))).unwrap_or(b'\t'),
    }
}

/// Without the blanks between a separator and a quote, after which csv would take that for a letter.
fn without_padding(text: &str, separator: u8) -> String {
    let pieces = text.split('"').enumerate().map(|(place, piece)| {
        let bare = piece.trim_end_matches(' ');
        match place % 2 == 0 && bare.ends_with(char::from(separator)) {
            true => bare,
            false => piece,
        }
    });
    Vec::from_iter(pieces).join("\"")
}

/// Whether a cell that has a separator or a line end in it is between two quotes in the text that
/// was `read`. One with both tabs and line ends is rows that stray quotes have run together.
fn is_closed(cell: &str, read: &str, separator: u8) -> bool {
    match (cell.contains(char::from(separator)), cell.contains('\n')) {
        (false, false) => true,
        (true, true) if separator == b'\t' => false,
        _ => read.contains(&format!("\"{}\"", cell.replace('"', "\"\""))),
    }
}

/// R's `write.table` numbers the rows, and gives that column no cell in the heading.
fn head_row_numbers(rows: &mut [Row]) {
    if let [heading, data @ ..] = rows
        && !data.is_empty()
        && heading.text.starts_with('"')
        && (1..).zip(&*data).all(|(number, row): (usize, _)| {
            row.cells.len() == heading.cells.len() + 1 && row.cells[0].parse() == Ok(number)
        })
    {
        heading.cells.insert(0, String::new());
    }
}
