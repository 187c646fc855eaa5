//! Words of the formats' own languages.

/// Whether `word` is the start of the keyword `full`, and has at least `least` letters.
pub fn abbreviates(word: &str, full: &str, least: usize) -> bool {
    word.len() >= least && full.starts_with(word)
}

/// The first of the `keywords` that `word` is the start of, in either case, or else nothing. Each
/// comes with the fewest letters that stand for it.
pub fn keyword(word: &str, keywords: &[(&'static str, usize)]) -> &'static str {
    let word = word.to_ascii_lowercase();
    let meant = keywords
        .iter()
        .find(|&&(full, least)| abbreviates(&word, full, least));
    meant.map_or("", |&(full, _)| full)
}
