use proptest::prelude::*;

use super::*;
use crate::record::{Alphabet, Encoding, Layout, PIECE};
use crate::testing;

/// A record's header and letters as a lookup gives them, and its layout.
type Seen = (String, String, Layout);

/// What comes back from splitting and joining `text`, and the records in it.
fn split_and_join(text: &[u8], flip: bool) -> (Vec<u8>, Vec<Seen>) {
    let (mut out, mut seen, mut joiner) = (Vec::new(), Vec::new(), Joiner::default());
    for cut in Cutter::default().cut(text, true, usize::MAX).0 {
        let Cut::Record {
            header_len,
            ref form,
            ..
        } = cut
        else {
            out.extend(&text[cut.text()]);
            continue;
        };
        let (header, rest) = text[cut.text()].split_at(header_len);
        let mut template = match (header_len, &form.header) {
            (0, None) => continuation_id(1),
            _ => Vec::new(),
        };
        let header = header.get(1..).unwrap_or_default();
        let mut body =
            Splitter::default().split_wrapped((form, Encoding::Bytes), header, rest, &mut template);
        if flip {
            body.flip();
        }
        (joiner.join(Header::divide(&template), &body, &mut out)).unwrap();
        let string = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        seen.push((
            string(&template),
            string(joiner.letters(&body)),
            body.layout,
        ));
    }
    (out, seen)
}

fn round_trip(text: &[u8], flip: bool) -> Vec<u8> {
    split_and_join(text, flip).0
}

