use proptest::prelude::*;

use super::*;
use crate::record::{Alphabet, PIECE};
use crate::testing;

fn round_trip(text: &[u8], flip: bool) -> Vec<u8> {
    let mut out = Vec::new();
    for cut in Cutter::default().cut(text, true, usize::MAX).0 {
        match cut {
            Cut::Plain(range) => out.extend(&text[range]),
            Cut::Record {
                text: range,
                header_len,
                ..
            } => {
                let (header, rest) = text[range].split_at(header_len);
                let mut template = if header_len == 0 {
                    continuation_id(1)
                } else {
                    Vec::new()
                };
                let header = header.get(1..).unwrap_or_default();
                let mut body = Splitter::default().split(header, rest, &mut template);
                if flip {
                    body.flip();
                }
                Joiner::default()
                    .join(Header::divide(&template), &body, &mut out)
                    .unwrap();
            }
        }
    }
    out
}

proptest! {
    #![proptest_config(testing::cases(300))]

    #[test]
    fn awkward_records_come_back(
        text in "(>[a-f0-9 \t>]{0,9}(\r?\n([ACGT]{20}|[ACGTUacgtuNnRy.* -]{0,30}|[A-Z]{9}|[!-~]{40})){0,6}\r?\n{0,2}){0,5}",
        flip: bool,
    ) {
        prop_assert_eq!(round_trip(text.as_bytes(), flip), text.as_bytes());
    }

    #[test]
    fn any_bytes_come_back_as_a_body(text: Vec<u8>, flip: bool) {
        let whole = [b">x\n".to_vec(), b"ACGT".repeat(200), b"\n>y\n".to_vec(), text].concat();
        prop_assert_eq!(round_trip(&whole, flip), whole);
    }
}

#[test]
fn a_word_of_letters_is_packed_as_single_letters_are() {
    for odd in 0..=255 {
        for plain in [&b"ACGT"[..], b"acgu"] {
            let mut text = [b">x\n".to_vec(), plain.repeat(40)].concat();
            text[41] = odd;
            assert_eq!(round_trip(&text, false), text);
        }
    }
}

#[test]
fn alphabets_are_recognised() {
    let alphabet = |letters: &[u8]| testing::body(letters).symbols.alphabet();
    assert_eq!(alphabet(b"NNNNNNNNNNNNNNNNAC--GU"), Alphabet::Nucleotide);
    assert_eq!(alphabet(b"MNNQRKKTGKPSINMLKRVRNRVS*"), Alphabet::Protein);
    assert_eq!(alphabet(b"40,40,38,12,40,40,38,12"), Alphabet::Text);
    assert!(testing::body(b"acguuacg").rna);
}

#[test]
fn cuts_do_not_depend_on_the_windows() {
    let long = [b">long\n".to_vec(), b"ACGTACGTAC\n".repeat(PIECE / 4)].concat();
    let text = [&b"title\n"[..], &long, b">short\nAC\n", &long, &long].concat();
    let lengths = |cuts: Vec<Cut>| -> Vec<usize> {
        let length = |(Cut::Plain(text) | Cut::Record { text, .. })| text.len();
        cuts.into_iter().map(length).collect()
    };
    let (mut cutter, mut rest, mut windowed) = (Cutter::default(), &text[..], Vec::new());
    while !rest.is_empty() {
        let window = &rest[..rest.len().min(WINDOW)];
        let (cuts, used) = cutter.cut(window, window.len() == rest.len(), usize::MAX);
        windowed.extend(lengths(cuts));
        rest = &rest[used..];
    }
    assert_eq!(windowed.len(), 11);
    assert_eq!(
        windowed,
        lengths(Cutter::default().cut(&text, true, usize::MAX).0)
    );
    assert!(round_trip(&text, false) == text);
}

#[test]
fn other_formats_are_left_plain() {
    let quoted_mail = b"> so she said\nand it is as I was to be if so\n".repeat(20);
    for text in [&b"@r\nACGT\n+\n>III\n"[..], b"no header", &quoted_mail] {
        let cuts = Cutter::default().cut(text, true, usize::MAX).0;
        assert_eq!(cuts, [Cut::Plain(0..text.len())]);
    }
}
