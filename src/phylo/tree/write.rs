//! Writing trees as Newick or NEXUS.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use super::nodes::Tree;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Newick,
    Nexus,
}

impl Format {
    /// NEXUS for a name that ends in `.nex`, `.nexus` or `.nxs`, and otherwise Newick.
    pub fn for_file(path: &Path) -> Self {
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        match ending.to_str() {
            Some("nex" | "nexus" | "nxs") => Self::Nexus,
            _ => Self::Newick,
        }
    }
}

/// Writes any number of trees on one list of names, a tree a line.
pub struct TreeWriter<W: Write> {
    out: W,
    format: Format,
    /// What stands for each taxon in a tree: its quoted name, or its number in a translate table.
    tokens: Vec<String>,
    line: Vec<u8>,
    written: usize,
}

impl<W: Write> TreeWriter<W> {
    pub fn new(mut out: W, names: &[impl AsRef<str>], format: Format) -> io::Result<Self> {
        let quoted = names.iter().map(|name| quote(name.as_ref(), format).into());
        let mut tokens: Vec<String> = quoted.collect();
        if format == Format::Nexus {
            write_nexus_header(&mut out, &tokens)?;
            tokens = (1..=names.len()).map(|n| n.to_string()).collect();
        }
        Ok(Self {
            out,
            format,
            tokens,
            line: Vec::new(),
            written: 0,
        })
    }

    pub fn write(&mut self, tree: &Tree) -> io::Result<()> {
        self.line.clear();
        self.written += 1;
        if self.format == Format::Nexus {
            let rooted = tree.children(0).count() == 2;
            let kind = if rooted { 'R' } else { 'U' };
            write!(self.line, "  tree tree_{} = [&{kind}] ", self.written)?;
        }
        write_newick(&mut self.line, tree, &self.tokens)?;
        self.out.write_all(&self.line)
    }

    /// Closes the NEXUS block, if there is one, and gives the output back.
    pub fn finish(mut self) -> io::Result<W> {
        if self.format == Format::Nexus {
            self.out.write_all(b"end;\n")?;
        }
        Ok(self.out)
    }
}

fn write_nexus_header(out: &mut impl Write, names: &[String]) -> io::Result<()> {
    let count = names.len();
    writeln!(out, "#NEXUS\n\nbegin taxa;\n  dimensions ntax={count};")?;
    writeln!(out, "  taxlabels\n    {}\n  ;", names.join("\n    "))?;
    writeln!(out, "end;\n\nbegin trees;\n  translate")?;
    for (number, name) in (1..).zip(names) {
        let separator = if number < count { "," } else { "" };
        writeln!(out, "    {number} {name}{separator}")?;
    }
    writeln!(out, "  ;")
}

fn write_newick(line: &mut Vec<u8>, tree: &Tree, tokens: &[String]) -> io::Result<()> {
    if let Some(only) = tree.taxon(0) {
        return writeln!(line, "({});", tokens[only]);
    }
    for node in tree.nodes() {
        let Some(taxon) = tree.taxon(node) else {
            line.push(b'(');
            continue;
        };
        line.extend_from_slice(tokens[taxon].as_bytes());
        let mut closed = node;
        while let Some(parent) = tree.parent(closed) {
            match tree.length(closed) {
                Some(tiny) if tiny != 0.0 && tiny.abs() < 1e-9 => write!(line, ":{tiny:e}")?,
                Some(length) => write!(line, ":{length}")?,
                None => {}
            }
            if tree.subtree(parent).end > node + 1 {
                line.push(b',');
                break;
            }
            line.push(b')');
            if let Some(label) = tree.label(parent) {
                line.extend_from_slice(quote(label, Format::Newick).as_bytes());
            }
            closed = parent;
        }
    }
    line.write_all(b";\n")
}

/// Underscores stay bare, as most programs write and read them.
fn quote(name: &str, format: Format) -> Cow<'_, str> {
    let is_special = |c: char| {
        c.is_whitespace()
            || c.is_control()
            || "()[]{}':;,=\"\\".contains(c)
            || (format == Format::Nexus && "/*`+-<>#".contains(c))
    };
    if name.is_empty() || name.contains(is_special) {
        format!("'{}'", name.replace('\'', "''")).into()
    } else {
        name.into()
    }
}