/// Checks that `text` comes back, and has these headers and letters.
fn records(text: &str, expected: &[(&str, &str)]) -> Vec<Layout> {
    let (back, seen) = split_and_join(text.as_bytes(), false);
    assert_eq!(String::from_utf8(back).unwrap(), text);
    let found = seen
        .iter()
        .map(|(header, letters, _)| (&header[..], &letters[..]));
    assert_eq!(Vec::from_iter(found), expected, "{text}");
    seen.into_iter().map(|(.., layout)| layout).collect()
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
    fn awkward_wrappings_come_back(
        start in "(LOCUS   a\nORIGIN\n|ID   a; SV 1;\nSQ   \n|##gff-version 3\n|>a\n 1 acgt\n|>a\nACGT\n)",
        lines in "(\u{feff}?(LOCUS   b|VERSION b.1|DE   é|ORIGIN|//|##FASTA|>b| {0,3}[0-9]{0,2} ?([acgt]{1,3} ?){0,3} {0,2}[0-9]{0,2})\r?\n?){0,12}",
    ) {
        let text = start + &lines;
        prop_assert_eq!(round_trip(text.as_bytes(), false), text.as_bytes());
    }

    #[test]
    fn utf16_comes_back_wherever_its_windows_end(text in "[a\né€🧬]{0,400}", end in 0..900_usize, is_big: bool) {
        let pair = |unit: u16| if is_big { unit.to_be_bytes() } else { unit.to_le_bytes() };
        let text = format!("\u{feff}{text}");
        let wide = Vec::from_iter(text.encode_utf16().flat_map(pair));
        let (mut narrower, mut back) = (Narrower::detect(&wide).unwrap(), Vec::new());
        prop_assert!(narrower.fill(&wide[..end.min(wide.len())]) && narrower.fill(&wide));
        prop_assert_eq!(&narrower.text, text.as_bytes());
        utf16::widen(&narrower.text, narrower.encoding, &mut back).unwrap();
        prop_assert_eq!(narrower.consume(text.len()), wide.len());
        prop_assert_eq!(back, wide);
    }

    #[test]
    fn any_columns_give_a_bounded_text_or_an_error(sizes: [u32; 3], numbers in 0..4_u8, start: u64) {
        let (mut layout, mut out) = (vec![0xff, 0xff, 0x7f, 2, numbers], Vec::new());
        crate::record::varint::put(&mut layout, start);
        for size in sizes {
            crate::record::varint::put(&mut layout, u64::from(size >> (size % 32)));
        }
        layout.extend([0; 4]);
        let outcome = Layout::from_bytes(&layout).apply(&[b'a'; 500], &mut out);
        let most = if outcome.is_ok() { PIECE } else { 3 * PIECE };
        prop_assert!(out.len() <= most);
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
fn long_records_on_one_line_come_back_with_any_masks_and_marks() {
    let bases = String::from_utf8(testing::bases(&mut testing::rng(2), 3000)).unwrap();
    let (head, tail) = bases.split_at(1001);
    for middle in ["", "NNNNnnacgtR", "--..-"] {
        for header in ["a", "a length=3000"] {
            for [lead, end] in [["\n", "\n"], ["\r\n\r\n", " \r\n"], ["\n", ""]] {
                let text = format!(">{header}{lead}{head}{middle}{tail}{end}").into_bytes();
                assert_eq!(round_trip(&text, false), text);
                assert_eq!(round_trip(&text, true), text);
            }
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
    let lengths =
        |cuts: Vec<Cut>| -> Vec<usize> { cuts.iter().map(|cut| cut.text().len()).collect() };
    let whole = lengths(Cutter::default().cut(&text, true, usize::MAX).0);
    assert_eq!(whole.len(), 11);
    // The second ends where a piece could, and the third within a header.
    for narrow in [WINDOW, PIECE + 11, long.len() + 9, 200_000] {
        let (mut cutter, mut rest, mut windowed) = (Cutter::default(), &text[..], Vec::new());
        let mut width = narrow;
        while !rest.is_empty() {
            let window = &rest[..rest.len().min(width)];
            let (cuts, used) = cutter.cut(window, window.len() == rest.len(), usize::MAX);
            assert!(used > 0 || width < WINDOW);
            windowed.extend(lengths(cuts));
            (rest, width) = (&rest[used..], if used > 0 { narrow } else { WINDOW });
        }
        assert_eq!(windowed, whole);
    }
    assert!(round_trip(&text, false) == text);
}

#[test]
fn other_formats_are_left_plain() {
    let quoted_mail = b"> so she said\nand it is as I was to be if so\n".repeat(20);
    let colour_space = b">r\nT0123012301230123\n".repeat(20);
    for text in [
        &b"@r\nACGT\n+\n>III\n"[..],
        b"no header",
        &quoted_mail,
        &colour_space,
    ] {
        let cuts = Cutter::default().cut(text, true, usize::MAX).0;
        assert!(matches!(&cuts[..], [Cut::Plain(all, _)] if all.len() == text.len()));
    }
}

#[test]
fn numbered_lines_are_columns() {
    for lines in [
        "        1 acg tac\n        7 gta cgt\n       13 a\n",
        "1 acg tac \r\n7 gta cgt \r\n13 a\r\n\r\n",
        "1   acgtac\n7   gtacgt\n13  a",
        "  acg tac    6\n  gta cgt   12\n  a         13\n",
        "acg tac 6\ngta cgt 12\na 13\n",
    ] {
        let layouts = records(&format!(">x y\n{lines}"), &[("x y", "acgtacgtacgta")]);
        assert!(layouts[0].wrapping().unwrap().has_columns, "{lines}");
    }
}

#[test]
fn irregular_numbers_are_still_no_letters() {
    let layouts = records(">x\n 1 acg tac\n 9 gt\n 11 a\n", &[("x", "acgtacgta")]);
    assert!(!layouts[0].wrapping().unwrap().has_columns);
    records(">x\nacg\n4 tac\n7 gt\n", &[("x", "acgtacgt")]);
    records(">x\nACGTACGT\nAC12\n", &[("x", "ACGTACGTAC12")]);
}

#[test]
fn flat_files_have_the_headers_of_their_databases() {
    let genbank = "LOCUS       A 4 bp\nDEFINITION  One\n            two.\nVERSION     A.2  GI:7\n\
        COMMENT     x\n            >y\nORIGIN      \n        1 acgt\n//\n\
        LOCUS       B\nCONTIG      join(A.2:1..4)\n//\nLOCUS       C\nORIGIN\n//\n\
        LOCUS       D\nVERSION\nORIGIN\n        1 ttttt\n//\n";
    let embl = "ID   E; SV 3; linear;\nXX\nDE   Three\nDE   four\nSQ   Sequence 2 BP;\n     gg     2\n//\n";
    for line_end in ["\n", "\r\n", "\r"] {
        let text = format!("{genbank}\u{feff}{embl}").replace('\n', line_end);
        let expected = [
            ("A.2 One two", "acgt"),
            ("D", "ttttt"),
            ("E.3 Three four", "gg"),
        ];
        let layouts = records(&text, &expected);
        assert_eq!(layouts[0], layouts[1]);
    }
}

#[test]
fn joined_files_keep_their_records_apart() {
    let expected = [("a", "AC"), ("b", "GT"), ("c", "TT")];
    records("\u{feff}>a\nAC\n\u{feff}>b\nGT\u{feff}>c\nTT\n", &expected);
    let features = "a\tx\tCDS\t1\t2\t.\t+\t0\tID=1\n".repeat(5000);
    let gff = |fasta: &str| format!("##gff-version 3\n{features}##FASTA\n{fasta}");
    records(&(gff(">a\nAC\n>b\nGT\n") + &gff(">c\nTT\n")), &expected);
}
