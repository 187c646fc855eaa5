//! A first pass over the blocks, which finds each matrix and the commands about it.

use std::rc::Rc;

use crate::phylo::alignment::error::Result;
use crate::phylo::nexus::{Tokens, linked_title, name_key, names, next_setting};
use crate::phylo::text::keyword;
use crate::text::excerpt;

/// The blocks that matter and the commands that shape a matrix, with the fewest letters for each.
#[rustfmt::skip]
const BLOCKS: &[(&str, usize)] = &[
    ("taxa", 3), ("data", 3), ("characters", 4), ("sets", 3), ("assumptions", 3), ("codons", 3),
    ("paup", 4), ("mrbayes", 3), ("unaligned", 3), ("distances", 4), ("continuous", 4),
];
#[rustfmt::skip]
const COMMANDS: &[(&str, usize)] = &[
    ("title", 3), ("link", 4), ("dimensions", 3), ("taxlabels", 4), ("format", 3), ("matrix", 3),
];

#[derive(Default)]
pub struct Outline<'a> {
    pub matrices: Vec<DataBlock<'a>>,
    /// The lines and names of the blocks that hold data of a kind that is not read.
    pub unused_blocks: Vec<(usize, &'static str)>,
    commands: Vec<(Target, Command<'a>)>,
    /// The TAXA blocks so far.
    taxa: Vec<Taxa>,
}

/// A DATA or CHARACTERS block.
#[derive(Default)]
pub struct DataBlock<'a> {
    pub title: String,
    /// If this block declares it.
    pub taxa: Option<usize>,
    /// If its TAXA block does. A matrix may have fewer rows than that.
    pub most_taxa: Option<usize>,
    pub sites: Option<usize>,
    pub taxon_labels: Rc<[String]>,
    /// Each cursor is just after the command's name.
    pub formats: Vec<Tokens<'a>>,
    pub matrix: Option<Tokens<'a>>,
}

pub struct Command<'a> {
    /// In lower case, as is the name.
    pub block: String,
    pub name: String,
    /// Just after the name.
    pub tokens: Tokens<'a>,
}

/// The matrix that a command is about.
enum Target {
    Titled(String),
    Number(usize),
}

#[derive(Clone, Default)]
struct Taxa {
    title: String,
    count: Option<usize>,
    labels: Rc<[String]>,
}

impl<'a> Outline<'a> {
    pub fn of(text: &'a str) -> Result<Self> {
        let tokens = &mut Tokens::new(text);
        let mut outline = Self::default();
        while let Some(block) = tokens.next_block()? {
            let block = keyword(&block, BLOCKS);
            match block {
                "taxa" => outline.read_taxa(tokens)?,
                "data" | "characters" => outline.read_data(tokens)?,
                "sets" | "assumptions" | "codons" | "paup" | "mrbayes" => {
                    outline.read_commands(tokens, block)?
                }
                "unaligned" | "distances" | "continuous" => {
                    outline.unused_blocks.push((tokens.line(), block));
                    tokens.skip_block()?;
                }
                _ => tokens.skip_block()?,
            }
        }
        Ok(outline)
    }

