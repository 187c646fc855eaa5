//! Splits header text into words, numbers and digests, so that each comes back exactly.

use foldhash::HashMap;

use crate::record::{Lines, mix};

pub const MOST_DIGITS: usize = 16;
const NUMBER: u64 = 1 << 63;
const UUID_DASHES: [usize; 4] = [8, 13, 18, 23];

/// A word's place in the dictionary, or a number with its count of digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token(pub u64);

impl Token {
    /// The empty word, which ends a line.
    pub const END: Self = Self(0);
    /// Equal to no real token.
    pub const NONE: Self = Self(NUMBER - 1);

    pub fn number(value: u64, width: usize) -> Self {
        Self(NUMBER | (width as u64 % 32) << 56 | (value % (1 << 56)))
    }

    #[inline]
    pub fn value(self) -> Option<u64> {
        (self.0 >= NUMBER).then_some(self.0 % (1 << 56))
    }

    pub fn width(self) -> usize {
        (self.0 >> 56) as usize % 32
    }

    /// The token, with all numbers alike.
    #[inline]
    pub fn shape(self) -> u64 {
        self.0.min(NUMBER)
    }
}

/// The slot for a context of two values. Each kind of context has a `salt` of its own.
#[inline(always)]
pub fn hash(salt: u64, a: u64, b: u64) -> usize {
    (mix(a.wrapping_mul(0x2545_f491_4f6c_dd1d) ^ b.rotate_left(23) ^ salt << 56) >> 36) as usize
}

/// A line feed starts a mark, and so belongs with the letter after it.
#[inline]
pub fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte >= 0x80 || byte == b'\n'
}

/// How a word of hexadecimal digits is written.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct HexShape {
    pub len: usize,
    pub upper: bool,
    pub uuid: bool,
}

impl HexShape {
    pub const LONGEST: usize = 128;

    /// The shape of the digest or UUID with which `text` starts, if it does.
    pub fn of(text: &[u8]) -> Option<Self> {
        let uuid = text.len() >= 36 && UUID_DASHES.iter().all(|&at| text[at] == b'-');
        let is_part = |(at, byte): &(usize, &u8)| {
            byte.is_ascii_alphanumeric() || (uuid && UUID_DASHES.contains(at))
        };
        let word = &text[..text
            .iter()
            .take(Self::LONGEST + 1)
            .enumerate()
            .take_while(is_part)
            .count()];
        if !(8..=Self::LONGEST).contains(&word.len()) || (uuid && word.len() != 36) {
            return None;
        }
        let shape = Self {
            len: word.len(),
            upper: word.iter().any(u8::is_ascii_uppercase),
            uuid,
        };
        let fits = word
            .iter()
            .enumerate()
            .all(|(at, byte)| shape.is_dash(at) || shape.digits().contains(byte));
        // An accession such as AB049052 is hexadecimal too, but its number is worth keeping.
        let turns = || {
            word.windows(2)
                .filter(|pair| pair[0].is_ascii_digit() != pair[1].is_ascii_digit())
                .count()
        };
        (fits && (word.len() >= 16 || !shape.upper) && turns() >= 3).then_some(shape)
    }

    pub fn is_dash(self, at: usize) -> bool {
        self.uuid && UUID_DASHES.contains(&at)
    }

    pub fn digits(self) -> &'static [u8; 16] {
        if self.upper {
            b"0123456789ABCDEF"
        } else {
            b"0123456789abcdef"
        }
    }
}

/// What starts a text, if it is not an ordinary word.
pub enum Figure {
    Digest { len: usize },
    Number { value: u64, digits: usize },
}

impl Figure {
    /// `text` is not empty. A digest cannot start within a word.
    #[inline]
    pub fn starting(text: &[u8], in_word: bool) -> Option<Self> {
        if !text[0].is_ascii_hexdigit() {
            return None;
        }
        if !in_word && let Some(HexShape { len, .. }) = HexShape::of(text) {
            return Some(Self::Digest { len });
        }
        let digits = text
            .iter()
            .take(MOST_DIGITS)
            .take_while(|byte| byte.is_ascii_digit());
        let (value, digits) = digits.fold((0, 0), |(value, digits), digit| {
            (value * 10 + u64::from(digit - b'0'), digits + 1)
        });
        (digits > 0).then_some(Self::Number { value, digits })
    }
}

pub struct Dictionary {
    words: Lines,
    places: HashMap<Box<[u8]>, Token>,
}

impl Default for Dictionary {
    fn default() -> Self {
        let mut dictionary = Self {
            words: Lines::default(),
            places: HashMap::default(),
        };
        dictionary.token(b"");
        dictionary
    }
}

impl Dictionary {
    /// The token for `word`, which is entered if it is new.
    pub fn token(&mut self, word: &[u8]) -> Token {
        if let Some(&token) = self.places.get(word) {
            return token;
        }
        let token = Token(self.words.len() as u64);
        self.words.push(word);
        self.places.insert(word.into(), token);
        token
    }

    /// Empty for anything but a word.
    #[inline]
    pub fn word(&self, token: Token) -> &[u8] {
        if token.0 < self.words.len() as u64 {
            self.words.get(token.0 as usize)
        } else {
            &[]
        }
    }

    /// Appends the tokens of `text`. A word is letters and the one separator after them, if any.
    pub fn tokenize(&mut self, mut text: &[u8], tokens: &mut Vec<Token>) {
        let mut in_word = false;
        while !text.is_empty() {
            let (token, len) = match Figure::starting(text, in_word) {
                Some(Figure::Number { value, digits }) => (Token::number(value, digits), digits),
                Some(Figure::Digest { len }) => (self.token(&text[..len]), len),
                None => {
                    let letters = text.iter().take_while(|&&byte| is_letter(byte)).count();
                    let separator = text.get(letters).is_some_and(|byte| !byte.is_ascii_digit());
                    let len = letters + usize::from(separator);
                    (self.token(&text[..len]), len)
                }
            };
            tokens.push(token);
            in_word = text[len - 1].is_ascii_alphanumeric();
            text = &text[len..];
        }
    }

    /// Appends the text of `token`.
    #[inline]
    pub fn write(&self, token: Token, out: &mut Vec<u8>) {
        match token.value() {
            Some(value) => write_number(value, token.width(), out),
            None => out.extend_from_slice(self.word(token)),
        }
    }
}

/// The digits of `value`, without leading zeros.
#[inline]
pub fn natural_width(value: u64) -> usize {
    value.checked_ilog10().unwrap_or(0) as usize + 1
}

/// Appends the last `width` decimal digits of `value`.
#[inline]
pub fn write_number(mut value: u64, width: usize, out: &mut Vec<u8>) {
    let start = out.len();
    out.resize(start + width, 0);
    for digit in out[start..].iter_mut().rev() {
        (*digit, value) = (b'0' + (value % 10) as u8, value / 10);
    }
}
