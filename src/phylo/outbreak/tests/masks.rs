//! Masks and metadata, as people save them.

use super::*;
use crate::phylo::tree::Taxa;

fn masked(text: &[u8], count: usize, coordinates: &Coordinates) -> Result<Vec<u32>, String> {
    let sites = Mask::read(text).and_then(|mask| mask.sites(count, coordinates));
    let sites = sites.map_err(|error| error.to_string())?;
    Ok(sites.into_iter().flatten().collect())
}

#[test]
fn every_form_of_mask_names_the_same_sites() {
    let sites = |text: &[u8]| masked(text, 20, &Coordinates::default());
    let listed = vcf(&[
        "x 1 . A . . mask .",
        "x 5 . A . . caution .",
        "x 9 . AC . . mask .",
    ]);
    assert_eq!(sites(&listed).unwrap(), [0, 8, 9]);
    for text in [
        "# ends\n1\r\n9-10\n",
        "1, 9 \u{2013} 10",
        "1,9,10",
        "Sites to mask\n\n1\n9..10\n",
        "Position\n1\n9\n10\n",
        "\"\",\"x\"\n\"1\",1\n\"2\",9\n\"3\",1e+01\n",
        "CHROM;POS;why\nx;1;primer\nx;9-10;end\n",
        "track name=m\n7\t0\t1\n7\t8\t10\tnine",
        "7,0,1\n7,8,10\n",
        "x 0 1\nx 8 10\n",
        "#CHROM\tSTART\tEND\nx\t0\t1\nx\t8\t10\n",
        "\"\",\"chrom\",\"start\",\"end\"\n\"1\",\"x\",0,1\n\"2\",\"x\",8,1e+01\n",
        "region,chrom,start,end\na,x,0,1\nb,x,8,10\n",
        "##gff-version 3\nx\t.\trepeat\t1\t1\t.\t.\t.\t.\nx\t.\trepeat\t9\t10\t.\t.\t.\t.\n",
    ] {
        assert_eq!(sites(text.as_bytes()), Ok(vec![0, 8, 9]), "{text}");
    }
    for text in [
        "0",
        "5-3",
        "21",
        "what",
        "x\t3\t3",
        "x\t1\t2\ny\t1\t2",
        "1,5\n9,12\n",
        "start,end\n1,5\n",
    ] {
        assert!(sites(text.as_bytes()).is_err(), "{text}");
    }
}

#[test]
fn thousands_that_are_set_off_are_not_taken_for_a_list() {
    let sites = |text: &str| masked(text.as_bytes(), 30_000, &Coordinates::default());
    for text in [
        "21,987",
        "5, 21,987 # a primer",
        "21\u{a0}987",
        "1 050",
        "CHROM\tPOS\nx\t5\nx\t1,050\n",
        "POS,why\n\"21,987\",a primer\n",
    ] {
        assert!(
            sites(text).unwrap_err().contains("one site or several"),
            "{text}"
        );
    }
    for (text, first) in [("21, 987", 20), ("21 987", 20), ("187,987", 186)] {
        assert_eq!(sites(text), Ok(vec![first, 986]), "{text}");
    }
    for cell in ["", "#DIV/0!"] {
        let cause = sites(&format!("CHROM\tPOS\nx\t5\nx\t{cell}\n")).unwrap_err();
        assert!(
            cause.starts_with("line 3") && cause.ends_with("gives no site"),
            "{cause}"
        );
    }
}

#[test]
fn a_mask_applies_to_the_sequence_that_it_names() {
    let text = vcf(&[
        "1 2 . C T . . . GT 1 0 0",
        "1 4 . T A . . . GT 1 0 0",
        "q 3 . G A . . . GT 1 0 0",
    ]);
    let of = |reference, mask: &str| {
        let found = genomes(&text, reference, Gaps::Missing);
        masked(
            mask.as_bytes(),
            found.variation.reference.len(),
            &found.sites.coordinates,
        )
    };
    assert_eq!(of(None, "q\t0\t100\n1\t3\t9"), Ok(vec![2, 1]));
    let reference = Some(&b">1\nACGT\n>q\nGGG\n"[..]);
    assert_eq!(of(reference, "q:2-3 1:1"), Ok(vec![5, 6, 0]));
    assert_eq!(
        of(reference, "SEQUENCE\tGUBBINS\tCDS\t4\t5\t0\t.\t0\tnode=x"),
        Ok(vec![3, 4])
    );
    for (mask, cause) in [
        ("r\t0\t1", "no sequence 'r', only 1, q"),
        ("2", "does not say which sequence"),
        ("q:4", "past the end of the 3 sites"),
        ("1 2 3", "could be a list of sites, or BED"),
    ] {
        assert!(of(reference, mask).unwrap_err().contains(cause), "{mask}");
    }
}

#[test]
fn metadata_is_found_by_the_names_of_the_taxa() {
    let read = |text: &str, wanted: &[String]| {
        let table = Metadata::read(text.as_bytes(), &Taxa::new(&["a", "b", "c"]), wanted);
        table.map(|table| (format!("{:?}", table.columns), table.missing))
    };
    for text in [
        "id\tward\nb\tB, east\nz\tZ\na\tA\n",
        "Isolates of May,\n,\nward,sample\nZ,z\nA,a\n\"B, east\",b\n",
        "\"ward\"\n\"a\" \"A\"\n\"b\" \"B, east\"\n",
    ] {
        let expected = r#"[("ward", ["A", "B, east", ""])]"#;
        assert_eq!(
            read(text, &[]).unwrap(),
            (expected.into(), vec![2]),
            "{text}"
        );
    }
    assert!(
        read("id,x,y\na,1,2\n", &["Y".into()])
            .unwrap()
            .0
            .starts_with("[(\"y\", [\"2\"")
    );
    for text in [
        "a,1\nb,2\n",
        "id,x\nz,1\n",
        "id,x\na,1\na,2\n",
        "id,x\na,1,2\n",
    ] {
        assert!(read(text, &[]).is_err(), "{text}");
    }
}
