//! Recognises gzip, BGZF, bzip2, xz and zstd from their first bytes, and reads every stream.

use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use super::metadata::{name_bytes, name_path};
use super::streams::{Doubt, Lookahead, Streams};
use crate::text::Remark;

/// A general-purpose compression format around the data that we want.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Wrapper {
    /// How many leading bytes [`Wrapper::detect`] looks at.
    pub const MAGIC_LEN: usize = 10;

    pub const ALL: [Self; 4] = [Self::Gzip, Self::Bzip2, Self::Xz, Self::Zstd];

    pub fn detect(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            // "BZh9" could start a text file, so the first block's marker must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90") =>
            {
                Some(Self::Bzip2)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // The second form is a skippable frame, with which pzstd starts its files.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// What the name of such a file usually ends in.
    pub fn ending(self) -> &'static str {
        match self {
            Self::Gzip => ".gz",
            Self::Bzip2 => ".bz2",
            Self::Xz => ".xz",
            Self::Zstd => ".zst",
        }
    }

    /// The format that a file called `path` is expected to have.
    pub fn named_by(path: &Path) -> Option<Self> {
        let name = name_bytes(path.file_name()?);
        (Self::ALL.into_iter()).find(|wrapper| wrapper.inner_name(name) != name)
    }

    /// `path`, with the name of the file inside if it is that of a compressed one.
    pub fn inner_path(path: &Path) -> PathBuf {
        name_path(&Self::without_ending(name_bytes(path.as_os_str())))
    }

    /// `name` without the ending of any of the formats, since a file may be named for the wrong one.
    pub fn without_ending(name: &[u8]) -> Vec<u8> {
        let mut inner = Self::ALL
            .into_iter()
            .map(|wrapper| wrapper.inner_name(name));
        inner
            .find(|inner| inner != name)
            .unwrap_or_else(|| name.to_vec())
    }

    /// The name of the file inside the file called `name`.
    fn inner_name(self, name: &[u8]) -> Vec<u8> {
        let endings: &[(&str, &str)] = match self {
            Self::Gzip => &[
                (".gz", ""),
                (".bgz", ""),
                (".bgzf", ""),
                (".gzip", ""),
                (".tgz", ".tar"),
            ],
            Self::Bzip2 => &[
                (".bz2", ""),
                (".bzip2", ""),
                (".tbz", ".tar"),
                (".tbz2", ".tar"),
            ],
            Self::Xz => &[(".xz", ""), (".txz", ".tar")],
            Self::Zstd => &[(".zst", ""), (".zstd", ""), (".tzst", ".tar")],
        };
        let renamed = endings.iter().find_map(|(ending, instead)| {
            let (stem, end) = name.split_at(name.len().checked_sub(ending.len())?);
            let names_a_file = !matches!(stem.rsplit(|&b| b == b'/').next()?, b"" | b"." | b"..");
            (names_a_file && end.eq_ignore_ascii_case(ending.as_bytes()))
                .then(|| [stem, instead.as_bytes()].concat())
        });
        renamed.unwrap_or_else(|| name.to_vec())
    }

    fn decoder<'a>(self, source: Source<'a>, doubt: Doubt) -> io::Result<Source<'a>> {
        let source = Lookahead::new(source);
        Ok(match self {
            Self::Gzip => Box::new(Streams::gzip(source, doubt)),
            Self::Bzip2 => Box::new(Streams::bzip2(source, doubt)),
            Self::Xz => Box::new(liblzma::bufread::XzDecoder::new_multi_decoder(source)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?;
                // Sequence databases are often packed with `--long=31`.
                decoder.window_log_max(if usize::BITS > 32 { 31 } else { 30 })?;
                Box::new(decoder)
            }
        })
    }
}

pub type Source<'a> = Box<dyn Read + Send + 'a>;

/// Returns up to `count` leading bytes, and a reader that still starts with them.
pub fn peek<'a>(
    mut source: impl Read + Send + 'a,
    count: usize,
) -> io::Result<(Vec<u8>, Source<'a>)> {
    let mut head = Vec::new();
    source.by_ref().take(count as u64).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(source))))
}

/// Reads through the wrapper that `source` has, if it has one. For content that has checksums of
/// its own, and so leaves no [`Doubt`].
pub fn unwrap<'a>(source: impl Read + Send + 'a) -> io::Result<(Option<Wrapper>, Source<'a>)> {
    unwrap_doubting(source, &Doubt::default())
}

