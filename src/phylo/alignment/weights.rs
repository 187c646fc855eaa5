//! Site weights.

use super::error::{AlignmentError, Result};
use crate::text::{Row, Table, excerpt};

const HEAVIEST: u32 = 1_000_000;

/// Numbers separated by white space, commas or semicolons, or a spreadsheet's column of them below
/// its heading. `#` starts a comment.
pub fn read(text: &str, sites: usize) -> Result<Vec<u32>> {
    let lines = text
        .lines()
        .map(|line| line.split('#').next().unwrap_or_default());
    let text = Vec::from_iter(lines).join("\n");
    let Table { separator, rows } = Table::read(&text);
    let words = |cell: &str| {
        // Where semicolons divide the cells, a comma is the decimal mark.
        let comma = if separator == b';' { "." } else { " " };
        let cell = cell.replace(',', comma);
        Vec::from_iter(cell.split_whitespace().map(String::from))
    };
    let is_number = |word: &String| word.parse::<f64>().is_ok();
    let is_numbers = |cell: &String| !cell.is_empty() && words(cell).iter().all(is_number);
    // Above the heading there may be a title.
    let first = rows.iter().position(|row| row.cells.iter().any(is_numbers));
    let (above, rows) = rows.split_at(first.unwrap_or(0));
    let header = above.iter().max_by_key(|row| row.cells.len());
    // One row below the header has a weight in each column.
    let column = match header.filter(|row| row.cells.len() > 1 && (rows.len() > 1 || sites == 1)) {
        Some(row) => Some(row.column_headed(&["weight", "w", "x"]).ok_or_else(|| {
            AlignmentError::at(
                row.line,
                "none of these columns is headed 'weight'".to_owned(),
            )
        })?),
        None => None,
    };
    // Weights go to the sites in row order, so a table that is sorted in another way is refused.
    if let Some(at) = column
        .and(header)
        .and_then(|row| row.column_headed(&["site", "position", "character"]))
    {
        let site = |row: &Row| words(row.cells.get(at)?).first()?.parse::<u64>().ok();
        let goes_back = |pair: &&[Row]| {
            site(&pair[0])
                .zip(site(&pair[1]))
                .is_some_and(|(a, b)| a >= b)
        };
        if let Some(pair) = rows.windows(2).find(goes_back) {
            let cause = "the sites are out of order; sort the rows by site";
            return Err(AlignmentError::at(pair[1].line, cause.to_owned()));
        }
    }
    let mut weights = Vec::new();
    for row in rows {
        let cells = column.map_or(&row.cells[..], |at| {
            row.cells.get(at..=at).unwrap_or_default()
        });
        for word in cells.iter().flat_map(|cell| words(cell)) {
            weights.push(parse(&word, row.line)?);
        }
    }
    check(&weights, sites)?;
    Ok(weights)
}

/// Takes `2.0` too, which is how some programs write a whole number.
pub fn parse(word: &str, line: usize) -> Result<u32> {
    match word.parse::<f64>() {
        Ok(weight) if weight.fract() == 0.0 && (0.0..=HEAVIEST.into()).contains(&weight) => {
            Ok(weight as u32)
        }
        _ => {
            let word = excerpt(word);
            let cause = format!("weight '{word}' is not a whole number from 0 to {HEAVIEST}");
            Err(AlignmentError::at(line, cause))
        }
    }
}

pub fn check(weights: &[u32], sites: usize) -> Result<()> {
    if weights.len() != sites {
        let found = weights.len();
        return Err(AlignmentError::WeightCount { found, sites });
    }
    match weights
        .iter()
        .try_fold(0u32, |sum, &weight| sum.checked_add(weight))
    {
        None => Err(AlignmentError::TooMuchWeight),
        Some(0) => Err(AlignmentError::NoWeight),
        Some(_) => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_are_read_as_a_spreadsheet_saves_them() {
        for text in [
            "1 20, 3 # and no more",
            "1;20;3",
            "weight\n\"1\"\n\"20\"\n\"3\"\n",
            "site;Weight\n7;1,0\n8;20,0\n9;3,0\n",
            "\"\",\"x\"\n\"1\",1\n\"2\",20\n\"3\",3\n",
            "Weights of 2024,\n,\nsite,weight\n1,1\n2,20\n3,3\n",
            "s1\ts2\ts3\n1\t20\t3\n",
        ] {
            assert_eq!(read(text, 3).unwrap(), [1, 20, 3], "{text}");
        }
        for text in [
            "a,b\n1,1\n2,1\n3,1\n",
            "l\n20\n3\n",
            "1;2,5;3",
            "site;weight\n1;2\n3;5\n2;1\n",
        ] {
            assert!(read(text, 3).is_err(), "{text}");
        }
    }
}
