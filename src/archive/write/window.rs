//! A window of the input, and the splitting of its records into headers and bodies.

use std::borrow::Cow;
use std::ops::Range;

use crate::fasta::{self, Cut, Splitter};
use crate::record::{Body, Encoding};

#[derive(Clone, Copy)]
pub struct Window<'t> {
    pub original: &'t [u8],
    pub encoding: Encoding,
    /// The same, or in UTF-8 if it was in UTF-16.
    pub text: &'t [u8],
    /// Whether the file's records may be reordered.
    pub may_move: bool,
}

pub struct Split<'t> {
    pub body: Body,
    pub template: Cow<'t, [u8]>,
    pub may_move: bool,
    pub ends_a_line: bool,
}

/// What a thread reuses from record to record: its splitter, and room for a template.
pub type Scratch = (Splitter, Vec<u8>);

impl<'t> Window<'t> {
    /// Where each of the `cuts` lies in the original bytes.
    pub fn places(&self, cuts: &[Cut]) -> Vec<Range<usize>> {
        let mut end = 0;
        let place = |cut: &Cut| match self.encoding {
            Encoding::Bytes => cut.text(),
            _ => {
                let start = end;
                end += fasta::wide_len(&self.text[cut.text()]);
                start..end
            }
        };
        cuts.iter().map(place).collect()
    }

    /// For a cut that is a record.
    pub fn split(&self, (splitter, template): &mut Scratch, cut: &Cut) -> Split<'t> {
        let Cut::Record {
            header_len, form, ..
        } = cut
        else {
            unreachable!("plain bytes are not split");
        };
        let text = &self.text[cut.text()];
        let (header, rest) = text.split_at(*header_len);
        let header = header.get(1..).unwrap_or_default();
        template.clear();
        Split {
            body: splitter.split_wrapped((form, self.encoding), header, rest, template),
            template: match header == *template {
                true => header.into(),
                false => template.clone().into(),
            },
            may_move: self.may_move && fasta::is_only_sequence(rest),
            ends_a_line: matches!(text.last(), Some(b'\n' | b'\r')),
        }
    }
}
