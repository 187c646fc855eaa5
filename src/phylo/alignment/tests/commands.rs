//! Commands that change the question: each is obeyed, or refused with its line.

use super::samples::*;
use crate::phylo::alignment::*;
use crate::phylo::score::Scorer;
use crate::phylo::tree::testing::parse;

const ROWS: &str = "a 00\nb 01\nc 22\nd 21\ne 1?\n";

/// The commands start on line 8.
fn nexus(block: &str, commands: &str) -> String {
    format!(
        "#NEXUS begin data; dimensions ntax=5 nchar=2; matrix\n{ROWS}; end; begin {block};\n{commands} end;"
    )
}

fn tnt(commands: &str) -> String {
    format!("xread 2 5\n{ROWS};\n{commands}")
}

#[test]
fn step_matrices_are_applied() {
    let length =
        |text: &str| Scorer::new(&read(text).all_patterns()).length(&parse("(a,b,(e,(c,d)));"));
    assert_eq!(length(&tnt("")), 2 + 2);
    for text in [
        nexus(
            "assumptions",
            "usertype s (stepmatrix) = 3 0 1 2 . 3 5 3 . 2 5 2 .; typeset * t = s: 1;",
        ),
        nexus(
            "assump",
            "USERT 'my type' STEPMATRIX=3 210 [2] - 2 5 [1] 2 - 3.0 [0] 5 3 -; types *t = my_type: 1;",
        ),
        nexus(
            "paup",
            "usertype s cstree = (((((2))1)))0; options deftype=s; unord 2;",
        ),
        tnt("costs 0 = 0/1 3 1>2 2 2 > 1 2 0/2 5; ccode ( 0;"),
        tnt("ccode ( .; smatrix =0 (mine) ?/? 5 [01]/1 3 1/2 2; smatrix +mine 0;"),
    ] {
        assert_eq!(length(&text), 5 + 2, "{text}");
    }
    let rna = "#NEXUS begin data; dim nt=2 nc=2; form data=rna miss=9; mat a UA b G9; end;\n\
               begin paup; usertype tv = 4 acgu . 2 1 2 2 . 2 1 1 2 . 2 2 1 2 .; ctype tv: all; end;";
    assert_eq!(read(rna).all_patterns().length_range(), (2, 2));
}

#[test]
fn constraints_count_once_they_are_enforced() {
    let groups = |text: &str| {
        let side = |side: &Option<bool>| side.map_or('?', |side| if side { '1' } else { '0' });
        Vec::from_iter(
            read(text)
                .constraint()
                .iter()
                .map(|it| String::from_iter(it.iter().map(side))),
        )
    };
    for (text, expected) in [
        (
            nexus(
                "paup",
                "constraints c = ((A,c)); hsearch enforce=yes constraints=c;",
            ),
            &["10100"][..],
        ),
        (
            nexus(
                "paup",
                "constr x=(1-2); constr y (backbone) = ((a,c):1,b,d); hs enf;",
            ),
            &["1010?"],
        ),
        (
            nexus(
                "paup",
                "constr x=((1-2)3,e); constr y=(a,c); boot search=heur/enforce constr=x;",
            ),
            &["11000", "11001"],
        ),
        (nexus("paup", "constraints c = ((a,c)); hsearch;"), &[]),
        (
            nexus(
                "mrbayes",
                "constraint p partial = a b : c d; prset topologypr=constraints(p);",
            ),
            &["1100?"],
        ),
        (
            tnt("force +[b c (e)] [1.3]; constrain=; mult;"),
            &["0110?", "01110"],
        ),
        (tnt("force / (a b (c d)); cons=; taxcode - 4;"), &["0011"]),
        (tnt("force [b c]; constrain=; constrain-;"), &[]),
    ] {
        assert_eq!(groups(&text), expected, "{text}");
    }
}

#[test]
fn implied_weights_outgroups_and_names_are_read() {
    let concavities = ["piwe=;", "pi =7.5;", "piwe=5; piwe-;"]
        .map(|it| read(&(it.to_owned() + &tnt(""))).concavity());
    assert_eq!(concavities, [Some(3.0), Some(7.5), None]);
    assert_eq!(read(&tnt("outgroup c; proc-;")).outgroup(), [2]);
    assert_eq!(
        read(&nexus("paup", "outgroup a b; outgroup 4; ingroup b;")).outgroup(),
        [0, 3]
    );
    for text in [
        tnt("cnames [0 head; {1 tail_length short _ very_long; ; ccode + 1;"),
        nexus(
            "sets",
            "charstatelabels 2 tail_length / short _ 'very long',; ord 2;",
        ),
        nexus(
            "sets",
            "charlabels _ 'tail length'; statelabels 2 short _ very_long; ord tail_length;",
        ),
    ] {
        let alignment = read(&text);
        assert_eq!(
            [0, 1].map(|site| alignment.character_name(site)),
            [None, Some("tail length")]
        );
        let states = b"012".map(|letter| alignment.state_name(1, letter));
        assert_eq!(states, [Some("short"), None, Some("very long")], "{text}");
        assert_eq!(alignment.type_name(1), "ordered");
    }
}

