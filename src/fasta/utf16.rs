//! UTF-16 to UTF-8, which the other readers take, and back.

use crate::record::{Damage, Encoding};

/// The bytes of text that are narrowed at once while it is ASCII.
const STRIDE: usize = 256;

/// Holds the UTF-8 of the start of a window that moves through a file.
pub struct Narrower {
    pub encoding: Encoding,
    pub text: Vec<u8>,
    /// How many bytes of the window `text` stands for.
    covered: usize,
}

impl Narrower {
    /// The bytes that [`Narrower::detect`] needs.
    pub const HEAD: usize = 6;

    /// For a file that starts with a UTF-16 byte order mark, or with what looks like ASCII in UTF-16.
    pub fn detect(head: &[u8]) -> Option<Self> {
        let encoding = match head {
            [0xff, 0xfe, ..] | [1..0x80, 0, 1..0x80, 0, 1..0x80, 0, ..] => Encoding::Utf16Le,
            [0xfe, 0xff, ..] | [0, 1..0x80, 0, 1..0x80, 0, 1..0x80, ..] => Encoding::Utf16Be,
            _ => return None,
        };
        Some(Self {
            encoding,
            text: Vec::new(),
            covered: 0,
        })
    }

    /// Narrows as much more of `window` as is valid. Returns false if it has come to something that
    /// no further bytes could make valid.
    pub fn fill(&mut self, window: &[u8]) -> bool {
        let is_big = self.encoding == Encoding::Utf16Be;
        let unit = |pair: &[u8; 2]| match is_big {
            true => u16::from_be_bytes(*pair),
            false => u16::from_le_bytes(*pair),
        };
        loop {
            let pairs = window[self.covered..].as_chunks::<2>().0;
            let stride = &pairs[..pairs.len().min(STRIDE / 2)];
            if stride.is_empty() {
                return true;
            } else if stride.iter().fold(0, |bits, pair| bits | unit(pair)) < 0x80 {
                self.text.extend(stride.iter().map(|pair| unit(pair) as u8));
                self.covered += 2 * stride.len();
                continue;
            }
            for letter in char::decode_utf16(pairs.iter().map(unit)).take(STRIDE / 2) {
                let Ok(letter) = letter else {
                    // The window may end within a surrogate pair.
                    return window.len() - self.covered < 4;
                };
                self.text.extend(letter.encode_utf8(&mut [0; 4]).as_bytes());
                self.covered += 2 * letter.len_utf16();
            }
        }
    }

    /// Drops `len` bytes of the text. Returns how far the window must move on.
    pub fn consume(&mut self, len: usize) -> usize {
        let wide = wide_len(&self.text[..len]);
        self.text.drain(..len);
        self.covered -= wide;
        wide
    }
}

/// The bytes that `text`, which is UTF-8, takes in UTF-16.
pub fn wide_len(text: &[u8]) -> usize {
    if text.is_ascii() {
        return 2 * text.len();
    }
    let bytes = |byte: &u8| match byte {
        0x80..0xc0 => 0,
        0xf0.. => 4,
        _ => 2,
    };
    text.iter().map(bytes).sum()
}

/// Appends `text`, which is UTF-8, in a UTF-16 `encoding`.
pub fn widen(text: &[u8], encoding: Encoding, out: &mut Vec<u8>) -> Result<(), Damage> {
    let pair = |unit: u16| match encoding {
        Encoding::Utf16Be => unit.to_be_bytes(),
        _ => unit.to_le_bytes(),
    };
    if text.is_ascii() {
        out.extend(text.iter().flat_map(|&byte| pair(byte.into())));
    } else {
        let text = str::from_utf8(text).map_err(|_| Damage("UTF-16 text is not Unicode"))?;
        out.extend(text.encode_utf16().flat_map(pair));
    }
    Ok(())
}