/// Reads through the wrapper that `source` has, if it has one.
pub fn unwrap_doubting<'a>(
    source: impl Read + Send + 'a,
    doubt: &Doubt,
) -> io::Result<(Option<Wrapper>, Source<'a>)> {
    let (head, source) = peek(source, Wrapper::MAGIC_LEN)?;
    let Some(wrapper) = Wrapper::detect(&head) else {
        return Ok((None, source));
    };
    let unwrapping = Unwrapping {
        decoder: wrapper.decoder(source, doubt.clone())?,
        wrapper,
        produced: 0,
    };
    Ok((Some(wrapper), Box::new(unwrapping)))
}

/// Adds the format and the place to a decoder's errors.
struct Unwrapping<'a> {
    decoder: Source<'a>,
    wrapper: Wrapper,
    produced: u64,
}

impl Read for Unwrapping<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|cause| {
            // The C libraries tell of a failed allocation only in words.
            if cause.get_ref().is_some_and(|ours| ours.is::<Remark>()) {
                return cause;
            } else if cause.to_string().contains("memory") {
                let format = self.wrapper.name();
                let message = format!("memory ran out in unpacking the {format} data: {cause}");
                return io::Error::new(io::ErrorKind::OutOfMemory, message);
            } else if cause.raw_os_error().is_some() {
                return cause;
            }
            let message = format!(
                "the {} data is truncated or damaged after {} unpacked bytes: {cause}",
                self.wrapper.name(),
                self.produced
            );
            io::Error::new(cause.kind(), message)
        })?;
        self.produced += count as u64;
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pack(wrapper: Wrapper, text: &[u8]) -> Vec<u8> {
        let mut encoder: Box<dyn Read> = match wrapper {
            Wrapper::Gzip => Box::new(flate2::read::GzEncoder::new(text, Default::default())),
            Wrapper::Bzip2 => Box::new(bzip2::read::BzEncoder::new(text, Default::default())),
            Wrapper::Xz => Box::new(liblzma::read::XzEncoder::new(text, 1)),
            Wrapper::Zstd => Box::new(zstd::stream::read::Encoder::new(text, 1).unwrap()),
        };
        let mut packed = Vec::new();
        encoder.read_to_end(&mut packed).unwrap();
        packed
    }

    fn unpack(packed: &[u8]) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        unwrap(packed)?.1.read_to_end(&mut text)?;
        Ok(text)
    }

    #[test]
    fn reads_every_stream_and_names_truncation() {
        for wrapper in Wrapper::ALL {
            let packed = [pack(wrapper, b">a\nAC\n"), pack(wrapper, b">b\nGT\n")].concat();
            assert_eq!(unpack(&packed).unwrap(), b">a\nAC\n>b\nGT\n");
            let error = unpack(&packed[..packed.len() - 3]).unwrap_err();
            assert!(error.to_string().contains(wrapper.name()), "{error}");
        }
    }

    /// Gives a byte at a time, so that every magic number straddles a read.
    struct Trickle<'a>(&'a [u8]);

    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            (&mut self.0).take(1).read(buffer)
        }
    }

    fn doubt_of(packed: &[u8], content: &[u8]) -> Option<String> {
        let (doubt, mut text) = (Doubt::default(), Vec::new());
        let mut source = unwrap_doubting(Trickle(packed), &doubt).unwrap().1;
        source.read_to_end(&mut text).unwrap();
        assert_eq!(text, content);
        doubt.get().cloned()
    }

    #[test]
    fn zeros_and_blanks_pad_and_other_bytes_are_refused() {
        for wrapper in [Wrapper::Gzip, Wrapper::Bzip2] {
            let (one, zeros) = (pack(wrapper, b"AC"), vec![0; 700]);
            let padded = [&one[..], &zeros, b"\r\n", &one, &zeros].concat();
            assert_eq!(doubt_of(&padded, b"ACAC"), None);
            let error = unpack(&[&padded[..], b"index"].concat()).unwrap_err();
            assert!(error.to_string().contains("5 trailing bytes"));
            assert!(unpack(&[&one[..], &one[..1]].concat()).is_err());
        }
    }

    #[test]
    fn text_that_resembles_a_magic_number_is_left_alone() {
        assert_eq!(unpack(b"BZh9 is a name").unwrap(), b"BZh9 is a name");
    }

    #[test]
    fn inner_names_drop_the_ending() {
        assert_eq!(Wrapper::Gzip.inner_name(b"x.fa.gz"), b"x.fa");
        assert_eq!(Wrapper::without_ending(b"U.FA.BZ2"), b"U.FA");
        assert_eq!(Wrapper::Gzip.inner_name(b"x.tgz"), b"x.tar");
        assert_eq!(Wrapper::Gzip.inner_name(b"d/.gz"), b"d/.gz");
    }
}
