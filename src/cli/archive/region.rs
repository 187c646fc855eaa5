//! Regions as samtools spells them: `ID`, `ID:FROM`, `ID:FROM-TO`, `ID:-TO` or `{ID}:FROM-TO`.

use std::ops::Range;

/// The id and the letters, counted from 0, if `text` can be read as an id with a range.
pub fn with_range(text: &[u8]) -> Option<(&[u8], Range<u64>)> {
    if let [b'{', id @ .., b'}'] = text {
        return Some((id, 0..u64::MAX));
    }
    let colon = text.iter().rposition(|&byte| byte == b':')?;
    let id = match &text[..colon] {
        [b'{', id @ .., b'}'] => id,
        id => id,
    };
    let range = str::from_utf8(&text[colon + 1..]).ok()?.replace(',', "");
    let (from, to) = range.split_once('-').unwrap_or((&range, ""));
    let number = |text: &str, otherwise: u64| {
        if text.is_empty() {
            Some(otherwise)
        } else {
            text.parse().ok()
        }
    };
    Some((
        id,
        number(from, 1)?.saturating_sub(1)..number(to, u64::MAX)?,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_is_read() {
        assert_eq!(
            with_range(b"chr1:1,001-2,000"),
            Some((&b"chr1"[..], 1000..2000))
        );
        assert_eq!(with_range(b"a:b:5"), Some((&b"a:b"[..], 4..u64::MAX)));
        assert_eq!(with_range(b"{a:1-2}:-7"), Some((&b"a:1-2"[..], 0..7)));
        assert_eq!(with_range(b"a:b"), None);
    }
}
