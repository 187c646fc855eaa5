//! The NEXUS syntax that alignment and tree files share: blocks, commands, words and comments.

use std::borrow::Cow;

use crate::text::excerpt;

/// Fewer marks than the standard lists, because real files leave `-`, `+` and `/` in names unquoted.
const PUNCTUATION: &[u8] = b"(){},;:=*";

#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct SyntaxError {
    pub line: usize,
    pub cause: String,
}

type Result<T> = std::result::Result<T, SyntaxError>;

/// A word without its quotes, or one punctuation mark. Underscores stay as they are.
#[derive(Debug)]
pub struct Token<'a> {
    pub text: Cow<'a, str>,
    pub quoted: bool,
}

impl Token<'_> {
    /// Whether this is the given keyword or punctuation mark, in either case.
    pub fn is(&self, keyword: &str) -> bool {
        !self.quoted && self.text.eq_ignore_ascii_case(keyword)
    }
}

/// Real files may have a comment before `#NEXUS`, or lack it and start with a block.
pub fn is_nexus(text: &str) -> bool {
    let mut tokens = Tokens::new(text);
    let starts_with = |word: &str, rest: &str| {
        (rest.get(..word.len())).is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    tokens.skip_blanks().is_ok()
        && ["#nexus", "begin "]
            .iter()
            .any(|word| starts_with(word, tokens.rest()))
}

/// Equal for names that NEXUS takes for the same: it ignores case, and an underscore is a blank.
pub fn name_key(name: &str) -> String {
    name.to_lowercase().replace('_', " ")
}

/// A cursor over decoded text. Clone it to look ahead.
#[derive(Clone)]
pub struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            rest: text,
            line: 1,
        }
    }

    pub fn line(&self) -> usize {
        self.line
    }

    /// The text not yet read.
    pub fn rest(&self) -> &'a str {
        self.rest
    }

    /// Consumes and returns the first `length` bytes of [`Self::rest`].
    pub fn advance(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += memchr::memchr_iter(b'\n', taken.as_bytes()).count();
        self.rest = rest;
        taken
    }

    pub fn error(&self, cause: impl Into<String>) -> SyntaxError {
        SyntaxError {
            line: self.line,
            cause: cause.into(),
        }
    }

    /// Moves past the next `BEGIN name;` and returns the name in lower case.
    pub fn next_block(&mut self) -> Result<Option<String>> {
        while let Some(token) = self.next_token()? {
            if token.is("begin") {
                let name = self.token()?.text.to_ascii_lowercase();
                self.skip_command()?;
                return Ok(Some(name));
            }
        }
        Ok(None)
    }

    /// The name of the block's next command in lower case, or `None` at `END;`. The end of the
    /// file ends a block too, as it does in the output of a program that is still running.
    pub fn next_command(&mut self) -> Result<Option<String>> {
        while let Some(token) = self.next_token()? {
            if token.is("end") || token.is("endblock") {
                self.accept(";")?;
                break;
            } else if !token.is(";") {
                return Ok(Some(token.text.to_ascii_lowercase()));
            }
        }
        Ok(None)
    }

    /// Moves past the `;` that ends this command.
    pub fn skip_command(&mut self) -> Result<()> {
        while !self.token()?.is(";") {}
        Ok(())
    }

    pub fn skip_block(&mut self) -> Result<()> {
        while self.next_command()?.is_some() {
            self.skip_command()?;
        }
        Ok(())
    }

    /// The next token of a command, which the end of the file must not cut short.
    pub fn token(&mut self) -> Result<Token<'a>> {
        self.token_ended_by(PUNCTUATION)
    }

    /// As [`Self::token`] with other punctuation: `b";"` reads names such as `HLA*01:02` whole.
    pub fn token_ended_by(&mut self, punctuation: &[u8]) -> Result<Token<'a>> {
        self.read(punctuation)?
            .ok_or_else(|| self.error("the file ends in the middle of a command"))
    }

    /// Consumes the next token if it is `keyword`.
    pub fn accept(&mut self, keyword: &str) -> Result<bool> {
        let mut ahead = self.clone();
        let found = ahead.next_token()?.is_some_and(|token| token.is(keyword));
        if found {
            *self = ahead;
        }
        Ok(found)
    }

    /// Consumes `mark` if it comes next, even as the start of a word.
    pub fn accept_mark(&mut self, mark: &str) -> Result<bool> {
        self.skip_blanks()?;
        let found = self.rest.starts_with(mark);
        self.advance(if found { mark.len() } else { 0 });
        Ok(found)
    }

    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        let token = self.token()?;
        if token.is(keyword) {
            return Ok(());
        }
        Err(self.error(format!(
            "expected '{keyword}', found '{}'",
            excerpt(&*token.text)
        )))
    }

    /// Moves past white space and comments.
    pub fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            if !self.rest.starts_with('[') {
                return Ok(());
            }
            self.skip_comment()?;
        }
    }

    /// Moves past the comment that starts here. Comments nest.
    pub fn skip_comment(&mut self) -> Result<()> {
        let bytes = self.rest.as_bytes();
        let mut depth = 0;
        let end = memchr::memchr2_iter(b'[', b']', bytes).find(|&at| {
            depth += if bytes[at] == b'[' { 1 } else { -1i64 };
            depth == 0
        });
        let end = end.ok_or_else(|| self.error("a comment opened with '[' is never closed"))?;
        self.advance(end + 1);
        Ok(())
    }

    fn next_token(&mut self) -> Result<Option<Token<'a>>> {
        self.read(PUNCTUATION)
    }

    fn read(&mut self, punctuation: &[u8]) -> Result<Option<Token<'a>>> {
        self.skip_blanks()?;
        let is_mark = |letter: char| letter.is_ascii() && punctuation.contains(&(letter as u8));
        let ends = |letter: char| letter.is_whitespace() || letter == '[' || is_mark(letter);
        let word =
            |tokens: &mut Self| tokens.advance(tokens.rest.find(ends).unwrap_or(tokens.rest.len()));
        let text = match self.rest.chars().next() {
            None => return Ok(None),
            Some(quote @ ('\'' | '"')) => return self.read_quoted(quote).map(Some),
            Some(letter) if is_mark(letter) => self.advance(1).into(),
            Some(_) => {
                // A comment within a word does not end it.
                let (mut text, mut ahead) = (Cow::from(word(self)), self.clone());
                while ahead.rest.starts_with('[') {
                    ahead.skip_comment()?;
                    let more = word(&mut ahead);
                    if !more.is_empty() {
                        (text, *self) = (text + more, ahead.clone());
                    }
                }
                text
            }
        };
        Ok(Some(Token {
            text,
            quoted: false,
        }))
    }

    /// A quote inside the word is written twice.
    fn read_quoted(&mut self, quote: char) -> Result<Token<'a>> {
        let mut text = String::new();
        let mut rest = &self.rest[1..];
        loop {
            let (part, after) = rest
                .split_once(quote)
                .ok_or_else(|| self.error(format!("a word opened with {quote} is never closed")))?;
            text.push_str(part);
            let Some(after) = after.strip_prefix(quote) else {
                self.advance(self.rest.len() - after.len());
                return Ok(Token {
                    text: text.into(),
                    quoted: true,
                });
            };
            text.push(quote);
            rest = after;
        }
    }
}

