//! Regions as samtools spells them: `ID`, `ID:FROM`, `ID:FROM-TO`, `ID:-TO` or `{ID}:FROM-TO`.

use std::ops::Range;

/// The id and the letters, counted from 0, if `text` can be read as an id with a range or in braces.
pub fn divide(text: &[u8]) -> Option<(&[u8], Range<u64>)> {
    if let [b'{', id @ .., b'}'] = text {
        return Some((id, 0..u64::MAX));
    }
    let colon = text.iter().rposition(|&byte| byte == b':')?;
    let id = match &text[..colon] {
        [b'{', id @ .., b'}'] => id,
        id => id,
    };
    let range = str::from_utf8(&text[colon + 1..]).ok()?.replace(',', "");
    // A minus after an `e` belongs to the exponent.
    let mut dashes = range.match_indices('-').map(|(at, _)| at);
    let (from, to) = match dashes.find(|&at| !range[..at].ends_with(['e', 'E'])) {
        Some(dash) => (&range[..dash], &range[dash + 1..]),
        None => (&range[..], ""),
    };
    let or = |text: &str, open: u64| {
        if text.is_empty() {
            Some(open)
        } else {
            number(text)
        }
    };
    Some((id, or(from, 1)?.saturating_sub(1)..or(to, u64::MAX)?))
}

/// Such as `1500`, `1.5k`, `2M` or `1.5e3`. What is left of a fraction is dropped.
fn number(text: &str) -> Option<u64> {
    if let Ok(plain) = text.parse() {
        return Some(plain);
    }
    let text = text.strip_prefix('+').unwrap_or(text).to_ascii_lowercase();
    let (digits, power) = match text.split_at(text.find(['k', 'm', 'g', 'e']).unwrap_or(text.len()))
    {
        (digits, "") => (digits, 0),
        (digits, "k") => (digits, 3),
        (digits, "m") => (digits, 6),
        (digits, "g") => (digits, 9),
        (digits, exponent) => (digits, exponent.strip_prefix('e')?.parse::<i8>().ok()?),
    };
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let all = [whole, fraction].concat();
    if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    // The point moves among the digits, so that no rounding of floats can cost a letter.
    let kept = whole.len().saturating_add_signed(power.into());
    format!("0{all:0<kept$.kept$}").parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_is_read() {
        for (text, id, range) in [
            ("chr1:1,001-2,000", "chr1", 1000..2000),
            ("a:b:5", "a:b", 4..u64::MAX),
            ("{a:1-2}:-7", "a:1-2", 0..7),
            ("a:1k-1.1e3", "a", 999..1100),
            ("a:25e-1-4.35M", "a", 1..4_350_000),
            ("a:+.5K-1g", "a", 499..1_000_000_000),
        ] {
            assert_eq!(divide(text.as_bytes()), Some((id.as_bytes(), range)));
        }
        for text in [
            "a", "a:b", "a:k", "a:1e", "a:1kb", "a:1e99", "a:1-2-3", "a:é",
        ] {
            assert_eq!(divide(text.as_bytes()), None, "{text}");
        }
    }
}
