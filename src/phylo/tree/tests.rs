//! Reading and writing, end to end.

use proptest::prelude::*;

use super::file::ReadError;
use super::testing::related_trees;
use super::*;

fn read(text: &str) -> Result<(Taxa, Vec<Tree>), ReadError> {
    let file = TreeFile::scan(text)?;
    let taxa = file.taxa()?;
    let trees = file.read(&taxa, ReadOptions::default())?;
    Ok((taxa, trees))
}

fn write(names: &[String], trees: &[Tree], format: Format) -> String {
    let mut writer = TreeWriter::new(Vec::new(), names, format).unwrap();
    trees.iter().for_each(|tree| writer.write(tree).unwrap());
    String::from_utf8(writer.finish().unwrap()).unwrap()
}

fn rewritten(text: &str) -> String {
    let (taxa, trees) = read(text).unwrap();
    write(taxa.names(), &trees, Format::Newick)
}

#[test]
fn newick_as_other_programs_write_it() {
    for (text, expected) in [
        (
            "[&R] ( a [x;[y]] : 1E-2,\n'b;''c':[&r=1]2 )r:0;[0.5]",
            "(a:0.01,'b;''c':2)r;\n",
        ),
        (
            "(Homo sapiens ,O'Brien,\"x y\")",
            "('Homo sapiens','O''Brien','x y');\n",
        ),
        ("  3  1\n(a,(b,c)0.9/88:-1);", "(a,(b,c)0.9/88:-1);\n"),
        ("(a_b,c);('a b',c);", "(a_b,c);\n(a_b,c);\n"),
        ("(a,(b,c):0.5[95]);", "(a,(b,c)95:0.5);\n"),
    ] {
        assert_eq!(rewritten(text), expected);
    }
}

#[test]
fn nexus_with_and_without_a_translate_table() {
    let text = "#nexus\nbegin taxa; taxlabels x 'y z' w; end;\n\
                begin trees; tree 'a=b' = [&U] (3,1,2); end;\n\
                begin mrbayes; tree not=(this); end;\n\
                BEGIN TREES; TRANSLATE 1 w, 2 'y z', 3 x,;\n\
                UTREE * STATE_0 [&lnP=-1] = [&R] (1[&rate={1,2}]:1,(2:1,x:1):2);";
    assert_eq!(rewritten(text), "(w,x,'y z');\n(w:1,('y z':1,x:1):2);\n");
}

#[test]
fn numbers_stand_for_the_taxa_of_the_linked_block_or_of_the_matrix() {
    let trees = |link| format!("begin trees; {link} tree t=(3,1,2); end;");
    let two = "#nexus begin taxa; title 'The hosts'; taxlabels x y z; end;\n\
               begin taxa; title lice; taxlabels k l m; end;\n";
    let linked = |title| [two, &trees(format!("link taxa={title};"))].concat();
    assert_eq!(rewritten(&linked("the_hosts")), "(z,x,y);\n");
    assert_eq!(rewritten(&linked("lice")), "(m,k,l);\n");
    assert!(read(&linked("fleas")).is_err());

    let data = |last| {
        let matrix = format!("dimensions ntax=3 nchar=2; matrix\nx AA\ny AC\nz {last}\n;");
        let block = format!("begin data; format datatype=dna; {matrix} end;");
        format!("#nexus\n{block}\n{}", trees(String::new()))
    };
    assert_eq!(rewritten(&data("CC")), "(z,x,y);\n");
    let again = data("CC").replace("#nexus", "").replace("x AA", "w AA");
    let both = data("CC") + &again;
    let (later, _) = TreeFile::scan(&both).unwrap().read_alone(1).unwrap();
    assert_eq!(later.names(), ["z", "w", "y"]);
    for broken in [&data("C"), "xread 2 3\nx 00\ny 0\nz 11\n;\ntread (2 0 1);"] {
        assert!(
            matches!(read(broken), Err(ReadError::NoNames(_))),
            "{broken}"
        );
    }
}

