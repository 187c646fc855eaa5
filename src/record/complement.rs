//! The opposite strand of letters.

/// With the IUPAC codes, in either case. Other bytes stand for themselves.
pub fn reverse_complement(letters: &mut [u8]) {
    const COMPLEMENTS: [u8; 256] = {
        let (mut table, mut at) = ([0; 256], 0);
        while at < 256 {
            table[at] = at as u8;
            at += 1;
        }
        let (from, to) = (b"ACGTURYKMBVDHacgturykmbvdh", b"TGCAAYRMKVBHDtgcaayrmkvbhd");
        at = 0;
        while at < from.len() {
            table[from[at] as usize] = to[at];
            at += 1;
        }
        table
    };
    letters.reverse();
    (letters.iter_mut()).for_each(|letter| *letter = COMPLEMENTS[usize::from(*letter)]);
}