/// `None` at the end of the command.
pub fn next_name<'a>(tokens: &mut Tokens<'a>) -> Result<Option<Token<'a>>> {
    Ok(Some(tokens.token_ended_by(b";")?).filter(|name| !name.is(";")))
}

/// The names up to the end of the command.
pub fn names(tokens: &mut Tokens) -> Result<Vec<String>> {
    let mut names = Vec::new();
    while let Some(name) = next_name(tokens)? {
        names.push(name.text.into());
    }
    Ok(names)
}

/// `key` or `key=value`, with the key in lower case; `None` at the end of the command.
pub fn next_setting(tokens: &mut Tokens) -> Result<Option<(String, String)>> {
    let key = tokens.token()?;
    if key.is(";") {
        return Ok(None);
    }
    let mut value = String::new();
    if tokens.accept("=")? && !tokens.clone().accept(";")? {
        value = tokens.token()?.text.into();
    }
    Ok(Some((key.text.to_ascii_lowercase(), value)))
}

/// From the rest of `LINK kind = title;`, as a [`name_key`].
pub fn linked_title(tokens: &mut Tokens, kind: &str) -> Result<Option<String>> {
    let mut linked = None;
    while !tokens.accept(";")? {
        if tokens.token_ended_by(b"=;")?.is(kind) && tokens.accept("=")? {
            linked = Some(name_key(&tokens.token_ended_by(b";")?.text));
        }
    }
    Ok(linked)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_blocks_commands_and_quoted_words() -> Result<()> {
        let text = "#NEXUS [a [nested] ; comment]\nBEGIN paup; log 'end;'; END;\n\
                    Begin Taxa;\n taxlabels 'it''s' a-b[c];\nend;";
        let mut tokens = Tokens::new(text);
        assert_eq!(tokens.next_block()?.as_deref(), Some("paup"));
        tokens.skip_block()?;
        assert_eq!(tokens.next_block()?.as_deref(), Some("taxa"));
        assert_eq!(tokens.next_command()?.as_deref(), Some("taxlabels"));
        assert_eq!(tokens.token()?.text, "it's");
        assert_eq!(tokens.token()?.text, "a-b");
        assert_eq!(tokens.line(), 4);
        tokens.expect(";")?;
        assert_eq!(tokens.next_command()?, None);
        assert_eq!(tokens.next_block()?, None);
        Ok(())
    }

    #[test]
    fn names_the_line_where_a_comment_or_quote_opens() {
        for text in ["\n[open\n\n", "\n'open\n\n"] {
            assert_eq!(Tokens::new(text).token().unwrap_err().line, 2);
        }
    }
}
