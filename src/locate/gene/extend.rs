//! Extends an alignment from a seed for as long as it gains, as BLAST's X-drop does.

use crate::locate::letters::SymbolSet;

/// A cell holds its score times this, less its edits, so that the greater is the better.
const POINT: i64 = 1 << 32;
/// The longest indel that an extension can pass.
const LONGEST_INDEL: i64 = 30;
const DROPPED: i64 = i64::MIN / 2;

/// What a mismatch and a letter of an indel cost, where a match gains one point.
#[derive(Clone, Copy)]
pub struct Scores {
    mismatch: i64,
    indel: i64,
}

impl Scores {
    /// Those under which an alignment at this `identity` still gains.
    pub fn for_identity(identity: Option<f64>) -> Self {
        let points = if identity.is_some_and(|it| it < 75.0) {
            1
        } else {
            2
        };
        Self {
            mismatch: points * POINT + 1,
            indel: (points + 1) * POINT + 1,
        }
    }
}

/// The letters of either sequence that an extension takes, and its edits.
#[derive(Default)]
pub struct Extension {
    pub gene: usize,
    pub text: usize,
    pub edits: usize,
}

/// The best alignment of a start of `gene` with a start of a text of `len` symbols.
pub fn extend<'a>(
    gene: impl Iterator<Item = &'a SymbolSet>,
    len: usize,
    symbol: impl Fn(usize) -> u8,
    scores: Scores,
) -> Extension {
    let (mut best, mut extension) = (0, Extension::default());
    // The cells of the last row that are still close to the best, from column `first` on.
    let columns = 0..=LONGEST_INDEL.min(len as i64);
    let (mut first, mut above) = (0, Vec::from_iter(columns.map(|it| -it * scores.indel)));
    let mut row = Vec::new();
    for (set, taken) in gene.zip(1..) {
        let floor = best - LONGEST_INDEL * scores.indel;
        let (mut left, mut diagonal) = (DROPPED, DROPPED);
        row.clear();
        for column in first..=len {
            let up = above.get(column - first).copied().unwrap_or(DROPPED);
            let is_match = column > 0 && set >> symbol(column - 1) & 1 == 1;
            let along = diagonal + if is_match { POINT } else { -scores.mismatch };
            (left, diagonal) = (along.max(left.max(up) - scores.indel), up);
            if left > best {
                let edits = (-left).rem_euclid(POINT) as usize;
                (best, extension) = (
                    left,
                    Extension {
                        gene: taken,
                        text: column,
                        edits,
                    },
                );
            } else if left < floor && column - first >= above.len() {
                break;
            }
            row.push(left);
        }
        let Some(start) = row.iter().position(|&cell| cell >= floor) else {
            break;
        };
        let end = row.iter().rposition(|&cell| cell >= floor).unwrap_or(start);
        first += start;
        above.clear();
        above.extend(&row[start..=end]);
    }
    extension
}
