//! The commands that weight and exclude sites: WTSET, EXSET, ELIMINATE, and the CHARSETs they name.

use std::collections::HashMap;

use crate::phylo::alignment::matrix::Matrix;
use crate::phylo::alignment::{Result, weights};
use crate::phylo::nexus::{Token, Tokens};
use crate::phylo::text::excerpt;

const PUNCTUATION: &[u8] = b",;:-\\";

pub struct Sets {
    sites: usize,
    charsets: HashMap<String, Vec<usize>>,
    weights: Option<Vec<u32>>,
    excluded: Vec<usize>,
    notes: Vec<String>,
}

/// `[*] name [(VECTOR)] =`
struct Heading {
    name: String,
    in_force: bool,
    vector: bool,
}

impl Sets {
    pub fn new(sites: usize) -> Self {
        Self {
            sites,
            charsets: HashMap::new(),
            weights: None,
            excluded: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// A set that cannot be read matters only if a command in force names it, and is reported there.
    pub fn read_charset(&mut self, tokens: &mut Tokens) -> Result<()> {
        let ahead = &mut tokens.clone();
        if let Ok(heading) = Heading::read(ahead)
            && let Ok(sites) = self.read_sites(ahead, &heading)
        {
            self.charsets.insert(heading.name.to_lowercase(), sites);
        }
        Ok(tokens.skip_command()?)
    }

    pub fn read_wtset(&mut self, tokens: &mut Tokens) -> Result<()> {
        let Some(heading) = self.heading_in_force(tokens, "WTSET")? else {
            return Ok(());
        };
        let mut weights = if heading.vector {
            Vec::new()
        } else {
            vec![1; self.sites]
        };
        while !tokens.accept(";")? {
            let weight = weights::parse(&tokens.token()?.text, tokens.line())?;
            if heading.vector {
                weights.push(weight);
            } else {
                tokens.expect(":")?;
                self.read_list(tokens)?
                    .into_iter()
                    .for_each(|site| weights[site] = weight);
            }
            tokens.accept(",")?;
        }
        weights::check(&weights, self.sites).map_err(|error| tokens.error(error.to_string()))?;
        self.weights = Some(weights);
        Ok(())
    }

    pub fn read_exset(&mut self, tokens: &mut Tokens) -> Result<()> {
        if let Some(heading) = self.heading_in_force(tokens, "EXSET")? {
            self.excluded = self.read_sites(tokens, &heading)?;
            tokens.expect(";")?;
        }
        Ok(())
    }

    pub fn read_eliminate(&mut self, tokens: &mut Tokens) -> Result<()> {
        let sites = self.read_list(tokens)?;
        self.excluded.extend(sites);
        Ok(())
    }

    pub fn apply(self, matrix: &mut Matrix) {
        let mut weights = self.weights.unwrap_or_else(|| vec![1; self.sites]);
        self.excluded.iter().for_each(|&site| weights[site] = 0);
        matrix.weights = Some(weights);
        matrix.notes = self.notes;
    }

    /// NEXUS applies only the set marked `*`. Any other is skipped.
    fn heading_in_force(&mut self, tokens: &mut Tokens, command: &str) -> Result<Option<Heading>> {
        let heading = Heading::read(tokens)?;
        let name = excerpt(&heading.name);
        if heading.in_force {
            self.notes.push(format!("{command} '{name}' is applied"));
            return Ok(Some(heading));
        }
        self.notes.push(format!(
            "{command} '{name}' is not applied, because it is not marked with *"
        ));
        tokens.skip_command()?;
        Ok(None)
    }

    fn read_sites(&self, tokens: &mut Tokens, heading: &Heading) -> Result<Vec<usize>> {
        if !heading.vector {
            return self.read_list(tokens);
        }
        let mut flags = String::new();
        while !tokens.clone().accept(";")? {
            flags += &tokens.token()?.text;
        }
        if flags.len() != self.sites || flags.contains(|flag| flag != '0' && flag != '1') {
            return Err(tokens
                .error(format!(
                    "expected a 0 or 1 for each of {} sites",
                    self.sites
                ))
                .into());
        }
        Ok(flags.match_indices('1').map(|(site, _)| site).collect())
    }

    /// Reads `1 4-9 10-.\3 name` up to a comma or semicolon. The result counts from 0.
    fn read_list(&self, tokens: &mut Tokens) -> Result<Vec<usize>> {
        let mut sites = Vec::new();
        loop {
            let whole_word = tokens.clone().token_ended_by(b",;")?;
            if whole_word.is(",") || whole_word.is(";") {
                sites.sort_unstable();
                sites.dedup();
                return Ok(sites);
            } else if whole_word.is("all") {
                sites.extend(0..self.sites);
            } else if let Some(named) = self.charsets.get(&whole_word.text.to_lowercase()) {
                sites.extend(named);
            } else {
                sites.extend(self.read_range(tokens)?);
                continue;
            }
            tokens.token_ended_by(b",;")?;
        }
    }

    fn read_range(&self, tokens: &mut Tokens) -> Result<impl Iterator<Item = usize> + use<>> {
        let first = self.read_number(tokens)?;
        let last = if accept_mark(tokens, "-")? {
            self.read_number(tokens)?
        } else {
            first
        };
        let step = if accept_mark(tokens, "\\")? {
            self.read_number(tokens)?
        } else {
            1
        };
        if last < first {
            return Err(tokens
                .error(format!("the range {first}-{last} runs backwards"))
                .into());
        }
        Ok((first - 1..last).step_by(step))
    }

    fn read_number(&self, tokens: &mut Tokens) -> Result<usize> {
        let word = tokens.token_ended_by(PUNCTUATION)?.text;
        let number = if word == "." {
            Some(self.sites)
        } else {
            word.parse().ok()
        };
        number
            .filter(|site| (1..=self.sites).contains(site))
            .ok_or_else(|| {
                let (word, sites) = (excerpt(&word), self.sites);
                tokens
                    .error(format!(
                        "'{word}' is neither a site from 1 to {sites} nor a valid CHARSET"
                    ))
                    .into()
            })
    }
}

impl Heading {
    fn read(tokens: &mut Tokens) -> Result<Self> {
        let in_force = tokens.accept("*")?;
        let mut words: Vec<Token> = Vec::new();
        while !tokens.accept("=")? {
            words.push(tokens.token()?);
            if words.last().is_some_and(|word| word.is(";")) {
                return Err(tokens
                    .error("expected '=' after the name of the set")
                    .into());
            } else if words.last().is_some_and(|word| word.is("characters")) && words.len() > 1 {
                // Mesquite names the matrix that the set belongs to.
                tokens.expect("=")?;
            }
        }
        let name = words
            .first()
            .map(|word| word.text.to_string())
            .unwrap_or_default();
        let vector = words.iter().skip(1).any(|word| word.is("vector"));
        Ok(Self {
            name,
            in_force,
            vector,
        })
    }
}

fn accept_mark(tokens: &mut Tokens, mark: &str) -> Result<bool> {
    tokens.skip_blanks()?;
    let found = tokens.rest().starts_with(mark);
    tokens.advance(if found { mark.len() } else { 0 });
    Ok(found)
}
