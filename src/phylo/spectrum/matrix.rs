//! PHYLIP distance matrices: square or triangular, with relaxed or ten-column names.

use super::distances::DistanceMatrix;
use super::error::{Result, SpectrumError};
use crate::phylo::tree::Taxa;
use crate::text::excerpt;

/// A matrix starts with one number, where a PHYLIP alignment has two.
pub fn is_distance_matrix(text: &str) -> bool {
    taxon_count(text).is_some()
}

fn taxon_count(text: &str) -> Option<usize> {
    let first_line = text.trim_start().lines().next()?;
    first_line.trim().parse().ok().filter(|&count| count > 0)
}

#[derive(Clone, Copy)]
enum Shape {
    Square,
    Lower,
    LowerWithDiagonal,
    Upper,
    UpperWithDiagonal,
}

impl Shape {
    fn columns(self, row: usize, size: usize) -> std::ops::Range<usize> {
        match self {
            Self::Square => 0..size,
            Self::Lower => 0..row,
            Self::LowerWithDiagonal => 0..row + 1,
            Self::Upper => row + 1..size,
            Self::UpperWithDiagonal => row..size,
        }
    }
}

type Row<'a> = (&'a str, Vec<f64>);
/// A line's number and what is wrong there.
type Fault = (usize, String);

impl DistanceMatrix {
    /// Tries every layout. If none fits, the complaint is that of the one that got furthest.
    pub fn read(text: &str) -> Result<Self> {
        use Shape::*;
        let size =
            taxon_count(text).ok_or(SpectrumError::WrongData("this is not a distance matrix"))?;
        let (mut furthest, mut clash) = ((0, String::new()), None);
        for ten_columns in [false, true] {
            for shape in [Square, Lower, LowerWithDiagonal, Upper, UpperWithDiagonal] {
                match read_rows(text, size, shape, ten_columns) {
                    // A name's last word may have been read as a distance, so others are tried too.
                    Ok(rows) => match Self::of_rows(&rows, shape) {
                        Ok(matrix) => return Ok(matrix),
                        Err(cause) => clash = clash.or(Some(cause)),
                    },
                    Err(fault) if fault.0 > furthest.0 => furthest = fault,
                    Err(_) => {}
                }
            }
        }
        let (line, cause) = furthest;
        Err(clash.unwrap_or(SpectrumError::BrokenMatrix { line, cause }))
    }

    fn of_rows(rows: &[Row], shape: Shape) -> Result<Self> {
        let size = rows.len();
        let names: Vec<String> = rows.iter().map(|row| row.0.to_owned()).collect();
        let taxa = Taxa::new(&names);
        let mut values = vec![0.0; size * size];
        for (row, (name, numbers)) in rows.iter().enumerate() {
            if taxa.find(name) != Some(row) {
                return Err(SpectrumError::RepeatedTaxon(excerpt(name)));
            }
            for (column, &number) in shape.columns(row, size).zip(numbers) {
                values[row * size + column] = number;
                if !matches!(shape, Shape::Square) {
                    values[column * size + row] = number;
                }
            }
        }
        Ok(Self { names, values })
    }
}

/// A row starts on a new line with its name, and may run over several lines.
fn read_rows(
    text: &str,
    size: usize,
    shape: Shape,
    ten_columns: bool,
) -> std::result::Result<Vec<Row<'_>>, Fault> {
    let mut lines = (1..)
        .zip(text.lines())
        .filter(|(_, line)| !line.trim().is_empty());
    let (mut at, _) = lines.next().unwrap_or_default();
    let mut rows = Vec::new();
    for row in 0..size {
        let ended = || (at + 1, format!("the file ends after {row} of {size} rows"));
        let (name, mut rest);
        (at, (name, rest)) = lines
            .next()
            .map(|(at, line)| (at, split_name(line, ten_columns)))
            .ok_or_else(ended)?;
        if name.contains(char::is_control) {
            let name = excerpt(name);
            return Err((at, format!("`{name}` has a control character in its name")));
        }
        let wanted = shape.columns(row, size).len();
        let mut numbers: Vec<f64> = Vec::new();
        loop {
            for word in rest.split_whitespace() {
                let not_number = |_| (at, format!("`{}` is not a distance", excerpt(word)));
                numbers.push(word.parse().map_err(not_number)?);
            }
            match lines.clone().next() {
                Some(next) if numbers.len() < wanted && starts_with_number(next.1) => {
                    (at, rest) = next
                }
                _ => break,
            }
            lines.next();
        }
        if numbers.len() != wanted {
            let (name, found) = (excerpt(name), numbers.len());
            return Err((at, format!("`{name}` has {found} distances, not {wanted}")));
        }
        rows.push((name, numbers));
    }
    match lines.next() {
        Some((at, _)) => Err((at, format!("there is more than the {size} rows announced"))),
        None => Ok(rows),
    }
}

fn starts_with_number(line: &str) -> bool {
    let first_word = line.split_whitespace().next();
    first_word.is_some_and(|word| word.parse::<f64>().is_ok())
}

fn split_name(line: &str, ten_columns: bool) -> (&str, &str) {
    let end = if ten_columns {
        line.char_indices().nth(10).map(|(at, _)| at)
    } else {
        let indent = line.len() - line.trim_start().len();
        line[indent..]
            .find(char::is_whitespace)
            .map(|at| indent + at)
    };
    let (name, rest) = line.split_at(end.unwrap_or(line.len()));
    (name.trim(), rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layout_gives_the_same_matrix() {
        for text in [
            "3\na 0 1 2\nb 1 0 3\nc 2 3 0\n",
            "\n   3\n1 0 1\n  2\n2\t1.0 0\n  3e0\n\n3 2 3\n  0",
            "3\na\nb 1\nc 2 3\n",
            "3\na 0\nb 1 0\nc 2 3 0\n",
            "3\na 1 2\nb 3\nc\n",
            "3\nStrain 1  0 1 2\nStrain 2  1 0 3\nHomo sapie2 3 0\n",
        ] {
            assert!(is_distance_matrix(text));
            let matrix = DistanceMatrix::read(text).unwrap();
            assert_eq!(
                matrix.values,
                [0., 1., 2., 1., 0., 3., 2., 3., 0.],
                "{text}"
            );
        }
        assert!(!is_distance_matrix("3 10\na ACGTACGTAC\n"));
    }

    #[test]
    fn faults_are_named() {
        for (text, message) in [
            (
                "3\na 0 1 2\nb 1 0 3\nc 2 3",
                "line 4: `c` has 2 distances, not 3",
            ),
            ("3\na\nb 1\nc 2 3,5", "line 4: `3,5` is not a distance"),
            (
                "99999999999\na\nb 1",
                "line 4: the file ends after 2 of 99999999999 rows",
            ),
            ("2\na\na 1", "the taxon `a` is named twice"),
            (
                "2\na 0 1\nb 2 0",
                "the distance between `a` and `b` differs on the two sides",
            ),
            ("2\na\nb -1", "the distance between `a` and `b` is negative"),
            (
                "2\na\nb nan",
                "the distance between `a` and `b` is not a finite number",
            ),
        ] {
            let error = DistanceMatrix::read(text).and_then(|matrix| matrix.check());
            assert!(
                error.unwrap_err().to_string().starts_with(message),
                "{message}"
            );
        }
    }
}