#[test]
fn names_that_differ_in_a_sign_are_different_taxa() {
    let taxa = Taxa::new(&["IFN-α", "CD4+", "犬乙"]);
    let found = ["IFN-__", "CD4_", "IFN-γ", "CD4*", "株甲"].map(|name| taxa.recognise(name));
    assert_eq!(found[..2], [Match::Only(0), Match::Only(1)]);
    assert_eq!(found[2..], [Match::None; 3]);
}

#[test]
fn faults_are_named_with_their_place() {
    for (text, message) in [
        (" [nothing] ", "there is no tree in it"),
        (
            "(a,b);\n(a,b));",
            "tree 2, line 2, column 6: expected `;`, found `)`",
        ),
        (
            "(a,b)\n(a,b);",
            "tree 1, line 2, column 1: expected `;`, found `(`",
        ),
        (
            "(a,(b,c",
            "tree 1, line 1, column 8: expected `,` or `)`, but the file ends",
        ),
        (
            "(a,,b);",
            "tree 1, line 1, column 4: expected a taxon's name or `(`, found `,`",
        ),
        (
            "(a:x,b);",
            "tree 1, line 1, column 4: `x` is not a branch length",
        ),
        (
            "(a,'b);",
            "tree 1, line 1, column 4: a quoted name is never closed",
        ),
        (
            "(a,b[);",
            "tree 1, line 1, column 5: a comment is never closed",
        ),
        (
            "(a,a);",
            "tree 1, line 1, column 4: the taxon `a` occurs twice",
        ),
        (
            "(a,b);(a,c);",
            "tree 2, line 1, column 10: the taxon `c` is not one of those expected",
        ),
        ("(a,b,c);(a,c);", "tree 2 lacks the taxon `b`"),
        (
            ">a\nACGT\n",
            "this is neither Newick, which starts with `(`, nor NEXUS or TNT, but `>a`",
        ),
        (
            "#NEXUS\nbegin trees;\ntree (a,b);",
            "line 3: a tree's name lacks its `=`",
        ),
        (
            "#NEXUS\nbegin trees; translate 1 '';\ntree t = (1,b); end;",
            "tree 1, line 3, column 11: `1` stands for an empty name",
        ),
    ] {
        assert_eq!(read(text).unwrap_err().to_string(), message);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_names_survive_both_formats(
        names in prop::collection::hash_set("[ -~é\t]{1,5}|[1-9]|end", 4..9),
        seed: u64,
    ) {
        let names: Vec<String> = names.into_iter().collect();
        let trees = related_trees(names.len(), 2, 2, seed);
        let newick = write(&names, &trees, Format::Newick);
        prop_assert_eq!(&rewritten(&newick), &newick);
        prop_assert_eq!(&rewritten(&write(&names, &trees, Format::Nexus)), &newick);
    }

    #[test]
    fn what_is_read_at_all_is_written_and_read_again(text in "\\([(),:;'\\[\\]ab1 é\"]{0,14}") {
        if read(&text).is_ok() {
            let once = rewritten(&text);
            prop_assert_eq!(rewritten(&once), once);
        }
    }
}

#[test]
fn leaves_are_known_as_other_programs_write_them() {
    let taxa = Taxa::new(&["v/Hong Kong/1", "x:1|é", "MN1 a virus", "v/Hong Kong/2"]);
    let read =
        |text: &str| TreeFile::scan(text).and_then(|file| file.read(&taxa, ReadOptions::default()));
    for file in [
        "(v_Hong_Kong_1:NaN,x_1___:NA,(MN1,v/Hong_Kong/2):nan);",
        "tread 'numbered' (0 1 (2 3 ));\nproc-;",
        "xread 1 4 MN1_a_virus 0 x:1|é 1 v/Hong_Kong/2 0 v/Hong_Kong/1 1;\ntread (3 1 (0 2));",
    ] {
        assert_eq!(
            super::testing::text(&read(file).unwrap()[0]),
            "(a,b,(c,d));",
            "{file}"
        );
    }
    let error = read("(v/Hong,x_1___,(MN1,v/Hong_Kong/2));").unwrap_err();
    assert!(error.to_string().contains("any of several"));
}
