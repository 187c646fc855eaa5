//! Trees for unit tests.

use super::{Format, ReadOptions, Taxa, Tree, TreeFile, TreeWriter};

fn letters() -> Vec<String> {
    ('a'..='z').map(String::from).collect()
}

/// A tree on taxa named `a`, `b`, ..., which are 0, 1, ...
pub fn parse(newick: &str) -> Tree {
    let options = ReadOptions {
        allow_missing_taxa: true,
        ..ReadOptions::default()
    };
    let file = TreeFile::scan(newick).unwrap();
    let trees = file.read(&Taxa::new(&letters()), options);
    trees.unwrap().remove(0)
}

/// The reverse of [`parse`].
pub fn text(tree: &Tree) -> String {
    let mut writer = TreeWriter::new(Vec::new(), &letters(), Format::Newick).unwrap();
    writer.write(tree).unwrap();
    let line = String::from_utf8(writer.finish().unwrap()).unwrap();
    line.trim_end().to_owned()
}
