//! The FORMAT command.

use std::ops::Range;

use crate::phylo::alignment::error::Result;
use crate::phylo::alignment::states::{Coding, DataType, GAP_CELL, MISSING_CELL};
use crate::phylo::nexus::Tokens;
use crate::phylo::nexus::next_setting;
use crate::phylo::text::keyword;
use crate::text::excerpt;

/// The settings, and the fewest letters that tell each from the others.
#[rustfmt::skip]
const SETTINGS: &[(&str, usize)] = &[
    ("datatype", 1), ("interleaved", 2), ("nointerleave", 3), ("nolabels", 3), ("labels", 1),
    ("transpose", 2), ("notranspose", 4), ("respectcase", 1), ("norespectcase", 3), ("symbols", 2),
    ("matchchar", 2), ("gap", 1), ("missing", 2), ("equate", 1), ("items", 2), ("statesformat", 2),
    ("tokens", 2), ("notokens", 4), ("labelpos", 6), ("labelquotes", 6), ("nstates", 2), (",", 1),
];

#[rustfmt::skip]
const DATA_TYPES: &[(&str, usize)] = &[
    ("dna", 1), ("rna", 2), ("nucleotides", 1), ("proteins", 1), ("aminoacids", 1), ("standard", 1),
    ("restriction", 2), ("binary", 1), ("mixed", 1),
];

#[derive(Default)]
pub struct Format {
    pub coding: Coding,
    pub interleaved: bool,
    pub unlabelled: bool,
    pub transposed: bool,
    pub match_symbol: Option<u8>,
}

impl Format {
    /// Adds the settings of one command, for a matrix that declares this number of `sites`.
    pub fn read(&mut self, tokens: &mut Tokens, sites: usize) -> Result<()> {
        while let Some((key, value)) = next_setting(tokens)? {
            let line = tokens.clone();
            let invalid = || {
                let equals = if value.is_empty() { "" } else { "=" };
                let (key, value) = (key.to_uppercase(), excerpt(&value));
                line.error(format!("{key}{equals}{value} is not supported"))
            };
            let is = |word: &'static str| keyword(&value, &[(word, 1)]) == word;
            let switched_on = !is("no");
            let coding = &mut self.coding;
            let setting = keyword(&key, SETTINGS);
            match setting {
                "datatype" if is("mixed") => coding.mixed = read_mixed(tokens, sites)?,
                "datatype" => coding.data_type = Some(data_type(&value, tokens)?),
                "interleaved" => self.interleaved = switched_on,
                "nointerleave" => self.interleaved = false,
                "notranspose" => self.transposed = false,
                "norespectcase" => coding.respects_case = false,
                "nolabels" => self.unlabelled = true,
                "labels" => self.unlabelled = !switched_on,
                "transpose" => self.transposed = switched_on,
                "respectcase" => coding.respects_case = switched_on,
                "symbols" => coding.symbols = symbols(&value).ok_or_else(invalid)?,
                "matchchar" => self.match_symbol = Some(symbol(&value).ok_or_else(invalid)?),
                "gap" | "missing" => {
                    let cell = if setting == "gap" {
                        GAP_CELL
                    } else {
                        MISSING_CELL
                    };
                    let letter = symbol(&value).ok_or_else(invalid)?;
                    coding.synonyms.push((letter, vec![cell]));
                }
                "equate" => coding
                    .synonyms
                    .extend(equations(&value).ok_or_else(invalid)?),
                "items" if is("(") && tokens.accept("states")? && tokens.accept(")")? => {}
                "items" if !is("states") => return Err(invalid().into()),
                "statesformat" if !is("statespresent") => return Err(invalid().into()),
                "tokens" if switched_on => return Err(invalid().into()),
                "" if switched_on => return Err(invalid().into()),
                _ => {}
            }
        }
        Ok(())
    }
}

