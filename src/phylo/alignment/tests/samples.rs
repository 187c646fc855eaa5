//! The texts and readers that the tests share.

use crate::phylo::alignment::{Alignment, ReadOptions};

pub const FASTA: &str = ">one\nACGTACGTAC-T\n>two\nACGAACGTRCGT\n>three\nTCGAAC?TACGA\n";

pub const SAME_AS_FASTA: [&str; 19] = [
    "# STOCKHOLM 1.0\n#=GF ID x\none ACGUAC\ntwo ACGAAC\n#=GR two SS <<..>>\nthree UCGAAC\n\none GUAC.U\ntwo GURCGU\nthree NUACGA\n//\n",
    "nstates dna; nstates nogaps;\nxread 'a; title'\n12 3\none ACGTAC\nGTAC-T two ACGAACGT[AG]CGT\nthree TCGAAC?TACGA;\nproc /;\nccode ] 0;",
    "xread 12 3\n&[dna nogaps]\none ACGTAC\ntwo ACGAAC\nthree TCGAAC\n& [ dna nogaps ]\nthree ?TACGA\none GTAC-T\ntwo GTRCGT\n;",
    "#NEXUS begin taxa; dimensions ntax=3; taxlabels o[x]ne two three; end;\n\
     begin characters; dimensions nchar=12; format datatype=dna transpose nolabels matchchar=.;\n\
     matrix A.T C.. G.. TAA A.. C.. G.? T.. A(AG). C.. -GG T.A; end;",
    "#NEXUS begin taxa; taxlabels one two three; end;\n\
     begin characters; title a; dimensions nchar=6; format datatype=dna; matrix 1 ACGTAC 2 ACGAAC 3 TCGAAC; end;\n\
     begin characters; title b; dimensions nchar=6; format datatype=dna; matrix THREE ?TACGA one GTAC-T two GTRCGT; end;",
    "#NEXUS begin data; dimensions ntax=3 nchar=12; format datatype=mixed(rna:7-., dna:1-2 3-6);\n\
     matrix one ACGTACGUAC-U two ACGAACGURCGU three TCGAAC?UACGA; end;",
    "; from a friend\n\n>one first\nacguac\n\nguac.u\n>two\nACGAAC GTRCGT\n>three\nTCGAACNTACGA",
    "3 12\none ACGTACGTAC-T\ntwo ACGAACGTRCGT\nthree TCGAAC?TACGA\n",
    "3 12\none       ACGTAC\ntwo       ...A..\nthree     T..A..\n\nGTAC-T\n..R.G.\n?...GA\n",
    "3 12 I\none ACGTAC\ntwo ACGAAC\nthree TCGAAC\n\none GTAC-T\ntwo GTRCGT\nthree ?TACGA\n",
    "3 12\none ACGTAC\nGTAC-T\ntwo ACGAAC\nGTRCGT\nthree TCGAAC\n?TACGA\n",
    "\n 3 12\n\none\nACGTACGTAC-T\ntwo\nACGAACGTRCGT\nthree\nTCGAAC?TACGA\n",
    "CLUSTAL W\n\none ACGTAC 6\ntwo ACGAAC 6\nthree TCGAAC 6\n   ** **\n\none GTAC-T\ntwo GTRCGT\nthree ?TACGA\n",
    "#NEXUS\nbegin data; dimensions ntax=3 nchar=12; format datatype=dna; matrix\n\
     one ACGTAC[six]GTAC-T 'two' ACGAACGT{A G}CGT\nthree\nTCGAAC\n?TACGA; end;",
    "#nexus\nBEGIN DATA; DIMENSIONS NTAX = 3 NCHAR = 12; FORMAT INTERLEAVE MATCHCHAR=. GAP=: MISSING=0;\n\
     MATRIX\n[ruler]\none ACG TAC\ntwo ...A..\nthree T..A..\n\none GTAC:T\nTHREE 0...GA\ntwo ..(AG).G.\n;\nEND;",
    "#NEXUS\nbegin taxa; dimensions ntax=3; taxlabels one two three; end;\n\
     begin characters; dimensions nchar=12; format datatype=rna nolabels equate=\"z={AG}\";\n\
     matrix ACGUACGUAC-U ACGAACGUZCGU UCGAAC?UACGA; end; begin trees; tree t = (one,two,three); end;",
    "#NEXUS\nbegin data; dimensions ntax=3 nchar=12; format interleave=no; matrix\n\
     one ACGTACGTAC-T\ntwo ACGAACGTRCGT\nthree TCGAAC?TACGA\n;",
    "\u{feff}>one\r\nACGTACGTAC-T\r\n>two\r\nACGAACGTRCGT\r\n>three\r\nTCGAAC?TACGA\r\n",
    "3 12\rone ACGTACGTAC-T\rtwo ACGAACGTRCGT\rthree TCGAAC?TACGA\r",
];

pub fn read(text: &str) -> Alignment {
    Alignment::read(text.as_bytes(), ReadOptions::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn complaint(text: &str) -> String {
    Alignment::read(text.as_bytes(), ReadOptions::default())
        .expect_err(text)
        .to_string()
}

pub fn nexus_with(commands: &str) -> String {
    format!(
        "#NEXUS\nbegin data; dimensions ntax=1 nchar=6; matrix a ACGTAC; end;\nbegin assumptions; {commands} end;"
    )
}

/// Six characters of four taxa, followed by `rest`.
pub fn morphology(rest: &str) -> Alignment {
    read(&format!(
        "#NEXUS begin data; dimensions ntax=4 nchar=6; format datatype=standard gap=-;\n\
         charstatelabels 2 'tail length' / short long, 3 wings;\n\
         matrix a 00000- b_1 00100- c 230100 d 2?1(01)0(01); end;\n{rest}"
    ))
}