#[test]
fn rules_for_collapsing_and_for_placing_changes_are_read() {
    let other = |setting: &str| Some(Collapse::Other(8, setting.into()));
    for (text, rule) in [
        (nexus("paup", "pset collapse;"), Some(Collapse::Empty)),
        (nexus("paup", "pset col=max;"), Some(Collapse::Empty)),
        (nexus("paup", "pset collapse=no;"), Some(Collapse::Never)),
        (nexus("paup", "pset collapse=min;"), other("COLLAPSE=MIN")),
        (tnt("collapse 3; collapse [;"), other("collapse 3")),
        (tnt("col 3; col-; sub 2; sub 0;"), Some(Collapse::Never)),
        (nexus("mrbayes", "set autoclose=yes; mcmc ngen=9;"), None),
    ] {
        assert_eq!(read(&text).collapse(), rule.as_ref(), "{text}");
    }
    let late = read(&nexus("paup", "pset opt=deltran; hs; pset opt=acc;"));
    assert_eq!(late.optimisation(), Some(Optimisation::Accelerated));
}

#[test]
fn what_cannot_be_obeyed_is_refused_with_its_line() {
    let paup = |commands: &str| nexus("paup", commands);
    let matrix = |costs| paup(&format!("usertype s = {costs}; ctype s: 1;"));
    for (text, word) in [
        (paup("typeset * t = tv: 1;"), "no USERTYPE"),
        (paup("ctype dollo.up: 2;"), "dollo.up"),
        (paup("options deftype=irrev;"), "irrev"),
        (matrix("3 012 . 1 1 2 . 1 1 1 ."), "rooted"),
        (matrix("3 012 . 1 3 1 . 1 3 1 ."), "triangle"),
        (matrix("3 012 . 1 i 1 . 1 i 1 ."), "whole number"),
        (matrix("2 01 . 1 1 ."), "lacks the state '2'"),
        (matrix("3 012 . 1 1 1"), "4 costs"),
        (
            paup("pset mstaxa=polymorph;").replace("e 1?", "e 1(01)"),
            "MSTAXA",
        ),
        (paup("pset goloboff=yes;"), "GOLOBOFF"),
        (paup("pset gapmod=missing gaps=new;"), "PSET GAPS=NEW"),
        (paup("options polycount=maxsteps;"), "OPTIONS POLYCOUNT"),
        (paup("assume weights=mine;"), "ASSUME WEIGHTS=MINE"),
        (paup("set crit=like; hs;"), "CRIT=LIKE"),
        (paup("set autoclose criterion=distance;"), "parsimony"),
        (paup("hs; set criterion=likelihood; hs;"), "two searches"),
        (paup("hs; pset opt=minf;"), "OPT=MINF"),
        (paup("hs keep=9;"), "KEEP=9"),
        (paup("defaults hsearch nbest=5;"), "NBEST=5"),
        (paup("outgroup a; set root=midpoint;"), "ROOT=MIDPOINT"),
        (
            paup("usertype s = 3 012 . 3 5 3 . 2 5 2 .; ctype s: 1; pset stepmatrix=obsonly;"),
            "STEPMATRIX=OBSONLY",
        ),
        (tnt("subopt 2; mult;"), "longer trees"),
        (paup("reweight;"), "REWEIGHT"),
        (paup("weights 2:1 / scale;"), "unscaled"),
        (
            paup("constraints c = ((1,2)); hs enforce converse;"),
            "converse",
        ),
        (paup("constraints c = ((1,z)); hs enforce;"), "no taxon 'z'"),
        (
            paup("constraints c = ((1,2)); hs; hs enforce;"),
            "other constraints",
        ),
        (paup("hs; exclude 1; hs;"), "two searches"),
        (paup("assume ancstates=zero;"), "ANCSTATES=ZERO"),
        (
            nexus("assumptions", "ancstates * zero = 0: all;"),
            "ANCSTATES",
        ),
        (nexus("assumptions", "costset * c = 2: all;"), "COSTSET"),
        (tnt("piwe = 0;"), "not supported"),
        (tnt("xpiwe =;"), "plain implied"),
        (tnt("costs 0 = 0>1 2; ccode ( 0;"), "rooted"),
        (tnt("force - [a b]; constrain=;"), "negative"),
        (tnt("force [a b] [b c]; constrain=;"), "no tree has both"),
        (tnt("proc more.txt;"), "no other file"),
        (tnt("mult; piwe=; mult;"), "two searches"),
    ] {
        let message = complaint(&text);
        assert!(
            message.starts_with("line 8: ") && message.contains(word),
            "{word}: {message}"
        );
        let options = ReadOptions {
            ignores_commands: true,
            ..ReadOptions::default()
        };
        assert!(
            Alignment::read(text.as_bytes(), options)
                .unwrap()
                .is_uniform()
        );
    }
    assert!(complaint(">a\nAA\n>b\nC.\n").contains("line 4: taxon 'b' has dots"));
    assert!(
        complaint(&paup("").replace("matrix", "format diploid=yes; matrix")).contains("DIPLOID")
    );
    for harmless in [
        "typeset * t = tv: 1; exclude 1;",
        "set criterion=distance; nj; set criterion=parsimony maxtrees=100 increase=auto; hs keep=no;",
        "hs nreps=10; set autoclose=yes criterion=parsimony; pset opt=deltran; bootstrap keepall=yes;",
        "pset gk=2 guninf=exclude nogpeewee minforfit=minlength; hs; pset nthreads=2; hs;",
        "pset stepmatrix=obsonly; set root=midpoint;",
        "usertype unused = 2 01 . i 1 .; pset mstaxa=polymorph goloboff; pset goloboff=no; log file=x;",
        "ancstates * none = ?: all; ancstates zero = 0: all;",
    ] {
        assert!(read(&paup(harmless)).warnings().is_empty());
    }
}
