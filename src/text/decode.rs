//! Bytes to text, however an editor saved them.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};

use super::message::Malformed;

/// Bytes that the detector is shown, at most. It is slow, and learns nothing from lines of ASCII.
const EVIDENCE: usize = 1 << 20;

/// Decodes by the byte order mark or, with none, by chardetng's guess. Every line of the result
/// ends in `\n` alone, so line numbers are those that an editor shows.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Malformed> {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let (mut rest, mut shown) = (bytes, 0);
    while let ascii = encoding_rs::Encoding::ascii_valid_up_to(rest)
        && ascii < rest.len()
        && shown < EVIDENCE
    {
        let start = memchr::memrchr(b'\n', &rest[..ascii]).map_or(0, |at| at + 1);
        let end = memchr::memchr(b'\n', &rest[ascii..]).map_or(rest.len(), |at| ascii + at + 1);
        let line = &rest[start.max(ascii.saturating_sub(EVIDENCE))..end.min(ascii + EVIDENCE)];
        detector.feed(line, false);
        (rest, shown) = (&rest[end..], shown + line.len());
    }
    detector.feed(b"\n", true);
    let (text, encoding, is_broken) = detector.guess(None, Utf8Detection::Allow).decode(bytes);
    if text.chars().take(2).any(|letter| letter == '\0') {
        let cause = "this is UTF-32, UTF-16 with no byte order mark, or not text; save it as UTF-8";
        return Err(Malformed::at(1, cause));
    } else if is_broken {
        let sound = text.split(char::REPLACEMENT_CHARACTER).next();
        let line = sound.unwrap_or_default().split('\n').count();
        let cause = format!("this is not valid {}; save it as UTF-8", encoding.name());
        return Err(Malformed::at(line, cause));
    }
    // Files joined with `cat` have byte order marks in the middle, and DOS ends a file with Ctrl-Z.
    if text.contains('\r') || text.contains('\u{feff}') || text.ends_with('\x1a') {
        let text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
        return Ok(text.replace("\r\n", "\n").replace('\r', "\n").into());
    }
    Ok(text)
}
