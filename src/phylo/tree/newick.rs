//! Parsing one Newick tree.

use std::borrow::Cow;

use super::comments;
use super::nodes::{LEAF, NONE, Node, Tree};
use crate::text::excerpt;

/// What is wrong, and at which byte of the tree's text.
pub struct Fault {
    pub offset: usize,
    pub cause: String,
}

/// The length of the first tree in `text`, with its semicolon; or all of it if there is none.
pub fn statement_length(text: &str) -> usize {
    let mut cursor = Cursor { text, at: 0 };
    while let Some(found) = memchr::memchr3(b';', b'\'', b'[', cursor.rest()) {
        cursor.at += found;
        let closed = match cursor.rest()[0] {
            b';' => return cursor.at + 1,
            b'[' => cursor.skip_comment().is_ok(),
            _ if opens_quote(&text.as_bytes()[..cursor.at]) => cursor.quoted().is_ok(),
            _ => {
                cursor.at += 1;
                true
            }
        };
        if !closed {
            break;
        }
    }
    text.len()
}

/// An apostrophe within a bare name, as in `O'Brien`, is a letter.
fn opens_quote(before: &[u8]) -> bool {
    before.last().is_none_or(|&byte| ENDS_WORD[byte as usize])
}

/// How many bytes of white space and comments start `text`.
pub fn blank_length(text: &str) -> usize {
    let mut cursor = Cursor { text, at: 0 };
    // A comment that never ends is left for the parser to report.
    let _ = cursor.peek();
    cursor.at
}

/// Parses a tree; `taxon_of` turns a leaf's name into its index, or into a complaint.
/// Lengths and labels are kept only if `annotated`.
pub fn parse(
    text: &str,
    annotated: bool,
    mut taxon_of: impl FnMut(&str) -> Result<usize, String>,
) -> Result<Tree, Fault> {
    let mut cursor = Cursor { text, at: 0 };
    let mut tree = Tree::default();
    let mut parent = NONE;
    loop {
        while cursor.take(b'(')? {
            tree.nodes.push(Node { parent, content: 0 });
            parent = tree.nodes.len() as u32 - 1;
        }
        let offset = cursor.at;
        let name = cursor.name()?;
        if name.is_empty() {
            return Err(cursor.expected("a taxon's name or `(`"));
        }
        let taxon = taxon_of(&name).map_err(|cause| Fault { offset, cause })?;
        if tree.nodes.len() >= LEAF as usize - 1 {
            return Err(cursor.fault("the tree has too many nodes"));
        }
        let content = LEAF | taxon as u32;
        let mut node = tree.nodes.len();
        tree.nodes.push(Node { parent, content });
        // Where the text after an inner node starts, if its comments may hold its support.
        let mut unlabelled = None;
        loop {
            if cursor.take(b':')? {
                let length = cursor.length(annotated)?;
                if annotated {
                    tree.set_length(node, length);
                }
            }
            if parent == NONE {
                return cursor.end().map(|()| finished(tree));
            }
            if let Some(start) = unlabelled.take() {
                cursor.peek()?;
                if let Some(support) = comments::support(&text[start..cursor.at]) {
                    tree.set_label(node, support.to_string());
                }
            }
            if cursor.take(b',')? {
                break;
            }
            if !cursor.take(b')')? {
                return Err(cursor.expected("`,` or `)`"));
            }
            node = parent as usize;
            tree.nodes[node].content = tree.nodes.len() as u32;
            parent = tree.nodes[node].parent;
            let (start, label) = (cursor.at, cursor.name()?);
            unlabelled = (annotated && label.is_empty()).then_some(start);
            if annotated && !label.is_empty() {
                tree.set_label(node, label);
            }
        }
    }
}

fn finished(mut tree: Tree) -> Tree {
    tree.nodes.shrink_to_fit();
    tree.lengths.shrink_to_fit();
    tree
}

static ENDS_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = matches!(
            byte as u8,
            0..=b' ' | b'(' | b')' | b',' | b':' | b';' | b'[' | b']'
        );
        byte += 1;
    }
    table
};