fn data_type(name: &str, tokens: &Tokens) -> Result<DataType> {
    match keyword(name, DATA_TYPES) {
        "dna" | "rna" | "nucleotides" => Ok(DataType::Nucleotide),
        "proteins" | "aminoacids" => Ok(DataType::Protein),
        "standard" | "restriction" | "binary" => Ok(DataType::Standard),
        _ => {
            let cause = format!(
                "data type '{}' is not supported, only DNA, RNA, protein, standard and mixed",
                excerpt(name)
            );
            Err(tokens.error(cause).into())
        }
    }
}

/// Reads MrBayes's `(Standard:1-166,DNA:167-3246)`.
fn read_mixed(tokens: &mut Tokens, sites: usize) -> Result<Vec<(Range<usize>, DataType)>> {
    let mut parts = Vec::new();
    tokens.expect("(")?;
    while !tokens.accept(")")? {
        let kind = data_type(&tokens.token()?.text, tokens)?;
        tokens.expect(":")?;
        loop {
            let first = read_site(tokens, sites)?;
            let last = match tokens.accept_mark("-")? {
                true => read_site(tokens, sites)?,
                false => first,
            };
            parts.push((first - 1..last, kind));
            tokens.skip_blanks()?;
            if !tokens
                .rest()
                .starts_with(|next: char| next.is_ascii_digit())
            {
                break;
            }
        }
        tokens.accept(",")?;
    }
    parts.sort_by_key(|(range, _)| range.start);
    let next = |end, (range, _): &(Range<usize>, _)| {
        (range.start == end && !range.is_empty()).then_some(range.end)
    };
    if parts.iter().try_fold(0, next) != Some(sites) {
        let cause = format!("DATATYPE=MIXED must give each of the {sites} characters one type");
        return Err(tokens.error(cause).into());
    }
    Ok(parts)
}

fn read_site(tokens: &mut Tokens, sites: usize) -> Result<usize> {
    let word = tokens.token_ended_by(b"-,);")?.text;
    let site = if word == "." {
        Some(sites)
    } else {
        word.parse().ok()
    };
    let cause = || format!("'{}' is not a character from 1 to {sites}", excerpt(&*word));
    let site = site.filter(|site| (1..=sites).contains(site));
    Ok(site.ok_or_else(|| tokens.error(cause()))?)
}

fn symbol(text: &str) -> Option<u8> {
    match text.as_bytes() {
        [symbol] if symbol.is_ascii_graphic() => Some(*symbol),
        _ => None,
    }
}

/// Reads `0 1 2`, or PAUP*'s `0~9`.
fn symbols(text: &str) -> Option<Vec<u8>> {
    let mut letters = text.bytes().filter(|byte| !byte.is_ascii_whitespace());
    let mut symbols: Vec<u8> = Vec::new();
    while let Some(letter) = letters.next() {
        let run = match (letter, symbols.last()) {
            (b'~', Some(&before)) => before + 1..=letters.next()?,
            _ => letter..=letter,
        };
        for symbol in run {
            if !symbol.is_ascii_graphic() {
                return None;
            } else if !symbols.contains(&symbol) {
                symbols.push(symbol);
            }
        }
    }
    Some(symbols)
}

/// Reads `R={AG} X=N`.
fn equations(text: &str) -> Option<Vec<(u8, Vec<u8>)>> {
    let mut letters = (text.bytes()).filter(|&byte| !byte.is_ascii_whitespace() && byte != b',');
    let mut equations = Vec::new();
    while let Some(symbol) = letters.next() {
        let meaning: Vec<u8> = match (letters.next()?, letters.next()?) {
            (b'=', b'{' | b'(') => letters
                .by_ref()
                .take_while(|byte| !b"})".contains(byte))
                .collect(),
            (b'=', letter) => vec![letter],
            _ => return None,
        };
        equations.push((symbol, meaning));
    }
    let is_sound = |(symbol, meaning): &(u8, Vec<u8>)| {
        symbol.is_ascii_graphic() && !meaning.is_empty() && meaning.iter().all(u8::is_ascii_graphic)
    };
    equations.iter().all(is_sound).then_some(equations)
}
