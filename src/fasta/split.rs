//! One record's text to a header template and a body.

use super::{header, letters, whitespace};
use crate::record::{Body, Layout};

/// Holds buffers, and the last layout so that records can share it.
#[derive(Default)]
pub struct Splitter {
    letters: Vec<u8>,
    layout_bytes: Vec<u8>,
    layout: Layout,
}

impl Splitter {
    /// Splits the `text` after a header, and appends the template of `header` to `template`.
    pub fn split(&mut self, header: &[u8], text: &[u8], template: &mut Vec<u8>) -> Body {
        let mut finish = |letters: &[u8]| {
            let body = letters::pack(letters)?;
            header::write_template(header, letters, template);
            Some(body)
        };
        self.layout_bytes.clear();
        let regular = whitespace::separate_regular(text, &mut self.letters, &mut self.layout_bytes);
        let mut body = regular.and_then(&mut finish).unwrap_or_else(|| {
            self.layout_bytes.clear();
            whitespace::separate(text, &mut self.letters, &mut self.layout_bytes);
            finish(&self.letters).expect("all white space has been taken out")
        });
        if self.layout.bytes() != self.layout_bytes {
            self.layout = Layout::from_bytes(&self.layout_bytes);
        }
        body.layout = self.layout.clone();
        body
    }
}
