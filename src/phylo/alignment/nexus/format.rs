//! The FORMAT command.

use super::next_setting;
use crate::phylo::alignment::{DataType, Result};
use crate::phylo::nexus::Tokens;
use crate::phylo::text::excerpt;

#[derive(Default)]
pub struct Format {
    pub data_type: Option<DataType>,
    pub interleaved: bool,
    pub unlabelled: bool,
    pub transposed: bool,
    pub match_symbol: Option<u8>,
    /// The file's own symbols, each with the standard letters it stands for.
    pub synonyms: Vec<(u8, Vec<u8>)>,
}

impl Format {
    pub fn read(&mut self, tokens: &mut Tokens) -> Result<()> {
        while let Some((key, value)) = next_setting(tokens)? {
            let line = tokens.clone();
            let invalid = || {
                line.error(format!(
                    "{}={} is not supported",
                    key.to_uppercase(),
                    excerpt(&value)
                ))
            };
            let switched_on = !value.eq_ignore_ascii_case("no");
            match key.as_str() {
                "datatype" => self.data_type = Some(data_type(&value, tokens)?),
                "interleave" | "interleaved" => self.interleaved = switched_on,
                "nolabels" => self.unlabelled = true,
                "labels" => self.unlabelled = !switched_on,
                "transpose" => self.transposed = switched_on,
                "matchchar" => self.match_symbol = Some(symbol(&value).ok_or_else(invalid)?),
                "gap" => self
                    .synonyms
                    .push((symbol(&value).ok_or_else(invalid)?, b"-".into())),
                "missing" => self
                    .synonyms
                    .push((symbol(&value).ok_or_else(invalid)?, b"?".into())),
                "equate" => self.synonyms.extend(equations(&value).ok_or_else(invalid)?),
                _ => {}
            }
        }
        Ok(())
    }
}

fn data_type(name: &str, tokens: &Tokens) -> Result<DataType> {
    match name.to_ascii_lowercase().as_str() {
        "dna" | "rna" | "nucleotide" => Ok(DataType::Nucleotide),
        "protein" => Ok(DataType::Protein),
        _ => {
            let cause = format!(
                "data type '{}' is not supported, only DNA, RNA and protein",
                excerpt(name)
            );
            Err(tokens.error(cause).into())
        }
    }
}

fn symbol(text: &str) -> Option<u8> {
    match text.as_bytes() {
        [symbol] => Some(symbol.to_ascii_uppercase()),
        _ => None,
    }
}

/// Reads `R={AG} X=N`.
fn equations(text: &str) -> Option<Vec<(u8, Vec<u8>)>> {
    let letters = text
        .bytes()
        .filter(|&byte| !byte.is_ascii_whitespace() && byte != b',');
    let mut letters = letters.map(|byte| byte.to_ascii_uppercase());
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
    (text.is_ascii() && equations.iter().all(|(_, meaning)| !meaning.is_empty()))
        .then_some(equations)
}