struct Cursor<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// The next byte that is neither white space nor in a comment.
    #[inline(always)]
    fn peek(&mut self) -> Result<Option<u8>, Fault> {
        loop {
            match self.text.as_bytes().get(self.at) {
                Some(b'[') => self.skip_comment()?,
                Some(byte) if byte.is_ascii_whitespace() => self.at += 1,
                next => return Ok(next.copied()),
            }
        }
    }

    #[inline(always)]
    fn take(&mut self, byte: u8) -> Result<bool, Fault> {
        let found = self.peek()? == Some(byte);
        self.at += usize::from(found);
        Ok(found)
    }

    fn skip_comment(&mut self) -> Result<(), Fault> {
        let mut depth = 0usize;
        for found in memchr::memchr2_iter(b'[', b']', self.rest()) {
            match self.rest()[found] {
                b'[' => depth += 1,
                _ => depth -= 1,
            }
            if depth == 0 {
                self.at += found + 1;
                return Ok(());
            }
        }
        Err(self.fault("a comment is never closed"))
    }

    #[inline(always)]
    fn word(&mut self) -> &'a str {
        let (start, rest) = (self.at, self.rest());
        let end = rest.iter().position(|&byte| ENDS_WORD[byte as usize]);
        self.at += end.unwrap_or(rest.len());
        &self.text[start..self.at]
    }

    /// A quoted or bare name, which may be empty. Some programs leave blanks unquoted.
    #[inline(always)]
    fn name(&mut self) -> Result<Cow<'a, str>, Fault> {
        if matches!(self.peek()?, Some(b'\'' | b'"')) {
            return self.quoted();
        }
        let start = self.at;
        let mut name = self.word();
        while self.rest().first() == Some(&b' ') {
            self.at += 1;
            if self.rest().first() != Some(&b'\'') && !self.word().is_empty() {
                name = &self.text[start..self.at];
            }
        }
        if !name.is_empty()
            && self.text[..self.at].ends_with(name)
            && self.rest().first() == Some(&b'[')
        {
            return self.name_past_comments(name);
        }
        Ok(name.into())
    }

    /// A comment within a name does not end it.
    fn name_past_comments(&mut self, start: &'a str) -> Result<Cow<'a, str>, Fault> {
        let mut name = Cow::from(start);
        while self.rest().first() == Some(&b'[') {
            self.skip_comment()?;
            name += self.word();
        }
        Ok(name)
    }

    /// The quote is the byte at the cursor. Within the name it is written twice.
    fn quoted(&mut self) -> Result<Cow<'a, str>, Fault> {
        let (quote, body) = self.text[self.at..].split_at(1);
        let mut end = 0;
        while let Some(found) = memchr::memchr(quote.as_bytes()[0], &body.as_bytes()[end..]) {
            end += found;
            if !body[end + 1..].starts_with(quote) {
                self.at += end + 2;
                return Ok(match &body[..end] {
                    name if name.contains(quote) => name.replace(&quote.repeat(2), quote).into(),
                    name => name.into(),
                });
            }
            end += 2;
        }
        Err(self.fault("a quoted name is never closed"))
    }

    /// A branch length. One that is not `wanted` is checked, but a plain one is not converted.
    fn length(&mut self, wanted: bool) -> Result<f64, Fault> {
        self.peek()?;
        let offset = self.at;
        let word = self.word();
        let is_plain = |word: &str| {
            let fraction = word.strip_prefix("0.").unwrap_or(word);
            fraction
                .bytes()
                .fold(true, |all, b| all & b.is_ascii_digit())
        };
        if word.is_empty() || (!wanted && is_plain(word)) {
            return Ok(f64::NAN);
        }
        // R and others write these where an edge has no length.
        let length = if word == "NA" {
            Some(f64::NAN)
        } else {
            word.parse().ok()
        };
        let length = length.filter(|length: &f64| !length.is_infinite());
        length.ok_or_else(|| Fault {
            offset,
            cause: format!("`{}` is not a branch length", excerpt(word)),
        })
    }

    /// The last tree of a file may lack its semicolon, unless it is a bare word.
    fn end(&mut self) -> Result<(), Fault> {
        match self.peek()? {
            Some(b';') => Ok(()),
            None if self.text.starts_with('(') => Ok(()),
            _ => Err(self.expected("`;`")),
        }
    }

    fn expected(&self, wanted: &str) -> Fault {
        self.fault(&match self.text[self.at..].chars().next() {
            Some(found) => format!("expected {wanted}, found `{}`", found.escape_debug()),
            None => format!("expected {wanted}, but the file ends"),
        })
    }

    fn fault(&self, cause: &str) -> Fault {
        Fault {
            offset: self.at,
            cause: cause.to_owned(),
        }
    }
}
