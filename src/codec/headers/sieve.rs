//! A Bloom filter of how a block's ids start, by which a lookup passes over most blocks undecoded.
//! Ids that come from one source or are sorted have few distinct starts, so it takes little room.

use twox_hash::XxHash3_64;

use crate::record::Lines;

/// With a byte for each distinct start, one wrong start in 40 gets through.
const PROBES: u32 = 4;
/// A block with fewer lines is decoded at once anyway.
const LEAST_LINES: usize = 2048;
/// Ratio of lines to distinct starts, at the least.
const LINES_TO_A_START: usize = 64;

/// The length of a start, and then the filter's bits. One without bits passes everything.
#[derive(Clone, Copy)]
pub struct Sieve<'a>(pub &'a [u8]);

fn start_of(line: &[u8], len: u8) -> &[u8] {
    &line[..line.len().min(len.into())]
}

/// The bytes and the bits in them that stand for `start`, in a filter of `size` bytes.
fn probes(start: &[u8], size: usize) -> impl Iterator<Item = (usize, u8)> {
    let hash = XxHash3_64::oneshot(start);
    let bits = (0..PROBES).map(move |probe| hash.rotate_left(16 * probe) % (8 * size as u64));
    bits.map(|bit| (bit as usize / 8, 1 << (bit % 8)))
}

/// The longest start that says what the text of `id` starts with. A mark stands for other text, and
/// lookups ignore white space before an id.
fn literal_len(id: &[u8]) -> usize {
    match id.first() {
        Some(first) if first.is_ascii_whitespace() => 0,
        _ => memchr::memchr(b'\n', id).unwrap_or(usize::MAX),
    }
}

/// The sieve with the longest starts that stay few. It is empty if there is none.
pub fn of(ids: &[&[u8]]) -> Vec<u8> {
    if ids.len() < LEAST_LINES {
        return Vec::new();
    }
    // By length: how many ids first differ from the one before in that byte.
    let mut changes = [0; 256];
    for pair in ids.windows(2).filter(|pair| pair[0] != pair[1]) {
        let shared = pair[0].iter().zip(pair[1]).take_while(|(a, b)| a == b);
        changes[shared.count().min(255)] += 1;
    }
    let most = ids.iter().map(|id| literal_len(id)).fold(255, usize::min);
    let (mut len, mut runs) = (0, 1);
    while len < most && runs + changes[len] <= ids.len() / LINES_TO_A_START {
        (len, runs) = (len + 1, runs + changes[len]);
    }
    if len == 0 {
        return Vec::new();
    }
    let mut bits = vec![0; runs + 1];
    for run in ids.chunk_by(|a, b| start_of(a, len as u8) == start_of(b, len as u8)) {
        probes(start_of(run[0], len as u8), runs + 1).for_each(|(byte, bit)| bits[byte] |= bit);
    }
    [&[len as u8], &bits[..]].concat()
}

impl Sieve<'_> {
    /// False only if no line of the block stands for `id`.
    pub fn passes(self, id: &[u8]) -> bool {
        match self.0 {
            [] | [_] => true,
            [len, bits @ ..] => {
                probes(start_of(id, *len), bits.len()).all(|(byte, bit)| bits[byte] & bit != 0)
            }
        }
    }

    /// Whether it tells the truth about `lines`.
    pub fn suits(self, lines: &Lines) -> bool {
        let [len, _, ..] = *self.0 else {
            return true;
        };
        let mut last = None;
        (0..lines.len()).map(|line| lines.get(line)).all(|line| {
            let start = start_of(line, len);
            last.replace(start) == Some(start)
                || len > 0 && literal_len(start) >= start.len() && self.passes(start)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alleles(loci: std::ops::Range<usize>) -> Lines {
        let of_locus = |locus| (1..200).map(move |allele| format!("locus{locus:03}_{allele}"));
        loci.flat_map(of_locus).collect()
    }

    #[test]
    fn it_passes_its_own_ids_and_few_others() {
        let (own, others) = (alleles(0..30), alleles(30..430));
        let bytes = of(&Vec::from_iter(own.iter()));
        let sieve = Sieve(&bytes);
        assert!(bytes.len() < 40 && sieve.suits(&own) && !sieve.suits(&others));
        assert!(own.iter().all(|id| sieve.passes(id)));
        assert!(others.iter().filter(|id| sieve.passes(id)).count() < others.len() / 15);
    }

    #[test]
    fn it_stops_short_of_marks_and_of_leading_space() {
        let own = alleles(0..30);
        let with = |odd: &'static [u8]| of(&Vec::from_iter(own.iter().chain([odd])));
        assert!(with(b"\nm").is_empty() && with(b" locus").is_empty());
        assert!(Sieve(&with(b"loc\nL")).passes(b"loc1500"));
    }
}
