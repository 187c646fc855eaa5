use super::*;

#[test]
fn every_encoding_gives_the_same_text() {
    let saved: [&[u8]; 5] = [
        b">Orl\xc3\xa9ans\nA\n",
        b"\xef\xbb\xbf>Orl\xc3\xa9ans\r\nA\r\n\x1a",
        b">Orl\xe9ans\rA\r",
        b"\xff\xfe>\0O\0r\0l\0\xe9\0a\0n\0s\0\r\0\n\0A\0\n\0",
        b"\xfe\xff\0>\0O\0r\0l\0\xe9\0a\0n\0s\0\n\0A\0\n",
    ];
    for bytes in saved {
        assert_eq!(decode(bytes).unwrap(), ">Orléans\nA\n");
    }
    let russian = "ACGT\n>Москва, образец первый\nACGT\n";
    let bytes = encoding_rs::WINDOWS_1251.encode(russian).0;
    assert_eq!(decode(&bytes).unwrap(), russian);
}

#[test]
fn what_cannot_be_decoded_is_refused_by_its_cause() {
    for bytes in [
        &b">\0a\0"[..],
        b"\0>\0a",
        b"\xff\xfe\0\0>\0\0\0",
        b"\0\0\xfe\xff\0\0\0>",
    ] {
        assert!(decode(bytes).unwrap_err().cause.contains("UTF-32"));
    }
    assert_eq!(decode(b"\xef\xbb\xbfa\nb\xe9\n").unwrap_err().line, 2);
}

#[test]
fn names_in_messages_are_short_and_printable() {
    assert_eq!(
        printable(b"a\x1b[0m\xe9\xe2\x80\xae"),
        r"a\u{1b}[0m\xe9\u{202e}"
    );
    assert_eq!(excerpt("é".repeat(100)), "é".repeat(60) + "...");
}

fn cells(text: &str) -> Vec<(usize, String)> {
    let rows = Table::read(text).rows.into_iter();
    rows.map(|row| (row.line, row.cells.join("|"))).collect()
}

#[test]
fn every_dialect_gives_the_same_cells() {
    for text in [
        "a\tb,c\nd\"\te\n",
        "a;b,c;;\n;;\nd\";e\n",
        "\"a\", \"b,c\"\n\"d\"\"\",e\u{a0}",
        "\"a\" \"b,c\"\n\"d\"\"\" \"e\"",
        "sep=|\na|b,c\nd\"|e",
    ] {
        let rows = Vec::from_iter(cells(text).into_iter().map(|(_, row)| row));
        assert_eq!(rows, ["a|b,c", "d\"|e"], "{text}");
    }
    assert!(cells("").is_empty());
}

#[test]
fn a_cell_may_span_lines_but_a_stray_quote_joins_none() {
    assert_eq!(
        cells("a,\"b,\nc\"\n\nd,e"),
        [(1, "a|b,\nc".into()), (4, "d|e".into())]
    );
    for last in ["r", "\"r", "r\""] {
        let expected = [(2, "a|\"q|1".into()), (4, format!("b|{last}|2"))];
        assert_eq!(cells(&format!("\na\t\"q\t1\n\nb\t{last}\t2\n")), expected);
    }
}

#[test]
fn written_names_stay_text_in_their_cells() {
    let mut out = Vec::new();
    let mut table = TableWriter::new(&mut out);
    table
        .row(&[&"=1+1", &-2.5, &"-", &"a\tb\n", &"\"q", &"@x"])
        .unwrap();
    table.finish().unwrap();
    assert_eq!(out, b"'=1+1\t-2.5\t-\ta\\tb\\n\t\"\"\"q\"\t'@x\n");
}

fn names(bytes: &[u8]) -> Result<Vec<u8>, Malformed> {
    let known: [&[u8]; 5] = [b"a", b"b;c", b"Orl\xe9ans", "Orléans 2".as_bytes(), b"r:1"];
    let list = NameList::new(bytes, &["id", "sample", "x"]);
    let exists = Vec::from_iter(list.readings.iter().map(|it| known.contains(&&it[..])));
    let names = list.choose(&exists)?.names.into_iter();
    Ok(Vec::from_iter(names.map(|(_, at)| &list.readings[at][..])).join(&b'|'))
}

#[test]
fn a_list_is_read_in_the_way_that_gives_known_names() {
    for list in [
        "a\nb;c\n",
        "a\0b;c\0",
        "# exported\na \n\nb;c",
        "Our samples\n\na\nb;c\n",
        "Samples,\n,\nSample,ID\ns1,a\ns2,b;c\n",
        "\"x\"\n\"1\" \"a\"\n\"2\" \"b;c\"\n",
        "1\ta\n2\tb;c\n",
    ] {
        assert_eq!(names(list.as_bytes()).unwrap(), b"a|b;c", "{list}");
    }
    let both = [b"Orl\xe9ans|", "Orléans 2".as_bytes()].concat();
    assert_eq!(names(b"Orl\xe9ans\r\nOrl\xe9ans 2\r\n").unwrap(), both);
}

#[test]
fn no_name_is_passed_over_or_cut_short() {
    assert_eq!(names(b"typo\n\na\n").unwrap(), b"typo|a");
    assert_eq!(names(b"my file.fa\n\na\n").unwrap(), b"my file.fa|a");
    assert_eq!(names(b"id,note\nr:1,000-9,x\n").unwrap(), b"r:1,000-9,x");
    assert!(
        names(b"a,b;c\na,b;c,\nx,y")
            .unwrap_err()
            .cause
            .contains("columns 1 and 2")
    );
}

#[test]
fn intervals_follow_the_heading_if_there_is_one() {
    for text in [
        "track color=0,0,255\nc\t0\t1000\tg\t0\t-\t\"q\t5\t255,0,0\n",
        "# the contig from start to end\nc 0 1e3 g 0 - 0 5 255,0,0\n",
        "chrom\tstart\tend\tname\tstrand\nc\t0\t1,000\tg\t-\n",
        "Our genes,,\n\nStrand,Gene,End position,Start position,Contig ID\n-,g,1000.0,0,c\n",
        "#name\tchrom\tstrand\ttxStart\ttxEnd\ng\tc\t-\t0\t1000\n",
        "Our genes\n\nc\t0\t1000\tg\t.\t-\n",
    ] {
        let [one] = &bed::intervals(text).unwrap()[..] else {
            panic!("{text}");
        };
        let found = (
            &one.id[..],
            one.range.clone(),
            one.name.as_deref(),
            one.is_reverse,
        );
        assert_eq!(found, ("c", 0..1000, Some("g"), true), "{text}");
    }
    for (text, cause) in [
        ("chrom\tstart\tlength\nc\t5\t9\n", "headed 'end'"),
        ("chrom,start,end\nc,0,1,500\n", "more cells"),
        ("c;0;1.000\n", "expected an id"),
        ("c\t0\t5\tg\t-\n", "column 5"),
        ("c\tx\t5\nc\t0\t5\n", "expected an id"),
    ] {
        assert!(
            bed::intervals(text).unwrap_err().cause.contains(cause),
            "{text}"
        );
    }
}
