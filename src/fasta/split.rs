//! One record's text to a header template and a body.

use super::cut::Form;
use super::{header, letters, numbered, whitespace};
use crate::record::{Body, Encoding, Layout, Wrapping, is_space};

/// Holds buffers, and the last layout so that records can share it.
#[derive(Default)]
pub struct Splitter {
    letters: Vec<u8>,
    scratch: Vec<u8>,
    layout_bytes: Vec<u8>,
    layout: Layout,
}

impl Splitter {
    /// Splits the `text` after a header, and appends the template of `header` to `template`.
    pub fn split(&mut self, header: &[u8], text: &[u8], template: &mut Vec<u8>) -> Body {
        self.split_wrapped((&Form::default(), Encoding::Bytes), header, text, template)
    }

    /// As [`Splitter::split`], for text of any `form` that was in `encoding` and is now in bytes.
    pub fn split_wrapped(
        &mut self,
        (form, encoding): (&Form, Encoding),
        header: &[u8],
        text: &[u8],
        template: &mut Vec<u8>,
    ) -> Body {
        let wrapping = Wrapping {
            encoding,
            hides_header: form.header.is_some(),
            has_columns: false,
        };
        let mut finish = |letters: &[u8]| {
            let body = letters::pack(letters)?;
            header::write_template(form.header.as_deref().unwrap_or(header), letters, template);
            Some(body)
        };
        self.layout_bytes.clear();
        wrapping.write(&mut self.layout_bytes);
        let regular = match form.is_numbered {
            true => None,
            false => whitespace::separate_regular(text, &mut self.letters, &mut self.layout_bytes),
        };
        let mut body = regular.and_then(&mut finish).unwrap_or_else(|| {
            let is_filler = |byte: u8| is_space(byte) | (form.is_numbered & byte.is_ascii_digit());
            self.separate(wrapping, text, is_filler);
            finish(&self.letters).expect("all white space has been taken out")
        });
        if self.layout.bytes() != self.layout_bytes {
            self.layout = Layout::from_bytes(&self.layout_bytes);
        }
        body.layout = self.layout.clone();
        body
    }

    /// Lays the text out as columns or, if it is too irregular for that, word by word.
    fn separate(&mut self, wrapping: Wrapping, text: &[u8], is_filler: impl Fn(u8) -> bool) {
        let columns = numbered::separate(text, &is_filler, [&mut self.letters, &mut self.scratch]);
        let layout = &mut self.layout_bytes;
        layout.clear();
        Wrapping {
            has_columns: columns.is_some(),
            ..wrapping
        }
        .write(layout);
        match columns {
            Some(columns) => columns.write(layout),
            None => whitespace::separate(text, is_filler, &mut self.letters, layout),
        }
    }
}
