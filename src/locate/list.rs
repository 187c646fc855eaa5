//! Files of queries: FASTA, a sequence a line, or a table with a column of sequences.

use super::letters::Molecule;
use super::query::Query;
use crate::fasta::records;
use crate::text::{Malformed, Row, Table};

/// The words in the heading of a column of sequences, and in that of their names.
const SEQUENCE: &[&str] = &[
    "sequence", "seq", "pattern", "motif", "peptide", "primer", "probe", "oligo", "query", "dna",
    "forward", "reverse", "5", "3", "to",
];
const NAME: &[&str] = &[
    "name", "id", "label", "gene", "primer", "probe", "oligo", "query",
];
/// A shorter cell says nothing of whether its column has sequences or names.
const SHORTEST_TELLING: usize = 4;

/// The queries in the [decoded](crate::text::decode) `text` of the file called `file`.
pub fn parse_queries(text: &str, file: &str) -> Result<Vec<Query>, Malformed> {
    let queries = match text.lines().any(|line| line.trim_start().starts_with('>')) {
        true => from_fasta(text)?,
        false => from_table(text)?,
    };
    if queries.is_empty() {
        return Err(Malformed::at(1, "there is no query"));
    }
    let with_origin = |(line, mut query): (usize, Query)| {
        query.origin = Some(format!("{file}: line {line}"));
        query
    };
    Ok(queries.into_iter().map(with_origin).collect())
}

fn named(name: &str, letters: &str) -> Query {
    match name {
        "" => Query::pattern(letters),
        _ => Query::new(name, letters),
    }
}

fn from_fasta(text: &str) -> Result<Vec<(usize, Query)>, Malformed> {
    let lines = text.lines().map(str::trim);
    let tidy =
        Vec::from_iter(lines.map(|line| if line.starts_with('#') { "" } else { line })).join("\n");
    let (mut line, text) = records::after_remarks(tidy.as_bytes());
    if !text.starts_with(b">") {
        return Err(Malformed::at(line, "this comes before the first '>'"));
    }
    let query = |record: records::Record| {
        let mut letters = Vec::new();
        record.copy_letters(&mut letters);
        let (header, letters) = (record.header(), String::from_utf8_lossy(&letters));
        (record.line, named(records::first_word(&header), &letters))
    };
    let (records, _) = records::split(text, &mut line, true);
    Ok(records.into_iter().map(query).collect())
}

fn is_sequence(cell: &str, molecule: Molecule) -> bool {
    let query = Query::pattern(cell);
    query.letters().len() >= SHORTEST_TELLING && query.stray_letter(molecule).is_none()
}

/// Splits a row of one cell that is a name and a sequence, with blanks between them. A sequence alone
/// may have blanks too, between codons or groups of five or ten.
fn split_at_blanks(row: &mut Row) -> Result<(), Malformed> {
    let words = Vec::from_iter(row.cells[0].split_whitespace());
    let [first, second] = words[..] else {
        return Ok(());
    };
    let is_primed = first.starts_with("5'") || first.starts_with("5\u{2032}");
    if row.cells.len() > 1 || is_primed || row.is_comment() {
        return Ok(());
    }
    let both = |test: &dyn Fn(&str) -> bool| test(first) && test(second);
    let only =
        |letters: &'static str| move |word: &str| word.chars().all(|it| letters.contains(it));
    let is_one_case =
        both(&only("ABCDEFGHIJKLMNOPQRSTUVWXYZ*")) || both(&only("abcdefghijklmnopqrstuvwxyz*"));
    let is_dna = |word: &str| {
        Query::pattern(word)
            .stray_letter(Molecule::Nucleotide)
            .is_none()
    };
    let is_grouped = matches!(first.len(), 3 | 5 | 10) && second.len() <= first.len();
    if is_one_case && is_grouped && is_dna(first) == is_dna(second) {
        return Ok(());
    } else if is_one_case && both(&only("ACGTUacgtu")) {
        let cause = "this could be one sequence, or a name and a sequence; join it, or put a comma after the name";
        return Err(Malformed::at(row.line, cause));
    }
    row.cells = vec![first.into(), second.into()];
    Ok(())
}