    /// In the file's order. A title that no matrix has stands for the only one, if there is one.
    pub fn commands_about(&self, matrix: usize) -> impl Iterator<Item = &Command<'a>> {
        let title = name_key(&self.matrices[matrix].title);
        let is_about = move |target: &Target| match target {
            Target::Titled(named) => *named == title || self.matrices.len() == 1,
            Target::Number(number) => *number == matrix,
        };
        let commands = self.commands.iter();
        commands.filter_map(move |(target, command)| is_about(target).then_some(command))
    }

    fn read_taxa(&mut self, tokens: &mut Tokens) -> Result<()> {
        let mut taxa = Taxa::default();
        while let Some(command) = tokens.next_command()? {
            match keyword(&command, COMMANDS) {
                "title" => taxa.title = names(tokens)?.join(" "),
                "dimensions" => taxa.count = read_dimensions(tokens)?[0],
                "taxlabels" => taxa.labels = names(tokens)?.into(),
                _ => tokens.skip_command()?,
            }
        }
        self.taxa.push(taxa);
        Ok(())
    }

    fn read_data(&mut self, tokens: &mut Tokens<'a>) -> Result<()> {
        let mut block = DataBlock::default();
        let mut taxa = self.taxa.last().cloned().unwrap_or_default();
        while let Some(name) = tokens.next_command()? {
            let own = &mut tokens.clone();
            tokens.skip_command()?;
            match keyword(&name, COMMANDS) {
                "title" => block.title = names(own)?.join(" "),
                "link" => {
                    let title = linked_title(own, "taxa")?;
                    let is_linked = |taxa: &&Taxa| Some(name_key(&taxa.title)) == title;
                    match self.taxa.iter().rfind(is_linked) {
                        Some(linked) => taxa = linked.clone(),
                        None if title.is_none() || self.taxa.len() < 2 => {}
                        None => return Err(own.error("LINK names no earlier TAXA block").into()),
                    }
                }
                "dimensions" => {
                    let [taxa, sites] = read_dimensions(own)?;
                    (block.taxa, block.sites) = (taxa.or(block.taxa), sites.or(block.sites));
                }
                "taxlabels" => taxa.labels = names(own)?.into(),
                "format" => block.formats.push(own.clone()),
                "matrix" if block.matrix.is_some() => {
                    return Err(own.error("there is a second MATRIX in one block").into());
                }
                "matrix" => block.matrix = Some(own.clone()),
                _ => self.add_command(Target::Number(self.matrices.len()), "data", name, own),
            }
        }
        block.most_taxa = taxa
            .count
            .or(Some(taxa.labels.len()).filter(|&count| count > 0));
        block.taxon_labels = taxa.labels;
        if block.matrix.is_some() {
            self.matrices.push(block);
        }
        Ok(())
    }

    /// A command is about the matrix that it or its block names, or else the latest.
    fn read_commands(&mut self, tokens: &mut Tokens<'a>, block: &str) -> Result<()> {
        let mut linked = None;
        while let Some(name) = tokens.next_command()? {
            let own = &mut tokens.clone();
            tokens.skip_command()?;
            if name == "link" {
                linked = linked_title(own, "characters")?.or(linked);
                continue;
            }
            let latest = Target::Number(self.matrices.len().saturating_sub(1));
            let title = own_title(own.clone())?.or(linked.clone());
            if let Some(title) = &title
                && self.matrices.len() > 1
                && self.matrices.iter().all(|m| name_key(&m.title) != *title)
            {
                let cause = format!("no matrix before this is called '{}'", excerpt(title));
                return Err(own.error(cause).into());
            }
            self.add_command(title.map_or(latest, Target::Titled), block, name, own);
        }
        Ok(())
    }

    fn add_command(&mut self, target: Target, block: &str, name: String, tokens: &Tokens<'a>) {
        let command = Command {
            block: block.into(),
            name,
            tokens: tokens.clone(),
        };
        self.commands.push((target, command));
    }
}

/// NTAX and NCHAR.
fn read_dimensions(tokens: &mut Tokens) -> Result<[Option<usize>; 2]> {
    let mut counts = [None; 2];
    while let Some((key, value)) = next_setting(tokens)? {
        if let Some(place) = ["ntaxa", "nchars"]
            .iter()
            .position(|&it| keyword(&key, &[(it, 2)]) == it)
        {
            let cause = || format!("'{}' is not a count", excerpt(&value));
            counts[place] = Some(value.parse().map_err(|_| tokens.error(cause()))?);
        }
    }
    Ok(counts)
}

/// From `(CHARACTERS = title)` in the heading of a set, as Mesquite writes it.
fn own_title(mut tokens: Tokens) -> Result<Option<String>> {
    for place in 0.. {
        let token = tokens.token()?;
        if token.is(";") || token.is("=") {
            break;
        } else if place > 1 && token.is("characters") && tokens.accept("=")? {
            return Ok(Some(name_key(&tokens.token()?.text)));
        }
    }
    Ok(None)
}
