//! TNT's `tread` command, whose trees have blanks for commas and a `*` between them.

use std::ops::Range;

fn is_tread(text: &str) -> bool {
    let start = text.trim_start().get(..5);
    start.is_some_and(|start| start.eq_ignore_ascii_case("tread"))
}

/// Where the trees of all the file's `tread` commands are.
pub fn spans(text: &str) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    let (mut command, mut start, mut is_quoted) = (0, None, false);
    for (at, letter) in text.char_indices().chain([(text.len(), ';')]) {
        match letter {
            '\'' => is_quoted = !is_quoted,
            _ if is_quoted && at < text.len() => {}
            '(' if start.is_none() && is_tread(&text[command..]) => start = Some(at),
            '*' | ';' => {
                spans.extend(start.take().map(|start| start..at));
                command = if letter == ';' { at + 1 } else { command };
            }
            _ => {}
        }
    }
    spans
}

/// One tree, with its commas in the place of blanks where it has those.
pub fn to_newick(tree: &str) -> String {
    let mut newick = String::new();
    let (mut is_quoted, mut has_sibling, mut in_word) = (false, false, false);
    for letter in tree.chars() {
        let is_name = is_quoted || !(letter.is_whitespace() || "()".contains(letter));
        if has_sibling && (letter == '(' || is_name && !in_word) {
            if newick.ends_with(' ') {
                newick.pop();
            }
            newick.push(',');
        }
        newick.push(letter);
        is_quoted ^= letter == '\'';
        has_sibling = is_name || letter == ')' || has_sibling && letter != '(';
        in_word = is_name;
    }
    newick
}

#[cfg(test)]
mod tests {
    use super::super::testing::text;
    use super::super::{ReadOptions, Taxa, TreeFile};

    #[test]
    fn every_tread_is_read() {
        let file = "tread 'from (TNT); 2*'\n(a (b ('c' d )))*\n((a b )(c d ));\nquote (x);tread (a b c d)*;\nproc-;";
        let (file, taxa) = (
            TreeFile::scan(file).unwrap(),
            Taxa::new(&["a", "b", "c", "d"]),
        );
        let trees = file.read(&taxa, ReadOptions::default()).unwrap();
        let trees: Vec<_> = trees.iter().map(text).collect();
        assert_eq!(trees, ["(a,(b,(c,d)));", "((a,b),(c,d));", "(a,b,c,d);"]);
    }
}
