//! A header template and a body back to text.

use std::ops::Range;

use super::header::{self, Header};
use super::slice::slice;
use super::{letters, utf16};
use crate::record::{Body, BodyView, Damage, Encoding};

/// Holds buffers between records.
#[derive(Default)]
pub struct Joiner {
    buffers: [Vec<u8>; 2],
    narrow: Vec<u8>,
}

impl Joiner {
    /// The record's letters, without white space.
    pub fn letters(&mut self, body: &Body) -> &[u8] {
        letters::unpack(&BodyView::of(body), &mut self.buffers)
    }

    /// As much of a `range` of the record's letters as there is.
    pub fn letters_in(&mut self, body: &Body, range: Range<usize>) -> &[u8] {
        let within = |len: usize| range.start.min(len)..range.end.min(len);
        if body.masks.gaps.is_empty() && range.len() < body.len() {
            return self.letters(&slice(body, within(body.len())));
        }
        let letters = self.letters(body);
        &letters[within(letters.len())]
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
        self.join_view(header, &BodyView::of(body), out)
    }

    /// As [`Joiner::join`].
    pub fn join_view(
        &mut self,
        header: Header,
        body: &BodyView,
        out: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        let (wrapping, start) = (body.layout.wrapping()?, out.len());
        let has_header = header::letters_before(header.id).is_none() && !wrapping.hides_header;
        let is_derived = || header::is_derived(header.id) || header::is_derived(header.description);
        // Letters that stand on one line are spelled in their place, unless the header needs them first.
        let spaces = body
            .layout
            .around_one_line(body.letters())
            .filter(|_| !is_derived());
        let letters = match spaces {
            Some(_) => &[],
            None => letters::unpack(body, &mut self.buffers),
        };
        if has_header {
            out.push(b'>');
            header::expand(header.id, letters, out)?;
            header::expand(header.description, letters, out)?;
        }
        match spaces {
            Some([lead, end]) => {
                out.extend_from_slice(lead);
                letters::append(body, &mut self.buffers, out);
                out.extend_from_slice(end);
            }
            None => body.layout.apply(letters, out)?,
        }
        if wrapping.encoding != Encoding::Bytes {
            self.narrow.clear();
            self.narrow.extend(out.drain(start..));
            utf16::widen(&self.narrow, wrapping.encoding, out)?;
        }
        Ok(())
    }
}
