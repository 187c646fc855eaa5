//! How a record's text differs from plain FASTA. It is kept at the start of the record's layout.

use super::damage::{Damage, require};

/// As a layout's first number this would be a lead longer than any record, so no plain layout
/// starts with it.
const MARK: [u8; 3] = [0xff, 0xff, 0x7f];

/// The values are part of the format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Bytes = 0,
    Utf16Le = 1,
    Utf16Be = 2,
}

/// The default is plain FASTA.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wrapping {
    pub encoding: Encoding,
    /// Whether the header was gathered from annotation, and so is no part of the text.
    pub hides_header: bool,
    /// Whether the rest of the layout is [`super::Columns`].
    pub has_columns: bool,
}

impl Wrapping {
    /// Starts a layout. Plain FASTA takes no bytes.
    pub fn write(self, out: &mut Vec<u8>) {
        if self != Self::default() {
            let flags = u8::from(self.hides_header) | u8::from(self.has_columns) << 1;
            out.extend(MARK);
            out.push(flags | (self.encoding as u8) << 2);
        }
    }

    /// The wrapping that `layout` starts with, and the rest of it.
    #[inline]
    pub fn take(layout: &[u8]) -> Result<(Self, &[u8]), Damage> {
        let Some([flags, rest @ ..]) = layout.strip_prefix(&MARK) else {
            return Ok((Self::default(), layout));
        };
        let encodings = [Encoding::Bytes, Encoding::Utf16Le, Encoding::Utf16Be];
        let encoding = usize::from(flags >> 2);
        require(encoding < encodings.len(), "an unknown wrapping")?;
        let wrapping = Self {
            encoding: encodings[encoding],
            hides_header: flags & 1 != 0,
            has_columns: flags & 2 != 0,
        };
        Ok((wrapping, rest))
    }
}