fn from_table(text: &str) -> Result<Vec<(usize, Query)>, Malformed> {
    let mut table = Table::read(text);
    let has_title = table.has_title();
    table.rows.iter_mut().try_for_each(split_at_blanks)?;
    let has_bases = |row: &Row| {
        row.cells
            .iter()
            .any(|it| is_sequence(it, Molecule::Nucleotide))
    };
    let heading = table.heading(SEQUENCE, |at| has_bases(&table.rows[at]));
    let has_title = has_title && !has_bases(&table.rows[0]);
    let first = heading.map_or(usize::from(has_title), |at| at + 1);
    let rows = Vec::from_iter(table.rows[first..].iter().filter(|row| !row.is_comment()));
    let Some(width) = rows.iter().map(|row| row.cells.len()).max() else {
        return Ok(Vec::new());
    };
    let heading = heading.map(|at| &table.rows[at]);
    let mut columns = match heading {
        Some(row) => Vec::from_iter(row.columns_headed(SEQUENCE)),
        None => Vec::from_iter(0..width),
    };
    let counts = |&column: &usize| {
        let count = |molecule| {
            rows.iter()
                .filter(|row| is_sequence(row.cell(column), molecule))
                .count()
        };
        [Molecule::Nucleotide, Molecule::Protein].map(count)
    };
    columns.sort_by_cached_key(|column| std::cmp::Reverse(counts(column)));
    if let [best, second, ..] = &columns[..]
        && (counts(best) == counts(second) || 2 * counts(second)[0] > rows.len())
    {
        let (a, b) = (best.min(second) + 1, best.max(second) + 1);
        let cause = format!(
            "columns {a} and {b} could both be the sequences; give each query a row, below the \
             headings 'name' and 'sequence'"
        );
        return Err(Malformed::at(rows[0].line, cause));
    }
    let headed = heading.into_iter().flat_map(|row| row.columns_headed(NAME));
    let names = (headed.chain(0..width)).find(|&column| column != columns[0]);
    let query = |row: &&Row| match &row.cells[..] {
        [letters] if heading.is_none() => (row.line, Query::pattern(letters)),
        _ => (
            row.line,
            named(names.map_or("", |it| row.cell(it)), row.cell(columns[0])),
        ),
    };
    Ok(rows.iter().map(query).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<String, String> {
        let queries = parse_queries(text, "q").map_err(|error| error.to_string())?;
        let each = queries
            .iter()
            .map(|it| format!("{}={}", it.name(), it.letters()));
        Ok(Vec::from_iter(each).join(" "))
    }

    #[test]
    fn every_form_gives_the_same_queries() {
        for text in [
            ">gyrA first\nGTGYC\nAGCM\n\n> 806R\nGGACTAC\n",
            "gyrA\tGTGYCAGCM\n806R\tGGACTAC",
            "gyrA GTGYCAGCM\n# reverse\n806R  GGACTAC\n",
            "GTGYCAGCM gyrA\nGGACTAC 806R\n",
            "Our primers\n\nPrimer;Sequence (5'-3');Tm\ngyrA;5'-GTG YCA GCM-3';55\n806R;GGACTAC;50\n",
            "\"\",\"seq\",\"name\"\n\"1\",\"GTGYCAGCM\",\"gyrA\"\n\"2\",\"GGACTAC\",\"806R\"\n",
        ] {
            assert_eq!(read(text).unwrap(), "gyrA=GTGYCAGCM 806R=GGACTAC", "{text}");
        }
        assert_eq!(read("515F GATTACAGG").unwrap(), "515F=GATTACAGG");
        assert_eq!(read("GATTACAGG fwd").unwrap(), "fwd=GATTACAGG");
        assert_eq!(
            read("sequence\nACG TAC\nPEPTIDEK\n").unwrap(),
            "ACGTAC=ACGTAC PEPTIDEK=PEPTIDEK"
        );
    }

    #[test]
    fn what_is_ambiguous_or_empty_is_refused() {
        for (text, words) in [
            (
                "name,forward,reverse\na,ACGTAC,GGTTAA\n",
                "line 2: columns 2 and 3",
            ),
            ("ACGT\n>a\nACGT\n", "line 1: this comes before"),
            ("GAT TACAGG\n", "line 1: this could be one sequence"),
            ("gatA GATT\n", "columns 1 and 2"),
            ("\n# nothing\n", "no query"),
        ] {
            assert!(read(text).unwrap_err().contains(words), "{text}");
        }
    }
}
