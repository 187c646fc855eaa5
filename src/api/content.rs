//! The text of an input that may be compressed, or be an archive.

use std::io::{self, BufReader, Read, Write};

use super::archive::Archive;
use crate::archive::Result;
use crate::archive::format::MAGIC;
use crate::files::{self, Doubt};

/// Copies the text in `source` to `sink`. Returns a warning if the source may have been cut short.
pub fn copy_content(source: impl Read + Send, sink: &mut impl Write) -> Result<Option<String>> {
    let doubt = Doubt::default();
    let (_, source) = files::unwrap_doubting(source, &doubt)?;
    let (head, mut source) = files::peek(source, MAGIC.len())?;
    if !head.starts_with(MAGIC) {
        io::copy(&mut BufReader::with_capacity(1 << 20, source), sink)?;
        return Ok(doubt.get().map(|doubt| doubt.to_string()));
    }
    let mut packed = Vec::new();
    source.read_to_end(&mut packed)?;
    Archive::from_bytes(packed)?.decompress(sink)?;
    Ok(None)
}
