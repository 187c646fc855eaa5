//! Dividing a TNT file into commands.

use crate::phylo::alignment::error::AlignmentError;

pub struct Command<'a> {
    /// Its first letters, which may be none.
    pub name: &'a str,
    /// What follows the name and any quoted title, without the semicolon.
    pub body: &'a str,
    /// Where the body starts.
    pub line: usize,
}

impl Command<'_> {
    pub fn error(&self, cause: impl std::fmt::Display) -> AlignmentError {
        AlignmentError::at(self.line, format!("{}: {cause}", self.name))
    }
}

/// A semicolon ends a command, except within the title that may open one.
pub fn commands(text: &str) -> impl Iterator<Item = Command<'_>> {
    let (mut rest, mut line) = (text, 1);
    let count_lines = |text: &str| memchr::memchr_iter(b'\n', text.as_bytes()).count();
    std::iter::from_fn(move || {
        let start = Some(rest.trim_start()).filter(|start| !start.is_empty())?;
        let after_name = start.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
        let title = after_name.trim_start().strip_prefix('\'');
        let after_title = title.and_then(|title| Some(title.split_once('\'')?.1));
        let onward = after_title.unwrap_or(after_name);
        let (body, next) = onward.split_once(';').unwrap_or((onward, ""));
        let command = Command {
            name: &start[..start.len() - after_name.len()],
            body,
            line: line + count_lines(&rest[..rest.len() - onward.len()]),
        };
        (rest, line) = (next, command.line + count_lines(body));
        Some(command)
    })
}
