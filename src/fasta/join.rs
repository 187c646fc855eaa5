//! A header template and a body back to text.

use super::header::{self, Header};
use super::letters;
use crate::record::{Body, Damage};

/// Holds buffers between records.
#[derive(Default)]
pub struct Joiner {
    buffers: [Vec<u8>; 2],
}

impl Joiner {
    /// The record's letters, without white space.
    pub fn letters(&mut self, body: &Body) -> &[u8] {
        letters::unpack(body, &mut self.buffers)
    }

    /// Appends a part of a header, with its marks spelled out.
    pub fn expand(
        &mut self,
        template: &[u8],
        body: &Body,
        out: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        let letters = if header::is_derived(template) {
            self.letters(body)
        } else {
            &[]
        };
        header::expand(template, letters, out)
    }

    /// Appends the record's text, exactly as it came.
    pub fn join(&mut self, header: Header, body: &Body, out: &mut Vec<u8>) -> Result<(), Damage> {
        let letters = self.letters(body);
        if header::letters_before(header.id).is_none() {
            out.push(b'>');
            header::expand(header.id, letters, out)?;
            header::expand(header.description, letters, out)?;
        }
        body.layout.apply(letters, out)
    }
}
