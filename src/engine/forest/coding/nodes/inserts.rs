//! The insert columns of a profile alignment, as HMMER, Pfam and Rfam write it. Those columns hold dots
//! and lower case, and the others dashes and upper case, so one row tells of all.

use crate::engine::forest::Node;
use crate::record::{Body, Run};

#[derive(Default)]
pub struct Inserts {
    /// The columns at which inserts begin and end, by turns.
    edges: Vec<u32>,
}

impl Inserts {
    /// Whether most records have dots between their symbols. At the ends, dots only mean missing data.
    pub fn are_in(nodes: &[Node]) -> bool {
        let records = || nodes.iter().filter(|node| node.record.is_some());
        let is_dotted = |node: &&Node| {
            let inner = 1..node.body.len() as u32;
            (node.body.masks.gaps.iter())
                .any(|gap| gap.letter == b'.' && inner.contains(&gap.start))
        };
        2 * records().filter(is_dotted).count() > records().count()
    }

    /// Takes the columns from a record.
    pub fn learn(&mut self, body: &Body) {
        self.edges.clear();
        let mut column = 0;
        let mut pass = |len: u32, is_insert: bool| {
            if is_insert != (self.edges.len() % 2 == 1) {
                self.edges.push(column);
            }
            column += len;
        };
        let mut gaps = body.masks.gaps.iter().peekable();
        for at in 0..=body.len() as u32 {
            while let Some(gap) = gaps.next_if(|gap| gap.start == at) {
                pass(gap.len, gap.letter == b'.');
            }
            if at < body.len() as u32 {
                let changes = (body.masks.case_changes).partition_point(|&change| change <= at);
                pass(1, changes % 2 == 1);
            }
        }
    }

    /// The gaps and the changes of case of a row of `len` symbols whose gaps are as long as these.
    pub fn spell(&self, gaps: &[Run], len: usize) -> (Vec<Run>, Vec<u32>) {
        let (mut runs, mut changes) = (Vec::new(), Vec::new());
        let (mut gaps, mut column, mut passed) = (gaps.iter().peekable(), 0, 0);
        // Whether a column is an insert, and the next one that differs.
        let mut look = |column: u32| {
            passed += (self.edges[passed..].iter())
                .take_while(|&&edge| edge <= column)
                .count();
            (passed % 2 == 1, self.edges.get(passed).copied())
        };
        for start in 0..=len as u32 {
            let mut end = column;
            while let Some(gap) = gaps.next_if(|gap| gap.start == start) {
                end += gap.len;
            }
            while column < end {
                let (is_insert, edge) = look(column);
                let len = edge.map_or(end, |edge| edge.min(end)) - column;
                let letter = if is_insert { b'.' } else { b'-' };
                runs.push(Run { start, len, letter });
                column += len;
            }
            if start < len as u32 && look(column).0 != (changes.len() % 2 == 1) {
                changes.push(start);
            }
            column += 1;
        }
        runs.shrink_to_fit();
        (runs, changes)
    }

    /// The gaps of `node` as one run of dashes each, if the columns account for its dots and its case.
    pub fn plain_gaps(&self, node: &Node) -> Option<Vec<Run>> {
        let masks = &node.body.masks;
        let (gaps, changes) = self.spell(&masks.gaps, node.body.len());
        let join = |runs: &[Run]| Run {
            start: runs[0].start,
            len: runs.iter().map(|run| run.len).sum(),
            letter: b'-',
        };
        (gaps == masks.gaps && (node.record.is_none() || changes == masks.case_changes))
            .then(|| Vec::from_iter(gaps.chunk_by(|a, b| a.start == b.start).map(join)))
    }
}
